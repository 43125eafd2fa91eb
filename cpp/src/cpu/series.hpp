#pragma once

// For a very small batch, reading a matrix for each scale takes longer than all the arithmetic.
// At LO the exponential's series (solver/exponential.hpp) can then act on the GPDs themselves: it
// multiplies by one matrix again and again, and that stays in the cache.

#include <array>
#include <cstddef>
#include <functional>
#include <mutex>
#include <vector>

#include "backend/plan.hpp"
#include "cpu/columns.hpp"
#include "cpu/generators.hpp"
#include "cpu/matrices.hpp"

namespace interpixel::detail {

// The series of all legs at one xi, made when they are first needed.
class Series {
 public:
  using State = Folded<double>;
  using AtStop = std::function<void(std::size_t stop, const State& state)>;

  Series(const Plan& plan, std::size_t xi, const Matrices& matrices, Isa isa);

  // Whether a series can pay for a batch of this size.
  static bool suits(const Plan& plan, std::size_t batch);

  // In units of the size of a state.
  static std::size_t count_scratch();

  // False where the matrices serve better.
  [[nodiscard]] bool serves(std::size_t leg) const;

  // Passes the GPDs at each stop to `arrive`, with a `shared` part of zero.
  void evolve(std::size_t leg, const State& start, const Occupied& quarks, double* scratch,
              Lookahead& ahead, const AtStop& arrive) const;

  // The transpose: `gather` fills in what arrives at a stop. Adds to the active flavours of `sum`.
  void pull_back(std::size_t leg, const State& sum, const Occupied& quarks, double* scratch,
                 const AtStop& gather) const;

 private:
  // The coefficients of a leg's terms, in the order in which each direction sums them.
  struct Weights {
    std::size_t terms = 0;
    std::vector<double> by_stop;  // [stop][term]
    std::vector<double> by_term;  // [term, last first][stop]
  };

  [[nodiscard]] const Leg& leg_at(std::size_t index) const { return plan_->route(xi_).legs[index]; }
  [[nodiscard]] const Generators& generators(bool transposed) const;
  [[nodiscard]] ColumnAlgebra::Settings columns(const Leg& leg, bool transposed, const State& shape,
                                                const Occupied& quarks) const;

  // How many terms went into the leg's last matrix, or 0 if no number reproduces it. With the same
  // number, a GPD evolves alone as it does in a batch, up to rounding.
  [[nodiscard]] std::size_t count_terms(const Leg& leg) const;
  [[nodiscard]] Weights weigh(const Leg& leg) const;

  const Plan* plan_;
  std::size_t xi_;
  const Matrices* matrices_;
  Isa isa_;
  mutable std::array<std::once_flag, 2> assembled_;
  mutable std::array<Generators, 2> generators_;
  mutable std::once_flag weighed_;
  mutable std::vector<Weights> weights_;
};

}  // namespace interpixel::detail
