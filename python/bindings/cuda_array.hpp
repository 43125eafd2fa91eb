#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "backend/device.hpp"

namespace interpixel::bindings {

// A strided view of float32 or float64 values on a CUDA device, which keeps its memory alive.
struct CudaArray {
  std::shared_ptr<void> owner;
  void* data = nullptr;
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> strides;  // in values
  std::size_t itemsize = 0;
  int ordinal = 0;
  bool writable = true;
  bool is_complex = false;  // other libraries see its last axis, (Re, Im), as complex numbers

  // For memory of our own: whether a stream other than the one that frees it may be using it.
  std::shared_ptr<std::atomic<bool>> is_lent;

  // Contiguous, and freed in the order of `stream`.
  static CudaArray empty(std::vector<std::int64_t> shape, std::size_t itemsize, int ordinal,
                         gpu::Stream stream);

  [[nodiscard]] const detail::Device& device() const { return detail::open_cuda_device(ordinal); }
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] bool is_contiguous() const;
};

std::vector<std::int64_t> row_major_strides(const std::vector<std::int64_t>& shape);

// Takes the tensor out of a DLPack capsule, versioned or not. Errors call it `name`.
CudaArray from_capsule(const pybind11::capsule& capsule, const std::string& name);

pybind11::capsule to_capsule(const CudaArray& array, bool versioned, bool is_copy);

}  // namespace interpixel::bindings
