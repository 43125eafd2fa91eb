#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime.hpp"
#include "sets.hpp"
#include "solver/algebra.hpp"
#include "system/threads.hpp"

namespace interpixel::detail::cuda {

// The propagator's operations on the device. Each call is one batch, and only `norms` waits.
class CudaAlgebra final : public SetAlgebra {
 public:
  CudaAlgebra(const Queue& queue, SetLayout layout, Monitor& monitor)
      : queue_(&queue), layout_(layout), monitor_(&monitor) {}

  [[nodiscard]] std::size_t set_size() const override { return layout_.size(); }
  void multiply(std::span<const Product> products) override;
  void mix(std::span<const Mixture> mixtures) override;
  std::vector<double> norms(std::span<const double* const> sets) override;
  void finish(std::span<const Results> results) override;

 private:
  void multiply_alike(std::span<const Product> products);

  const Queue* queue_;
  SetLayout layout_;
  Monitor* monitor_;
};

}  // namespace interpixel::detail::cuda
