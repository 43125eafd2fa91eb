"""An LHAPDF6 set as the forward input of the double-distribution builder."""

import operator
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from .._base.qcd import QCD
from .._base.warnings import AccuracyWarning
from ._arguments import Array, check_choice, check_not_origin, kinematics, real_array, real_number
from ._double_distribution import double_distribution
from ._lhapdf_files import Member, find_info, read_info, read_member
from ._lhapdf_theory import coupling_of, flavors_of

_T = TypeVar("_T")

_QUARK_CODES = (2, 1, 3, 4, 5, 6)  # u, d, s, c, b, t
_ROUNDING = 1e-9  # slack at the edges of a set's range
_MEMBERS_AT_ONCE = 16
_LARGEST_SILENT_LOSS = 1e-3
_NO_THRESHOLD = 1e10  # GeV; the mass by which LHAPDF sets switch a quark off


class _Forward:
    """The distributions of one parton type at one scale: a cubic spline of x f in ln x."""

    def __init__(self, members: Sequence[Member], parton: str, q2: float, nf: int) -> None:
        knots, tables = zip(*(_at_scale(m, parton, q2, nf) for m in members), strict=True)
        if any(not np.array_equal(k, knots[0]) for k in knots):
            raise ValueError("the members have different x grids: load them apart, with members=")
        self._log_x, self._xf = np.log(knots[0]), np.array(tables)
        self._spline = CubicSpline(self._log_x, self._xf, axis=-1)
        self._is_gluon = parton == "gluon"

    def __call__(self, beta: Array) -> Array:
        return self._from_xf(self._spline(np.log(beta)), beta)

    def continued(self, least_power: float) -> Callable[[Array], Array]:
        """Below the grid, x f follows the power law through its two lowest points."""
        first, second = self._xf[..., :1], self._xf[..., 1:2]
        has_power = first * second > 0
        log_ratio = np.log(np.divide(second, first, out=np.ones_like(first), where=has_power))
        power = np.where(has_power, log_ratio / (self._log_x[1] - self._log_x[0]), 1.0)
        power = np.maximum(power, least_power)

        def forward(beta: Array) -> Array:
            log_beta = np.log(beta)
            below = log_beta < self._log_x[0]
            xf = self._spline(np.maximum(log_beta, self._log_x[0]))
            xf[..., below] *= np.exp(power * (log_beta[below] - self._log_x[0]))
            return self._from_xf(xf, beta)

        return forward

    def _from_xf(self, xf: Array, beta: Array) -> Array:
        # A few grids stop short of x = 1; nothing lies beyond them.
        inside = np.log(beta) <= self._log_x[-1] + _ROUNDING
        values: Array = xf * (inside if self._is_gluon else inside / beta)
        return values


def _at_scale(member: Member, parton: str, q2: float, nf: int) -> tuple[Array, Array]:
    """The x knots and x f on them, (n, knots). On a threshold the upper grid counts."""
    started = sum(grid.q2[0] <= q2 for grid in member.subgrids[1:])
    grid = member.subgrids[started]
    if parton == "gluon":
        xf = [grid.of(21)]
    elif parton == "sea":
        xf = [grid.of(-code) for code in _QUARK_CODES[:nf]]
    else:
        xf = [grid.of(code) - grid.of(-code) for code in _QUARK_CODES[:nf]]
    return grid.x, CubicSpline(np.log(grid.q2), xf, axis=-1)(np.log(q2))


class LHAPDFSet:
    """A set of parton distributions in the LHAPDF6 format, with its members as one batch.

    Args:
        path_or_name: The set's directory or .info file, or its name. A name is looked up in
            LHAPDF_DATA_PATH, LHAPATH and share/LHAPDF of the Python environment.
        members: The indices of the members to load; by default all.

    Raises:
        FileNotFoundError: The set or one of its members is missing.
        ValueError: A file is malformed.
    """

    def __init__(
        self, path_or_name: str | os.PathLike[str], members: Iterable[int] | None = None
    ) -> None:
        self._info = read_info(find_info(path_or_name))
        size = self._info.integer("NumMembers", least=1)
        indices: Sequence[int] = range(size)
        if members is not None:
            try:
                indices = [operator.index(index) for index in members]
            except TypeError:
                raise TypeError(f"members must be a list of integers, got {members!r}") from None
            if not indices or min(indices) < 0 or max(indices) >= size:
                raise ValueError(f"members must list indices from 0 to {size - 1}, got {indices}")
        self._members = [read_member(self._info, index) for index in indices]

    def __repr__(self) -> str:
        return f"<LHAPDFSet {self.name}, {self.n_members} members>"

    @property
    def name(self) -> str:
        return self._info.path.stem

    @property
    def n_members(self) -> int:
        """The number of members loaded."""
        return len(self._members)

    @property
    def x_min(self) -> float:
        """The smallest x that the set covers."""
        lowest = max(float(grid.x[0]) for member in self._members for grid in member.subgrids)
        return max(lowest, self._info.number("XMin")) if "XMin" in self._info else lowest

    @property
    def q2_min(self) -> float:
        """The lowest scale that the set covers, in GeV^2."""
        return max(float(member.subgrids[0].q2[0]) for member in self._members)

    @property
    def q2_max(self) -> float:
        """The highest scale that the set covers, in GeV^2."""
        return min(float(member.subgrids[-1].q2[-1]) for member in self._members)

    @property
    def order(self) -> str:
        """The set's order, "LO" or "NLO". A higher one gives "NLO" and an AccuracyWarning."""
        order = self._shared("order", lambda member: member.metadata.integer("OrderQCD"))
        if order > 1:
            _warn(f"{self.name} is an {'N' * order}LO set; evolution is available up to NLO")
        return "NLO" if order else "LO"

    @property
    def qcd(self) -> QCD:
        """The set's coupling and thresholds. More than two loops give two and a warning."""
        coupling = self._shared("coupling", coupling_of)
        flavors = self._shared("quark masses", flavors_of)
        if coupling.loops > 2:
            _warn(f"the coupling of {self.name} runs at {coupling.loops} loops; two are used")
        alpha_s, q2_ref, loops = coupling.alpha_s, coupling.q2_ref, min(coupling.loops, 2)
        if not flavors.masses:
            return QCD(alpha_s=alpha_s, q2_ref=q2_ref, loops=loops, nf=flavors.nf)
        masses = flavors.masses if flavors.nf > 4 else (*flavors.masses, _NO_THRESHOLD)
        return QCD(alpha_s=alpha_s, q2_ref=q2_ref, loops=loops, masses=masses)

    def forward(self, parton: str, beta: ArrayLike, q2: float) -> Array:
        """Return the forward distributions in the form that `double_distribution` takes.

        Args:
            parton: "valence" (q - qbar), "sea" (qbar) or "gluon" (beta g).
            beta: Any shape, in [x_min, 1].
            q2: In GeV^2, in [q2_min, q2_max].

        Returns:
            Shape (n_members, n, *beta.shape), with n = 1 for the gluon and otherwise the active
            flavours among u, d, s, c, b, t.
        """
        check_choice("parton", parton, ("valence", "sea", "gluon"))
        q2, beta = self._check_scale(q2), real_array("beta", beta)
        if (outside := (beta < self.x_min * (1 - _ROUNDING)) | (beta > 1)).any():
            raise ValueError(f"beta must lie in [{self.x_min:g}, 1], got {beta[outside][0]:g}")
        return _Forward(self._members, parton, q2, self._active_flavors(q2))(beta)

    def gpd(
        self,
        x: ArrayLike,
        xi: ArrayLike,
        q2: float,
        *,
        kind: str = "vector",
        profiles: tuple[float, float, float] = (1.0, 2.0, 2.0),
        below_x_min: str = "check",
    ) -> Array:
        """Build the GPDs, at t = 0, that have this set as their forward limit.

        Args:
            x: Shape (nx,) or (n_xi, nx), in [-1, 1].
            xi: Scalar or shape (n_xi,), in [0, 1].
            q2: In GeV^2, in [q2_min, q2_max].
            kind: "vector"; "axial" or "transversity" for a set that holds those distributions.
            profiles: The profile parameters of the valence quarks, the sea and the gluon.
            below_x_min: The GPD at |x| <= xi needs the distributions down to 0. "zero" leaves out
                what lies below `x_min`, and "power" continues each by a power law. "check" is
                "zero", but refuses points that lie wholly below `x_min`, and gives an
                AccuracyWarning if "power" would change the first member by more than 1e-3.

        Returns:
            Shape (n_members, n_flavor, n_xi, nx): g, u, d, s and the heavy flavours active at q2.
        """
        check_choice("below_x_min", below_x_min, ("check", "zero", "power"))
        if np.shape(profiles) != (3,):
            raise ValueError(f"profiles must be (valence, sea, gluon), got {profiles!r}")
        x, xi = kinematics(x, xi)
        check_not_origin(x, xi)
        q2 = self._check_scale(q2)
        nf, beta_min = self._active_flavors(q2), self.x_min * (1 - _ROUNDING)
        reach = (np.abs(x) + xi) / (1 + xi)
        if below_x_min == "check" and (reach < beta_min).any():
            raise ValueError(
                f"{self.name} starts at x = {self.x_min:g}, but x and xi ask for {reach.min():g}; "
                f"build the Evolver with x_min={self.x_min:g} or choose a larger xi, "
                "or pass below_x_min='power' to extrapolate"
            )

        def build(members: Sequence[Member], extrapolate: bool) -> Array:
            parts = []
            for parton, profile in zip(("valence", "sea", "gluon"), profiles, strict=True):
                forward = _Forward(members, parton, q2, nf)
                # The steepest x f whose GPD exists, with a margin for the quadrature.
                integrable = parton == "valence" or (parton, kind) == ("sea", "axial")
                part = double_distribution(
                    forward.continued(0.1 if integrable else -0.9) if extrapolate else forward,
                    x,
                    xi[:, 0],
                    parton="quark" if parton == "valence" else parton,
                    kind=kind,
                    profile=profile,
                    beta_min=0.0 if extrapolate else beta_min,
                )
                parts.append(part)
            valence, sea, gluon = parts
            return np.concatenate([gluon, valence + sea], axis=1)

        result = np.empty((self.n_members, 1 + nf, *x.shape))
        if result.size == 0:
            return result
        for start in range(0, self.n_members, _MEMBERS_AT_ONCE):
            batch = slice(start, start + _MEMBERS_AT_ONCE)
            result[batch] = build(self._members[batch], below_x_min == "power")
        if below_x_min == "check":
            loss = _relative_change(result[0], build(self._members[:1], True)[0], x, xi)
            if loss.max() > _LARGEST_SILENT_LOSS:
                flavor, row = np.unravel_index(loss.argmax(), loss.shape)
                _warn(
                    f"{self.name} ends at x = {self.x_min:g}; what lies below is left out, about "
                    f"{loss.max():.1%} of the {'guds'[flavor]} GPD at xi = {xi[row, 0]:g}. Choose "
                    "below_x_min='power' to extrapolate, or 'zero' to accept this"
                )
        return result

    def _check_scale(self, q2: float) -> float:
        q2 = real_number("q2", q2)
        if not self.q2_min * (1 - _ROUNDING) <= q2 <= self.q2_max * (1 + _ROUNDING):
            raise ValueError(
                f"q2 must lie in [{self.q2_min:.10g}, {self.q2_max:.10g}] GeV^2 for {self.name}, "
                f"got {q2:.10g}"
            )
        return q2

    def _active_flavors(self, q2: float) -> int:
        return max(flavors_of(member).active(q2 * (1 + _ROUNDING)) for member in self._members)

    def _shared(self, what: str, read: Callable[[Member], _T]) -> _T:
        first, *others = map(read, self._members)
        if any(other != first for other in others):
            raise ValueError(
                f"the members of {self.name} differ in their {what}: load them apart, with members="
            )
        return first


def _relative_change(gpd: Array, other: Array, x: Array, xi: Array) -> Array:
    """The library's error measure for g, u, d and s, shape (4, n_xi)."""
    weight = np.ones((4, *x.shape))
    weight[1:] = np.maximum(np.abs(x), xi)
    change = (weight * np.abs(gpd - other)[:4]).max(axis=-1)
    size = (weight * np.abs(other)[:4]).max(axis=-1)
    ratio: Array = np.divide(change, size, out=np.zeros_like(size), where=size > 0)
    return ratio


def _warn(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=3)
