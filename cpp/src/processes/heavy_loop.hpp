#pragma once

// The loop of a massive quark in DVCS (Noritzsch, hep-ph/0312137), as in docs/amplitudes.md:
//
//   F_h = 2a e_h^2 int_0^1 dx K(x/xi) H_g(x)/xi^2,    with eta = m^2/Q^2.

#include "processes/process.hpp"

namespace interpixel::detail {

// Gives the integral of K H_g over [0, 1].
Weights integrate_heavy_loop(Kind kind, const Mesh& mesh, double eta);

}  // namespace interpixel::detail
