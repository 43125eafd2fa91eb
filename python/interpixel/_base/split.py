"""Divide the values of xi between processes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import arguments


def split_xi(xi: ArrayLike, rank: int, n_ranks: int) -> NDArray[np.intp]:
    """The indices into `xi` that are the share of one rank, ascending.

    Values of xi evolve independently, so a rank builds its Evolver or Compton for `xi[share]`
    alone. Shares differ in size by at most one. Each is a range of xi, which keeps together the
    Compton points that have a xi, and so a kernel, in common.
    """
    values = arguments.real_vector(xi, "xi")
    rank, n_ranks = arguments.integer(rank, "rank"), arguments.integer(n_ranks, "n_ranks")
    # Every rank raises alike, so that none is left waiting for another.
    if not 1 <= n_ranks <= len(values):
        raise ValueError(
            f"n_ranks must be from 1 to the number of values of xi, {len(values)}, got {n_ranks}"
        )
    if not 0 <= rank < n_ranks:
        raise ValueError(f"rank must be from 0 to {n_ranks - 1}, got {rank}")
    return np.sort(np.array_split(np.argsort(values, kind="stable"), n_ranks)[rank])
