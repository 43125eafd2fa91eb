#pragma once

#include <span>
#include <string>

namespace interpixel::detail {

// The ranges of x that a table with these ascending points leaves out, in words; empty if there
// are none. With `outer_only`, and at xi = 0, only |x| >= xi counts.
std::string missing_ranges(std::span<const double> x, double xi, bool outer_only);

}  // namespace interpixel::detail
