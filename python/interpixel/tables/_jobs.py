"""Turn a table, a model or an LHAPDF set into GPDs to evolve, and the options to do it with."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.qcd import QCD
from .._base.warnings import warn
from ..models import LHAPDFSet
from ._checks import TOLERANCE, model_misfit
from ._conventions import as_kind, resolve_kind
from ._errors import TableWarning
from ._inputs import Batch, ModelBatch, Origin, evolver_for, table_batches
from ._settings import qcd_arguments
from ._table import FLAVORS, Array, Table

_FORWARD_X_MIN = 1e-6
_NODE_COUNTS = (128, 256, 512, 1024)
_MEMBERS_TRIED = 16
_WORDS = "vector axial transversity LO NLO graded refined simple auto rk4 exp odd even zero power"
# What a result repeats of its input's settings.
_INHERITED = ("error_type", "error_members", "error_level", "input_t")


@dataclass(frozen=True)
class Job:
    batches: list[Batch]
    options: dict[str, Any]
    """For Evolver or Compton."""
    settings: dict[str, str]
    """What the result says about its input."""
    absent: tuple[str, ...] = ()
    """Light flavours that a table lacks."""


def in_our_case(value: Any) -> Any:
    """A choice such as "Axial" or "nlo", in the spelling of the engine."""
    words = {word.lower(): word for word in _WORDS.split()}
    return words.get(value.lower(), value) if isinstance(value, str) else value


def table_job(
    table: Table,
    q2_0: float | None,
    options: Mapping[str, Any],
    qcd_changes: Mapping[str, Any],
    negative_x: str | None,
    dglap_only: bool,
) -> Job:
    """`options` and `qcd_changes` go before the table's own settings."""
    own = table.settings
    kind, gpd = resolve_kind(own, options.get("kind"))
    arguments = {} if "qcd" in options else qcd_arguments(own)
    if "masses" in qcd_changes:
        arguments.pop("nf", None)
    qcd = options.get("qcd") or QCD(**{**arguments, **qcd_changes})
    options = {"order": own.get("order", "LO"), **options, "kind": kind, "qcd": qcd}
    if "own_coupling" in own:
        message = f"replicas {own['own_coupling']} had couplings of their own, and now share one"
        warn(message, TableWarning)
    if "input_q2" in own and "q2" not in table:
        stated = float(own["input_q2"])
        q2_0 = stated if q2_0 is None else q2_0
        if not np.isclose(q2_0, stated, rtol=1e-3):
            warn(f"a comment gives q2 = {stated:g}, but q2_0 = {q2_0:g} is used", TableWarning)
    batches = table_batches(as_kind(table, kind), q2_0, kind, negative_x, dglap_only)
    settings = {"gpd": gpd, **{name: own.get(name) for name in _INHERITED}}
    settings |= {"input_flavors": " ".join(table.flavors), "negative_x": negative_x}
    absent = [name for name in "guds" if name not in table and table.flavors[0] in FLAVORS]
    return Job(batches, options, {n: text for n, text in settings.items() if text}, tuple(absent))


def origins(xi: ArrayLike, q2_0: float, x: Iterable[object], lowest_x: float = 0) -> list[Origin]:
    """One for each skewness of a model. At xi = 0 the grid reaches the smallest x asked for."""
    values = np.unique(np.asarray(xi, dtype=float)).tolist()
    if not values or not all(0 <= value <= 1 for value in values):
        raise ValueError(f"xi must hold values in [0, 1], got {values}")
    asked = [abs(point) for point in x if isinstance(point, float) and abs(point) > 1e-15]
    x_min = max(lowest_x, min([_FORWARD_X_MIN, *asked]))
    return [Origin(value, q2_0, None if value else x_min) for value in values]


def set_job(
    pdfs: LHAPDFSet,
    xi: ArrayLike,
    q2_0: float | None,
    x: Iterable[object],
    options: Mapping[str, Any],
    qcd_changes: Mapping[str, Any],
    below_x_min: str | None,
) -> Job:
    """`options` and `qcd_changes` go before the set's own kind, order and coupling."""
    q2_0 = pdfs.q2_min if q2_0 is None else q2_0
    kind = pdfs._kind_for(options.get("kind"))
    groups = [(options["qcd"], pdfs)] if "qcd" in options else pdfs.by_coupling(**qcd_changes)
    options = {**options, "kind": kind, "qcd": groups[0][0]}
    options["order"] = options.get("order") or pdfs.order

    def gpd_of(part: LHAPDFSet, below: str) -> Callable[[Array, float], Array]:
        return partial(part._gpd, q2=q2_0, kind=kind, below_x_min=below)

    batches: list[Batch] = []
    for origin in origins(xi, q2_0, x, pdfs.x_min):
        # At xi > 0 the members are costly, and their integrals smooth them much alike.
        count = min(pdfs.n_members, _MEMBERS_TRIED) if origin.xi else pdfs.n_members
        tried = pdfs._part(np.linspace(0, pdfs.n_members - 1, count).astype(int).tolist())
        nx = _enough_nodes(gpd_of(tried, below_x_min or "zero"), origin, options)
        for qcd, part in groups:
            labels = {"replica": np.array(part.members, dtype=float)}
            own = origin._replace(qcd=qcd, nx=nx)
            batches.append(ModelBatch(own, labels, gpd_of(part, below_x_min or "check")))
    settings = {"input": pdfs.name, **pdfs._error_rule.settings()}
    if below_x_min:
        settings["below_x_min"] = below_x_min
    if others := [str(member) for _, part in groups[1:] for member in part.members]:
        settings["own_coupling"] = " ".join(others)
    return Job(batches, dict(options), settings)


def _enough_nodes(
    gpd: Callable[[Array, float], Array], origin: Origin, options: Mapping[str, Any]
) -> int | None:
    """The fewest nodes that resolve a set, whose replicas may be rough; or a warning."""
    is_free = "nx" not in options and options.get("method", "graded") == "graded"
    # The last step costs seconds at NLO, which many values of xi would multiply.
    affordable = _NODE_COUNTS[:-1] if origin.xi else _NODE_COUNTS
    counts: Sequence[int | None] = affordable if is_free else [None]
    for nx in counts:
        grid = evolver_for(origin._replace(nx=nx), origin.q2_0, {**options, "order": "LO"})
        error, worst = model_misfit(gpd, grid)
        if error <= TOLERANCE:
            break
    else:
        warn(
            f"at xi = {origin.xi:g} the {grid.nx} nodes of the evolution miss the set by"
            f" {error:.1e} of a flavour's largest value, most at x = {worst:.2g}; raise nx (--nx)"
        )
    return nx
