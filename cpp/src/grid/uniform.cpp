// The two uniform grids of Freese et al., Comput. Phys. Commun. 311 (2025) 109552.

#include "grid/method.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

namespace interpixel::detail {
namespace {

// A node that misses xi by rounding alone, even that of a float, must get the kernels' limit at
// x = xi: no fixed rule sees the peak of K_qg, whose width is |x - xi|.
constexpr double kRidgeTolerance = 1e-7;

// The nodes k/denominator, for k = nx - 1, nx - 3, ... down to 0 or 1.
Mesh equally_spaced(double xi, int nx, int denominator) {
  Mesh mesh;
  mesh.xi = xi;
  for (int k = (nx - 1) % 2; k < nx; k += 2) {
    const double x = static_cast<double>(k) / denominator;
    const bool on_ridge = k > 0 && k < denominator && std::fabs(x - xi) < kRidgeTolerance;
    mesh.nodes.push_back(on_ridge ? xi : x);
  }
  return mesh;
}

Polynomials lagrange(const Element& element, std::span<const double> x, int first, int count) {
  Polynomials polynomials{std::vector<int>(count),
                          lagrange_coefficients(element, x.subspan(first, count))};
  std::iota(polynomials.places.begin(), polynomials.places.end(), first);
  return polynomials;
}

// The Hermite cubic between the nodes `left` and `left + 1`, from its values at four points.
Polynomials hermite(const Element& element, std::span<const double> x, int left) {
  const double spacing = x[left + 1] - x[left];
  std::array<double, 4> samples{};
  for (int i = 0; i < 4; ++i) samples[i] = x[left] + (spacing * i / 3.0);
  const std::vector<double> through_samples = lagrange_coefficients(element, samples);

  Polynomials polynomials{{left - 1, left, left + 1, left + 2}, std::vector<double>(16)};
  for (int i = 0; i < 4; ++i) {
    const double t = i / 3.0;
    const double rise = t * t * (3.0 - (2.0 * t));
    const double left_slope = 0.5 * t * (1.0 - t) * (1.0 - t);
    const double right_slope = 0.5 * t * t * (t - 1.0);
    const std::array<double, 4> weights = {-left_slope, 1.0 - rise - right_slope, rise + left_slope,
                                           right_slope};
    for (int k = 0; k < 4; ++k) {
      for (int j = 0; j < 4; ++j) {
        polynomials.coefficients[(4 * k) + j] += through_samples[(4 * k) + i] * weights[j];
      }
    }
  }
  return polynomials;
}

// Gives every cell that reaches x > 0 an element. A cell is named by the node at its left.
template <class Interpolation>
void add_cells(Mesh& mesh, const Interpolation& interpolation) {
  const std::vector<double> x = full_grid(mesh);
  for (int left = mesh.left(0); left < mesh.full_size() && x[left] < 1.0; ++left) {
    const double hi = left + 1 < mesh.full_size() ? x[left + 1] : 1.0;
    const Element element = make_element(std::max(x[left], 0.0), hi, Map::linear, 0.0, 0.0);
    add_element(mesh, element, interpolation(element, x, left));
  }
}

}  // namespace

Mesh refined_mesh(double xi, int nx) {
  Mesh mesh = equally_spaced(xi, nx, nx);
  add_cells(mesh, [nx](const Element& element, std::span<const double> x, int left) {
    return lagrange(element, x, std::clamp(left - 2, 0, nx - 6), 6);
  });
  return mesh;
}

Mesh simple_mesh(double xi, int nx) {
  Mesh mesh = equally_spaced(xi, nx, nx - 1);
  add_cells(mesh, [nx](const Element& element, std::span<const double> x, int left) {
    return left == nx - 2 ? lagrange(element, x, nx - 4, 4) : hermite(element, x, left);
  });
  return mesh;
}

}  // namespace interpixel::detail
