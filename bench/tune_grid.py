"""Make the table kBands of cpp/src/grid/layout.cpp again: python bench/tune_grid.py

The inputs of FAMILY are evolved once, on a fine grid, and a layout is judged by its distance from
them at both ends of its band. Each band starts from the compiled table, and is printed as a row of
it. A run takes about five minutes. After a rebuild, bench/accuracy.py gives the errors for other
inputs too.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from accuracy import KINDS, Q2, Q2_0, sampled, weights
from family import FAMILY, Array
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import interpixel as ip
from interpixel import _core

# The limits of the bands. The lowest band also serves all xi below it, and the highest up to 1.
LIMITS = (0.95, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01)
LIMITS += (5e-3, 2e-3, 1e-3, 2.5e-4, 1e-4, 5e-5, 5e-6, 5e-7)

FINE_NX = 384

# In one zone. Elements can hold more, which leaves room for a larger nx.
MOST_NODES = 32

# From here up speed counts too: blocks are multiples of 8, and the envelope needs no pow.
FAST_XI = 0.05

# An error of 1e-6 in an NLO form factor is as bad as one of 5e-8 in a GPD.
FORM_FACTOR_WEIGHT = 0.05

# At small xi the error measure is blind to large x, where GPDs are far below their peak. So the
# error there also counts against the size there, with this weight.
LARGE_X = 0.1
LARGE_X_WEIGHT = 0.2

# Norms of these orders stand in for the largest error of one input, and sum up the inputs. The
# second is low, so that the hardest input does not spoil the grid for all others.
NORM_OVER_X = 16
NORM_OVER_INPUTS = 4

# Smaller offsets widen the kernel's spectrum, and so cost terms of the series.
BOUNDS = {
    "edge": (0.5, 0.95),
    "inner_offset": (1e-9, 1e-6),
    "outer_offset": (1e-9, 1e-6),
    "reach": (0.02, 1.5),
    "top": (0.15, 30.0),
    "log_offset": (0.01, 10.0),
    "log_power": (0.05, 1.5),
    "last_offset": (1e-3, 30.0),
    "last_power": (0.05, 1.5),
}


class Band(NamedTuple):
    """As in cpp/src/grid/graded.hpp."""

    smallest_xi: float
    edge: float
    inner_offset: float
    outer_offset: float
    reach: float
    top: float
    log_offset: float
    log_power: float
    last_offset: float
    last_power: float
    last_root: int
    nodes: list[int]

    def __str__(self) -> str:
        numbers = ", ".join(str(float(f"{number:.3g}")) for number in self[:-2])
        nodes = ", ".join(str(int(count)) for count in self.nodes)
        return f"{{{numbers}, {self.last_root}, {{{nodes}}}}},"


def evolver_on(band: Band, xi: float, q2: Sequence[float], kind: str = "vector") -> ip.Evolver:
    settings = _core.EvolverSettings()
    settings.xi, settings.q2, settings.q2_0 = [xi], list(q2), Q2_0
    settings.kind, settings.threads = _core.Kind[kind], 1
    evolver = ip.Evolver.__new__(ip.Evolver)
    evolver._device = "cpu"
    evolver._adopt(_core._evolver_on_band(settings, band), ip.QCD())
    return evolver


def form_factor_terms(kind: str, xi: float) -> tuple[Array, np.ndarray]:
    """The gluon and the charge-weighted quarks at NLO, and the rows that take them to F/|F|.

    Both are (n_input, n_q2, 2, 1, FINE_NX).
    """
    scales = Q2[:2]
    evolver = ip.Evolver(xi, scales, Q2_0, kind, "NLO", nx=FINE_NX, threads=1)
    functions, rows = [], []
    for q2, h in zip(scales, evolver.evolve(sampled(evolver, FAMILY)).swapaxes(0, 1), strict=True):
        cff = ip.Compton(xi, q2, q2, kind, "NLO", nx=FINE_NX, threads=1)
        row = cff.adjoint(np.ones(1)) + 1j * cff.adjoint(np.full(1, 1j))
        charges = np.abs(row[1:]).max(axis=(1, 2)) / np.abs(row[1]).max()
        functions.append(np.stack([h[:, 0], np.tensordot(charges, h[:, 1:], (0, 1))], axis=1))
        rows.append(row[:2] / np.abs(cff(h))[..., None, None])
    return np.stack(functions, axis=1), np.stack(rows, axis=1)


class Solutions:
    """The evolved inputs at one xi, on the fine grid. Arrays start with the axis of the inputs."""

    def __init__(self, xi: float) -> None:
        self.xi = xi
        evolvers = [ip.Evolver(xi, Q2, Q2_0, kind, nx=FINE_NX, threads=1) for kind in KINDS]
        self.fine = evolvers[0]
        self.inputs = [sampled(evolver, FAMILY) for evolver in evolvers]
        h = np.stack([ev.evolve(h0) for ev, h0 in zip(evolvers, self.inputs, strict=True)], axis=1)
        # Kinds, scales and flavours share the second axis.
        self.gpds = h.reshape(len(FAMILY), -1, 1, FINE_NX)
        x, is_large = self.fine.x, np.abs(self.fine.x) >= LARGE_X
        at_large_x = LARGE_X_WEIGHT * is_large * weights(is_large * h, x, self.fine.xi)
        self.weights = np.maximum(weights(h, x, self.fine.xi), at_large_x).reshape(self.gpds.shape)
        terms = [form_factor_terms(kind, xi) for kind in ("vector", "axial")]
        self.sources, self.rows = (np.concatenate(t, axis=1) for t in zip(*terms, strict=True))
        self.watched = np.zeros(self.gpds.shape[:2], bool)

    def watch_hardest(self, band: Band) -> None:
        """To save time, only those functions count that were ever an input's worst somewhere."""
        errors = self.gpd_errors(band, np.ones_like(self.watched), evolve=True)
        errors = errors.reshape(*self.watched.shape, -1)
        is_worst = errors == errors.max(axis=1, keepdims=True)
        matters = errors > 0.2 * errors.max(axis=(1, 2), keepdims=True)
        self.watched |= (is_worst & matters).any(axis=-1)

    def gpd_errors(self, band: Band, chosen: np.ndarray, evolve: bool) -> Array:
        """At each fine node. Without `evolve` it is the error of interpolation alone, which is
        most of the whole and takes far less time.
        """
        exact = self.gpds[chosen]
        if evolve:
            results = []
            for kind, h0 in zip(KINDS, self.inputs, strict=True):
                coarse = evolver_on(band, self.xi, Q2, kind)
                results.append(coarse.evolve(self.fine.interpolate(h0, coarse.x)))
            h = np.stack(results, axis=1).reshape(*chosen.shape, 1, -1)[chosen]
        else:
            coarse = evolver_on(band, self.xi, [Q2_0])
            h = self.fine.interpolate(exact, coarse.x)
        return (self.weights[chosen] * np.abs(coarse.interpolate(h, self.fine.x) - exact))[:, 0]

    def form_factor_errors(self, band: Band) -> Array:
        """Those of interpolation, which at NLO are all that matters."""
        coarse = evolver_on(band, self.xi, [Q2_0])
        h = coarse.interpolate(self.fine.interpolate(self.sources, coarse.x), self.fine.x)
        terms = (self.rows * (h - self.sources)).sum(axis=(2, 3))
        # The two sides of xi get no credit for errors that happen to cancel.
        inner = np.abs(self.fine.x[0]) < self.xi
        return np.abs(terms @ inner) + np.abs(terms @ ~inner)

    def errors(self, band: Band, evolve: bool) -> Array:
        """One number for each input."""
        gpds = np.zeros(self.watched.shape)
        along_x = self.gpd_errors(band, self.watched, evolve)
        gpds[self.watched] = np.linalg.norm(along_x, NORM_OVER_X, axis=1)
        both = np.hstack([gpds, FORM_FACTOR_WEIGHT * self.form_factor_errors(band)])
        return np.linalg.norm(both, NORM_OVER_X, axis=1)


def cost(band: Band, ends: list[Solutions], evolve: bool) -> float:
    errors = np.linalg.norm([end.errors(band, evolve) for end in ends], NORM_OVER_X, axis=0)
    return float(np.log(np.linalg.norm(errors, NORM_OVER_INPUTS)))


def polished(band: Band, ends: list[Solutions], steps: int, evolve: bool) -> tuple[float, Band]:
    """The best edges, origins and envelopes for the band's node counts, and their cost."""
    names = [name for name in BOUNDS if getattr(band, name) > 0]
    if band.smallest_xi >= FAST_XI:
        names = [name for name in names if name != "last_power"]
    # The zones must stay in order.
    largest = max(end.xi for end in ends)
    ceilings = {"reach": 0.8 * max(1 / largest - 1, 1), "top": 0.5 / np.sqrt(largest)}
    bounds = np.log([np.minimum(BOUNDS[name], ceilings.get(name, np.inf)) for name in names])
    # Each variable is scaled by its range.
    low, span = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    start = (np.log([getattr(band, name) for name in names]) - low) / span

    def at(shares: Array) -> Band:
        return band._replace(**dict(zip(names, np.exp(low + span * shares / 10), strict=True)))

    result = minimize(
        lambda shares: cost(at(shares), ends, evolve),
        10 * np.clip(start, 0, 1),
        method="SLSQP",
        bounds=[(0, 10)] * len(names),
        options={"maxiter": steps, "eps": 1e-3, "ftol": 2e-3},
    )
    return result.fun, at(result.x)


def neighbours(band: Band) -> Iterator[Band]:
    """The layouts with another last root, or with nodes moved from one zone to another."""
    is_fast = band.smallest_xi >= FAST_XI
    if not is_fast:
        yield band._replace(last_root=band.last_root + 1)
        if band.last_root > 2:
            yield band._replace(last_root=band.last_root - 1)
    for giver, taker in permutations(np.flatnonzero(band.nodes), 2):
        # The zone below xi does better with an even count, so single moves would get stuck.
        counts = (1, 2) if max(giver, taker) == 1 else (8,) if is_fast else (1,)
        for count in counts:
            nodes = list(band.nodes)
            nodes[giver] -= count
            nodes[taker] += count
            # The central element holds the mirror images of its nodes too.
            if nodes[giver] >= 4 and max(2 * nodes[0], *nodes) <= MOST_NODES:
                yield band._replace(nodes=nodes)


def tuned(band: Band, ends: list[Solutions]) -> Band:
    """Goes on to the best neighbour, until none is better."""
    while True:
        for end in ends:
            end.watch_hardest(band)
        least, band = polished(band, ends, 10, evolve=True)
        for end in ends:
            end.watch_hardest(band)
        trials = sorted(polished(other, ends, 4, evolve=False) for other in neighbours(band))
        lower, better = min(polished(other, ends, 6, evolve=True) for _, other in trials[:2])
        if lower > least - 0.02:
            return band
        band = better


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", type=float, nargs="+", default=LIMITS, help="descending")
    for ends in map(list, pairwise(map(Solutions, parser.parse_args().limits))):
        smallest = ends[1].xi
        band = tuned(Band(*_core._band_of(smallest))._replace(smallest_xi=smallest), ends)
        gpds = max(end.gpd_errors(band, np.ones_like(end.watched), True).max() for end in ends)
        form_factors = max(end.form_factor_errors(band).max() for end in ends)
        row = band._replace(smallest_xi=0.0) if smallest == LIMITS[-1] else band
        print(f"{row}  // GPDs {gpds:.1e}, form factors {form_factors:.1e}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
