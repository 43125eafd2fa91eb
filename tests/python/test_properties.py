"""Seeded property tests at the edges of the interface: a right answer, or a clear error."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_exact import gamma_qq, tau

import interpixel as ip

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

QCD = ip.QCD()
THRESHOLDS = [mass**2 for mass in QCD.masses]

skewness = st.one_of(
    st.sampled_from([0.0, 1.0, np.nextafter(1, 0), 0.3, 0.05, 5e-3]),
    st.floats(1e-3, 1),
    st.floats(-30, 0).map(lambda power: 10.0**power),
    st.floats(-16, -1).map(lambda power: 1 - 10.0**power),
)
scales = st.one_of(
    st.sampled_from([np.nextafter(q2, q2 * side) for q2 in THRESHOLDS for side in (0, 1, 2)]),
    st.floats(1.0, 300.0),
)
kinds = st.sampled_from(["vector", "axial", "transversity"])


def quiet_evolver(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ip.AccuracyWarning)
        return ip.Evolver(*arguments, **options)


@seeded
@given(skewness, st.lists(scales, min_size=1, max_size=4), scales, kinds)
def test_a_conformal_moment_follows_its_exact_solution(xi, q2, q2_0, kind):
    ev = quiet_evolver(xi, q2, q2_0, kind)
    shape = ev.x * (1 - ev.x**2) ** 6
    h = ev.evolve(np.stack([0 * shape, shape, -shape]))
    for scale, moment in zip(q2, ev.moment(h[:, 1], 1)[:, 0], strict=True):
        factor = np.exp(tau(QCD, q2_0, scale) * gamma_qq(kind, 1))
        tolerance = 1.5e-6 if xi == 0 or xi >= 1e-8 else 5e-4
        assert moment == pytest.approx(factor * ev.moment(shape, 1)[0], rel=tolerance)


@seeded
@given(
    xi=st.lists(skewness, min_size=1, max_size=3),
    q2=st.lists(scales, min_size=1, max_size=6),
    q2_0=scales,
    kind=kinds,
    order=st.sampled_from(["LO", "LO", "NLO"]),
    method=st.sampled_from(["graded", "graded", "refined", "simple"]),
    nx=st.integers(8, 24),
    batch=st.sampled_from([0, 1, 2, 13]),
    n_flavor=st.integers(1, 6),
    step=st.sampled_from([1, 3, -1, -2]),
)
def test_the_smallest_grids_stay_linear_and_finite(
    xi, q2, q2_0, kind, order, method, nx, batch, n_flavor, step
):
    nx += nx % 2 * (method == "graded")
    order = "LO" if kind == "transversity" else order
    if method != "graded":
        # With a node on x = 0, a far smaller xi is refused as too stiff.
        xi = [value and max(value, 0.01) for value in xi]
    if method == "graded" and any(0 < value < 10 ** -(nx / 2 + 6.5) for value in xi):
        with pytest.raises(ValueError, match="nx must be at least"):
            ip.Evolver(xi, q2, q2_0, nx=nx)
        return
    ev = quiet_evolver(xi, q2, q2_0, kind, order, method=method, nx=nx, n_gauss=101)
    assert np.all(np.diff(ev.x) > 0)
    rng = np.random.default_rng(nx)
    h0 = rng.normal(size=(batch, n_flavor, len(xi), nx * abs(step)))[..., ::step]
    h = ev.evolve(h0)
    assert np.isfinite(h).all()
    assert np.array_equal(h, ev.evolve(h0.copy()))
    g = rng.normal(size=h.shape)
    terms = h0 * ev.adjoint(g, n_flavor=n_flavor)
    assert terms.sum() == pytest.approx((h * g).sum(), abs=3e-14 * np.abs(terms).sum())


@seeded
@given(st.floats(), st.floats(), st.floats())
def test_any_numbers_give_a_result_or_name_their_fault(xi, q2, q2_0):
    try:
        outcome = quiet_evolver(xi, q2, q2_0, nx=48).evolve(np.ones((4, 1, 48)))
    except ValueError as error:
        outcome = str(error)
    assert (
        outcome.startswith(("xi", "q2")) if isinstance(outcome, str) else np.isfinite(outcome).all()
    )
