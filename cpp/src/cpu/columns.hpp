#pragma once

// Finished sets acting on Folded columns: a few GPDs, or with transposed sets the rows of a
// process.

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "cpu/folded.hpp"
#include "cpu/multiply.hpp"
#include "solver/algebra.hpp"
#include "system/memory.hpp"

namespace interpixel::detail {

// out = scale * set * in + addend_scale * addend, for the gluon and the first `quarks`. What the
// singlet adds to each quark is left in out.shared(). `in` and `addend` have the shape of `out`.
template <class T>
struct FlavorProduct {
  const T* set;
  const T* in;
  const T* quark_sum;  // of `in`; null for a kind that does not mix
  Folded<T> out;
  Occupied quarks;
  const T* addend = nullptr;
  bool adds_shared = false;
  T scale = 1;
  T addend_scale = 1;
  bool has_gluon = true;
  bool has_pure_singlet = true;
  const T* gluon_set = set;  // supplies the gg block
  Lookahead* ahead = nullptr;
};

template <class T>
void multiply_flavors(Isa isa, const Staircase& layout, const FlavorProduct<T>& p) {
  // `second` acts on the sum of the quarks.
  const auto product = [&](const T* matrix, const T* from, T* to, std::size_t parts, bool adds,
                           const T* second = nullptr) {
    multiply<T>(isa, {.runs = layout.runs(),
                      .matrix = matrix,
                      .in = p.in + (from - p.out.data),
                      .in_stride = p.out.length,
                      .columns = parts * p.out.items,
                      .out = to,
                      .addend = adds && p.addend ? p.addend + (to - p.out.data) : nullptr,
                      .scale = p.scale,
                      .addend_scale = p.addend_scale,
                      .lookahead = p.ahead,
                      .second_matrix = second,
                      .second_in = p.quark_sum});
  };
  const auto block = [&](Block name) { return p.set + layout.block(name); };
  const Folded<T>& out = p.out;
  if (out.has_other) product(block(kMinus), out.other(1), out.other(1), p.quarks.other, true);
  product(block(kPlus), out.mixing(1), out.mixing(1), p.quarks.mixing, true);
  if (!p.has_gluon) return;
  product(p.gluon_set + layout.block(kGg), out.mixing(0), out.mixing(0), 1, true,
          p.quark_sum ? block(kGq) : nullptr);
  if (p.quark_sum == nullptr) return;
  product(block(kQg), out.mixing(0), out.shared(), 1, p.adds_shared,
          p.has_pure_singlet ? block(kPs) : nullptr);
}

// The propagator's operations on Folded states of one shape, on the calling thread.
class ColumnAlgebra final : public Algebra {
 public:
  struct Settings {
    const Staircase* layout;
    Isa isa;
    Order order;
    Folded<double> shape;
    Occupied quarks;  // those that evolve
    bool mixes;
    bool has_gluon = true;
    const double* common = nullptr;  // if set, it supplies every block but gg
    Lookahead* ahead = nullptr;
  };

  explicit ColumnAlgebra(const Settings& settings)
      : settings_(settings), quark_sum_(settings.shape.part_size()) {}

  [[nodiscard]] std::size_t set_size() const override { return settings_.layout->set_size(); }
  [[nodiscard]] std::size_t state_size() const override { return settings_.shape.size(); }
  void multiply(std::span<const Product> products) override;
  void mix(std::span<const Mixture> mixtures) override;
  void mix_sets(std::span<const Mixture> mixtures) override;
  std::vector<double> norms(std::span<const double* const> states) override;

 private:
  Settings settings_;
  Buffer<double> quark_sum_;
};

}  // namespace interpixel::detail
