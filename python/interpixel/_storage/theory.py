"""The arrays that the file of every operator on GPDs has: its theory and its input scale."""

from typing import Any

import numpy as np

from .. import _core
from .._base import arguments
from .._base.qcd import QCD, core_qcd
from .archive import Archive, Arrays


def to_arrays(settings: Any, qcd: QCD) -> Arrays:
    return {
        "kind": settings.kind.name,
        "order": settings.order.name,
        **({} if settings.solution.name == "exact" else {"solution": settings.solution.name}),
        "q2_0": np.float64(settings.q2_0),
        "qcd_alpha_s": np.float64(qcd.alpha_s),
        "qcd_q2_ref": np.float64(qcd.q2_ref),
        "qcd_masses": np.array(qcd.masses, np.float64),
        "qcd_loops": np.int64(qcd.loops),
        "qcd_nf": np.int64(qcd.nf or 0),
    }


def read_into(settings: Any, archive: Archive) -> QCD:
    qcd = QCD(
        archive.real("qcd_alpha_s"),
        archive.real("qcd_q2_ref"),
        tuple(archive.array("qcd_masses", np.float64, (None,))),
        archive.integer("qcd_loops"),
        archive.integer("qcd_nf") or None,
    )
    settings.qcd = core_qcd(qcd)
    settings.kind = arguments.choice(archive.text("kind"), "kind", _core.Kind)
    settings.order = arguments.choice(archive.text("order"), "order", _core.Order)
    if "solution" in archive:
        settings.solution = arguments.choice(archive.text("solution"), "solution", _core.Solution)
    settings.q2_0 = archive.real("q2_0")
    return qcd
