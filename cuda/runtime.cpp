#include "runtime.hpp"

#include <cstdint>
#include <cstdio>
#include <stdexcept>

#include "interpixel/system.hpp"
#include "sets.hpp"
#include "system/check.hpp"

namespace interpixel::detail::cuda {
namespace {

constexpr double kMegabyte = 1e6;

// The pool keeps this much freed memory, so that a loop of calls does not go back to the driver.
constexpr std::uint64_t kPoolReserve = std::uint64_t{1} << 29U;

const char* advice(cudaError_t error) {
  if (error == cudaErrorInitializationError) {
    return " (CUDA cannot be used after a fork from a process that has used it)";
  }
  if (error == cudaErrorNoKernelImageForDevice || error == cudaErrorUnsupportedPtxVersion) {
    return " (build again with this GPU's compute capability in CUDAARCHS)";
  }
  return "";
}

}  // namespace

void check(cudaError_t error, std::string_view call) {
  if (error == cudaSuccess) return;
  const std::string message = text(call, " failed: ", cudaGetErrorString(error), advice(error));
  if (error == cudaErrorMemoryAllocation) throw OutOfMemory(message);
  throw std::runtime_error(message);
}

void report(cudaError_t error, const char* call) noexcept {
  // At exit, and in the child of a fork, there is nothing left to release.
  if (error == cudaSuccess || error == cudaErrorCudartUnloading ||
      error == cudaErrorInitializationError) {
    return;
  }
  std::fprintf(stderr, "interpixel: %s failed: %s\n", call, cudaGetErrorString(error));
}

// The driver has no context to give before CUDA has started, or after it has stopped.
// NOLINTBEGIN(bugprone-exception-escape): the libraries are open before any device is
DeviceScope::DeviceScope(int ordinal) noexcept
    : restores_(libraries().get_context(&previous_) == 0), error_(cudaSetDevice(ordinal)) {}

DeviceScope::~DeviceScope() {
  if (restores_ && error_ == cudaSuccess && libraries().set_context(previous_) != 0) {
    std::fputs("interpixel: cuCtxSetCurrent failed\n", stderr);
  }
}
// NOLINTEND(bugprone-exception-escape)

Context::Context(int device) : ordinal(device) {
  int count = 0;
  check(cudaGetDeviceCount(&count), "cudaGetDeviceCount");
  if (ordinal >= count) {
    throw std::runtime_error(text("the last device is 'cuda:", count - 1, "'"));
  }
  const DeviceScope scope(ordinal);
  check(scope.error(), "cudaSetDevice");
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = ordinal;
  check(cudaMemPoolCreate(&pool, &properties), "cudaMemPoolCreate");
  try {
    std::uint64_t reserve = kPoolReserve;
    check(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &reserve),
          "cudaMemPoolSetAttribute");
    check_blas(libraries().create_blas(&blas), "cublasCreate");
  } catch (...) {
    report(cudaMemPoolDestroy(pool), "cudaMemPoolDestroy");
    throw;
  }
}

void FreeInOrder::operator()(void* memory) const noexcept {
  if (memory == nullptr) return;
  const DeviceScope scope(ordinal);
  report(scope.error() == cudaSuccess ? cudaFreeAsync(memory, stream) : scope.error(),
         "cudaFreeAsync");
}

Queue::Queue(const Context& context, void* stream)
    : scope_(context.ordinal), context_(&context), stream_(static_cast<cudaStream_t>(stream)) {
  check(scope_.error(), "cudaSetDevice");
  // A replay would read tables on the host, and matrices, that may be gone by then.
  cudaStreamCaptureStatus capture = cudaStreamCaptureStatusNone;
  const cudaError_t error = cudaStreamIsCapturing(stream_, &capture);
  if (error == cudaErrorStreamCaptureImplicit || capture != cudaStreamCaptureStatusNone) {
    throw std::runtime_error(
        "an interpixel operator cannot be captured into a CUDA graph: call it outside");
  }
  check(error, "cudaStreamIsCapturing");
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it needs the device current
std::size_t Queue::capacity() const {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
  return total;
}

void* Queue::allocate_bytes(std::size_t bytes, std::string_view purpose) const {
  if (bytes == 0) return nullptr;
  void* memory = nullptr;
  const cudaError_t error = cudaMallocFromPoolAsync(&memory, bytes, context_->pool, stream_);
  if (error == cudaErrorMemoryAllocation) {
    throw OutOfMemory(text("device 'cuda:", context_->ordinal, "' has no room for ", purpose, ": ",
                           rounded(static_cast<double>(bytes) / kMegabyte), " MB, of ",
                           rounded(static_cast<double>(capacity()) / kMegabyte), " MB in all"));
  }
  check(error, "cudaMallocFromPoolAsync");
  return memory;
}

void Queue::copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const {
  if (bytes > 0) check(cudaMemcpyAsync(to, from, bytes, kind, stream_), "cudaMemcpyAsync");
}

void Queue::zero(void* memory, std::size_t bytes) const {
  if (bytes > 0) check(cudaMemsetAsync(memory, 0, bytes, stream_), "cudaMemsetAsync");
}

void Queue::wait() const { check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize"); }

}  // namespace interpixel::detail::cuda
