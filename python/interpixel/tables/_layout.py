"""Which of a file's columns is which, and which of its GPDs is wanted."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ._errors import TableError, listing, quote, warn
from ._names import KEYS, KINDS, REMARK, TAGS, Column, name_of_code, parse_gpd, parse_label, plain

_KNOWN = "x, xi, t, replica, q2, g, u, d, s, c, b, top, or a form such as ubar, u+, x*u, u-d, Ht_u"


class Series(NamedTuple):
    """The values of one parton: a column or, in a long table, its rows with certain tags."""

    label: str
    column: Column
    position: int
    tags: tuple[str, ...] = ()


class Layout:
    def __init__(self, labels: Sequence[str], ignore: Collection[str]) -> None:
        self.labels, self._ignore = labels, ignore
        self.keys: dict[str, Series] = {}
        self.tags: dict[str, Series] = {}
        self._values: list[Series] = []
        self._remarks: list[str] = []
        self._unknown: list[int] = []
        columns = _in_context([parse_label(label) for label in labels], labels, ignore)
        ignored = _ignored(labels, columns, ignore)
        for position, (label, column) in enumerate(zip(labels, columns, strict=True)):
            if not label or position in ignored:
                continue
            if column is None and REMARK.search(label):
                self._remarks.append(label)
            elif column is None:
                self._unknown.append(position)
            elif column in KEYS or column in TAGS:
                group = self.keys if column in KEYS else self.tags
                if column.name in group:
                    raise self._clash(Series(label, column, position), group[column.name])
                group[column.name] = Series(label, column, position)
            else:
                self._values.append(Series(label, column, position))

    def describe(self, position: int) -> str:
        return f"column {position + 1} ({quote(self.labels[position])})"

    def check(self, has_xi: bool) -> None:
        """Refuse columns that make no table."""
        has_xi |= "xi" in self.keys or any(series.column.name == "phi" for series in self._values)
        there = f"there are {listing(map(quote, self.labels))}"
        if "x" not in self.keys:
            raise TableError(f"the column x is missing; {there}. --columns gives other names")
        if not has_xi:
            raise TableError(
                f"the column xi is missing, and no comment gives one value; {there}."
                " Give xi (--xi), or other names (--columns)"
            )
        is_long = "flavor" in self.tags
        if is_long and not self._values:
            raise TableError(f"the column value is missing; {there}. --columns gives other names")
        if not any(is_long or series.column.name for series in self._values):
            raise TableError(
                "there is no flavour column: evolution mixes the flavours, so it needs them one by"
                f" one, as g, u, d, s, c or b, or else u-d; {there}. --columns gives other names"
            )
        # Only a long table has values without a parton, and it has no others.
        stray = [s.position for s in self._values if bool(s.column.name) == is_long]
        if unknown := sorted(self._unknown + stray):
            known = "x, xi, t, replica, q2, flavor, gpd, value" if is_long else _KNOWN
            raise TableError(
                f"{listing(map(self.describe, unknown))}: not one of {known}; give other names with"
                f" --columns, or leave out with --ignore"
                f" {' '.join(quote(self.labels[position]) for position in unknown[:8])}"
            )

    def choose(self, tags: Collection[tuple[str, ...]], gpd: str) -> tuple[list[Series], str]:
        """The series of one GPD, and its name if it has one. `tags` lists those of the rows."""
        found = self._expand(tags) if self.tags else self._values
        named = {series.column.gpd for series in found} - {""}
        partons = {series.column[:2] for series in found if series.column.gpd}
        # Beside E_u, a plain u is another GPD. Beside Ht_u alone, a plain g is the same.
        apart = len(named) > 1 or any(not s.column.gpd and s.column[:2] in partons for s in found)
        unnamed = "H" if apart else next(iter(named), "")
        groups: dict[str, list[Series]] = {}
        for series in found:
            groups.setdefault(series.column.gpd or unnamed, []).append(series)

        matches = {name: common_gpd(name, gpd) for name in groups}
        fitting = [name for name in groups if matches[name] or not (name or gpd)]
        if len(fitting) != 1:
            held = listing(name.replace("|", " or ") for name in groups)
            if not fitting:
                raise TableError(f"the table has no GPD {gpd}; it holds {held}")
            raise TableError(f"the table holds several GPDs, {held}; choose one with gpd (--gpd)")
        seen: dict[tuple[str, str], Series] = {}
        for series in groups[fitting[0]]:
            if (first := seen.setdefault(series.column[:2], series)) is not series:
                raise self._clash(series, first)
        return groups[fitting[0]], matches[fitting[0]]

    def warn_of_remarks(self) -> None:
        if self._remarks:
            warn(f"columns that are not evolved are left out: {listing(map(quote, self._remarks))}")

    def _clash(self, second: Series, first: Series) -> TableError:
        later, earlier = (
            f"{quote(s.label)}" if s.tags else self.describe(s.position) for s in (second, first)
        )
        return TableError(f"{later} duplicates {earlier}")

    def _expand(self, distinct: Collection[tuple[str, ...]]) -> list[Series]:
        """One series for each value column and each combination of tags."""
        # Bare numbers could count the flavours in any order, unless 21 marks them as PDG codes.
        has_codes = any(s.column.form for s in self.tags.values()) or any(
            cell in ("21", "21.0") for tags in distinct for cell in tags
        )
        found = []
        for tags in distinct:
            cells = dict(zip(self.tags, tags, strict=True))
            if {plain(cell) for cell in tags} & set(map(plain, self._ignore)):
                continue
            flavor = cells.get("flavor", "")
            parton = parse_label(name_of_code(flavor) if has_codes else flavor)
            if "flavor" in cells and (not parton or not parton.name or parton in KEYS | TAGS):
                raise self._bad_tag("flavor", flavor, "parton (PDG codes go in a column pid)")
            gpd = parse_gpd(cells["gpd"]) if "gpd" in cells else ""
            if gpd is None:
                raise self._bad_tag("gpd", cells["gpd"], f"GPD ({', '.join(KINDS)})")
            for label, value, position, _ in self._values:
                own = parton or value
                names = {gpd, value.gpd, own.gpd} - {""}
                if len(names) > 1:
                    raise TableError(f"{self.describe(position)} has rows of {listing(tags)}")
                times_x, as_gpd = own.times_x or value.times_x, own.as_gpd or value.as_gpd
                column = Column(own.name, own.form, "".join(names), times_x, as_gpd or bool(gpd))
                found.append(Series(" ".join([label, *tags]), column, position, tags))
        ignored = _ignored([s.label for s in found], [s.column for s in found], self._ignore)
        if len(ignored) == len(found):
            raise TableError("no values are left to read")
        return [series for index, series in enumerate(found) if index not in ignored]

    def _bad_tag(self, tag: str, cell: str, what: str) -> TableError:
        return TableError(
            f"{self.describe(self.tags[tag].position)} holds {quote(cell)}, which names no {what};"
            f" rename it, or leave its rows out with --ignore {quote(cell)}"
        )


def common_gpd(first: str, second: str) -> str:
    """What two names of a GPD, either of which may be empty or ambiguous, agree on."""
    if not (first and second):
        return first or second
    return "|".join(name for name in first.split("|") if name in second.split("|"))


def _in_context(
    columns: list[Column | None], labels: Sequence[str], ignore: Collection[str]
) -> list[Column | None]:
    """Settle the names whose meaning depends on the others."""
    ignored = _ignored(labels, columns, ignore)
    present = {column for i, column in enumerate(columns) if column and i not in ignored}
    names = {column.name for column in present}
    meant: dict[Column | None, Column | None] = {}
    if Column("c", times_x=True) not in present:
        meant[Column("b", times_x=True)] = None  # Bjorken's x_B
    if "phi" in names and "x" not in names:
        meant[Column("u")] = Column("x")  # the usual letter for a meson's momentum fraction
    if "flavor" in names and "" not in names:
        meant[Column("gpd")] = Column("")
    return [meant.get(column, column) for column in columns]


def _ignored(
    labels: Sequence[str], columns: Sequence[Column | None], ignore: Collection[str]
) -> set[int]:
    """The positions that `ignore` names: by label, or else by meaning, or else by parton alone."""
    positions: set[int] = set()
    for word in ignore:
        text, meant = plain(word), parse_label(word)
        found = [i for i, label in enumerate(labels) if plain(label) == text]
        if meant:
            found = found or [i for i, column in enumerate(columns) if column == meant]
        if meant and meant.name and not found:
            found = [
                i
                for i, column in enumerate(columns)
                if column
                and column.name == meant.name
                and meant.form in ("", column.form)
                and meant.gpd in ("", column.gpd or "H")
            ]
        positions.update(found)
    return positions
