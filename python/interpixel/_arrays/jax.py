"""The adapter for JAX: every linear map is one primitive, whose transpose is that primitive too.

Compiled programs reach it through XLA's foreign function interface, by `buffer_callback`, which
hands over XLA's own buffers. So nothing is copied, and nothing is compiled against JAX.
"""

import ctypes
import mmap
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._base.arguments import device_of, is_jax_array, is_jax_tracer
from . import device, host
from .linear_map import LinearMap, require_device

# Its operands are the values and, only if they are traced, the points of the map's recipe.
_apply = Primitive("interpixel_apply")

_HUGE_PAGE = 1 << 21


def view(value: Any, name: str) -> Any:
    return value


def to_complex(parts: Any) -> Any:
    return jax.lax.complex(parts[..., 0], parts[..., 1])


def to_parts(values: Any) -> Any:
    return jnp.stack([values.real, values.imag], axis=-1)


def from_host(values: Any, like: Any) -> Any:
    return jnp.asarray(values)


def apply(linear_map: LinearMap, values: Any, name: str, out: Any) -> Any:
    linear_map.result_shape(values.shape, name)
    if out is not None:
        if is_jax_array(out) or is_jax_tracer(values):
            raise ValueError(f"out must be writable, and {name} not traced: JAX returns new arrays")
        plain = host if device_of(values) == "cpu" else device
        return plain.apply(linear_map, plain.view(values, name), name, out)
    recipe = linear_map.recipe
    if recipe is not None and is_jax_tracer(recipe.points):
        without_points = replace(linear_map, recipe=replace(recipe, points=None))
        return _apply.bind(values, recipe.points, linear_map=without_points, name=name)
    return _apply.bind(values, linear_map=linear_map.prepared(), name=name)


def _with_points(linear_map: LinearMap, points: tuple[Any, ...]) -> LinearMap:
    if linear_map.recipe is None:
        return linear_map
    return replace(linear_map, recipe=replace(linear_map.recipe, points=np.asarray(points[0])))


def _evaluate(values: Any, *points: Any, linear_map: LinearMap, name: str) -> Any:
    """Outside `jit`, where nothing needs compiling and errors are raised as they are."""
    values = jnp.asarray(values)
    linear_map = _with_points(linear_map, points)
    if linear_map.device != "cpu":
        return jnp.from_dlpack(device.apply(linear_map, values, name))
    for place in values.devices():
        if place.platform != "cpu":
            require_device("cpu", str(place), name)
    result = host.apply(linear_map, np.asarray(values), name)
    is_placed = values.committed and len(values.devices()) == 1
    return jax.device_put(result, values.device if is_placed else None, may_alias=True)


def _result_type(values: Any, *points: Any, linear_map: LinearMap, name: str) -> Any:
    shape = linear_map.result_shape(values.shape, name)
    batch = values.sharding.spec[: values.ndim - len(linear_map.in_shape)]
    sharding = values.sharding.update(spec=jax.P(*batch))
    return values.update(shape=shape, sharding=sharding, weak_type=False)


def _ask_for_huge_pages(array: Any) -> None:
    """As NumPy does, and XLA does not. Faulting in small pages takes longer than evolving."""
    if array.nbytes >= 2 * _HUGE_PAGE and hasattr(mmap, "MADV_HUGEPAGE"):
        skipped = -array.ctypes.data % mmap.PAGESIZE
        start, size = array.ctypes.data + skipped, array.nbytes - skipped
        ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(size), mmap.MADV_HUGEPAGE)


def _run_on_host(linear_map: LinearMap, name: str, _: Any, out: Any, *operands: Any) -> None:
    linear_map = _with_points(linear_map, operands[1:])
    values, result = np.asarray(operands[0]), np.asarray(out)
    _ask_for_huge_pages(result)
    try:
        host.apply(linear_map, values, name, result)
    except ValueError:
        # Samplers and line searches try points that overflow, and reject them by their NaN.
        is_finite = np.isfinite(values).all(axis=tuple(range(-len(linear_map.in_shape), 0)))
        if is_finite.all():
            raise
        result[...] = np.nan
        result[is_finite] = host.apply(linear_map, values[is_finite], name)


def _run_on_device(linear_map: LinearMap, name: str, context: Any, out: Any, values: Any) -> None:
    device.apply(linear_map, values, name, out, context.stream or device.DEFAULT_STREAM, type(out))


def _lower(platform: str, values: Any, *points: Any, linear_map: LinearMap, name: str) -> Any:
    if not linear_map.device.startswith(platform):
        raise ValueError(
            f"JAX is compiling for {platform}, but the operator is on {linear_map.device}: move "
            f"{name} there with jax.device_put, or build the operator with another device"
        )
    if points and platform != "cpu":
        raise TypeError("x must be a constant on a GPU, but JAX is tracing it: use a NumPy array")
    run = partial(_run_on_host if platform == "cpu" else _run_on_device, linear_map, name)
    result = jax.ShapeDtypeStruct(linear_map.result_shape(values.shape, name), values.dtype)
    return buffer_callback(run, result)(values, *points)


def _jvp(operands: Any, tangents: Any, **parameters: Any) -> tuple[Any, Any]:
    if not all(isinstance(tangent, ad.Zero) for tangent in tangents[1:]):
        raise TypeError("there is no gradient with respect to x: use jax.lax.stop_gradient")
    tangent = _apply.bind(ad.instantiate_zeros(tangents[0]), *operands[1:], **parameters)
    return _apply.bind(*operands, **parameters), tangent


def _transpose(cotangent: Any, _: Any, *points: Any, linear_map: LinearMap, name: str) -> list[Any]:
    cotangent = ad.instantiate_zeros(cotangent)
    result = _apply.bind(cotangent, *points, linear_map=linear_map.transposed(), name="a gradient")
    return [result, *(None for _ in points)]


def _batch(operands: Any, axes: Any, **parameters: Any) -> tuple[Any, int]:
    if any(axis is not None for axis in axes[1:]):
        raise TypeError("vmap cannot run over x: give all points in one call")
    return _apply.bind(jnp.moveaxis(operands[0], axes[0], 0), *operands[1:], **parameters), 0


_apply.def_impl(_evaluate)
_apply.def_abstract_eval(_result_type)
ad.primitive_jvps[_apply] = _jvp
ad.primitive_transposes[_apply] = _transpose
batching.primitive_batchers[_apply] = _batch
for _platform in "cpu", "cuda":
    _rule = mlir.lower_fun(partial(_lower, _platform), multiple_results=False)
    mlir.register_lowering(_apply, _rule, platform=_platform)
