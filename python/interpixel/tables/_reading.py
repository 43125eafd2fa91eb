"""Make a table from the columns of a file, whatever its format."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ._conventions import standard_table
from ._coverage import range_fault
from ._errors import RowError, TableError, listing, warn
from ._layout import Layout, Series, common_gpd
from ._names import KINDS
from ._table import Array, Table

_ROW = "row"  # a key that follows each row, and holds its number in the file


class Source(Protocol):
    """The labelled columns of a file."""

    labels: Sequence[str]
    settings: dict[str, str]
    header_place: str
    """How a message about the labels starts."""

    def stated(self) -> Mapping[str, Sequence[tuple[int, float]]]:
        """The values that comments give to keys, with their rows, as far as the file is read."""

    def words(self, positions: Sequence[int]) -> Iterable[tuple[str, ...]]:
        """Each row's text in these columns."""

    def numbers(self, positions: Sequence[int]) -> tuple[dict[int, Array], Array]:
        """These columns, and the number of each row."""

    def place(self, row: int, position: int | None = None) -> str: ...


def make_table(source: Source, ignore: Collection[str], gpd: str, xi: Array | None) -> Table:
    """`xi` holds the values to select, or the one value of a file that has none."""
    try:
        layout = Layout(source.labels, ignore)
    except TableError as error:
        raise TableError(f"{source.header_place}{error}") from None
    try:
        layout.check(has_xi=xi is not None or "xi" in source.stated())
    except TableError as error:
        raise TableError(f"{source.header_place}{error}{_range_note(source, layout)}") from None
    codes: dict[tuple[str, ...], int] = {}
    words = source.words([tag.position for tag in layout.tags.values()]) if layout.tags else ()
    tags = np.fromiter((codes.setdefault(row, len(codes)) for row in words), np.intp)
    try:
        chosen, gpd = layout.choose(codes, gpd)
    except TableError as error:
        note = _range_note(source, layout) if layout.tags else ""
        raise TableError(f"{source.header_place}{error}{note}") from None

    positions = {series.column.name: series.position for series in [*layout.keys.values(), *chosen]}
    numbers, rows = source.numbers(sorted({*positions.values(), *(s.position for s in chosen)}))
    keys = {name: _plain_key(key, numbers[key.position]) for name, key in layout.keys.items()}
    settings = _settings(source.settings, chosen[0], gpd)
    _add_stated(keys, settings, source.stated(), rows)
    if "xi" not in keys:
        keys["xi"] = np.full(len(rows), _single_xi(xi, "phi" in positions))
    keys[_ROW] = rows
    values = [numbers[series.position] for series in chosen]
    if layout.tags:
        members = [tags == codes[series.tags] for series in chosen]
        keys, values = _widen(source, keys, chosen, values, members)
    if not (kept := _one_sign_of_xi(keys["xi"], xi)).all():
        keys, values = {n: key[kept] for n, key in keys.items()}, [held[kept] for held in values]
    rows = keys.pop(_ROW)
    try:
        table = standard_table(
            keys, {s.column: held for s, held in zip(chosen, values, strict=True)}, settings
        )
    except RowError as error:
        place = source.place(int(rows[error.row % len(rows)]), positions.get(error.column))
        twin = "" if error.twin is None else f" {source.place(int(rows[error.twin % len(rows)]))}"
        raise TableError(f"{place}: {error.reason}{twin}") from None
    layout.warn_of_remarks()
    return table if xi is None else table.select(xi=abs(xi))


def _plain_key(key: Series, values: Array) -> Array:
    if key.column.form == "root":
        return values * abs(values)  # a negative scale stays one, and is refused
    return -values if key.column.form == "negated" else values


def _settings(own: Mapping[str, str], first: Series, gpd: str) -> dict[str, str]:
    """The file's settings, and what the name of its GPD adds."""
    if not gpd:
        return dict(own)
    if not (agreed := common_gpd(own.get("gpd", ""), gpd)):
        raise TableError(f"the table has no GPD {gpd}; it holds {own['gpd']}")
    kind = {"kind": KINDS[agreed]} if agreed in KINDS else {}
    return {**kind, **own, "gpd": agreed, "named": first.label if first.column.gpd else agreed}


def _add_stated(
    keys: dict[str, Array],
    settings: dict[str, str],
    stated: Mapping[str, Sequence[tuple[int, float]]],
    rows: Array,
) -> None:
    """A value in a comment holds for the rows below it, up to the next such comment."""
    for name, statements in stated.items():
        starts, values = np.transpose(statements)
        if name in keys or starts[0] > rows[0]:
            continue
        column = values[np.searchsorted(starts, rows) - 1]
        if name == "xi" and not np.isfinite(column).all():
            raise TableError(f"line {starts[~np.isfinite(values)][0]:.0f}: xi has no single value")
        if name == "xi" or (np.ptp(column) > 0 and np.isfinite(column).all()):
            keys[name] = column
        elif np.ptp(column) == 0:
            settings[f"input_{name}"] = str(column[0])


def _single_xi(xi: Array | None, is_amplitude: bool) -> float:
    if is_amplitude or xi is None:
        return 1.0
    if len(xi) != 1:
        raise TableError("the table has no column xi, so xi (--xi) must be one number")
    return float(xi[0])


def _one_sign_of_xi(xi: Array, wanted: Array | None) -> NDArray[np.bool_]:
    """The rows to keep: of -xi and xi, which hold the same GPD, only one."""
    negative = np.unique(xi[xi < 0])
    twins = negative[np.isin(-negative, xi)]
    if twins.size and wanted is None:
        warn(f"the rows at xi = {listing(f'{v:g}' for v in twins)} repeat -xi, and are left out")
    return ~np.isin(xi, np.where(np.isin(twins, () if wanted is None else wanted), -twins, twins))


def _widen(
    source: Source,
    keys: Mapping[str, Array],
    chosen: Sequence[Series],
    values: Sequence[Array],
    members: Sequence[NDArray[np.bool_]],
) -> tuple[dict[str, Array], list[Array]]:
    """Gather the rows of a long table that share a point. `members` marks each series' rows."""
    used = np.flatnonzero(np.any(members, axis=0))
    points = np.column_stack([key[used] for name, key in keys.items() if name != _ROW])
    _, first, point = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    wide = []
    for series, held, member in zip(chosen, values, members, strict=True):
        own = member[used]
        counts = np.bincount(point[own], minlength=len(first))
        for wrong in np.flatnonzero(counts != 1)[:1]:
            row = keys[_ROW][used[(point == wrong) & (own if counts[wrong] else True)][-1]]
            fault = "a second row" if counts[wrong] else "no row"
            raise TableError(
                f"{source.place(int(row))}: this point has {fault} for {' '.join(series.tags)};"
                " each flavour needs one row at each point"
            )
        wide.append(held[used[own]][np.argsort(point[own])])
    return {name: key[used[first]] for name, key in keys.items()}, wide


def _range_note(source: Source, layout: Layout) -> str:
    """What else stands in the way, so that nobody rearranges a hopeless file."""
    with suppress(TableError, KeyError):
        positions = [layout.keys[name].position for name in ("x", "xi")]
        x, xi = map(source.numbers(positions)[0].__getitem__, positions)
        x = np.unique(x[xi == xi[0]])
        # Antiquarks in columns of their own would supply the negative x.
        if 0 <= xi[0] <= 1 and range_fault(np.union1d(x, -x), xi[0]):
            return f". Besides, at xi = {xi[0]:g} {range_fault(x, xi[0])}"
    return ""
