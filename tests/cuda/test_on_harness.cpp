// What only the harness can show: waits, copies, failing calls and a device with little memory.

#include <string_view>
#include <utility>

#include "cases.hpp"
#include "harness.hpp"
#include "launch.hpp"

namespace interpixel::testing {
namespace {

using harness::state;

TEST_CASE("evolve neither waits nor copies") {
  const Evolver cuda = on_device(small_settings());
  const auto run = [&]<class T>(T /*precision*/) {
    const DeviceVector<T> in(random_values<T>(4 * cuda.x().size()));
    const DeviceVector<T> out(evolved_size(cuda, 1));
    const harness::State before = state();
    gpu::evolve(cuda, in.span(), 4, out.span());
    gpu::adjoint(cuda, out.span(), 4, in.span());
    CHECK_MESSAGE(state().copies == before.copies, "it copies");
    CHECK_MESSAGE(state().stream_waits == before.stream_waits, "it waits for a stream");
    CHECK_MESSAGE(state().device_waits == before.device_waits, "it waits for the device");
    CHECK_MESSAGE(state().product_batches > before.product_batches, "it does not use cuBLAS");
  };
  run(0.0);
  run(0.0F);
}

TEST_CASE("capture into a graph is refused") {
  const Evolver cuda = on_device(small_settings());
  const DeviceVector<double> in(random_values<double>(4 * cuda.x().size()));
  const DeviceVector<double> out(evolved_size(cuda, 1));
  const std::shared_ptr<void> stream = detail::open_cuda_device(0).make_stream();
  state().captured_stream = stream.get();
  CHECK_THROWS_WITH(gpu::evolve(cuda, in.span(), 4, out.span(), {stream.get()}),
                    Contains("CUDA graph"));
  CHECK_THROWS_WITH(gpu::adjoint(cuda, out.span(), 4, in.span(), {stream.get()}),
                    Contains("CUDA graph"));
  state().captured_stream = nullptr;
}

TEST_CASE("products are batched over xi and scales") {
  const auto count_batches = [](std::size_t n_xi, std::size_t n_q2) {
    EvolverSettings settings = small_settings();
    settings.xi.assign(n_xi, 0.3);
    settings.q2.clear();
    for (std::size_t i = 0; i < n_q2; ++i) settings.q2.push_back(10.0 - static_cast<double>(i));
    const std::size_t before = state().product_batches;
    const Evolver cuda = on_device(settings);
    CHECK_MESSAGE(!cuda.evolve(std::vector<double>(cuda.x().size(), 1.0), 1).empty(), "no result");
    return state().product_batches - before;
  };
  CHECK_MESSAGE(count_batches(1, 1) == count_batches(4, 5), "more xi or scales take more calls");
}

// A build then takes two xi at a time, or one leg at a time, and evolve cuts its batch.
TEST_CASE("agrees when memory is small") {
  const std::size_t usual = state().capacity;
  for (const std::size_t megabytes : {110, 8}) {
    state().capacity = megabytes * 1000000;
    expect_same_as_cpu(small_settings(), 61 * megabytes / 110 + 3);
  }
  state().capacity = 100000;
  CHECK_THROWS_WITH_AS(on_device(small_settings()), Contains("no room for the evolution matrices"),
                       OutOfMemory);
  state().capacity = usual;
  CHECK_MESSAGE(state().allocated == 0, "memory is left over");
}

TEST_CASE("agrees on a second device and restores the current one") {
  for (const int current : {-1, 0}) {
    harness::current_device() = current;
    expect_same_as_cpu(small_settings(), 1, 1);
    CHECK_MESSAGE(harness::current_device() == current, "the current device changed");
  }
  const Evolver cuda = on_device(small_settings(), "cuda:1");
  const DeviceVector<double> in(cuda.x().size());
  const DeviceVector<double> out(evolved_size(cuda, 1), {}, 1);
  CHECK_THROWS_WITH_AS(gpu::evolve(cuda, in.span(), 1, out.span()),
                       Contains("in the memory of device 'cuda:1'"), std::invalid_argument);
}

TEST_CASE("each failing call is reported and frees all") {
  const EvolverSettings settings{.xi = {0.3},
                                 .q2 = {4.0},
                                 .q2_0 = 2.0,
                                 .method = Method::refined,
                                 .nx = 8,
                                 .solver = Solver::rk4_single,
                                 .threads = 1};
  for (long call = 0;; ++call) {
    state().calls_until_failure = call;
    bool reported = false;
    try {
      const Evolver cuda = on_device(settings);
      const DeviceVector<float> in(random_values<float>(cuda.x().size()));
      const DeviceVector<float> out(evolved_size(cuda, 1));
      gpu::evolve(cuda, in.span(), 1, out.span());
      gpu::adjoint(cuda, out.span(), 1, in.span());
      gpu::apply(cuda.moment(0), "cuda", in.span(), out.span().first(1));
    } catch (const std::runtime_error& error) {
      reported = std::string_view(error.what()).ends_with("failed: unknown error");
    }
    const bool has_failed = std::exchange(state().calls_until_failure, -1) < 0;
    REQUIRE_MESSAGE(reported == has_failed, "the failure of call ", call, " goes unnoticed");
    CHECK_MESSAGE(state().allocated == 0, "the failure of call ", call, " leaves memory behind");
    if (has_failed) continue;
    CHECK_MESSAGE(call > 100, "only ", call, " calls");
    return;
  }
}

// The harness must stop each of these, so each runs alone, with --no-skip.

__global__ void write_one(std::size_t count, double* values) {
  if (detail::cuda::thread_number() < count) values[detail::cuda::thread_number()] = 1.0;
}

void write_ones(std::size_t count, double* values) {
  static const detail::cuda::Context context(0);
  const detail::cuda::Queue queue(context, nullptr);
  detail::cuda::launch(queue, count, write_one, values);
  queue.wait();
}

TEST_CASE("misuse: host reads device" * doctest::skip()) {
  const DeviceVector<double> values(std::vector<double>{1.0});
  CHECK_MESSAGE(values.span()[0] == 1.0, "another value");
}

TEST_CASE("misuse: kernel gets host" * doctest::skip()) {
  std::vector<double> values(3);
  write_ones(values.size(), values.data());
}

TEST_CASE("misuse: kernel overruns" * doctest::skip()) {
  const DeviceVector<double> values(3);
  write_ones(4, values.span().data());
}

}  // namespace
}  // namespace interpixel::testing
