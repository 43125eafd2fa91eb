"""The self-checks: they pass what is right, and they notice what is wrong."""

import warnings
from functools import partial

import numpy as np
import pytest
from reference import CASES, QCD, case_id, case_input, error

import interpixel as ip
from interpixel import checks

XI = np.array([0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])
GK = partial(ip.models.gk, "H")


@pytest.fixture(scope="module")
def vector():
    ev = ip.Evolver(XI, [4.18**2, 100], 1.29**2)
    return ev, GK(ev.x, XI)


def test_interpixels_are_the_basis_of_interpolation():
    ev = ip.Evolver([0.01, 0.4], 2, 2, nx=48)
    np.testing.assert_array_equal(checks.interpixel(ev, -3, ev.x), np.eye(48)[[45, 45]])
    x, h = np.linspace(-1, 1, 31), np.cos(ev.x)
    total = sum(h[:, node, None] * checks.interpixel(ev, node, x) for node in range(48))
    np.testing.assert_allclose(total, ev.interpolate(h, x), rtol=0, atol=1e-14)
    with pytest.raises(ValueError, match="node must be from -48 to 47, got 48"):
        checks.interpixel(ev, 48, x)


@pytest.mark.parametrize(
    "options", [{}, {"nx": 64}, {"method": "refined"}, {"method": "simple"}], ids=str
)
@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_estimate_is_within_a_factor_of_five(case, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ip.AccuracyWarning)
        ev = ip.Evolver(case["xi"], case["q2"], case["q2_0"], case["kind"], qcd=QCD, **options)
    gpd = partial(case_input, case)
    h = ev.interpolate(ev.evolve(gpd(ev.x, ev.xi)), case["x"])[0, :, 0]
    true_error = error(h, case["h"], np.array(case["x"]), case["xi"])
    # Some references are no more accurate than the default grid, and miss its worst points.
    lowest, highest = (true_error - case["uncertainty"]) / 5, 5 * (true_error + case["uncertainty"])
    assert lowest < checks.estimate_error(ev, gpd).worst < highest
    if not options:
        assert true_error / 5 < checks.estimate_error(ev, gpd, case["x"]).worst < 5 * true_error


def test_estimate_finds_a_feature_that_the_grid_misses():
    def gpd(x, xi):
        smooth = (1 - x**2) ** 3
        return np.array([[smooth, smooth], [smooth, smooth + np.exp(-(((x + 0.7) / 0.01) ** 2))]])

    ev = ip.Evolver([0, 0.3], [[3, 2.5], [4, 1.8]], 2, "transversity", x_min=1e-4)
    estimate = checks.estimate_error(ev, gpd)
    assert estimate.errors.shape == estimate.x.shape == (2, 2, 6, 2)
    assert estimate.errors[0].max() < 6e-8
    assert estimate.errors[1, :, 1].min() > 1e-2
    np.testing.assert_allclose(estimate.x[1, :, 1], -0.7, atol=0.05)
    assert not estimate.errors[:, :, 2:].any()
    assert checks.estimate_error(ev, gpd, x=[0.4, 0.6]).worst < 4e-9
    assert f"{estimate.worst:.1e}  u" in str(estimate)


def test_estimate_includes_the_solver_and_the_order():
    fine, coarse = (
        checks.estimate_error(ip.Evolver(0.3, 17, 2, order="NLO", nx=96, solver=solver), GK).worst
        for solver in ("rk4", "rk4-single")
    )
    assert coarse > max(10 * fine, 1e-4)


def test_estimate_ignores_flavours_that_are_rounding_errors():
    def non_singlet(x, xi):
        u = GK(x, xi)[1]
        return np.array([0 * u, u, -u / 3, -2 * u / 3])

    assert checks.estimate_error(ip.Evolver(0.3, 100, 2), non_singlet).worst < 6e-9


def test_graded_grid_keeps_sum_rules_and_polynomiality(vector):
    check = checks.check_moments(*vector)
    assert check.sum_rules["momentum"].violation < 3e-10
    assert check.violation < 3e-10
    assert check.residuals.shape == (2, 6, 8)
    assert check.residuals.max() == check.polynomiality < 4e-9
    np.testing.assert_allclose(check.sum_rules["u number"].value, 1.992, atol=5e-4)
    assert "Polynomiality holds to" in str(check)


def test_momentum_fractions_of_the_paper(vector):
    """Its 0.5525 and 0.4325 at the charm mass become 0.5158 and 0.4692 at the bottom mass."""
    ev, h0 = vector
    h0 = h0 * 0.5525 / ev.moment(h0[1:], 1).sum(0)[:, None]
    h0[0] *= 0.4325 / (ev.moment(h0[0], 0)[:, None] / 2)
    moments = checks.check_moments(ev, h0).moments[0]
    np.testing.assert_allclose(moments[1:, 1].sum(0), 0.5158, atol=5e-5)
    np.testing.assert_allclose(moments[0, 0] / 2, 0.4692, atol=5e-5)


@pytest.mark.parametrize(
    ("kind", "order", "rule"),
    [
        ("axial", "LO", "u axial charge"),
        ("axial", "NLO", "u - d axial charge"),
        ("vector", "NLO", "momentum"),
        ("transversity", "LO", "u tensor charge"),
    ],
)
def test_other_kinds_and_orders(kind, order, rule):
    ev = ip.Evolver(XI[2::2], [1.6, 20], 2, kind, order)
    h0 = ip.models.gk("Ht" if kind == "axial" else "H", ev.x, ev.xi, t=[[0], [-0.3]])
    check = checks.check_moments(ev, h0, s_max=4)
    assert check.sum_rules[rule].value.shape == (2, 2, 4)
    assert check.violation < (1.5e-8 if (kind, order) == ("axial", "LO") else 1.5e-10)
    assert check.residuals.max() < 4e-9


def test_a_d_term_is_allowed_for_the_vector_kind_only():
    def residual(kind):
        ev = ip.Evolver(XI, 10, 2, kind)
        z = np.clip(ev.x / XI[:, None], -1, 1)
        return checks.check_moments(ev, [0 * z, z * (1 - z**2)]).polynomiality

    assert residual("vector") < 2.5e-10
    assert residual("transversity") > 0.1


def test_moments_that_are_odd_in_xi():
    ev = ip.Evolver(XI, 10, 2, "transversity")
    z = np.clip(ev.x / XI[:, None], -1, 1)
    h0 = [0 * z, z * (1 - z**2) / XI[:, None]]
    assert checks.check_moments(ev, h0, odd_in_xi=True).polynomiality < 4e-12
    assert checks.check_moments(ev, h0).polynomiality > 0.1


def test_a_damaged_result_is_noticed(vector):
    ev, h0 = vector
    h = ev.evolve(h0)
    h[1, 2, 4] *= 1.001
    check = checks.check_moments(ev, h0, h)
    assert check.sum_rules["d number"].violation == pytest.approx(1e-3, abs=1e-11)
    assert check.sum_rules["u number"].violation < 2e-10
    assert check.residuals[1, 2, 0] > 5e-4
    assert max(check.residuals[0].max(), check.input_residuals.max()) < 4e-9


def test_what_cannot_be_tested_is_marked():
    ev = ip.Evolver([0.2, 0.4, 0.6], [[4, 5], [4, 6], [4, 7]], 2)
    check = checks.check_moments(ev, GK(ev.x, ev.xi))
    assert np.isfinite(check.residuals[0, 1]).tolist() == [True] * 3 + [False] * 5
    assert np.isnan(check.residuals[1]).all()
    assert "not tested" in str(check)

    ev = ip.Evolver(0.2, 4, 2)
    check = checks.check_moments(ev, GK(ev.x, ev.xi))
    assert np.isnan(check.polynomiality)
    assert check.violation < 1e-11
    assert "Polynomiality is not tested" in str(check)


def test_bad_input():
    ev = ip.Evolver(0.3, 4, 2, nx=32)
    h0 = GK(ev.x, ev.xi)
    for call, kind, message in [
        (lambda: checks.estimate_error(None, GK), TypeError, "ev must be"),
        (lambda: checks.estimate_error(ev, h0), TypeError, "gpd must be a function"),
        (lambda: checks.estimate_error(ev, lambda x, xi: h0), ValueError, "shape of x"),
        (lambda: checks.estimate_error(ev, lambda x, xi: x), ValueError, "n_flavor"),
        (lambda: checks.estimate_error(ev, GK, nx_fine=32), ValueError, "nx_fine must"),
        (lambda: checks.estimate_error(ev, GK, x=[]), ValueError, "at least one"),
        (lambda: checks.check_moments(ev, h0 * np.nan), ValueError, "h0 must be finite"),
        (lambda: checks.check_moments(ev, h0[0]), ValueError, "h0 must have shape"),
        (lambda: checks.check_moments(ev, h0, h0), ValueError, "h must have the shape"),
        (lambda: checks.check_moments(ev, h0, s_max=1), ValueError, "s_max must"),
    ]:
        with pytest.raises(kind, match=message):
            call()
