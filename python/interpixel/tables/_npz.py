"""Read and write a table as a NumPy archive with one array for each column."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ._errors import TableError, check_bytes, check_rows
from ._names import Column, parse_label
from ._settings import format_comments, parse_comments
from ._table import Array, Columns, flatten

# What zipfile and NumPy raise between them for a damaged archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, TokenError, EOFError, OSError, RuntimeError, ValueError)


class ArchiveSource:
    """The arrays of an archive, as a `Source`."""

    header_place = ""

    def __init__(self, file: BinaryIO, labels: Sequence[str] | None) -> None:
        with _damage_reported():
            self._archive = np.load(file, allow_pickle=False)
            if {"[Content_Types].xml", "mimetype"} & set(self._archive.files):
                raise TableError("the file is a spreadsheet; save it as CSV")
            check_bytes(sum(member.file_size for member in self._archive.zip.infolist()))
            self.settings = parse_comments(map(str, np.ravel(self._archive.get("settings", []))))
        self._tagged_rows: int | None = None
        self._names = [name for name in self._archive.files if name != "settings"]
        self.labels: Sequence[str] = self._names if labels is None else labels
        if len(self.labels) != len(self._names):
            raise TableError(f"columns (--columns) must name the {len(self._names)} arrays")

    def stated(self) -> Mapping[str, Sequence[tuple[int, float]]]:
        return {}

    def words(self, positions: Sequence[int]) -> Iterable[tuple[str, ...]]:
        arrays = [self._array(position) for position in positions]
        if any(array.ndim != 1 or len(array) != len(arrays[0]) for array in arrays):
            raise TableError("the columns of a long table must have one axis, and one length")
        self._tagged_rows = len(arrays[0])
        return zip(*(array.astype(str).tolist() for array in arrays), strict=True)

    def numbers(self, positions: Sequence[int]) -> tuple[dict[int, Array], Array]:
        arrays = {self._names[position]: self._array(position) for position in positions}
        # The library's own layout: xi is (n_xi,), and a flavour is (n_xi, nx).
        shape = max((array.shape for array in arrays.values()), key=len)
        for position, (name, array) in zip(positions, arrays.items(), strict=True):
            is_xi = parse_label(self.labels[position]) == Column("xi")
            if is_xi and len(shape) == 2 and shape[0] != shape[1] and array.shape == shape[:1]:
                arrays[name] = array[:, None]
        columns = dict(zip(positions, flatten(arrays).values(), strict=True))
        length = len(columns[positions[0]])
        if self._tagged_rows not in (None, length):
            raise TableError("the columns of a long table must have one axis, and one length")
        for position, column in columns.items():
            for row in np.flatnonzero(~np.isfinite(column))[:1]:
                raise TableError(
                    f"{self.place(row, position)}: {column[row]} is not a finite number"
                )
        return columns, np.arange(length, dtype=float)

    def place(self, row: int, position: int | None = None) -> str:
        column = "" if position is None else f"column {self.labels[position]}, "
        return f"{column}index {row}"

    def _array(self, position: int) -> Any:
        name = self._names[position]
        with _damage_reported():
            # The header alone shows an array that is too long.
            with self._archive.zip.open(f"{name}.npy") as member:
                first = npy.read_magic(member) == (1, 0)
                header = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(member)
            check_rows(prod(header[0]), "the file")
            return np.asarray(self._archive[name])


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except TableError:
        raise
    except (*_DAMAGE, KeyError) as error:
        raise TableError(f"not a readable .npz file: {error}") from None


def write_npz(table: Columns, file: BinaryIO) -> None:
    arrays: dict[str, Any] = dict(table.columns)
    if "replica" in arrays:
        arrays["replica"] = arrays["replica"].astype(np.int64)
    np.savez(file, **arrays, settings=format_comments(table.settings))
