#include "system/threads.hpp"

#include <algorithm>
#include <charconv>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <string_view>
#include <utility>
#include <vector>

#include "system/check.hpp"
#include "system/cores.hpp"

namespace interpixel::detail {
namespace {

constexpr std::chrono::milliseconds kReportInterval{20};
constexpr int kMaxThreads = 4096;

// Starting a thread costs about as much as this many multiply-adds.
constexpr double kOperationsPerThread = 2e6;

struct Cancelled : std::exception {};

// The tasks of one call, and the first error among them.
class Crew {
 public:
  Crew(std::size_t count, Monitor& monitor, const Task& task)
      : count_(count), monitor_(&monitor), task_(&task) {}

  template <class Action>
  void attempt(const Action& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!error_) error_ = std::current_exception();
      monitor_->cancel();
    }
  }

  void work(std::size_t worker) {
    attempt([&] {
      for (std::size_t index = next_++; index < count_; index = next_++) {
        monitor_->checkpoint();
        (*task_)(index, worker);
      }
    });
    const std::scoped_lock lock(mutex_);
    ++finished_;
    changed_.notify_all();
  }

  // Keeps reporting while the last tasks run.
  void wait_for(std::size_t workers) {
    const auto all_finished = [&] {
      std::unique_lock lock(mutex_);
      return changed_.wait_for(lock, kReportInterval, [&] { return finished_ == workers; });
    };
    while (!all_finished()) attempt([&] { monitor_->checkpoint(); });
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::size_t count_;
  Monitor* monitor_;
  const Task* task_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t finished_ = 0;
  std::exception_ptr error_;
};

}  // namespace

int default_threads() {
  const char* variable = std::getenv("OMP_NUM_THREADS");  // NOLINT(concurrency-mt-unsafe)
  const std::string_view setting = variable == nullptr ? "" : variable;
  const std::size_t start = setting.find_first_not_of(' ');
  if (start == std::string_view::npos) return usable_cores();
  // OpenMP allows a list, whose first entry is the outermost level.
  int threads = 0;
  std::from_chars(setting.data() + start, setting.data() + setting.size(), threads);
  require(threads >= 1, "OMP_NUM_THREADS must be a positive integer, got '", setting, "'");
  return std::min(threads, kMaxThreads);
}

int resolve_threads(std::optional<int> threads) {
  if (!threads) return default_threads();
  require(*threads >= 1 && *threads <= kMaxThreads, "threads must be from 1 to ", kMaxThreads,
          ", got ", *threads);
  return *threads;
}

Monitor::Monitor(Progress progress, std::size_t total)
    : progress_(std::move(progress)), total_(total), next_report_(Clock::now() + kReportInterval) {}

void Monitor::checkpoint() {
  if (cancelled_) throw Cancelled();
  if (!progress_ || std::this_thread::get_id() != owner_ || Clock::now() < next_report_) return;
  progress_(done_, total_);
  next_report_ = Clock::now() + kReportInterval;
}

void Monitor::finish() const {
  if (progress_) progress_(total_, total_);
}

void run_tasks(std::size_t count, int threads, Monitor& monitor, const Task& task) {
  Crew crew(count, monitor, task);
  const std::size_t workers = std::min<std::size_t>(count, threads);
  std::vector<std::thread> helpers;
  crew.attempt([&] {
    for (std::size_t worker = 1; worker < workers; ++worker) {
      undo_openmp_binding(helpers.emplace_back([&crew, worker] { crew.work(worker); }));
    }
  });
  crew.work(0);
  crew.wait_for(helpers.size() + 1);
  for (std::thread& helper : helpers) helper.join();
  crew.rethrow();
}

void run_tasks(std::size_t count, int threads, const Task& task) {
  Monitor silent;
  run_tasks(count, threads, silent, task);
}

int useful_threads(double operations, int threads) {
  return static_cast<int>(std::clamp<double>(operations / kOperationsPerThread, 1.0, threads));
}

}  // namespace interpixel::detail
