#pragma once

// For the file of a process, which instantiates make_process. The registry must not include it.

#include "processes/process.hpp"

namespace interpixel::detail {

template <class Type>
std::unique_ptr<Process> make_process(const ComptonSettings& settings) {
  return std::make_unique<Type>(settings);
}

}  // namespace interpixel::detail
