#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interpixel/options.hpp"
#include "interpixel/qcd.hpp"
#include "interpixel/system.hpp"

namespace interpixel {

namespace detail {
struct Access;
class GridRows;
}  // namespace detail

/// The points of a data set, and the theory. `xi`, `q2` and `mu2` are paired: each holds one value
/// for every point, or a single one for all. Scales are in GeV^2.
struct ComptonSettings {
  /// Skewnesses, strictly between 0 and 1.
  std::vector<double> xi = {};
  /// The virtualities of the photon.
  std::vector<double> q2 = {};
  /// The scale of the input.
  double q2_0 = 0.0;
  /// Vector or axial.
  Kind kind = Kind::vector;
  /// Of both the coefficient functions and the evolution.
  Order order = Order::lo;
  QCD qcd = {};
  /// The factorisation scales, above or below `q2_0`. Left empty, they are `q2`.
  std::vector<double> mu2 = {};
  /// Points in x, on the graded grid. The default is 128.
  std::optional<int> nx = std::nullopt;
  /// The default is all usable cores, or OMP_NUM_THREADS.
  std::optional<int> threads = std::nullopt;
  std::string process = "dvcs";
};

/// DVCS Compton form factors from GPDs at the input scale. Evolution and coefficient function are
/// fused into one complex row for each point and flavour. It is immutable once built, so threads
/// may share it, and copies share the rows.
///
/// Arrays are row-major, and flavours come in the order g, u, d, s, c, b, t. Bad arguments throw
/// std::invalid_argument, and a request too large for memory throws OutOfMemory.
class Compton {
 public:
  /// `progress` counts points.
  explicit Compton(ComptonSettings settings, const Progress& progress = {});

  /// Restores an operator from what its `settings`, `x` and `rows` returned.
  static Compton from_rows(ComptonSettings settings, std::span<const double> x,
                           std::span<const double> rows);

  /// With `nx` and `threads` filled in, and `xi`, `q2` and `mu2` given for every point.
  [[nodiscard]] const ComptonSettings& settings() const;

  [[nodiscard]] std::size_t n_points() const;
  [[nodiscard]] std::size_t nx() const;

  /// The most flavours that an input can have: 6, or 7 with the top quark.
  [[nodiscard]] std::size_t n_flavors() const;

  /// The grid, (n_points, nx): ascending, and symmetric about 0.
  [[nodiscard]] std::span<const double> x() const;

  /// The weights of H(x) +- H(-x) at the nodes x > 0: (n_points, n_flavors(), 2, nx/2), with the
  /// real part before the imaginary one. The sign is - for vector quarks and the axial gluon.
  [[nodiscard]] std::span<const double> rows() const;

  /// Reasons to expect less than the usual accuracy from these settings.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// (batch, n_flavor, n_points, nx) -> (batch, n_points). Flavours beyond `n_flavor` start at
  /// zero.
  void operator()(std::span<const double> in, std::size_t n_flavor,
                  std::span<std::complex<double>> out) const;
  void operator()(std::span<const float> in, std::size_t n_flavor,
                  std::span<std::complex<float>> out) const;
  [[nodiscard]] std::vector<std::complex<double>> operator()(std::span<const double> in,
                                                             std::size_t n_flavor) const;

  /// The transpose, (batch, n_points) -> (batch, n_flavor, n_points, nx): the gradient of the sum
  /// of Re(conj(in) F) with respect to the GPD.
  void adjoint(std::span<const std::complex<double>> in, std::size_t n_flavor,
               std::span<double> out) const;
  void adjoint(std::span<const std::complex<float>> in, std::size_t n_flavor,
               std::span<float> out) const;

 private:
  friend struct detail::Access;
  Compton() = default;

  std::shared_ptr<const ComptonSettings> settings_;
  std::shared_ptr<const detail::GridRows> rows_;
};

}  // namespace interpixel
