#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "interpixel/rows.hpp"

namespace interpixel {

/// Form factors from GPDs at the input scale, for 0 < xi < 1 and the vector or the axial kind.
/// Evolution and coefficient function are fused into one complex row for each point and flavour.
class Compton : public RowOperator {
 public:
  /// `progress` counts points.
  explicit Compton(ComptonSettings settings, const Progress& progress = {});

  /// Restores an operator without a basis from what its `settings`, `x` and `rows` returned.
  static Compton from_rows(ComptonSettings settings, std::span<const double> x,
                           std::span<const double> rows);

  /// The weights of H(x) +- H(-x) at the nodes x > 0: (n_points, n_flavors(), 2, nx/2), with the
  /// real part before the imaginary one. The sign is - for vector quarks and the axial gluon. For
  /// "pi+" each part is followed by the weights of the other sign. It is empty with a basis.
  [[nodiscard]] std::span<const double> rows() const;

  /// (batch, n_flavor, n_points, nx) -> (batch, n_points). Flavours beyond `n_flavor` start at
  /// zero.
  void operator()(std::span<const double> in, std::size_t n_flavor,
                  std::span<std::complex<double>> out) const;
  void operator()(std::span<const float> in, std::size_t n_flavor,
                  std::span<std::complex<float>> out) const;
  [[nodiscard]] std::vector<std::complex<double>> operator()(std::span<const double> in,
                                                             std::size_t n_flavor) const;

  /// For models on the basis.
  [[nodiscard]] std::vector<std::complex<double>> operator()(std::span<const double> f) const {
    return (*this)(f, 0);
  }

  /// The transpose, (batch, n_points) -> (batch, n_flavor, n_points, nx): the gradient of the sum
  /// of Re(conj(in) F) with respect to the GPD.
  void adjoint(std::span<const std::complex<double>> in, std::size_t n_flavor,
               std::span<double> out) const;
  void adjoint(std::span<const std::complex<float>> in, std::size_t n_flavor,
               std::span<float> out) const;

 private:
  explicit Compton(std::shared_ptr<const detail::RowData> data);
};

}  // namespace interpixel
