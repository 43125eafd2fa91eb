#pragma once

// Matrices and kernels on the full grid, as Freese et al. write them.

#include <vector>

#include "backend/engine.hpp"

namespace interpixel::detail {

// (n_q2, n_xi, N, N). Functions of the wrong parity pass through unchanged.
std::vector<double> dense_matrices(const Engine& engine, Sector sector);

// (n_xi, N, N). It is zero on functions of the wrong parity.
std::vector<double> dense_kernels(const Plan& plan, Sector sector, int nf, Order order);

}  // namespace interpixel::detail
