"""The perturbative settings that an LHAPDF6 member declares."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.qcd import QCD
from .._base.warnings import AccuracyWarning
from ._arguments import Array
from ._lhapdf_files import Member, Metadata

_HEAVY_QUARKS = ("Charm", "Bottom", "Top")
_NO_THRESHOLD = 1e10  # GeV; the mass by which LHAPDF sets switch a quark off
# Ways of solving for the coupling that agree to two loops differ by about 1% near 1 GeV.
_LARGEST_SILENT_MISFIT = 0.02
_WAY_OUT = "give qcd (--alpha-s, --q2-ref, --loops) to choose another"


@dataclass(frozen=True)
class Flavors:
    """Up to `nf` flavours. The heavy ones start at `masses`, or are always there if it is empty."""

    nf: int
    masses: tuple[float, ...]

    def active(self, q2: float) -> int:
        return self.nf - sum(q2 < mass**2 for mass in self.masses)

    def arguments(self) -> dict[str, Any]:
        """Those of `QCD`."""
        if not self.masses:
            return {"nf": self.nf}
        return {"masses": self.masses if self.nf > 4 else (*self.masses, _NO_THRESHOLD)}


@dataclass(frozen=True)
class Theory:
    qcd: QCD
    doubts: tuple[str, ...]
    """Each continues the words "the coupling of the set"."""
    is_lo_after_all: bool
    """The header says two loops, but the table runs at one."""


def flavors_of(member: Member, prefix: str = "") -> Flavors:
    """The scheme of the partons or, with the prefix "AlphaS_", that of the coupling."""
    metadata = member.metadata

    def keys(*names: str) -> list[str]:
        return [start + name for name in names for start in (prefix, "")]

    if any(key in metadata for key in keys("NumFlavors")):
        nf = int(np.clip(metadata.integer(*keys("NumFlavors")), 3, 6))
    else:
        nf = max([3, *(code for code in member.subgrids[-1].xf if code <= 6)])
    if metadata.word(f"{prefix}FlavorScheme", metadata.word("FlavorScheme", "")) == "fixed":
        return Flavors(nf, ())
    heavy = _HEAVY_QUARKS[: nf - 3]
    return Flavors(nf, tuple(metadata.number(*keys(f"Threshold{q}", f"M{q}")) for q in heavy))


def theory_of(member: Member, changes: Mapping[str, Any]) -> Theory:
    """`changes` are arguments of `QCD` that replace the member's own."""
    # A set's coupling is judged by its table, and not by QCD's idea of a plausible one.
    with warnings.catch_warnings(
        action=None if "nf" in changes else "ignore", category=AccuracyWarning
    ):
        return _read_theory(member, changes)


def _read_theory(member: Member, changes: Mapping[str, Any]) -> Theory:
    metadata, doubts = member.metadata, []
    flavors = flavors_of(member, "AlphaS_")
    if "nf" in changes or "masses" in changes:
        scheme = {}
    else:
        scheme = flavors.arguments()
        if flavors != flavors_of(member):
            doubts.append(
                "has other flavours or thresholds than its partons; the evolution has one scheme"
                " for both, and takes the coupling's unless qcd (--nf, --masses) says otherwise"
            )
    solver = metadata.word("AlphaS_Type", "ipol" if "AlphaS_Vals" in metadata else "analytic")
    loops = changes.get("loops") if "alpha_s" in changes else None
    loops = loops or _declared_loops(metadata, solver)
    try:
        curve = _curve(member, solver, flavors, loops)
    except ValueError as error:
        curve = None
        if "alpha_s" not in changes:
            doubts.append(f"is taken from AlphaS_MZ, unchecked: {error}")
    if "alpha_s" in changes:
        start = {"q2_ref": metadata.number("MZ") ** 2}
    else:
        start = _reference(metadata, solver, curve, doubts)
    qcd = QCD(**{**start, **scheme, "loops": min(loops, 2), **changes})
    if "loops" in changes:
        return Theory(qcd, tuple(doubts), False)

    if loops > 2:
        doubts.append(f"runs at {loops} loops; two are used")
    elif curve:
        # The set's own start and scheme judge the order, whatever else the user has changed.
        own = QCD(**_reference(metadata, solver, curve, []), **flavors.arguments(), loops=loops)
        misfit, scale = _misfit(own, curve, member)
        other = _misfit(replace(own, loops=3 - loops), curve, member)[0]
        if other < min(misfit / 5, _LARGEST_SILENT_MISFIT) and misfit > 1e-3:
            qcd = replace(qcd, loops=3 - loops)
            said, seen = (("one loop", "two loops")[n - 1] for n in (loops, qcd.loops))
            doubts.append(f"is said to run at {said}, but its table runs at {seen}, as ours will")
        elif misfit > _LARGEST_SILENT_MISFIT and not changes:
            doubts.append(f"differs from ours by {misfit:.1%} at Q = {scale:g} GeV; {_WAY_OUT}")
    return Theory(qcd, tuple(doubts), qcd.loops < loops == 2)


def _declared_loops(metadata: Metadata, solver: str) -> int:
    order = metadata.integer("AlphaS_OrderQCD", "OrderQCD")
    # LHAPDF's own solvers read this entry as the number of loops.
    return max(order, 1) if "AlphaS_OrderQCD" in metadata and solver != "ipol" else order + 1


def _curve(member: Member, solver: str, flavors: Flavors, loops: int) -> tuple[Array, Array] | None:
    """Ascending scales in GeV and the member's coupling at them, if it gives more than one."""
    metadata = member.metadata
    if solver == "ipol":
        scales, values = metadata.numbers("AlphaS_Qs"), metadata.numbers("AlphaS_Vals")
        distinct, first = np.unique(scales, return_index=True)  # thresholds are listed twice
        if scales.size != values.size or distinct.size < 2 or min(distinct[0], values.min()) <= 0:
            raise ValueError("AlphaS_Qs and AlphaS_Vals must be positive lists of equal length")
        if values[first[0]] < values[first[-1]]:
            raise ValueError("AlphaS_Vals must fall as AlphaS_Qs rises")
        return distinct, values[first]
    lambdas = {n: metadata.number(k) for n in (3, 4, 5) if (k := f"AlphaS_Lambda{n}") in metadata}
    lambdas = {nf: value for nf, value in lambdas.items() if value > 0}
    if solver != "analytic" or not lambdas:
        return None
    knots = np.sqrt(np.concatenate([grid.q2 for grid in member.subgrids]))
    scales = np.union1d(knots[knots > 2 * max(lambdas.values())], metadata.number("MZ"))
    # LHAPDF keeps to the flavours that have a Lambda.
    counts = [int(np.clip(flavors.active(q * q), min(lambdas), max(lambdas))) for q in scales]
    values = np.array(
        [
            _expanded_coupling(q / lambdas[max(n for n in lambdas if n <= nf)], nf, loops)
            for q, nf in zip(scales, counts, strict=True)
        ]
    )
    return scales, values


def _expanded_coupling(q_over_lambda: float, nf: int, loops: int) -> float:
    """The series in 1/ln(Q²/Λ²) by which LHAPDF defines Λ, up to four loops."""
    b0 = (33 - 2 * nf) / (12 * np.pi)
    b1 = (153 - 19 * nf) / (24 * np.pi**2) / b0**2
    b2 = (2857 - 5033 / 9 * nf + 325 / 27 * nf**2) / (128 * np.pi**3) / b0**3
    b3 = (29242.964 - 6946.2896 * nf + 405.08904 * nf**2 + 1.499314 * nf**3) / (4 * np.pi * b0) ** 4
    t = 2 * np.log(q_over_lambda)
    log = np.log(t)
    terms = (
        1,
        -b1 * log,
        b1**2 * (log**2 - log - 1) + b2,
        -(b1**3) * (log**3 - 2.5 * log**2 - 2 * log + 0.5) - 3 * b1 * b2 * log + b3 / 2,
    )
    return float(sum(term / t**power for power, term in enumerate(terms[:loops])) / (b0 * t))


def _reference(
    metadata: Metadata, solver: str, curve: tuple[Array, Array] | None, doubts: list[str]
) -> dict[str, Any]:
    """The coupling at one scale, as arguments of `QCD`."""
    z_mass = metadata.number("MZ")
    if curve is None:
        if "AlphaS_Reference" in metadata and solver != "ipol":
            scale = metadata.number("AlphaS_MassReference")
            return {"alpha_s": metadata.number("AlphaS_Reference"), "q2_ref": scale**2}
        if "AlphaS_MZ" not in metadata:
            cause = doubts[-1].partition("unchecked:")[2] if doubts else ""
            raise ValueError(
                f"{metadata.path}: the set has no usable coupling{cause and ':'}{cause};"
                " give one with qcd (--alpha-s)"
            )
        return {"alpha_s": metadata.number("AlphaS_MZ"), "q2_ref": z_mass**2}

    from scipy.interpolate import PchipInterpolator

    scales, values = curve
    scale = float(np.clip(z_mass, scales[0], scales[-1]))
    value = 1 / float(PchipInterpolator(np.log(scales), 1 / values)(np.log(scale)))
    # A set with fewer than five flavours may quote the five-flavour value: the table decides.
    if solver == "ipol" and "AlphaS_MZ" in metadata and scale == z_mass:
        quoted = metadata.number("AlphaS_MZ")
        value = quoted if abs(quoted - value) < 1e-3 * value else value
    return {"alpha_s": value, "q2_ref": scale**2}


def _misfit(qcd: QCD, curve: tuple[Array, Array], member: Member) -> tuple[float, float]:
    """The largest relative difference from the curve within the member's grid, and its scale."""
    scales, values = curve
    used = scales**2 >= min(0.999 * member.subgrids[0].q2[0], scales[-1] ** 2)
    used &= scales**2 <= max(1.001 * member.subgrids[-1].q2[-1], scales[used][0] ** 2)
    scales, values = scales[used], values[used]
    if scales[0] ** 2 <= 1.1 * qcd.landau_q2:
        return np.inf, scales[0]
    misfit = abs(qcd.alpha(scales**2) / values - 1)
    return misfit.max(), scales[misfit.argmax()]
