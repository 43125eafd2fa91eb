#pragma once

// What each method means: its limits, its mesh and its quadrature rule.

#include <optional>
#include <span>
#include <vector>

#include "grid/mesh.hpp"
#include "grid/panels.hpp"
#include "interpixel/options.hpp"

namespace interpixel::detail {

// Beyond this the fourth powers of xi in the kernels leave the range of a double.
inline constexpr double kSmallestXi = 1e-30;

// The smallest |x| of a row operator's mesh at xi = 0, as in an Evolver.
inline constexpr double kForwardXMin = 1e-10;

// The number of points asked for, checked, or else the method's default.
int resolve_nx(Method method, std::optional<int> nx);

// For the message that refuses a xi.
inline const char* advice_on_sign(double xi) {
  return xi < 0.0 ? ": GPDs are even in xi, so pass abs(xi) if your convention makes it negative"
                  : "";
}

// Throws unless there is a mesh for this xi.
void require_xi(double xi);

Mesh make_mesh(Method method, double xi, int nx, double x_min);

std::vector<QuadraturePoint> make_rule(Method method, int n_gauss);

Quadrature view_rule(Method method, std::span<const QuadraturePoint> rule);

Quadrature graded_quadrature();

// Midpoints of nx equal cells, and fifth-order Lagrange interpolation with three nodes on each
// side, shifted inwards at the ends.
Mesh refined_mesh(double xi, int nx);

// nx points from -1 to 1, and cubic Hermite interpolation with slopes from central differences.
// The first and last cells take the cubic through the four nodes at their end.
Mesh simple_mesh(double xi, int nx);

}  // namespace interpixel::detail
