#include "system/cores.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "system/cgroup.hpp"

namespace interpixel::detail {
namespace {

#ifdef __linux__
template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

// From the functions of the OpenMP standard, if a runtime is loaded and binds its threads.
std::optional<cpu_set_t> openmp_places() {
  auto* binds = loaded<int()>("omp_get_proc_bind");
  if (binds == nullptr || binds() == 0) return std::nullopt;
  auto* count_places = loaded<int()>("omp_get_num_places");
  auto* count_cores = loaded<int(int)>("omp_get_place_num_procs");
  auto* list_cores = loaded<void(int, int*)>("omp_get_place_proc_ids");
  if (count_places == nullptr || count_cores == nullptr || list_cores == nullptr) return {};
  cpu_set_t all{};
  for (int place = 0; place < count_places(); ++place) {
    std::vector<int> cores(count_cores(place));
    list_cores(place, cores.data());
    for (const int core : cores) CPU_SET(core, &all);
  }
  return CPU_COUNT(&all) > 0 ? std::optional(all) : std::nullopt;
}
#endif

}  // namespace

int usable_cores() {
  double cores = std::max(1U, std::thread::hardware_concurrency());
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) cores = CPU_COUNT(&allowed);
  if (const auto places = openmp_places()) cores = CPU_COUNT(&*places);
#endif
  return static_cast<int>(std::min(cores, std::ceil(cgroup_cpu_limit())));
}

void undo_openmp_binding([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  if (const auto places = openmp_places()) {
    pthread_setaffinity_np(thread.native_handle(), sizeof(*places), &*places);
  }
#endif
}

}  // namespace interpixel::detail
