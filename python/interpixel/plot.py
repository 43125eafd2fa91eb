"""Plots of tables, fit for a talk. They need matplotlib, the extra `plot`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import numpy as np

from ._storage.atomic import StrPath, atomic_write
from .models._lhapdf_errors import ONE_SIGMA, ErrorRule
from .tables._errors import warn
from .tables._table import Array, Curve, FormFactors, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["form_factors", "gpds"]

_MAX_PANEL_ROWS = 6
_MAX_LEGEND = 10
_LOG_BELOW_XI = 0.15
_STYLE: Any = {
    "font.size": 14,
    "axes.titlesize": 16,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 2.0,
}
_TITLES = {"g": "gluon", "u": "up", "d": "down", "s": "strange", "c": "charm", "b": "bottom"}
_TITLES |= {"u-d": "up − down", "phi": "distribution amplitude"}
_T = TypeVar("_T")


def gpds(table: Table, path: StrPath | None = None, *, title: str | None = None) -> "Figure":
    """Draw a panel for each flavour and a curve for each scale; save it if `path` is given.

    Each pair of xi and t has a row of panels. Replicas give a band of one standard deviation,
    by the rule of their LHAPDF set if they come from one.
    """
    matplotlib, band = _matplotlib(), _band_note(table)
    cases: dict[tuple[float, float | None], dict[float | None, list[Curve]]] = {}
    for curve in table.curves():
        cases.setdefault((curve.xi, curve.t), defaultdict(list))[curve.q2].append(curve)
    shown = _thin(sorted(cases, key=lambda case: (case[0], -(case[1] or 0))), "pairs of xi and t")
    flavors = [name for name in table.flavors if table[name].any()] or list(table.flavors)
    styles = _scale_styles(table)
    one_t = len({t for _, t in cases}) == 1

    with matplotlib.rc_context(_STYLE):
        rows = len(shown) if len(shown) > 1 else 1 + (len(flavors) > 3)
        columns = len(flavors) if len(shown) > 1 else -(-len(flavors) // rows)
        figure, panels = _figure(rows, columns, len(shown) * len(flavors))
        for row, (xi, t) in enumerate(shown):
            for column, flavor in enumerate(flavors):
                axes = panels[row * len(flavors) + column]
                for q2, replicas in cases[xi, t].items():
                    _draw_gpd(axes, replicas, table, flavor, styles[q2])
                if flavor == "phi":
                    axes.set(xlim=(0, 1), xlabel="$x$")
                else:
                    _dress_x_axis(axes, xi)
                if row == 0:
                    axes.set_title(_TITLES.get(flavor, flavor))
                label = _symbol(table.settings, flavor, xi)
                if column == 0 and len(shown) > 1:
                    label = f"{_case_label(xi, None if one_t else t)}\n{label}"
                axes.set_ylabel(label)
        notes = [_case_label(*shown[0])] if len(shown) == 1 else []
        if len(shown) > 1 and one_t and "t" in table:
            notes.append(_quantity("t", table["t"][0]))
        if shown[0][0] == 0 and flavors != ["g"]:
            notes.append("dotted: $x<0$, the antiquarks")
        _finish(figure, styles.values(), title or _title(table, notes + band), path)
    return figure


def form_factors(
    table: FormFactors, path: StrPath | None = None, *, title: str | None = None
) -> "Figure":
    """Draw the real and imaginary parts; save the figure if `path` is given.

    They run along whichever of xi, Q² and t has the most values, with a curve for each
    combination of the other two and a band over replicas.
    """
    matplotlib, band = _matplotlib(), _band_note(table)
    counts = {name: len(np.unique(table[name])) for name in ("xi", "q2", "t") if name in table}
    along = max(counts, key=counts.__getitem__)
    others = [name for name in counts if name != along and counts[name] > 1]
    fixed = {name: table[name][0] for name in counts if name != along and counts[name] == 1}
    lines: dict[tuple[float, ...], dict[float, list[int]]] = {}
    for row, at in enumerate(table[along]):
        lines.setdefault(tuple(table[n][row] for n in others), defaultdict(list))[at].append(row)
    shown = _thin(sorted(lines), "curves", _MAX_LEGEND)
    styles = [
        {"color": color, "label": ", ".join(map(_quantity, others, key))}
        for key, color in zip(shown, _colors(len(shown)), strict=True)
    ]
    members = table["replica"].astype(int) if "replica" in table else np.zeros(len(table), int)
    logarithmic = along != "t" and table[along].max() >= 10 * table[along].min()
    # Form factors grow like 1/xi, which would flatten all but the smallest xi.
    weighted = logarithmic and along == "xi"

    with matplotlib.rc_context(_STYLE):
        figure, panels = _figure(1, 2, 2, scale=1.4)
        for axes, part in zip(panels, ("re", "im"), strict=True):
            for key, style in zip(shown, styles, strict=True):
                x = np.array(sorted(lines[key]))
                bands = [
                    _band(
                        table[part][lines[key][at]],
                        members[lines[key][at]].tolist(),
                        table.settings,
                    )
                    for at in x
                ]
                centre, spread = np.transpose(bands) * (x if weighted else 1)
                axes.plot(x, centre, marker="o" if len(x) <= 20 else "", **style)
                if len(x) == 1 and spread.any():
                    axes.errorbar(x, centre, spread, color=style["color"])
                _shade(axes, x, centre, spread, style)
            axes.set_xscale("log" if logarithmic else "linear")
            axes.set_xlabel({"xi": r"$\xi$", "q2": "$Q^2$ [GeV$^2$]", "t": "$t$ [GeV$^2$]"}[along])
            symbol = _letter(table.settings, r"\mathcal")
            factor = r"\xi\," if weighted else ""
            axes.set_ylabel(rf"${factor}\mathrm{{{part.title()}}}\,{symbol}$")
        notes = [_quantity(name, value) for name, value in fixed.items()]
        _finish(figure, styles, title or _title(table, notes + band), path)
    return figure


def _matplotlib() -> Any:
    try:
        import matplotlib.figure
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return matplotlib


def _format_of(path: StrPath) -> str:
    """The image format that the path asks for."""
    known = _matplotlib().backend_bases.FigureCanvasBase.get_supported_filetypes()
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in known:
        raise ValueError(f"{path}: the name of a plot must end in .png, .pdf, .svg or the like")
    return suffix


def _save(figure: "Figure", file: BinaryIO, image_format: str) -> None:
    with _matplotlib().rc_context(_STYLE):
        figure.savefig(file, format=image_format, dpi=150)


def _figure(rows: int, columns: int, used: int, scale: float = 1) -> tuple["Figure", list["Axes"]]:
    size = (max((4.0 if columns <= 3 else 3.4) * columns * scale, 8.0), 3.1 * rows * scale + 1.2)
    figure = _matplotlib().figure.Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(used)]


def _finish(
    figure: "Figure", styles: Iterable[Mapping[str, Any]], title: str, path: StrPath | None
) -> None:
    labelled = [style for style in styles if style["label"]]
    if len(labelled) > _MAX_LEGEND:  # the colours run in order, so a few explain them all
        labelled[1:] = _spread_out(labelled[1:], 5)
    if labelled:
        handles = [_matplotlib().lines.Line2D([], [], **style) for style in labelled]
        longest = max(len(style["label"].replace("$", "")) for style in labelled)
        fitting = max(1, int(figure.get_figwidth() / (0.9 + 0.1 * longest)))
        figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), fitting))
    figure.suptitle(title, wrap=True)
    if path is not None:
        image_format = _format_of(path)
        with atomic_write(path) as file:
            _save(figure, file, image_format)


def _spread_out(items: Sequence[_T], count: int) -> list[_T]:
    return [items[round(index)] for index in np.linspace(0, len(items) - 1, count)]


def _thin(items: list[_T], what: str, most: int = _MAX_PANEL_ROWS) -> list[_T]:
    if len(items) <= most:
        return items
    warn(f"the plot shows {most} of {len(items)} {what}; select fewer to choose them")
    return _spread_out(items, most)


def _colors(count: int) -> list[Any]:
    """From blue to orange: ordered, and distinct also for the colour-blind."""
    return list(_matplotlib().colormaps["plasma"](np.linspace(0.08, 0.75, count)))


def _scale_styles(table: Table) -> dict[float | None, dict[str, Any]]:
    if "q2" not in table:
        return {None: {"color": _colors(1)[0], "label": ""}}
    scales = np.unique(table["q2"]).tolist()
    start = [q2 for q2 in scales if str(q2) == table.settings.get("q2_0") and len(scales) > 1]
    styles: dict[float | None, dict[str, Any]] = {
        q2: {"color": "0.45", "linestyle": "--", "label": _quantity("q2", q2) + " (input)"}
        for q2 in start
    }
    evolved = [q2 for q2 in scales if q2 not in start]
    for q2, color in zip(evolved, _colors(len(evolved)), strict=True):
        styles[q2] = {"color": color, "label": _quantity("q2", q2)}
    return styles


def _rule(settings: Mapping[str, str], members: Sequence[int]) -> ErrorRule | None:
    """None for plain replicas, which come from no LHAPDF set."""
    return ErrorRule.from_settings(settings, members) if settings.get("error_type") else None


def _band(
    samples: Array, members: Sequence[int], settings: Mapping[str, str]
) -> tuple[Array, Array]:
    """The centre and the half width over the first axis."""
    rule = _rule(settings, members)
    if len(samples) == 1 or (rule and rule.obstacle(members)):
        return samples[0], np.zeros_like(samples[0])
    if rule is None:
        return samples.mean(axis=0), samples.std(axis=0, ddof=1)
    central, minus, plus = rule(samples, members, ONE_SIGMA)
    return central, (minus + plus) / 2


def _band_note(table: Table | FormFactors) -> list[str]:
    members = np.unique(table["replica"]).astype(int).tolist() if "replica" in table else []
    if len(members) < 2:
        return []
    if (rule := _rule(table.settings, members)) is None:
        return [rf"$\pm1\sigma$ of {len(members)} replicas"]
    if obstacle := rule.obstacle(members):
        warn(f"the plot shows member {members[0]} and no band: {obstacle}")
        return [f"member {members[0]}"]
    if shortfall := rule.shortfall(members):
        warn(f"the plot's band is too narrow: {shortfall}")
    error_type = rule.error_type.replace("$", r"\$")
    return [rf"$\pm1\sigma$ ({error_type}, {len(members)} of {rule.size} members)"]


def _shade(axes: "Axes", x: Array, centre: Array, spread: Array, style: Mapping[str, Any]) -> None:
    if np.any(spread > 0):
        low, high = centre - spread, centre + spread
        axes.fill_between(x, low, high, color=style["color"], alpha=0.25, linewidth=0)


def _draw_gpd(
    axes: "Axes", replicas: Sequence[Curve], table: Table, flavor: str, style: Mapping[str, Any]
) -> None:
    x, xi = replicas[0].x, replicas[0].xi
    index = table.flavors.index(flavor)
    samples = [np.interp(x, c.x, c.values[index], left=np.nan, right=np.nan) for c in replicas]
    centre, spread = _band(np.array(samples), [c.replica or 0 for c in replicas], table.settings)
    if xi > 0:
        # No line across a central region that the table leaves out.
        pieces = [(x < 2, style)] if (abs(x) < xi).any() else [(x < 0, style), (x > 0, style)]
    elif flavor == "g":
        pieces = [(x > 0, style)]
    else:
        sign = abs(x) if table.settings.get("kind") == "axial" else x  # H(-x) is ±antiquark
        centre, spread = sign * centre, abs(x) * spread
        pieces = [(x > 0, style), (x < 0, {**style, "linestyle": ":"})]
    for piece, piece_style in pieces:
        position = x[piece] if xi > 0 else abs(x[piece])
        axes.plot(position, centre[piece], marker="o" if 0 < len(x) < 10 else "", **piece_style)
        _shade(axes, position, centre[piece], spread[piece], style)


def _dress_x_axis(axes: "Axes", xi: float) -> None:
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    if xi == 0:
        axes.set_xscale("log")
        axes.margins(x=0)
        axes.set_xlabel("$|x|$")
        return
    if xi < _LOG_BELOW_XI:
        # Linear near 0 and logarithmic beyond, with no corner that could pass for the GPD's kink.
        axes.set_xscale("asinh", linear_width=xi / 2)
        decades = -np.log10(xi)
        power = -max(1, round(0.6 * decades))
        text = "0.1" if power == -1 else f"10^{{{power}}}"
        ticks = [-1, -(10.0**power), 0, 10.0**power, 1]
        axes.set_xticks(ticks, ["$-1$", f"$-{text}$", "$0$", f"${text}$", "$1$"])
        powers = 10.0 ** np.arange(-round(decades), 0)
        axes.set_xticks(np.r_[-powers, powers], minor=True)
    else:
        axes.set_xticks([-1, -0.5, 0, 0.5, 1], ["$-1$", "$-0.5$", "$0$", "$0.5$", "$1$"])
    axes.set_xlim(-1, 1)
    axes.set_xlabel("$x$")
    axes.axvspan(-xi, xi, color="0.95", zorder=-1)
    aligns = ("right", "left") if xi < 0.7 else ("left", "right")  # outside, if there is room
    for side, text, align in zip((-xi, xi), (r"$-\xi$", r"$\xi$"), aligns, strict=True):
        axes.axvline(side, color="0.6", linewidth=0.8, zorder=0)
        place = axes.get_xaxis_transform()
        axes.text(side, 1.0, f" {text} ", transform=place, ha=align, va="top", color="0.4")
    axes.margins(y=0.1)


def _letter(settings: Mapping[str, str], font: str = "") -> str:
    gpd = settings.get("gpd", "")
    dressed = {"HtT": r"\widetilde{H}", "EtT": r"\widetilde{E}", "ETbar": r"\bar{E}"}
    letter = dressed.get(gpd, f"{font}{{{'E' if gpd.startswith('E') else 'H'}}}")
    accents = {"axial": rf"\widetilde{{{letter}}}", "transversity": f"{letter}_T"}
    return accents.get(settings.get("kind", ""), letter)


def _symbol(settings: Mapping[str, str], flavor: str, xi: float) -> str:
    if flavor == "phi":
        return r"$\phi$"
    factor = "" if xi > 0 or flavor == "g" else "|x|" if settings.get("kind") == "axial" else "x"
    return rf"${factor}\,{_letter(settings)}^{{{'t' if flavor == 'top' else flavor}}}$"


def _quantity(name: str, value: float) -> str:
    symbol, unit = {"xi": (r"\xi", ""), "t": ("t", " GeV$^2$"), "q2": ("Q^2", " GeV$^2$")}[name]
    mantissa, _, exponent = f"{value:.5g}".partition("e")
    power = rf"\times10^{{{int(exponent)}}}" if exponent else ""
    return f"${symbol}={mantissa}{power}${unit}".replace(r"=1\times", "=")


def _case_label(xi: float, t: float | None) -> str:
    return _quantity("xi", xi) + ("" if t is None else f", {_quantity('t', t)}")


def _title(table: Table | FormFactors, notes: list[str]) -> str:
    parts = [
        table.settings[name].replace("$", r"\$")
        for name in ("input", "order")
        if name in table.settings
    ]
    return ", ".join(parts + notes)
