"""Two families of input GPDs: the graded grid is tuned on FAMILY, and judged on HELD_OUT."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import interpixel as ip

Array = NDArray[np.float64]

# From x, xi and the kind to the gluon, u, d and s.
Input = Callable[[Array, Array, str], Array]


@dataclass(frozen=True)
class Shape:
    """A forward distribution, with the power of its profile."""

    norm: float
    small_x: float
    large_x: float
    profile: float
    modulation: Callable[[Array], Array] = np.ones_like

    def forward(self, beta: Array) -> Array:
        return self.norm * beta**self.small_x * (1 - beta) ** self.large_x * self.modulation(beta)

    def gpd(self, x: Array, xi: Array, parton: str, kind: str) -> Array:
        return ip.models.double_distribution(
            self.forward,
            x,
            xi,
            parton=parton,
            kind=kind,
            profile=self.profile,
        )


def _power_laws(up: Shape, down: Shape, sea: Shape, gluon: Shape) -> Input:
    def build(x: Array, xi: Array, kind: str) -> Array:
        # Polarised sea quarks and gluons are less singular by about half a power.
        softer = 0.6 if kind == "axial" else 0.0
        sea_part, gluon_part = (
            replace(s, small_x=s.small_x + softer).gpd(x, xi, parton, kind)
            for s, parton in ((sea, "sea"), (gluon, "gluon"))
        )
        u, d = (s.gpd(x, xi, "quark", kind) + sea_part for s in (up, down))
        return np.stack([gluon_part, u, d, sea_part])

    return build


def _gk(x: Array, xi: Array, kind: str) -> Array:
    return ip.models.gk("Ht" if kind == "axial" else "H", x, xi)


def _gk_at_large_t(x: Array, xi: Array, kind: str) -> Array:
    return ip.models.gk({"vector": "E", "axial": "Ht", "transversity": "H"}[kind], x, xi, t=-0.6)


def _d_term(x: Array, xi: Array, kind: str) -> Array:
    quark = ip.models.d_term([-1.3, -0.4, -0.13, -0.05], x, xi)
    gluon = ip.models.d_term([-2.0, -0.5, -0.1], x, xi, parton="gluon")
    # The axial kind has the opposite parities.
    odd = x / np.reshape(np.maximum(xi, 1e-300), (-1, 1)) if kind == "axial" else 1.0
    return np.stack([gluon, quark, quark, quark]) * odd


def _ripple(height: float) -> Callable[[Array], Array]:
    return lambda beta: 1 + height * np.cos(12 * beta)


def _roots(a: float, b: float) -> Callable[[Array], Array]:
    """The factor that many fits of PDFs use."""
    return lambda beta: 1 + a * np.sqrt(beta) + b * beta


def _regge(slope: float, t: float) -> Callable[[Array], Array]:
    """A dependence on t that fades towards large beta."""
    return lambda beta: np.exp(t * (1 - beta) ** 3 * (1 - slope * np.log(beta)))


def _step(middle: float) -> Callable[[Array], Array]:
    """What one neuron makes of ln beta."""
    return lambda beta: 1 + 0.4 * np.tanh(0.7 * np.log(beta / middle))


def _drawn(seed: int) -> Input:
    """Powers, profiles and factors at random, over the ranges that fits find."""
    draw = np.random.default_rng(seed).uniform

    def shape(norm: float, small_x: float, large_x: float, profile: float) -> Shape:
        powers = small_x + draw(-0.25, 0.25), large_x + draw(0, 2), profile + draw(0, 1)
        return Shape(norm, *powers, _roots(draw(-1, 1), draw(0, 5)))

    return _power_laws(
        shape(2, -0.4, 3, 1), shape(1, -0.4, 4, 1), shape(0.15, -1, 6, 1.5), shape(2, 0, 4, 1.5)
    )


def _meson_exchange(x: Array, xi: Array, kind: str) -> Array:
    """A drawn input, and a distribution amplitude of both parities inside |x| < xi."""
    z = np.clip(x / xi[:, None], -1, 1)
    amplitude = (1 - z**2) * (1 + 0.5 * z + 0.3 * (5 * z**2 - 1)) / np.sqrt(xi[:, None])
    return _drawn(0)(x, xi, kind) + np.multiply.outer([0, 1, -1, 0], amplitude)


FAMILY: dict[str, Input] = {
    "GK": _gk,
    "GK, t = -0.6": _gk_at_large_t,
    "D-term alone": _d_term,
    "Les Houches powers": _power_laws(
        Shape(5.1, -0.2, 3, 1),
        Shape(3.1, -0.2, 4, 1),
        Shape(0.19, -1.1, 7, 2),
        Shape(1.7, -0.1, 5, 2),
    ),
    "steep": _power_laws(
        Shape(1.5, -0.6, 3, 1),
        Shape(0.8, -0.6, 4.5, 1),
        Shape(0.1, -1.3, 9, 2),
        Shape(1, -0.3, 6, 2),
    ),
    "soft, narrow profiles": _power_laws(
        Shape(12, 0.3, 3.5, 2), Shape(8, 0.3, 5, 3), Shape(0.5, -0.5, 8, 3), Shape(8, 0.5, 5, 3)
    ),
    "flat, with ripples": _power_laws(
        Shape(8, 0, 3, 1, _ripple(0.5)),
        Shape(5, 0, 4, 1),
        Shape(0.5, 0, 5, 2),
        Shape(2, 0, 4, 2, _ripple(-0.3)),
    ),
    "wide profiles": _power_laws(
        Shape(2.2, -0.5, 3, 1),
        Shape(1.2, -0.5, 4, 1),
        Shape(0.15, -1.1, 7, 1),
        Shape(2, -0.1, 5, 1),
    ),
    "fractional powers": _power_laws(
        Shape(2, -0.45, 3.3, 1.5),
        Shape(1.4, -0.3, 4.4, 1),
        Shape(0.12, -1.2, 6.3, 1.5),
        Shape(1.5, -0.2, 4.6, 1.5),
    ),
    "valence-like gluon": _power_laws(
        Shape(4, -0.25, 3.1, 1),
        Shape(2, -0.25, 3.7, 2),
        Shape(0.3, -0.8, 5.5, 2),
        Shape(12, 0.9, 3.6, 2),
    ),
}

# Other forms and other numbers. No constant of the grid may be chosen by looking at these.
HELD_OUT: dict[str, Input] = {
    "like a global fit": _power_laws(
        Shape(1.4, -0.55, 3.05, 1, _roots(-2.2, 9)),
        Shape(5, -0.3, 5.2, 1, _roots(-2.5, 5)),
        Shape(0.1, -1.16, 8.9, 2, _roots(-2, 14)),
        Shape(1.1, -0.15, 4.2, 2, _roots(1.5, 3)),
    ),
    "Regge, t = -1": _power_laws(
        Shape(2.5, -0.48, 3, 1, _regge(0.9, -1)),
        Shape(1.3, -0.48, 4, 1, _regge(0.9, -1)),
        Shape(0.2, -1.13, 7, 2, _regge(0.15, -1)),
        Shape(2, -0.13, 5, 2, _regge(0.15, -1)),
    ),
    "steps in ln x": _power_laws(
        Shape(2, -0.4, 3.4, 1, _step(0.1)),
        Shape(1, -0.5, 4.2, 1, _step(0.02)),
        Shape(0.2, -1.05, 7.5, 2, _step(1e-3)),
        Shape(2, -0.05, 5.5, 2, _step(5e-3)),
    ),
    "meson exchange": _meson_exchange,
    **{f"drawn, seed {seed}": _drawn(seed) for seed in range(1, 7)},
}
