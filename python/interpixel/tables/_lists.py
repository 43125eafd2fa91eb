"""Nested lists, as Mathematica and Python print them, as text with one row in each line."""

import io
import re
from typing import TextIO

from ._errors import TableError, quote

_MAX_CHARACTERS = 2**28
_COMMENT = re.compile(r"\(\*.*?\*\)|^[ \t]*#[^\n]*", re.DOTALL | re.MULTILINE)
_ASSIGNMENT = r"\s*(?:[\w\[\]]+\s*:?=\s*)?"
_START = re.compile(rf"{_ASSIGNMENT}(?:[{{\[]\s*)+[^{{}}\[\]]*,[^{{}}\[\]]*[}}\]]\s*[,{{}}\[\]]")
_ROW = re.compile(r"[{\[]([^{}\[\]]*)[}\]]")
_BETWEEN_ROWS = re.compile(r"[\s,;{}\[\]]*")


def as_rows(text: TextIO) -> TextIO:
    """The rows of a nested list, on their own lines if they can be; any other text as it is."""
    is_list = _START.match(_COMMENT.sub("", text.read(2**16)))
    text.seek(0)
    if not is_list:
        return text
    whole = text.read(_MAX_CHARACTERS + 1)
    if len(whole) > _MAX_CHARACTERS:
        raise TableError(f"a nested list may have {_MAX_CHARACTERS // 2**20} MiB; save it as CSV")
    comments = "".join(_COMMENT.findall(whole)[:100])
    whole = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), whole)
    whole = re.sub(_ASSIGNMENT, lambda start: "\n" * start[0].count("\n"), whole, count=1)
    if sum(map(whole.count, "{[")) != sum(map(whole.count, "}]")):
        raise TableError("the brackets of the list do not match; is the file cut short?")

    rows = io.StringIO()
    line, written = 1, 0
    if comments:
        rows.write(f"# {' '.join(comments.split())}\n")
        written = 1
    for index, part in enumerate(_ROW.split(whole)):
        if index % 2:
            rows.write("\n" * (line - written - 1))
            rows.write(" ".join(part.replace("\\\n", "").split()) + "\n")
            written = max(line, written + 1)
        elif not _BETWEEN_ROWS.fullmatch(part.replace("\\\n", "")):
            raise TableError(
                f"line {line}: {quote(part.strip())} stands outside the innermost lists, each of"
                " which must be one row"
            )
        line += part.count("\n")
    rows.seek(0)
    return rows
