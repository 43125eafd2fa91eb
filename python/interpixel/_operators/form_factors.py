"""What the operators that give form factors share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.qcd import QCD
from .._storage.archive import Archive, Arrays
from .rows import RowOperator


class FormFactorOperator(RowOperator):
    """Calling it gives complex (..., n)."""

    _FAMILY = _core.RowFamily.form_factors
    _LISTS = ("t", "mu2", "mu2_r", "rho")

    def _adopt(self, core: Any, qcd: QCD) -> None:
        super()._adopt(core, qcd)
        self._mu2 = np.asarray(core.settings.mu2)

    @property
    def mu2(self) -> NDArray[np.float64]:
        """The factorisation scales, (n,)."""
        return self._mu2.copy()

    @property
    def mu2_r(self) -> NDArray[np.float64]:
        """The renormalisation scales, (n,)."""
        given = self._core.settings.mu2_r
        return np.array(given if len(given) else self._mu2)

    def _to_arrays(self) -> Arrays:
        process = self._core.settings.process
        return {**super()._to_arrays(), **({} if process == "dvcs" else {"process": process})}

    def _read_own(self, source: Archive, settings: _core.RowSettings) -> bool:
        source.require("mu2" in source, "it has no array 'mu2'")
        if "process" in source:
            settings.process = source.text("process")
        return True
