#include "interpixel/stencil.hpp"

#include <utility>

#include "stencil/table.hpp"

namespace interpixel {

Stencil::Stencil(std::shared_ptr<const detail::StencilMap> map) : map_(std::move(map)) {}

std::size_t Stencil::n_xi() const { return map_->table.n_xi; }
std::size_t Stencil::n_in() const { return map_->table.n_in; }
std::size_t Stencil::n_out() const { return map_->table.n_out; }

void Stencil::apply(std::span<const double> in, std::span<double> out) const {
  map_->run(in, 0, out, false);
}

void Stencil::apply(std::span<const float> in, std::span<float> out) const {
  map_->run(in, 0, out, false);
}

void Stencil::adjoint(std::span<const double> in, std::span<double> out) const {
  map_->run(in, 0, out, true);
}

void Stencil::adjoint(std::span<const float> in, std::span<float> out) const {
  map_->run(in, 0, out, true);
}

}  // namespace interpixel
