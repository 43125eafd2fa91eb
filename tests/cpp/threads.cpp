// Everything that runs on several threads. ThreadSanitizer runs this suite.

#include "system/threads.hpp"

#include <atomic>
#include <future>
#include <stdexcept>
#include <vector>

#include "interpixel/interpixel.hpp"
#include "testing.hpp"

namespace interpixel::testing {
namespace {

TEST_SUITE_BEGIN("threads");

EvolverSettings settings(int threads) {
  return {.xi = {0.01, 0.3, 0.7},
          .q2 = {3.0, 4.0, 5.0, 6.0, 9.0, 30.0},
          .q2_0 = 2.0,
          .nx = 64,
          .threads = threads};
}

// Each call here is the first of its kind, and so prepares matrices that others then share.
std::vector<double> use(const Evolver& ev) {
  const auto in = random_values(60 * ev.x().size() * 4, 1);
  const std::vector<float> single(in.begin(), in.end());
  std::vector<double> results = ev.evolve(in, 4);
  std::vector<double> back(in.size());
  std::vector<float> single_out(results.size());
  std::vector<double> moments(results.size() / ev.nx());
  ev.adjoint(results, 4, back);
  ev.evolve(single, 4, single_out);
  ev.moment(1).apply(results, moments);
  const std::vector<double> one = ev.evolve(std::span(in).first(4 * ev.x().size()), 4);
  for (const auto& more : {back, moments, one, ev.matrix(Sector::plus)}) {
    results.insert(results.end(), more.begin(), more.end());
  }
  results.insert(results.end(), single_out.begin(), single_out.end());
  return results;
}

TEST_CASE("threads may share an evolver") {
  const std::vector<double> expected = use(Evolver(settings(1)));
  const Evolver shared(settings(3));
  std::vector<std::future<std::vector<double>>> users(3);
  for (auto& user : users) user = std::async(std::launch::async, use, shared);
  for (auto& user : users) CHECK(user.get() == expected);
}

TEST_CASE("form factors do not depend on threads") {
  const auto predict = [](int threads) {
    const Compton cff({.xi = {0.1, 0.3, 0.1, 0.5},
                       .q2 = {3.0, 4.0, 30.0, 1.5},
                       .q2_0 = 2.0,
                       .nx = 32,
                       .threads = threads});
    return cff(random_values(8000 * cff.x().size(), 1), 4);
  };
  CHECK(predict(1) == predict(3));
}

TEST_CASE("an error stops all tasks") {
  std::atomic<int> started = 0;
  const auto fail_once = [&](std::size_t task, std::size_t /*worker*/) {
    ++started;
    if (task == 5) throw std::runtime_error("the sixth");
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  };
  CHECK_THROWS_WITH_AS(detail::run_tasks(100000, 4, fail_once), Contains("the sixth"),
                       std::runtime_error);
  CHECK(started.load() < 100000);
}

TEST_CASE("progress can stop a build") {
  EvolverSettings slow = settings(3);
  slow.xi.assign(3000, 0.3);
  slow.solver = Solver::rk4;
  const auto stop = [](std::size_t done, std::size_t total) {
    if (done < total) throw std::runtime_error("enough");
  };
  CHECK_THROWS_WITH_AS(Evolver(slow, stop), Contains("enough"), std::runtime_error);
}

}  // namespace
}  // namespace interpixel::testing
