"""The coupling, against published values and a direct integration of its equation."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import interpixel as ip


def test_default_coupling_at_the_thresholds():
    values = ip.QCD().alpha([4.18**2, 4.0, 1.29**2])
    assert values == pytest.approx([0.2235818112, 0.29655696, 0.3708993892], abs=2e-9)


@pytest.mark.parametrize("loops", [1, 2])
@pytest.mark.parametrize("flavors", [{"masses": (1.4, 4.5, 173.0)}, {"nf": 3}, {"nf": 6}])
@pytest.mark.parametrize("q2", [0.8, 3.0, 1e3, 1e8])
def test_coupling_solves_its_equation(loops, flavors, q2):
    qcd = ip.QCD(alpha_s=0.2, q2_ref=30.0, loops=loops, **flavors)

    def beta(t, alpha):
        nf = qcd.nf or 3 + sum(np.exp(t) > mass**2 for mass in qcd.masses)
        a = alpha / (4 * np.pi)
        return -alpha * ((11 - 2 * nf / 3) * a + (loops - 1) * (102 - 38 * nf / 3) * a**2)

    path = solve_ivp(beta, np.log([30.0, q2]), [0.2], rtol=1e-12, atol=0)
    assert qcd.alpha(q2) == pytest.approx(path.y[0, -1], rel=5e-10)


def test_a_quark_is_active_above_its_threshold():
    qcd = ip.QCD(masses=(1.5, 4.0, 100.0))
    assert [qcd.active_flavors(q2) for q2 in (2.25, 2.26, 16.0, 17.0, 1e5)] == [3, 4, 4, 5, 6]
    assert ip.QCD(nf=4).active_flavors(1e5) == 4


@pytest.mark.parametrize("qcd", [ip.QCD(), ip.QCD(loops=1), ip.QCD(masses=(0.01, 4.0))])
def test_coupling_diverges_at_the_landau_pole(qcd):
    assert qcd.alpha(qcd.landau_q2 * (1 + 1e-8)) > 1e3
    with pytest.raises(ValueError, match="Landau pole"):
        qcd.alpha(qcd.landau_q2)


def test_shapes_equality_and_pickling():
    qcd = ip.QCD(masses=np.array([1.3, 4.2]))
    assert qcd.alpha(np.full((2, 3), 4.0)).shape == (2, 3)
    assert isinstance(qcd.alpha(4), float)
    assert pickle.loads(pickle.dumps(qcd)) == qcd == ip.QCD(masses=[1.3, 4.2])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha_s", 0.0),
        ("alpha_s", np.nan),
        ("q2_ref", -1.0),
        ("q2_ref", np.inf),
        ("masses", (4.0, 1.0)),
        ("masses", (1.0, 1.0)),
        ("masses", (0.0, 4.0)),
        ("masses", (1.0, np.nan)),
        ("masses", (1.0,)),
        ("loops", 3),
        ("nf", 7),
    ],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        ip.QCD(**{name: value})
