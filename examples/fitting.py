"""What the closure fits share: the network, the pseudo-data and the minimisation."""

import argparse
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import torch
import torch.distributed as dist
from numpy.typing import NDArray
from torch import Tensor
from tqdm.auto import tqdm

import interpixel as ip

Q2_0 = 2.0

# The truth and the network do not depend on t, so one node serves.
BASIS = ip.DDBasis(t_range=(0, 0))
BETA = torch.from_numpy(BASIS.beta)

# For the gluon, the valence quarks and the sea: the powers a and b in beta^-a (1 - beta)^b.
PARTONS = ((0.1, 4), (0.5, 3), (1.1, 6))

# (beta, index into PARTONS) -> the forward distribution: beta g(beta) for the gluon, else q(beta).
Forward = Callable[[Tensor, int], Tensor]


def truth(beta: Tensor, parton: int) -> Tensor:
    """What the fit should find."""
    if parton == 0:
        return 1.7 * beta**-0.1 * (1 - beta) ** 5
    if parton == 1:
        return 2.55 * beta**-0.2 * (1 - beta) ** 3
    return 0.19 * beta**-1.1 * (1 - beta) ** 7


class Network(torch.nn.Module):
    """Forward distributions: a small network each, times powers that fix their ends."""

    def __init__(self) -> None:
        super().__init__()
        torch.manual_seed(0)  # every rank starts alike
        self.layers = torch.nn.ModuleList(
            torch.nn.Sequential(torch.nn.Linear(2, 6), torch.nn.Tanh(), torch.nn.Linear(6, 1))
            for _ in PARTONS
        ).double()

    def forward(self, beta: Tensor, parton: int) -> Tensor:
        a, b = PARTONS[parton]
        features = torch.stack([2 * beta - 1, 2 * beta**0.25 - 1], dim=-1)
        return beta**-a * (1 - beta) ** b * self.layers[parton](features)[..., 0].exp()


def model(forward: Forward) -> Tensor:
    """The components g, u_v, d_v, u_sea, d_sea and s_sea at the nodes of the basis."""
    gluon, valence, sea = (forward(BETA, parton) for parton in range(len(PARTONS)))
    return torch.stack([gluon, 2 * valence, valence, sea, sea, sea / 2]).view(BASIS.shape)


@dataclass
class Fit:
    """The outcome for all ranks. The first axis of each array runs over xi, or over the points."""

    exact: NDArray[np.float64]
    data: NDArray[np.float64]
    errors: NDArray[np.float64]
    fitted: NDArray[np.float64]


def parse_options(description: str | None, plot: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--steps", type=int, default=30, help="of five L-BFGS iterations each")
    parser.add_argument("--plot", default=plot, help="the picture to write")
    parser.add_argument("--save", help="a file for the network, its χ² and its gradient")
    return parser.parse_args()


@contextmanager
def ranks() -> Iterator[tuple[int, int]]:
    """Yield this process's rank and the number of ranks: 0 and 1, unless torchrun started it."""
    if "WORLD_SIZE" not in os.environ:
        yield 0, 1
        return
    dist.init_process_group("gloo")
    try:
        yield dist.get_rank(), dist.get_world_size()
    finally:
        dist.destroy_process_group()


def closure_fit(
    network: Network,
    predict: Callable[[Forward], Tensor],
    share: NDArray[np.intp],
    n_rows: int,
    options: argparse.Namespace,
) -> Fit:
    """Fit the network to noisy predictions of the truth. `predict` gives the rows `share`."""
    is_first = not dist.is_initialized() or dist.get_rank() == 0
    exact = predict(truth)
    errors = 0.03 * exact.abs() + 0.003 * exact.abs().amax(dim=-1, keepdim=True)
    # Drawn for all rows, so that the data do not depend on the number of ranks.
    noise = np.random.default_rng(1).normal(size=(n_rows, *exact.shape[1:]))
    data = exact + errors * torch.from_numpy(noise[share])
    optimizer = torch.optim.LBFGS(
        network.parameters(), max_iter=5, max_eval=25, line_search_fn="strong_wolfe"
    )

    def chi2_per_point() -> Tensor:
        optimizer.zero_grad()
        loss = (((predict(network) - data) / errors) ** 2).sum() / noise.size
        loss.backward()
        if dist.is_initialized():
            return ip.torch.sum_over_ranks(loss, network.parameters())
        return loss.detach()

    with tqdm(range(options.steps), desc="Fitting", disable=not is_first) as bar:
        for _ in bar:
            bar.set_postfix_str(f"χ²/N = {optimizer.step(chi2_per_point):.3f}")

    chi2 = chi2_per_point()
    with torch.no_grad():
        columns = exact, data, errors, predict(network)
        fit = Fit(*(gather(column, share, n_rows) for column in columns))
    if is_first:
        distance = np.sqrt(np.mean(((fit.fitted - fit.exact) / fit.errors) ** 2))
        print(f"χ²/N = {chi2:.3f} for N = {noise.size} (the truth has {np.mean(noise**2):.3f})")
        print(f"The fit is {distance:.3f} error bars from the truth (root mean square)")
    if is_first and options.save:
        gradient = torch.cat([parameter.grad.flatten() for parameter in network.parameters()])
        state = {"network": network.state_dict(), "chi2": chi2, "gradient": gradient}
        torch.save(state, options.save)
    return fit


def gather(rows: Tensor, share: NDArray[np.intp], n_rows: int) -> NDArray[np.float64]:
    """The rows of all ranks, in their original order."""
    whole = rows.new_zeros(n_rows, *rows.shape[1:])
    whole[share] = rows
    if dist.is_initialized():
        dist.all_reduce(whole)
    return whole.numpy()
