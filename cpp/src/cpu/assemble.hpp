#pragma once

#include "cpu/staircase.hpp"
#include "grid/mesh.hpp"
#include "grid/panels.hpp"
#include "interpixel/options.hpp"
#include "system/simd.hpp"
#include "system/threads.hpp"

namespace interpixel::detail {

// Fills the count_generators(order) sets that the solvers start from.
void assemble_generators(Kind kind, Order order, const Mesh& mesh, const Quadrature& rule,
                         const Staircase& layout, Isa isa, Monitor& monitor, double* sets);

}  // namespace interpixel::detail
