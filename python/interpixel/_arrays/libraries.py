"""Finds the adapter of a user's array, and applies maps through it."""

from typing import Any, Protocol

from .._base.arguments import device_of, is_compiling, is_jax_array, is_torch_tensor
from . import device, host
from .linear_map import LinearMap, require_device

_COMPLEX = {"float32": "complex64", "float64": "complex128"}


class Adapter(Protocol):
    """A module that serves the arrays of one library."""

    def view(self, value: Any, name: str) -> Any:
        """The value as an array with `shape` and `dtype`, without a copy where it can be."""

    def apply(self, linear_map: LinearMap, values: Any, name: str, out: Any) -> Any:
        """The map on real values, with whatever derivatives the library has. `out` may be None."""

    def to_complex(self, parts: Any) -> Any:
        """A contiguous real (..., 2) as complex (...)."""

    def to_parts(self, values: Any) -> Any:
        """The reverse, as a view. Real values count as complex ones."""

    def from_host(self, values: Any, like: Any) -> Any:
        """A NumPy array as one of this library, on the device of `like`."""


def adapter_for(value: Any) -> Adapter:
    """A library is never imported for this: it has no arrays before the user imports it."""
    if is_torch_tensor(value):
        from . import pytorch

        return pytorch
    if is_jax_array(value):
        from . import jax

        return jax
    return host if device_of(value) == "cpu" else device


def view(value: Any, name: str, where: str) -> Any:
    """A user's input, for an operator on the device `where`."""
    adapter = adapter_for(value)
    if adapter is device:
        require_device(where, device_of(value), name)
    return adapter.view(value, name)


def apply(linear_map: LinearMap, values: Any, name: str, out: Any = None) -> Any:
    """Apply the map to what `view` returned."""
    if dtype_name(values) not in _COMPLEX:
        raise TypeError(f"{name} must have dtype float64 or float32, got {values.dtype}")
    if is_compiling() and not is_torch_tensor(values):
        from .pytorch_compiled import untraced

        return untraced(adapter_for(values).apply, linear_map, values, name, out)
    return adapter_for(out if is_torch_tensor(out) else values).apply(linear_map, values, name, out)


def apply_to_complex(linear_map: LinearMap, values: Any, name: str, out: Any = None) -> Any:
    """For a map whose result ends in the axis (Re, Im)."""
    if out is None:
        return adapter_for(values).to_complex(apply(linear_map, values, name))
    if not hasattr(out, "__dlpack__"):
        raise TypeError(f"out must be an array, got {type(out).__name__}")
    target = view(out, "out", linear_map.device)
    shape = linear_map.result_shape(tuple(values.shape), name)[:-1]
    if tuple(target.shape) != shape:
        raise ValueError(f"out must have shape {shape}, got {tuple(target.shape)}")
    wanted = _COMPLEX.get(dtype_name(values), dtype_name(target))
    if dtype_name(target) != wanted:
        raise TypeError(f"out must have dtype {wanted} for this input, got {target.dtype}")
    if is_torch_tensor(target) and target.is_conj():
        raise ValueError("out must not be a conjugated view")
    apply(linear_map, values, name, adapter_for(target).to_parts(target))
    return out


def together(inputs: dict[str, Any]) -> dict[str, Any]:
    """Views of several inputs, in one library and dtype. Those in NumPy follow the others."""
    others = [values for values in inputs.values() if adapter_for(values) is not host]
    lead = (others or list(inputs.values()))[0]
    found = {}
    for name, values in inputs.items():
        if adapter_for(values) is host and values is not lead and values.dtype.kind == "f":
            values = adapter_for(lead).from_host(values.astype(dtype_name(lead), copy=False), lead)
        if adapter_for(values) is not adapter_for(lead) or dtype_name(values) != dtype_name(lead):
            raise TypeError(
                f"{' and '.join(inputs)} must be of one array library and dtype, got "
                f"{type(lead).__name__} of {lead.dtype} and "
                f"{type(values).__name__} of {values.dtype}"
            )
        found[name] = values
    return found


def add(total: Any, more: Any, in_place: bool) -> Any:
    """The sum of two results, whose batch axes broadcast. In place, `total` is the user's `out`."""
    if adapter_for(total) is device:
        return device.add_to(total, more)
    if not in_place:
        return total + more
    target = adapter_for(total).view(total, "out")
    target += adapter_for(total).from_host(more, total) if adapter_for(more) is host else more
    return total


def parts(values: Any, name: str, shape: tuple[int, ...]) -> Any:
    """What `view` returned for complex (..., *shape), as real (..., *shape, 2)."""
    if tuple(values.shape[-len(shape) :]) != shape:
        expected = ", ".join(map(str, shape))
        raise ValueError(f"{name} must have shape (..., {expected}), got {tuple(values.shape)}")
    if dtype_name(values) not in (*_COMPLEX, *_COMPLEX.values()):
        raise TypeError(f"{name} must have dtype complex128 or complex64, got {values.dtype}")
    return adapter_for(values).to_parts(values)


def dtype_name(values: Any) -> str:
    dtype = values.dtype
    # NumPy's `name` takes microseconds, which shows beside a small operator.
    return dtype.type.__name__ if hasattr(dtype, "type") else str(dtype).removeprefix("torch.")
