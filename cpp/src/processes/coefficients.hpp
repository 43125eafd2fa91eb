#pragma once

// The DVCS coefficient functions in MSbar, as docs/compton.md gives them. With z = x/(xi - i0),
// a = alpha_s(mu^2)/2pi and l = ln(Q^2/mu^2),
//
//   F = sum_q e_q^2 int dx { [c0 + a (cq + l lq)] H_q^+/xi + 2a (cg + l lg) H_g/xi^2 }.
//
// Their conformal moments are Eqs. (127)-(130) of Kumericki, Mueller and Passek-Kumericki,
// hep-ph/0703179.

#include <array>
#include <cstdint>

#include "processes/process.hpp"

namespace interpixel::detail {

enum Coefficient : std::uint8_t { kC0, kCq, kLq, kCg, kLg };
inline constexpr int kCoefficients = 5;

// Each gives the integral of c(z) H/xi over [-1, 1], from the values at x > 0 of an H that has the
// parity of the flavour's mixing part.
std::array<Weights, kCoefficients> integrate_coefficients(Kind kind, const Mesh& mesh);

}  // namespace interpixel::detail
