#pragma once

// The one-loop kernels of all three kinds: Belitsky, Freund and Mueller, Nucl. Phys. B574 (2000)
// 347, in the variables of docs/physics.md, whose table each function below follows.

#include <array>
#include <cmath>

#include "interpixel/options.hpp"
#include "kernels/kernel.hpp"
#include "portable.hpp"

namespace interpixel::detail {
namespace lo {

// The four blocks without their colour factors. `qq` and `gg` are plus-distributions, to which
// each kind adds an ordinary function.
struct Shapes {
  double qq;
  double gg;
  double qq_added;
  double gg_added;
  double qg;
  double gq;
};

// h(x, y), for |x| < xi and y > x, with u = x + xi, v = y + xi and d = y - x. The kind enters
// through factors 0 and 1, since a loop with branches would not be vectorised.
INTERPIXEL_HD inline Shapes inner(Kind kind, double u, double v, double d, double xi) {
  const auto vector = static_cast<double>(kind == Kind::vector);
  const auto transversity = static_cast<double>(kind == Kind::transversity);
  const double inverse_v = 1.0 / v;
  const double pole = 1.0 / d;
  const double half = 0.5 / xi;
  const double ratio = u * inverse_v;
  const double mixing = (1.0 - transversity) * ratio * half;
  // The vector kind's three polynomials, with X = u/(2 xi) and Y = v/(2 xi).
  const double big_x = u * half;
  const double big_y = v * half;
  const double mixed = 4.0 * (1.0 - big_x) * big_y;
  return {ratio * (half + pole),
          ratio * ratio * ((2.0 * half) + pole),
          -transversity * ratio * half,
          ratio * ratio * half * ((vector * (mixed + (2.0 * d * half))) - (2.0 * transversity)),
          -mixing * inverse_v * (1.0 + (vector * (mixed - (2.0 * big_x)))),
          mixing * u * (1.0 + (vector * (mixed + (2.0 * big_y) - 2.0)))};
}

// For the vector kind, x < xi and y >> xi, three blocks cancel against their images at -y. For
// y > x this replaces each pair by its sum in closed form.
INTERPIXEL_HD inline void fold_exactly(Kind kind, const Point& p, Shapes& direct, Shapes& image) {
  const double folds = static_cast<double>(kind == Kind::vector) * (p.d > 0.0 ? 1.0 : 0.0);
  const double stays = 1.0 - folds;
  const double v = p.xi + p.y;
  const double scale = folds / (p.xi * v * v);
  const double common = p.xi * (p.xi + (2.0 * p.y));
  direct.qg = (stays * direct.qg) + (p.x * scale);
  direct.gq = (stays * direct.gq) + ((common - (p.x * p.x)) * v * scale);
  direct.gg_added = (stays * direct.gg_added) + ((common - (3.0 * p.x * p.x)) * scale);
  image.qg *= stays;
  image.gq *= stays;
  image.gg_added *= stays;
}

// o(x, y), for xi <= x < y. The closed forms keep their digits as xi -> 0.
INTERPIXEL_HD inline Shapes outer(Kind kind, const Point& p) {
  const double x_minus = p.x - p.xi;
  const double y_minus = x_minus + p.d;
  const double x_plus = p.x + p.xi;
  const double y_plus = p.y + p.xi;
  const double e = x_minus * x_plus;
  const double inverse_d = 1.0 / (y_minus * y_plus);
  const double inverse_d2 = inverse_d * inverse_d;
  const double pole = 1.0 / p.d;
  const double direct = x_plus * y_minus * inverse_d;
  const double mirror = x_minus * y_plus * inverse_d;
  const double gg_regular = 4.0 * p.d * (e + (p.x * p.d)) * inverse_d2;
  Shapes o{(1.0 + (e * inverse_d)) * pole,
           (((direct * direct) + (mirror * mirror)) * pole) + gg_regular,
           0.0,
           0.0,
           0.0,
           0.0};
  if (kind == Kind::transversity) {
    o.qq_added = -p.d * inverse_d;
    o.gg_added = -gg_regular;
  } else if (kind == Kind::axial) {
    o.qg = (e - (p.d * p.d)) * inverse_d2;
    o.gq = (e + (2.0 * p.x * p.d)) * inverse_d;
  } else {
    o.qg = (e + (p.d * p.d)) * inverse_d2;
    o.gq = (e + (2.0 * p.y * p.d)) * inverse_d;
    o.gg_added = 2.0 * p.d * p.d * p.d * inverse_d2;
  }
  return o;
}

INTERPIXEL_HD inline double x_log_x(double x) { return x > 0.0 ? x * std::log(x) : 0.0; }

// c_qq/C_F, what the plus-prescription leaves at y = x.
INTERPIXEL_HD inline double quark_constant(double x, double xi) {
  if (xi == 0.0) return 0.5 + x + (2.0 * std::log1p(-x)) - std::log(x);
  if (x <= xi) {
    return 1.5 + std::log((1.0 - x) * (1.0 + x) / (1.0 + xi)) -
           ((x_log_x(xi - x) + x_log_x(xi + x)) / (2.0 * xi));
  }
  const double log_ratio = x < 2.0 * xi ? std::log((x - xi) / (x + xi)) : -2.0 * std::atanh(xi / x);
  return 1.5 + (2.0 * std::log1p(-x)) - std::log(x + xi) -
         (0.5 * std::log((1.0 - xi) * (1.0 + xi))) + (x * std::atanh(xi) / xi) +
         ((x - xi) / (2.0 * xi) * log_ratio);
}

// c_gg/C_A, without the beta function's term.
INTERPIXEL_HD inline double gluon_constant(double x, double xi) {
  if (x < xi) {
    return (-2.0 * x * x / (xi * (1.0 + xi))) +
           std::log((1.0 - x) * (1.0 + x) / ((1.0 + xi) * (1.0 + xi)));
  }
  const double ratio = (1.0 - x) / ((1.0 - xi) * (1.0 + xi));
  return (-2.0 * x * ratio) + std::log((1.0 - x) * ratio);
}

}  // namespace lo

struct LoKernel {
  static constexpr Order kOrder = Order::lo;
  static constexpr bool serves(Kind /*kind*/) { return true; }
  static constexpr int kTerms = 6;
  static constexpr bool kCancels = false;
  static constexpr bool kLogSingular = false;

  INTERPIXEL_HD static constexpr Term term(int index) {
    constexpr std::array<Term, kTerms> kList = {
        {{kMinus, 0}, {kPlus, 0}, {kGg, 0}, {kQg, 1}, {kGq, 0}, {kGg, 1}}};
    return kList[index];
  }

  Kind kind;

  [[nodiscard]] INTERPIXEL_HD Integrand<kTerms> integrand(const Point& p) const {
    if (p.x >= p.xi) return folded(lo::outer(kind, p), lo::Shapes{});
    // K(x, y) is h(x, y) for y > x and s h(-x, -y) below, with s = -1 for qg and gq.
    const double gap = p.xi - p.x;
    const bool above = p.d > 0.0;
    lo::Shapes direct = lo::inner(kind, above ? p.xi + p.x : gap, above ? p.xi + p.y : gap - p.d,
                                  std::fabs(p.d), p.xi);
    direct.qg = above ? direct.qg : -direct.qg;
    direct.gq = above ? direct.gq : -direct.gq;
    lo::Shapes image = lo::inner(kind, gap, p.xi + p.y, p.x + p.y, p.xi);
    image.qg = -image.qg;
    image.gq = -image.gq;
    lo::fold_exactly(kind, p, direct, image);
    return folded(direct, image);
  }

  [[nodiscard]] INTERPIXEL_HD Terms<kTerms> local(double x, double xi) const {
    const double quark = kCF * lo::quark_constant(x, xi);
    const double gluon = kCA * (lo::gluon_constant(x, xi) + (11.0 / 6.0));
    // On the ridge, K_qg's peak of width x - xi has become a delta function.
    const double peak = x == xi && kind != Kind::transversity ? kTF / xi : 0.0;
    return {quark, quark, gluon, peak, 0.0, -2.0 * kTF / 3.0};
  }

 private:
  // From the kernel at y and at -y.
  [[nodiscard]] INTERPIXEL_HD Integrand<kTerms> folded(const lo::Shapes& direct,
                                                       const lo::Shapes& image) const {
    const double plus = plus_parity(kind);
    const double qq = direct.qq + direct.qq_added;
    const double qq_image = plus * (image.qq + image.qq_added);
    const double gg = direct.gg + direct.gg_added - (plus * (image.gg + image.gg_added));
    const double qq_subtraction = kCF * (direct.qq + image.qq);
    return {
        {kCF * (qq - qq_image), kCF * (qq + qq_image), kCA * gg,
         2.0 * kTF * (direct.qg - (plus * image.qg)), kCF * (direct.gq + (plus * image.gq)), 0.0},
        {qq_subtraction, qq_subtraction, kCA * (direct.gg + image.gg), 0.0, 0.0, 0.0}};
  }
};

}  // namespace interpixel::detail
