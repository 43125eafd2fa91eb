"""Accuracy, time and memory of the operators on a basis: python bench/events.py [--large]

All on the standard events, the default basis and one thread. --large goes up to 1e7 events.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from compton import resident_megabytes
from threadpoolctl import threadpool_limits
from yardstick import Q2_0, hardware, unit

import interpixel as ip

sys.path.append(str(Path(__file__).parents[1] / "tests" / "python"))
import trial_models as trial

BASIS = ip.DDBasis()
MODELS = list(trial.MODELS.values())


def compton(n: int, basis: ip.DDBasis = BASIS, order: str = "LO") -> ip.Compton:
    xi, q2, t = trial.events(n)
    return ip.Compton(xi, q2, Q2_0, order=order, t=t, basis=basis, threads=1)


def points(n: int, basis: ip.DDBasis = BASIS) -> ip.Points:
    """Half of them lie within a few xi of x = 0."""
    xi, q2, t = trial.events(n)
    x = np.random.default_rng(1).uniform(-1, 1, n) * np.where(np.arange(n) % 2, 1, 1.6 * xi)
    return ip.Points(x, xi, q2, Q2_0, t=t, basis=basis, threads=1)


def row(name: str, value: float, target: float | None, note: str = "") -> None:
    print(f"{name:48}{value:10.3g}{f'{target:.4g}' if target else '':>9}  {note}", flush=True)


def print_accuracy() -> None:
    bases = [ip.DDBasis(kind=kind) for kind in ("vector", "axial")]
    for order, target in ("LO", 1e-5), ("NLO", 3e-5):
        for n, goal in (20, 2e-6), (1000, None), (20_000, target), (100_000, target):
            errors = [
                trial.form_factor_error(compton(n, b, order), MODELS, slice(60)) for b in bases
            ]
            row(f"{order} form factors, among {n:,}", max(errors), goal)
    bases.append(ip.DDBasis(kind="transversity"))
    row("Points", max(trial.point_error(points(60, b), m) for b in bases for m in MODELS), 2e-5)
    xi, q2, t = trial.events(30)

    def weight(x: np.ndarray, xi: np.ndarray) -> np.ndarray:
        return np.exp(6j * x)

    integrals = [ip.Convolution(weight, xi, q2, Q2_0, t=t, basis=b) for b in bases[:2]]
    row(
        "Convolution",
        max(trial.integral_error(c, m, weight) for c in integrals for m in MODELS),
        2e-5,
    )


def shortest(work: Callable[[], object], seconds: float = 1.0) -> float:
    """The least processor time of a few runs, which other load disturbs less than the clock."""
    times: list[float] = []
    while sum(times) < seconds:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def print_speed(largest: int) -> None:
    u, f = unit(), MODELS[0].on(BASIS)

    def report(name: str, work: Callable[[], object], target: float | None) -> None:
        seconds = shortest(work)
        row(f"{name} (U)", seconds / u, target, f"{1e3 * seconds:.3g} ms")

    print(f"\nU = {1e3 * u:.2f} ms")
    report("Build for 1,000 points, LO", partial(compton, 1000), 200)
    report("Build for 1,000 points, NLO", partial(compton, 1000, order="NLO"), 1200)
    report("Points, 1,000: build", partial(points, 1000), 1500)
    report("Points, 1,000: apply", partial(points(1000), f), 10)
    grid = ip.Compton(trial.events(1000)[0], Q2_0, Q2_0)
    report(
        "gk on the grids of 1,000 points", partial(ip.models.gk, "H", grid.x, grid.xi, -0.2), 430
    )
    for n in (n for n in (1000, 10**5, 10**6, 10**7) if n <= largest):
        before = resident_megabytes()
        cff = compton(n)
        held = (resident_megabytes() - before) * 1e6 / n
        target = {1000: 2, 10**6: 400}.get(n)
        report(f"Apply to {n:,}", partial(cff, f), target)
        report("  its adjoint", partial(cff.adjoint, cff(f)), target and 2 * target)
        if n >= 10**6:
            report("  its build", partial(compton, n), None)
            row("  bytes for each event", held, 200)
        del cff


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    print(f"{hardware():48}{'measured':>10}{'target':>9}")
    # The standard events lie on both sides of the bottom threshold.
    warnings.filterwarnings("ignore", category=ip.AccuracyWarning, message=".*threshold")
    with threadpool_limits(1):
        print_accuracy()
        print_speed(10**7 if "--large" in sys.argv else 10**6)
