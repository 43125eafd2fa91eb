"""Write measurements in the CSV format that is read."""

import csv
import io
from collections.abc import Mapping
from typing import BinaryIO

import numpy as np

from .._observables.kinematics import Array
from .._observables.names import definition_of
from .._observables.requests import Rows
from ._records import unit_of


def write_csv(rows: Rows, extra: Mapping[str, Array], file: BinaryIO, suffix: str) -> None:
    """Without rounding. Columns that no row has are left out."""
    names = (
        "observable moment set nucleon charge beam_energy xb q2 t phi phi_s value stat syst norm"
    )
    columns = {name: rows[name].tolist() for name in names.split()}
    for name in ("phi", "phi_s"):  # a bare name would promise that the angle is below 2 pi
        columns = {f"{key}_rad" if key == name else key: cells for key, cells in columns.items()}
    columns["unit"] = [unit_of(definition_of(name)) for name in columns["observable"]]
    columns |= {name: np.asarray(values).tolist() for name, values in extra.items()}
    columns = {name: [c if c == c else "" for c in cells] for name, cells in columns.items()}
    columns = {name: cells for name, cells in columns.items() if any(c != "" for c in cells)}
    text = io.StringIO()
    # Only quotes keep a name such as "#1" from being read as a comment.
    is_odd = any("#" in name for name in set(columns["set"]))
    writer = csv.writer(
        text,
        delimiter="\t" if suffix.lower() == ".tsv" else ",",
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if is_odd else csv.QUOTE_MINIMAL,
    )
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    file.write(text.getvalue().encode(errors="backslashreplace"))
