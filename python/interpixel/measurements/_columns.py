"""The columns of a CSV file of measurements: their names, units and cells."""

import math
import re
from dataclasses import dataclass
from typing import Any

from .._observables.names import plain
from ..tables._errors import quote
from ..tables._numbers import parse_number

# The fields of a Record, and what else users call them, as `plain` spells it.
_SPELLINGS = {
    "set": ("dataset",),
    "observable": ("obs",),
    "moment": ("harmonic",),
    "xb": ("xbj",),
    "w": (),
    "q2": ("q²", "qsq"),
    "t": (),
    "-t": ("|t|", "tm", "minust"),
    "phi": (),
    "phi_s": (),
    "beam_energy": ("e", "ebeam", "eb"),
    "s": (),
    "charge": ("beamcharge",),
    "nucleon": ("target",),
    "frame": (),
    "value": ("val",),
    "unit": (),
    "stat": ("error", "err", "staterr", "staterror", "statistical"),
    "syst": ("sys", "syserr", "systerr", "systerror", "systematic"),
    "norm": ("normerr", "normalization", "normalisation"),
    # What `write` adds.
    "prediction": (),
    "pull": (),
}
_FIELDS = {text: name for name, more in _SPELLINGS.items() for text in (plain(name), *more)}
TEXTS = ("set", "observable", "moment", "frame", "unit")
_WORDS: dict[str, dict[str, Any]] = {
    "charge": {"e-": -1.0, "-": -1.0, "electron": -1.0, "e+": 1.0, "+": 1.0, "positron": 1.0},
    "nucleon": {"p": "proton", "proton": "proton", "n": "neutron", "neutron": "neutron"},
}
_ANGLES = {"": 1.0, "rad": 1.0, **dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)}
_UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("phi", "phi_s"), _ANGLES),
    **{name: {"": 1.0, "gev2": 1.0, "gev²": 1.0} for name in ("q2", "t", "-t", "s")},
    **{name: {"": 1.0, "gev": 1.0, "mev": 1e-3} for name in ("w", "beam_energy")},
    "norm": {"": 1.0, "%": 0.01},
}
IN_UNIT_OF_VALUE = ("value", "stat", "syst")
_UNIT_IN_LABEL = re.compile(r"(.+?)(?:\s*[\[(](.+)[\])]|_(deg|rad))", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    label: str
    field: str | None
    unit: str

    @classmethod
    def of(cls, label: str) -> "Column":
        label = label.strip().lstrip("\ufeff")
        parts = _UNIT_IN_LABEL.fullmatch(label)
        name, unit = (parts[1], parts[2] or parts[3]) if parts else (label, "")
        return cls(label, _FIELDS.get(plain(name)), unit.strip())

    def parse(self, cell: str) -> Any:
        """The cell as its field of a Record holds it."""
        assert self.field
        if self.field in TEXTS:
            return cell
        if (word := cell.lower().replace("−", "-")) in _WORDS.get(self.field, ()):
            return _WORDS[self.field][word]
        if self.field == "nucleon":
            raise ValueError(f"{quote(cell)} is neither proton nor neutron")
        unit = "" if self.field in IN_UNIT_OF_VALUE else plain(self.unit)
        if self.field == "norm" and cell.endswith("%"):
            cell, unit = cell[:-1], "%"
        scales = _UNITS.get(self.field, {"": 1.0})
        if unit not in scales:
            raise ValueError(f"the unit {quote(self.unit)} is not supported")
        if not math.isfinite(number := parse_number(cell)):
            raise ValueError(f"{quote(cell)} is not a finite number")
        if scales is _ANGLES and not unit and abs(number) > 6.3:
            raise ValueError(f"{cell} exceeds 2 pi; for degrees, name it {self.field}_deg")
        if self.field == "-t" and number < 0:
            raise ValueError(f"-t cannot be negative, got {cell}")
        return number * scales[unit]
