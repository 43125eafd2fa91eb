"""The adapter for arrays on a CUDA device, which are exchanged by DLPack."""

import math
import os
import sys
import threading
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import device_of
from . import host
from .linear_map import LinearMap, require_device, require_fit, require_own_entries

# The numbers of DLPack.
_CPU = 1
_CUDA = 2
DEFAULT_STREAM = 1
_NO_STREAM = -1


class DeviceArray:
    """A contiguous real or complex array on a CUDA device, from `to_device` or an operator.

    Other libraries take it without a copy: `torch.from_dlpack(array)`, `cupy.from_dlpack(array)`.
    Its memory lasts as long as any of them refers to it.
    """

    def __init__(self, array: _core.CudaArray) -> None:
        if not isinstance(array, _core.CudaArray):
            raise TypeError("use interpixel.to_device to make a DeviceArray")
        # All work on it is in the order of the legacy default stream.
        self._array = array

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return _shape(self._array)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The NumPy type of the values."""
        return _dtype(self._array)

    @property
    def device(self) -> str:
        """Where the values lie, as "cuda:N"."""
        return f"cuda:{self._array.ordinal}"

    def numpy(self) -> NDArray[Any]:
        """A copy on the host. It waits for the values."""
        _core.require_memory(self.size * self.dtype.itemsize, "a copy on the host")
        values = np.empty(self.shape, self.dtype)
        self._array.download(values, DEFAULT_STREAM)
        _in_flight.release_finished()
        return values

    def wait(self) -> None:
        """Wait until the device has computed the values."""
        _core.cuda_wait(self._array.ordinal, DEFAULT_STREAM)
        _in_flight.release_finished()

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._array.ordinal

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        """Lends the memory to another library, whose `stream` then waits for the values."""
        if dl_device is not None and tuple(dl_device) != self.__dlpack_device__():
            if dl_device[0] != _CPU or copy is False:
                raise BufferError(
                    f"an array on {self.device} can be exported there, or as a copy to the host, "
                    f"got dl_device={dl_device} and copy={copy}"
                )
            return self.numpy().__dlpack__(stream=stream, max_version=max_version, copy=copy)
        if stream is not None and (not isinstance(stream, int) or stream == 0 or stream < -1):
            raise ValueError(f"stream must be None, -1 or a positive integer, got {stream!r}")
        array = _copy(self._array, DEFAULT_STREAM) if copy else self._array
        if stream is not None and stream != DEFAULT_STREAM:
            array.lend()
            if stream != _NO_STREAM:
                _core.CudaFence(array.ordinal, DEFAULT_STREAM).hold(stream)
        return array.to_capsule(max_version is not None and max_version[0] >= 1, bool(copy))

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        raise TypeError(f"the array is on {self.device}: copy it to the host with .numpy()")

    def __reduce__(self) -> tuple[Any, ...]:
        return to_device, (self.numpy(), self.device)

    def __repr__(self) -> str:
        return f"<DeviceArray {self.dtype} {self.shape} on {self.device}>"


def to_device(values: Any, device: str = "cuda") -> DeviceArray:
    """Copy a real or complex array from the host to a device, "cuda" or "cuda:N"."""
    ordinal = _core.cuda_ordinal(str(device))
    if device_of(values) != "cpu":
        raise ValueError(f"values must be on the host, got an array on {device_of(values)}")
    source = host.view(values, "values")
    is_complex = source.dtype.kind == "c"
    if source.dtype.kind not in "fc" or source.real.itemsize not in (4, 8):
        raise TypeError(
            f"values must have dtype float64 or float32, got {source.dtype}; complex ones serve too"
        )
    shape = (*source.shape, 2) if is_complex else source.shape
    array = _core.CudaArray(shape, source.real.itemsize, ordinal, DEFAULT_STREAM).seen_as(
        is_complex
    )
    array.upload(np.ascontiguousarray(source, _dtype(array)), DEFAULT_STREAM)
    return DeviceArray(array)


class _Foreign:
    """A DLPack producer, with the shape and the dtype that it need not tell itself."""

    def __init__(self, producer: Any, name: str, as_parts: bool = False) -> None:
        self.borrowed = _borrow(producer, name, DEFAULT_STREAM)
        array = self.borrowed.seen_as(self.borrowed.is_complex and not as_parts)
        self.shape, self.dtype = _shape(array), _dtype(array)
        self.__dlpack__ = producer.__dlpack__
        self.__dlpack_device__ = producer.__dlpack_device__


def view(value: Any, name: str) -> Any:
    is_known = hasattr(value, "shape") and isinstance(getattr(value, "dtype", None), np.dtype)
    return value if is_known else _Foreign(value, name)


def to_complex(parts: Any) -> Any:
    return DeviceArray(parts._array.seen_as(True))


def to_parts(values: Any) -> Any:
    if values.dtype.kind != "c":
        raise TypeError(f"on a device, the array must be complex, got dtype {values.dtype}")
    if isinstance(values, DeviceArray):
        return DeviceArray(values._array.seen_as(False))
    return _Foreign(values, "the array", as_parts=True)


def from_host(values: Any, like: Any) -> Any:
    return to_device(values, device_of(like))


def add_to(total: Any, more: DeviceArray) -> Any:
    """These arrays have no arithmetic, and so no broadcasting."""
    target = _borrow(total, "out", DEFAULT_STREAM)
    if _shape(target) != more.shape:
        raise ValueError(
            f"on a device, all inputs must have the same batch axes: their results have the "
            f"shapes {_shape(target)} and {more.shape}"
        )
    target.copy_from(more._array, DEFAULT_STREAM, adds=True)
    if not isinstance(total, DeviceArray):
        _core.cuda_wait(target.ordinal, DEFAULT_STREAM)
    return total


def apply(
    linear_map: LinearMap,
    values: Any,
    name: str,
    out: Any = None,
    stream: int = DEFAULT_STREAM,
    owner: type = DeviceArray,
) -> Any:
    """Queue the map on a stream, the one on which arrays of the type `owner` are used and freed."""
    _in_flight.release_finished()
    require_device(linear_map.device, device_of(values), name)
    source = _borrow(values, name, stream).seen_as(False)
    shape = linear_map.result_shape(tuple(source.shape), name)
    if out is None:
        out = DeviceArray(_core.CudaArray(shape, source.itemsize, source.ordinal, stream))
    require_device(linear_map.device, device_of(out), "out")
    target = _borrow(out, "out", stream)
    target = target.seen_as(target.is_complex and not isinstance(out, _Foreign))
    require_fit(DeviceArray(target), shape, _dtype(source))
    require_own_entries(shape, target.strides, target.writable)

    try:
        packed = source if source.contiguous else _copy(source, stream)
        result = target if target.contiguous else _empty_like(target, stream)
        core = linear_map.prepared().native.core
        _core.cuda_enqueue(core, linear_map.n_flavor, packed, result, linear_map.adjoint, stream)
        if result is not target:
            target.copy_from(result, stream)
    finally:
        # DLPack has no way to make a producer's own stream wait for its consumer.
        if not isinstance(out, owner):
            _core.cuda_wait(target.ordinal, stream)
        elif not isinstance(values, owner):
            _in_flight.keep(source, stream)
    return out


class _InFlight:
    """Inputs that the device may still be reading, and that their owners must not reuse."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._entries: list[tuple[_core.CudaFence, _core.CudaArray]] = []

    def keep(self, array: _core.CudaArray, stream: int) -> None:
        fence = _core.CudaFence(array.ordinal, stream)
        with self._lock:
            self._entries.append((fence, array))

    def release_finished(self) -> None:
        with self._lock:
            while self._entries and self._entries[0][0].is_passed():
                del self._entries[0]


def _borrow(tensor: Any, name: str, stream: int) -> _core.CudaArray:
    """A view of a tensor, whose producer makes `stream` wait for the values."""
    if isinstance(tensor, _Foreign) and stream == DEFAULT_STREAM:
        return tensor.borrowed
    try:
        capsule = tensor.__dlpack__(stream=stream, max_version=(1, 0))
    except TypeError:  # a producer from before DLPack 1.0
        capsule = tensor.__dlpack__(stream=stream)
    return _core.CudaArray.from_capsule(capsule, name)


def _dtype(array: _core.CudaArray) -> np.dtype[Any]:
    return np.dtype(f"c{2 * array.itemsize}" if array.is_complex else f"f{array.itemsize}")


def _shape(array: _core.CudaArray) -> tuple[int, ...]:
    return tuple(array.shape[:-1] if array.is_complex else array.shape)


def _empty_like(array: _core.CudaArray, stream: int) -> _core.CudaArray:
    return _core.CudaArray(array.shape, array.itemsize, array.ordinal, stream)


def _copy(array: _core.CudaArray, stream: int) -> _core.CudaArray:
    packed = _empty_like(array, stream)
    packed.copy_from(array, stream)
    return packed.seen_as(array.is_complex)


def _wheel_directories() -> list[str]:
    """Where NVIDIA's Python packages, which PyTorch also installs, keep cuBLAS."""
    return [
        os.path.join(entry, "nvidia", package, "lib")
        for entry in sys.path
        # The working directory is no place to load a library from.
        if isinstance(entry, str) and os.path.isabs(entry)
        for package in ("cu13", "cublas")
    ]


_in_flight = _InFlight()
_core.set_cublas_directories([os.fsencode(path) for path in _wheel_directories()])
