#include "stencil/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "stencil/coverage.hpp"

namespace interpixel::detail {
namespace {

constexpr int kHighestDegree = 9;

// A point this close to +-xi, relatively, is on it: tables are written with few digits.
constexpr double kOnRidge = 1e-9;

// A linear combination of the table's values: (column, weight).
using Combination = std::vector<std::pair<int, double>>;

// A point of the table, or one that is implied: zero at x = +-1, or an estimate at x = +-xi.
struct Knot {
  double x;
  Combination value;
};

// One of the three regions.
struct Region {
  bool logarithmic;
  std::vector<Knot> knots;

  // The knots of the polynomial that serves x.
  [[nodiscard]] std::span<const Knot> window(double x, int degree) const {
    const auto size = static_cast<std::ptrdiff_t>(knots.size());
    const std::ptrdiff_t count = std::min<std::ptrdiff_t>(degree + 1, size);
    const auto above = std::partition_point(knots.begin(), knots.end(),
                                            [x](const Knot& knot) { return knot.x < x; });
    // Rounding an odd count outwards treats x and -x alike.
    const std::ptrdiff_t below = (count + (x < 0.0 ? 1 : 0)) / 2;
    const auto first = std::clamp<std::ptrdiff_t>(above - knots.begin() - below, 0, size - count);
    return std::span(knots).subspan(first, count);
  }

  [[nodiscard]] double distance(double from, double to) const {
    return logarithmic ? std::log1p((to - from) / from) : to - from;
  }

  [[nodiscard]] Combination evaluate(double x, int degree) const {
    Combination sum;
    const std::span<const Knot> near = window(x, degree);
    for (const Knot& knot : near) {
      double weight = 1.0;
      for (const Knot& other : near) {
        if (&other != &knot) weight *= distance(other.x, x) / distance(other.x, knot.x);
      }
      for (const auto& [column, share] : knot.value) sum.emplace_back(column, weight * share);
    }
    return sum;
  }

  // The size of the error term at a ridge, for a function that varies on the scale xi.
  [[nodiscard]] double uncertainty(double ridge, int degree) const {
    double product = 1.0;
    for (const Knot& knot : window(ridge, degree)) {
      product *= std::fabs(distance(knot.x, ridge) / (logarithmic ? 1.0 : ridge));
    }
    return product;
  }
};

std::vector<Knot> sorted_knots(std::span<const double> x, double xi) {
  std::vector<int> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [x](int left, int right) { return x[left] < x[right]; });
  std::vector<Knot> knots;
  knots.reserve(x.size());
  for (const int column : order) {
    require(knots.empty() || knots.back().x != x[column], "x must not repeat a point, but has ",
            x[column], " twice");
    knots.push_back({x[column], {{column, 1.0}}});
  }
  for (const double ridge : {-xi, xi}) {
    const auto gap = [ridge](const Knot& knot) { return std::fabs(knot.x - ridge); };
    Knot& nearest = *std::min_element(
        knots.begin(), knots.end(), [&](const Knot& a, const Knot& b) { return gap(a) < gap(b); });
    if (gap(nearest) <= kOnRidge * xi) nearest.x = ridge;
  }
  return knots;
}

void require_coverage(const std::vector<Knot>& knots, const Mesh& mesh) {
  std::vector<double> x(knots.size());
  std::transform(knots.begin(), knots.end(), x.begin(), [](const Knot& knot) { return knot.x; });
  const std::string missing = missing_ranges(x, mesh.xi, false);
  require(missing.empty(), "the table at xi = ", mesh.xi, " has no points for ", missing,
          ", and evolution needs all of -1 < x < 1");
  // The polynomials of one region cannot serve the nodes of another, nor reach towards x = 0.
  const double inner = mesh.xi > 0.0 ? mesh.xi : mesh.nodes[mesh.has_centre() ? 1 : 0];
  for (std::size_t i = 0; i + 1 < x.size(); ++i) {
    const bool skips = mesh.xi > 0.0
                           ? x[i] <= -inner && x[i + 1] >= inner
                           : x[i] <= 0.0 && x[i + 1] >= 0.0 && std::max(-x[i], x[i + 1]) > inner;
    if (!skips) continue;
    const bool has_x_min = mesh.elements.front().lo > 0.0;
    require(false, "the table at xi = ", mesh.xi, " has no points for ", rounded(x[i]), " < x < ",
            rounded(x[i + 1]), ", where the grid has nodes",
            has_x_min ? " (raise the Evolver's x_min to the table's smallest |x|)" : "");
  }
}

// Gives two regions a common knot on the ridge between them, so that the result has no jump.
void join(Region& left, Region& right, double ridge, int degree) {
  if (!left.knots.empty() && left.knots.back().x == ridge) return;
  const auto trust = [&](const Region& region) {
    return region.knots.empty() ? 0.0 : 1.0 / (region.uncertainty(ridge, degree) + 1e-300);
  };
  Knot knot{ridge, {}};
  for (const Region* region : {&left, &right}) {
    const double share = trust(*region) / (trust(left) + trust(right));
    for (const auto& [column, weight] : region->evaluate(ridge, degree)) {
      knot.value.emplace_back(column, share * weight);
    }
  }
  left.knots.push_back(knot);
  right.knots.insert(right.knots.begin(), knot);
}

std::array<Region, 3> split_into_regions(std::vector<Knot> knots, double xi, int degree) {
  if (knots.front().x > -1.0) knots.insert(knots.begin(), {-1.0, {}});
  if (knots.back().x < 1.0) knots.push_back({1.0, {}});
  std::array<Region, 3> regions = {{{true, {}}, {false, {}}, {true, {}}}};
  for (const Knot& knot : knots) {
    if (knot.x <= -xi && knot.x < 0.0) regions[0].knots.push_back(knot);
    if (std::fabs(knot.x) <= xi) regions[1].knots.push_back(knot);
    if (knot.x >= xi && knot.x > 0.0) regions[2].knots.push_back(knot);
  }
  if (xi > 0.0) {
    // Each ridge is estimated from the table alone, and not from the other's estimate.
    Region middle = regions[1];
    join(regions[0], regions[1], -xi, degree);
    join(middle, regions[2], xi, degree);
    if (regions[1].knots.back().x != xi) regions[1].knots.push_back(middle.knots.back());
  }
  return regions;
}

}  // namespace

StencilTable resampling_table(std::span<const Mesh> meshes, const Points& points, int degree,
                              int threads) {
  require(degree >= 1 && degree <= kHighestDegree, "degree must be from 1 to ", kHighestDegree,
          ", got ", degree);
  require(points.size() > 0, "x must hold at least one point");
  StencilTable table{meshes.size(), points.size(),
                     static_cast<std::size_t>(meshes.front().full_size()), threads};
  for (std::size_t index = 0; index < meshes.size(); ++index) {
    const Mesh& mesh = meshes[index];
    std::vector<Knot> knots = sorted_knots(points.at(index), mesh.xi);
    require_coverage(knots, mesh);
    const std::array<Region, 3> regions = split_into_regions(std::move(knots), mesh.xi, degree);
    for (const double x : full_grid(mesh)) {
      const Region& region = regions[x < -mesh.xi ? 0 : (x > mesh.xi ? 2 : 1)];
      require(!region.knots.empty(), "the table at xi = ", mesh.xi, " has no point at x = ", x,
              ", which this grid needs");
      for (const auto& [column, weight] : region.evaluate(x, degree)) table.add(column, weight);
      table.end_row();
    }
  }
  return table;
}

}  // namespace interpixel::detail
