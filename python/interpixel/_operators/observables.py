"""Asymmetries, harmonics and photon cross sections, from Compton form factors."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import libraries
from .._arrays.arithmetic import deliver, has_derivatives, namespace
from .._base import arguments
from .._base.progress import Progress, reporter
from .._observables import kinematics, requests
from .._observables.folding import Terms, fold
from .._observables.forms import N_FORM_FACTORS, Forms
from .._observables.kinematics import Array, Elastic, Mask
from .._observables.requests import Index, Rows
from .._storage import observables_file
from .._storage.archive import Archive, Arrays
from .base import Operator


def is_along_beam(target_axis: str) -> bool:
    if target_axis not in ("photon", "beam"):
        raise ValueError(f"target_axis must be 'photon' or 'beam', got {target_axis!r}")
    return target_axis == "beam"


@dataclass(frozen=True)
class _Block:
    """Observables with the same number of terms. Their denominators follow their numerators."""

    start: int
    count: int
    terms: int
    is_ratio: bool

    def __call__(self, values: Any) -> Any:
        size = self.count * self.terms
        terms = values[..., self.start : self.start + size]
        if self.is_ratio:
            terms = terms / values[..., self.start + size : self.start + 2 * size]
        return terms.reshape((*terms.shape[:-1], self.count, self.terms)).sum(-1)


class Observables(Operator):
    """Cross sections, asymmetries and their moments in φ, each at its own kinematics.

    It is immutable once built, and threads may share it. Every argument up to `nucleon` is a
    scalar, or has one entry for each observable; there NaN stands for None. Those that are not
    listed here are as for `DVCS`.

    Args:
        name: Such as "sigma_UU", "sigma_LU_w", "A_C", "A_LU", "A_UT_I" or "dsigma_gamma".
            docs/dvcs.md defines them all.
        t: For "sigma_gamma", the far end of the integral that starts at t_min.
        phi: The Trento angle in radians, or None for a moment.
        moment: Such as "cos(0phi)", "sin(2phi)", "sin(phi-phi_S)cos(phi)" or "integral".
        phi_s: The azimuth of a transverse target's spin, unless the moment fixes it.
        target_axis: What the target's polarisation refers to: the virtual "photon" or the "beam".
        progress: True for a progress bar, or a function of (done, total), which count observables.
    """

    _FORMAT = observables_file.FORMAT

    def __init__(
        self,
        name: str | ArrayLike,
        xb: ArrayLike,
        q2: ArrayLike,
        t: ArrayLike,
        phi: ArrayLike | None = None,
        beam_energy: ArrayLike | None = None,
        *,
        moment: str | ArrayLike = "",
        phi_s: ArrayLike | None = None,
        charge: ArrayLike = -1,
        nucleon: str | ArrayLike = "proton",
        target_axis: str = "photon",
        elastic: Elastic = None,
        threads: int | None = None,
        device: str = "cpu",
        progress: Progress = None,
    ) -> None:
        self._place(device, threads)
        numbers = {"xb": xb, "q2": q2, "t": t, "phi": phi, "phi_s": phi_s}
        numbers |= {"beam_energy": beam_energy, "charge": charge}
        columns = {
            key: arguments.real_vector(np.nan if value is None else value, key)
            for key, value in numbers.items()
        }
        rows = requests.to_rows({"observable": name, "moment": moment, "nucleon": nucleon}, columns)
        neutron = rows["nucleon"] == "neutron"
        rows["f1"], rows["f2"] = kinematics.elastic_at(elastic, rows["t"], neutron).T
        self._build(rows, target_axis, progress)

    @classmethod
    def _of_rows(cls, rows: Rows, target_axis: str, device: str, threads: int | None) -> Self:
        observables = cls.__new__(cls)
        observables._place(device, threads)
        observables._build(rows, target_axis)
        return observables

    def _build(self, rows: Rows, target_axis: str, progress: Progress = None) -> None:
        if fault := requests.first_incomplete(rows):
            raise ValueError(f"observable {fault[0]}: {fault[1]}")
        if faults := requests.unphysical(rows):
            raise ValueError(f"observable {min(faults)} is unphysical: {faults[min(faults)]}")
        self._rows, self._target_axis = rows, target_axis
        alike: dict[tuple[int, bool], list[Terms]] = defaultdict(list)
        done = 0
        with reporter(progress, "Building", "observable") as report:
            for terms in fold(rows, is_along_beam(target_axis), self._threads):
                alike[terms.t.shape[1], terms.denominators is not None].append(terms)
                done += len(terms.index)
                if report:
                    report(done, len(rows))
        self._arrange(alike)

    def _arrange(self, alike: dict[tuple[int, bool], list[Terms]]) -> None:
        """Put the forms in one table, block by block."""
        forms, transfers = [], []
        owners: list[Index] = []  # the row of each form
        self._blocks = []
        for (count, is_ratio), group in alike.items():
            start = sum(map(len, owners))
            self._blocks.append(_Block(start, sum(len(t.index) for t in group), count, is_ratio))
            sides = [(terms, terms.numerators) for terms in group]
            sides += [(t, t.denominators) for t in group if t.denominators is not None]
            for terms, side in sides:
                forms.append(side.reshape(len(side), -1))
                owners.append(terms.index.repeat(count))
                transfers.append(terms.t.ravel())
        self._order = np.argsort(np.concatenate([t.index for g in alike.values() for t in g]))
        self._find_points(np.concatenate(owners), np.concatenate(transfers))
        table = np.concatenate(forms, axis=1)
        self._forms = Forms(table, table.shape[1], self._device, self._threads)

    def _find_points(self, owners: Index, t: Array) -> None:
        """The distinct points, in the order of the first row that needs each."""
        rows = self._rows
        by_row = np.argsort(owners, kind="stable")
        xi, neutron = kinematics.skewness(rows["xb"]), rows["nucleon"] == "neutron"
        keys = [key[owners[by_row]] for key in (xi, rows["q2"], neutron)]
        first, places = requests.distinct(*keys, t[by_row])
        self._xi, self._q2, self._neutron, self._t = (key[first] for key in (*keys, t[by_row]))
        self._point_of_form = places[np.argsort(by_row)]

    @property
    def xi(self) -> Array:
        """The skewness of each distinct point at which form factors are needed, (n_points,)."""
        return np.array(self._xi)

    @property
    def q2(self) -> Array:
        """The Q² in GeV² of each point of `xi`."""
        return np.array(self._q2)

    @property
    def t(self) -> Array:
        """The t in GeV² of each point of `xi`."""
        return np.array(self._t)

    @property
    def neutron(self) -> Mask:
        """Which of the points need the neutron's form factors."""
        return np.array(self._neutron)

    def __call__(self, cffs: Any, out: Any = None) -> Any:
        """The observables: complex (..., 4, n_points), which holds ℋ, ℰ, ℋ̃ and ℰ̃, to (..., n).

        Cross sections are in nb and GeV. `out` receives the result in place of a new array.
        """
        values = self._view(cffs, "cffs")
        if self._device != "cpu" and not has_derivatives(values):
            raise TypeError(
                "on a device, cffs must be of PyTorch or JAX, which then take the ratios"
            )
        c = libraries.parts(values, "cffs", (N_FORM_FACTORS, len(self._xi)))
        if isinstance(c, np.ndarray) and not np.isfinite(c).all():
            *_, which, point, _ = np.argwhere(~np.isfinite(c))[0]
            raise ValueError(f"cffs must be finite, but is not at [..., {which}, {point}]")
        # NumPy's indexing would put the points' axis first in memory.
        is_numpy, index = isinstance(values, np.ndarray), self._point_of_form
        forms = self._forms.value(values.take(index, axis=-1) if is_numpy else values[..., index])
        blocks = [block(forms) for block in self._blocks]
        return deliver(namespace(forms).concat(blocks, axis=-1)[..., self._order], out)

    def __repr__(self) -> str:
        return f"<Observables: n={len(self._rows)}, n_points={len(self._xi)}>"

    def _to_arrays(self) -> Arrays:
        return observables_file.to_arrays(self._rows, self._target_axis)

    def _from_archive(self, source: Archive, device: str, threads: int | None) -> None:
        _core.open_device(device)  # first, so that the file is not blamed for it
        with source.validating():
            self._build(*observables_file.from_archive(source))
