"""The error of the graded grid over two families of inputs: python bench/accuracy.py

Each input of family.py is evolved from 2 GeV² to three scales, for all three kinds, and compared
with the same evolution on a grid with 512 points, at the nodes of that grid.
"""

import argparse
import warnings

import numpy as np
from family import FAMILY, HELD_OUT, Array, Input

import interpixel as ip

XI = (1e-6, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 0.9)
Q2_0 = 2.0
Q2 = (2.5, 100.0, 1e4)
KINDS = ("vector", "axial", "transversity")


def weights(exact: Array, x: Array, xi: Array) -> Array:
    """What multiplies a deviation in the measure of docs/conventions.md."""
    weight = np.ones(exact.shape[-3:]) * np.maximum(np.abs(x), xi[:, None])
    weight[0] = 1
    size = np.max(weight * np.abs(exact), axis=-1, keepdims=True)
    return weight / np.where(size > 0, size, 1)


def error(h: Array, exact: Array, x: Array, xi: Array) -> Array:
    """That measure: (..., n_flavor, n_xi, m) to (..., n_xi)."""
    return np.max(weights(exact, x, xi) * np.abs(h - exact), axis=(-3, -1))


def sampled(evolver: ip.Evolver | ip.Compton, family: dict[str, Input]) -> Array:
    return np.stack([build(evolver.x, evolver.xi, evolver.kind) for build in family.values()])


def errors(xi: float, nx: int, family: dict[str, Input]) -> Array:
    """For each input, the worst over the kinds and scales."""
    found = []
    for kind in KINDS:
        coarse, fine = (ip.Evolver(xi, Q2, Q2_0, kind=kind, nx=points) for points in (nx, 512))
        h = coarse.interpolate(coarse.evolve(sampled(coarse, family)), fine.x)
        found.append(error(h, fine.evolve(sampled(fine, family)), fine.x, fine.xi))
    return np.max(found, axis=(0, 2, 3))


def form_factor_errors(xi: float, nx: int, family: dict[str, Input]) -> Array:
    """At NLO: for each input, the worst over the two kinds and the first two scales."""
    found = []
    for kind in KINDS[:2]:
        values = []
        for points in nx, 512:
            cff = ip.Compton(xi, Q2[:2], Q2_0, kind, "NLO", nx=points)
            values.append(cff(sampled(cff, family)))
        found.append(np.abs(values[0] / values[1] - 1))
    return np.max(found, axis=(0, 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nx", type=int, default=128)
    parser.add_argument("--xi", type=float, nargs="+", default=XI)
    parser.add_argument("--form-factors", action="store_true", help="at NLO, in place of GPDs")
    options = parser.parse_args()
    measure = form_factor_errors if options.form_factors else errors
    warnings.filterwarnings("ignore", category=ip.AccuracyWarning, message=".*threshold")
    print(f"{'':8} {'tuned on:':>9} {'held out:':>9}")
    print(f"{'xi':>8} {'worst':>9} {'median':>9} {'2nd worst':>9} {'worst':>9}")
    for xi in options.xi:
        tuned, others = np.split(measure(xi, options.nx, FAMILY | HELD_OUT), [len(FAMILY)])
        figures = (f"{e:9.1e}" for e in (tuned.max(), np.median(others), *np.sort(others)[-2:]))
        print(f"{xi:8g}", *figures, "", list(HELD_OUT)[others.argmax()], flush=True)


if __name__ == "__main__":
    main()
