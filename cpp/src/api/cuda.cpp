#include "interpixel/cuda.hpp"

#include "api/access.hpp"

namespace interpixel::gpu {

using detail::Access;

void evolve(const Evolver& evolver, std::span<const double> in, std::size_t n_flavor,
            std::span<double> out, Stream stream) {
  Access::map(evolver)->run_on(evolver.settings().device, in, n_flavor, out, false, stream);
}

void evolve(const Evolver& evolver, std::span<const float> in, std::size_t n_flavor,
            std::span<float> out, Stream stream) {
  Access::map(evolver)->run_on(evolver.settings().device, in, n_flavor, out, false, stream);
}

void adjoint(const Evolver& evolver, std::span<const double> in, std::size_t n_flavor,
             std::span<double> out, Stream stream) {
  Access::map(evolver)->run_on(evolver.settings().device, in, n_flavor, out, true, stream);
}

void adjoint(const Evolver& evolver, std::span<const float> in, std::size_t n_flavor,
             std::span<float> out, Stream stream) {
  Access::map(evolver)->run_on(evolver.settings().device, in, n_flavor, out, true, stream);
}

void apply(const Stencil& stencil, std::string_view device, std::span<const double> in,
           std::span<double> out, Stream stream) {
  Access::map(stencil)->run_on(device, in, 0, out, false, stream);
}

void apply(const Stencil& stencil, std::string_view device, std::span<const float> in,
           std::span<float> out, Stream stream) {
  Access::map(stencil)->run_on(device, in, 0, out, false, stream);
}

void adjoint(const Stencil& stencil, std::string_view device, std::span<const double> in,
             std::span<double> out, Stream stream) {
  Access::map(stencil)->run_on(device, in, 0, out, true, stream);
}

void adjoint(const Stencil& stencil, std::string_view device, std::span<const float> in,
             std::span<float> out, Stream stream) {
  Access::map(stencil)->run_on(device, in, 0, out, true, stream);
}

void apply(const RowOperator& rows, std::span<const double> in, std::size_t n_flavor,
           std::span<double> out, Stream stream) {
  Access::map(rows)->run_on(rows.settings().device, in, n_flavor, out, false, stream);
}

void apply(const RowOperator& rows, std::span<const float> in, std::size_t n_flavor,
           std::span<float> out, Stream stream) {
  Access::map(rows)->run_on(rows.settings().device, in, n_flavor, out, false, stream);
}

void adjoint(const RowOperator& rows, std::span<const double> in, std::size_t n_flavor,
             std::span<double> out, Stream stream) {
  Access::map(rows)->run_on(rows.settings().device, in, n_flavor, out, true, stream);
}

void adjoint(const RowOperator& rows, std::span<const float> in, std::size_t n_flavor,
             std::span<float> out, Stream stream) {
  Access::map(rows)->run_on(rows.settings().device, in, n_flavor, out, true, stream);
}

}  // namespace interpixel::gpu
