#pragma once

// What each method means: its limits, its mesh and its quadrature rule.

#include <optional>
#include <vector>

#include "grid/mesh.hpp"
#include "grid/panels.hpp"
#include "interpixel/options.hpp"

namespace interpixel::detail {

// Beyond this the fourth powers of xi in the kernels leave the range of a double.
inline constexpr double kSmallestXi = 1e-30;

// The number of points asked for, checked, or else the method's default.
int resolve_nx(Method method, std::optional<int> nx);

// Throws unless there is a mesh for this xi.
void require_xi(double xi);

Mesh make_mesh(Method method, double xi, int nx, double x_min);

std::vector<QuadraturePoint> make_rule(Method method, int n_gauss);

Quadrature graded_quadrature();

}  // namespace interpixel::detail
