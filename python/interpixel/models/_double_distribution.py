"""GPDs from forward distributions, by Radyushkin's double-distribution ansatz."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import integer
from ._arguments import Array, check_choice, kinematics, real_array, real_number
from ._quadrature import DEFAULT_POINTS, Quadrature

# The sign of G(-x): (antiquark, gluon).
_MIRROR_SIGNS = {"vector": (-1, 1), "axial": (1, -1), "transversity": (-1, 1)}
_LARGEST_PROFILE = 10
_POINTS_RANGE = (16, 1024)
_LARGEST_LAST_TERM = 1e-5  # as a share of the integral; above it the tail has not converged


def quadrature_for(
    parton: str, kind: str, profile: float, points: int = DEFAULT_POINTS, beta_min: float = 0.0
) -> Quadrature:
    """Check the builder's options and return their quadrature."""
    check_choice("kind", kind, _MIRROR_SIGNS)
    antiquark, gluon = _MIRROR_SIGNS[kind]
    signs = {
        "quark": (1, 0),
        "antiquark": (0, antiquark),
        "sea": (1, antiquark),
        "gluon": (1, gluon),
    }
    check_choice("parton", parton, signs)
    profile, beta_min = real_number("profile", profile), real_number("beta_min", beta_min)
    if not 0 < profile <= _LARGEST_PROFILE:
        raise ValueError(f"profile must lie in (0, {_LARGEST_PROFILE}], got {profile}")
    if not 0 <= beta_min < 1:
        raise ValueError(f"beta_min must lie in [0, 1), got {beta_min}")
    points = integer(points, "points")
    if not _POINTS_RANGE[0] <= points <= _POINTS_RANGE[1]:
        raise ValueError(f"points must lie in {list(_POINTS_RANGE)}, got {points}")
    return Quadrature(*signs[parton], profile, points, beta_min)


def double_distribution(
    forward: Callable[[Array], ArrayLike],
    x: ArrayLike,
    xi: ArrayLike,
    *,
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
    quadrature = quadrature_for(parton, kind, profile, points, beta_min)
    x, xi = kinematics(x, xi)
    parts = []
    for _, rule in quadrature.blocks(x, xi):
        terms = _evaluate(forward, rule.beta) * rule.weights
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
) -> tuple[Array, Array]:
    """Return `double_distribution` as a fixed linear map, for use with any array library.

    The arguments are those of `double_distribution`.

    Returns:
        beta and weights, both of shape (n_xi, nx, points), such that the GPD is
        ``(weights * forward(beta)).sum(-1)``. Some weights are zero. Unless `beta_min` is set,
        beta reaches far below the range of float32.
    """
    quadrature = quadrature_for(parton, kind, profile, points, beta_min)
    x, xi = kinematics(x, xi)
    beta, weights = np.empty((x.size, points)), np.empty((x.size, points))
    for part, rule in quadrature.blocks(x, xi):
        beta[part], weights[part] = rule.beta, rule.weights
    return beta.reshape(*x.shape, points), weights.reshape(*x.shape, points)


def _evaluate(forward: Callable[[Array], ArrayLike], beta: Array) -> Array:
    values = real_array("the result of forward", forward(beta.ravel()))
    if values.shape[-1:] != (beta.size,):
        raise ValueError(
            f"forward must map beta of shape (m,) to (..., m), got {values.shape} "
            f"for m = {beta.size}"
        )
    return values.reshape(*values.shape[:-1], *beta.shape)


def _check_convergence(terms: Array, parton: str) -> None:
    if (np.abs(terms[..., -1]) > _LARGEST_LAST_TERM * np.abs(terms).sum(axis=-1)).any():
        raise ValueError(
            f"forward is too singular at beta = 0 for parton={parton!r}: it may grow like "
            "beta**-0.94, or like beta**-1.94 for an odd GPD. Pass a quark's valence part as "
            "'quark', its sea as 'sea', and the gluon as beta * g(beta); or set beta_min"
        )
