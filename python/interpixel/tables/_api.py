"""Evolve a table or an LHAPDF set, or compute its Compton form factors."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..models import LHAPDFSet
from ._jobs import Job, in_our_case, set_job, table_job
from ._operations import compton_job, evolve_job
from ._points import listed, points_for
from ._table import FormFactors, Table

NegativeX = Literal["odd", "even", "zero"]
BelowXMin = Literal["zero", "power"]


def evolve(
    table: Table | LHAPDFSet,
    q2: ArrayLike,
    q2_0: float | None = None,
    *,
    x: ArrayLike | Sequence[float | str] | None = None,
    xi: ArrayLike | None = None,
    negative_x: NegativeX | None = None,
    dglap_only: bool = False,
    below_x_min: BelowXMin | None = None,
    progress: bool = False,
    **options: Any,
) -> Table:
    """Evolve every GPD of a table, or every member of a set, to each of the scales `q2`.

    Args:
        table: The input. A flavour that it lacks is zero.
        q2: A scale or a list of them, in GeV^2.
        q2_0: The scale of the table. If that has a q2 column, this picks one of its scales,
            and is needed only if there are several. A set starts at its lowest by default.
        x: The points of the result: numbers, "xi" for ±xi, and "nodes" for the evolution's own.
            The default is the table's points, or the nodes for a set.
        xi: The skewnesses for a set, or those to select from a table.
        negative_x: Completes the quarks where the table stops short of x = -1: they are
            "odd" or "even" in x, or "zero" below -xi.
        dglap_only: Evolve |x| >= xi of a table alone, which does not depend on the rest.
        below_x_min: For a set, as in `LHAPDFSet.gpd`.
        progress: Show a bar for long work, on a terminal.
        **options: For `Evolver`. kind, order and qcd default to the input's own.

    Raises TableError if an x range is missing. A coarse table gives an AccuracyWarning.
    """
    points = points_for(x)
    job = _job(table, q2_0, xi, listed(x), options, negative_x, dglap_only, below_x_min)
    return evolve_job(job, q2, points, progress)[0]


def compton(
    table: Table | LHAPDFSet,
    q2: ArrayLike,
    q2_0: float | None = None,
    *,
    mu2_ratio: float = 1.0,
    xi: ArrayLike | None = None,
    negative_x: NegativeX | None = None,
    below_x_min: BelowXMin | None = None,
    progress: bool = False,
    **options: Any,
) -> FormFactors:
    """The Compton form factor of every GPD of a table or a set, at each photon virtuality `q2`.

    The factorisation scale is `mu2_ratio * q2`, and `options` are for `Compton`. The other
    arguments are those of `evolve`.
    """
    job = _job(table, q2_0, xi, [], options, negative_x, False, below_x_min)
    return compton_job(job, q2, mu2_ratio, progress)


def _job(
    source: Table | LHAPDFSet,
    q2_0: float | None,
    xi: ArrayLike | None,
    x: Sequence[float | str],
    options: dict[str, Any],
    negative_x: str | None,
    dglap_only: bool,
    below_x_min: str | None,
) -> Job:
    options = {name: in_our_case(value) for name, value in options.items() if value is not None}
    if isinstance(source, LHAPDFSet):
        if xi is None or negative_x or dglap_only:
            raise ValueError("an LHAPDF set needs xi, and takes neither negative_x nor dglap_only")
        return set_job(source, xi, q2_0, x, options, {}, in_our_case(below_x_min))
    if not isinstance(source, Table):
        got = type(source).__name__
        raise TypeError(f"table must be a Table, as from read(), or an LHAPDFSet, not {got}")
    if below_x_min:
        raise ValueError("below_x_min goes with an LHAPDF set only")
    source = source if xi is None else source.select(xi=np.abs(xi))
    return table_job(source, q2_0, options, {}, in_our_case(negative_x), dglap_only)
