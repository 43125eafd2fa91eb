#pragma once

// For the file of a process, which instantiates make_process. The registry must not include it.

#include <string_view>

#include "processes/process.hpp"
#include "system/check.hpp"

namespace interpixel::detail {

// Refuses the settings that belong to other processes.
inline void require_only(const ComptonSettings& settings, std::string_view own) {
  const auto refuse = [&](std::string_view name, bool is_set) {
    require(!is_set || name == own, "process '", settings.process, "' takes no ", name);
  };
  refuse("heavy", !settings.heavy.empty());
  refuse("rho", !settings.rho.empty());
  refuse("decay_constant", settings.decay_constant.has_value());
}

template <class Type>
std::unique_ptr<Process> make_process(const ComptonSettings& settings) {
  return std::make_unique<Type>(settings);
}

}  // namespace interpixel::detail
