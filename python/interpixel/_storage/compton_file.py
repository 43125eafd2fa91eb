"""A Compton as the arrays of a file. docs/compton.md defines them."""

import numpy as np

from .. import _core
from .._base import arguments
from .._base.qcd import QCD
from . import theory
from .archive import Archive, Arrays, Format

FORMAT = Format("interpixel.Compton", 1)


def to_arrays(core: _core.Compton, qcd: QCD) -> Arrays:
    settings = core.settings
    return {
        **theory.to_arrays(settings, qcd),
        **{name: np.array(getattr(settings, name)) for name in ("xi", "q2", "mu2")},
        "x": core.x().reshape(core.n_points, core.nx),
        "rows": core.rows().reshape(core.n_points, core.n_flavors, 2, core.nx // 2),
    }


def from_archive(archive: Archive, device: str, threads: int | None) -> tuple[_core.Compton, QCD]:
    if device != "cpu":
        raise ValueError(f"a Compton runs on the CPU, got device {device!r}")
    settings = _core.ComptonSettings()
    # Resolved first, so that the file is not blamed for a bad number.
    settings.threads = _core.resolve_threads(threads)
    with archive.validating():
        qcd = theory.read_into(settings, archive)
        n, nx = archive.shape("x", np.float64, (None, None))
        for name in "xi", "q2", "mu2":
            setattr(settings, name, archive.array(name, np.float64, (n,)).tolist())
        settings.nx = arguments.integer(nx, "nx")
        x = archive.array("x", np.float64, (n, nx))
        rows = archive.array("rows", np.float64, (n, None, 2, nx // 2))
        return _core.Compton.from_rows(settings, x, rows), qcd
