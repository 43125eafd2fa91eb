"""GPDs from forward distributions, by Radyushkin's double-distribution ansatz."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._base.arguments import integer
from .._base.kinematics import times
from .._base.warnings import warn
from ._arguments import Array, check_choice, check_not_origin, kinematics, real_array, real_number

DEFAULT_POINTS = 112

# The sign of G(-x): (antiquark, gluon).
_MIRROR_SIGNS = {"vector": (-1, 1), "axial": (1, -1), "transversity": (-1, 1)}
_LARGEST_PROFILE = 10
_POINTS_RANGE = (16, 1024)
_LARGEST_LAST_TERM = 1e-5  # as a share of the integral; above it the tail has not converged
_LIMITS = "it may grow like beta**-0.94, or like beta**-1.94 for an odd GPD"
_BLOCK_SIZE = 2**16  # quadrature points handled at once: the temporaries stay in cache

# Down to here beta**-1.6 is finite in float32, and what lies below is 1e-7 of beta**-0.7.
_SMALLEST_SINGLE_BETA = 1e-24
_LARGEST_SINGLE_ERROR = 1e-4


def mirror_signs(parton: str, kind: str) -> tuple[int, int]:
    """A parton's GPD is direct G(x) + mirror G(-x)."""
    check_choice("kind", kind, _MIRROR_SIGNS)
    antiquark, gluon = _MIRROR_SIGNS[kind]
    signs = {
        "quark": (1, 0),
        "antiquark": (0, antiquark),
        "sea": (1, antiquark),
        "gluon": (1, gluon),
    }
    check_choice("parton", parton, signs)
    return signs[parton]


def _rule_for(
    parton: str, kind: str, profile: float, points: int, beta_min: float
) -> Callable[[Array, Array], tuple[Array, Array]]:
    """Check the options. The result maps flat x and xi to beta and weights, (size, points)."""
    direct, mirror = mirror_signs(parton, kind)
    profile, beta_min = real_number("profile", profile), real_number("beta_min", beta_min)
    if not 0 < profile <= _LARGEST_PROFILE:
        raise ValueError(f"profile must lie in (0, {_LARGEST_PROFILE}], got {profile}")
    if not 0 <= beta_min < 1:
        raise ValueError(f"beta_min must lie in [0, 1), got {beta_min}")
    points = integer(points, "points")
    if not _POINTS_RANGE[0] <= points <= _POINTS_RANGE[1]:
        raise ValueError(f"points must lie in {list(_POINTS_RANGE)}, got {points}")

    def rule(x: Array, xi: Array) -> tuple[Array, Array]:
        check_not_origin(x, xi)
        beta, weights = _core.line_rule(x, xi, direct, mirror, profile, points, beta_min)
        return beta.reshape(-1, points), weights.reshape(-1, points)

    return rule


def double_distribution(
    forward: Callable[..., ArrayLike],
    x: ArrayLike,
    xi: ArrayLike,
    *,
    t: ArrayLike | None = None,
    parton: str = "quark",
    kind: str = "vector",
    profile: float = 1.0,
    points: int = DEFAULT_POINTS,
    beta_min: float = 0.0,
) -> Array:
    """Build the GPD that has the given forward limit.

    Args:
        forward: Maps an array of 0 < beta < 1, shape (m,), to values of shape (..., m): q(beta)
            for quarks and beta g(beta) for the gluon. It may be called several times.
        x: Shape (nx,) or (n_xi, nx), in [-1, 1]; not 0 where xi is 0.
        xi: Scalar or shape (n_xi,), in [0, 1].
        t: If given, it is paired with xi as in `gk`, and the call is `forward(beta, t)`, with the
            t that belongs to each beta.
        parton: "quark" (also for a valence distribution), "antiquark", "sea" (quarks and as many
            antiquarks) or "gluon". `forward` must be integrable at 0, but for an odd GPD (the
            vector and transversity sea, the axial gluon) only beta times it must be.
        kind: "vector", "axial" or "transversity". It fixes the sign at negative x.
        profile: The power n in the profile [(1 - beta)^2 - alpha^2]^n, in (0, 10].
        points: Quadrature points for each x.
        beta_min: The forward distribution is taken as zero below this, and not called there.

    Returns:
        The GPD, shape (..., n_xi, nx). It is zero at x = ±1.
    """
    if not callable(forward):
        raise TypeError(f"forward must be a function of beta, got {type(forward).__name__}")
    rule = _rule_for(parton, kind, profile, points, beta_min)
    x, xi = kinematics(x, xi)
    flat_x, flat_xi = x.ravel(), xi.ravel()
    flat_t = None if t is None else np.repeat(times(t, len(x)), x.shape[1], axis=-1)
    parts, step = [], _BLOCK_SIZE // points
    for start in range(0, max(x.size, 1), step):
        part = slice(start, start + step)
        beta, weights = rule(flat_x[part], flat_xi[part])
        paired = () if flat_t is None else (np.repeat(flat_t[..., part], points, axis=-1),)
        terms = _evaluate(forward, beta, *paired) * weights
        if beta_min == 0:
            _check_convergence(terms, parton)
        parts.append(terms.sum(axis=-1))
    return np.concatenate(parts, axis=-1).reshape(*parts[0].shape[:-1], *x.shape)


def double_distribution_rule(
    x: ArrayLike,
    xi: ArrayLike,
    *,
    parton: str = "quark",
    kind: str = "vector",
    profile: float = 1.0,
    points: int = DEFAULT_POINTS,
    beta_min: float = 0.0,
    dtype: DTypeLike = np.float64,
    check: Callable[[NDArray[Any]], ArrayLike] | Literal[False] | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return `double_distribution` as a fixed linear map, for use with any array library.

    The rule never sees your forward distribution, so it cannot tell if the integral diverges at
    beta = 0. Unless `check` or `beta_min` is given, it warns of that. For a fit, a `DDBasis` is
    far faster.

    Args:
        dtype: float64, whose beta reaches 1e-106, or float32, whose beta stops at 1e-24.
        check: A forward distribution, on NumPy arrays, that is as steep as yours may become. It is
            a ValueError if the rule fails on it. False skips the check and the warning.
        The others: As for `double_distribution`.

    Returns:
        beta and weights, both of shape (n_xi, nx, points), such that the GPD is
        ``(weights * forward(beta)).sum(-1)``. Some weights are zero.
    """
    if np.dtype(dtype) not in (np.float64, np.float32):
        raise TypeError(f"dtype must be float64 or float32, got {np.dtype(dtype)}")
    x, xi = kinematics(x, xi)
    exact = beta, weights = _rule_for(parton, kind, profile, points, beta_min)(
        x.ravel(), xi.ravel()
    )
    if np.dtype(dtype) == np.float32:
        is_kept = beta >= _SMALLEST_SINGLE_BETA
        beta = np.where(is_kept, np.minimum(beta, 1 - 2.0**-24), 0.5).astype(dtype)
        weights = (weights * is_kept).astype(dtype)
    if check is None and beta_min == 0 and (np.abs(x) <= xi).any():
        warn(
            f"this rule reaches beta = {beta.min():.0e} without seeing your forward distribution. "
            f"Its result is meaningless if that is too singular: {_LIMITS}. A float32 model needs "
            "dtype=np.float32. Pass check=forward to have both checked, or check=False"
        )
    if check is not None and check is not False:
        terms = _evaluate(check, exact[0]) * exact[1]
        if beta_min == 0:
            _check_convergence(terms, parton)
        error = np.abs((_evaluate(check, beta) * weights).sum(axis=-1) - terms.sum(axis=-1))
        if (
            error > _LARGEST_SINGLE_ERROR * np.abs(terms).sum(axis=-1).max(axis=-1, keepdims=True)
        ).any():
            raise ValueError("forward is too singular at beta = 0 for float32: use float64")
    return beta.reshape(*x.shape, points), weights.reshape(*x.shape, points)


def _evaluate(forward: Callable[..., ArrayLike], beta: Array, *t: Array) -> Array:
    values = real_array("the result of forward", forward(beta.ravel(), *t))
    if values.shape[-1:] != (beta.size,):
        raise ValueError(
            f"forward must map beta of shape (m,) to (..., m), got {values.shape} "
            f"for m = {beta.size}"
        )
    return values.reshape(*values.shape[:-1], *beta.shape)


def _check_convergence(terms: Array, parton: str) -> None:
    if (np.abs(terms[..., -1]) > _LARGEST_LAST_TERM * np.abs(terms).sum(axis=-1)).any():
        raise ValueError(
            f"forward is too singular at beta = 0 for parton={parton!r}: {_LIMITS}. Pass a quark's "
            "valence part as 'quark', its sea as 'sea', and the gluon as beta * g(beta); or set "
            "beta_min"
        )
