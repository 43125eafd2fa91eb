#pragma once

#include <cstddef>
#include <span>

#include "solver/algebra.hpp"
#include "solver/job.hpp"

namespace interpixel::detail {

// The scratch space of a job.
inline constexpr std::size_t kRk4States = 5;
inline constexpr std::size_t kRk4Sets = 3;

// With Solver::rk4_single, one step in ln Q^2 leads from each stop to the next.
void solve_rk4(Algebra& algebra, std::span<const Job> jobs, const Scheme& scheme);

}  // namespace interpixel::detail
