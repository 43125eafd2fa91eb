#include "system/cgroup.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <vector>

namespace interpixel::detail {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The file's first number, divided by its second if it has one. "max" and -1 mean no limit.
double read_limit(const std::string& path) {
  std::ifstream file(path);
  double limit = 0.0;
  double period = 0.0;
  if (!(file >> limit) || limit <= 0.0) return kUnlimited;
  return file >> period ? limit / period : limit;
}

bool lists(const std::string& names, const std::string& name) {
  return ("," + names + ",").find("," + name + ",") != std::string::npos;
}

// This process's group, without a final slash, from lines such as "4:cpu,cpuacct:/slurm/job_7".
// The hierarchy of version 2 is the one whose controller is "".
std::optional<std::string> own_group(const std::string& root, const std::string& controller) {
  std::ifstream file(root + "/proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(file, number, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, group)) {
    if (lists(controllers, controller)) return group == "/" ? "" : group;
  }
  return std::nullopt;
}

// The directories of this process's group and of its ancestors, whose limits all hold.
std::vector<std::string> directories(const std::string& root, const std::string& controller) {
  const std::optional<std::string> group = own_group(root, controller);
  if (!group) return {};
  std::vector<std::string> found;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::size_t tail = line.find(controller.empty() ? " - cgroup2 " : " - cgroup ");
    if (tail == std::string::npos) continue;
    if (!controller.empty() && !lists(line.substr(line.rfind(' ') + 1), controller)) continue;
    // A container mounts only a part of the hierarchy, from the group `top` on.
    std::string unused;
    std::string top;
    std::string place;
    std::istringstream(line) >> unused >> unused >> unused >> top >> place;
    if (top == "/") top.clear();
    std::string below = (*group + "/").starts_with(top + "/") ? group->substr(top.size()) : "";
    place.insert(0, root);
    for (; below.starts_with('/'); below.resize(below.rfind('/'))) found.push_back(place + below);
    found.push_back(place);
  }
  return found;
}

double unified_limit(const std::string& root, const std::string& file) {
  double limit = kUnlimited;
  for (const std::string& group : directories(root, "")) {
    limit = std::min(limit, read_limit(group + file));
  }
  return limit;
}

}  // namespace

double cgroup_memory_limit(const std::string& root) {
  double limit = unified_limit(root, "/memory.max");
  for (const std::string& group : directories(root, "memory")) {
    limit = std::min(limit, read_limit(group + "/memory.limit_in_bytes"));
  }
  return limit;
}

double cgroup_cpu_limit(const std::string& root) {
  double limit = unified_limit(root, "/cpu.max");
  for (const std::string& group : directories(root, "cpu")) {
    const double period = read_limit(group + "/cpu.cfs_period_us");
    if (period == kUnlimited) continue;
    limit = std::min(limit, read_limit(group + "/cpu.cfs_quota_us") / period);
  }
  return limit;
}

}  // namespace interpixel::detail
