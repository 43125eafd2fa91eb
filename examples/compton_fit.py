"""Fit a network, as a double distribution at q2_0, to pseudo-data for Compton form factors at NLO.

The fit finds the form factors again, but need not find the GPDs: many give nearly the same ones.
Under torchrun, each rank builds and holds only its share of the points.
"""

import numpy as np
import torch
from fitting import (
    BASIS,
    Q2_0,
    Fit,
    Forward,
    Network,
    closure_fit,
    model,
    parse_options,
    ranks,
)
from matplotlib.figure import Figure

import interpixel as ip

SCALES = np.array([3.0, 8.0, 25.0])
XI, Q2 = (axis.ravel() for axis in np.meshgrid(np.geomspace(0.005, 0.4, 10), SCALES))


def main() -> None:
    options = parse_options(__doc__, plot="compton_fit.png")
    with ranks() as (rank, n_ranks):
        share = ip.split_xi(XI, rank, n_ranks)
        theory = {"order": "NLO", "heavy": {"c": 1.29, "b": 4.18}, "t": 0, "basis": BASIS}
        compton = ip.Compton(XI[share], Q2[share], Q2_0, **theory, progress=rank == 0)
        form_factors = ip.torch.FormFactors(compton)

        def predict(forward: Forward) -> torch.Tensor:
            """The real and the imaginary part, (point, 2)."""
            return torch.view_as_real(form_factors(model(forward)))

        fit = closure_fit(Network(), predict, share, len(XI), options)
    if rank == 0:
        draw(fit).savefig(options.plot, dpi=130)
        print(f"Wrote {options.plot}")


def draw(fit: Fit) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle("Pseudo-data, fit (solid) and truth (dotted)")
    for part, axes in enumerate(figure.subplots(1, 2)):
        for scale, q2 in enumerate(SCALES):
            chosen, color = q2 == Q2, f"C{scale}"
            xi = XI[chosen]
            data, errors, fitted, exact = (
                xi * values[chosen, part]
                for values in (fit.data, fit.errors, fit.fitted, fit.exact)
            )
            axes.errorbar(xi, data, errors, fmt=".", color=color, label=f"$Q^2$ = {q2:g} GeV$^2$")
            axes.plot(xi, fitted, color=color, linewidth=1)
            axes.plot(xi, exact, ":", color=color)
        axes.set(
            xscale="log", xlabel=r"$\xi$", ylabel=rf"$\xi$ {('Re', 'Im')[part]} $\mathcal{{H}}$"
        )
        axes.legend()
    return figure


if __name__ == "__main__":
    main()
