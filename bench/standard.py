"""Accuracy and speed on the standard job: python bench/standard.py

Times are in U (yardstick.py), beside plain NumPy (baseline.py), and beside tiktaalik where it can
be imported. Rates are shares of what NumPy reaches in the same run.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import baseline
import numpy as np
import peer
from accuracy import error
from family import Array
from scipy.special import iv
from threadpoolctl import threadpool_limits
from yardstick import BATCH, FLOP_PER_U, Q2, Q2_0, XI, best_time, hardware, unit

import interpixel as ip

sys.path.append(str(Path(__file__).parents[1] / "tests" / "python"))
import reference

ROUNDS = 21


def standard(threads: int = 1, **options: str) -> ip.Evolver:
    return ip.Evolver(XI, Q2, Q2_0, threads=threads, **options)


def trial_gpds(x: Array, batch: int) -> Array:
    return ip.models.gk("H", x, XI) * np.random.default_rng(0).uniform(0.5, 2, (batch, 4, 1, 1))


@dataclass(frozen=True)
class Work:
    """The least arithmetic that the standard job takes with this library's algorithms, in flop."""

    build: float
    build_nlo: float
    evolve: float
    series: float


def count_work(ev: ip.Evolver) -> Work:
    half = ev.nx // 2
    filled = (ev.matrix("minus")[-1, :, half:, half:] != 0).astype(float)
    threshold = ev.qcd.masses[1] ** 2
    build = build_nlo = evolve = series = 0.0
    for start, end, blocks in ((Q2_0, threshold, 10), (threshold, Q2[-1], 11)):
        # The length of the series in cpp/src/solver/exponential.hpp.
        tau = baseline.tau(ev.qcd, start, end)
        terms = np.count_nonzero(2 * np.exp(-27 * tau) * iv(np.arange(40), 30 * tau) > 1e-9)
        stops = np.count_nonzero((start < Q2) & (end >= Q2))
        build += 2 * terms * (10 * (filled @ filled).sum() + 6 * stops * filled.sum())
        # That of cpp/src/solver/taylor.hpp, where each term takes two products.
        half_beta0 = 5.5 - ev.qcd.active_flavors(end) / 3
        s = np.log(ev.qcd.alpha(start) / ev.qcd.alpha(end)) / half_beta0
        orders = np.count_nonzero(np.exp(-27 * s) * np.cumprod(30 * s / np.arange(1, 40)) > 1e-9)
        build_nlo += 2 * orders * (20 * (filled @ filled).sum() + 6 * stops * filled.sum())
        evolve += 2 * stops * blocks * filled.sum()
        series += 2 * terms * blocks * filled.sum()
    return Work(build, build_nlo, evolve, series)


def jobs() -> dict[str, Callable[[], object]]:
    ev, ev_2 = standard(), standard(threads=2)
    h0 = trial_gpds(ev.x, BATCH)
    single = h0.astype(np.float32)
    out, out_single = ev.evolve(h0), ev.evolve(single)
    a = np.random.default_rng(0).random((256, 256))
    dense = baseline.evolve(ev, BATCH)

    def on_two_threads() -> None:
        with threadpool_limits(2):
            dense()

    return {
        "U": lambda: a @ a,
        "fill": lambda: out.fill(1.0),
        "fill fresh": lambda: np.ones_like(out),
        "build": standard,
        "build, 2 threads": lambda: standard(threads=2),
        "wide": lambda: ip.Evolver(np.repeat(XI, 10), Q2, Q2_0, threads=1),
        "wide, 2 threads": lambda: ip.Evolver(np.repeat(XI, 10), Q2, Q2_0, threads=2),
        "batch": lambda: ev.evolve(h0, out=out),
        "batch, 2 threads": lambda: ev_2.evolve(h0, out=out),
        "fresh": lambda: ev.evolve(h0),
        "float32": lambda: ev.evolve(single, out=out_single),
        "one": lambda: ev.evolve(h0[0]),
        "rk4": lambda: standard(solver="rk4"),
        "NLO": lambda: standard(order="NLO"),
        "NLO rk4": lambda: standard(order="NLO", solver="rk4"),
        "numpy build": baseline.build(ev),
        "numpy batch": dense,
        "numpy batch, 2 threads": on_two_threads,
        "numpy fresh": baseline.evolve(ev, BATCH, reuse=False),
        "numpy float32": baseline.evolve(ev, BATCH, np.float32),
        "numpy one": baseline.evolve(ev, 1),
    }


def mean_time(job: Callable[[], object], seconds: float = 0.02) -> float:
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds or not calls:
        job()
        calls += 1
    return elapsed / calls


def measure() -> tuple[float, dict[str, float]]:
    """U in seconds, and each job in U.

    A shared machine changes speed from moment to moment. So each run is divided by the U measured
    just before and after it, and the median over the rounds counts.
    """
    work = jobs()
    product = work.pop("U")
    units: list[float] = []
    ratios: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(ROUNDS):
        for name, job in work.items():
            before, taken, after = (mean_time(each) for each in (product, job, product))
            units.append((before + after) / 2)
            ratios[name].append(taken / units[-1])
    return median(units), {name: median(values) for name, values in ratios.items()}


def print_speed() -> None:
    u, t = measure()
    work = count_work(standard())
    n_xi = len(XI)

    def rate(flop: float, name: str) -> str:
        return f"{flop / FLOP_PER_U / t[name]:.0%} of the product rate"

    def row(label: str, ours: float, target: float | None, numpy: float | None, note: str) -> None:
        cells = (f"{value:8.4g}" if value else " " * 8 for value in (target, numpy))
        print(f"{label:34}{ours:8.3g}", *cells, " ", note)

    def ratio(slow: str, fast: str) -> float:
        return t[slow] / t[fast]

    print(f"{hardware()}; U = {1e3 * u:.2f} ms\n")
    print(f"{'':34}{'measured':>8} {'target':>8} {'NumPy':>8}")
    row("Build, per xi (U)", t["build"] / n_xi, 2.5, t["numpy build"], rate(work.build, "build"))
    for label, name, target, fill in (
        ("256 GPDs, with out= (U)", "batch", 70, "fill"),
        ("256 GPDs, without out= (U)", "fresh", 160, "fill fresh"),
    ):
        note = f"{rate(BATCH * work.evolve, name)}, {ratio(fill, name):.0%} of the write bandwidth"
        row(label, t[name], target, t[f"numpy {name}"], note)
    row("One GPD (U)", t["one"], 0.8, t["numpy one"], rate(work.series, "one"))
    numpy_single = ratio("numpy batch", "numpy float32")
    note = rate(BATCH * work.evolve / 2, "float32")
    row("float32 against float64", ratio("batch", "float32"), 1.7, numpy_single, note)
    row("Two threads against one, build", ratio("build", "build, 2 threads"), 1.7, None, "")
    row("The same with 80 values of xi", ratio("wide", "wide, 2 threads"), None, None, "")
    numpy_threads = ratio("numpy batch", "numpy batch, 2 threads")
    row(
        "Two threads against one, batch", ratio("batch", "batch, 2 threads"), 1.7, numpy_threads, ""
    )
    row("Build with RK4, per xi (U)", t["rk4"] / n_xi, None, None, "")
    note = rate(work.build_nlo, "NLO")
    row("Build at NLO, per xi (U)", t["NLO"] / n_xi, 25, None, note)
    row("The same with RK4", t["NLO rk4"] / n_xi, None, None, "")


def print_accuracy() -> None:
    print("\nError against tests/data/lo_evolution.json")
    print(f"{'kind':14}{'xi':>8}{'nx = 128':>10}{'with RK4':>10}{'nx = 256':>10}")
    for case in reference.CASES:
        errors = (
            reference.case_error(case, nx=nx, solver=solver)
            for nx, solver in ((128, "exp"), (128, "rk4"), (256, "exp"))
        )
        print(f"{case['kind']:14}{case['xi']:8g}" + "".join(f"{value:10.1e}" for value in errors))


def print_peer() -> None:
    if not peer.available():
        print("\ntiktaalik cannot be imported, so it is left out.")
        return
    u = unit()
    built = []
    build = best_time(lambda: built.append(peer.build(XI, Q2, Q2_0)), fewest=1) / len(XI)
    theirs, ours = built[0], standard()
    h0 = trial_gpds(theirs.x, BATCH)
    batch, one = (best_time(lambda h=h: peer.evolve(theirs, h), fewest=2) for h in (h0, h0[0]))
    exact = ours.interpolate(ours.evolve(trial_gpds(ours.x, 1)[0]), theirs.x)
    errors = error(peer.evolve(theirs, h0[0])[-1], exact[-1], theirs.x, XI)
    print(
        f"\ntiktaalik, nx = {peer.NX}: build {build / u:.0f} U per xi (vector and axial together), "
        f"256 GPDs {batch / u:.0f} U, one GPD {one / u:.1f} U, "
        f"error {errors.min():.0e} to {errors.max():.0e}"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        print_speed()
        print_accuracy()
        print_peer()
