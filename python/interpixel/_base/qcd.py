"""The running coupling and the flavour thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from . import arguments
from .warnings import warn

# The coupling is measured down to the mass of the tau lepton, to a few per cent.
_TAU_Q2 = 1.777**2
_MOST_PLAUSIBLE_EXCESS = 1.12


@dataclass(frozen=True)
class QCD:
    """The coupling and the zero-mass flavour thresholds, across which it is continuous.

    Args:
        alpha_s: The coupling at `q2_ref`.
        q2_ref: In GeV².
        masses: Charm, bottom and optionally top, in GeV.
        loops: The order of the running, 1 or 2.
        nf: A fixed number of flavours, 3 to 6, in place of the thresholds. The coupling then runs
            with them all the way from `q2_ref`, so `fixed` is usually what you want.
    """

    alpha_s: float = 0.118
    q2_ref: float = 91.1876**2
    masses: Sequence[float] = (1.29, 4.18)
    loops: int = 2
    nf: int | None = None

    def __post_init__(self) -> None:
        plain = {
            "alpha_s": arguments.real(self.alpha_s, "alpha_s"),
            "q2_ref": arguments.real(self.q2_ref, "q2_ref"),
            "masses": tuple(arguments.real_vector(self.masses, "masses").tolist()),
            "loops": arguments.integer(self.loops, "loops"),
            "nf": arguments.optional_integer(self.nf, "nf"),
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        core_qcd(self)
        if self.nf is not None and self.nf < 5 and self.q2_ref > self.masses[self.nf - 3] ** 2:
            self._warn_if_implausible()

    def _warn_if_implausible(self) -> None:
        """A five-flavour coupling that runs down with fewer flavours grows far too large."""
        lowest = max(_TAU_Q2, 2 * self.landau_q2)
        own, measured = self.alpha(lowest), QCD().alpha(lowest)
        if lowest < self.q2_ref and own > _MOST_PLAUSIBLE_EXCESS * measured:
            warn(
                f"QCD(nf={self.nf}) runs {self.nf} flavours all the way down from q2_ref = "
                f"{self.q2_ref:.4g} GeV², which gives alpha_s({lowest:.3g} GeV²) = {own:.2f} and "
                f"not about {measured:.2f}: use QCD(...).fixed({self.nf}) to match the coupling at "
                "the thresholds"
            )

    def fixed(self, nf: int) -> "QCD":
        """With `nf` flavours at every scale, and the coupling that this has where it has `nf`."""
        alpha_s, q2_ref = core_qcd(self).fixed(arguments.integer(nf, "nf"))
        return replace(self, alpha_s=alpha_s, q2_ref=q2_ref, nf=nf)

    @overload
    def alpha(self, q2: float) -> float: ...
    @overload
    def alpha(self, q2: ArrayLike) -> NDArray[np.float64]: ...
    def alpha(self, q2: Any) -> Any:
        """The coupling α_s at one scale or at an array of them, in GeV²."""
        scales = arguments.real_array(q2, "q2")
        values = core_qcd(self).alpha(scales.ravel()).reshape(scales.shape)
        return values if scales.ndim else float(values)

    def active_flavors(self, q2: float) -> int:
        """The number of active flavours. A quark is active strictly above its threshold."""
        return core_qcd(self).active_flavors(arguments.real(q2, "q2"))

    @property
    def landau_q2(self) -> float:
        """The Landau pole in GeV². Every scale must lie above it."""
        return core_qcd(self).landau_q2()


def core_qcd(qcd: QCD) -> _core.QCD:
    return _core.QCD(qcd.alpha_s, qcd.q2_ref, qcd.masses, qcd.loops, qcd.nf)


def resolve_qcd(qcd: object) -> QCD:
    """The `qcd` argument of a constructor."""
    if qcd is None:
        return QCD()
    if not isinstance(qcd, QCD):
        raise TypeError(f"qcd must be an interpixel.QCD, got {type(qcd).__name__}")
    return qcd
