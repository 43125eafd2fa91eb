// The limits of control groups, read from copies of what Linux shows.

#include "system/cgroup.hpp"

#include <doctest/doctest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>

namespace interpixel::testing {
namespace {

struct Limits {
  double cores;
  double bytes;
};

Limits limits_with(const std::map<std::string, std::string>& files) {
  const std::filesystem::path root =
      std::filesystem::temp_directory_path() / ("interpixel-cgroup-" + std::to_string(getpid()));
  for (const auto& [name, contents] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << contents << '\n';
  }
  const Limits limits{detail::cgroup_cpu_limit(root), detail::cgroup_memory_limit(root)};
  std::filesystem::remove_all(root);
  return limits;
}

TEST_SUITE_BEGIN("threads");

TEST_CASE("a batch job under cgroup v1 has the limits of its ancestors") {
  const Limits limits = limits_with({
      {"proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/job/step\n3:memory:/job/step\n0::/"},
      {"proc/self/mountinfo",
       "30 25 0:26 / /cg/unified rw shared:5 - cgroup2 cgroup2 rw\n"
       "31 25 0:27 / /cg/cpuset rw shared:6 - cgroup cgroup rw,cpuset\n"
       "32 25 0:28 / /cg/cpu,cpuacct rw shared:7 - cgroup cgroup rw,cpu,cpuacct\n"
       "33 25 0:29 / /cg/memory rw - cgroup cgroup rw,memory"},
      {"cg/cpu,cpuacct/job/cpu.cfs_quota_us", "250000"},
      {"cg/cpu,cpuacct/job/cpu.cfs_period_us", "100000"},
      {"cg/cpu,cpuacct/job/step/cpu.cfs_quota_us", "-1"},
      {"cg/cpu,cpuacct/job/step/cpu.cfs_period_us", "100000"},
      {"cg/memory/memory.limit_in_bytes", "9223372036854771712"},
      {"cg/memory/job/memory.limit_in_bytes", "4000000000"},
      {"cg/memory/job/step/memory.limit_in_bytes", "8000000000"},
  });
  CHECK(limits.cores == 2.5);
  CHECK(limits.bytes == 4e9);
}

TEST_CASE("a container under cgroup v1 sees only its own part") {
  const Limits limits = limits_with({
      {"proc/self/cgroup", "4:cpu:/docker/abc\n3:memory:/docker/abc/inner"},
      {"proc/self/mountinfo",
       "32 25 0:28 /docker/abc /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu\n"
       "33 25 0:29 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory"},
      {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000"},
      {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"},
      {"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000000"},
      {"sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "1000000000"},
  });
  CHECK(limits.cores == 0.5);
  CHECK(limits.bytes == 1e9);
}

TEST_CASE("cgroup v2 gives the tightest limit") {
  const Limits limits = limits_with({
      {"proc/self/cgroup", "0::/job/step"},
      {"proc/self/mountinfo", "30 25 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw"},
      {"sys/fs/cgroup/job/cpu.max", "max 100000"},
      {"sys/fs/cgroup/job/step/cpu.max", "300000 100000"},
      {"sys/fs/cgroup/job/memory.max", "5000000000"},
      {"sys/fs/cgroup/job/step/memory.max", "max"},
  });
  CHECK(limits.cores == 3.0);
  CHECK(limits.bytes == 5e9);
}

TEST_CASE("without cgroups there is no limit") {
  const Limits limits = limits_with({});
  CHECK(std::isinf(limits.cores));
  CHECK(std::isinf(limits.bytes));
}

TEST_SUITE_END();

}  // namespace
}  // namespace interpixel::testing
