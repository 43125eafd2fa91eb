"""Checks of the arguments that the models share."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import arguments

Array = NDArray[np.float64]


def real_array(name: str, value: ArrayLike) -> Array:
    """Return `value` as a finite float64 array."""
    array = arguments.real_array(value, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got NaN or infinity")
    return array


def real_number(name: str, value: float) -> float:
    """Return `value` as one finite float."""
    return arguments.real(real_array(name, value), name)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def kinematics(x: ArrayLike, xi: ArrayLike) -> tuple[Array, Array]:
    """Return x and xi, both broadcast to (n_xi, nx)."""
    x, xi = real_array("x", x), np.atleast_1d(real_array("xi", xi))
    if xi.ndim != 1:
        raise ValueError(f"xi must be a scalar or have shape (n_xi,), got {xi.shape}")
    if x.ndim > 2 or (x.ndim == 2 and xi.size != 1 and len(x) not in (1, xi.size)):
        raise ValueError(f"x must have shape (nx,) or (n_xi, nx) = ({xi.size}, nx), got {x.shape}")
    if (outside := (xi < 0) | (xi > 1)).any():
        raise ValueError(f"xi must lie in [0, 1], got {xi[outside][0]}")
    if (outside := np.abs(x) > 1).any():
        raise ValueError(f"x must lie in [-1, 1], got {x[outside][0]}")
    x, xi = np.broadcast_arrays(x, xi[:, None])
    return x, xi


def check_not_origin(x: Array, xi: Array) -> None:
    if ((x == 0) & (xi == 0)).any():
        raise ValueError("x must not be 0 where xi is 0: forward distributions diverge there")
