"""The adapter for PyTorch. torch.compile traces this module."""

from typing import Any

import torch
from torch import Tensor
from torch.autograd import forward_ad

from . import pytorch_ops
from .linear_map import LinearMap, require_device, require_fit


def view(value: Any, name: str) -> Any:
    _refuse_jit_trace()
    return value


def to_complex(parts: Any) -> Any:
    return torch.view_as_complex(parts)


def to_parts(values: Any) -> Any:
    return torch.view_as_real(values.resolve_conj() if values.is_complex() else values + 0j)


def from_host(values: Any, like: Any) -> Any:
    return torch.as_tensor(values.copy(), device=like.device)  # the user's array may be read-only


def apply(linear_map: LinearMap, values: Any, name: str, out: Any) -> Any:
    """`values` may be another library's array, if `out` is a tensor."""
    _refuse_jit_trace()
    if isinstance(values, Tensor):
        _require_usable(linear_map, values, name)
    shape = linear_map.result_shape(values.shape, name)
    if out is None:
        return _differentiable(linear_map, values)
    if not isinstance(out, Tensor):
        raise TypeError(f"out must be a torch tensor, as {name} is, got {type(out).__name__}")
    _require_usable(linear_map, out, "out")
    if torch.is_grad_enabled() and isinstance(values, Tensor) and values.requires_grad:
        raise ValueError(f"out cannot be used while {name} requires a gradient")
    if torch.is_grad_enabled() and out.requires_grad:
        raise ValueError("out must not require a gradient")
    if not isinstance(values, Tensor):
        return pytorch_ops.write(linear_map, values, name, out)
    require_fit(out, shape, values.dtype)
    if torch.compiler.is_compiling() or has_tangent(values) or has_tangent(out):
        return out.copy_(_differentiable(linear_map, values))
    torch.ops.interpixel.apply_into.default(out, values, *_describe(linear_map))
    return out


def _differentiable(linear_map: LinearMap, values: Tensor) -> Tensor:
    if torch.compiler.is_compiling():
        from . import pytorch_compiled

        return pytorch_compiled.apply(values, *_describe(linear_map))
    return pytorch_ops.apply(values, *_describe(linear_map))


def _describe(linear_map: LinearMap) -> tuple[Any, ...]:
    """The map as the arguments of PyTorch's operators."""
    handle = linear_map.native.handle.tensor
    if (recipe := linear_map.recipe) is not None:
        points = recipe.points
        if points is not None and not isinstance(points, Tensor):
            points = torch.from_numpy(points.copy())  # the user's array may be read-only
        handle = torch.ops.interpixel.derive.default(handle, recipe.kind, recipe.number, points)
    return handle, linear_map.in_shape, linear_map.out_shape, linear_map.adjoint


def _refuse_jit_trace() -> None:
    if torch.jit.is_tracing():  # type: ignore[attr-defined, no-untyped-call]
        raise RuntimeError(
            "torch.jit.trace cannot record an interpixel operator: use torch.compile instead"
        )


def _require_usable(linear_map: LinearMap, tensor: Tensor, name: str) -> None:
    require_device(linear_map.device, str(tensor.device), name)
    if tensor.layout != torch.strided:
        raise TypeError(f"{name} must be a dense tensor, got layout {tensor.layout}")


def has_tangent(tensor: Tensor) -> bool:
    return forward_ad.unpack_dual(tensor).tangent is not None  # type: ignore[no-untyped-call]
