#pragma once

// The CUDA runtime, with every call checked and every resource owned.

#include <cuda_runtime.h>

#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include "libraries.hpp"
#include "system/pinned.hpp"

namespace interpixel::detail::cuda {

// Throws OutOfMemory or std::runtime_error unless the call succeeded.
void check(cudaError_t error, std::string_view call);

// For destructors, which cannot throw: writes the error to stderr.
void report(cudaError_t error, const char* call) noexcept;

// Makes a device current, and restores what was current before. It restores the driver's context
// and not the device's number, since cudaSetDevice would start a device that was never used.
class DeviceScope : Pinned {
 public:
  explicit DeviceScope(int ordinal) noexcept;
  ~DeviceScope();

  // Of cudaSetDevice.
  [[nodiscard]] cudaError_t error() const { return error_; }

 private:
  CUctx_st* previous_ = nullptr;
  bool restores_;
  cudaError_t error_;
};

// What all work on one device shares. It lasts as long as the process, like CUDA's own context:
// making a cuBLAS handle is slow, and destroying one waits for the whole device.
struct Context {
  explicit Context(int device);

  int ordinal;
  cudaMemPool_t pool = nullptr;
  cublasContext* blas = nullptr;
  mutable std::mutex blas_mutex;  // the handle has one stream at a time
};

struct FreeInOrder {
  int ordinal = 0;
  cudaStream_t stream = nullptr;

  void operator()(void* memory) const noexcept;
};

// Device memory. It is freed after the work that its stream has at that moment.
template <class T>
using Memory = std::unique_ptr<T, FreeInOrder>;

// A stream to put work on. Its device is current for as long as it exists. A stream that is
// being captured into a graph is refused.
class Queue {
 public:
  Queue(const Context& context, void* stream);

  [[nodiscard]] const Context& context() const { return *context_; }
  [[nodiscard]] cudaStream_t stream() const { return stream_; }

  // All of the device's memory, in bytes.
  [[nodiscard]] std::size_t capacity() const;

  template <class T>
  [[nodiscard]] Memory<T> allocate(std::size_t count, std::string_view purpose) const {
    return {static_cast<T*>(allocate_bytes(count * sizeof(T), purpose)),
            {context_->ordinal, stream_}};
  }

  // The vector may go at once: CUDA has read pageable memory when the call returns.
  template <class T>
  [[nodiscard]] Memory<T> upload(const std::vector<T>& values) const {
    if (values.empty()) return {};
    Memory<T> memory = allocate<T>(values.size(), "a table");
    check(cudaMemcpyAsync(static_cast<void*>(memory.get()), values.data(),
                          values.size() * sizeof(T), cudaMemcpyHostToDevice, stream_),
          "cudaMemcpyAsync");
    return memory;
  }

  // Waits for the stream.
  template <class T>
  void download(const T* from, std::span<T> to) const {
    copy(to.data(), from, to.size_bytes(), cudaMemcpyDeviceToHost);
    wait();
  }

  void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const;
  void zero(void* memory, std::size_t bytes) const;
  void wait() const;

 private:
  [[nodiscard]] void* allocate_bytes(std::size_t bytes, std::string_view purpose) const;

  DeviceScope scope_;
  const Context* context_;
  cudaStream_t stream_;
};

}  // namespace interpixel::detail::cuda
