"""One measurement as a file gives it, and its translation to Trento angles, radians and nb."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._observables.names import Definition, Moment, definition_of, moment_of
from .._observables.requests import REQUEST, Rows

ROW = np.dtype(
    [("set", "O"), *REQUEST.descr, *((name, "f8") for name in ("value", "stat", "syst", "norm"))]
)

_NANOBARNS = {"f": 1e-6, "p": 1e-3, "n": 1.0, "u": 1e3, "µ": 1e3, "μ": 1e3, "mu": 1e3, "m": 1e6}
_CROSS_SECTION = re.compile(r"(mu|[fpnuµμm])b(?:arn)?(?:(?:/gev|gev-)([24]))?")
_SUPERSCRIPTS = str.maketrans("²⁴⁻−", "24--")


@dataclass(slots=True)
class Record:
    """Angles are in radians, in the frame `frame`. `value`, `stat` and `syst` are in `unit`."""

    line: int
    set: str
    observable: str
    q2: float
    t: float
    value: float
    xb: float = math.nan
    w: float = math.nan
    moment: str = ""
    phi: float = math.nan
    phi_s: float = math.nan
    beam_energy: float = math.nan
    s: float = math.nan
    charge: float = -1.0
    nucleon: str = "proton"
    frame: str = "Trento"
    unit: str = ""  # empty for ours
    stat: float = 0.0
    syst: float = 0.0
    norm: float = 0.0


@dataclass
class Contents:
    """What a reader found in one file, and what its user should be told."""

    records: list[Record]
    remarks: list[str] = field(default_factory=list)


def to_rows(records: list[Record]) -> Rows:
    """Without the elastic form factors. A ValueError names the line."""
    rows = []
    for record in records:
        try:
            rows.append(_row(record))
        except ValueError as error:
            raise ValueError(f"line {record.line}: {error}") from None
    return np.array(rows, ROW)


def _row(record: Record) -> tuple[object, ...]:
    definition, moment = definition_of(record.observable), moment_of(record.moment)
    phi, sign = _to_trento(record, moment)
    scale = _scale(record.unit, definition)
    if record.stat < 0 or record.syst < 0:
        raise ValueError("an error cannot be negative")
    if not 0 <= record.norm < 1:
        raise ValueError(f"norm = {record.norm:g} must be a fraction, such as 0.03 or 3%")
    mass = _core.nucleon_mass
    if math.isnan(record.xb) == math.isnan(record.w):
        raise ValueError("give either xb or W")
    if not (math.isnan(record.beam_energy) or math.isnan(record.s)):
        raise ValueError("give either beam_energy or s")
    if record.w <= mass or record.q2 <= 0:
        raise ValueError("W must exceed the nucleon's mass, and q2 must be positive")
    xb = record.xb if math.isnan(record.w) else record.q2 / (record.w**2 + record.q2 - mass**2)
    energy = record.beam_energy if math.isnan(record.s) else (record.s - mass**2) / (2 * mass)
    names = record.set, definition.name, str(moment), record.nucleon
    event = xb, record.q2, record.t, phi, record.phi_s, energy, record.charge, math.nan, math.nan
    errors = scale * record.stat, scale * record.syst, record.norm
    return *names, *event, sign * scale * record.value, *errors


def _to_trento(record: Record, moment: Moment) -> tuple[float, int]:
    """phi, and the factor for the value. BMK's angles are pi - phi and phi - phi_S - pi."""
    frame = record.frame.lower()
    if frame == "trento":
        return record.phi, 1
    if frame not in ("bmk", "bkm"):
        raise ValueError(f"the frame must be Trento or BMK, got {record.frame!r}")
    if not math.isnan(record.phi_s):
        raise ValueError("phi_s is a Trento angle, and cannot go with the frame BMK")
    flips = moment.order + (moment.function == "sin") + bool(moment.spin)
    return math.pi - record.phi, -1 if flips % 2 else 1


def unit_of(definition: Definition) -> str:
    """Ours."""
    if definition.is_photonic:
        return "nb" if definition.name == "sigma_gamma" else "nb/GeV^2"
    return "1" if definition.is_ratio else "nb/GeV^4"


def _scale(unit: str, definition: Definition) -> float:
    """One of `unit` in ours."""
    ours = unit_of(definition)
    if unit in ("", ours):
        return 1.0
    if unit == "%" and definition.is_ratio:
        return 0.01
    match = _CROSS_SECTION.fullmatch(re.sub(r"[\s^*{}]", "", unit.lower().translate(_SUPERSCRIPTS)))
    if not match or ours != (f"nb/GeV^{match[2]}" if match[2] else "nb"):
        raise ValueError(f"{definition.name} needs a unit like {ours}, got {unit!r}")
    return _NANOBARNS[match[1]]
