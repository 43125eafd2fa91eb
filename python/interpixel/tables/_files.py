"""Read and write tables, in the format that suits the file."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

from .._storage.atomic import StrPath, atomic_write
from ._errors import TableError
from ._npz import read_npz, write_npz
from ._progress import progress_bar
from ._settings import format_comments
from ._source import is_archive, open_source, open_text
from ._table import Columns, FormFactors, Table
from ._text import read_text

_CHUNK = 8192


def read(path: StrPath, *, ignore: Collection[str] = (), progress: bool = False) -> Table:
    """Read a table from a text or .npz file; "-" is standard input.

    `ignore` names columns to leave out. `progress` shows a bar for a long file, on a terminal.
    Raises TableError, with line and column, for anything that is ambiguous, duplicated or not a
    number, and OSError if the file cannot be opened.
    """
    ignore = [ignore] if isinstance(ignore, str) else ignore
    try:
        with open_source(path) as file:
            if is_archive(file):
                return read_npz(file, ignore)
            with open_text(file) as text:
                return read_text(text, ignore, progress)
    except TableError as error:
        raise TableError(
            f"{'standard input' if path == '-' else os.fspath(path)}: {error}"
        ) from None


def write(table: Table | FormFactors, path: StrPath, *, progress: bool = False) -> None:
    """Write a table atomically and without rounding: as .npz or .tsv by its suffix, else as CSV."""
    if not isinstance(table, Columns):
        raise TypeError(f"table must be a Table or FormFactors, not {type(table).__name__}")
    with atomic_write(path) as file:
        write_to(table, file, Path(path).suffix, progress)


def write_to(table: Columns, file: BinaryIO, suffix: str, progress: bool) -> None:
    if suffix.lower() == ".npz":
        write_npz(table, file)
        return
    delimiter = "\t" if suffix.lower() == ".tsv" else ","
    head = [*format_comments(table.settings), delimiter.join(table.columns), ""]
    file.write("\n".join(head).encode(errors="backslashreplace"))
    row = delimiter.join("%d" if name == "replica" else "%r" for name in table.columns) + "\n"
    with progress_bar(progress, "writing", len(table)) as bar:
        for start in range(0, len(table), _CHUNK):
            chunk = [column[start : start + _CHUNK].tolist() for column in table.columns.values()]
            file.write("".join(row % cells for cells in zip(*chunk, strict=True)).encode())
            bar.update(len(chunk[0]))
