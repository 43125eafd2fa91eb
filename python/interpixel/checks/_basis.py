"""The basis functions of a grid."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._operators.evolver import Evolver
from ._common import Array, on_host, require_evolver


def interpixel(ev: Evolver, node: int, x: ArrayLike) -> Array:
    """The interpolation of a GPD that is 1 at `ev.x[:, node]` and 0 at every other node.

    Args:
        ev: Gives the method and the grid.
        node: An index along the last axis of `ev.x`; negative ones count from the end.
        x: Shape (m,) or (n_xi, m), in [-1, 1].

    Returns:
        Shape (n_xi, m).
    """
    require_evolver(ev)
    node = arguments.integer(node, "node")
    if not -ev.nx <= node < ev.nx:
        raise ValueError(f"node must be from {-ev.nx} to {ev.nx - 1}, got {node}")
    unit = np.zeros(ev.x.shape)
    unit[:, node] = 1.0
    return on_host(ev, ev.interpolate, unit, x)
