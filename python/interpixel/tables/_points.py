"""The x points of a result. Those of a meson's amplitude lie on its own axis, 0 <= x <= 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._inputs import Batch, TableBatch
from ._table import Array

# Chooses the points from the batch and the nodes.
Points = Callable[[Batch, Array], Array]


def listed(x: Any) -> list[float | str]:
    items: list[Any] = [] if x is None else np.ravel(np.asarray(x, dtype=object)).tolist()
    return [item if item in ("nodes", "xi") else float(item) for item in items]


def points_for(x: Any) -> Points:
    """The union of numbers, "nodes" and "xi"; the input's own points for None."""
    if x is None:
        return own_points
    items = listed(x)
    numbers = np.array([item for item in items if isinstance(item, float)])
    if not items or not (abs(numbers) <= 1).all():
        raise ValueError("x must hold at least one point, and lie within [-1, 1]")

    def choose(batch: Batch, nodes: Array) -> Array:
        xi = batch.origin.xi
        if batch.nonsinglet == "phi" and (numbers < 0).any():
            raise ValueError("x must lie within [0, 1] for a distribution amplitude")
        points = np.union1d(numbers, _from_grid(batch, np.array([-xi, xi] * ("xi" in items))))
        points = np.union1d(points, node_points(batch, nodes) if "nodes" in items else [])
        # A forward distribution has no value at x = 0, which a uniform grid includes.
        chosen = points[abs(points) > 1e-15] if xi == 0 else points
        if not chosen.size or not reachable(batch, chosen).all():
            lowest = abs(chosen if chosen.size else points).min()
            raise ValueError(
                f"at xi = {xi:g} the result reaches down to |x| = {batch.origin.x_min or xi:g}"
                f" only, as the input does; x asks for {lowest:g}"
            )
        return chosen

    return choose


def own_points(batch: Batch, nodes: Array) -> Array:
    return node_points(batch, nodes) if batch.own_x is None else batch.own_x


def node_points(batch: Batch, nodes: Array) -> Array:
    return np.unique(_from_grid(batch, np.r_[nodes[reachable(batch, nodes)], -1.0, 1.0]))


def reachable(batch: Batch, x: Array) -> Any:
    dglap_only = isinstance(batch, TableBatch) and batch.dglap_only
    return abs(x) >= (batch.origin.x_min or dglap_only * batch.origin.xi) * (1 - 1e-12)


def on_grid(batch: Batch, x: Array) -> Array:
    """Where the evolution has these points."""
    if batch.nonsinglet == "phi":
        return 2 * x - 1
    # The two signs' smallest |x| may differ by rounding; the grid has the larger.
    return np.copysign(np.maximum(abs(x), batch.origin.x_min or 0), x)


def _from_grid(batch: Batch, x: Array) -> Array:
    return (1 + x) / 2 if batch.nonsinglet == "phi" else x
