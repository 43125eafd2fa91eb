#pragma once

// GPDs of Regge-like double distributions, as the Goloskokov-Kroll model has them.

#include <array>
#include <span>
#include <vector>

namespace interpixel::detail {

// exp(slope t) beta^(-delta - alpha' t) (1 - beta)^power times a polynomial in sqrt(beta), with a
// whole profile. Its GPD is direct G(x) + mirror G(-x).
struct PowerLaw {
  std::array<double, 4> flavors;  // its share in g, u, d and s
  double direct;
  double mirror;
  int profile;
  double delta;
  double alpha_prime;
  double slope;
  double power;
  std::vector<double> polynomial;
};

// x is (n_xi, nx) and t is (batch, n_xi). The result is (batch, 4, n_xi, nx).
std::vector<double> power_law_gpds(std::span<const PowerLaw> laws, std::span<const double> x,
                                   std::span<const double> xi, std::span<const double> t);

}  // namespace interpixel::detail
