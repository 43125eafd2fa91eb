#pragma once

// Two processes that give a number for each flavour: its GPD at a point, or an integral of it.

#include <memory>
#include <span>

#include "processes/process.hpp"

namespace interpixel::detail {

// Kinematics::own is x.
std::unique_ptr<Process> make_values(Kind kind, std::size_t n_flavors);

// Kinematics::own is the number of the point. It calls `weight` once, now.
std::unique_ptr<Process> make_integrals(Kind kind, std::size_t n_flavors, const Weight& weight,
                                        std::span<const double> xi, int nx);

}  // namespace interpixel::detail
