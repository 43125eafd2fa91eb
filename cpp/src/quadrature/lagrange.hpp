#pragma once

// Polynomial interpolation on [-1, 1].

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

namespace interpixel::detail {

// The roots of T_count, ascending. A single one is 0.
inline std::vector<double> chebyshev_points(std::size_t count) {
  std::vector<double> points(count);
  for (std::size_t j = 0; j < count; ++j) {
    const auto n = static_cast<double>(count);
    points[j] = std::sin(0.5 * std::numbers::pi * ((2.0 * static_cast<double>(j)) + 1.0 - n) / n);
  }
  return points;
}

// The Lagrange polynomials l_j(u) = scales[j] times the product of u - nodes[k] over k != j.
struct Lagrange {
  explicit Lagrange(std::vector<double> points) : nodes(std::move(points)), scales(size(), 1.0) {
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t k = 0; k < size(); ++k) scales[j] /= k == j ? 1.0 : nodes[j] - nodes[k];
    }
  }

  [[nodiscard]] std::size_t size() const { return nodes.size(); }

  // At `Count` points at once: weights[j][point]. Running products from both ends need no division.
  template <std::size_t Count = 1>
  void evaluate(const double* __restrict u, double* __restrict weights) const {
    std::array<double, Count> product;
    product.fill(1.0);
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t i = 0; i < Count; ++i) {
        weights[(j * Count) + i] = product[i] * scales[j];
        product[i] *= u[i] - nodes[j];
      }
    }
    product.fill(1.0);
    for (std::size_t j = size(); j-- > 0;) {
      for (std::size_t i = 0; i < Count; ++i) {
        weights[(j * Count) + i] *= product[i];
        product[i] *= u[i] - nodes[j];
      }
    }
  }

  std::vector<double> nodes;
  std::vector<double> scales;
};

// An interval, as [-1, 1]. One of no length is the point 0.
struct Interval {
  double lo;
  double hi;

  [[nodiscard]] double local(double value) const {
    return hi > lo ? ((value - lo) - (hi - value)) / (hi - lo) : 0.0;
  }
  [[nodiscard]] double at(double u) const { return lo + (0.5 * (1.0 + u) * (hi - lo)); }
};

}  // namespace interpixel::detail
