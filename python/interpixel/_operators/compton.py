"""Compton form factors, straight from the GPDs at the input scale."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.progress import Progress
from .._base.qcd import QCD
from .._storage.archive import Archive, Arrays, Format
from .basis import DDBasis
from .rows import DEFAULT_KIND, RowOperator


class Compton(RowOperator):
    """The DVCS Compton form factors of a list of points, each with its own xi and Q².

    Evolution and coefficient function are fused into one complex row for each point and flavour.
    It is immutable once built, and threads may share it. `xi`, `q2`, `t` and `mu2` are paired: each
    is (n,), or a scalar for all points. Calling it gives complex (..., n).

    Args:
        xi: The skewnesses, strictly between 0 and 1.
        q2: The virtualities of the photon in GeV².
        q2_0: The scale of the input.
        kind: "vector" (ℋ, ℰ) or "axial" (ℋ̃, ℰ̃).
        order: "LO" or "NLO", for both the coefficient functions and the evolution.
        qcd: The coupling and the thresholds. The default is `QCD()`.
        mu2: The factorisation scales, above or below `q2_0`. The default is `q2`.
        nx: Points in x, on the graded grid. The default is 128; a basis chooses its own.
        threads: The default is all usable cores, or OMP_NUM_THREADS.
        t: With a basis, the t of each point in GeV².
        basis: A `DDBasis`, to take models at its nodes in place of GPDs on `x`. It sets `kind`.
        device: "cpu", "cuda" or "cuda:N": where inputs and results lie.
        progress: True for a progress bar, or a function of (done, total), which count points.
    """

    _FORMAT = Format("interpixel.Compton", 2)
    _FAMILY = _core.RowFamily.form_factors
    _LISTS = ("t", "mu2")

    def __init__(
        self,
        xi: ArrayLike,
        q2: ArrayLike,
        q2_0: float,
        kind: str = DEFAULT_KIND,
        order: str = "LO",
        qcd: QCD | None = None,
        mu2: ArrayLike | None = None,
        nx: int | None = None,
        threads: int | None = None,
        *,
        t: ArrayLike | None = None,
        basis: DDBasis | None = None,
        device: str = "cpu",
        progress: Progress = None,
    ) -> None:
        self._place(device, threads)
        lists = {"xi": xi, "q2": q2, "mu2": mu2, "t": t}
        settings, qcd = self._start(lists, (q2_0, kind, order, qcd, nx), basis)
        self._build(partial(_core.RowOperator.form_factors, settings), qcd, progress)
        self._warn()

    def _adopt(self, core: Any, qcd: QCD) -> None:
        super()._adopt(core, qcd)
        self._mu2 = np.asarray(core.settings.mu2)

    @property
    def mu2(self) -> NDArray[np.float64]:
        """The factorisation scales, (n,)."""
        return self._mu2.copy()

    def _to_arrays(self) -> Arrays:
        # The oldest version that can hold it, which older releases then read too.
        return {**super()._to_arrays(), "version": np.int64(1 if self._basis is None else 2)}

    def _read_own(self, source: Archive, settings: _core.RowSettings) -> bool:
        source.require("mu2" in source, "it has no array 'mu2'")
        return True
