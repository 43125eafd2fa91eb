"""Tables in memory: named columns of equal length, checked and sorted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import RowError, TableError, check_rows, listing
from ._settings import describe

if TYPE_CHECKING:
    from .._operators.evolver import Evolver

Array = NDArray[np.float64]

# In the order of the engine's flavour axis. The name "t" belongs to the momentum transfer.
FLAVORS = ("g", "u", "d", "s", "c", "b", "top")
# These evolve by themselves: the isovector GPD, and a meson's amplitude on 0 <= x <= 1.
NONSINGLETS = ("u-d", "phi")
_SORT_ORDER = ("replica", "t", "xi", "q2", "x")
# Scales and skewnesses that agree to this are the same: people type about six digits.
_MATCH = 1e-5
_ROUNDING = 1e-9


class Columns:
    """What tables of GPDs and of form factors share."""

    _keys: ClassVar[tuple[str, ...]]
    _required: ClassVar[tuple[str, ...]]
    _values: ClassVar[tuple[str, ...]]

    def __init__(
        self, columns: Mapping[str, ArrayLike], settings: Mapping[str, str] | None = None
    ) -> None:
        self._check_names(list(columns))
        flat = flatten({n: columns[n] for n in self._keys + self._values if n in columns})
        _check_ranges(flat)
        order = _sorted_rows(flat)
        for name, column in flat.items():
            flat[name] = column[order] + 0.0  # turns -0.0 into 0.0
            flat[name].flags.writeable = False
        self._columns = flat
        self.settings: dict[str, str] = dict(settings or {})

    def _check_names(self, names: Sequence[str]) -> None:
        known = self._keys + self._values
        for name in names:
            if name not in known:
                raise TableError(f"unknown column {name!r}; the columns are {', '.join(known)}")
        for name in self._required:
            if name not in names:
                raise TableError(f"the column {name} is missing")
        if not set(names) & set(self._values):
            raise TableError(f"one of the columns {', '.join(self._values)} is needed")

    @property
    def columns(self) -> Mapping[str, Array]:
        """The read-only columns by name; `pandas.DataFrame(dict(table.columns))` takes them."""
        return MappingProxyType(self._columns)

    def __getitem__(self, name: str) -> Array:
        """The column of this name."""
        return self._columns[name]

    def __contains__(self, name: str) -> bool:
        """Whether there is a column of this name."""
        return name in self._columns

    def __len__(self) -> int:
        """The number of rows."""
        return len(self["xi"])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows of {', '.join(self._columns)}>"

    def select(self, **wanted: ArrayLike) -> Self:
        """The rows with the given values, such as `select(xi=0.3, q2=[4, 10])`.

        Each value picks the nearest one in its column, which must agree to five digits.
        """
        keep = np.ones(len(self), dtype=bool)
        for name, values in wanted.items():
            if name not in self:
                raise TableError(f"the table has no column {name} to select from")
            present = np.unique(self[name][keep])
            tolerance = 0.0 if name == "replica" else _MATCH
            chosen = []
            for value in np.ravel(np.asarray(values, dtype=float)):
                chosen.append(present[np.argmin(abs(present - value))])
                if not abs(chosen[-1] - value) <= tolerance * abs(chosen[-1]):
                    has = listing(f"{v:g}" for v in present)
                    raise TableError(f"the table has no {name} = {value:g}; it has {has}")
            keep &= np.isin(self[name], chosen)
        if keep.all():
            return self
        return type(self)({n: c[keep] for n, c in self._columns.items()}, self.settings)


@dataclass(frozen=True, eq=False)
class Curve:
    """The rows of a table that differ only in x. A column that it lacks gives None."""

    x: Array
    """(m,), ascending."""
    values: Array
    """(len(table.flavors), m)."""
    xi: float
    t: float | None
    replica: int | None
    q2: float | None


class Table(Columns):
    """GPDs at points: columns x and xi, optionally t, replica and q2, and some flavours.

    In place of flavours there may be "u-d", or a meson's amplitude "phi" at xi = 1.
    The columns are broadcast against each other, copied, and sorted by replica, t, xi, q2 and x.
    `settings` holds the `#` lines of a file that this library wrote.
    """

    _keys = ("x", "xi", "t", "replica", "q2")
    _required = ("x", "xi")
    _values = FLAVORS + NONSINGLETS

    def _check_names(self, names: Sequence[str]) -> None:
        super()._check_names(names)
        held = [name for name in names if name in self._values]
        if len(held) > 1 and (alone := [name for name in held if name in NONSINGLETS]):
            raise TableError(
                f"{alone[0]} evolves by itself, so of {listing(held)} leave out either it or the"
                " rest (--ignore)"
            )

    @classmethod
    def from_evolver(cls, evolver: "Evolver", h: ArrayLike) -> Self:
        """Tabulate a result of `evolver.evolve`. One leading axis, if any, counts replicas."""
        h = np.asarray(h)
        shape = (evolver.q2.shape[1], len(evolver.flavors), *evolver.x.shape)
        if h.shape[-4:] != shape or h.ndim > 5:
            raise ValueError(f"h must have the shape {shape}, or one more axis; got {h.shape}")
        columns = {"x": evolver.x, "xi": evolver.xi[:, None], "q2": evolver.q2.T[:, :, None]}
        if h.ndim == 5:
            columns["replica"] = np.arange(len(h), dtype=float)[:, None, None, None]
        flavors = dict(zip(FLAVORS, np.moveaxis(h, -3, 0), strict=False))
        return cls(columns | flavors, describe(evolver))

    @property
    def flavors(self) -> tuple[str, ...]:
        """The names of the columns that hold GPDs."""
        return tuple(name for name in self._values if name in self)

    def curves(self) -> Iterator[Curve]:
        """Each combination of replica, t, xi and q2, in that order."""
        labels = [name for name in self._keys if name != "x" and name in self]
        changes = np.any([np.diff(self[name]) != 0 for name in labels], axis=0)
        for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1), len(self)]):
            at = {name: float(self[name][start]) for name in labels}
            yield Curve(
                x=self["x"][start:stop],
                values=np.array([self[name][start:stop] for name in self.flavors]),
                xi=at["xi"],
                t=at.get("t"),
                replica=int(at["replica"]) if "replica" in at else None,
                q2=at.get("q2"),
            )


class FormFactors(Columns):
    """Compton form factors: columns xi, optionally t and replica, q2, re and im."""

    _keys = ("xi", "t", "replica", "q2")
    _required = ("xi", "q2", "re", "im")
    _values = ("re", "im")


def flatten(columns: Mapping[str, ArrayLike]) -> dict[str, Array]:
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "fiu":
            raise TableError(f"column {name} must hold real numbers, not {array.dtype}")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise TableError(f"the shapes of the columns do not match: {shapes}") from None
    if prod(shape) == 0:
        raise TableError("the table has no rows")
    check_rows(prod(shape), "the table")
    return {
        n: np.broadcast_to(a.astype(float, copy=False), shape).ravel() for n, a in arrays.items()
    }


def _check_ranges(columns: dict[str, Array]) -> None:
    def require(name: str, good: NDArray[np.bool_], reason: str) -> None:
        if not good.all():
            row = int(np.argmin(good))
            raise RowError(row, name, f"{columns[name][row]:.12g} {reason}")

    for name, column in columns.items():
        require(name, np.isfinite(column), "is not a finite number")
        if name in ("x", "xi"):
            low = -1 if name == "x" else 0
            low += "phi" in columns  # an amplitude has 0 <= x <= 1 and xi = 1
            inside = (column >= low - _ROUNDING) & (column <= 1 + _ROUNDING)
            require(name, inside, f"is outside the range {low} ≤ {name} ≤ 1")
            columns[name] = np.clip(column, low, 1)
        elif name == "q2":
            require(name, column > 0, "is not a positive scale")
        elif name == "replica":
            whole = (column == np.round(column)) & (abs(column) < 2**53)
            require(name, whole, "is not a whole number of up to 15 digits")


def _sorted_rows(columns: Mapping[str, Array]) -> NDArray[np.intp]:
    keys = [name for name in _SORT_ORDER if name in columns]
    order = np.lexsort([columns[name] for name in reversed(keys)])
    repeats = np.flatnonzero(np.all([np.diff(columns[n][order]) == 0 for n in keys], axis=0))
    if repeats.size:
        first = repeats[np.argmin(order[repeats + 1])]
        row = int(order[first + 1])
        point = ", ".join(f"{name} = {columns[name][row]:.12g}" for name in reversed(keys))
        raise RowError(row, keys[-1], f"the point {point} duplicates", int(order[first]))
    return order
