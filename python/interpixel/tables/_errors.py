"""What can be wrong with a table, and how large it may be."""

from collections.abc import Iterable

from .._base import warnings

MAX_ROWS = 20_000_000
MAX_BYTES = 4 * 2**30


class TableError(ValueError):
    """A table cannot be read or evolved. The message gives the place and the cause."""


class TableWarning(UserWarning):
    """Part of a table is left out, or is treated in a way that its owner may not expect."""


class RowError(TableError):
    """A fault in one row, or a clash of two. A reader rewords it with line numbers."""

    def __init__(self, row: int, column: str, reason: str, twin: int | None = None) -> None:
        super().__init__(row, column, reason, twin)
        self.row, self.column, self.reason, self.twin = row, column, reason, twin

    def __str__(self) -> str:
        twin = "" if self.twin is None else f" index {self.twin}"
        return f"column {self.column}, index {self.row}: {self.reason}{twin}"


def warn(message: str) -> None:
    warnings.warn(message, TableWarning)


def check_rows(count: int, what: str) -> None:
    if count > MAX_ROWS:
        raise TableError(f"{what} exceeds the limit of {MAX_ROWS:,} rows; split it by xi or t")


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise TableError(f"the file exceeds the limit of {MAX_BYTES / 2**30:g} GiB; split it")


def quote(text: str) -> str:
    """A cell or a name from a file, short and printable enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listing(items: Iterable[str], most: int = 8) -> str:
    words = list(items)
    return ", ".join(words if len(words) <= most else [*words[: most - 2], "…", words[-1]])
