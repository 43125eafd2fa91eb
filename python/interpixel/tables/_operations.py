"""Run batches through the engine and gather the results in tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._operators.compton import Compton
from .._operators.evolver import Evolver
from ._checks import Inspector, relative, weighted_size
from ._errors import TableError, check_rows
from ._inputs import Batch, Origin, evolver_for, own_options
from ._jobs import Job
from ._points import Points, node_points, on_grid, own_points, reachable
from ._progress import progress_bar
from ._settings import describe
from ._table import FLAVORS, Array, FormFactors, Table

Rows = dict[str, Array]


def scales(q2: ArrayLike) -> Array:
    values = np.asarray(q2, dtype=float)
    if values.ndim > 1 or not values.size:
        raise ValueError(f"q2 must be a number or a list of numbers, got shape {values.shape}")
    return np.unique(values)


def evolve_job(
    job: Job, q2: ArrayLike, points: Points, progress: bool, preview: bool = False
) -> tuple[Table, Table | None]:
    """The evolved table and, if `preview`, one for plots: dense in x, and with the input."""
    batches = job.batches
    used: list[dict[str, str]] = []
    q2 = scales(q2)
    inspector = Inspector()
    results: list[Rows] = []
    previews: list[Rows] = []
    with _by_origin(batches, "evolving", progress) as groups:
        for origin, group in groups:
            evolver = evolver_for(origin, q2, job.options)
            used.append(describe(evolver) | {"method": evolver.method, "nx": str(evolver.nx)})
            nodes = evolver.x[0]
            if not results:
                _check_size(batches, len(q2), points, nodes)
            for batch in group:
                h0 = inspector.admit(batch, evolver)
                h = _evolve(evolver, batch, h0)
                x = points(batch, nodes)
                at = on_grid(batch, x)
                results.append(_rows(batch, q2, x, evolver.interpolate(h, at)))
                effect = partial(_effect_on_gpd, evolver, batch, h * reachable(batch, nodes), at)
                inspector.estimate_error(batch, evolver, effect, "a flavour's largest value")
                if preview:
                    previews += _preview(batch, evolver, h0, h)
    inspector.warn()
    settings = _settings(job, used)
    return Table(_join(results), settings), Table(_join(previews), settings) if preview else None


def compton_job(job: Job, q2: ArrayLike, mu2_ratio: float, progress: bool) -> FormFactors:
    """The form factors of every batch at every scale."""
    batches = job.batches
    used: list[dict[str, str]] = []
    q2 = scales(q2)
    if not 0 < mu2_ratio < np.inf:
        raise ValueError(f"mu2_ratio must be positive and finite, got {mu2_ratio}")
    if batches[0].origin.xi == 0:
        raise ValueError("Compton form factors need xi > 0; choose such values (--xi)")
    if name := batches[0].nonsinglet:
        raise TableError(f"a Compton form factor needs each flavour, and {name} gives none")
    check_rows(len(q2) * sum(map(_size, batches)), "the result")
    inspector = Inspector()
    results: list[Rows] = []
    with _by_origin(batches, "form factors", progress) as groups:
        for origin, group in groups:
            xi = np.full(len(q2), origin.xi)
            options = own_options(origin, job.options)
            operator = Compton(xi, q2, origin.q2_0, mu2=mu2_ratio * q2, **options)
            # Compton has the nodes of an Evolver, which knows how to put a table on to them.
            grid = evolver_for(
                origin, origin.q2_0, {**options, "order": "LO", "nx": operator.x.shape[1]}
            )
            used.append(describe(operator) | {"mu2_ratio": str(mu2_ratio), "nx": str(grid.nx)})
            for batch in group:
                values = _form_factors(operator, inspector.admit(batch, grid))
                labels = {name: label[:, None] for name, label in batch.labels.items()}
                results.append(
                    _flat({"xi": xi, "q2": q2, "re": values.real, "im": values.imag} | labels)
                )
                effect = partial(_effect_on_form_factors, operator, values)
                inspector.estimate_error(batch, grid, effect, "the form factor")
    inspector.warn()
    return FormFactors(_join(results), _settings(job, used))


@contextmanager
def _by_origin(
    batches: Sequence[Batch], action: str, progress: bool
) -> Iterator[Iterator[tuple[Origin, Iterator[Batch]]]]:
    with progress_bar(progress, action, len(batches)) as bar:

        def counted() -> Iterator[Batch]:
            for batch in batches:
                yield batch
                bar.update()

        yield groupby(counted(), lambda batch: batch.origin)


def _evolve(evolver: Evolver, batch: Batch, h0: Array) -> Array:
    if not batch.nonsinglet:
        return np.asarray(evolver.evolve(h0))
    quark = evolver.evolve_nonsinglet(h0[:, 1])
    return np.stack([np.zeros_like(quark), quark], axis=2)


def _check_size(batches: Sequence[Batch], n_q2: int, points: Points, nodes: Array) -> None:
    """The first batch stands for all, unless they bring their own points."""
    width = len(points(batches[0], nodes))
    own = points is own_points and batches[0].own_x is not None
    rows = sum(_size(batch) * (len(points(batch, nodes)) if own else width) for batch in batches)
    check_rows(n_q2 * rows, "the result")


def _size(batch: Batch) -> int:
    return max(map(len, batch.labels.values()), default=1)


def _effect_on_gpd(evolver: Evolver, batch: Batch, h: Array, x: Array, change: Array) -> float:
    xi = evolver.xi[0]
    effect = evolver.interpolate(_evolve(evolver, batch, change), x)
    return relative(weighted_size(effect, x, xi), weighted_size(h, evolver.x[0], xi))


def _form_factors(operator: Compton, h0: Array) -> Any:
    """(n, n_flavor, 1, nx) -> (n, n_q2): the operator's points share their xi."""
    return operator(np.repeat(h0, len(operator.x), axis=2))


def _effect_on_form_factors(operator: Compton, values: Any, change: Array) -> float:
    return relative(abs(_form_factors(operator, change)), abs(values))


def _preview(batch: Batch, evolver: Evolver, h0: Array, h: Array) -> list[Rows]:
    nodes = node_points(batch, evolver.x[0])
    x = np.interp(np.arange(0, len(nodes) - 0.9, 0.5), np.arange(len(nodes)), nodes)
    x = x[reachable(batch, x)]
    rows = [_rows(batch, evolver.q2[0], x, evolver.interpolate(h, on_grid(batch, x)))]
    if evolver.q2_0 not in evolver.q2:
        start = np.zeros_like(h[:, :1])
        start[:, 0, : h0.shape[1]] = h0
        rows.append(
            _rows(batch, np.array([evolver.q2_0]), x, evolver.interpolate(start, on_grid(batch, x)))
        )
    return rows


def _rows(batch: Batch, q2: Array, x: Array, h: Array) -> Rows:
    """The columns for h of the shape (n, n_q2, n_flavor, 1, len(x))."""
    columns = {"x": x, "xi": np.array(batch.origin.xi), "q2": q2[:, None]}
    columns |= {name: label[:, None, None] for name, label in batch.labels.items()}
    if batch.nonsinglet:
        return _flat(columns | {batch.nonsinglet: h[:, :, 1, 0]})
    return _flat(columns | dict(zip(FLAVORS, np.moveaxis(h[:, :, :, 0], 2, 0), strict=False)))


def _flat(columns: Rows) -> Rows:
    return dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))


def _join(parts: list[Rows]) -> Rows:
    """Join the parts, and free each column of theirs as it goes."""
    if any(len(part) != len(parts[0]) for part in parts):
        raise ValueError("the members differ in their number of flavours: evolve them apart")
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def _settings(job: Job, used: Sequence[dict[str, str]]) -> dict[str, str]:
    """Those of the first operator, with every node count and starting scale."""
    counts = " ".join(dict.fromkeys(settings["nx"] for settings in used))
    starts = " ".join(map(str, sorted({batch.origin.q2_0 for batch in job.batches})))
    return job.settings | used[0] | {"nx": counts, "q2_0": starts}
