#pragma once

// What the tests of the back end share.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "../cpp/testing.hpp"
#include "backend/device.hpp"
#include "interpixel/cuda.hpp"
#include "interpixel/evolver.hpp"
#include "system/check.hpp"

namespace interpixel::testing {

inline const detail::Device& device(int ordinal = 0) { return detail::open_cuda_device(ordinal); }

template <class T>
class DeviceVector {
 public:
  explicit DeviceVector(std::size_t size, gpu::Stream stream = {}, int ordinal = 0)
      : device_(&device(ordinal)),
        stream_(stream),
        size_(size),
        memory_(device_->allocate(size * sizeof(T), stream, "a test")) {}

  explicit DeviceVector(const std::vector<T>& values, gpu::Stream stream = {}, int ordinal = 0)
      : DeviceVector(values.size(), stream, ordinal) {
    device_->upload(memory_.get(), values.data(), size_ * sizeof(T), stream);
  }

  [[nodiscard]] std::span<T> span() const { return {static_cast<T*>(memory_.get()), size_}; }

  [[nodiscard]] std::vector<T> to_host() const {
    std::vector<T> values(size_);
    device_->download(values.data(), memory_.get(), size_ * sizeof(T), stream_);
    return values;
  }

 private:
  const detail::Device* device_;
  gpu::Stream stream_;
  std::size_t size_;
  std::shared_ptr<void> memory_;
};

// Scales on both sides of q2_0 and of both thresholds, one on a threshold, one twice, and q2_0.
// With 13 nodes a side, nothing is a multiple of a block or of the padding.
inline EvolverSettings small_settings() {
  return {.xi = {0.3, 0.02, 0.75},
          .q2 = {30.0, 1.5, 2.0, 4.0, 4.18 * 4.18, 4.0, 1.9},
          .q2_0 = 2.0,
          .nx = 26,
          .threads = 1};
}

inline Evolver on_device(EvolverSettings settings, std::string name = "cuda") {
  settings.device = std::move(name);
  return Evolver(std::move(settings));
}

inline std::size_t evolved_size(const Evolver& evolver, std::size_t batch) {
  return batch * evolver.n_q2() * evolver.n_flavors() * evolver.x().size();
}

// Each run of `length` values is measured against its own largest, so a run of zeros must be exact.
template <class T>
double difference(const std::vector<T>& actual, const std::vector<T>& expected,
                  std::size_t length) {
  REQUIRE(actual.size() == expected.size());
  double worst = 0.0;
  for (std::size_t first = 0; first < expected.size(); first += length) {
    double largest = 0.0;
    double error = 0.0;
    for (std::size_t i = first; i < first + length; ++i) {
      if (!std::isfinite(actual[i])) return std::numeric_limits<double>::infinity();
      largest = std::max<double>(largest, std::fabs(expected[i]));
      error = std::max<double>(error, std::fabs(actual[i] - expected[i]));
    }
    if (error > 0.0) worst = std::max(worst, error / largest);
  }
  return worst;
}

// Matrices, evolve and adjoint of both precisions, against the CPU back end.
void expect_same_as_cpu(const EvolverSettings& settings, std::size_t batch = 3, int ordinal = 0);

}  // namespace interpixel::testing
