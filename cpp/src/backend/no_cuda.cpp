#include <stdexcept>

#include "backend/device.hpp"
#include "system/check.hpp"

// The build says why it left CUDA out.
#ifndef INTERPIXEL_NO_CUDA_REASON
#define INTERPIXEL_NO_CUDA_REASON "it was built without the CUDA toolkit"
#endif

namespace interpixel::detail {

CudaStatus cuda_status() {
  return {{},
          "this build has no CUDA back end: " INTERPIXEL_NO_CUDA_REASON
          ". To add it, run this in a clone, on Linux with nvcc: INTERPIXEL_CUDA=ON pip install ."};
}

const Device& open_cuda_device(int ordinal) {
  throw std::runtime_error(
      text("device 'cuda:", ordinal, "' cannot be used: ", cuda_status().description));
}

}  // namespace interpixel::detail
