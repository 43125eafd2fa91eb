"""Open a table's file: its size, its format and its encoding."""

import codecs
import io
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO, TextIO

from .._storage.atomic import StrPath
from ._errors import TableError, check_bytes, check_rows

_BLOCK = 2**20
_PREAMBLE_LINES = 100
_NO_ROW = re.compile(r'\n(?=[ \t,;"]*[\n#%!/])')
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


@contextmanager
def open_source(path: StrPath) -> Iterator[BinaryIO]:
    """A seekable file within the size limit. The path "-" is standard input."""
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        if path == "-" or not os.path.isfile(path):
            copy = stack.enter_context(tempfile.TemporaryFile())
            while block := file.read(_BLOCK):
                check_bytes(copy.tell() + len(block))
                copy.write(block)
            file = copy
        check_bytes(file.seek(0, os.SEEK_END))
        file.seek(0)
        yield file


def is_archive(file: BinaryIO) -> bool:
    start = file.read(4)
    file.seek(0)
    return start in (b"PK\x03\x04", b"PK\x05\x06")


def open_text(file: BinaryIO) -> TextIO:
    encoding = _encoding(file.read(_BLOCK))
    file.seek(0)
    # A byte that cannot be decoded is harmless in a comment, and is no number anywhere else.
    return io.TextIOWrapper(file, encoding, errors="replace")


def count_lines(text: TextIO) -> int:
    """Count the lines that are neither blank nor comments, quickly and without parsing any."""
    lines = filled = 0
    while block := text.read(_BLOCK):
        rest = text.readline(_BLOCK)
        if len(rest) == _BLOCK or (len(block) == _BLOCK and "\n" not in block):
            line = lines + block.count("\n") + 1
            raise TableError(f"line {line} is longer than a million characters")
        block = f"\n{block}{rest}".removesuffix("\n") + "\n"
        count = block.count("\n") - 1
        lines, filled = lines + count, filled + count - len(_NO_ROW.findall(block))
        check_rows(filled - _PREAMBLE_LINES, "the file")
    text.seek(0)
    return filled


def count_filled(lines: Iterable[str]) -> int:
    """The same count, for a few lines."""
    return sum(not _NO_ROW.match(f"\n{line}\n") for line in lines)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.startswith(_COMPRESSED):
        raise TableError("the file is compressed; unpack it first")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    if 0 in start[:1024]:
        raise TableError("the file is neither text nor .npz; save it as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # digits are the same in every legacy code page
    return "utf-8"
