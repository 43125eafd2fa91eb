"""Checks of the arguments that the models share."""

from collections.abc import Collection

from .._base import arguments
from .._base.kinematics import Array
from .._base.kinematics import finite as real_array
from .._base.kinematics import grid as kinematics

__all__ = ["Array", "check_choice", "check_not_origin", "kinematics", "real_array", "real_number"]


def real_number(name: str, value: float) -> float:
    """Return `value` as one finite float."""
    return arguments.real(real_array(name, value), name)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def check_not_origin(x: Array, xi: Array) -> None:
    if ((x == 0) & (xi == 0)).any():
        raise ValueError("x must not be 0 where xi is 0: forward distributions diverge there")
