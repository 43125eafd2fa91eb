"""Find the header of a text table, and cut its lines into cells."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ._errors import TableError, quote
from ._names import DECORATION, KEYS, TAGS, Column, parse_label
from ._numbers import parse_number

_MAX_PREAMBLE = 10_000
_DELIMITERS = (";", "\t", ",", "|", None)  # None: any run of white space
# A spreadsheet's #N/A, #DIV/0! or ##### stands for a lost number, and starts no comment.
_HASH = r"#(?!N/[AD]\b|NV\b|[A-ZÄÖÜ/0¡¿]+[!?]|##+[,;\t]-?\d)"
COMMENT = re.compile(rf'[\s\ufeff]*"?(?:{_HASH}|[%!]|//|\(\*)')
# Nor does the mark within a cell, as in the 1.#INF of old C libraries.
_END_COMMENT = re.compile(rf'("[^"]*")|(?<![^\s,;|]){_HASH}.*')
_HEADER_PREFIX = re.compile(r"[\s\ufeff]*(?:[#%!]+|//)\s*(?:(?:columns?|fields)\s*[:=])?", re.I)
# In Fortran's fixed widths a sign may fill the gap between two numbers.
_TOUCHING = re.compile(r"[-+](?<=[\d.].)(?=\d*\.\d)")


def split(line: str, delimiter: str | None, touching: bool = True) -> list[str]:
    """The cells of a line, unquoted but not trimmed, without a comment at its end."""
    if "#" in line:
        line = _END_COMMENT.sub(r"\1", line)
    if touching and delimiter is None:
        line = _TOUCHING.sub(r" \g<0>", line)
    if '"' not in line:
        return line.split(delimiter)
    line = line.rstrip("\n")
    if delimiter is None:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def _trimmed(cells: Iterable[str]) -> list[str]:
    trimmed = [cell.strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def _count_numbers(cells: Iterable[str]) -> int:
    return sum(not math.isnan(parse_number(cell)) for cell in cells)


@dataclass(frozen=True)
class Header:
    line: int
    labels: list[str]
    delimiter: str | None
    commented: bool

    @classmethod
    def parse(cls, number: int, line: str) -> "Header | None":
        """The line as a header, if it names two columns that we know."""
        prefix = _HEADER_PREFIX.match(line)
        text = DECORATION.sub("", line[prefix.end() if prefix else 0 :])
        readings = [cls(number, _trimmed(split(text, d)), d, bool(prefix)) for d in _DELIMITERS]
        # Spaces also occur within labels, so they count as the delimiter only as a last resort.
        best = max(readings, key=lambda h: (h.complete, len(h.names) - (h.delimiter is None) / 2))
        return best if len(best.names) >= 2 and (best.complete or "=" not in text) else None

    @cached_property
    def names(self) -> list[Column]:
        return [column for label in self.labels if (column := parse_label(label))]

    @property
    def complete(self) -> bool:
        has_x = Column("x") in self.names or Column("phi") in self.names
        return has_x and any(column not in KEYS and column not in TAGS for column in self.names)

    def delimiter_of(self, row: str) -> str | None:
        """The delimiter of the rows: a header in a comment often has another one."""

        words = sum(column in TAGS for column in self.names)

        def fit(delimiter: str | None) -> tuple[bool, bool]:
            cells = _trimmed(split(row, delimiter))
            fits = len(cells) == len(self.labels) <= _count_numbers(cells) + words
            return fits, delimiter == self.delimiter

        return max(_DELIMITERS, key=fit)

    def fits(self, row: str) -> bool:
        return len(_trimmed(split(row, self.delimiter_of(row)))) == len(self.labels)


def _is_row(line: str) -> bool:
    """Whether the line is mostly numbers, whatever its delimiter."""
    if COMMENT.match(line):
        return False
    cuts = (_trimmed(split(line, delimiter)) for delimiter in _DELIMITERS)
    return any(2 * _count_numbers(cells) >= max(sum(map(bool, cells)), 3) for cells in cuts)


def header_for(labels: Sequence[str], lines: Iterator[str]) -> tuple[Header, str | None, list[str]]:
    """As `find_header`, for labels that the user gives. They replace all above the first row."""
    seen: list[str] = []
    for line in islice(lines, _MAX_PREAMBLE):
        cuts = {delimiter: _trimmed(split(line, delimiter)) for delimiter in _DELIMITERS}
        # Of "0,5 1,5" the commas would make three cells, of which two are numbers.
        best = max(cuts, key=lambda d: 2 * _count_numbers(cuts[d]) - sum(map(bool, cuts[d])))
        # A first row that is mostly damaged must not pass for a title.
        like_row = [
            d
            for d, cells in cuts.items()
            if len(cells) == len(labels) > 1 and _count_numbers(cells[:1])
        ]
        if _is_row(line) or like_row:
            best = best if _is_row(line) else like_row[0]
            if len(cuts[best]) != len(labels):
                raise TableError(
                    f"line {len(seen) + 1}: the row has {len(cuts[best])} columns, but columns"
                    f" (--columns) names {len(labels)}"
                )
            return Header(len(seen), list(labels), best, False), best, seen
        seen.append(line)
    raise TableError("the file has no rows of numbers")


def find_header(lines: Iterator[str]) -> tuple[Header, str | None, list[str]]:
    """The header, the delimiter of the rows, and the lines up to the header's own."""
    seen: list[str] = []
    candidates: list[Header] = []
    rows: list[int] = []
    for number, line in enumerate(islice(lines, _MAX_PREAMBLE), 1):
        seen.append(line)
        if _is_row(line):
            rows.append(number)
            if len(rows) > 100 or any(
                h.complete and (Column("xi") in h.names or h.fits(line)) for h in candidates
            ):
                break
        elif header := Header.parse(number, line):
            candidates.append(header)

    if not candidates:
        if not "".join(seen).strip():
            raise TableError("the file is empty")
        above = [line.strip() for line in seen[: rows[0] - 1 if rows else 1] if line.strip()]
        found = f"; found {quote(above[-1])}" if above else ""
        raise TableError(
            f"{f'line {rows[0]}: ' if rows else ''}no header names the columns"
            f" (x, xi and any of g, u, d, s, c, b){found};"
            " name them with columns (--columns x,g,u,d)"
        )

    # A title may mention x, xi and a flavour too. It is further up, and fits no row.
    row = seen[rows[-1] - 1] if rows else ""
    header = max(candidates, key=lambda h: (h.fits(row), h.complete, not h.commented, h.line))
    delimiter = header.delimiter_of(row)
    for number in rows:
        cells = _trimmed(split(seen[number - 1], delimiter))
        if number < header.line and _count_numbers(cells) == len(cells) == len(header.labels):
            raise TableError(f"line {number}: a row stands above the header of line {header.line}")
    return header, delimiter, seen[: header.line]
