"""Observables as the arrays of a file. docs/dvcs.md defines them."""

import numpy as np

from .._observables.requests import NUMBERS, Rows, to_rows
from .archive import Archive, Arrays, Format

FORMAT = Format("interpixel.Observables", 1)

_TEXTS = ("observable", "moment", "nucleon")
_OPTIONAL = ("phi", "phi_s", "beam_energy")


def to_arrays(rows: Rows, target_axis: str) -> Arrays:
    return {
        "target_axis": target_axis,
        **{n: np.strings.encode(rows[n], "ascii")[:, None].view(np.uint8) for n in _TEXTS},
        **{name: np.where(np.isnan(rows[name]), 0.0, rows[name]) for name in NUMBERS},
        **{f"has_{name}": ~np.isnan(rows[name]) for name in _OPTIONAL},
    }


def from_archive(archive: Archive) -> tuple[Rows, str]:
    (n,) = archive.shape("t", np.float64, (None,))
    codes = {name: archive.array(name, np.uint8, (n, None)) for name in _TEXTS}
    texts = {
        name: [row.tobytes().rstrip(b"\0").decode() for row in table]
        for name, table in codes.items()
    }
    numbers = {name: archive.array(name, np.float64, (n,)) for name in NUMBERS}
    for name in _OPTIONAL:
        numbers[name] = np.where(archive.array(f"has_{name}", bool, (n,)), numbers[name], np.nan)
    return to_rows(texts, numbers), archive.text("target_axis")
