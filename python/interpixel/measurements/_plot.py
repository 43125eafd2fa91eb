"""Measurements against theory, with a panel for each set."""

import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._observables.kinematics import Array
from .._observables.names import definition_of
from .._observables.requests import Index, Rows, groups
from .._storage.atomic import StrPath
from ..plot import _STYLE, _colors, _figure, _finish, _matplotlib, _thin
from ._data import Measurements
from ._records import unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_MOST_MOMENT_LABELS = 5
_AXES = {
    "phi": (180 / np.pi, r"$\phi$ [degrees]"),
    "t": (-1, "$-t$ [GeV$^2$]"),
    "q2": (1, "$Q^2$ [GeV$^2$]"),
    "xb": (1, "$x_B$"),
}


def plot(
    data: Measurements,
    prediction: ArrayLike,
    path: StrPath | None = None,
    *,
    title: str = "",
    correlated: bool = True,
) -> "Figure":
    """Draw a panel for each set and observable; save the figure if `path` is given.

    `prediction` is (n,), or (n_replicas, n) for their mean and a band of one standard deviation.
    It is drawn without the sets' normalisations, which the χ² in each panel's title includes.
    `correlated` is as for `Measurements.chi2`.
    """
    samples = np.atleast_2d(arguments.real_array(prediction, "prediction"))
    if samples.ndim != 2 or samples.shape[1] != len(data):
        raise ValueError(
            f"prediction must have shape ({len(data)},) or (n_replicas, {len(data)}), got"
            f" {np.shape(prediction)}"
        )
    rows = data.rows
    every = list(groups(rows["set"].astype(str), rows["observable"]))
    shown = _thin(every, "sets", _MOST_PANELS)
    centre = samples.mean(axis=0)
    spread = samples.std(axis=0, ddof=1) if len(samples) > 1 else 0 * centre
    color = _colors(2)[1]
    with _matplotlib().rc_context(_STYLE):
        columns = min(len(shown), 3 if len(shown) <= 9 else 4)
        figure, panels = _figure(-(-len(shown) // columns), columns, len(shown), scale=1.1)
        for axes, index in zip(panels, shown, strict=True):
            index = np.concatenate([index[part] for part in groups(rows["moment"][index])])
            _draw(axes, data[index], centre[index], spread[index], color)
            (chi2,) = data[index].chi2_of(centre[index], correlated=correlated)
            name = rows["set"][index[0]].replace("$", r"\$")
            axes.set_title(f"{name}\n$\\chi^2/N$ = {chi2:.1f}/{len(index)}", fontsize=13)
        styles = [
            {"color": "0.15", "marker": "o", "linestyle": "", "label": "measured"},
            {"color": color, "label": "theory"},
        ]
        _finish(figure, styles, title.replace("$", r"\$"), path)
    return figure


def _draw(axes: "Axes", data: Measurements, centre: Array, spread: Array, color: object) -> None:
    rows = data.rows
    x = _dress_x_axis(axes, rows)
    size = 4.0 if len(rows) < 100 else 1.5
    axes.errorbar(x, data.value, data.error, fmt="o", ms=size, elinewidth=size / 4, color="0.15")
    for run in _runs(rows):
        marker = "_" if len(run) == 1 else ""
        axes.plot(x[run], centre[run], color=color, lw=1 + size / 4, marker=marker, mew=2, zorder=3)
        low, high = (centre - spread)[run], (centre + spread)[run]
        axes.fill_between(x[run], low, high, color=color, alpha=0.35, linewidth=len(run) == 1)
    both = np.concatenate([data.value, centre])
    if both.min() > 0 and both.max() > 20 * both.min() and "sigma" in rows["observable"][0]:
        axes.set_yscale("log")
    shared = _moment(str(rows["moment"][0])) if len(set(rows["moment"])) == 1 else ""
    axes.set_ylabel(", ".join(filter(None, (_symbol(str(rows["observable"][0])), shared))))


def _runs(rows: Rows) -> list[Index]:
    """The stretches of points that a line may join: one moment, along one scan."""
    breaks = rows["moment"][1:] != rows["moment"][:-1]
    for name in _AXES:
        if len(rows) > 1 and (usual := np.median(np.sign(np.diff(rows[name])))) in (-1, 1):
            breaks |= np.diff(rows[name]) * usual <= 0
            break
    return np.split(np.arange(len(rows)), np.flatnonzero(breaks) + 1)


def _dress_x_axis(axes: "Axes", rows: Rows) -> Array:
    """The variable of the scan if there is only one, or else the numbers of the points."""
    if len(_runs(rows)) == 1:
        for name, (factor, label) in _AXES.items():
            x = np.asarray(factor * rows[name])
            if np.isfinite(x).all() and abs(np.sign(np.diff(x)).sum()) == len(x) - 1:
                axes.set_xlabel(label)
                if name in ("q2", "xb") and x.max() > 5 * x.min():
                    axes.set_xscale("log")
                    axes.xaxis.set_minor_formatter("")
                return x
    axes.set_xlabel("points, in the file's order")
    axes.locator_params("x", integer=True)
    moments = list(groups(rows["moment"]))
    if 1 < len(moments) <= _MOST_MOMENT_LABELS:
        labels = [_moment(str(rows["moment"][part[0]])).replace("$ $", "$\n$") for part in moments]
        axes.set_xticks([part.mean() + 1 for part in moments], labels, fontsize=11)
        axes.tick_params(axis="x", length=0)
        for part in moments[1:]:
            axes.axvline(part[0] + 0.5, color="0.8", linewidth=0.8)
    return np.arange(1.0, len(rows) + 1)


def _moment(text: str) -> str:
    factors = re.findall(r"(sin|cos)\((.*?)\)", text.replace("phi", r"\phi"))
    return " ".join(rf"$\{name}({angle})$" for name, angle in factors) or text


def _symbol(name: str) -> str:
    unit = unit_of(definition_of(name))
    letter, *indices = name.split("_")
    if indices == ["gamma"]:
        symbol = r"\sigma_{\gamma^*}" if letter == "sigma" else r"d\sigma_{\gamma^*}/dt"
    else:
        symbol = letter.replace("sigma", r"\sigma") + rf"_\mathrm{{{','.join(indices)}}}"
    return f"${symbol}$" + ("" if unit == "1" else re.sub(r"\^(.)", r"$^\1$", f" [{unit}]"))
