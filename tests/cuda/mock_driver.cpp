// A libcuda.so.1, and a libnvidia-ml.so.1, that can only describe devices. MOCK_CUDA_VERSION sets
// it up, and MOCK_CUDA_DEVICES, which lists compute capabilities, such as "75 80". As on a real
// machine, the two libraries number the devices in different orders.

#include <cstdlib>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

namespace {

constexpr int kNotInitialized = 3;
constexpr int kNoDevice = 100;

bool is_initialized = false;

constexpr int kCapabilityMajor = 75;

std::vector<int>& devices() {
  static std::istringstream list(std::getenv("MOCK_CUDA_DEVICES"));
  static std::vector<int> capabilities(std::istream_iterator<int>{list}, {});
  return capabilities;
}

}  // namespace

extern "C" {

int cuDriverGetVersion(int* version) {
  *version = std::stoi(std::getenv("MOCK_CUDA_VERSION"));
  return 0;
}

int cuInit(unsigned /*flags*/) {
  is_initialized = true;
  return devices().empty() ? kNoDevice : 0;
}

int cuDeviceGetCount(int* count) {
  if (!is_initialized) return kNotInitialized;
  *count = static_cast<int>(devices().size());
  return 0;
}

int cuDeviceGet(int* device, int ordinal) {
  *device = ordinal;
  return 0;
}

int cuDeviceGetAttribute(int* value, int attribute, int device) {
  const int capability = devices().at(device);
  *value = attribute == kCapabilityMajor ? capability / 10 : capability % 10;
  return 0;
}

int nvmlInit_v2() { return 0; }
int nvmlShutdown() { return 0; }

int nvmlDeviceGetCount_v2(unsigned* count) {
  *count = devices().size();
  return 0;
}

int nvmlDeviceGetHandleByIndex_v2(unsigned index, void** device) {
  *device = &devices().at(devices().size() - 1 - index);
  return 0;
}

int nvmlDeviceGetCudaComputeCapability(void* device, int* major, int* minor) {
  *major = *static_cast<int*>(device) / 10;
  *minor = *static_cast<int*>(device) % 10;
  return 0;
}

int cuCtxGetCurrent(void** /*context*/) { return kNotInitialized; }
int cuCtxSetCurrent(void* /*context*/) { return kNotInitialized; }
}
