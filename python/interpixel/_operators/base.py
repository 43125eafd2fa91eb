"""What all operators share, and what those on GPDs share besides."""

import io
from abc import ABC, abstractmethod
from typing import Any, BinaryIO, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import libraries
from .._base import arguments
from .._base.qcd import QCD, core_qcd, resolve_qcd
from .._base.warnings import warn
from .._storage import archive
from .._storage.atomic import StrPath

FLAVORS = ("g", "u", "d", "s", "c", "b", "t")


class Operator(ABC):
    """Immutable once built, so that threads may share it. It saves, loads and pickles."""

    _FORMAT: ClassVar[archive.Format]
    _device: str
    _threads_asked_for: int | None
    _threads: int

    @abstractmethod
    def _to_arrays(self) -> archive.Arrays: ...

    @abstractmethod
    def _from_archive(self, source: archive.Archive, device: str, threads: int | None) -> None: ...

    def _warnings(self) -> list[str]:
        return []

    @property
    def device(self) -> str:
        """Where its inputs and results lie: "cpu", "cuda" or "cuda:N"."""
        return self._device

    @property
    def threads(self) -> int:
        """The most threads that a call uses."""
        return self._threads

    def save(self, path: StrPath) -> None:
        """Write the operator to one .npz file, at exactly `path`.

        If writing fails, a file that was there before stays as it was.
        """
        archive.save(path, self._FORMAT, self._to_arrays())

    @classmethod
    def load(cls, path: StrPath, device: str = "cpu", threads: int | None = None) -> Self:
        """Read what `save` wrote. `device` and `threads` are as for the constructor.

        A file that is cut, corrupt, foreign or too new raises a ValueError.
        """
        operator = cls.__new__(cls)
        operator._read(path, str(device), arguments.optional_integer(threads, "threads"))
        operator._warn()
        return operator

    def __getstate__(self) -> dict[str, Any]:
        file = io.BytesIO()
        archive.write(file, self._FORMAT, self._to_arrays())
        return {"file": file.getvalue(), "device": self.device, "threads": self._threads_asked_for}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._read(io.BytesIO(state["file"]), state.get("device", "cpu"), state["threads"])

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _read(self, source: StrPath | BinaryIO, device: str, threads: int | None) -> None:
        self._place(device, threads)
        with archive.load(source, self._FORMAT) as opened:
            self._from_archive(opened, device, threads)

    def _place(self, device: object, threads: int | None) -> None:
        """Call it first, when building."""
        self._device = str(device)
        self._threads_asked_for = arguments.optional_integer(threads, "threads")
        self._threads = _core.resolve_threads(self._threads_asked_for)

    def _warn(self) -> None:
        for message in self._warnings():
            warn(message)

    def _view(self, value: Any, name: str) -> Any:
        return libraries.view(value, name, "cuda:0" if self._device == "cuda" else self._device)


class GpdOperator(Operator):
    """An operator on GPDs at the scale q2_0, with one grid for each of its values of xi."""

    def _configure(
        self,
        settings: Any,
        q2_0: float,
        kind: str,
        order: str,
        qcd: QCD | None,
        nx: int | None,
        solution: str,
    ) -> QCD:
        """Fill in the C++ settings that all such operators have."""
        qcd = resolve_qcd(qcd)
        settings.q2_0 = arguments.real(q2_0, "q2_0")
        settings.kind = arguments.choice(kind, "kind", _core.Kind)
        settings.order = arguments.choice(order, "order", _core.Order)
        settings.solution = arguments.choice(solution, "solution", _core.Solution)
        settings.qcd = core_qcd(qcd)
        settings.nx = arguments.optional_integer(nx, "nx")
        settings.threads, settings.device = self._threads, self._device
        return qcd

    def _adopt(self, core: Any, qcd: QCD) -> None:
        self._core, self._qcd = core, qcd
        # Kept on this side, where torch.compile can read them.
        settings = core.settings
        self._q2_0, self._kind, self._order = settings.q2_0, settings.kind.name, settings.order.name
        self._flavors = FLAVORS[: core.n_flavors]
        self._xi, self._q2 = np.asarray(settings.xi), np.asarray(settings.q2)
        # The heavy flavours that evolution at NLO takes up through their thresholds.
        highest = np.max(getattr(settings, "mu2", self._q2))
        fewest, most = (qcd.active_flavors(q2) for q2 in (self._q2_0, highest))
        self._unmatched = range(fewest + 1, most + 1 if self._order == "NLO" else 0)
        self._grid_shape = len(self._xi), int(core.nx)
        self._x: NDArray[np.float64] = core.x().reshape(-1, core.nx)

    @property
    def x(self) -> NDArray[np.float64]:
        """The grid, (len(xi), nx): ascending, and symmetric about 0."""
        return self._x.copy()

    @property
    def xi(self) -> NDArray[np.float64]:
        """The skewnesses, one-dimensional."""
        return self._xi.copy()

    @property
    def q2(self) -> NDArray[np.float64]:
        """The scales in GeV²: (n_xi, n_q2) for an Evolver, and otherwise one for each point."""
        return self._q2.copy()

    @property
    def q2_0(self) -> float:
        """The scale of the input in GeV²."""
        return float(self._q2_0)

    @property
    def flavors(self) -> tuple[str, ...]:
        """The names along a flavour axis."""
        return self._flavors

    @property
    def kind(self) -> str:
        """One of "vector", "axial" or "transversity"."""
        return str(self._kind)

    @property
    def order(self) -> str:
        """The order in α_s, "LO" or "NLO"."""
        return str(self._order)

    @property
    def solution(self) -> str:
        """How the NLO equation is solved: exact or truncated."""
        return str(self._core.settings.solution.name)

    @property
    def qcd(self) -> QCD:
        """The coupling and the flavour thresholds."""
        return self._qcd

    @property
    def nx(self) -> int:
        """The number of points in x for each xi."""
        return self._grid_shape[1]

    def _warnings(self) -> list[str]:
        return list(self._core.warnings())

    def _flavors_in(self, h0: Any, axis: str) -> int:
        """Check the shape of an input on the grid, whose axis of xi is called `axis`."""
        shape = tuple(h0.shape)
        if (
            len(shape) < 3
            or shape[-2:] != self._grid_shape
            or not 0 < shape[-3] <= len(self.flavors)
        ):
            raise ValueError(
                f"h0 must have shape (..., n_flavor, {axis}, nx) with n_flavor from 1 to "
                f"{len(self.flavors)}, {axis} = {self._grid_shape[0]} and nx = {self.nx}, "
                f"got {shape}"
            )
        if arguments.has_values(h0) and self._unmatched:
            self._warn_of_heavy(
                [f for f in self._unmatched if f < shape[-3] and h0[..., f, :, :].any()]
            )
        return int(shape[-3])

    def _warn_of_heavy(self, flavors: list[int]) -> None:
        if flavors:
            warn(
                f"the input has the quark {FLAVORS[flavors[0]]!r} below its threshold. At NLO "
                "its matching to itself and to the gluon has constant terms, which are left out: "
                "set it to zero, or start above the threshold"
            )

    def _flavors_wanted(self, n_flavor: int | None) -> int:
        count = len(self.flavors) if n_flavor is None else arguments.integer(n_flavor, "n_flavor")
        if not 0 < count <= len(self.flavors):
            raise ValueError(f"n_flavor must be from 1 to {len(self.flavors)}, got {count}")
        return count
