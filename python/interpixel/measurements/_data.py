"""A selection of measurements, and its comparison with theory."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import libraries
from .._arrays.arithmetic import constant
from .._base import arguments
from .._observables.kinematics import Array, Mask
from .._observables.requests import REQUEST, Rows, distinct
from .._operators.observables import Observables
from .._storage.atomic import StrPath, atomic_write
from ._write import write_csv


class Measurements:
    """Measured points, as `read` returns them. It is immutable: cuts give a new one.

    `cffs` below are complex (..., 4, n_points): H, E, Ht and Et at the points `xi`, `q2` and `t`,
    and those of the neutron where `neutron` is true. Results have their precision and their array
    library, and gradients flow through them.
    """

    def __init__(self, rows: Rows, target_axis: str, device: str, threads: int | None) -> None:
        self._rows, self._options = rows, (target_axis, device, threads)
        self._value, self._norm = rows["value"].copy(), rows["norm"].copy()
        self._error: Array = np.hypot(rows["stat"], rows["syst"])
        first, self._set_of_row = distinct(rows["set"].astype(str))
        self._sets = tuple(rows["set"][first])
        self._membership = np.eye(len(first))[self._set_of_row]  # (n, n_sets)

    def __len__(self) -> int:
        """The number of measurements."""
        return len(self._value)

    @property
    def rows(self) -> Rows:
        """A structured array with the columns of the CSV format, in our units and frame."""
        return self._rows.copy()

    @property
    def sets(self) -> tuple[str, ...]:
        """The names of the sets. The points of one set share a normalisation."""
        return self._sets

    @property
    def value(self) -> Array:
        """What was measured, (n,)."""
        return self._value.copy()

    @property
    def error(self) -> Array:
        """The statistical and systematic errors in quadrature, (n,)."""
        return self._error.copy()

    @property
    def xi(self) -> Array:
        """The skewness of each distinct point at which form factors are needed, (n_points,)."""
        return self._observables.xi

    @property
    def q2(self) -> Array:
        """The Q² in GeV² of each point of `xi`."""
        return self._observables.q2

    @property
    def t(self) -> Array:
        """The t in GeV² of each point of `xi`."""
        return self._observables.t

    @property
    def neutron(self) -> Mask:
        """Which of the points need the neutron's form factors."""
        return self._observables.neutron

    @cached_property
    def _observables(self) -> Observables:
        requests = self._rows[list(REQUEST.names or ())].astype(REQUEST)
        return Observables._of_rows(requests, *self._options)

    def __getitem__(self, choice: str | slice | ArrayLike | Iterable[str]) -> "Measurements":
        """The measurements that a mask, indices, a slice or the names of sets choose."""
        key: Any = choice if isinstance(choice, slice) else np.atleast_1d(np.asarray(choice))
        if not isinstance(key, slice) and key.dtype.kind == "U":
            if unknown := [name for name in key.tolist() if name not in self._sets]:
                raise KeyError(f"there is no set {unknown[0]!r}, only {', '.join(self._sets)}")
            key = np.isin(self._rows["set"].astype(str), key)
        rows = self._rows[key] if isinstance(key, slice) or key.size else self._rows[:0]
        if rows.ndim != 1 or not len(rows):
            raise ValueError("the selection must leave a list of at least one measurement")
        return Measurements(rows, *self._options)

    def cut(
        self,
        *,
        q2_min: float = 0.0,
        q2_max: float = np.inf,
        xb_min: float = 0.0,
        xb_max: float = 1.0,
        minus_t_max: float = np.inf,
        t_over_q2_max: float = np.inf,
    ) -> "Measurements":
        """The measurements within these limits, ends included. The last one bounds -t/Q².

        For a cross section that is integrated over t, the far end of its range counts.
        """
        xb, q2, t = self._rows["xb"], self._rows["q2"], self._rows["t"]
        inside = (q2_min <= q2) & (q2 <= q2_max) & (xb_min <= xb) & (xb <= xb_max)
        inside &= (-t <= minus_t_max) & (-t / q2 <= t_over_q2_max)
        if not inside.any():
            raise ValueError(f"none of the {len(self):,} measurements passes the cuts")
        return self[inside]

    def predict(self, cffs: Any) -> Any:
        """The prediction for each measurement, (..., n)."""
        return self._observables(cffs)

    def pulls(self, cffs: Any, value: Any = None, *, correlated: bool = True) -> Any:
        """(prediction - value)/error, (..., n), with each set at its best normalisation.

        `value` replaces what was measured, as by `replicas`. Without `correlated`, nothing is
        normalised, and the normalisation error adds in quadrature to each point's error.
        """
        return self._compare(self.predict(cffs), value, correlated)[0]

    def shifts(self, cffs: Any, value: Any = None) -> Any:
        """The best normalisation of each set, in units of its error: (..., n_sets).

        The set's predictions are multiplied by 1 + shift * norm.
        """
        return self._compare(self.predict(cffs), value, True)[1]

    def chi2_by_set(self, cffs: Any, value: Any = None, *, correlated: bool = True) -> Any:
        """The sum of each set's squared pulls and its squared shift, (..., n_sets)."""
        return self.chi2_of(self.predict(cffs), value, correlated=correlated)

    def chi2_of(self, prediction: Any, value: Any = None, *, correlated: bool = True) -> Any:
        """As `chi2_by_set`, for predictions (..., n) from elsewhere, such as a mean of replicas."""
        prediction = libraries.view(prediction, "prediction", "cpu")
        if tuple(prediction.shape[-1:]) != (len(self),) or "float" not in str(prediction.dtype):
            raise ValueError(
                f"prediction must be floats of shape (..., {len(self)}), got {prediction.dtype}"
                f" of shape {tuple(prediction.shape)}"
            )
        pulls, shifts = self._compare(prediction, value, correlated)
        return pulls**2 @ constant(self._membership, prediction) + shifts**2

    def chi2(self, cffs: Any, value: Any = None, *, correlated: bool = True) -> Any:
        """The sum of all squared pulls and shifts, (...)."""
        return self.chi2_by_set(cffs, value, correlated=correlated).sum(-1)

    def replicas(self, count: int, seed: int | np.random.Generator | None = None) -> Array:
        """Values drawn around the measured ones, (count, n), with one normalisation for a set."""
        if (count := arguments.integer(count, "count")) < 1:
            raise ValueError(f"count must be at least 1, got {count}")
        # Drawn replica by replica, so that more of them leave the first ones as they were.
        noise = np.random.default_rng(seed).normal(size=(count, len(self._sets) + len(self)))
        scale = 1 + self._norm * noise[:, self._set_of_row]
        return np.asarray(self.value * scale + self.error * noise[:, len(self._sets) :])

    def write(self, path: StrPath) -> None:
        """Write a CSV file that `read` takes, atomically and without rounding."""
        with atomic_write(path) as file:
            write_csv(self._rows, {}, file, Path(path).suffix)

    def __getstate__(self) -> dict[str, Any]:
        target_axis, device, threads = self._options
        return {
            "rows": self._rows,
            "target_axis": target_axis,
            "device": device,
            "threads": threads,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Measurements.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<Measurements: {len(self):,} in {len(self._sets)} sets>"

    def _compare(self, prediction: Any, value: Any, correlated: bool) -> tuple[Any, Any]:
        """The pulls and the shifts. The shift that minimises chi² solves a linear equation."""
        value = constant(self._value if value is None else value, prediction)
        if tuple(value.shape[-1:]) != (len(self),):
            raise ValueError(f"value must have shape (..., {len(self)}), got {tuple(value.shape)}")
        if isinstance(value, np.ndarray) and not np.isfinite(value).all():
            raise ValueError("value must be finite: cut the measurements that have none")
        norm, error = self._norm, self._error
        if not correlated:
            norm, error = 0 * norm, np.hypot(error, norm * self._value)
        membership = constant(self._membership, prediction)
        residuals = (prediction - value) / constant(error, prediction)
        # The normalisation scales the theory: scaling the data would bias a fit downwards.
        slopes = prediction * constant(norm / error, prediction)
        shifts = -((residuals * slopes) @ membership) / (1 + slopes**2 @ membership)
        return residuals + slopes * shifts[..., self._set_of_row], shifts
