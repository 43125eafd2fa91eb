"""Find files of measurements, read them, and say what was left out."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import arguments
from .._base.warnings import warn
from .._observables.kinematics import Array, elastic_at
from .._observables.requests import Rows, first_incomplete, unphysical
from .._operators.observables import is_along_beam
from .._storage.atomic import StrPath
from ..tables._source import count_lines, open_source, open_text
from ._csv import read_csv
from ._data import Measurements
from ._errors import MeasurementError, MeasurementWarning, UnsupportedError
from ._gepard import installed_files, is_gepard, read_gepard
from ._records import to_rows

_PREFIX = "gepard:"
_SUFFIXES = (".csv", ".tsv", ".dat")


def read(
    paths: StrPath | Iterable[StrPath],
    *,
    elastic: Callable[[Array, str], tuple[ArrayLike, ArrayLike]] | None = None,
    target_axis: str = "photon",
    threads: int | None = None,
    device: str = "cpu",
) -> Measurements:
    """Read measurements, and bring them to Trento angles, radians and nb.

    A fault in a file is a MeasurementError. What cannot be computed is left out with a
    MeasurementWarning: an unsupported observable, unphysical kinematics, a point without an error.

    Args:
        paths: One or more of: a CSV file, a file in gepard's format, a folder of either, "-" for
            standard input, or "gepard:" and then ids or names of the sets that the gepard package
            installs, as in "gepard:39,BCA-HERMES-*".
        elastic: A function (t, nucleon) that returns F1 and F2. The default is `models.kelly`.
        target_axis: What a target's polarisation refers to: "photon" or "beam".
        threads: The default is all usable cores, or OMP_NUM_THREADS.
        device: Where the form factors will lie: "cpu", "cuda" or "cuda:N".
    """
    is_along_beam(target_axis)
    _core.open_device(str(device))
    _core.resolve_threads(arguments.optional_integer(threads, "threads"))
    if not (elastic is None or callable(elastic)):
        raise TypeError("elastic must be a function of (t, nucleon) that returns F1 and F2")
    files = find_files(paths)
    stems = Counter(Path(file).stem for file in files)
    parts, remarks, unsupported = [], [], []
    for file in files:
        place = "standard input" if file == "-" else file
        name = Path(file).stem if stems[Path(file).stem] == 1 and file != "-" else place
        try:
            rows, notes = _read_file(file, name)
        except UnsupportedError as error:
            unsupported.append(f"{place}: {error}")
            continue
        except ValueError as error:
            raise MeasurementError(f"{place}: {error}") from None
        parts.append(rows)
        remarks += [f"{place}: {note}" for note in notes]
    if not any(map(len, parts)):
        raise MeasurementError(f"no measurement is left: {'; '.join(unsupported + remarks)}")
    for message in [f"{reason}, and is left out" for reason in unsupported] + remarks:
        warn(message, MeasurementWarning)
    rows = np.concatenate(parts)
    rows["f1"], rows["f2"] = elastic_at(elastic, rows["t"], rows["nucleon"] == "neutron").T
    return Measurements(rows, target_axis, str(device), threads)


def find_files(paths: StrPath | Iterable[StrPath]) -> list[str]:
    """Each file once, in the order given."""
    files: dict[str, str] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path: str = os.fspath(given)
        found: list[StrPath] = [path]
        if path.startswith(_PREFIX):
            found = [*installed_files(path.removeprefix(_PREFIX))]
        elif os.path.isdir(path):
            found = [*sorted(p for p in Path(path).rglob("*") if p.suffix.lower() in _SUFFIXES)]
            if not found:
                raise MeasurementError(f"{path} holds no file that ends in {', '.join(_SUFFIXES)}")
        for file in found:
            files.setdefault(os.path.realpath(file), os.fspath(file))
    if not files:
        raise MeasurementError("paths must name at least one file")
    return list(files.values())


def _read_file(path: str, name: str) -> tuple[Rows, list[str]]:
    with open_source(path) as file, open_text(file) as text:
        count_lines(text)  # which refuses a file beyond the limits
        is_foreign = is_gepard(text)
        text.seek(0)
        contents = read_gepard(list(text), name) if is_foreign else read_csv(text, name)
    if not contents.records:
        raise ValueError("the file has no rows")
    rows = to_rows(contents.records)
    if fault := first_incomplete(rows):
        raise ValueError(f"line {contents.records[fault[0]].line}: {fault[1]}")
    errorless = np.flatnonzero((rows["stat"] == 0) & (rows["syst"] == 0)).tolist()
    keep = np.ones(len(rows), bool)
    for what, reasons in (
        ("have no error", dict.fromkeys(errorless, "its error is 0")),
        ("are unphysical", unphysical(rows)),
    ):
        if reasons:
            row, reason = next(iter(reasons.items()))
            contents.remarks.append(
                f"{len(reasons)} of {len(rows)} points {what}, and are left out. The first is"
                f" {rows['observable'][row]} in line {contents.records[row].line}: {reason}"
            )
            keep[list(reasons)] = False
    return rows[keep], contents.remarks
