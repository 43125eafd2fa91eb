"""The adapter for NumPy, which also serves lists and DLPack producers in the host's memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import as_array, device_of
from .linear_map import LinearMap, Shape, require_device, require_fit, require_own_entries

Array = NDArray[np.floating[Any]]

_ALIGNMENT = 64


def view(value: Any, name: str) -> Any:
    array = as_array(value, name)
    is_literal = isinstance(value, list | tuple) and array.dtype.kind in "iu"
    return array.astype(np.float64) if is_literal else array


def to_complex(parts: Any) -> Any:
    return parts.view(np.result_type(parts, np.complex64))[..., 0]


def to_parts(values: Any) -> Any:
    values = values if values.dtype.kind == "c" else values + 0j
    return values[..., None].view(values.real.dtype)


def from_host(values: Any, like: Any) -> Any:
    return values


def apply(linear_map: LinearMap, values: Any, name: str, out: Any = None) -> Any:
    require_device(linear_map.device, "cpu", name)
    shape = linear_map.result_shape(values.shape, name)
    dtype = values.dtype.newbyteorder("=")
    target = None if out is None else _checked_out(out, shape, dtype, values)
    result = target if target is not None and target.flags.carray else allocate(shape, dtype)
    # The gradient of a sum is one number, repeated. What repeats is computed once.
    repeats = _count_repeating_axes(values, values.ndim - len(linear_map.in_shape))
    first = (0,) * repeats
    linear_map.prepared().run(_contiguous(values[first], dtype, name), result[first])
    for axis in reversed(range(repeats)):
        block = result[first[:axis]]
        block[1:] = block[0]
    if target is None:
        return result
    if result is not target:
        target[...] = result
    return out


def allocate(shape: Shape, dtype: np.dtype[Any], purpose: str = "the result") -> Array:
    """An empty array that starts on a cache line, so that no vector store straddles two."""
    size = math.prod(shape) * dtype.itemsize
    _core.require_memory(size, purpose)
    raw = np.empty(size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


def _count_repeating_axes(values: Array, batch_axes: int) -> int:
    """How many leading axes have one item only, broadcast or not."""
    for axis in range(batch_axes):
        if values.size == 0 or (values.strides[axis] != 0 and values.shape[axis] != 1):
            return axis
    return batch_axes


def _contiguous(values: Array, dtype: np.dtype[Any], name: str) -> Array:
    if values.flags.c_contiguous and values.flags.aligned and values.dtype == dtype:
        return values
    packed = allocate(values.shape, dtype, f"a contiguous copy of {name}")
    packed[...] = values
    return packed


def _checked_out(out: Any, shape: Shape, dtype: np.dtype[Any], values: Array) -> Array:
    if not hasattr(out, "__dlpack__"):
        raise TypeError(f"out must be an array, got {type(out).__name__}")
    require_device("cpu", device_of(out), "out")
    target = as_array(out, "out")
    require_fit(target, shape, dtype)
    require_own_entries(shape, target.strides, target.flags.writeable)
    if np.shares_memory(target, values):
        raise ValueError("out must not overlap the input")
    return target
