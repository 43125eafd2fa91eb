#pragma once

// The few operations that the propagator needs from a back end.
//
// A *set* is the six blocks of `Block` for one xi, stored as the back end likes. Sets multiply
// *states*, which are what is being evolved: other sets, a few GPDs, or the rows of a process.
// Pointers are to the back end's memory, and the propagator only offsets them by whole sets or
// states. The operations of one call are independent.

#include <cstddef>
#include <span>
#include <vector>

#include "system/pinned.hpp"

namespace interpixel::detail {

// out = scale * left * right + addend_scale * addend, with a set on the left. `out` is none of the
// others.
struct Product {
  double* out;
  const double* left;
  const double* right;
  double scale = 1.0;
  const double* addend = nullptr;
  double addend_scale = 1.0;
  bool singlet_only = false;  // a hint: the minus and plus blocks of `out` are right already
};

// out[i] = sum_j weights[i * n_in + j] * in[j], for consecutive states that do not overlap.
struct Mixture {
  double* out;
  const double* in;
  std::size_t n_in;
  std::vector<double> weights;
};

// Consecutive evolution matrices with nf active flavours.
struct Results {
  double* sets;
  std::size_t count;
  int nf;
};

// What turns a solver's set into one that acts flavour by flavour, on half sums p_f and g of
// H(x) and +-H(-x):  p_f' = plus p_f + ps (sum of p) + qg g,  g' = gq (sum of p) + gg g.
// The new ps is `ps` times (S-to-S block - plus); qg and gq are only scaled.
struct FlavorFactors {
  double ps;
  double qg;
  double gq;
};

inline FlavorFactors flavor_factors(int nf) { return {1.0 / nf, 0.5 / nf, 2.0}; }

class Algebra : Pinned {
 public:
  virtual ~Algebra() = default;

  // The distances between consecutive sets and states, in doubles.
  [[nodiscard]] virtual std::size_t set_size() const = 0;
  [[nodiscard]] virtual std::size_t state_size() const = 0;

  virtual void multiply(std::span<const Product> products) = 0;
  virtual void mix(std::span<const Mixture> mixtures) = 0;
  virtual void mix_sets(std::span<const Mixture> mixtures) = 0;

  // The largest magnitude in each state, over parts that no choice of units for quarks against
  // gluons alters. Not finite if an entry is not.
  virtual std::vector<double> norms(std::span<const double* const> states) = 0;
};

// The states are sets too. They multiply as three independent matrices: minus, plus, and the
// singlet [[ps, qg], [gq, gg]]. Until `finish`, `ps` holds the whole S-to-S block.
class SetAlgebra : public Algebra {
 public:
  [[nodiscard]] std::size_t state_size() const final { return set_size(); }
  void mix_sets(std::span<const Mixture> mixtures) final { mix(mixtures); }

  // Applies flavor_factors in place.
  virtual void finish(std::span<const Results> results) = 0;
};

}  // namespace interpixel::detail
