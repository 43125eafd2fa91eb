// DLPack capsules, in and out. The structs are those of its ABI, version 1.

#include <array>
#include <string_view>
#include <type_traits>

#include "cuda_array.hpp"
#include "system/check.hpp"

namespace interpixel::bindings {
namespace {

namespace py = pybind11;
using detail::text;

constexpr std::int32_t kCuda = 2;
constexpr std::int32_t kCudaManaged = 13;
constexpr std::uint8_t kFloat = 2;
constexpr std::uint8_t kComplex = 5;
constexpr std::uint64_t kReadOnly = 1;
constexpr std::uint64_t kIsCopied = 2;

struct Tensor {
  void* data;
  std::int32_t device_type;
  std::int32_t device_id;
  std::int32_t ndim;
  std::uint8_t type_code;
  std::uint8_t bits;
  std::uint16_t lanes;
  std::int64_t* shape;
  std::int64_t* strides;  // null for row-major
  std::uint64_t byte_offset;
};

struct Unversioned {
  static constexpr const char* kName = "dltensor";
  static constexpr const char* kUsedName = "used_dltensor";

  Tensor tensor;
  void* context;
  void (*deleter)(Unversioned* self);
};

struct Versioned {
  static constexpr const char* kName = "dltensor_versioned";
  static constexpr const char* kUsedName = "used_dltensor_versioned";

  std::uint32_t major;
  std::uint32_t minor;
  void* context;
  void (*deleter)(Versioned* self);
  std::uint64_t flags;
  Tensor tensor;
};

std::string type_name(const Tensor& tensor) {
  constexpr std::array<std::string_view, 7> kCodes = {"int",    "uint",    "float", "opaque",
                                                      "bfloat", "complex", "bool"};
  return text(tensor.type_code < kCodes.size() ? kCodes[tensor.type_code] : "float",
              int{tensor.bits}, tensor.lanes == 1 ? "" : text("x", tensor.lanes));
}

CudaArray view_of(const Tensor& tensor, const std::string& name) {
  detail::require(tensor.device_type == kCuda || tensor.device_type == kCudaManaged, name,
                  " must be on a CUDA device, got DLPack device type ", tensor.device_type);
  const bool is_complex = tensor.type_code == kComplex;
  const int bits = is_complex ? tensor.bits / 2 : tensor.bits;
  if ((tensor.type_code != kFloat && !is_complex) || tensor.lanes != 1 ||
      (bits != 32 && bits != 64)) {
    throw py::type_error(
        text(name, " must have dtype float64 or float32, got ", type_name(tensor)));
  }
  CudaArray array;
  array.data = static_cast<std::byte*>(tensor.data) + tensor.byte_offset;
  array.shape.assign(tensor.shape, tensor.shape + tensor.ndim);
  array.strides = tensor.strides == nullptr
                      ? row_major_strides(array.shape)
                      : std::vector<std::int64_t>(tensor.strides, tensor.strides + tensor.ndim);
  array.itemsize = bits / 8;
  array.is_complex = is_complex;
  if (is_complex) {
    for (std::int64_t& stride : array.strides) stride *= 2;
    array.shape.push_back(2);
    array.strides.push_back(1);
  }
  array.ordinal = tensor.device_id;
  detail::require(reinterpret_cast<std::uintptr_t>(array.data) % array.itemsize == 0, name,
                  " must be aligned to its dtype");
  return array;
}

// A capsule that is refused stays unused, so that its own destructor releases it.
template <class Managed>
CudaArray consume(const py::capsule& capsule, const std::string& name) {
  auto* managed = capsule.get_pointer<Managed>();
  bool writable = true;
  if constexpr (std::is_same_v<Managed, Versioned>) {
    if (managed->major != 1) {
      throw py::buffer_error(text(name, " has DLPack version ", managed->major, ", and not 1"));
    }
    writable = (managed->flags & kReadOnly) == 0;
  }
  CudaArray array = view_of(managed->tensor, name);
  array.writable = writable;
  if (PyCapsule_SetName(capsule.ptr(), Managed::kUsedName) != 0) throw py::error_already_set();
  array.owner = std::shared_ptr<Managed>(managed, [](Managed* old) {
    if (old->deleter != nullptr) old->deleter(old);
  });
  return array;
}

// Its deleter needs no Python, so a consumer may call it from any thread, at any time.
template <class Managed>
struct Export {
  CudaArray array;
  Managed managed{};
};

template <class Managed>
py::capsule produce(const CudaArray& source, [[maybe_unused]] bool is_copy) {
  auto exported = std::make_unique<Export<Managed>>(Export<Managed>{source});
  CudaArray& array = exported->array;
  Managed& managed = exported->managed;
  if (array.is_complex) {
    array.shape.pop_back();
    array.strides.pop_back();
    for (std::int64_t& stride : array.strides) stride /= 2;
  }
  managed.tensor = {.data = array.data,
                    .device_type = kCuda,
                    .device_id = array.ordinal,
                    .ndim = static_cast<std::int32_t>(array.shape.size()),
                    .type_code = array.is_complex ? kComplex : kFloat,
                    .bits = static_cast<std::uint8_t>((array.is_complex ? 16 : 8) * array.itemsize),
                    .lanes = 1,
                    .shape = array.shape.data(),
                    .strides = array.strides.data(),
                    .byte_offset = 0};
  managed.context = exported.get();
  managed.deleter = [](Managed* self) { delete static_cast<Export<Managed>*>(self->context); };
  if constexpr (std::is_same_v<Managed, Versioned>) {
    managed.major = 1;
    managed.flags = is_copy ? kIsCopied : 0;
  }
  const PyCapsule_Destructor release_unless_used = [](PyObject* capsule) {
    if (PyCapsule_IsValid(capsule, Managed::kName) == 0) return;
    auto* unused = static_cast<Managed*>(PyCapsule_GetPointer(capsule, Managed::kName));
    unused->deleter(unused);
  };
  py::capsule capsule(&managed, Managed::kName, release_unless_used);
  [[maybe_unused]] const auto* owned_by_capsule = exported.release();
  return capsule;
}

}  // namespace

CudaArray from_capsule(const py::capsule& capsule, const std::string& name) {
  if (PyCapsule_IsValid(capsule.ptr(), Versioned::kName) != 0) {
    return consume<Versioned>(capsule, name);
  }
  if (PyCapsule_IsValid(capsule.ptr(), Unversioned::kName) != 0) {
    return consume<Unversioned>(capsule, name);
  }
  throw py::buffer_error(text(name, ".__dlpack__ did not return an unused DLPack capsule"));
}

py::capsule to_capsule(const CudaArray& array, bool versioned, bool is_copy) {
  return versioned ? produce<Versioned>(array, is_copy) : produce<Unversioned>(array, is_copy);
}

}  // namespace interpixel::bindings
