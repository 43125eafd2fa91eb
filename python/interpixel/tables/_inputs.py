"""The GPDs that are to be evolved, from a table or from a function, in batches."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

import interpixel as ip

from ._coverage import NEGATIVE_X, Completion, complete
from ._errors import TableError, TableWarning, listing
from ._table import FLAVORS, Array, Curve, Table

_BATCH_POINTS = 100_000


@dataclass(frozen=True, order=True)
class Origin:
    """What an evolution operator depends on. Batches that agree in it share theirs."""

    xi: float
    q2_0: float
    x_min: float | None
    """The smallest node, at xi = 0."""


class Batch(Protocol):
    """n GPDs with one origin and the same points."""

    @property
    def origin(self) -> Origin: ...

    @property
    def labels(self) -> Mapping[str, Array]:
        """t and replica, as far as they apply; each (n,)."""

    @property
    def own_x(self) -> Array | None: ...

    def sample(self, grid: "ip.Evolver") -> Array:
        """The values on the nodes: (n, n_flavor, 1, nx)."""


@dataclass(frozen=True, eq=False)
class ModelBatch:
    origin: Origin
    labels: Mapping[str, Array]
    gpd: Callable[[Array, float], Array]
    """(x, xi) -> (n, n_flavor, 1, nx)"""
    own_x: None = None

    def sample(self, grid: "ip.Evolver") -> Array:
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

    @property
    def inner_points(self) -> int:
        return int(np.count_nonzero(abs(self.x) < self.origin.xi))

    def sample(self, grid: "ip.Evolver", degree: int = 5) -> Array:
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


def gluon_parity(kind: str) -> float:
    return -1.0 if kind == "axial" else 1.0


def table_batches(
    table: Table, q2_0: float | None, kind: str, negative_x: str | None, dglap_only: bool
) -> list[Batch]:
    """Split a table into batches. Every x range is checked before any work starts."""
    if negative_x not in (None, *NEGATIVE_X):
        raise ValueError(f"negative_x must be one of {', '.join(NEGATIVE_X)}, got {negative_x!r}")
    if table.flavors == ("g",):
        negative_x = "even"  # the gluon's parity is fixed, and there are no quarks to choose for

    groups: dict[tuple[float, float, bytes], tuple[Completion, list[Curve]]] = {}
    for curve, scale in _starting_curves(table, q2_0):
        key = (curve.xi, scale, curve.x.tobytes())
        if key not in groups:
            try:
                completion = complete(curve.x, curve.xi, gluon_parity(kind), negative_x, dglap_only)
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
            values = completion(_on_flavor_axis(part, table.flavors))[:, :, None]
            batches.append(
                TableBatch(origin, labels, completion.x, values, completion.own_x, dglap_only)
            )
    return sorted(batches, key=lambda batch: batch.origin)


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
            message = f"left out, for lack of rows at q2 = {q2_0:g}: {listing(lost, most=4)}"
            warnings.warn(message, TableWarning, stacklevel=4)
