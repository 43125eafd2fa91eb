"""What the subcommands do."""

import os
import sys
from argparse import Namespace
from itertools import combinations
from pathlib import Path
from typing import Any

import interpixel as ip

from .. import plot
from .._storage.atomic import atomic_writes
from ..tables._files import write_to
from ..tables._jobs import Job
from ..tables._operations import compton_job, evolve_job
from ..tables._points import points_for
from ..tables._table import Columns
from ._job import make_job
from ._parser import UsageError

# Names that promise something else than delimited text.
_NOT_TABLES = (".png", ".pdf", ".svg", ".xlsx", ".xls", ".npy", ".h5", ".json", ".gz", ".parquet")


def run(arguments: Namespace) -> str:
    """Carry out the command, and return a summary for the terminal."""
    if arguments.command == "info":
        print(ip.cmake_dir() if arguments.cmake_dir else ip.info())
        return ""

    output = "-" if arguments.output is None and arguments.plot is None else arguments.output
    image_format = "" if arguments.plot is None else plot._format_of(arguments.plot)
    paths = [path for path in (output, arguments.plot) if path not in (None, "-")]
    _check_paths(arguments.table, output, paths)
    # The files are opened first, so that a wrong path costs no waiting.
    with atomic_writes(paths) as opened:
        files = dict(zip(paths, opened, strict=True))
        job = make_job(arguments)
        result, figure = (_evolve if arguments.command == "evolve" else _compton)(arguments, job)
        if figure is not None:
            plot._save(figure, files[arguments.plot], image_format)
        if output in files:
            write_to(result, files[output], Path(output).suffix, progress=True)
        elif output == "-":
            write_to(result, sys.stdout.buffer, "", progress=not sys.stdout.isatty())
            sys.stdout.buffer.flush()
    written = [f"{path} ({len(result):,} rows)" if path == output else path for path in paths]
    absent = f"; the input has no {', '.join(job.absent)}: taken as zero" if job.absent else ""
    return f"wrote {' and '.join(written)}{absent}" if written else ""


def _check_paths(table: str | None, output: str | None, written: list[str]) -> None:
    if output is not None and (suffix := Path(output).suffix.lower()) in _NOT_TABLES:
        raise UsageError(f"-o writes .csv, .tsv or .npz, not {suffix}; images go to --plot")
    if "" in written:
        raise UsageError("-o needs the name of a file")
    for first, second in combinations(written if table in (None, "-") else [table, *written], 2):
        both_exist = os.path.isfile(first) and os.path.isfile(second)
        if os.path.realpath(first) == os.path.realpath(second) or (
            both_exist and os.path.samefile(first, second)
        ):
            raise UsageError(f"writing {second} would overwrite {first}; choose another name")


def _evolve(arguments: Namespace, job: Job) -> tuple[Columns, Any]:
    if set(arguments.x or ()) == {"xi"} and job.batches[0].origin.xi == 0:
        raise UsageError("--x xi needs xi > 0")
    wanted = arguments.plot is not None
    table, preview = evolve_job(job, arguments.q2, points_for(arguments.x), True, preview=wanted)
    return table, None if preview is None else plot.gpds(preview)


def _compton(arguments: Namespace, job: Job) -> tuple[Columns, Any]:
    table = compton_job(job, arguments.q2, arguments.mu2_ratio, True)
    return table, None if arguments.plot is None else plot.form_factors(table)
