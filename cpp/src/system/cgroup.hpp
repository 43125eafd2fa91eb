#pragma once

// The limits that a container or a batch system sets, with version 1 or 2 of Linux's control
// groups. Each is infinite where there is none. `root` is the directory that holds proc and sys.

#include <string>

namespace interpixel::detail {

double cgroup_memory_limit(const std::string& root = "");  // bytes
double cgroup_cpu_limit(const std::string& root = "");     // cores

}  // namespace interpixel::detail
