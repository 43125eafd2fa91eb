"""The GPDs that are to be evolved, from a table or from a function, in batches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._base.qcd import QCD
from .._operators.evolver import Evolver
from ._conventions import gluon_parity
from ._coverage import NEGATIVE_X, Completion, complete
from ._errors import TableError, listing, warn
from ._table import FLAVORS, NONSINGLETS, Array, Curve, Table

_BATCH_POINTS = 100_000


class Origin(NamedTuple):
    """What an evolution operator depends on. Batches that agree in it share theirs."""

    xi: float
    q2_0: float
    x_min: float | None
    """The smallest node, at xi = 0."""
    qcd: QCD | None = None
    """This and nx replace the job's, if they are given."""
    nx: int | None = None


def evolver_for(origin: Origin, q2: ArrayLike, options: Mapping[str, Any]) -> Evolver:
    if options.get("method", "graded") == "graded":  # the other grids are uniform
        options = {"x_min": origin.x_min, **options}
    evolver = Evolver(origin.xi, q2, origin.q2_0, **own_options(origin, options))
    if origin.xi == 0 and 0 in evolver.x:
        raise ValueError(
            f"method {evolver.method} has a node at x = 0, where a GPD at xi = 0 has no value;"
            " use the default method"
        )
    return evolver


def own_options(origin: Origin, options: Mapping[str, Any]) -> dict[str, Any]:
    own = {"qcd": origin.qcd, "nx": origin.nx}
    return {**options, **{name: value for name, value in own.items() if value}}


class Batch(Protocol):
    """n GPDs with one origin and the same points."""

    @property
    def origin(self) -> Origin: ...

    @property
    def labels(self) -> Mapping[str, Array]:
        """t and replica, as far as they apply; each (n,)."""

    @property
    def own_x(self) -> Array | None: ...

    @property
    def nonsinglet(self) -> str:
        """The name of a non-singlet, which stands in the place of u; empty for flavours."""

    def sample(self, grid: Evolver) -> Array:
        """The values on the nodes: (n, n_flavor, 1, nx)."""


@dataclass(frozen=True, eq=False)
class ModelBatch:
    origin: Origin
    labels: Mapping[str, Array]
    gpd: Callable[[Array, float], Array]
    """(x, xi) -> (n, n_flavor, 1, nx)"""
    own_x: None = None
    nonsinglet: str = ""

    def sample(self, grid: Evolver) -> Array:
        return self.gpd(grid.x, self.origin.xi)


@dataclass(frozen=True, eq=False)
class TableBatch:
    origin: Origin
    labels: Mapping[str, Array]
    x: Array
    values: Array
    """(n, n_flavor, 1, len(x))"""
    own_x: Array
    dglap_only: bool
    nonsinglet: str

    @property
    def inner_points(self) -> int:
        return int(np.count_nonzero(abs(self.x) < self.origin.xi))

    def sample(self, grid: Evolver, degree: int = 5) -> Array:
        x, values = self.x, self.values
        if self.origin.xi > 0 and not self.inner_points:
            # The table is very coarse, which the error estimate reports, or the centre is not
            # wanted. The engine needs points there all the same, so a straight line fills it.
            above = int(np.searchsorted(x, 0))
            centre = self.origin.xi * np.array([-0.5, 0, 0.5])
            share = (x[above] - centre) / (x[above] - x[above - 1])
            line = share * values[..., [above - 1]] + (1 - share) * values[..., [above]]
            x, values = np.r_[x, centre], np.concatenate([values, line], axis=-1)
        return np.asarray(grid.resample(values, x, degree=degree))


def table_batches(
    table: Table, q2_0: float | None, kind: str, negative_x: str | None, dglap_only: bool
) -> list[Batch]:
    """Split a table into batches. Every x range is checked before any work starts."""
    if negative_x not in (None, *NEGATIVE_X):
        raise ValueError(f"negative_x must be one of {', '.join(NEGATIVE_X)}, got {negative_x!r}")
    if table.flavors == ("g",):
        negative_x = "even"  # the gluon's parity is fixed, and there are no quarks to choose for
    nonsinglet = table.flavors[0] if table.flavors[0] in NONSINGLETS else ""
    if nonsinglet == "phi" and (negative_x or dglap_only):
        raise ValueError("a distribution amplitude takes neither negative_x nor dglap_only")

    groups: dict[tuple[float, float, bytes], tuple[Completion, list[Curve]]] = {}
    for curve, scale in _starting_curves(table, q2_0):
        key = (curve.xi, scale, curve.x.tobytes())
        if key not in groups:
            try:
                if nonsinglet == "phi":
                    completion = _complete_amplitude(curve.x)
                else:
                    parity = gluon_parity(kind)
                    completion = complete(curve.x, curve.xi, parity, negative_x, dglap_only)
            except TableError as error:
                raise TableError(f"at {_name(curve)} {error}") from None
            groups[key] = completion, []
        groups[key][1].append(curve)

    batches: list[Batch] = []
    for (xi, scale, _), (completion, curves) in groups.items():
        origin = Origin(xi, scale, completion.x_min)
        size = max(1, _BATCH_POINTS // len(completion.x))
        for start in range(0, len(curves), size):
            part = curves[start : start + size]
            labels = {
                name: np.array([getattr(curve, name) for curve in part], dtype=float)
                for name in ("t", "replica")
                if name in table
            }
            values = completion(_on_flavor_axis(part, "u" if nonsinglet else table.flavors))[
                :, :, None
            ]
            batches.append(
                TableBatch(
                    origin, labels, completion.x, values, completion.own_x, dglap_only, nonsinglet
                )
            )
    return sorted(batches, key=lambda batch: batch.origin)


def _complete_amplitude(x: Array) -> Completion:
    """An amplitude evolves as a GPD at xi = 1 does in 2x - 1."""
    try:
        return replace(complete(2 * x - 1, 1.0, 1.0, None, False), own_x=x)
    except TableError as error:
        raise TableError(f"and with x for the amplitude's 2x - 1, {error}") from None


def _on_flavor_axis(curves: Sequence[Curve], flavors: Sequence[str]) -> Array:
    places = [FLAVORS.index(name) for name in flavors]
    values = np.zeros((len(curves), max(places) + 1, len(curves[0].x)))
    values[:, places] = [curve.values for curve in curves]
    return values


def _name(curve: Curve) -> str:
    labels = {"xi": curve.xi, "t": curve.t, "replica": curve.replica}
    return ", ".join(f"{name} = {value:g}" for name, value in labels.items() if value is not None)


def _starting_curves(table: Table, q2_0: float | None) -> Iterator[tuple[Curve, float]]:
    """One curve for each xi, t and replica, and its scale."""
    start = table if q2_0 is None or "q2" not in table else table.select(q2=q2_0)
    previous = None
    names = set()
    for curve in start.curves():
        scale = q2_0 if curve.q2 is None else curve.q2
        if scale is None:
            raise TableError("the table has no column q2, so give its scale: q2_0 (--q2-0)")
        if previous == (curve.xi, curve.t, curve.replica):
            scales = listing(f"{q2:g}" for q2 in np.unique(table["q2"]))
            raise TableError(
                f"the table holds several scales, q2 = {scales}; choose the one to start from"
                " with q2_0 (--q2-0)"
            )
        previous = (curve.xi, curve.t, curve.replica)
        names.add(previous)
        yield curve, scale
    if start is not table:
        lost = {_name(c): 0 for c in table.curves() if (c.xi, c.t, c.replica) not in names}
        if lost:
            warn(f"left out, for lack of rows at q2 = {q2_0:g}: {listing(lost, most=4)}")
