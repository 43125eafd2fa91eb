"""Judge an input by what the evolution makes of it, and warn once for each cause."""

from collections.abc import Callable

import numpy as np

from .._base.warnings import AccuracyWarning, warn
from .._operators.evolver import Evolver
from ._conventions import gluon_parity
from ._errors import TableError, TableWarning
from ._inputs import Batch, TableBatch
from ._table import FLAVORS, Array

TOLERANCE = 1e-3
# Resampling with a lower degree changes the result by about the error, times these shares. They
# come from tables of smooth and of evolved GPDs, on even and logarithmic points.
_ERROR_PER_CHANGE = {2: 0.5, 3: 1.0}
_FEWEST_INNER_POINTS = 4


def weighted_size(h: Array, x: Array, xi: float) -> Array:
    """The largest w|H| of each flavour, with w = max(|x|, xi) for quarks and 1 for the gluon.

    (..., n_flavor, 1, m) -> (..., n_flavor)
    """
    size = abs(h[..., 0, :])
    size[..., 1:, :] *= np.maximum(abs(x), xi)
    return np.asarray(size.max(axis=-1))


def relative(error: Array, size: Array) -> float:
    """The worst ratio. A flavour that is only rounding noise beside the others does not count."""
    floor = 1e-6 * size.max(axis=-1, keepdims=True) + np.finfo(float).tiny
    return float(np.max(error / np.maximum(size, floor)))


def grid_misfit(grid: Evolver, h0: Array, x: Array, values: Array) -> tuple[float, float]:
    """How far the interpolation between the nodes misses the values at x, and where most."""
    xi = grid.xi[0]
    misfit = grid.interpolate(h0, x) - values
    error = relative(weighted_size(misfit, x, xi), weighted_size(values, x, xi))
    return error, x[np.argmax((abs(misfit) * np.maximum(abs(x), xi)).max(axis=(0, 1, 2)))]


def model_misfit(gpd: Callable[[Array, float], Array], grid: Evolver) -> tuple[float, float]:
    """`grid_misfit` halfway between the nodes."""
    nodes, xi = grid.x[0], grid.xi[0]
    halfway = ((nodes[1:] + nodes[:-1]) / 2)[nodes[1:] * nodes[:-1] > 0]
    halfway = halfway[abs(halfway) < 0.99]  # no nodes mend a set that does not quite vanish at 1
    return grid_misfit(grid, gpd(nodes, xi), halfway, gpd(halfway, xi))


class Inspector:
    """Collects the doubts about the batches of one run."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str, type[Warning]]] = {}

    def admit(self, batch: Batch, grid: Evolver) -> Array:
        """The batch on the nodes of the grid, checked, without flavours that the grid lacks."""
        h0 = batch.sample(grid)
        self._check_heavy_flavors(h0, grid)
        if isinstance(batch, TableBatch):
            self._check_gluon_parity(h0, batch, grid)
            self._check_grid(h0, batch, grid)
        return h0[:, : len(grid.flavors)]

    def estimate_error(
        self, batch: Batch, grid: Evolver, effect: Callable[[Array], float], of_what: str
    ) -> None:
        """`effect` gives the relative change of the result for a change on the nodes."""
        if not isinstance(batch, TableBatch):
            return
        h0, xi = batch.sample(grid), batch.origin.xi
        error = max(
            share * effect((batch.sample(grid, degree) - h0)[:, : len(grid.flavors)])
            for degree, share in _ERROR_PER_CHANGE.items()
        )
        where = "near x = ±xi" if xi else "at small |x|"
        advice = f"add points, above all {'at the ends' if batch.nonsinglet == 'phi' else where}"
        blind = xi > 0 and not batch.dglap_only and batch.inner_points < _FEWEST_INNER_POINTS
        if blind:
            # Every degree then gives the same polynomial there, and the estimate is blind to it.
            advice = (
                f"it may be far larger, since -xi < x < xi holds only {batch.inner_points} of the"
                " points: add some there"
            )
        message = (
            f"the table is too coarse for xi = {xi:g}: the estimated error is {error:.1e} of"
            f" {of_what}; {advice}"
        )
        self._note("coarse", error + blind, message, AccuracyWarning)

    def warn(self) -> None:
        if "coarse" in self._worst:  # more nodes would not help
            self._worst.pop("grid", None)
        for _, message, category in self._worst.values():
            warn(message, category)

    def _note(self, cause: str, size: float, message: str, category: type[Warning]) -> None:
        if size > self._worst.get(cause, (TOLERANCE,))[0]:
            self._worst[cause] = size, message, category

    def _check_heavy_flavors(self, h0: Array, grid: Evolver) -> None:
        sizes = weighted_size(h0, grid.x[0], grid.xi[0]).max(axis=0)
        shares = sizes / max(sizes.max(), np.finfo(float).tiny)
        masses = () if grid.qcd.nf else grid.qcd.masses
        for index, share in enumerate(shares):
            name = FLAVORS[index]
            if index > (grid.qcd.nf or len(grid.flavors) - 1) and share > 0:
                raise TableError(
                    f"{name} is not zero, but is no flavour of this QCD; change nf (--nf) or"
                    f" masses (--masses), or leave it out (--ignore {name})"
                )
            if 4 <= index < 4 + len(masses) and (mass := masses[index - 4]) ** 2 > grid.q2_0:
                message = (
                    f"{name} is not zero at q2_0 = {grid.q2_0:g}, below its threshold of"
                    f" {mass**2:g} GeV²; it stays as it is up to there, and evolves above"
                )
                self._note(name, share, message, TableWarning)

    def _check_gluon_parity(self, h0: Array, batch: TableBatch, grid: Evolver) -> None:
        gluon = h0[:, 0, 0] * (abs(grid.x[0]) >= batch.origin.xi if batch.dglap_only else 1)
        if not gluon.any():
            return
        sign = gluon_parity(grid.kind)
        share = abs(gluon - sign * gluon[:, ::-1]).max() / (2 * abs(gluon).max())
        parity = "even" if sign > 0 else "odd"
        fault = f"at xi = {batch.origin.xi:g} the gluon is not {parity} in x"
        if share > 0.4:
            raise TableError(
                f"{fault}, as it must be for the {grid.kind} kind; check kind (--kind) and the"
                " values at negative x"
            )
        if share > 0.01:
            message = f"{fault}, by {share:.0%}; only its {parity} part is evolved"
            self._note("parity", share, message, TableWarning)

    def _check_grid(self, h0: Array, batch: TableBatch, grid: Evolver) -> None:
        """The nodes must reproduce the table: a spike between them would be lost unnoticed."""
        xi = batch.origin.xi
        covered = abs(batch.x) >= (batch.origin.x_min or 0)
        error, worst = grid_misfit(grid, h0, batch.x[covered], batch.values[..., covered])
        advice = (
            "a GPD vanishes there" if abs(worst) == 1 else "smooth the table or raise nx (--nx)"
        )
        place = (1 + worst) / 2 if batch.nonsinglet == "phi" else worst
        message = (
            f"at xi = {xi:g} the {grid.nx} nodes of the evolution miss the table by {error:.1e} of"
            f" a flavour's largest value, most at x = {place:g}; {advice}"
        )
        self._note("end" if abs(worst) == 1 else "grid", error, message, AccuracyWarning)
