#include "libraries.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdlib>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "backend/device.hpp"
#include "system/check.hpp"

namespace interpixel::detail {
namespace cuda {
namespace {

constexpr int kToolkitMajor = CUDART_VERSION / 1000;
constexpr int kOldestCublas = 12;

template <class Function>
Function* find_function(void* library, const char* name) {
  void* address = dlsym(library, name);
  if (address == nullptr) {
    throw std::runtime_error(text("the installed CUDA libraries have no function ", name));
  }
  return reinterpret_cast<Function*>(address);
}

template <class Function>
void bind(Function*& function, void* library, const char* name) {
  function = find_function<Function>(library, name);
}

// NOLINTNEXTLINE(concurrency-mt-unsafe): on Linux each thread has its own
std::string load_error() { return dlerror(); }

void* open_driver() {
  void* driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  if (driver == nullptr) throw std::runtime_error(text("no NVIDIA driver (", load_error(), ")"));
  int version = 0;
  const int status = find_function<int(int*)>(driver, "cuDriverGetVersion")(&version);
  if (status != kDriverSuccess) {
    throw std::runtime_error(text("the NVIDIA driver does not work (CUresult ", status, ")"));
  }
  if (version / 1000 < kToolkitMajor) {
    throw std::runtime_error(text("the NVIDIA driver supports CUDA ", version / 1000, ".",
                                  version % 1000 / 10, ", but this build needs CUDA ",
                                  kToolkitMajor));
  }
  return driver;
}

// cuBLAS carries its own runtime, so an older one, such as PyTorch may bring, serves too.
void* open_cublas() {
  std::vector<std::string> prefixes = cublas_directories();
  for (std::string& prefix : prefixes) prefix += '/';
  prefixes.insert(prefixes.end(), {"", "/usr/local/cuda/lib64/"});
  std::string broken;
  for (int major = kToolkitMajor; major >= kOldestCublas; --major) {
    const std::string name = text("libcublas.so.", major);
    if (void* loaded = dlopen(name.c_str(), RTLD_NOW | RTLD_NOLOAD)) return loaded;
    for (const std::string& prefix : prefixes) {
      const std::string path = prefix + name;
      if (void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
      const std::string error = load_error();
      if (broken.empty() && !prefix.empty() && access(path.c_str(), F_OK) == 0) broken = error;
    }
  }
  if (!broken.empty()) throw std::runtime_error(text("cuBLAS does not load (", broken, ")"));
  throw std::runtime_error(text("no cuBLAS (libcublas.so.", kToolkitMajor,
                                " is in the CUDA toolkit, and in the Python package nvidia-cublas",
                                kToolkitMajor == 12 ? "-cu12" : "", ")"));
}

Libraries open_libraries() {
  std::string missing;
  const auto attempt = [&missing](void* (*open)()) -> void* {
    try {
      return open();
    } catch (const std::runtime_error& error) {
      missing += text(missing.empty() ? "" : "; ", error.what());
      return nullptr;
    }
  };
  void* driver = attempt(open_driver);
  void* cublas = attempt(open_cublas);
  if (!missing.empty()) throw std::runtime_error(missing);
  Libraries found{};
  bind(found.get_context, driver, "cuCtxGetCurrent");
  bind(found.set_context, driver, "cuCtxSetCurrent");
  bind(found.create_blas, cublas, "cublasCreate_v2");
  bind(found.set_blas_stream, cublas, "cublasSetStream_v2");
  bind(found.describe_blas_status, cublas, "cublasGetStatusString");
  bind(found.dgemm_batched, cublas, "cublasDgemmBatched");
  bind(found.sgemm_batched, cublas, "cublasSgemmBatched");
  return found;
}

// CUDA takes the entries of CUDA_VISIBLE_DEVICES up to the first that names no device.
int count_visible(int installed) {
  const char* variable = std::getenv("CUDA_VISIBLE_DEVICES");  // NOLINT(concurrency-mt-unsafe)
  if (variable == nullptr || installed == 0) return installed;
  std::istringstream list(variable);
  int count = 0;
  for (std::string entry; std::getline(list >> std::ws, entry, ','); ++count) {
    int ordinal = -1;
    const bool is_ordinal = std::istringstream(entry) >> ordinal && ordinal >= 0;
    const bool is_uuid = entry.starts_with("GPU-") || entry.starts_with("MIG-");
    if (!is_uuid && (!is_ordinal || ordinal >= installed)) break;
  }
  return count;
}

// The driver counts only after cuInit, and then no child of a fork can use CUDA. Its management
// library, NVML, has no such effect. Negative if that does not answer.
int count_without_starting() {
  void* nvml = dlopen("libnvidia-ml.so.1", RTLD_NOW | RTLD_LOCAL);
  if (nvml == nullptr || find_function<int()>(nvml, "nvmlInit_v2")() != 0) return -1;
  unsigned installed = 0;
  const int status = find_function<int(unsigned*)>(nvml, "nvmlDeviceGetCount_v2")(&installed);
  find_function<int()>(nvml, "nvmlShutdown")();
  return status == 0 ? count_visible(static_cast<int>(installed)) : -1;
}

int count_devices() {
  void* driver = open_driver();
  auto* get_count = find_function<int(int*)>(driver, "cuDeviceGetCount");
  int devices = 0;
  int status = get_count(&devices);
  if (status == kDriverNotInitialized) {
    devices = count_without_starting();
    status = devices >= 0 ? kDriverSuccess : find_function<int(unsigned)>(driver, "cuInit")(0);
    if (devices < 0 && status == kDriverSuccess) status = get_count(&devices);
  }
  if (status == kDriverSuccess && devices > 0) return devices;
  if (status == kDriverSuccess || status == kDriverNoDevice) {
    throw std::runtime_error("the NVIDIA driver finds no device (see also CUDA_VISIBLE_DEVICES)");
  }
  throw std::runtime_error(text("the NVIDIA driver does not start (CUresult ", status, ")"));
}

}  // namespace

const Libraries& libraries() {
  static const Libraries opened = open_libraries();
  return opened;
}

}  // namespace cuda

CudaStatus cuda_status() {
  try {
    cuda::libraries();
    return {cuda::count_devices(), "available"};
  } catch (const std::runtime_error& error) {
    return {0, error.what()};
  }
}

}  // namespace interpixel::detail
