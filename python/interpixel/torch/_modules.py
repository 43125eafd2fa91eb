"""The library's operators as layers of a network."""

from typing import cast

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from .._base import arguments
from .._operators.evolver import Evolver
from .._operators.form_factors import FormFactorOperator


class Evolution(torch.nn.Module):
    """A layer that evolves: (..., n_flavor, n_xi, nx) to (..., n_q2, len(flavors), n_xi, nx).

    It has no parameters and no buffers. It follows the dtype of its input, and stays on the
    Evolver's device whatever `to` is told.

    Args:
        evolver: Copies of the layer share it.
        x: Points (m,) or (n_xi, m) to interpolate the result to, in place of the nx nodes.
    """

    def __init__(self, evolver: Evolver, x: ArrayLike | None = None) -> None:
        super().__init__()
        if not isinstance(evolver, Evolver):
            raise TypeError(f"evolver must be an interpixel.Evolver, got {type(evolver).__name__}")
        self.evolver = evolver
        # Not a buffer, which to(float32) would round off x = xi.
        self._points: Tensor | None = None
        if x is not None:
            self._points = torch.from_numpy(arguments.per_xi(x, "x", len(evolver.xi)).copy())

    def forward(self, h0: Tensor) -> Tensor:
        h = self.evolver.evolve(h0)
        return cast(
            Tensor, h if self._points is None else self.evolver.interpolate(h, self._points)
        )

    def extra_repr(self) -> str:
        return repr(self.evolver)


class FormFactors(torch.nn.Module):
    """A layer that gives Compton form factors: (..., n_flavor, n, nx) to complex (..., n).

    For a Compton on a basis it takes models, and `d_term` or `pole` beside them.

    Like `Evolution`, it has no parameters and no buffers.
    """

    def __init__(self, compton: FormFactorOperator) -> None:
        super().__init__()
        if not isinstance(compton, FormFactorOperator):
            raise TypeError(
                f"compton must be an interpixel.Compton, got {type(compton).__name__}; "
                "a Meson serves too"
            )
        self.compton = compton

    def forward(
        self, h0: Tensor, d_term: Tensor | None = None, pole: Tensor | None = None
    ) -> Tensor:
        return cast(Tensor, self.compton(h0, d_term=d_term, pole=pole))

    def extra_repr(self) -> str:
        return repr(self.compton)
