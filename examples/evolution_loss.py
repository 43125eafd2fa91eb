"""Teach a network the evolution equation: it takes Q² as an input, and `derivative` is in its loss.

The network starts from the GK model at q2_0, and never sees an evolved GPD. The Evolver's own
solution judges it at the end.
"""

import argparse

import numpy as np
import torch

import interpixel as ip

Q2_0 = 4.0
Q2 = np.geomspace(Q2_0, 16.0, 6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=300, help="of L-BFGS")
    steps = parser.parse_args().steps
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the network is too small to gain from more

    ev = ip.Evolver(0.3, Q2, Q2_0, nx=48, qcd=ip.QCD().fixed(3), threads=1)
    h0 = torch.from_numpy(ip.models.gk("H", ev.x, ev.xi))
    layers = torch.nn.Linear(1, 6), torch.nn.Tanh(), torch.nn.Linear(6, h0.numel())
    network = torch.nn.Sequential(*layers, torch.nn.Unflatten(-1, h0.shape)).double()
    log_q2 = torch.from_numpy(np.log(Q2 / Q2_0))[:, None]

    def gpd(log_q2: torch.Tensor) -> torch.Tensor:
        """(n_q2, 4, 1, nx). It equals h0 at q2_0, whatever the network gives."""
        return h0 + 0.1 * log_q2[..., None, None] * network(log_q2)

    optimizer = torch.optim.LBFGS(
        network.parameters(), max_iter=steps, line_search_fn="strong_wolfe"
    )

    def loss() -> torch.Tensor:
        optimizer.zero_grad()
        h, slope = torch.func.jvp(gpd, (log_q2,), (torch.ones_like(log_q2),))
        residual = (slope - ev.derivative(h)).square().sum()
        residual.backward()
        return residual

    optimizer.step(loss)
    exact = ev.evolve(h0)[:, :4]
    left = (gpd(log_q2) - exact).abs().max() / (h0 - exact).abs().max()
    print(f"The network misses the change by evolution by {left:.2%} at most")


if __name__ == "__main__":
    main()
