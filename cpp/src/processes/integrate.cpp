#include "processes/integrate.hpp"

#include <cmath>
#include <numbers>

namespace interpixel::detail {
namespace {

// 1/(r - x - i0) with r >= 0, folded. Subtracting H(r) from both terms keeps r = 0 regular.
struct Pole {
  static constexpr int kCount = 1;

  int sign;
  double r;

  [[nodiscard]] std::array<std::array<std::complex<double>, 2>, kCount> at(const Point& p) const {
    const double image = 1.0 / (r + p.y);
    return {{{(sign * image) - (1.0 / p.d), image - (1.0 / p.d)}}};
  }
  [[nodiscard]] std::complex<double> local(int /*function*/) const {
    return {2.0 * std::atanh(r), std::numbers::pi};
  }
  [[nodiscard]] int parity(int /*function*/) const { return sign; }
};

}  // namespace

void add_values_at(const Mesh& mesh, int parity, double x, std::complex<double> factor,
                   Weights& weights) {
  const auto node = std::ranges::lower_bound(mesh.nodes, x);
  if (node != mesh.nodes.end() && *node == x) {
    weights[node - mesh.nodes.begin()] += factor;
    return;
  }
  const Element& element = *std::ranges::lower_bound(mesh.elements, x, {}, &Element::hi);
  std::array<double, kMaxModes> values{};
  add_interpixels(mesh, element, parity, x, 1.0, values);
  for (int j = 0; j < element.width; ++j) weights[element.first + j] += factor * values[j];
}

// Mirroring x turns the pole at -r into -P times the conjugate of that at r.
Weights integrate_pole(const Mesh& mesh, int parity, double rho) {
  // Panels shrink to the distance from xi, which must not be mere rounding.
  const double r = std::fabs(std::fabs(rho) - mesh.xi) < 1e-14 * mesh.xi ? mesh.xi : std::fabs(rho);
  Weights weights = integrate(Pole{parity, r}, mesh, r)[0];
  if (rho >= 0.0) return weights;
  for (std::complex<double>& weight : weights) weight = -1.0 * parity * std::conj(weight);
  return weights;
}

}  // namespace interpixel::detail
