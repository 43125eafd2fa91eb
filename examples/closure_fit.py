"""Fit a network, as a double distribution at q2_0, through the evolution to pseudo-data for GPDs.

Under torchrun, each rank builds and holds only its share of xi.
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
    truth,
)
from matplotlib.figure import Figure

import interpixel as ip

XI = np.array([0.02, 0.05, 0.1, 0.2, 0.4])
Q2 = np.array([4.0, 15.0, 60.0])
X = np.linspace(-0.3, 0.8, 23)


def main() -> None:
    options = parse_options(__doc__, plot="closure_fit.png")
    with ranks() as (rank, n_ranks):
        share = ip.split_xi(XI, rank, n_ranks)
        xi, q2, x = (axis.ravel() for axis in np.meshgrid(XI[share], Q2, X, indexing="ij"))
        points = ip.Points(x, xi, q2, Q2_0, t=0, basis=BASIS)

        def predict(forward: Forward) -> torch.Tensor:
            """The gluon and the u quark, (xi, flavour, Q², x)."""
            return points(model(forward))[:2].view(2, -1, len(Q2), len(X)).transpose(0, 1)

        network = Network()
        fit = closure_fit(network, predict, share, len(XI), options)
    if rank == 0:
        draw(fit, network).savefig(options.plot, dpi=130)
        print(f"Wrote {options.plot}")


def draw(fit: Fit, network: Network) -> Figure:
    figure = Figure(figsize=(13, 4), layout="constrained")
    gluon, quark, inputs = figure.subplots(1, 3)
    shown = 3
    for flavor, axes in enumerate([gluon, quark]):
        for scale, q2 in enumerate(Q2):
            curve, color = (shown, flavor, scale), f"C{scale}"
            label = f"$Q^2$ = {q2:g} GeV$^2$"
            axes.errorbar(X, fit.data[curve], fit.errors[curve], fmt=".", color=color, label=label)
            axes.plot(X, fit.fitted[curve], color=color, linewidth=1)
        title = rf"Pseudo-data and fit at $\xi$ = {XI[shown]:g}"
        axes.set(xlabel="$x$", ylabel=f"$H^{'gu'[flavor]}$", title=title)
    gluon.legend()

    beta = torch.logspace(-2, -0.02, 100, dtype=torch.float64)
    for parton, name in enumerate(["gluon", "valence", "sea"]):
        weight = 1 if name == "gluon" else beta
        color = f"C{parton + 3}"
        inputs.plot(beta, weight * network(beta, parton).detach(), color=color, label=name)
        inputs.plot(beta, weight * truth(beta, parton), ":", color="black")
    title = rf"Network and truth (dotted) at {Q2_0:g} GeV$^2$"
    inputs.set(xscale="log", xlabel=r"$\beta$", ylabel=r"$\beta f(\beta)$", title=title)
    inputs.legend()
    return figure


if __name__ == "__main__":
    main()
