"""The settings that travel with a table, as `# name = value` lines."""

import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import unquote

from .._core import version
from .._operators.compton import Compton
from .._operators.evolver import Evolver
from ._errors import TableError, quote

# Only lines below this mark are ours: anybody's comment may read "order = NLO".
_MARK = re.compile(r"interpixel \d+\.\d\S*")
_QCD_TYPES = {"alpha_s": float, "q2_ref": float, "loops": int, "nf": int}
# A spreadsheet starts a cell after a delimiter, and takes one that starts with = + - @ for a
# formula. Such delimiters, quotes and line ends are written as in a URL.
_CODE = "%(?:0[9AD]|2[25C]|3B)"
_UNSAFE = re.compile(rf'[\t\n\r"]|[,;](?=\s*(?:[=+@-]|$))|(?={_CODE})%')


def format_comments(settings: Mapping[str, str]) -> list[str]:
    texts = (f"# {name} = {value}" for name, value in settings.items())
    lines = (" ".join(_UNSAFE.sub(lambda m: f"%{ord(m[0]):02X}", text).split()) for text in texts)
    return [f"# interpixel {version}", *lines]


def parse_comments(lines: Iterable[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    ours = False
    for line in lines:
        text = line.strip('#",; \t\r\n')  # a spreadsheet quotes lines and pads them with cells
        if _MARK.fullmatch(text):
            ours = True
        elif ours and (match := re.fullmatch(r"(\w+)\s*=\s*(.*)", text)):
            settings[match[1]] = re.sub(_CODE, lambda code: unquote(code[0]), match[2])
    return settings


def describe(operator: Evolver | Compton) -> dict[str, str]:
    """The physics of an operator: what a further evolution of its result should share."""
    qcd = operator.qcd
    settings = {"kind": operator.kind, "order": operator.order}
    settings |= {"alpha_s": str(qcd.alpha_s), "q2_ref": str(qcd.q2_ref), "loops": str(qcd.loops)}
    if qcd.nf is None:
        return settings | {"masses": " ".join(map(str, qcd.masses))}
    return settings | {"nf": str(qcd.nf)}


def qcd_arguments(settings: Mapping[str, str]) -> dict[str, Any]:
    """The arguments of `QCD` that the settings hold."""
    arguments: dict[str, Any] = {}
    for name, text in settings.items():
        try:
            if name == "masses":
                arguments[name] = tuple(map(float, text.split()))
            elif name in _QCD_TYPES:
                arguments[name] = _QCD_TYPES[name](text)
        except ValueError:
            raise TableError(f"the table's setting {name} = {quote(text)} is no number") from None
    return arguments
