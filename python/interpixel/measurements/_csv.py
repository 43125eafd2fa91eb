"""Measurements as delimited text, in the format of docs/measurements.md."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, TextIO

from ..tables._errors import quote
from ..tables._header import (
    _DELIMITERS,
    _HEADER_PREFIX,
    _MAX_PREAMBLE,
    COMMENT,
    Header,
    _trimmed,
    split,
)
from ..tables._numbers import parse_number
from ..tables._text import _FILLER, TextSource
from ._columns import IN_UNIT_OF_VALUE, TEXTS, Column
from ._records import Contents, Record

_ABSENT = ("", "-", "nan", "na", "n/a")
_CONSTANT = re.compile(r'\W*?([\w|²-][^=]*?)\s*=\s*(.+?)["\s,;]*')


class _Body(TextSource):
    """The rows of the tables' reader, under a header of our own columns."""

    def __init__(self, text: TextIO) -> None:
        self.text = text
        self.header, self.preamble = _find_header(text)
        self.labels, self.delimiter = self.header.labels, self.header.delimiter
        self.header_place = f"line {self.header.line}: "
        self.columns = [Column.of(label) for label in self.labels]
        self.fields = [column.field for column in self.columns]
        if twice := [f for f in self.fields if f and self.fields.count(f) > 1]:
            raise ValueError(f"{self.header_place}two columns give {twice[0]}")

    def _is_no_row(self, number: int, line: str) -> bool:
        cells = [cell.strip() for cell in split(line, self.delimiter)]
        if COMMENT.match(line):
            # A spreadsheet puts quotes around a comment, and around a name that starts like one.
            value = "".join(cells[self.fields.index("value") :][:1])
            if line.lstrip().startswith('"') and not math.isnan(parse_number(value)):
                raise ValueError(f"line {number}: it may be a row or a comment: {quote(cells[0])}")
            return True
        # Files that were joined repeat their header, and must agree on it.
        if "val" in line.lower() and (other := _as_header(number, line)):
            if list(map(Column.of, other.labels)) != self.columns:
                start = self.header.line
                raise ValueError(f"line {number}: this header differs from that of line {start}")
            return True
        return bool(_FILLER(line))

    def parsed(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row's line, and the fields that it gives."""
        read = [i for i, f in enumerate(self.fields) if f not in (None, "prediction", "pull")]
        numeric = [i for i in read if self.fields[i] not in TEXTS]
        marks: set[str] = set()
        for number, cells in self.rows():
            marks.update(mark for mark in ".," for i in numeric if mark in cells[i])
            found = {}
            for position in read:
                cell, column = cells[position].strip(), self.columns[position]
                if cell.lower() in _ABSENT and (cell, column.field) != ("-", "charge"):
                    continue
                try:
                    found[str(column.field)] = column.parse(cell)
                except ValueError as error:
                    raise ValueError(f"{self.place(number, position)}: {error}") from None
            yield number, found
        if len(marks) == 2:
            self._refuse_thousands(numeric)


def read_csv(text: TextIO, name: str) -> Contents:
    body = _Body(text)
    shared = {"set": name, "unit": _unit_in_header(body.header.line, body.columns)}
    shared |= _constants(body.preamble, body.fields)
    records = [_record(number, shared | given) for number, given in body.parsed()]
    unused = [quote(column.label) for column in body.columns if column.label and not column.field]
    return Contents(records, [f"these columns are not used: {', '.join(unused)}"] if unused else [])


def _as_header(number: int, line: str) -> Header | None:
    """The line as a header, if it names the value and another column."""
    prefix = _HEADER_PREFIX.match(line)
    text = line[prefix.end() if prefix else 0 :]
    readings = {delimiter: _trimmed(split(text, delimiter)) for delimiter in _DELIMITERS}
    fields = {d: {Column.of(label).field for label in readings[d]} - {None} for d in readings}
    best = max(fields, key=lambda delimiter: len(fields[delimiter]))
    if "value" in fields[best] and len(fields[best]) > 1 and "=" not in line:
        return Header(number, readings[best], best, bool(prefix))
    return None


def _find_header(text: TextIO) -> tuple[Header, list[str]]:
    """The header, and the lines above it. One in a comment counts if no other follows."""
    found, seen = None, []
    for number, line in enumerate(islice(text, _MAX_PREAMBLE), 1):
        seen.append(line)
        if header := _as_header(number, line):
            found = header
        if found and not (COMMENT.match(line) or _FILLER(line)):
            break
    if not found:
        raise ValueError(
            "no header names the columns (observable, xb, q2, t, phi or moment, beam_energy, value"
            " and stat), and no y1name marks it as one of gepard's files"
        )
    return found, seen[: found.line - 1]


def _constants(preamble: list[str], fields: list[str | None]) -> dict[str, Any]:
    """What comments such as `# beam_energy = 5.75` give for all rows."""
    constants = {}
    for number, line in enumerate(preamble, 1):
        if match := _CONSTANT.fullmatch(line.strip()):
            column = Column.of(match[1])
            if column.field and column.field not in fields:
                try:
                    constants[column.field] = column.parse(match[2])
                except ValueError as error:
                    raise ValueError(f"line {number}, {column.label}: {error}") from None
    return constants


def _unit_in_header(start: int, columns: list[Column]) -> str:
    units = {c.field: c.unit for c in columns if c.field in IN_UNIT_OF_VALUE and c.unit}
    if units and set(units.values()) != {units.get("value")}:
        raise ValueError(f"line {start}: the errors must have the unit of the value")
    if units and any(column.field == "unit" for column in columns):
        raise ValueError(f"line {start}: both the header and a column give the unit")
    return units.get("value", "")


def _record(number: int, given: dict[str, Any]) -> Record:
    if "-t" in given:
        if "t" in given:
            raise ValueError(f"line {number}: give either t or -t")
        given["t"] = -given.pop("-t")
    for name in ("observable", "q2", "t", "value"):
        if name not in given:
            raise ValueError(f"line {number}: {name} is missing")
    if "stat" not in given and "syst" not in given:
        raise ValueError(f"line {number}: the error is missing; give stat, syst or both")
    if given["t"] > 0:
        raise ValueError(f"line {number}: t is positive; if the column holds -t, name it so")
    return Record(number, **given)
