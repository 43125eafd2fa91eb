"""What the comparisons with gepard share: the package, and one coupling for both programs."""

import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

import interpixel as ip

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    gepard = pytest.importorskip("gepard")

NF, ALPHA_0, Q2_0, Q2 = 4, 0.3, 4.0, 40.0


def coupling(order="NLO", alpha_0=ALPHA_0):
    return ip.QCD(alpha_0, Q2_0, loops=2 if order == "NLO" else 1, nf=NF)


def gepard_options(order="NLO", alpha_0=ALPHA_0):
    """Of gepard's two schemes, only "msbar" has the non-diagonal evolution."""
    start = {"Q02": Q2_0, "r20": Q2_0, "asp": np.full(3, alpha_0 / (2 * np.pi))}
    return {"p": int(order == "NLO"), "scheme": "msbar", "nf": NF, **start}


def first_order_term(compute, fractions):
    """The part of compute(qcd, q2) that is linear in α_s, at ALPHA_0.

    The coupling is scaled by each of `fractions`, and q2 is moved so that α_s(q2)/α_s(Q2_0) stays
    fixed. A polynomial through the results gives their slope at α_s = 0.
    """
    ratio = coupling().alpha(Q2) / ALPHA_0

    def at(alpha_0):
        qcd = coupling(alpha_0=alpha_0)
        log_q2 = brentq(lambda s: qcd.alpha(np.exp(s)) - ratio * alpha_0, np.log(Q2_0), 200)
        return compute(qcd, np.exp(log_q2))

    results = [at(fraction * ALPHA_0) for fraction in fractions]
    return np.tensordot(np.linalg.inv(np.vander(fractions, increasing=True))[1], results, 1)
