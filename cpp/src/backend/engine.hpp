#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include "backend/linear_map.hpp"
#include "backend/plan.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {

// A back end: it holds the matrices of a plan and applies them. It is filled once, by `build` or
// by `write`, and is constant from then on.
class Engine : public LinearMap {
 public:
  explicit Engine(Plan plan) : plan_(std::move(plan)) {}

  [[nodiscard]] const Plan& plan() const { return plan_; }

  // Advances the monitor by one for each xi.
  virtual void build(Monitor& monitor) = 0;

  // One finished set of the route of one xi, dense: [block][column][row].
  virtual void read(std::size_t xi, std::size_t matrix, std::span<double> dense) const = 0;
  virtual void write(std::size_t xi, std::size_t matrix, std::span<const double> dense) = 0;

  [[nodiscard]] Signature signature(std::size_t n_flavor) const final {
    require_flavors(n_flavor, plan_.n_flavors());
    return {{n_flavor, plan_.n_xi(), plan_.nx()},
            {plan_.n_q2(), plan_.n_flavors(), plan_.n_xi(), plan_.nx()},
            "the GPD"};
  }

 private:
  Plan plan_;
};

}  // namespace interpixel::detail
