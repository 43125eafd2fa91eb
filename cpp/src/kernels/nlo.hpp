#pragma once

// The two-loop kernel K1 of dH/d ln Q^2 = (a K0 + a^2 K1) H, a = alpha_s / (2 pi), in the MSbar
// scheme, for the vector and axial kinds. It meets the contract of kernel.hpp; see docs/nlo.md.

#include <array>

#include "interpixel/options.hpp"
#include "kernels/dilog.hpp"
#include "kernels/kernel.hpp"
#include "kernels/nlo_formulas.hpp"
#include "kernels/nlo_regions.hpp"
#include "kernels/nlo_ridge.hpp"
#include "kernels/nlo_variables.hpp"
#include "portable.hpp"

namespace interpixel::detail {

struct NloKernel {
  static constexpr Order kOrder = Order::nlo;
  static constexpr bool serves(Kind kind) { return kind != Kind::transversity; }
  static constexpr int kTerms = 10;
  static constexpr bool kCancels = true;
  static constexpr bool kLogSingular = true;

  INTERPIXEL_HD static constexpr Term term(int index) {
    constexpr std::array<Term, kTerms> terms{{{kMinus, 0},
                                              {kMinus, 1},
                                              {kPlus, 0},
                                              {kPlus, 1},
                                              {kPs, 1},
                                              {kQg, 1},
                                              {kGq, 0},
                                              {kGq, 1},
                                              {kGg, 0},
                                              {kGg, 1}}};
    return terms[index];
  }

  Kind kind;

  [[nodiscard]] INTERPIXEL_HD Integrand<kTerms> integrand(const Point& p) const {
    const bool axial = kind == Kind::axial;
    nlo::Blocks subtraction = soft(soft_pole(p));
    if (p.x < p.xi) {
      return {folded(axial ? nlo::inner<nlo::Axial>(p) : nlo::inner<nlo::Vector>(p)),
              listed(subtraction)};
    }
    if (p.x > p.xi) {
      return {listed(axial ? nlo::outer<nlo::Axial>(p) : nlo::outer<nlo::Vector>(p)),
              listed(subtraction)};
    }
    const double scale = 0.5 / p.xi;
    const nlo::RidgeVariables v = nlo::ridge_variables(p.d * scale);
    subtraction.qg = scale * scale * nlo::ridge_qg_pole(v);
    return {listed(nlo::normalized(axial ? nlo::ridge_axial(v) : nlo::ridge_vector(v), scale)),
            listed(subtraction)};
  }

  [[nodiscard]] INTERPIXEL_HD Terms<kTerms> local(double x, double xi) const {
    const nlo::Blocks blocks = nlo::add(endpoint(), 1, soft(soft_remainder(x, xi)));
    return listed(x == xi ? nlo::add(blocks, 1, nlo::ridge_local(xi)) : blocks);
  }

  // In the order of `term`. Odd functions evolve with NS+ and even ones with NS-, for either kind.
  [[nodiscard]] INTERPIXEL_HD Terms<kTerms> listed(const nlo::Blocks& b) const {
    return {b.non_singlet.constant - input_parity(kind, kMinus) * b.crossed,
            b.non_singlet.slope,
            b.non_singlet.constant - input_parity(kind, kPlus) * b.crossed,
            b.non_singlet.slope,
            b.ps,
            b.qg,
            b.gq.constant,
            b.gq.slope,
            b.gg.constant,
            b.gg.slope};
  }

 private:
  // A soft factor times the coefficient of 2 / (1 - z)_+ in the forward splitting functions.
  INTERPIXEL_HD static nlo::Blocks soft(SoftPole factor) {
    constexpr nlo::LinearInNf cusp{kCA * (67.0 / 18 - kZeta2), -10.0 / 9 * kTF};
    nlo::Blocks blocks{};
    blocks.non_singlet = {kCF * cusp.constant * factor.quark, kCF * cusp.slope * factor.quark};
    blocks.gg = {kCA * cusp.constant * factor.gluon, kCA * cusp.slope * factor.gluon};
    return blocks;
  }

  // The coefficient of delta(1 - z) in the forward splitting functions.
  INTERPIXEL_HD static nlo::Blocks endpoint() {
    nlo::Blocks blocks{};
    blocks.non_singlet = {kCF * kCF * (3.0 / 8 - 3 * kZeta2 + 6 * kZeta3) +
                              kCF * kCA * (17.0 / 24 + 11.0 / 3 * kZeta2 - 3 * kZeta3),
                          -kCF * kTF * (1.0 / 6 + 4.0 / 3 * kZeta2)};
    blocks.gg = {kCA * kCA * (8.0 / 3 + 3 * kZeta3), -kTF * (kCF + 4.0 / 3 * kCA)};
    return blocks;
  }

  [[nodiscard]] INTERPIXEL_HD Terms<kTerms> folded(const nlo::Unfolded& kernel) const {
    Terms<kTerms> sum = listed(kernel.direct);
    const Terms<kTerms> image = listed(kernel.image);
    for (int i = 0; i < kTerms; ++i) {
      sum[i] += input_parity(kind, term(i).block) * image[i];
    }
    return sum;
  }
};

}  // namespace interpixel::detail
