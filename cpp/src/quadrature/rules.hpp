#pragma once

#include <vector>

namespace interpixel::detail {

struct QuadraturePoint {
  double node;
  double weight;
};

// Rules on [-1, 1], with ascending nodes.
std::vector<QuadraturePoint> gauss_legendre(int count);
std::vector<QuadraturePoint> gauss_kronrod_15();
std::vector<QuadraturePoint> gauss_kronrod_31();

// On [0, 1], for an integrand that is t^power times a smooth function, with 0 <= power < 1.
std::vector<QuadraturePoint> gauss_jacobi(int count, double power);

// The nodes of the Gauss-Lobatto rule, ends included.
std::vector<double> lobatto_points(int count);

}  // namespace interpixel::detail
