"""A function of each event whose value and gradient each take one pass, for eager PyTorch."""

from collections.abc import Callable
from typing import Any, cast

import torch
from torch import Tensor

from .._base.arguments import has_values
from .pytorch import has_tangent

Function = Callable[[Tensor], Tensor]


def is_plain(values: Tensor) -> bool:
    """Whether nothing but autograd's backward mode can be watching these values."""
    return has_values(values) and not has_tangent(values)


class _Fused(torch.autograd.Function):
    generate_vmap_rule = True

    @staticmethod
    def forward(values: Tensor, value: Function, *gradients: Function) -> Tensor:
        return value(values)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.save_for_backward(inputs[0])
        ctx.gradients = inputs[2:]

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> tuple[Tensor | None, ...]:
        (values,), weights = ctx.saved_tensors, outer[0][..., None, :, None]
        fused, differentiable = ctx.gradients
        if torch.is_grad_enabled() or not is_plain(weights):
            return differentiable(values) * weights, None, None, None
        return fused(values).mul_(weights), None, None, None


def apply(values: Tensor, value: Function, gradient: Function, differentiable: Function) -> Tensor:
    """From (..., m, n, 2) to (..., n). `differentiable` is the gradient too, for higher orders."""
    return cast(Tensor, _Fused.apply(values, value, gradient, differentiable))  # type: ignore[no-untyped-call]
