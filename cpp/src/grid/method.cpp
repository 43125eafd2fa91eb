#include "grid/method.hpp"

#include "grid/graded.hpp"
#include "system/check.hpp"

namespace interpixel::detail {
namespace {

constexpr int kFewestPoints = 8;

}  // namespace

int resolve_nx(Method method, std::optional<int> nx) {
  if (!nx) return method == Method::graded ? 128 : (method == Method::refined ? 100 : 101);
  require(*nx >= kFewestPoints, "nx must be at least ", kFewestPoints, ", got ", *nx);
  require(method != Method::graded || *nx % 2 == 0, "nx must be even on the graded grid, got ",
          *nx);
  return *nx;
}

void require_xi(double xi) {
  require(xi >= 0.0 && xi <= 1.0, "xi must lie in [0, 1], got ", xi, advice_on_sign(xi));
  require(xi == 0.0 || xi >= kSmallestXi, "xi must be 0 or at least ", kSmallestXi, ", got ", xi);
}

Mesh make_mesh(Method method, double xi, int nx, double x_min) {
  if (method == Method::graded) return graded_mesh(xi, nx, x_min);
  return method == Method::refined ? refined_mesh(xi, nx) : simple_mesh(xi, nx);
}

std::vector<QuadraturePoint> make_rule(Method method, int n_gauss) {
  if (method == Method::simple) return gauss_legendre(n_gauss);
  if (method == Method::refined) return gauss_kronrod_15();
  std::vector<QuadraturePoint> points = gauss_kronrod_31();
  const std::vector<QuadraturePoint> shorter = gauss_legendre(Quadrature::kShortSize);
  points.insert(points.end(), shorter.begin(), shorter.end());
  return points;
}

Quadrature view_rule(Method method, std::span<const QuadraturePoint> rule) {
  const int shorter = method == Method::graded ? Quadrature::kShortSize : 0;
  return {method, rule.data(), static_cast<int>(rule.size()) - shorter};
}

Quadrature graded_quadrature() {
  static const std::vector<QuadraturePoint> points = make_rule(Method::graded, 0);
  return view_rule(Method::graded, points);
}

}  // namespace interpixel::detail
