"""Argument checks and printing that the checks share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays.device import to_device
from .._base import arguments
from .._operators.evolver import Evolver

Array = NDArray[np.float64]


def require_evolver(ev: object) -> None:
    if not isinstance(ev, Evolver):
        raise TypeError(f"ev must be an interpixel.Evolver, got {type(ev).__name__}")


def require_function(function: object, name: str, signature: str) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function {signature}, got {type(function).__name__}")


def finite_values(values: Any, x: Array, name: str) -> Array:
    """A GPD at the points x, which are its last axes, as float64 on the host."""
    if arguments.is_torch_tensor(values):
        values = values.detach()
    elif arguments.device_of(values) != "cpu":
        values = np.from_dlpack(values, device="cpu")
    array = arguments.real_array(values, name)
    if array.shape[-x.ndim :] != x.shape or array.size == 0:
        raise ValueError(
            f"{name} must not be empty, and must end in the shape of x, {x.shape}, "
            f"got shape {array.shape}"
        )
    is_bad = ~np.isfinite(array)
    if is_bad.any():
        where = np.broadcast_to(x, array.shape)[is_bad][0]
        raise ValueError(f"{name} must be finite, got {array[is_bad][0]} at x = {where}")
    return array


def on_host(ev: Evolver, method: Callable[..., Any], values: Array, *arguments: Any) -> Array:
    """A method of `ev`, from a NumPy array to a NumPy array, on whichever device `ev` lies."""
    if ev.device == "cpu":
        return np.asarray(method(values, *arguments))
    return np.asarray(method(to_device(values, ev.device), *arguments).numpy())


def ratio(deviation: Array, scale: Array) -> Array:
    """deviation/scale. Against a scale of zero, no deviation is 0 and any other is infinite."""
    return np.divide(deviation, scale, out=np.where(deviation > 0, np.inf, 0.0), where=scale > 0)


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
