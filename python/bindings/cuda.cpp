// Arrays on a CUDA device, for interpixel/_arrays/device.py. Streams are the integers of DLPack.

#include <functional>
#include <numeric>
#include <utility>

#include "bindings.hpp"
#include "cuda_array.hpp"
#include "system/check.hpp"

namespace interpixel::bindings {
namespace {

using detail::require;

// DLPack's 1 is the legacy default stream, and its 2 is CUDA's own handle of the per-thread one.
gpu::Stream to_stream(std::uintptr_t number) {
  if (number == 1) return {};
  return {reinterpret_cast<void*>(number)};  // NOLINT(performance-no-int-to-ptr)
}

// Memory that has been lent to an unknown stream waits for the device, as cudaFree would. That
// stream may be gone by now, so it cannot be asked.
class Allocation : detail::Pinned {
 public:
  Allocation(const detail::Device& device, std::size_t bytes, gpu::Stream stream)
      : device_(&device), memory_(device.allocate(bytes, stream, "an array")) {}
  ~Allocation() {
    if (is_lent_) device_->wait_for_all_streams();
  }

  [[nodiscard]] void* data() const { return memory_.get(); }
  [[nodiscard]] std::atomic<bool>* is_lent() { return &is_lent_; }

 private:
  const detail::Device* device_;
  std::shared_ptr<void> memory_;
  std::atomic<bool> is_lent_ = false;
};

std::size_t count_common_bytes(const CudaArray& array, const py::array& host) {
  const std::size_t bytes = array.size() * array.itemsize;
  require(array.is_contiguous() && host.attr("flags").attr("c_contiguous").cast<bool>() &&
              std::cmp_equal(host.nbytes(), bytes),
          "the arrays must be contiguous and of one size");
  return bytes;
}

void bind_array(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;
  py::class_<CudaArray>(module, "CudaArray")
      .def(py::init([](const std::vector<std::int64_t>& shape, std::size_t itemsize, int ordinal,
                       std::uintptr_t stream) {
        return without_gil(
            [&] { return CudaArray::empty(shape, itemsize, ordinal, to_stream(stream)); });
      }))
      .def_static("from_capsule", &from_capsule)
      .def("to_capsule", &to_capsule)
      .def_readonly("shape", &CudaArray::shape)
      .def_readonly("strides", &CudaArray::strides)
      .def_readonly("itemsize", &CudaArray::itemsize)
      .def_readonly("ordinal", &CudaArray::ordinal)
      .def_readonly("writable", &CudaArray::writable)
      .def_readonly("is_complex", &CudaArray::is_complex)
      .def("seen_as",
           [](CudaArray self, bool is_complex) {
             self.is_complex = is_complex;
             return self;
           })
      .def_property_readonly("contiguous", &CudaArray::is_contiguous)
      .def("lend",
           [](const CudaArray& self) {
             if (self.is_lent) *self.is_lent = true;
           })
      .def("upload",
           [](const CudaArray& self, const py::array& host, std::uintptr_t stream) {
             without_gil([&, from = host.data(), bytes = count_common_bytes(self, host)] {
               self.device().upload(self.data, from, bytes, to_stream(stream));
             });
           })
      .def("download",
           [](const CudaArray& self, py::array& host, std::uintptr_t stream) {
             without_gil([&, to = host.mutable_data(), bytes = count_common_bytes(self, host)] {
               self.device().download(to, self.data, bytes, to_stream(stream));
             });
           })
      .def(
          "copy_from",
          [](const CudaArray& self, const CudaArray& from, std::uintptr_t stream, bool adds) {
            require(self.shape == from.shape && self.itemsize == from.itemsize,
                    "the arrays must be of one shape and dtype");
            self.device().copy(
                {self.shape, self.itemsize, from.data, from.strides, self.data, self.strides, adds},
                to_stream(stream));
          },
          py::arg("source"), py::arg("stream"), py::arg("adds") = false, no_gil);
}

void bind_streams(py::module_& module) {
  py::class_<detail::Fence>(module, "CudaFence")
      .def(py::init([](int ordinal, std::uintptr_t stream) {
        return detail::open_cuda_device(ordinal).make_fence(to_stream(stream));
      }))
      .def("is_passed", &detail::Fence::is_passed)
      .def("hold",
           [](const detail::Fence& self, std::uintptr_t stream) { self.hold(to_stream(stream)); });
  module.def(
      "cuda_wait",
      [](int ordinal, std::uintptr_t stream) {
        detail::open_cuda_device(ordinal).wait_for(to_stream(stream));
      },
      py::call_guard<py::gil_scoped_release>());

  // A stream of the library's own, with which the tests play another library.
  struct OwnedStream {
    std::shared_ptr<void> handle;
  };
  py::class_<OwnedStream>(module, "_CudaStream")
      .def(py::init(
          [](int ordinal) { return OwnedStream{detail::open_cuda_device(ordinal).make_stream()}; }))
      .def_property_readonly("number", [](const OwnedStream& self) {
        return reinterpret_cast<std::uintptr_t>(self.handle.get());
      });
}

void enqueue(const Map& map, std::size_t n_flavor, const CudaArray& in, const CudaArray& out,
             bool adjoint, std::uintptr_t stream) {
  require(in.is_contiguous() && out.is_contiguous() && in.itemsize == out.itemsize,
          "the arrays must be contiguous and of one dtype");
  const auto run = [&]<class T>(T* to) {
    map.map->run_on(detail::text("cuda:", out.ordinal),
                    std::span(static_cast<const T*>(in.data), in.size()), n_flavor,
                    std::span(to, out.size()), adjoint, to_stream(stream));
  };
  in.itemsize == sizeof(float) ? run(static_cast<float*>(out.data))
                               : run(static_cast<double*>(out.data));
}

}  // namespace

std::vector<std::int64_t> row_major_strides(const std::vector<std::int64_t>& shape) {
  std::vector<std::int64_t> strides(shape.size());
  std::exclusive_scan(shape.rbegin(), shape.rend(), strides.rbegin(), std::int64_t{1},
                      std::multiplies());
  return strides;
}

CudaArray CudaArray::empty(std::vector<std::int64_t> shape, std::size_t itemsize, int ordinal,
                           gpu::Stream stream) {
  const double bytes =
      std::accumulate(shape.begin(), shape.end(), static_cast<double>(itemsize), std::multiplies());
  if (bytes > 0x1p53) {
    throw OutOfMemory(detail::text("no device has room for ", detail::rounded(bytes), " bytes"));
  }
  const auto allocation = std::make_shared<Allocation>(detail::open_cuda_device(ordinal),
                                                       static_cast<std::size_t>(bytes), stream);
  std::vector<std::int64_t> strides = row_major_strides(shape);
  return {.owner = allocation,
          .data = allocation->data(),
          .shape = std::move(shape),
          .strides = std::move(strides),
          .itemsize = itemsize,
          .ordinal = ordinal,
          .is_lent = {allocation, allocation->is_lent()}};
}

std::size_t CudaArray::size() const {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
}

bool CudaArray::is_contiguous() const {
  const std::vector<std::int64_t> expected = row_major_strides(shape);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (shape[axis] > 1 && strides[axis] != expected[axis]) return size() == 0;
  }
  return true;
}

void bind_cuda(py::module_& module) {
  bind_array(module);
  bind_streams(module);
  module.def("cuda_enqueue", &enqueue, py::call_guard<py::gil_scoped_release>());
  module.def("cuda_ordinal", &detail::cuda_ordinal);
  module.def("set_cublas_directories", &detail::set_cublas_directories);
}

}  // namespace interpixel::bindings
