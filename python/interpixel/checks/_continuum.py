"""The right-hand side of the evolution equation for a Python function, without any grid."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import arguments
from .._base.warnings import AccuracyWarning
from ._common import Array, finite_values, require_function

# The blocks of `_core._probe_kernel`.
_MINUS, _PLUS, _PS, _QG, _GQ, _GG = range(6)

# Integrals stop this near to a singular point, in units of the finest scale of the integrand.
_CLOSEST = 1e-16

_MOST_SUBDIVISIONS = 300

# The tolerance is relative to at least this share of the function itself.
_LEAST_SIZE = 1e-2

# Below this the fourth powers of x + xi in the kernels leave the range of a double.
_SMALLEST = 1e-30


@dataclass(frozen=True)
class _Equation:
    """One sector's kernel and function, on x >= 0, with an axis for the sector's components."""

    h: Callable[[Array], ArrayLike]
    xi: float
    sector: str
    kind: str
    order: str
    nf: int

    @property
    def parity(self) -> Array:
        """Of each component, as a column."""
        plus = 1.0 if self.kind == "axial" else -1.0
        signs = {"plus": [plus], "minus": [-plus], "singlet": [plus, -plus]}
        return np.array(signs[self.sector])[:, None]

    def function(self, y: Array) -> Array:
        """The part of h that has the sector's parity: (..., component, len(y))."""
        both = np.concatenate([y, -y])
        values = finite_values(self.h(both.copy()), both, "h(x)")
        if self.sector != "singlet":
            values = values[..., None, :]
        elif values.shape[-2:-1] != (2,):
            raise ValueError(
                "for the singlet, h(x) must have shape (..., 2, len(x)), for S and the gluon, "
                f"got shape {values.shape}"
            )
        return 0.5 * (values[..., : len(y)] + self.parity * values[..., len(y) :])

    def kernel(self, x: float, d: Array) -> list[Array]:
        """Value, subtraction and local term at y = x + d, each with the axes (out, in, ...)."""
        parts = _core._probe_kernel(self.kind, self.order, self.nf, x, d, self.xi)
        if self.sector == "singlet":
            return [np.array([[k[_PLUS] + k[_PS], k[_QG]], [k[_GQ], k[_GG]]]) for k in parts]
        return [np.array([[k[_PLUS if self.sector == "plus" else _MINUS]]]) for k in parts]


def convolve(
    h: Callable[[Array], ArrayLike],
    x: ArrayLike,
    xi: float,
    sector: str,
    nf: int = 4,
    order: str = "LO",
    *,
    kind: str = "vector",
    tolerance: float = 1e-9,
) -> Array:
    """K ⊗ H by adaptive quadrature: the continuum limit of `ev.kernel(sector, nf, order) @ H`.

    As there, the kernel is that of one order, without its power of α_s/2π, and it acts on the
    part of H that has the sector's parity. H must be continuous and vanish at x = ±1, where the
    result is zero.

    Args:
        h: Takes an array (m,) of x, and returns (..., m); for the singlet (..., 2, m), with S
            before the gluon.
        x: A scalar or shape (n,), in [-1, 1]; not 0 if xi is 0.
        xi: One value, from 0 to 1.
        sector: "plus", "minus" or "singlet".
        nf: The number of flavours, 3 to 6.
        order: "LO" or "NLO".
        kind: "vector", "axial" or "transversity".
        tolerance: The error aimed at, relative to the integral of the integrand's magnitude.
            An `AccuracyWarning` names the points that miss it.

    Returns:
        Shape (..., n), or (..., 2, n) for the singlet.
    """
    require_function(h, "h", "of x")
    equation = _Equation(
        h,
        arguments.real(xi, "xi"),
        arguments.choice(sector, "sector", _core.Sector).name,
        arguments.choice(kind, "kind", _core.Kind).name,
        arguments.choice(order, "order", _core.Order).name,
        arguments.integer(nf, "nf"),
    )
    points = arguments.real_vector(x, "x")
    tolerance = arguments.real(tolerance, "tolerance")
    _require_valid(equation, points, tolerance)

    magnitudes, places = np.unique(np.abs(points), return_inverse=True)
    rows, converged = zip(*(_integrate(equation, at, tolerance) for at in magnitudes), strict=True)
    if not all(converged):
        missed = magnitudes[~np.array(converged)]
        warnings.warn(
            f"the quadrature missed tolerance = {tolerance:g} at {len(missed)} values of |x|, from "
            f"{missed[0]} to {missed[-1]}: h is noisy or discontinuous, or rounding sets the "
            "limit there",
            AccuracyWarning,
            stacklevel=2,
        )
    unfolding = np.where(equation.parity > 0, 1.0, np.sign(points))
    result: Array = np.stack(rows, axis=-1)[..., places] * unfolding
    return result if equation.sector == "singlet" else result[..., 0, :]


def _require_valid(equation: _Equation, x: Array, tolerance: float) -> None:
    if not (equation.xi == 0 or _SMALLEST <= equation.xi <= 1):
        raise ValueError(f"xi must be 0 or lie in [{_SMALLEST}, 1], got {equation.xi}")
    if x.size == 0:
        raise ValueError("x must hold at least one value")
    if not (np.abs(x) <= 1).all():
        raise ValueError(f"x must lie in [-1, 1], got {x[~(np.abs(x) <= 1)][0]}")
    if equation.xi == 0 and np.abs(x).min() < _SMALLEST:
        raise ValueError(f"at xi = 0, |x| must be at least {_SMALLEST}, got {np.abs(x).min()}")
    if not 3 <= equation.nf <= 6:
        raise ValueError(f"nf must be 3, 4, 5 or 6, got {equation.nf}")
    if equation.kind == "transversity" and equation.order != "LO":
        raise ValueError("kind 'transversity' has LO kernels only, got order 'NLO'")
    if not 1e-14 <= tolerance < 1:
        raise ValueError(f"tolerance must lie in [1e-14, 1), got {tolerance}")


def _half_intervals(x: float, xi: float) -> tuple[Array, Array]:
    """The range of y, as a column of singular points and one of signed lengths from them."""
    edges = sorted({0.0, x, xi, 1.0}) if x < xi else [x, 1.0]
    halves = [
        half for lo, hi in pairwise(edges) for half in ((lo, (hi - lo) / 2), (hi, (lo - hi) / 2))
    ]
    anchors, lengths = np.transpose(halves)
    return anchors[:, None], lengths[:, None]


def _integrate(equation: _Equation, x: float, tolerance: float) -> tuple[Array, bool]:
    """(K ⊗ H)(x) for x >= 0, as (..., component), and whether it converged."""
    # It takes longer to import than the rest of the package.
    from scipy.integrate import cubature

    at_x = equation.function(np.array([x]))
    if x == 1:
        return np.zeros(at_x.shape[:-1]), True
    if x < _SMALLEST * equation.xi:
        x = 0.0
    anchors, lengths = _half_intervals(x, equation.xi)
    finest = np.minimum(np.abs(lengths), abs(x - equation.xi) or equation.xi)
    depths = np.log(np.abs(lengths) / (_CLOSEST * finest))

    def integrand(t: Array) -> Array:
        """All halves at once, in the logarithm of the distance from their singular points.

        That resolves every scale, and keeps the rounding of the plus-prescription bounded.
        """
        offsets = lengths * np.exp(-depths * t**2)
        value, subtraction, _ = equation.kernel(x, ((anchors - x) + offsets).ravel())
        at_y = equation.function((anchors + offsets).ravel())
        terms = (value * at_y[..., None, :, :] - subtraction * at_x[..., None, :, :]).sum(axis=-2)
        terms = terms.reshape(*terms.shape[:-1], *offsets.shape)
        weighted = terms * np.abs(offsets) * 2 * depths * t
        return np.asarray(np.moveaxis(weighted.sum(axis=-2), -1, 0))

    local = (equation.kernel(x, np.empty(0))[2] @ at_x)[..., 0]
    size = np.abs(integrand(np.linspace(0.02, 0.98, 25))).mean(axis=0) + np.abs(local)
    # Where the whole integrand is small, the rounding of h sets the limit.
    typical = equation.function((anchors + lengths * [0.3, 1.0]).ravel())
    size += _LEAST_SIZE * np.abs(typical).max(axis=-1)
    size = np.where(size > 0, size, 1.0)
    # At x = 0 an odd result is zero, and its integrand holds only rounding errors.
    counts = (equation.parity[:, 0] > 0) | (x > 0)
    outcome = cubature(
        lambda t: counts * integrand(t[:, 0]) / size,
        [0.0],
        [1.0],
        rtol=0.0,
        atol=tolerance,
        max_subdivisions=_MOST_SUBDIVISIONS,
    )
    return outcome.estimate * size + local, outcome.status == "converged"
