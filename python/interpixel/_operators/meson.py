"""The form factors of meson production, and its longitudinal cross section."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import libraries
from .._base import arguments, kinematics
from .._base.progress import Progress
from .._base.qcd import QCD
from .._storage.archive import Archive, Arrays, Format
from .basis import DDBasis
from .form_factors import FormFactorOperator

# The kind of GPD that each meson probes, and its decay constant in GeV.
_MESONS = {
    "rho0": ("vector", 0.209),
    "omega": ("vector", 0.187),
    "phi": ("vector", 0.221),
    "pi+": ("axial", 0.131),
}

_PROTON_MASS = 0.938272013
_NANOBARNS = 389379.0  # in 1 GeV^-2
_ALPHA = 1 / 137.036


class Meson(FormFactorOperator):
    """The LO transition form factors of meson production by longitudinal photons, on a proton.

    It is built and called as a `Compton` is, and gives complex (..., n).

    Args:
        name: "rho0", "omega" or "phi", which take vector GPDs, or "pi+", which takes axial ones.
        decay_constant: In GeV. The defaults are 0.209, 0.187, 0.221 and 0.131.
        inverse_moment: The integral of Φ(v)/v for the distribution amplitude Φ, at `mu2`. It is
            3 (1 + a_2 + a_4 + ...), and 3 for the asymptotic shape.
        The others: As for `Compton`.
    """

    _FORMAT = Format("interpixel.Meson", 1)

    def __init__(
        self,
        name: str,
        xi: ArrayLike,
        q2: ArrayLike,
        q2_0: float,
        decay_constant: float | None = None,
        inverse_moment: float = 3.0,
        mu2: ArrayLike | None = None,
        nx: int | None = None,
        qcd: QCD | None = None,
        threads: int | None = None,
        *,
        t: ArrayLike | None = None,
        basis: DDBasis | None = None,
        mu2_r: ArrayLike | None = None,
        device: str = "cpu",
        progress: Progress = None,
    ) -> None:
        self._place(device, threads)
        if not isinstance(name, str) or name.lower() not in _MESONS:
            raise ValueError(f"name must be one of {', '.join(map(repr, _MESONS))}, got {name!r}")
        kind, usual = _MESONS[name.lower()]
        if isinstance(basis, DDBasis) and basis.kind != kind:
            raise ValueError(f"{name!r} needs a basis of the {kind} kind, got {basis.kind}")
        lists = {"xi": xi, "q2": q2, "mu2": mu2, "t": t, "mu2_r": mu2_r}
        settings, qcd = self._start(lists, (q2_0, kind, "LO", qcd, nx, "exact"), basis)
        settings.process = name.lower()
        chosen = usual if decay_constant is None else decay_constant
        settings.decay_constant = arguments.real(chosen, "decay_constant")
        settings.inverse_moment = arguments.real(inverse_moment, "inverse_moment")
        self._build(partial(_core.RowOperator.form_factors, settings), qcd, progress)

    @property
    def name(self) -> str:
        """The meson's name, in lower case."""
        return str(self._core.settings.process)

    @property
    def decay_constant(self) -> float:
        """The meson's decay constant in GeV."""
        return float(self._core.settings.decay_constant)

    @property
    def inverse_moment(self) -> float:
        """The integral of Φ(v)/v for the distribution amplitude Φ."""
        return float(self._core.settings.inverse_moment)

    def cross_section(self, h: Any, e: Any, t: ArrayLike | None = None) -> Any:
        """dσ_L/dt of γ*p in nb/GeV², for an unpolarised target, at x_B = 2 xi/(1 + xi).

        `h` and `e` are this operator's results for H and E, or for H̃ and Ẽ: complex (..., n).
        `t` is needed without a basis. Corrections of order t/Q² and M²/Q² are neglected.
        """
        if t is None and self._basis is None:
            raise ValueError("without a basis, the cross section needs t")
        tau = kinematics.times(self._t if t is None else t, len(self._xi)) / (4 * _PROTON_MASS**2)
        xi2, xb = self._xi**2, 2 * self._xi / (1 + self._xi)
        flux = 4 * np.pi**2 * _ALPHA * _NANOBARNS * xb**2 / (self._q2**2 * (1 - xb))
        of_e = xi2 * tau if self.kind == "axial" else xi2 + tau
        h, e = (
            libraries.parts(self._view(v, n), n, self._xi.shape) for v, n in ((h, "h"), (e, "e"))
        )
        factors = {"hh": flux * (1 - xi2), "ee": -flux * of_e, "he": -2 * flux * xi2}
        h, e, hh, ee, he = libraries.together({"h": h, "e": e, **factors}).values()
        return hh * (h * h).sum(-1) + ee * (e * e).sum(-1) + he * (h * e).sum(-1)

    def _to_arrays(self) -> Arrays:
        own = {
            name: np.float64(getattr(self, name)) for name in ("decay_constant", "inverse_moment")
        }
        return {**super()._to_arrays(), **own}

    def _read_own(self, source: Archive, settings: _core.RowSettings) -> bool:
        settings.decay_constant = source.real("decay_constant")
        settings.inverse_moment = source.real("inverse_moment")
        return super()._read_own(source, settings)
