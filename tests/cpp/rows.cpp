// The row operators, as a C++ user meets them, through every path that indexes memory.

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "interpixel/interpixel.hpp"
#include "testing.hpp"

namespace interpixel::testing {
namespace {

TEST_SUITE_BEGIN("evolver");

// <g, A f> against <A^T g, f>, for a batch of two.
void check_transpose(const RowOperator& rows, std::size_t in_size, std::size_t n_flavor = 0) {
  std::size_t out_size = 2;
  for (const std::size_t length : rows.result_shape()) out_size *= length;
  const std::vector<double> f = random_values(2 * in_size, 1);
  const std::vector<double> g = random_values(out_size, 2);
  std::vector<double> result(g.size());
  std::vector<double> gradient(f.size());
  rows.apply(f, result, n_flavor);
  rows.apply_adjoint(g, gradient, n_flavor);
  const double forward = std::inner_product(g.begin(), g.end(), result.begin(), 0.0);
  const double backward = std::inner_product(f.begin(), f.end(), gradient.begin(), 0.0);
  CHECK(std::fabs(forward - backward) < 1e-12 * std::fabs(forward));
}

RowSettings few_points() {
  return {.xi = {0.1, 0.1, 0.4},
          .q2 = {3.0, 30.0, 1.5},
          .q2_0 = 2.0,
          .nx = 18,
          .basis = DDBasis({.components = {{"g", 2}, {"u_v", 1.5}, {"s_sea", 2}},
                            .n_beta = 17,
                            .n_alpha = 2,
                            .n_t = 3}),
          .t = {-0.2}};
}

// For f = (1 - beta)^3 and the profile 1, H(xi, xi) = (1 - xi)/(1 + xi)^2.
TEST_CASE("a model on a basis gives the exact imaginary part") {
  const DDBasis basis({.components = {{"u_v", 1}}, .t_min = 0.0});
  std::vector<double> f;
  for (const double beta : basis.beta()) f.push_back(std::pow(1.0 - beta, 3));
  const double xi = 0.3;
  const double ridge = (1.0 - xi) / ((1.0 + xi) * (1.0 + xi));
  const Compton cff({.xi = {xi}, .q2 = {2.0}, .q2_0 = 2.0, .nx = 32, .basis = basis, .t = {0.0}});
  CHECK(std::fabs(cff(f)[0].imag() - (4.0 / 9.0 * std::numbers::pi * ridge)) < 1e-9);
  CHECK(std::fabs(basis.gpd(f, std::vector{xi}, std::vector{xi}, std::vector{0.0})[1] - ridge) <
        1e-9);
}

TEST_CASE("every row operator has its transpose") {
  RowSettings settings = few_points();
  const std::size_t size = settings.basis.value_or(DDBasis()).size();
  const Weight weight = [](std::span<const double> x, std::span<const double> /*xi*/) {
    return WeightValues{{x.begin(), x.end()}, std::vector(x.size(), 1.0)};
  };
  check_transpose(Points({0.2}, settings), size);
  check_transpose(Convolution(weight, settings), size);
  check_transpose(Points({0.2}, settings).terms(2), 18, 3);

  settings.q2 = {3.0};
  settings.xi.resize(70);
  for (std::size_t i = 0; i < settings.xi.size(); ++i)
    settings.xi[i] = 0.1 + (1e-3 * static_cast<double>(i));
  const Compton table(settings);
  CHECK(table.is_interpolated());
  check_transpose(table, size);
  check_transpose(table.terms(6), 2520, 6);
}

TEST_CASE("every process has its transpose") {
  const RowSettings point{.xi = {0.2}, .q2 = {2.2}, .q2_0 = 2.0, .qcd = QCD().fixed(3), .nx = 10};
  std::vector<RowSettings> all(4, point);
  all[0].order = Order::nlo;
  all[0].solution = Solution::truncated;
  all[0].heavy = {{"c", 0.5}};
  all[1].process = "tcs";
  all[2].process = "ddvcs";
  all[2].rho = {-0.05};
  all[3].process = "pi+";
  all[3].kind = Kind::axial;
  all[3].decay_constant = 0.131;
  for (const RowSettings& settings : all) check_transpose(Compton(settings), 40, 4);
  all[0].process = "compton";
  CHECK_THROWS_WITH_AS(Compton{all[0]}, Contains("process must be one of"), std::invalid_argument);
}

TEST_CASE("the derivative of a non-singlet is its slope") {
  const double step = 1e-4;
  const Evolver ev({.xi = {0.3},
                    .q2 = {3.0 * std::exp(-step), 3.0, 3.0 * std::exp(step)},
                    .q2_0 = 2.0,
                    .nx = 10});
  std::vector<double> u(30);
  ev.evolve_nonsinglet(random_values(10), u);
  std::vector<double> h(90);
  for (std::size_t i = 0; i < 10; ++i) {
    h[40 + i] = u[10 + i];
    h[50 + i] = -u[10 + i];
  }
  std::vector<double> slopes(h.size());
  ev.derivative(h, 3, slopes);
  for (std::size_t i = 0; i < 10; ++i)
    CHECK(std::fabs(slopes[40 + i] - ((u[20 + i] - u[i]) / (2 * step))) < 1e-7);
}

TEST_SUITE_END();

}  // namespace
}  // namespace interpixel::testing
