"""`interpixel predict`: a model against measurements."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

import interpixel as ip

from .. import plot
from .._storage.atomic import atomic_writes
from ._commands import _check_paths
from ._job import _GK_SCALE, _given
from ._parser import UsageError, _add_theory, _choice, _number

if TYPE_CHECKING:
    from ..measurements import Measurements

_CUTS = {
    "q2_min": "the least Q^2",
    "q2_max": "the largest Q^2",
    "xb_min": "the least xB",
    "xb_max": "the largest xB",
    "minus_t_max": "the largest -t",
    "t_over_q2_max": "the largest -t/Q^2",
}
_FOOTER = """\
DATA is a CSV file, a file in gepard's format, a folder of either, or gepard: and
then ids or names of the sets that `pip install gepard` brings. The header of a CSV
file names the columns observable, xb, q2, t, phi or moment, beam_energy, value and
stat, and optionally set, charge, syst, norm and unit.

examples:
  interpixel predict data.csv --model gk -o predictions.csv --plot out.png
  interpixel predict gepard:39,67,94 --model gk --q2-min 1.5 --plot out.png
"""


def register(commands: Any) -> None:
    command = commands.add_parser(
        "predict",
        help="compare a model with measurements of DVCS",
        description="Predict measurements of DVCS from a model, and give chi^2 for each set.",
        usage="%(prog)s DATA [DATA ...] --model gk [options]",
        epilog=_FOOTER,
    )
    command.set_defaults(run=_run)
    add = command.add_argument_group("input").add_argument
    add("data", nargs="+", metavar="DATA", help="measurements, or - for standard input")
    add("--model", **_choice("gk"), required=True, help="the Goloskokov-Kroll model")
    add("--no-pion-pole", action="store_true", help="leave the pole out of E-tilde")
    add("--q2-0", "--q2_0", type=_number, default=_GK_SCALE, metavar="Q2", help="(default: 4)")
    for name, meaning in _CUTS.items():
        add(f"--{name.replace('_', '-')}", type=_number, metavar="X", help=f"a cut: {meaning}")
    add = command.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help=".csv or .tsv (default: standard output, unless there is a plot)",
    )
    add("--plot", metavar="FILE", help="draw data and theory: .png, .pdf or .svg")
    add("--uncorrelated", action="store_true", help="add normalisation errors in quadrature")
    add = command.add_argument_group("physics").add_argument
    add(
        "--target-axis",
        **_choice("photon", "beam"),
        default="photon",
        help="what a target's polarisation refers to (default: photon)",
    )
    _add_theory(command, add, evolves=False)


def _run(arguments: Namespace) -> str:
    # Not at the top, so that the other commands start without them.
    from ..measurements import plot as draw
    from ..measurements import read
    from ..measurements._read import find_files

    output = "-" if arguments.output is None and arguments.plot is None else arguments.output
    image_format = "" if arguments.plot is None else plot._format_of(arguments.plot)
    paths = [path for path in (output, arguments.plot) if path not in (None, "-")]
    if output is not None and Path(output).suffix.lower() == ".npz":
        raise UsageError("-o writes .csv or .tsv here, not .npz")
    if arguments.nf and arguments.masses:
        raise UsageError("give --masses or a fixed --nf, not both")
    sources = find_files(arguments.data)
    for source in sources:
        _check_paths(source, output, paths)
    # The files are opened first, so that a wrong path costs no waiting.
    with atomic_writes(paths) as opened:
        files = dict(zip(paths, opened, strict=True))
        data = read(sources, target_axis=arguments.target_axis, threads=arguments.threads)
        data = data.cut(**_given(arguments, _CUTS))
        cffs = _gk_form_factors(data, arguments)
        correlated = not arguments.uncorrelated
        prediction = data.predict(cffs)
        summary = _summary(data, data.chi2_of(prediction, correlated=correlated))
        if arguments.plot is not None:
            title = f"GK model, {arguments.order or 'LO'}"
            figure = draw(data, prediction, title=title, correlated=correlated)
            plot._save(figure, files[arguments.plot], image_format)
        if output is not None:
            extra = {"prediction": prediction, "pull": data.pulls(cffs, correlated=correlated)}
            _write(data, extra, summary, files.get(output, sys.stdout.buffer), Path(output).suffix)
    if output != "-":
        print(*summary, sep="\n")
    return f"wrote {' and '.join(paths)}" if paths else ""


def _gk_form_factors(data: "Measurements", arguments: Namespace) -> Any:
    """H, E, Ht and Et at the points of the data, (4, n_points)."""
    options = _given(arguments, ("order", "nx", "threads"))
    options["qcd"] = ip.QCD(**_given(arguments, ("alpha_s", "q2_ref", "loops", "masses", "nf")))
    options |= {"mu2": arguments.mu2_ratio * data.q2, "progress": sys.stderr.isatty()}
    pole = None if arguments.no_pion_pole else ip.models.PionPole().coefficients(data.xi, data.t)
    # Powers of beta that vary with t need more nodes over a wider range.
    reach = max(1.0, -data.t.min())
    cffs = []
    for kind, names in ("vector", ("H", "E")), ("axial", ("Ht", "Et")):
        basis = ip.DDBasis(kind=kind, t_range=(-reach, 0.0), n_t=round(8 + 6 * reach))
        compton = ip.Compton(
            data.xi, data.q2, arguments.q2_0, kind, t=data.t, basis=basis, **options
        )
        # By isospin the neutron has the proton's u and d exchanged.
        own = list(basis.components)
        mirror = [own.index(name.translate(str.maketrans("ud", "du"))) for name in own]
        for name in names:
            f = ip.models.gk_on_basis(name, basis)
            terms = {"pole": np.stack([pole, -pole])} if name == "Et" and pole is not None else {}
            proton, neutron = compton(np.stack([f, f[mirror]]), **terms)
            cffs.append(np.where(data.neutron, neutron, proton))
    return np.stack(cffs)


def _summary(data: "Measurements", chi2: Any) -> list[str]:
    names = data.rows["set"]
    lines = [(name, int((names == name).sum()), c) for name, c in zip(data.sets, chi2, strict=True)]
    lines.append(("all", len(data), chi2.sum()))
    width = max(len(name) for name, _, _ in lines)
    return [
        f"{'set':{width}} {'N':>7} {'chi2':>12} {'chi2/N':>9}",
        *(f"{name:{width}} {n:7} {value:12.2f} {value / n:9.2f}" for name, n, value in lines),
    ]


def _write(
    data: "Measurements", extra: dict[str, Any], summary: list[str], file: BinaryIO, suffix: str
) -> None:
    from ..measurements._write import write_csv

    write_csv(data.rows, extra, file, suffix)
    file.write("".join(f"# {line}\n" for line in summary).encode(errors="backslashreplace"))
    file.flush()
