"""Which x range a table covers, and how to complete it where a symmetry allows that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core import missing_ranges
from ._errors import TableError
from ._table import Array

NEGATIVE_X = {"odd": -1.0, "even": 1.0, "zero": 0.0}
_ROUNDING = 1e-12  # the nodes of the evolution, which a table may hold, come as close as 1e-9


@dataclass(frozen=True, eq=False)
class Completion:
    """A linear map from a table's rows on to points that span [-1, 1]."""

    x: Array
    rows: NDArray[np.intp]
    gluon_factor: Array
    quark_factor: Array
    own_x: Array
    """The points of the table and their mirror images: those of its result by default."""
    x_min: float | None
    """At xi = 0, the smallest |x| that both signs reach."""

    def __call__(self, values: Array) -> Array:
        """(..., n_flavor, rows) -> (..., n_flavor, len(x))."""
        completed = values[..., self.rows]
        completed[..., 0, :] *= self.gluon_factor
        completed[..., 1:, :] *= self.quark_factor
        return completed


def complete(
    x: Array, xi: float, gluon_parity: float, negative_x: str | None, dglap_only: bool
) -> Completion:
    """Mirror the points as asked, and refuse them if a range is missing."""
    rows = np.arange(len(x))
    gluon = quark = np.ones(len(x))
    if negative_x is not None:
        mirrored = rows[x > max(-x[0] * (1 + _ROUNDING), 0)][::-1]
        if negative_x == "zero":
            mirrored = mirrored[x[mirrored] >= xi * (1 - _ROUNDING)]
        x, rows = np.r_[-x[mirrored], x], np.r_[mirrored, rows]
        gluon = np.r_[np.full(len(mirrored), gluon_parity), gluon]
        quark = np.r_[np.full(len(mirrored), NEGATIVE_X[negative_x]), quark]

    # np.linspace gives 0.30000000000000004 for the point that is meant to be at the kink.
    snapped = np.where(abs(abs(x) - xi) <= _ROUNDING * xi, np.copysign(xi, x), x)
    snapped = np.where(abs(x) >= 1 - _ROUNDING, np.sign(x), snapped)
    usable = abs(x) > 1e-15 if xi == 0 else abs(snapped) >= (xi if dglap_only else 0)
    if fault := range_fault(snapped[usable] if usable.any() else x, xi, dglap_only):
        raise TableError(fault + _remedy(x, xi, negative_x, dglap_only))
    x_min = float(max(x[usable & (x > 0)][0], -x[usable & (x < 0)][-1])) if xi == 0 else None
    # Two points that differ by rounding alone would make a polynomial through both explode.
    distinct = np.diff(snapped, prepend=-2) > _ROUNDING * np.maximum(abs(snapped), xi)
    keep = np.flatnonzero(usable & distinct)
    return Completion(
        x=snapped[keep],
        rows=rows[keep],
        gluon_factor=gluon[keep],
        quark_factor=quark[keep],
        own_x=x[usable & (abs(x) >= (x_min or 0) * (1 - _ROUNDING))],
        x_min=x_min,
    )


def range_fault(x: Array, xi: float, dglap_only: bool = False) -> str | None:
    """Words for the ranges that the ascending points lack, if there are any."""
    if not (ranges := missing_ranges(x, xi, dglap_only)):
        return None
    needed = f"{xi:g} ≤ |x| ≤ 1, for both signs" if dglap_only and xi else "all of -1 ≤ x ≤ 1"
    return f"the table lacks the x range {ranges}; evolution needs {needed}"


def _remedy(x: Array, xi: float, negative_x: str | None, dglap_only: bool) -> str:
    one_sided = x[0] > -1.1 * xi - 1e-15 and not missing_ranges(np.union1d(-x, x), xi, True)
    if negative_x is None and one_sided:
        return (
            ". Negative x holds the antiquarks: add it, or say by --negative-x that the quarks"
            " are odd or even in x, or zero below -xi"
        )
    if (
        xi > 0
        and not dglap_only
        and not missing_ranges(x[abs(x) >= xi * (1 - _ROUNDING)], xi, True)
    ):
        return ". With --dglap-only, |x| ≥ xi is evolved alone"
    return ""
