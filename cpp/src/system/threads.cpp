#include "system/threads.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <exception>
#include <future>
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
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr error;
  const auto attempt = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
      monitor.cancel();
    }
  };
  const auto work = [&](std::size_t worker) {
    attempt([&] {
      for (std::size_t index = next++; index < count; index = next++) {
        monitor.checkpoint();
        task(index, worker);
      }
    });
  };
  std::vector<std::future<void>> endings;
  std::vector<std::thread> helpers;
  attempt([&] {
    for (std::size_t worker = 1; worker < std::min<std::size_t>(count, threads); ++worker) {
      std::packaged_task<void(std::size_t)> job(work);
      endings.push_back(job.get_future());
      undo_openmp_binding(helpers.emplace_back(std::move(job), worker));
    }
  });
  work(0);
  for (std::size_t i = 0; i < helpers.size(); ++i) {
    // Reports go on while the last tasks run.
    while (endings[i].wait_for(kReportInterval) != std::future_status::ready) {
      attempt([&] { monitor.checkpoint(); });
    }
    helpers[i].join();
  }
  if (error) std::rethrow_exception(error);
}

void run_tasks(std::size_t count, int threads, const Task& task) {
  Monitor silent;
  run_tasks(count, threads, silent, task);
}

int useful_threads(double operations, int threads) {
  return static_cast<int>(std::clamp<double>(operations / kOperationsPerThread, 1.0, threads));
}

}  // namespace interpixel::detail
