#include "basis/line_rule.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

namespace interpixel::detail {
namespace {

// In ln r; about the distance of the poles at ln r = +-i pi.
constexpr double kPanelWidth = 3.0;

// A thrifty panel has 3 to 8 eighths of the full number of points: one more for each 0.75 in ln r.
constexpr int kFewestEighths = 3;
constexpr double kLengthPerEighth = 0.75;

// Where the tail starts at x = xi, which has no far term to set it.
double ridge_tail(double top) { return std::min(top, 1.0) * std::exp(-kPanelWidth); }

// exp(-depth) and 1 - exp(-depth), both to full relative accuracy.
struct Decay {
  double left;
  double lost;
};

Decay decay(double depth) {
  if (depth > 0.5) {
    const double left = std::exp(-depth);
    return {left, 1.0 - left};
  }
  const double lost = -std::expm1(-depth);
  return {1.0 - lost, lost};
}

}  // namespace

Profile::Profile(double power)
    : power_(power),
      norm_(std::tgamma(power + 1.5) * std::numbers::inv_sqrtpi / std::tgamma(power + 1.0)) {}

LinePoint line_point(double x, double xi, double odds, double step) {
  const double plus = (xi + x) / xi;
  const double minus = (xi - x) / xi;
  const double scaled = odds / xi;
  const double near = std::max((minus + (scaled * (1.0 - x))) * (plus - (scaled * (1.0 - x))), 0.0);
  const double far = (plus + (scaled * (1.0 + x))) * (minus - (scaled * (1.0 + x)));
  if (far <= 0.0) return {odds, step / xi, near, 0.0, near};
  return {odds, step / xi, near, far, 4.0 * x / xi * scaled * (1.0 + odds)};
}

LineRule::LineRule(double profile, int points, double beta_min, bool thrifty)
    : beta_min_(beta_min), odds_min_(beta_min / (1.0 - beta_min)) {
  const int panel_size = 2 * points / 7;
  const double fraction = profile - std::floor(profile);
  for (int eighths = thrifty ? kFewestEighths : 8; eighths <= 8; ++eighths) {
    plain_.push_back(gauss_jacobi(panel_size * eighths / 8, 0.0));
    vanishing_.push_back(fraction == 0.0 ? plain_.back()
                                         : gauss_jacobi(panel_size * eighths / 8, fraction));
  }
  const int tail_size = points - (2 * panel_size);
  if (beta_min > 0.0) {
    tail_ = gauss_jacobi(tail_size, 0.0);
    return;
  }
  // A double-exponential rule on (0, 245), for an integrand that decays at any rate.
  const double step = 8.6 / (tail_size - 1);
  for (int i = 0; i < tail_size; ++i) {
    const double v = -3.1 + (i * step);
    const double depth = std::exp(v - std::exp(-v));
    tail_.push_back({std::exp(-depth), step * depth * (1.0 + std::exp(-v))});
  }
}

void LineRule::sample(double x, double xi, std::vector<LinePoint>& points) const {
  points.clear();
  add_body(x, xi, points);
  if (x <= xi) add_tail(x, xi, points);
}

void LineRule::tabulate(std::span<const double> x, std::span<const double> xi, double direct,
                        double mirror, const Profile& profile, std::span<double> beta,
                        std::span<double> weights) const {
  std::vector<LinePoint> points;
  for (std::size_t i = 0; i < x.size(); ++i) {
    std::size_t place = i * (beta.size() / x.size());
    const double magnitude = std::fabs(x[i]);
    const double near = x[i] >= 0.0 ? direct : mirror;
    if (magnitude >= 1.0) continue;
    if (is_forward(magnitude, xi[i])) {
      if (magnitude < beta_min_) continue;
      beta[place] = magnitude;
      weights[place] = near;
      continue;
    }
    sample(magnitude, xi[i], points);
    for (const LinePoint& point : points) {
      beta[place] = std::clamp(point.beta(), beta_min_, std::nextafter(1.0, 0.0));
      weights[place++] = profile.at(point).combined(near, direct + mirror - near);
    }
  }
}

// The distance in ln r from `odds` down to beta_min.
double LineRule::depth_of_cut(double odds) const {
  if (odds_min_ == 0.0) return std::numeric_limits<double>::infinity();
  return std::max(std::log(odds / odds_min_), 0.0);
}

const LineRule::Gauss& LineRule::panel(double length, bool vanishes) const {
  const double index = std::min(length / kLengthPerEighth, static_cast<double>(plain_.size() - 1));
  return (vanishes ? vanishing_ : plain_)[static_cast<std::size_t>(index)];
}

// Two Gauss panels, which meet near beta = 1/2 if the range includes it.
void LineRule::add_body(double x, double xi, std::vector<LinePoint>& points) const {
  const double top = (xi + x) / (1.0 - x);
  const double excess = x > xi ? 2.0 * xi : 2.0 * x * (1.0 + xi) / (1.0 - x);
  const double full =
      x == xi ? std::log(top / ridge_tail(top)) : std::log1p(excess / std::fabs(x - xi));
  const double length = std::min(full, depth_of_cut(top));
  if (length == 0.0) return;
  const double margin = std::min(0.5 * length, kPanelWidth);
  // The poles at ln r = +-i pi do least harm a little inside the shorter panel.
  const double to_poles = std::log(top);
  const double shift =
      margin - (2.0 * to_poles * kPanelWidth / std::max(length, 2.0 * kPanelWidth));
  const double upper = std::clamp(to_poles + shift, margin, length - margin);
  const double lower = length - upper;

  const auto add = [&](double depth, double step) {
    const auto [left, lost] = decay(depth);
    const double odds = top * left;
    const double one_plus_u = (xi + x) / xi * lost;
    const double one_minus_u = x > 2.0 * xi ? 2.0 - one_plus_u : (xi - x + (odds * (1.0 - x))) / xi;
    const double near = std::max(one_plus_u * one_minus_u, 0.0);
    points.push_back({odds, step / xi, near, 0.0, near});
  };
  // 1 + u vanishes at the top, and 1 - u at the bottom if x > xi.
  for (const auto& [t, weight] : panel(upper, true)) add(upper * t, upper * weight);
  for (const auto& [t, weight] : panel(lower, x > xi && length == full)) {
    add(length - (lower * t), lower * weight);
  }
}

// The panel that reaches beta = 0, or beta_min.
void LineRule::add_tail(double x, double xi, std::vector<LinePoint>& points) const {
  const double top = x == xi ? ridge_tail((xi + x) / (1.0 - x)) : (xi - x) / (1.0 + x);
  if (odds_min_ == 0.0) {
    for (const auto& [left, step] : tail_) points.push_back(line_point(x, xi, top * left, step));
    return;
  }
  const double length = depth_of_cut(top);
  if (length == 0.0) return;
  for (const auto& [t, weight] : tail_) {
    points.push_back(line_point(x, xi, top * std::exp(-length * t * t), 2.0 * length * t * weight));
  }
}

}  // namespace interpixel::detail
