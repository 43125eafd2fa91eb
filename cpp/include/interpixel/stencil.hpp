#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace interpixel {

namespace detail {
struct Access;
class StencilMap;
}  // namespace detail

/// A fixed linear map along x, one for each xi: interpolation, resampling or a moment. An Evolver
/// makes it once, and it can then be applied many times. Immutable, and cheap to copy.
class Stencil {
 public:
  [[nodiscard]] std::size_t n_xi() const;
  [[nodiscard]] std::size_t n_in() const;
  [[nodiscard]] std::size_t n_out() const;

  /// (batch, n_xi, n_in) -> (batch, n_xi, n_out), row-major.
  void apply(std::span<const double> in, std::span<double> out) const;
  void apply(std::span<const float> in, std::span<float> out) const;

  /// The transpose: (batch, n_xi, n_out) -> (batch, n_xi, n_in).
  void adjoint(std::span<const double> in, std::span<double> out) const;
  void adjoint(std::span<const float> in, std::span<float> out) const;

 private:
  friend struct detail::Access;
  explicit Stencil(std::shared_ptr<const detail::StencilMap> map);

  std::shared_ptr<const detail::StencilMap> map_;
};

}  // namespace interpixel
