"""Read delimited text as users save it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import TextIO

import numpy as np

from ._errors import TableError, check_rows, quote
from ._header import COMMENT, Header, find_header, header_for, split
from ._names import KEYS, parse_label
from ._numbers import may_group_thousands, parse_number, parse_numbers
from ._progress import progress_bar
from ._settings import parse_comments
from ._source import count_filled, count_lines
from ._table import Array

_CHUNK = 8192
_STARTS_WITH_NUMBER = re.compile(r" *[-+]?\d").match
# Blank rows, rules, a row of units and the end-of-file mark of DOS.
_FILLER = re.compile(r"""(?:[\s,;|"`=_+:()\[\]\x1a\ufeff-]|GeV\^?[2²])*""", re.IGNORECASE).fullmatch
_HAS_NUMBER = re.compile(r'[\s,;|]"?[-+]?\.?\d').search
_NUMBER = r"[-+−]?(?:\d+,\d+(?![.\d])|\d*\.?\d+\.?(?!\.))(?:(?:[eEdD]|\*\^)[-+]?\d+|/\d+)?"
# "xi = 0.3" within a comment. A list, a range, a product or another unit is no single value.
_STATEMENT = re.compile(
    rf"""(?<![^\s,;"#%!(])(?<!\w\()(?P<name>[^\s,;"#%!(=:]+)\s*[=:]\s*(?P<value>{_NUMBER})
    (?P<more>\s*(?:[,;:*×–-]|\.\.+|to|and)?\s*-?\.?\d|\s*MeV)?""",
    re.VERBOSE,
)


class TextSource:
    """The rows under a header, as a `Source`. Given `labels`, the file needs no header."""

    def __init__(self, text: TextIO, labels: Sequence[str] | None, progress: bool) -> None:
        self.text, self.progress, self.length = text, progress, count_lines(text)
        found = find_header(text) if labels is None else header_for(labels, text)
        self.header, self.delimiter, preamble = found
        check_rows(self.length - count_filled(preamble), "the file")
        self.labels: Sequence[str] = self.header.labels
        self.header_place = f"line {self.header.line}: " if labels is None else ""
        self.settings = parse_comments(preamble)
        self._renamed = [" ".join(line.split()) for line in preamble[-1:] if labels is not None]
        self._stated: dict[str, dict[int, float]] = {}
        for number, line in enumerate([] if self.settings else preamble, 1):
            self._note(number, line)
        with suppress(TableError):
            next(self.rows(), None)  # comments may also stand between the header and the rows
        # Above the first row, statements that disagree say nothing. A list may precede its first.
        for name, values in list(self._stated.items()):
            if {v for v in values.values() if not math.isnan(v)} != {values[max(values)]}:
                del self._stated[name]

    def stated(self) -> Mapping[str, Sequence[tuple[int, float]]]:
        return {name: sorted(values.items()) for name, values in self._stated.items()}

    def words(self, positions: Sequence[int]) -> Iterator[tuple[str, ...]]:
        return (tuple(cells[i].strip(" \t\n'") for i in positions) for _, cells in self.rows())

    def place(self, row: int, position: int | None = None) -> str:
        if position is None:
            return f"line {row}"
        return f"line {row}, column {position + 1} ({quote(self.labels[position])})"

    def _note(self, number: int, line: str) -> None:
        for statement in _STATEMENT.finditer(line):
            if (key := parse_label(statement["name"])) in KEYS and key and key.name != "x":
                value = math.nan if statement["more"] else parse_number(statement["value"])
                value = {"negated": -value, "root": value * abs(value)}.get(key.form, value)
                values = self._stated.setdefault(key.name, {})
                values[number] = value if values.get(number, value) == value else math.nan

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, as many as the header has."""
        self.text.seek(0)
        width, delimiter = len(self.header.labels), self.delimiter
        # pandas writes its index, without a name, into the first column.
        unnamed = [
            i for i, label in enumerate(self.labels) if i and not label and self.header_place
        ]
        for number, line in islice(enumerate(self.text, 1), self.header.line, None):
            if not _STARTS_WITH_NUMBER(line) and self._is_no_row(number, line):
                continue
            cells = split(line, delimiter, touching=False)  # which is faster, and mostly enough
            if len(cells) != width:
                cells = self._fit(number, line, split(line, delimiter))
            for position in unnamed:
                if cells[position].strip():
                    raise TableError(f"line {number}, column {position + 1}: it has no name")
            yield number, cells

    def _is_no_row(self, number: int, line: str) -> bool:
        if _FILLER(line):
            return True
        is_comment = bool(COMMENT.match(line))
        is_statement = "=" in line and bool(_STATEMENT.search(line))
        if is_comment or is_statement:
            self._note(number, line)
        elif _HAS_NUMBER(line):
            return False
        if " ".join(line.split()) in self._renamed:
            return True
        # Files that were joined repeat their header, and must agree on it.
        other = Header.parse(number, line) if re.search(r"\bx\b", line, re.I) else None
        if other and other.labels == self.header.labels:
            return True
        if other and other.complete and len(other.names) == len(other.labels):
            if other.names != self.header.names:
                raise TableError(
                    f"line {number}: this header differs from that of line {self.header.line}"
                )
            return True
        return is_comment or (is_statement and not _HAS_NUMBER(_STATEMENT.sub("", line)))

    def _fit(self, number: int, line: str, cells: list[str]) -> list[str]:
        width = len(self.header.labels)
        if self.delimiter == "\t" and len(spaced := split(line, None)) == width:
            return spaced  # aligned by eye, with several tabs or with spaces
        if len(cells) < width:
            raise TableError(
                f"{self.place(number, len(cells))}: the row ends after {len(cells)} of"
                f" {width} columns"
            )
        if "".join(cells[width:]).strip():
            hint = "; decimal commas need another delimiter" if self.delimiter == "," else ""
            raise TableError(
                f"line {number}, column {width + 1}: the row has {len(cells)} columns and the"
                f" header {width}{hint}"
            )
        return cells[:width]

    def numbers(self, positions: Sequence[int]) -> tuple[dict[int, Array], Array]:
        """These columns, and the line of each row."""
        blocks = []
        marks: set[str] = set()
        rows = self.rows()
        with progress_bar(self.progress, "reading", self.length) as bar:
            while chunk := list(islice(rows, _CHUNK)):
                block = np.empty((len(positions) + 1, len(chunk)))
                block[-1] = [number for number, _ in chunk]
                for values, position in zip(block, positions, strict=False):
                    cells = [row[position] for _, row in chunk]
                    values[:] = parse_numbers(cells)
                    marks.update(filter("".join(cells).__contains__, ".,"))
                for row, column in np.argwhere(~np.isfinite(block.T))[:1]:
                    number, cells = chunk[row]
                    cell = cells[positions[column]].strip()
                    reason = f"{quote(cell)} is not a finite number" if cell else "it is empty"
                    raise TableError(f"{self.place(number, positions[column])}: {reason}")
                blocks.append(block)
                bar.update(len(chunk))
        if not blocks:
            raise TableError(f"no rows follow the header of line {self.header.line}")
        if len(marks) == 2:
            self._refuse_thousands(positions)
        store = np.concatenate(blocks, axis=1)
        return dict(zip(positions, store, strict=False)), store[-1]

    def _refuse_thousands(self, positions: Sequence[int]) -> None:
        """In a file with both marks, the rarer one may group thousands."""
        doubtful: dict[bool, str] = {}
        certain = {True: 0, False: 0}
        for number, cells in self.rows():
            for position in positions:
                cell = cells[position].strip()
                comma = "," in cell
                if may_group_thousands(cell):
                    doubtful.setdefault(comma, f"{self.place(number, position)}: {quote(cell)}")
                elif comma or "." in cell:
                    certain[comma] += 1
        for comma, place in doubtful.items():
            if certain[comma] <= certain[not comma]:
                raise TableError(
                    f"{place} is ambiguous, since the file has both decimal points and commas;"
                    " use one mark, and none for thousands"
                )
