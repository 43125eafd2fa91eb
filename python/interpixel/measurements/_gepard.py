"""The data files of the gepard package: `key = value` lines, and then rows of numbers."""

import importlib.util
import math
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TypeVar

from .. import _core
from ..tables._errors import quote
from ..tables._numbers import parse_number
from ._errors import MeasurementError, UnsupportedError
from ._records import Contents, Record

_FOLDERS = ("ep2epgamma", "en2engamma", "gammastarp2gammap")  # named after their processes
_OBSERVABLES = {
    "XUU": "sigma_UU",
    "XUUw": "sigma_UU_w",
    "XLU": "sigma_LU",
    "XLUw": "sigma_LU_w",
    "XUL": "sigma_UL",
    "XSintphi": "sigma_UU",
    "XGAMMA": "dsigma_gamma",
    "AC": "A_C",
    "ALU": "A_LU",
    "ALUI": "A_LU_I",
    "ALUDVCS": "A_LU_DVCS",
    "TSA": "A_UL",
    "BTSA": "A_LL",
    "AUTI": "A_UT_I",
    "AUTDVCS": "A_UT_DVCS",
    "ALTI": "A_LT_I",
    "ALTBHDVCS": "A_LT_DVCS",
}
_TRANSVERSE = {"A_UL": "A_UT", "A_LL": "A_LT"}
_VARIABLES = {
    "xB": ("1",),
    "W": ("GeV",),
    "in1energy": ("GeV",),
    "phi": ("deg", "degree", "degrees", "rad"),
    **dict.fromkeys(("Q2", "t", "tm", "tmmax"), ("GeV^2",)),
    **dict.fromkeys(("FTn", "varFTn"), ("1",)),
}
_CHARGES = {"e-": -1.0, "em": -1.0, "e": -1.0, "e+": 1.0, "ep": 1.0}
_NUCLEONS = {"p": "proton", "n": "neutron"}
_DEFAULT_TMMAX = 1.0

_SETTING = re.compile(r"\s*(\w+)\s*=(.*)")
_T = TypeVar("_T")


def is_gepard(lines: Iterable[str]) -> bool:
    return any(re.match(r"\s*y1name\s*=", line) for line in lines)


def installed_files(patterns: str) -> list[Path]:
    """The package's DVCS files, by ids or patterns of names with commas between them."""
    package = importlib.util.find_spec("gepard")  # which does not import it
    if package is None or not package.submodule_search_locations:
        raise MeasurementError(f"gepard:{patterns} needs the package's files: pip install gepard")
    root = Path(package.submodule_search_locations[0]) / "datasets"
    paths = [path for folder in _FOLDERS for path in sorted((root / folder).glob("*.dat"))]
    ids = {
        path: _settings(path.read_text("utf-8", "replace").splitlines()).get("id") for path in paths
    }
    chosen = []
    for pattern in (part.strip().removesuffix(".dat") for part in patterns.split(",")):
        found = [path for path in paths if ids[path] == pattern or fnmatchcase(path.stem, pattern)]
        if not found:
            raise MeasurementError(f"no DVCS set in {root} has the id or the name {pattern!r}")
        chosen += found
    return chosen


def _settings(lines: Iterable[str]) -> dict[str, str]:
    matches = (_SETTING.match(line.partition("#")[0]) for line in lines)
    return {match[1]: match[2].strip() for match in matches if match}


def read_gepard(lines: list[str], name: str) -> Contents:
    layout = _Layout(_settings(lines), name)
    records: list[Record] = []
    for number, line in enumerate(lines, 1):
        cells = line.partition("#")[0].split()
        values = [parse_number(cell) for cell in cells]
        # Some files name their columns in a line that is no comment.
        if not cells or _SETTING.match(line) or (not records and all(map(math.isnan, values))):
            continue
        try:
            records.append(layout.record(number, cells))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return Contents(records, layout.remarks)


class _Layout:
    """What the settings of a file say about its rows."""

    def __init__(self, settings: dict[str, str], name: str) -> None:
        self.settings, self.name = settings, name
        self.remarks: list[str] = []
        given, process = settings.get("y1name", ""), settings.get("process", "")
        if given not in _OBSERVABLES or process not in _FOLDERS:
            raise UnsupportedError(f"the observable {given} of {process} cannot be computed")
        self.observable = _OBSERVABLES[given]
        if settings.get("in2polarizationvector") == "T":
            self.observable = _TRANSVERSE.get(self.observable, self.observable)
        for key in ("in1polarization", "in2polarization"):
            if parse_number(settings.get(key, "1")) not in (0, 1):
                raise UnsupportedError(f"{given} with {key} = {settings[key]} cannot be computed")
        # The key of each variable's value, by its name.
        self.variables = {
            value: key.replace("name", "value")
            for key, value in settings.items()
            if re.fullmatch(r"x\d+name", key)
        }
        self.units = {name: self._unit(name) for name in self.variables}
        if "in1energy" in settings:
            self.variables.setdefault("in1energy", "in1energy")
        self.unit = self._setting("y1unit")
        if self.unit == "1" and given.startswith("X") and given != "XGAMMA":
            self.remarks.append(f"{given} has the unit 1, which is read as nb/GeV^4")
            self.unit = ""

    def _setting(self, key: str) -> str:
        if key not in self.settings:
            raise ValueError(f"{key} is missing")
        return self.settings[key]

    def _choice(self, key: str, choices: dict[str, _T]) -> _T:
        if self._setting(key) not in choices:
            raise UnsupportedError(f"a set with {key} = {self.settings[key]} cannot be computed")
        return choices[self.settings[key]]

    def _unit(self, variable: str) -> str:
        if variable not in _VARIABLES:
            raise UnsupportedError(f"a set with the variable {variable} cannot be computed")
        unit = self._setting(self.variables[variable].replace("value", "unit"))
        if unit not in _VARIABLES[variable]:
            raise ValueError(f"{variable} must have the unit {_VARIABLES[variable][0]}, got {unit}")
        return unit

    def _number(self, key: str, cells: list[str]) -> float:
        """A constant, or the cell that `columnN` points to."""
        text = self._setting(key)
        if column := re.fullmatch(r"column([1-9]\d*)", text):
            if int(column[1]) > len(cells):
                raise ValueError(f"the row ends before {text}")
            text = cells[int(column[1]) - 1]
        if not math.isfinite(value := parse_number(text)):
            raise ValueError(f"{key} is {quote(text)}, which is not a finite number")
        return value

    def _error(self, kind: str, cells: list[str]) -> float:
        """The larger side, if the two differ."""
        keys = (f"y1error{kind}{side}" for side in ("", "plus", "minus"))
        return max((abs(self._number(k, cells)) for k in keys if k in self.settings), default=0.0)

    def record(self, line: int, cells: list[str]) -> Record:
        x = {name: self._number(key, cells) for name, key in self.variables.items()}
        is_photonic = self.observable == "dsigma_gamma"
        has_t = "t" in x or "tm" in x
        if "Q2" not in x or not (has_t or is_photonic):
            raise ValueError("the variables must include Q2, and t or tm")
        record = Record(
            line,
            self.name,
            self.observable if has_t else "sigma_gamma",
            x["Q2"],
            x.get("t", -x.get("tm", x.get("tmmax", _DEFAULT_TMMAX))),
            self._number("y1value", cells),
            xb=x.get("xB", math.nan),
            w=math.nan if "xB" in x else x.get("W", math.nan),
            nucleon=self._choice("in2particle", _NUCLEONS),
            unit=self.unit,
            norm=self._error("normalization", cells),
        )
        record.stat = self._error("", cells)  # a total, where the file has no parts
        if not record.stat:
            record.stat = self._error("statistic", cells)
            record.syst = self._error("systematic", cells)
        if not is_photonic:
            self._add_lepton(record, x, cells)
        return record

    def _add_lepton(self, record: Record, x: dict[str, float], cells: list[str]) -> None:
        record.frame = self._setting("frame")
        record.charge = self._choice("in1particle", _CHARGES)
        record.beam_energy = x.get("in1energy", math.nan)
        if self.settings.get("exptype") == "collider":
            record.s = _collider_s(record.beam_energy, self._number("in2energy", cells))
            record.beam_energy = math.nan
        if self.settings.get("in2polarizationvector") == "T":
            spin = x.get("varFTn", -1)
            if abs(spin) != 1:
                raise ValueError(f"varFTn must be -1 or 1, got {spin:g}")
            record.moment = "sin(phi-phi_S)" if spin < 0 else "cos(phi-phi_S)"
        if self.settings["y1name"] == "XSintphi":
            record.moment += "integral"
        elif "phi" in x:
            record.phi = x["phi"] if self.units["phi"] == "rad" else math.radians(x["phi"])
        elif "FTn" in x:
            record.moment += f"{'sin' if x['FTn'] < 0 else 'cos'}({abs(x['FTn']):g}phi)"


def _collider_s(lepton: float, nucleon: float) -> float:
    """For beams that meet head on."""
    mass2 = _core.nucleon_mass**2
    return mass2 + 2 * lepton * (nucleon + math.sqrt(nucleon**2 - mass2))
