"""Evolution at NLO: conformal moments, sum rules, convergence, thresholds and refusals."""

import warnings

import numpy as np
import pytest
from nlo_moments import conformal_moments, evolve_moments
from reference import error as weighted_error

import interpixel as ip

CHARM, BOTTOM = 1.29**2, 4.18**2
each_kind = pytest.mark.parametrize("kind", ["vector", "axial"])


def bumps(ev):
    """Gluon, u, d and s, each of another shape, and off centre so that no moment is small."""
    x = ev.x
    shapes = [(1 - x**2) ** 4 * np.exp(slope * x) for slope in (7, 8, -6, 5)]
    gluon_parity = 1 if ev.kind == "vector" else -1
    shapes[0] = shapes[0] + gluon_parity * shapes[0][:, ::-1]
    return np.array(shapes)


def gk(ev):
    return ip.models.gk("H" if ev.kind == "vector" else "Ht", ev.x, ev.xi, t=0.0)


@each_kind
@pytest.mark.parametrize("model", [gk, bumps])
@pytest.mark.parametrize(
    ("xi", "tolerance"),
    [(1e-3, 1.5e-6), (1e-2, 1.5e-7), (0.1, 5e-8), (0.5, 5e-8), (0.9, 1e-7), (1.0, 1.5e-7)],
)
def test_conformal_moments_follow_their_closed_equation(xi, tolerance, model, kind):
    paths = [([2, 10], [4]), ([2, BOTTOM, 100], [4, 5]), ([2, CHARM, 1.2], [4, 3])]
    ev = ip.Evolver(xi, [scales[-1] for scales, _ in paths], 2.0, kind=kind, order="NLO")
    h0 = np.concatenate([model(ev), np.zeros((2, *ev.x.shape))])
    start = conformal_moments(ev, h0)
    for h, path in zip(ev.evolve(h0), paths, strict=True):
        expected = evolve_moments(start, kind, xi, ev.qcd.alpha(2.0), *path)
        # A single flavour's moment can pass through zero, so the quarks share their largest.
        size = np.abs(expected)
        size[1:] = size[1:].max(axis=0)
        # Parity makes half of the gluon's moments vanish, up to rounding.
        error = (np.abs(conformal_moments(ev, h) - expected) / np.maximum(size, 1e-8)).max()
        print(f"measured {error:.1e}")
        assert error < tolerance


@each_kind
@pytest.mark.parametrize(
    ("q2_0", "q2", "loops", "tolerance"),
    [
        (2.0, np.geomspace(2, 100, 17), 2, 1e-9),
        (4.0, [1.0, 1e4, 1e8], 2, 1e-9),
        (1e3, [3.0, 50.0], 2, 3e-8),
        (0.3, [0.2, 2.0, 1e3], 1, 4e-10),
        (2.0, [1.5 * ip.QCD().landau_q2], 2, 2e-5),
    ],
    ids=["many scales", "long legs", "down", "one loop", "near the Landau pole"],
)
def test_series_agrees_with_rk4(kind, q2_0, q2, loops, tolerance):
    settings = {"kind": kind, "order": "NLO", "qcd": ip.QCD(loops=loops)}
    with warnings.catch_warnings(action="ignore", category=ip.AccuracyWarning):
        pair = [ip.Evolver([1e-3, 0.3], q2, q2_0, solver=s, **settings) for s in ("auto", "rk4")]
        series, steps = (ev.evolve(gk(ev)) for ev in pair)
    error = (np.abs(series - steps).max(axis=(1, 3)) / np.abs(steps).max(axis=(1, 3))).max()
    print(f"measured {error:.1e}")
    assert error < tolerance


@pytest.mark.parametrize(("xi", "tolerance"), [(1e-3, 1.5e-8), (0.3, 4e-10)])
def test_quark_number_and_momentum_are_conserved(xi, tolerance):
    ev = ip.Evolver(xi, [1.2, 1e4], 2.0, order="NLO")
    h0 = gk(ev)
    h = ev.evolve(h0)

    def momentum(gpd):
        return ev.moment(gpd, 1)[..., 1:, :].sum(axis=-2) + ev.moment(gpd, 0)[..., 0, :] / 2

    np.testing.assert_allclose(momentum(h) / momentum(h0), 1, rtol=tolerance)
    np.testing.assert_allclose(ev.moment(h, 0)[:, 1:3] / ev.moment(h0, 0)[1:3], 1, rtol=5e-10)


def test_only_the_singlet_axial_charge_runs():
    nf = 4
    ev = ip.Evolver(0.2, 1e3, 2.0, kind="axial", order="NLO", qcd=ip.QCD(nf=nf))
    h0 = gk(ev)
    before, after = ev.moment(h0, 0)[1:, 0], ev.moment(ev.evolve(h0), 0)[0, 1:, 0]
    # d ln(charge) = -2 nf a^2 d ln Q^2, with da = -(b0 a^2 / 2 + b1 a^3 / 4) d ln Q^2.
    b0, b1 = 11 - 2 * nf / 3, 102 - 38 * nf / 3
    a0, a = (ev.qcd.alpha(q2) / (2 * np.pi) for q2 in (2.0, 1e3))
    factor = ((2 * b0 + b1 * a) / (2 * b0 + b1 * a0)) ** (8 * nf / b1)
    assert after.sum() == pytest.approx(factor * before.sum(), rel=7e-11)
    assert after[0] - after[1] == pytest.approx(before[0] - before[1], rel=7e-11)


@each_kind
@pytest.mark.parametrize(
    ("xi", "tolerance"), [(1e-4, 5e-6), (0.01, 5e-7), (0.1, 1.5e-7), (0.5, 7e-8), (0.9, 2e-8)]
)
def test_128_points_agree_with_256(xi, tolerance, kind):
    coarse, fine = (ip.Evolver(xi, [4, 100], 2.0, kind=kind, order="NLO", nx=n) for n in (128, 256))
    x = np.concatenate([coarse.x[0], fine.x[0]])
    assert xi in x
    results = [ev.interpolate(ev.evolve(gk(ev)), x)[:, :, 0] for ev in (coarse, fine)]
    error = max(weighted_error(*pair, x, xi) for pair in zip(*results, strict=True))
    print(f"measured {error:.1e}")
    assert error < tolerance


@each_kind
def test_backward_evolution_undoes_forward_evolution_across_thresholds(kind):
    up = ip.Evolver(0.2, 50.0, 1.2, kind=kind, order="NLO")
    down = ip.Evolver(0.2, 1.2, 50.0, kind=kind, order="NLO")
    h0 = gk(up)
    back = down.evolve(up.evolve(h0)[0])[0]
    assert weighted_error(back[:4, 0], h0[:, 0], up.x[0], 0.2) < 2.5e-10
    assert np.abs(back[4:]).max() < 2e-12 * np.abs(h0[1:]).max()


@each_kind
def test_a_new_flavor_starts_from_zero_and_the_others_are_continuous(kind):
    ev = ip.Evolver(0.2, BOTTOM * np.array([1 - 1e-8, 1 + 1e-8, 2]), 2.0, kind=kind, order="NLO")
    below, above, later = ev.evolve(gk(ev))[:, :, 0]
    assert not below[5].any()
    assert weighted_error(above[:5], below[:5], ev.x[0], 0.2) < 3e-8
    assert 0 < np.abs(above[5]).max() < 1e-7 * np.abs(later[5]).max()


def test_transversity_is_refused():
    with pytest.raises(ValueError, match=r"NLO.*transversity|transversity.*NLO"):
        ip.Evolver(0.2, 10.0, 2.0, kind="transversity", order="NLO")


def test_the_exponential_solver_is_refused():
    with pytest.raises(ValueError, match=r"exp.*LO|LO.*exp"):
        ip.Evolver(0.2, 10.0, 2.0, order="NLO", solver="exp")
