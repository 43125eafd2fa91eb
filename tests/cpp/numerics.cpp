// The building blocks, each against a plain computation of the same thing.

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "cpu/multiply.hpp"
#include "grid/graded.hpp"
#include "quadrature/rules.hpp"
#include "solver/exponential.hpp"
#include "testing.hpp"

namespace interpixel::testing {
namespace {

TEST_SUITE_BEGIN("numerics");

void rule_is_exact(const std::vector<detail::QuadraturePoint>& rule, int degree) {
  for (int power = 0; power <= degree; ++power) {
    double sum = 0.0;
    for (const auto& point : rule) sum += point.weight * std::pow(point.node, power);
    CHECK(std::fabs(sum - (power % 2 == 0 ? 2.0 / (power + 1) : 0.0)) <= 1e-14);
  }
}

TEST_CASE("quadrature rules are exact for polynomials") {
  rule_is_exact(detail::gauss_kronrod_15(), 23);
  rule_is_exact(detail::gauss_kronrod_31(), 47);
  rule_is_exact(detail::gauss_legendre(7), 13);
  rule_is_exact(detail::gauss_legendre(200), 399);
}

TEST_CASE("meshes have distinct nodes and one on the ridge") {
  for (const double xi : {0.0, 1e-9, 1e-4, 0.02, 0.5, 1.0 - 1e-8, std::nextafter(1.0, 0.0), 1.0}) {
    for (const int nx : {8, 10, 34, 128, 130, 2048}) {
      const detail::Mesh mesh = detail::graded_mesh(xi, nx, 1e-10);
      const std::vector<double> x = detail::full_grid(mesh);
      CAPTURE(xi);
      REQUIRE(static_cast<int>(x.size()) == nx);
      CHECK(x.back() < 1.0);
      CHECK(std::adjacent_find(x.begin(), x.end(), std::not_fn(std::less())) == x.end());
      if (xi > 0.0 && xi < 1.0) CHECK(std::count(x.begin(), x.end(), xi) == 1);
    }
  }
}

template <class T>
void product_is_right(detail::Isa isa, const std::vector<int>& steps, std::size_t columns) {
  std::vector<int> heights;
  for (const int height : steps) heights.resize(height, height);
  const detail::Staircase layout(heights, sizeof(T));
  const std::size_t rows = layout.padded_n();
  const auto matrix = random_values<T>(layout.block_size(), 1);
  const auto in = random_values<T>(columns * layout.n(), 2);
  const auto addend = random_values<T>(columns * rows, 3);
  std::vector<T> out(columns * rows);
  detail::multiply<T>(isa, {layout.runs(), matrix.data(), in.data(), layout.n(), columns,
                            out.data(), addend.data(), 2, -3});
  for (std::size_t c = 0; c < columns; ++c) {
    for (std::size_t i = 0; i < rows; ++i) {
      double sum = -3.0 * addend[(c * rows) + i];
      for (std::size_t k = 0; k < layout.n(); ++k) {
        const std::size_t entry = layout.column(0, k) + i;
        if (entry < layout.column(0, k + 1)) sum += 2.0 * matrix[entry] * in[(c * layout.n()) + k];
      }
      CHECK(std::fabs(out[(c * rows) + i] - sum) <= (sizeof(T) == 4 ? 3e-5 : 5e-14));
    }
  }
}

TEST_CASE("products are right on every instruction set") {
  for (const auto isa : detail::supported_isas()) {
    for (const auto& steps : std::vector<std::vector<int>>{{1}, {5, 6, 23}, {16, 33, 50, 97}}) {
      for (std::size_t columns = 0; columns <= 13; ++columns) {
        product_is_right<double>(isa, steps, columns);
        product_is_right<float>(isa, steps, columns);
      }
    }
  }
}

TEST_CASE("series gives the exponential of a number") {
  for (const double tau : {-0.15, 0.01, 0.15}) {
    for (const double eigenvalue : {-55.0, -20.0, 2.0}) {
      const double angle = std::acos((eigenvalue - detail::kSeriesCentre) / detail::kSeriesRadius);
      double sum = 0.0;
      int k = 0;
      for (const double c : detail::series_coefficients(tau, 28)) sum += c * std::cos(k++ * angle);
      CHECK(std::fabs(sum / std::exp(tau * eigenvalue) - 1.0) <= 5e-12);
    }
  }
}

}  // namespace
}  // namespace interpixel::testing
