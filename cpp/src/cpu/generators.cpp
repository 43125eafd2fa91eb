#include "cpu/generators.hpp"

#include <array>

#include "cpu/algebra.hpp"
#include "cpu/matrices.hpp"
#include "solver/propagator.hpp"

namespace interpixel::detail {

void Generators::assemble(const Mesh& mesh, const Quadrature& rule, FlavorRange flavors,
                          Monitor& monitor, Buffer<double>& scratch) {
  const std::size_t count = scheme_.leg_generators();
  Matrices mixed{Staircase(column_heights(mesh), sizeof(double)), count, mesh.has_centre()};
  const MatrixForm<double, true> transposed(mixed, isa_, false);
  layout_ = scheme_.transposed ? transposed.layout() : mixed.layout;
  fewest_nf_ = flavors.fewest;
  storage_.reserve((flavors.most + 1 - flavors.fewest) * count * layout_.set_size());
  scratch.reserve((count + count_generators(scheme_.order)) * mixed.layout.set_size());
  mixed.sets = scratch.data();
  double* assembled = mixed.set(count);
  assemble_generators(kind_, scheme_.order, mesh, rule, mixed.layout, isa_, monitor, assembled);

  CpuAlgebra algebra(mixed.layout, isa_, monitor);
  for (int nf = flavors.fewest; nf <= flavors.most; ++nf) {
    double* sets = scheme_.transposed ? mixed.sets : of(nf);
    algebra.mix(std::array{mix_generators(scheme_, nf, assembled, sets)});
    algebra.finish(std::array{Results{sets, count, nf}});
    for (std::size_t index = 0; scheme_.transposed && index < count; ++index) {
      transposed.get(index, of(nf) + (index * layout_.set_size()));
    }
  }
}

}  // namespace interpixel::detail
