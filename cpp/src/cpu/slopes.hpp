#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "backend/engine.hpp"
#include "cpu/generators.hpp"

namespace interpixel::detail {

// The right side of the evolution equation at each scale of a plan: (a K0 + a^2 K1) H.
class Slopes {
 public:
  explicit Slopes(std::shared_ptr<const Engine> engine) : engine_(std::move(engine)) {}

  // On arrays (n_q2, n_flavor, n_xi, nx). Missing flavours count as zero.
  static std::shared_ptr<const LinearMap> map(std::shared_ptr<const Slopes> slopes,
                                              std::size_t n_flavor);

  [[nodiscard]] const Plan& plan() const { return engine_->plan(); }

  // One for each xi, assembled when first needed.
  [[nodiscard]] const std::vector<Generators>& generators(bool transposed) const;

 private:
  std::shared_ptr<const Engine> engine_;
  mutable std::array<std::once_flag, 2> assembled_;
  mutable std::array<std::vector<Generators>, 2> generators_;
};

}  // namespace interpixel::detail
