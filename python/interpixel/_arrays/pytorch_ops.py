"""Linear maps as PyTorch operators, with their derivatives. A map is named by a handle tensor."""

from collections.abc import Sequence
from typing import Any, cast

import torch
from torch import Tensor

from . import device, handles, host
from .linear_map import LinearMap, Native, Recipe

handles.make_missing_tensors()

# A replay would skip their work on the host. Before PyTorch 2.8, which brought the tag, the handle
# keeps torch.compile from capturing them, since it is a tensor on the CPU.
_TAGS = [torch.Tag.cudagraph_unsafe] if hasattr(torch.Tag, "cudagraph_unsafe") else []

# Not torch.library.custom_op, whose first call spends seconds on importing the compiler.
_MAP = "Tensor values, Tensor handle, SymInt[] in_shape, SymInt[] out_shape, bool adjoint"
torch.library.define("interpixel::apply", f"({_MAP}) -> Tensor", tags=_TAGS)
torch.library.define("interpixel::apply_into", f"(Tensor(a!) out, {_MAP}) -> ()", tags=_TAGS)
torch.library.define(
    "interpixel::derive",
    "(Tensor handle, str kind, int number, Tensor? points) -> Tensor",
    tags=_TAGS,
)


def _derive(handle: Tensor, kind: str, number: int, points: Tensor | None) -> Tensor:
    recipe = Recipe(kind, number, None if points is None else points.numpy(force=True))
    return cast(Tensor, cast(Native, handles.resolve(handle)).derived(recipe).handle.new_tensor())


def _map(
    handle: Tensor, in_shape: Sequence[int], out_shape: Sequence[int], adjoint: bool
) -> LinearMap:
    native = cast(Native, handles.resolve(handle))
    return LinearMap(native, tuple(in_shape), tuple(out_shape), adjoint)


def _apply(values: Tensor, *described: Any) -> Tensor:
    if values.is_cpu:
        # NumPy allocates the result, since it asks for huge pages and PyTorch does not.
        return torch.from_numpy(host.apply(_map(*described), values.numpy(force=True), "the input"))
    # From PyTorch's own allocator, so that its rules for streams and its accounts hold.
    return write(_map(*described), values, "the input", _apply_like(values, *described))


def _apply_into(out: Tensor, values: Tensor, *described: Any) -> None:
    write(_map(*described), values, "the input", out)


def write(linear_map: LinearMap, values: Any, name: str, out: Tensor) -> Tensor:
    """Write straight into the memory of a tensor. CUDA work goes on PyTorch's current stream."""
    if isinstance(values, Tensor):
        values = values.numpy(force=True) if out.is_cpu else values.detach().resolve_neg()
    if out.is_cpu:
        host.apply(linear_map, host.view(values, name), name, out.detach().numpy())
    else:
        # PyTorch exports a tensor only while its device is the current one.
        with torch.cuda.device(out.device):
            # Before any call that would spoil the capture with an error of CUDA's own.
            if torch.cuda.is_current_stream_capturing():
                raise RuntimeError(
                    "an interpixel operator cannot be captured into a CUDA graph: call it outside"
                )
            stream = torch.cuda.current_stream().cuda_stream or device.DEFAULT_STREAM
            device.apply(linear_map, values, name, out.detach(), stream, Tensor)
    # So that autograd notices if it had saved the old contents.
    torch.autograd.graph.increment_version(out)
    return out


def _apply_like(
    values: Tensor, handle: Tensor, in_shape: Sequence[int], out_shape: Sequence[int], adjoint: bool
) -> Tensor:
    return values.new_empty((*values.shape[: -len(in_shape)], *out_shape))


class Apply(torch.autograd.Function):
    """The derivative of a linear map is that map, so every rule below applies it again."""

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return torch.ops.interpixel.apply.default(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        # Not save_for_backward: its hooks may copy a tensor, and a copy of a handle owns nothing.
        ctx.map = inputs[1:]

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        handle, in_shape, out_shape, adjoint = ctx.map
        gradient = apply(gradients[0], handle, out_shape, in_shape, not adjoint)
        return gradient, None, None, None, None

    @staticmethod
    def jvp(ctx: Any, *tangents: Tensor) -> Tensor:
        return apply(tangents[0], *ctx.map)

    @staticmethod
    def vmap(info: Any, in_dims: tuple[Any, ...], *arguments: Any) -> tuple[Tensor, int]:
        values, handle, *shapes = arguments
        return apply(values.movedim(in_dims[0], 0), handle, *shapes), 0


def apply(values: Tensor, handle: Tensor, *shapes: Any) -> Tensor:
    """`shapes` are in_shape, out_shape and adjoint."""
    return cast(Tensor, Apply.apply(values, handle, *shapes))  # type: ignore[no-untyped-call]


def _apply_into_batch(
    info: Any, in_dims: tuple[Any, ...], out: Tensor, values: Tensor, *described: Any
) -> tuple[None, None]:
    if in_dims[0] is None:
        raise ValueError("vmap must run over out too, if it runs over the input")
    out = out.movedim(in_dims[0], 0)
    if in_dims[1] is None:
        out.copy_(apply(values, *described))
    else:
        torch.ops.interpixel.apply_into.default(out, values.movedim(in_dims[1], 0), *described)
    return None, None


def _refuse_batched_points(*arguments: Any) -> Any:
    raise TypeError("vmap cannot run over x: give all points in one call")


torch.library.impl("interpixel::derive", "default", _derive)
torch.library.register_fake("interpixel::derive", lambda handle, *_: torch.empty_like(handle))
torch.library.register_vmap("interpixel::derive", _refuse_batched_points)
torch.library.impl("interpixel::apply_into", "default", _apply_into)
torch.library.register_fake("interpixel::apply_into", lambda *_: None)
torch.library.register_vmap("interpixel::apply_into", _apply_into_batch)
torch.library.impl("interpixel::apply", "default", _apply)
torch.library.register_fake("interpixel::apply", _apply_like)
# For traced graphs, which hold the bare operator.
torch.library.register_autograd(
    "interpixel::apply", Apply.backward, setup_context=Apply.setup_context
)
