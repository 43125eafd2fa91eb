#pragma once

// The quadrature of a double distribution along the line x = beta + xi alpha.
//
// The variable is ln r, with the odds r = beta/(1 - beta). It keeps the singularities of a forward
// distribution, at beta = 0 and 1, far from every panel, however close x is to xi or to 1. With
// u = alpha/(1 - beta) = (x - r (1 - x))/xi,
//
//   G(x) = (C_n/xi) int d(ln r) beta f(beta) (1 - u^2)^n,    |u| < 1.
//
// G(|x|) is called the near term and G(-|x|) the far one. The far term exists only for |x| < xi, on
// the *tail* 0 < r < (xi - |x|)/(1 + |x|). The *body* is the rest of the near term's range.

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "quadrature/rules.hpp"

namespace interpixel::detail {

struct LinePoint {
  double odds;
  double measure;  // d(ln r)/xi
  double near;     // 1 - u^2 in the near term
  double far;      // the same in the far term, or 0
  double gap;      // near - far, which stays accurate where it is small

  [[nodiscard]] double complement() const { return 1.0 / (1.0 + odds); }
  [[nodiscard]] double beta() const { return odds / (1.0 + odds); }
};

// C_n (1 - u^2)^n.
class Profile {
 public:
  // Each may diverge at beta = 0 where the gap between them does not.
  struct Terms {
    double near;
    double gap;  // near - far

    // For near_sign G(|x|) + far_sign G(-|x|).
    [[nodiscard]] double combined(double near_sign, double far_sign) const {
      return ((near_sign + far_sign) * near) - (far_sign * gap);
    }
  };

  explicit Profile(double power);

  [[nodiscard]] double power() const { return power_; }

  // The weights of f(beta) at a point.
  [[nodiscard]] Terms at(const LinePoint& p) const {
    const double scale = norm_ * p.measure * p.beta();
    if (power_ == 1.0) return {scale * p.near, scale * p.gap};
    if (power_ == 2.0) return {scale * p.near * p.near, scale * p.gap * (p.near + p.far)};
    const double near = scale * std::pow(p.near, power_);
    return {near, p.far > 0.0 ? -near * std::expm1(-power_ * std::log1p(p.gap / p.far)) : near};
  }

 private:
  double power_;
  double norm_;
};

// Whether the skewness is lost in rounding, so that G(x) = f(x).
inline bool is_forward(double x, double xi) { return xi <= 1e-20 * x; }

// A point at given odds, for 0 <= x < 1.
LinePoint line_point(double x, double xi, double odds, double step);

class LineRule {
 public:
  static constexpr int kDefaultPoints = 112;

  // It serves all profiles that differ from `profile` by a whole number. A `thrifty` rule takes
  // fewer points where the range is short. Nothing below `beta_min` is sampled.
  LineRule(double profile, int points, double beta_min, bool thrifty);

  // Sets `points` for 0 <= x < 1, unless is_forward. The last one has the smallest beta.
  void sample(double x, double xi, std::vector<LinePoint>& points) const;

  // Writes beta and the weights of direct G(x) + mirror G(-x) at the start of each x's row. It
  // leaves the rest of the row alone.
  void tabulate(std::span<const double> x, std::span<const double> xi, double direct, double mirror,
                const Profile& profile, std::span<double> beta, std::span<double> weights) const;

 private:
  using Gauss = std::vector<QuadraturePoint>;

  [[nodiscard]] double depth_of_cut(double odds) const;
  [[nodiscard]] const Gauss& panel(double length, bool vanishes) const;
  void add_body(double x, double xi, std::vector<LinePoint>& points) const;
  void add_tail(double x, double xi, std::vector<LinePoint>& points) const;

  double beta_min_;
  double odds_min_;
  std::vector<Gauss> plain_;      // by ascending size
  std::vector<Gauss> vanishing_;  // for an integrand that starts as the profile does
  Gauss tail_;                    // without a cut, each node is exp(-depth)
};

}  // namespace interpixel::detail
