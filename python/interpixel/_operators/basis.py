"""The nodes on which a model of double distributions is sampled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arrays import libraries
from .._arrays.linear_map import LinearMap, Native
from .._base import arguments, kinematics

_DEFAULT_COMPONENTS = {"g": 2, "u_v": 1, "d_v": 1, "u_sea": 2, "d_sea": 2, "s_sea": 2}

# The largest numbers of nodes that the C++ library takes.
_MOST_NODES = {"beta": 256, "alpha": 16, "t": 64}


@dataclass(frozen=True)
class Resolution:
    """The relative error of a model's GPDs that comes from each axis of a basis."""

    beta: float
    alpha: float
    t: float

    @property
    def worst(self) -> float:
        return max(self.beta, self.alpha, self.t)

    def __float__(self) -> float:
        return self.worst


class DDBasis:
    """The nodes in beta, alpha and t at which operators with `basis=` take a model.

    A model `f` has the shape (..., n_component, n_t, n_alpha, n_beta). It holds q(beta, t) for
    quarks and beta g(beta, t) for the gluon, as `models.double_distribution` takes them.

    Args:
        components: Maps each name to the power of its profile. A name is "g", or a quark with
            "_v" (valence), "_sea" (quarks and as many antiquarks) or "_bar" (antiquarks). Any
            "_label" may follow.
        kind: "vector", "axial" or "transversity".
        t_range: The lowest and the highest t in GeV².
        n_beta: The default is 64.
        n_alpha: With more than 1, f may also depend, evenly, on alpha/(1 - beta).
        n_t: The default is 16, or 24 for the axial kind, over 1 GeV². It follows the range.
    """

    def __init__(
        self,
        components: Mapping[str, float] | None = None,
        kind: str = "vector",
        t_range: tuple[float, float] = (-1.0, 0.0),
        n_beta: int | None = None,
        n_alpha: int = 1,
        n_t: int | None = None,
    ) -> None:
        components = _DEFAULT_COMPONENTS if components is None else components
        if not isinstance(components, Mapping) or not all(isinstance(n, str) for n in components):
            raise TypeError(f"components must map names to profiles, got {components!r}")
        profiles = {n: arguments.real(p, f"the profile of {n!r}") for n, p in components.items()}
        self._components = {n: int(p) if p.is_integer() else p for n, p in profiles.items()}
        ends = arguments.real_vector(t_range, "t_range")
        if len(ends) != 2:
            raise ValueError(f"t_range must be (lowest, highest), got {t_range!r}")
        self._t_range = float(ends[0]), float(ends[1])
        chosen = arguments.choice(kind, "kind", _core.Kind)
        self._kind = chosen.name
        self._core = _core.DDBasis(
            list(profiles.items()),
            chosen,
            *self._t_range,
            arguments.optional_integer(n_beta, "n_beta"),
            arguments.integer(n_alpha, "n_alpha"),
            arguments.optional_integer(n_t, "n_t"),
        )
        self._beta, self._alpha, self._t = self._core.nodes()
        self._shape = len(profiles), len(self._t), len(self._alpha), len(self._beta)

    @property
    def components(self) -> dict[str, float]:
        """Each name with its profile, in the order of a model's first axis."""
        return dict(self._components)

    @property
    def kind(self) -> str:
        """One of "vector", "axial" or "transversity"."""
        return self._kind

    @property
    def t_range(self) -> tuple[float, float]:
        """The lowest and the highest t in GeV²."""
        return self._t_range

    @property
    def beta(self) -> NDArray[np.float64]:
        """The nodes in beta, (n_beta,), ascending."""
        return self._beta.copy()

    @property
    def alpha(self) -> NDArray[np.float64]:
        """The nodes in alpha/(1 - beta), (n_alpha,), ascending within (0, 1)."""
        return self._alpha.copy()

    @property
    def t(self) -> NDArray[np.float64]:
        """The nodes in t, (n_t,), ascending."""
        return self._t.copy()

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """That of one model: (n_component, n_t, n_alpha, n_beta)."""
        return self._shape

    def gpd(self, f: Any, x: ArrayLike, xi: ArrayLike, t: ArrayLike = 0.0) -> Any:
        """The GPDs of a model at the input scale, (..., n_flavor, n_xi, nx), on the CPU.

        `x`, `xi` and `t` are as for `models.gk`. The flavours are g, u, d, s and the heavy quarks
        up to the last that has a component. Gradients flow to `f`.
        """
        points, skewness = kinematics.grid(x, xi)
        times = kinematics.times(t, len(points))
        core = self._core.values(points, skewness[:, 0], times)
        shape = (*times.shape[:-1], self._core.n_flavors, *points.shape)
        values = LinearMap(Native(core, "cpu"), self._shape, shape)
        return libraries.apply(values, libraries.view(f, "f", "cpu"), "f")

    def estimate_error(
        self, model: Callable[["DDBasis"], Any], xi: ArrayLike = (1e-4, 1e-3, 0.01, 0.1, 0.5)
    ) -> Resolution:
        """How well the nodes resolve a model, from its GPDs on a finer basis in each axis.

        `model` maps a basis to f, as in `lambda basis: network(basis.beta, basis.t)`. Errors are in
        the library's error measure, and are the worst over `xi`, the range of t and the batch.
        """
        if not callable(model):
            raise TypeError(f"model must be a function of a basis, got {type(model).__name__}")
        skewness = arguments.real_vector(xi, "xi")[:, None]
        inner = skewness * np.linspace(0.1, 1, 10) + (skewness == 0) * np.geomspace(1e-6, 1e-4, 10)
        outer = np.maximum(skewness, 1e-4 * (skewness == 0)) ** np.linspace(0.97, 0.01, 25)
        x = np.hstack([inner, outer, -inner, -outer])
        t = np.linspace(*self._t_range, 7)[:, None]

        def weighted_gpds(basis: DDBasis) -> NDArray[np.float64]:
            f = model(basis)
            f = arguments.real_array(f.detach() if arguments.is_torch_tensor(f) else f, "f")
            gpds: NDArray[np.float64] = basis.gpd(f, x, skewness[:, 0], t)
            gpds[..., 1:, :, :] *= np.maximum(np.abs(x), skewness)
            return gpds

        own, errors = weighted_gpds(self), {}
        sizes = {"beta": self._shape[3], "alpha": self._shape[2], "t": self._shape[1]}
        for axis, size in sizes.items():
            if axis == "alpha" and size == 1:  # f does not depend on it
                errors[axis] = 0.0
                continue
            other = size - 2 if size == _MOST_NODES[axis] else min(2 * size, _MOST_NODES[axis])
            counts = (sizes | {axis: other}).values()
            finer = weighted_gpds(DDBasis(self._components, self._kind, self._t_range, *counts))
            scale = np.abs(finer).max(axis=-1)
            change = np.abs(own - finer).max(axis=-1)
            errors[axis] = float((change[scale > 0] / scale[scale > 0]).max(initial=0.0))
        return Resolution(**errors)

    def _arguments(self) -> tuple[Any, ...]:
        return self._components, self._kind, self._t_range, *self._shape[:0:-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return DDBasis, self._arguments()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DDBasis) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return "DDBasis({!r}, {!r}, {!r}, n_beta={}, n_alpha={}, n_t={})".format(*self._arguments())
