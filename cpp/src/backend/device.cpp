#include "backend/device.hpp"

#include <charconv>
#include <mutex>
#include <utility>

#include "interpixel/system.hpp"
#include "system/check.hpp"
#include "system/simd.hpp"

namespace interpixel {
namespace detail {
namespace {

// N of "cuda:N", or a negative number for any other name.
int parse_ordinal(std::string_view device) {
  constexpr std::string_view kPrefix = "cuda:";
  if (device == "cuda") return 0;
  if (!device.starts_with(kPrefix)) return -1;
  int ordinal = -1;
  const char* end = device.data() + device.size();
  return std::from_chars(device.data() + kPrefix.size(), end, ordinal).ptr == end ? ordinal : -1;
}

struct SearchPath {
  std::mutex mutex;
  std::vector<std::string> directories;
};

SearchPath& cublas_search_path() {
  static SearchPath path;
  return path;
}

}  // namespace

int cuda_ordinal(std::string_view device) {
  const int ordinal = parse_ordinal(device);
  require(ordinal >= 0, "device must be 'cuda' or 'cuda:N' here, got '", device, "'");
  return ordinal;
}

void set_cublas_directories(std::vector<std::string> directories) {
  const std::scoped_lock lock(cublas_search_path().mutex);
  cublas_search_path().directories = std::move(directories);
}

std::vector<std::string> cublas_directories() {
  const std::scoped_lock lock(cublas_search_path().mutex);
  return cublas_search_path().directories;
}

const Device* open_device(std::string_view name) {
  if (name == "cpu") return nullptr;
  const int ordinal = parse_ordinal(name);
  require(ordinal >= 0, "device must be 'cpu', 'cuda' or 'cuda:N', got '", name, "'");
  return &open_cuda_device(ordinal);
}

}  // namespace detail

Info info() {
  const detail::CudaStatus cuda = detail::cuda_status();
  Info info{INTERPIXEL_VERSION,
            std::string(detail::isa_name(detail::select_isa())),
            detail::default_threads(),
            {"cpu"},
            cuda.description};
  for (const int ordinal : cuda.ordinals) info.devices.push_back(detail::text("cuda:", ordinal));
  return info;
}

}  // namespace interpixel
