#include <algorithm>
#include <array>
#include <string_view>

#include "processes/process.hpp"
#include "system/check.hpp"

namespace interpixel::detail {

namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<Process> (*make)(const ComptonSettings&);
};

}  // namespace

constexpr std::array kProcesses = {
    Entry{"dvcs", make_process<class Dvcs>},        Entry{"tcs", make_process<class Tcs>},
    Entry{"ddvcs", make_process<class DoubleDvcs>}, Entry{"rho0", make_process<class Meson>},
    Entry{"omega", make_process<class Meson>},      Entry{"phi", make_process<class Meson>},
    Entry{"pi+", make_process<class Meson>},
};

std::unique_ptr<Process> find_process(const ComptonSettings& settings) {
  const auto* found = std::ranges::find(kProcesses, settings.process, &Entry::name);
  std::string names;
  for (const Entry& entry : kProcesses) names += text(" '", entry.name, "',");
  require(found != kProcesses.end(), "process must be one of", names, " got '", settings.process,
          "'");
  return found->make(settings);
}

}  // namespace interpixel::detail
