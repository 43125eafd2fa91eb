"""From a file's conventions to ours: xi >= 0, and plain flavours on -1 <= x <= 1."""

from collections.abc import Mapping

import numpy as np

from ._errors import TableError, listing, warn
from ._names import KINDS, Column
from ._table import Array, Table

# Each form as a sum of the quark and the antiquark.
_WEIGHTS = {
    "": (1, 0),
    "bar": (0, 1),
    "plus": (1, 1),
    "minus": (1, -1),
    "valence": (1, -1),
    "sea": (0, 1),
}
# What counts as zero if a flavour comes in one form only.
_COMPLEMENTS = {"plus": "minus", "minus": "plus", "valence": "sea", "sea": "valence"}
_ODD_IN_XI = ("EtT",)
_ZERO = 1e-15
_AGREEMENT = 0.02  # of a flavour's largest value: tables have few digits, and some have noise

Values = dict[Column, Array]


def gluon_parity(kind: str) -> float:
    """Also minus the sign s in H(-x) = s qbar(x)."""
    return -1.0 if kind == "axial" else 1.0


def standard_table(keys: dict[str, Array], values: Values, settings: dict[str, str]) -> Table:
    """The table in our conventions. Its first rows are those given, in their order."""
    if settings.get("gpd") in _ODD_IN_XI:
        values = {column: np.where(keys["xi"] < 0, -v, v) for column, v in values.items()}
    keys = keys | {"xi": abs(keys["xi"])}
    forms, unknown_at_zero = _by_parton(keys, values)
    _resolve_isospin(forms, unknown_at_zero)
    one_sided = keys["x"].min() > -_ZERO
    if one_sided and any(form for given in forms.values() for form in given):
        columns, note = _unfold(keys, forms, unknown_at_zero, settings.get("kind"))
        settings = settings | {"mirrored": note}
    else:
        if spare := [f"{name}bar" for name in forms if set(forms[name]) == {"", "bar"}]:
            warn(f"{listing(spare)}: left out, since negative x holds the antiquarks")
        columns = keys | {name: _quark_and_antiquark(name, forms[name])[0] for name in forms}
    table = Table(columns, settings)
    return _fill_zero(table, unknown_at_zero) if unknown_at_zero else table


def resolve_kind(settings: Mapping[str, str], kind: str | None) -> tuple[str, str]:
    """The kind to evolve, and the GPD's name if it has one. `kind` is the user's choice."""
    names = [name for name in settings.get("gpd", "").split("|") if name in KINDS]
    kinds = [KINDS[name] for name in names]
    said = settings.get("kind")
    # H and E also stand for GPDs in general, so they bind nobody.
    if "named" in settings and kinds and kinds != ["vector"] and (kind or said) not in kinds:
        wrong = f"not {kind}; leave kind (--kind) out, or give other names (--columns)"
        raise TableError(
            f"{settings['named']} names a GPD of the {' or the '.join(kinds)} kind, "
            + (wrong if kind else "so say which with kind (--kind)")
        )
    if kind and said and kind != said:
        warn(f"the table says that its kind is {said}; it is taken as {kind}")
    kind = kind or said or "vector"
    return kind, next((name for name in names if KINDS[name] == kind), "")


def as_kind(table: Table, kind: str) -> Table:
    """Correct the sign of what was mirrored to negative x before the kind was known."""
    assumed, _, only = table.settings.get("mirrored", kind).partition(" ")
    if gluon_parity(assumed) == gluon_parity(kind):
        return table
    if only:
        raise TableError(_no_join(kind))
    sign = np.where(table["x"] < 0, -1, 1)
    flipped = {name: sign * table[name] for name in table.flavors}
    return Table({**table.columns, **flipped}, table.settings)


def _by_parton(
    keys: Mapping[str, Array], values: Values
) -> tuple[dict[str, dict[str, Array]], set[str]]:
    """Each parton's forms, without factors of x; and the partons that are unknown at x = 0."""
    forms: dict[str, dict[str, Array]] = {}
    unknown = set()
    x = keys["x"]
    for column, held in values.items():
        if column.name == "g" and column.times_x and not column.as_gpd:
            if keys["xi"].any():
                raise TableError(
                    "at xi > 0, x*g may be the gluon GPD, whose forward limit is x g(x), or x times"
                    " that; name it g or x*H_g with --columns"
                )
        elif column.times_x:
            held = np.divide(held, x, out=np.zeros_like(x), where=abs(x) > _ZERO)
            unknown.add(column.name)
        forms.setdefault(column.name, {})[column.form] = held
    return forms, unknown


def _resolve_isospin(forms: dict[str, dict[str, Array]], unknown_at_zero: set[str]) -> None:
    """Turn u+d and u-d into u and d."""
    if {"u", "d"} <= set(forms):
        if spare := [name for name in ("u+d", "u-d") if forms.pop(name, None)]:
            warn(f"{listing(spare)}: left out, since the table has u and d")
    elif "u+d" in forms:
        total, difference = forms.pop("u+d"), forms.pop("u-d", {})
        if set(total) != set(difference) or {"u", "d"} & set(forms):
            raise TableError(
                "u+d mixes with the gluon, and needs u-d in the same form to give u and d;"
                " or leave it out (--ignore u+d)"
            )
        for name, sign in (("u", 1), ("d", -1)):
            forms[name] = {form: (total[form] + sign * difference[form]) / 2 for form in total}
        if unknown_at_zero & {"u+d", "u-d"}:
            unknown_at_zero |= {"u", "d"}
    unknown_at_zero &= set(forms)


def _quark_and_antiquark(name: str, given: Mapping[str, Array]) -> tuple[Array, Array | None]:
    if set(given) == {""}:
        return given[""], None
    weights = [_WEIGHTS[form] for form in given]
    held = list(given.values())
    if len(set(weights)) == 1:
        if not (absent := _COMPLEMENTS.get(next(iter(given)))):
            raise TableError(
                f"the table has {name}bar but no {name}; if they are equal, name it {name}_sea"
                " with --columns"
            )
        if absent in ("plus", "minus"):
            warn(f"the table has no {name}{'+' if absent == 'plus' else '-'}: it is taken as zero")
        weights.append(_WEIGHTS[absent])
        held.append(np.zeros_like(held[0]))
    solution = np.linalg.solve(np.transpose(weights) @ weights, np.transpose(weights)) @ held
    if abs(weights @ solution - held).max() > _AGREEMENT * np.abs(held).max():
        raise TableError(f"the columns of {name} contradict each other; leave one out (--ignore)")
    return solution[0], solution[1]


def _unfold(
    keys: Mapping[str, Array],
    forms: Mapping[str, Mapping[str, Array]],
    unknown_at_zero: set[str],
    kind: str | None,
) -> tuple[dict[str, Array], str]:
    """Put the antiquarks at negative x. The note tells `as_kind` which sign they got."""
    centre = (keys["x"] < _ZERO) & (keys["xi"] > 0)
    fitting = ["vector", "axial"]
    sides: dict[str, tuple[Array, Array]] = {}
    for name, given in forms.items():
        quark, antiquark = _quark_and_antiquark(name, given)
        if name == "g":
            sides[name] = quark, quark
            continue
        if antiquark is None:
            raise TableError(
                f"the table has antiquarks, but none for {name}; add {name}bar or, if it equals"
                f" {name}, name the column {name}_sea with --columns"
            )
        sides[name] = quark, -antiquark
        # At xi > 0 a GPD is continuous at x = 0, which tests the sign.
        for tried in fitting[:] if name not in unknown_at_zero else ():
            jump = abs(quark + gluon_parity(tried) * antiquark)[centre].max(initial=0)
            if jump > _AGREEMENT * abs(quark).max():
                fitting.remove(tried)
    assumed = kind or next(iter(fitting), "vector")
    if gluon_parity(assumed) not in map(gluon_parity, fitting):
        raise TableError(_no_join(assumed))
    mirror = keys["x"] >= _ZERO
    columns = {name: np.r_[key, key[mirror]] for name, key in keys.items()}
    columns["x"][len(mirror) :] *= -1
    for name, (right, left) in sides.items():
        columns[name] = np.r_[right, gluon_parity(assumed) * left[mirror]]
    return columns, assumed if len(fitting) > 1 else f"{assumed} only"


def _no_join(kind: str) -> str:
    return (
        f"quarks and antiquarks do not join at x = 0 for the {kind} kind, where qbar(x) ="
        f" {'+' if kind == 'axial' else '-'}H(-x) and q_v = q - qbar; check kind (--kind), the"
        " sign of the antiquarks, and the names (--columns)"
    )


def _fill_zero(table: Table, names: set[str]) -> Table:
    """x H says nothing of H at x = 0: interpolate it, or else leave the row out."""
    columns = {name: column.copy() for name, column in table.columns.items()}
    keep = np.ones(len(table), dtype=bool)
    start = 0
    for curve in table.curves():
        for zero in np.flatnonzero(abs(curve.x) <= _ZERO).tolist():
            if curve.xi == 0 or zero in (0, len(curve.x) - 1):
                keep[start + zero] = False
                continue
            near = np.arange(max(zero - 3, 0), min(zero + 4, len(curve.x)))
            inner = (abs(curve.x[near]) <= curve.xi) | (abs(near - zero) == 1)
            near = near[inner & (abs(curve.x[near]) > _ZERO)]
            x = curve.x[near]
            weights = [np.prod(x[x != own] / (x[x != own] - own)) for own in x]
            for name in names:
                columns[name][start + zero] = table[name][start + near] @ weights
        start += len(curve.x)
    return Table({name: column[keep] for name, column in columns.items()}, table.settings)
