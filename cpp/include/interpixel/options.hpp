#pragma once

#include <cstdint>

namespace interpixel {

/// Which GPDs evolve: H and E, their polarised partners, or the chiral-odd ones.
enum class Kind : std::uint8_t { vector, axial, transversity };

/// Order of the kernels in alpha_s.
enum class Order : std::uint8_t { lo, nlo };

/// Grid and quadrature. `refined` and `simple` are those of Freese et al., CPC 311 (2025) 109552.
enum class Method : std::uint8_t { graded, refined, simple };

/// `automatic` is `exp` at LO, and at NLO a Taylor series, or `rk4` for the truncated solution.
/// `rk4_single` takes one RK4 step between neighbouring scales, as Freese et al. do, so its
/// accuracy depends on their spacing.
enum class Solver : std::uint8_t { automatic, rk4, exp, rk4_single };

/// At NLO, `truncated` expands the evolution between thresholds to first order in alpha_s, as codes
/// in conformal moments do. At LO the two are the same.
enum class Solution : std::uint8_t { exact, truncated };

/// A combination of flavours that evolves on its own. `plus` is C-even and `minus` C-odd.
enum class Sector : std::uint8_t { singlet, plus, minus };

}  // namespace interpixel
