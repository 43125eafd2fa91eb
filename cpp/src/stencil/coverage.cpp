#include "stencil/coverage.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "system/check.hpp"

namespace interpixel::detail {
namespace {

using Ranges = std::vector<std::pair<double, double>>;

constexpr double kRounding = 1e-12;
constexpr double kWide = 0.1;
constexpr std::size_t kNeighbours = 8;
constexpr std::size_t kMostNamed = 4;

// The widest step and the second widest.
std::pair<double, double> widest_steps(std::span<const double> x) {
  double first = 0.0;
  double second = 0.0;
  for (std::size_t i = 1; i < x.size(); ++i) {
    second = std::clamp(x[i] - x[i - 1], second, first);
    first = std::max(first, x[i] - x[i - 1]);
  }
  return {first, second};
}

// A GPD vanishes at x = +-1, so interpolation closes a gap there of about one step. `end` holds
// the last few points.
bool stops_short(double gap, std::span<const double> end) {
  const double step = widest_steps(end).first;
  return gap > std::max(1.5 * step, std::clamp(2.0 * step, 0.02, kWide)) + kRounding;
}

// Whether the gap above x[i] is wide both for a GPD and for this table: an evenly coarse table has
// no hole. Second widest steps are compared, so that a lone point within a hole does not hide it.
bool is_hole(std::span<const double> x, std::size_t i, double xi) {
  const double gap = x[i + 1] - x[i];
  if (gap <= std::min(kWide, std::max({-x[i], x[i + 1], xi}) / 2.0)) return false;
  const auto below = widest_steps(x.first(i + 1).last(std::min(i, kNeighbours) + 1));
  const auto above = widest_steps(x.subspan(i + 1, std::min(x.size() - i - 1, kNeighbours + 1)));
  const double second = std::max(below.second, above.second);
  const double usual = second > 0.0 ? second : std::max(below.first, above.first);
  const bool skips_centre = std::min(-x[i], x[i + 1]) >= xi * (1.0 - kRounding);
  return gap > (skips_centre ? 2.5 : 8.0) * usual;
}

// Adds what the points leave out of low < x < high, where each end is +-1 or +-xi.
void add_missing(Ranges& missing, std::span<const double> x, double low, double high, double xi) {
  if (x.empty()) {
    missing.emplace_back(low, high);
    return;
  }
  const std::size_t few = std::min<std::size_t>(x.size(), 4);
  // At xi = 0 the table sets its own smallest |x|.
  const auto misses = [xi](double end, double gap, std::span<const double> near) {
    if (end == -1.0 || end == 1.0) return stops_short(gap, near);
    return xi > 0.0 && gap > 1.5 * widest_steps(near).first;
  };
  if (misses(low, x.front() - low, x.first(few))) missing.emplace_back(low, x.front());
  for (std::size_t i = 0; i + 1 < x.size(); ++i) {
    if (is_hole(x, i, xi)) missing.emplace_back(x[i], x[i + 1]);
  }
  if (misses(high, high - x.back(), x.last(few))) missing.emplace_back(x.back(), high);
}

}  // namespace

std::string missing_ranges(std::span<const double> x, double xi, bool outer_only) {
  Ranges missing;
  if (outer_only || xi == 0.0) {
    const auto [left, right] = std::equal_range(x.begin(), x.end(), 0.0);
    add_missing(missing, {x.begin(), left}, -1.0, 0.0 - xi, xi);
    add_missing(missing, {right, x.end()}, xi, 1.0, xi);
  } else {
    add_missing(missing, x, -1.0, 1.0, xi);
  }
  std::string words;
  for (std::size_t i = 0; i < std::min(missing.size(), kMostNamed); ++i) {
    words +=
        text(i > 0 ? ", " : "", rounded(missing[i].first), " < x < ", rounded(missing[i].second));
  }
  return missing.size() > kMostNamed ? words + " and more" : words;
}

}  // namespace interpixel::detail
