"""Time, memory and convergence of Compton operators, on one thread."""

import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from yardstick import Q2_0, hardware, unit

import interpixel as ip

POINTS = 1000
BATCH = 64
XI = np.geomspace(1e-4, 0.8, POINTS)
Q2 = np.random.default_rng(0).permutation(np.geomspace(2.0, 100.0, POINTS))

MOST_BUILD_U = 3000
MOST_MEGABYTES = 20


def resident_megabytes() -> float:
    statm = Path("/proc/self/statm")
    pages = int(statm.read_text().split()[1]) if statm.exists() else np.nan
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def processor_time(work: Callable[[], object]) -> float:
    """In seconds. A run this long does not escape other load, so the clock would mislead."""
    start = time.process_time()
    work()
    return time.process_time() - start


def print_costs() -> None:
    build = partial(ip.Compton, q2_0=Q2_0, threads=1)
    build(XI[0], Q2[0])
    before = resident_megabytes()
    cff = build(XI, Q2)
    held = resident_megabytes() - before

    u = unit()
    print(f"{hardware()}; U = {1e3 * u:.2f} ms; {POINTS:,} points")
    print(f"{'memory held':32} {held:9.1f} MB   (target: under {MOST_MEGABYTES})")

    def report(name: str, work: Callable[[], object], note: str = "", runs: int = 5) -> None:
        seconds = min(processor_time(work) for _ in range(runs))
        print(f"{name:32} {seconds / u:9.1f} U    {note}", flush=True)

    ten = np.repeat(XI[::100], 100)
    report("build, LO, distinct xi", partial(build, XI, Q2), f"(target: {MOST_BUILD_U:,})")
    report("build, LO, 10 values of xi", partial(build, ten, Q2))
    report("build, NLO, distinct xi", partial(build, XI, Q2, order="NLO"), runs=1)
    report("build, NLO, 10 values of xi", partial(build, ten, Q2, order="NLO"))

    h0 = np.random.default_rng(0).random((BATCH, 4, *cff.x.shape))
    single = h0.astype(np.float32)
    report("apply to 1 GPD", lambda: cff(h0[0]))
    report(f"apply to {BATCH} GPDs", lambda: cff(h0))
    report(f"apply to {BATCH} GPDs, float32", lambda: cff(single))
    report(f"adjoint of {BATCH}", partial(cff.adjoint, cff(h0), h0, n_flavor=4))


def print_convergence() -> None:
    xi, q2 = np.meshgrid([1e-4, 1e-3, 1e-2, 0.1, 0.5], [2.0, 4.0, 10.0, 100.0])
    print("\nError for GK against nx = 512, relative to the modulus; the worst of H, Ht and q2")
    print(f"{'xi':14}" + "".join(f"{value:9g}" for value in xi[0]))
    for order in ("LO", "NLO"):
        results = np.empty((3, 2, *xi.shape), complex)
        for i, nx in enumerate((128, 256, 512)):
            for j, (kind, name) in enumerate((("vector", "H"), ("axial", "Ht"))):
                cff = ip.Compton(xi.ravel(), q2.ravel(), Q2_0, kind, order, nx=nx, threads=1)
                results[i, j] = cff(ip.models.gk(name, cff.x, cff.xi)).reshape(xi.shape)
        errors = np.abs(results[:2] / results[2] - 1).max(axis=(1, 2))
        for nx, row in zip((128, 256), errors, strict=True):
            print(f"{order:3} nx = {nx}  " + "".join(f"{error:9.0e}" for error in row))


if __name__ == "__main__":
    # The points lie on both sides of the bottom threshold.
    warnings.filterwarnings("ignore", category=ip.AccuracyWarning, message=".*threshold")
    print_costs()
    print_convergence()
