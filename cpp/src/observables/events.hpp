#pragma once

#include <vector>

#include "interpixel/dvcs.hpp"

namespace interpixel::detail {

// Checks the events, and returns their forms as a table (kFormSize, n_events).
std::vector<double> build_forms(const DVCSSettings& settings, const Progress& progress);

}  // namespace interpixel::detail
