// The public interface, through every path that indexes memory.

#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "interpixel/interpixel.hpp"
#include "testing.hpp"

namespace interpixel::testing {
namespace {

TEST_SUITE_BEGIN("evolver");

template <class T>
double dot(const std::vector<T>& left, const std::vector<T>& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

// At one loop the second moment of a non-singlet scales as alpha_s^(32/(9 beta0)).
void second_moment_follows_the_coupling(Solver solver) {
  const QCD qcd({.loops = 1, .nf = 4});
  const Evolver ev(
      {.xi = {0.0, 0.2, 1.0}, .q2 = {1e4}, .q2_0 = 2.0, .qcd = qcd, .nx = 96, .solver = solver});
  const std::size_t plane = ev.x().size();
  std::vector<double> h0(3 * plane);
  for (std::size_t i = 0; i < plane; ++i) {
    h0[plane + i] = ev.x()[i] * std::pow(1.0 - (ev.x()[i] * ev.x()[i]), 3);
    h0[(2 * plane) + i] = -h0[plane + i];
  }
  std::vector<double> moments(ev.n_flavors() * ev.n_xi());
  ev.moment(1).apply(ev.evolve(h0, 3), moments);
  const double exact = 32.0 / 315.0 * std::pow(qcd.alpha(1e4) / qcd.alpha(2.0), 32.0 / 75.0);
  for (std::size_t xi = 0; xi < ev.n_xi(); ++xi)
    CHECK(std::fabs(moments[ev.n_xi() + xi] - exact) <= 5e-9);
}

template <class T>
void adjoint_is_the_transpose(const Evolver& ev, std::size_t batch, std::size_t n_flavor) {
  const auto in = random_values<T>(batch * n_flavor * ev.x().size(), 1);
  const auto weights = random_values<T>(batch * ev.n_q2() * ev.n_flavors() * ev.x().size(), 2);
  std::vector<T> out(weights.size());
  std::vector<T> back(in.size());
  ev.evolve(in, n_flavor, out);
  ev.adjoint(weights, n_flavor, back);
  const double rounding = 150 * std::numeric_limits<T>::epsilon();
  CHECK(std::fabs(dot(out, weights) - dot(in, back)) <= rounding * std::sqrt(dot(out, out)));
}

void stencil_has_its_transpose(const Stencil& stencil) {
  const auto in = random_values(5 * stencil.n_xi() * stencil.n_in(), 1);
  const auto weights = random_values(5 * stencil.n_xi() * stencil.n_out(), 2);
  std::vector<double> out(weights.size());
  std::vector<double> back(in.size());
  stencil.apply(in, out);
  stencil.adjoint(weights, back);
  CHECK(std::fabs(dot(out, weights) - dot(in, back)) <= 1e-14 * std::sqrt(dot(out, out)));
}

void all_operations_are_consistent(Method method, int nx, Kind kind, Order order) {
  CAPTURE(nx);
  const Evolver ev({.xi = {0.15, 1.0},
                    .q2 = {3.0, 4.0, 5.0, 6.0, 7.0, 2.0, 1.5, 30.0, 3.0},
                    .q2_0 = 2.0,
                    .kind = kind,
                    .order = order,
                    .qcd = QCD({.masses = {1.3, 3.0, 5.0}}),
                    .method = method,
                    .nx = nx,
                    .n_gauss = 201});
  for (const std::size_t batch : {0, 1, 3, 14}) {
    adjoint_is_the_transpose<double>(ev, batch, 4);
    adjoint_is_the_transpose<float>(ev, batch, batch == 1 ? 1 : 7);
  }
  const std::vector<double> x = {-1.0, -0.7, -0.4, -0.15, 0.0, 0.1, 0.4, 0.6, 0.9};
  stencil_has_its_transpose(ev.interpolation(x));
  stencil_has_its_transpose(ev.resampling(x));
  stencil_has_its_transpose(ev.moment(3));
  const std::size_t side = 2 * ev.nx();
  const std::vector<double> matrices = ev.matrix(Sector::singlet);
  CHECK(std::fabs(matrices[5 * ev.n_xi() * side * side] - 1.0) <= 1e-15);
  CHECK(ev.kernel(Sector::minus, 3, order).size() == ev.n_xi() * ev.nx() * ev.nx());
}

// Im F = pi e_u^2 (H(xi) - H(-xi)) at LO, here with the u quark alone and no evolution.
void form_factor_reads_the_ridge(Order order) {
  const Compton cff(
      {.xi = {0.2, 0.2, 0.6}, .q2 = {2.0, 30.0, 1.5}, .q2_0 = 2.0, .order = order, .nx = 34});
  const std::size_t plane = cff.x().size();
  std::vector<double> h0(2 * plane);
  for (std::size_t i = 0; i < plane; ++i)
    h0[plane + i] = cff.x()[i] * (1.0 - (cff.x()[i] * cff.x()[i]));
  const double lo = std::numbers::pi * 4.0 / 9.0 * 2.0 * 0.2 * 0.96;
  CHECK(std::fabs(cff(h0, 2)[0].imag() - lo) <= (order == Order::lo ? 1e-14 : 0.5 * lo));
}

TEST_CASE("errors name their cause") {
  using Invalid = std::invalid_argument;
  CHECK_THROWS_WITH_AS(Evolver({.xi = {2.0}, .q2 = {4.0}, .q2_0 = 2.0}), Contains("xi"), Invalid);
  CHECK_THROWS_WITH_AS(Evolver({.xi = {0.1}, .q2 = {4.0}}), Contains("q2_0"), Invalid);
  CHECK_THROWS_WITH_AS(Evolver({.xi = {0.1}, .q2 = {4.0}, .q2_0 = 2.0, .nx = 10000000}),
                       Contains("GB"), OutOfMemory);
  const Evolver ev({.xi = {0.1}, .q2 = {4.0}, .q2_0 = 2.0, .nx = 16});
  std::vector<double> h(ev.n_flavors() * ev.nx());
  std::vector<double> out(h.size());
  CHECK_THROWS_WITH_AS(ev.evolve(h, 6, h), Contains("overlap"), Invalid);
  CHECK_THROWS_WITH_AS(ev.evolve(h, 4, out), Contains("multiple of 64"), Invalid);
  CHECK_THROWS_WITH_AS(ev.evolve(h, 3, out), Contains("out must hold"), Invalid);
  CHECK_THROWS_WITH_AS(ev.evolve(h, 0, out), Contains("flavours"), Invalid);
  h[3] = std::nan("");
  CHECK_THROWS_WITH_AS(ev.evolve(h, 6, out), Contains("NaN"), Invalid);
}

TEST_CASE("the second moment follows the coupling") {
  second_moment_follows_the_coupling(Solver::exp);
  second_moment_follows_the_coupling(Solver::rk4);
}

TEST_CASE("all operations are consistent") {
  all_operations_are_consistent(Method::graded, 38, Kind::vector, Order::lo);
  all_operations_are_consistent(Method::graded, 8, Kind::transversity, Order::lo);
  all_operations_are_consistent(Method::graded, 18, Kind::axial, Order::nlo);
  all_operations_are_consistent(Method::refined, 22, Kind::axial, Order::lo);
  all_operations_are_consistent(Method::simple, 21, Kind::vector, Order::lo);
}

TEST_CASE("a form factor reads the ridge") {
  form_factor_reads_the_ridge(Order::lo);
  form_factor_reads_the_ridge(Order::nlo);
}

}  // namespace
}  // namespace interpixel::testing
