#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interpixel/options.hpp"
#include "interpixel/qcd.hpp"
#include "interpixel/stencil.hpp"
#include "interpixel/system.hpp"

namespace interpixel {

namespace detail {
struct Access;
class Engine;
class Slopes;
}  // namespace detail

/// What to build. Scales are in GeV^2.
struct EvolverSettings {
  /// Skewnesses, each from 0 to 1.
  std::vector<double> xi = {};
  /// The scales to evolve to, in any order: (n_q2), or (n_xi, n_q2) with `q2_per_xi`.
  std::vector<double> q2 = {};
  /// The scale of the input.
  double q2_0 = 0.0;
  Kind kind = Kind::vector;
  Order order = Order::lo;
  QCD qcd = {};
  Method method = Method::graded;
  /// Points in x. The default is 128, 100 or 101, by method.
  std::optional<int> nx = std::nullopt;
  Solver solver = Solver::automatic;
  /// "cpu", "cuda" or "cuda:N".
  std::string device = "cpu";
  /// The default is all usable cores, or OMP_NUM_THREADS.
  std::optional<int> threads = std::nullopt;
  bool q2_per_xi = false;
  /// The smallest node of the graded grid at xi = 0.
  double x_min = 1e-10;
  /// Gauss-Legendre points of the Simple method.
  int n_gauss = 5000;
  Solution solution = Solution::exact;
};

/// The evolution matrices for a set of xi and scales. It is immutable once built, so threads may
/// share it, and copies share the matrices.
///
/// Arrays are row-major, and flavours come in the order g, u, d, s, c, b, t. Bad arguments throw
/// std::invalid_argument, and a request too large for memory throws OutOfMemory.
class Evolver {
 public:
  explicit Evolver(EvolverSettings settings, const Progress& progress = {});

  /// With `nx` and `threads` filled in.
  [[nodiscard]] const EvolverSettings& settings() const;

  [[nodiscard]] std::size_t n_xi() const;
  [[nodiscard]] std::size_t n_q2() const;
  [[nodiscard]] std::size_t nx() const;

  /// Flavours in a result: 6, or 7 with the top quark.
  [[nodiscard]] std::size_t n_flavors() const;

  /// The grid, (n_xi, nx): ascending, and symmetric about 0.
  [[nodiscard]] std::span<const double> x() const;

  /// Reasons to expect less than the usual accuracy from these settings.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// (batch, n_flavor, n_xi, nx) -> (batch, n_q2, n_flavors(), n_xi, nx). Flavours beyond
  /// `n_flavor` start at zero.
  void evolve(std::span<const double> in, std::size_t n_flavor, std::span<double> out) const;
  void evolve(std::span<const float> in, std::size_t n_flavor, std::span<float> out) const;
  [[nodiscard]] std::vector<double> evolve(std::span<const double> in, std::size_t n_flavor) const;

  /// The transpose of `evolve`: (batch, n_q2, n_flavors(), n_xi, nx) -> (batch, n_flavor, n_xi,
  /// nx).
  void adjoint(std::span<const double> in, std::size_t n_flavor, std::span<double> out) const;
  void adjoint(std::span<const float> in, std::size_t n_flavor, std::span<float> out) const;

  /// For a combination that does not mix with the gluon, such as u - d: (batch, n_xi, nx) ->
  /// (batch, n_q2, n_xi, nx).
  void evolve_nonsinglet(std::span<const double> in, std::span<double> out) const;
  void evolve_nonsinglet(std::span<const float> in, std::span<float> out) const;

  /// dH/d ln Q^2 at each scale, from H there. Both are (batch, n_q2, n_flavor, n_xi, nx). The first
  /// call assembles the kernels, and keeps them.
  void derivative(std::span<const double> in, std::size_t n_flavor, std::span<double> out) const;
  void derivative(std::span<const float> in, std::size_t n_flavor, std::span<float> out) const;

  /// From the grid to the points x: (m), or (n_xi, m) with `per_xi`.
  [[nodiscard]] Stencil interpolation(std::span<const double> x, bool per_xi = false) const;

  /// From a table at the points x on to the grid, by local polynomials that never cross x = +-xi.
  /// It throws if the table leaves out part of the grid's range.
  [[nodiscard]] Stencil resampling(std::span<const double> x, bool per_xi = false,
                                   int degree = 5) const;

  /// From the grid to the integral of x^n H over [-1, 1].
  [[nodiscard]] Stencil moment(int n) const;

  /// The dense evolution matrices, (n_q2, n_xi, N, N) with the output index first. N is nx, or
  /// 2 nx for the singlet, whose quark part comes before its gluon part.
  [[nodiscard]] std::vector<double> matrix(Sector sector) const;

  /// The dense kernel of one order, without its power of alpha_s/2pi: (n_xi, N, N).
  [[nodiscard]] std::vector<double> kernel(Sector sector, int nf, Order order = Order::lo) const;

 private:
  friend struct detail::Access;
  explicit Evolver(std::shared_ptr<const detail::Engine> engine);

  std::shared_ptr<const detail::Engine> engine_;
  std::shared_ptr<const detail::Slopes> slopes_;
};

}  // namespace interpixel
