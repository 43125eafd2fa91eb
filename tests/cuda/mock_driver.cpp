// A libcuda.so.1, and a libnvidia-ml.so.1, that can only count devices.
// MOCK_CUDA_VERSION and MOCK_CUDA_DEVICES set it up.

#include <cstdlib>
#include <string>

namespace {

constexpr int kNotInitialized = 3;
constexpr int kNoDevice = 100;

bool is_initialized = false;

int setting(const char* name) { return std::stoi(std::getenv(name)); }

}  // namespace

extern "C" {

int cuDriverGetVersion(int* version) {
  *version = setting("MOCK_CUDA_VERSION");
  return 0;
}

int cuInit(unsigned /*flags*/) {
  is_initialized = true;
  return setting("MOCK_CUDA_DEVICES") > 0 ? 0 : kNoDevice;
}

int cuDeviceGetCount(int* count) {
  if (!is_initialized) return kNotInitialized;
  *count = setting("MOCK_CUDA_DEVICES");
  return 0;
}

int nvmlInit_v2() { return 0; }
int nvmlShutdown() { return 0; }

int nvmlDeviceGetCount_v2(unsigned* count) {
  *count = setting("MOCK_CUDA_DEVICES");
  return 0;
}

int cuCtxGetCurrent(void** /*context*/) { return kNotInitialized; }
int cuCtxSetCurrent(void* /*context*/) { return kNotInitialized; }
}
