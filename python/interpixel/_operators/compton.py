"""Compton form factors, straight from the GPDs at the input scale."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arrays import libraries
from .._arrays.linear_map import LinearMap, Native
from .._base import arguments
from .._base.progress import Progress, reporter
from .._base.qcd import QCD
from .._storage import compton_file
from .._storage.archive import Archive, Arrays
from .base import GpdOperator


class Compton(GpdOperator):
    """The DVCS Compton form factors of a list of points, each with its own xi and Q².

    Evolution and coefficient function are fused into one complex row for each point and flavour.
    It is immutable once built, and threads may share it. `xi`, `q2` and `mu2` are paired: each is
    (n,), or a scalar for all points.

    Args:
        xi: The skewnesses, strictly between 0 and 1.
        q2: The virtualities of the photon in GeV².
        q2_0: The scale of the input.
        kind: "vector" (ℋ, ℰ) or "axial" (ℋ̃, ℰ̃).
        order: "LO" or "NLO", for both the coefficient functions and the evolution.
        qcd: The coupling and the thresholds. The default is `QCD()`.
        mu2: The factorisation scales, above or below `q2_0`. The default is `q2`.
        nx: Points in x, on the graded grid. The default is 128.
        threads: The default is all usable cores, or OMP_NUM_THREADS.
        progress: True for a progress bar, or a function of (done, total), which count points.
    """

    _FORMAT = compton_file.FORMAT

    def __init__(
        self,
        xi: ArrayLike,
        q2: ArrayLike,
        q2_0: float,
        kind: str = "vector",
        order: str = "LO",
        qcd: QCD | None = None,
        mu2: ArrayLike | None = None,
        nx: int | None = None,
        threads: int | None = None,
        *,
        progress: Progress = None,
    ) -> None:
        self._place("cpu", threads)
        settings = _core.ComptonSettings()
        settings.xi = arguments.real_vector(xi, "xi").tolist()
        settings.q2 = arguments.real_vector(q2, "q2").tolist()
        qcd = self._configure(settings, q2_0, kind, order, qcd, nx)
        if mu2 is not None:
            settings.mu2 = arguments.real_vector(mu2, "mu2").tolist()
            if not settings.mu2:
                raise ValueError("mu2 must hold at least one value, or be None")
        with reporter(progress, "Building") as report:
            self._adopt(_core.Compton(settings, report), qcd)
        self._warn()

    def _adopt(self, core: Any, qcd: QCD) -> None:
        super()._adopt(core, qcd)
        self._native = Native(core.map(), self._device)
        self._mu2 = np.array(core.settings.mu2)

    @property
    def mu2(self) -> NDArray[np.float64]:
        """The factorisation scales, (n,)."""
        return self._mu2.copy()

    def __call__(self, h0: Any, out: Any = None) -> Any:
        """The form factors of GPDs at q2_0: (..., n_flavor, n, nx) to complex (..., n).

        Trailing flavours may be left out of `h0`, and are then zero. float64 gives complex128, and
        float32 complex64. `out` receives the result in place of a new array.
        """
        values = self._view(h0, "h0")
        rows = self._rows(self._flavors_in(values, "n"))
        return libraries.apply_to_complex(rows, values, "h0", out)

    def adjoint(self, g: Any, out: Any = None, *, n_flavor: int | None = None) -> Any:
        """The transpose: complex (..., n) to real (..., n_flavor, n, nx).

        It is the gradient of `sum((conj(g) * self(h0)).real)` with respect to `h0`. By default
        every flavour is returned.
        """
        transpose = self._rows(self._flavors_wanted(n_flavor)).transposed()
        parts = libraries.parts(self._view(g, "g"), "g", self._grid_shape[:1])
        return libraries.apply(transpose, parts, "g", out)

    def __repr__(self) -> str:
        return (
            f"<Compton {self.kind} {self.order} from q2_0={self.q2_0:g}: "
            f"n={self._grid_shape[0]}, nx={self.nx}>"
        )

    def _to_arrays(self) -> Arrays:
        return compton_file.to_arrays(self._core, self._qcd)

    def _from_archive(self, source: Archive, device: str, threads: int | None) -> None:
        self._adopt(*compton_file.from_archive(source, device, threads))

    def _rows(self, n_flavor: int) -> LinearMap:
        return LinearMap(self._native, (n_flavor, *self._grid_shape), (self._grid_shape[0], 2))
