"""Time and memory of cross sections, on one thread."""

import importlib.util
import os
from collections.abc import Callable
from functools import partial

import numpy as np
from yardstick import best_time, hardware, unit

import interpixel as ip

EVENTS = 100_000

MOST_BUILD_U = 1000
MOST_APPLY_U = 15

Report = Callable[..., None]


def time_events(report: Report) -> None:
    rng = np.random.default_rng(0)
    xb, q2, minus_t = np.exp(rng.uniform(*np.log([[0.01, 2, 0.06], [0.2, 5, 0.6]]), (EVENTS, 3))).T
    phi, helicity = rng.uniform(0, 2 * np.pi, EVENTS), rng.uniform(-1, 1, EVENTS)
    target = rng.uniform(-0.5, 0.5, (EVENTS, 3))
    build = partial(ip.DVCS, xb, q2, -minus_t, phi, 437.0, -1, helicity, target, threads=1)
    report(f"build for {EVENTS:,} events", build, MOST_BUILD_U)

    dvcs, cffs = build(), rng.normal(size=(4, EVENTS)) + 1j * rng.normal(size=(4, EVENTS))
    report("apply", partial(dvcs, cffs), MOST_APPLY_U)
    report("apply, float32", partial(dvcs, cffs.astype(np.complex64)))
    report("gradient", partial(dvcs.gradient, cffs))
    if importlib.util.find_spec("torch"):
        import torch

        torch.set_num_threads(1)
        tensor = torch.from_numpy(cffs).requires_grad_()
        report("apply, PyTorch", partial(dvcs, tensor), MOST_APPLY_U)
        report(
            "apply and backward, PyTorch", lambda: torch.autograd.grad(dvcs(tensor).sum(), tensor)
        )


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    u = unit()
    print(f"{hardware()}; U = {1e3 * u:.2f} ms")

    def report(name: str, work: Callable[[], object], target: int | None = None) -> None:
        seconds = best_time(work)
        note = f"(target: {target:,})" if target else ""
        print(f"{name:46} {1e3 * seconds:8.2f} ms {seconds / u:8.1f} U   {note}", flush=True)

    time_events(report)


if __name__ == "__main__":
    main()
