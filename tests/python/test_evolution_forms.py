"""The non-singlet evolution, the derivative in ln Q², and the truncated solution."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import eval_gegenbauer

import interpixel as ip

THEORIES = [("vector", "LO"), ("transversity", "LO"), ("vector", "NLO"), ("axial", "NLO")]
every_theory = pytest.mark.parametrize(("kind", "order"), THEORIES)


def gk(operator):
    return ip.models.gk("Ht" if operator.kind == "axial" else "H", operator.x, operator.xi, -0.1)


def distance(actual, expected):
    return np.abs(actual - expected).max() / np.abs(expected).max()


@every_theory
def test_nonsinglet_is_the_difference_of_two_flavours(kind, order):
    ev = ip.Evolver([0.0, 0.2], [1.3, 4.0, 30.0], 4.0, kind, order, nx=48, x_min=1e-4)
    h0 = gk(ev) * np.array([1, 2])[:, None, None, None]
    h = ev.evolve(h0)
    assert distance(ev.evolve_nonsinglet(h0[:, 1] - h0[:, 2]), h[:, :, 1] - h[:, :, 2]) < 6e-13


def test_a_distribution_amplitude_has_the_known_anomalous_dimensions():
    qcd = ip.QCD(0.3, 2.0, loops=1, nf=3)
    ev = ip.Evolver(1.0, 50.0, 2.0, "axial", qcd=qcd)
    for n, gamma in (0, 0), (1, 32 / 9), (2, 50 / 9), (4, 364 / 45):
        phi = (1 - ev.x**2) * eval_gegenbauer(n, 1.5, ev.x)
        assert (
            distance(ev.evolve_nonsinglet(phi), (qcd.alpha(50.0) / 0.3) ** (gamma / 9) * phi)
            < 5e-14
        )


@every_theory
@pytest.mark.parametrize("method", ["graded", "simple"])
def test_the_derivative_is_the_slope_of_evolve(kind, order, method):
    step, scales = 0.01, np.array([1.4, 6.0, 40.0])
    options = {"kind": kind, "order": order, "method": method, "n_gauss": 200}
    options |= {"nx": 48 if method == "graded" else 21, "xi": [0.1, 0.5], "q2_0": 4.0}
    around = ip.Evolver(q2=np.outer(np.exp(step * np.arange(-2, 3)), scales).ravel(), **options)
    h = around.evolve(gk(around)).reshape(5, 3, 6, 2, -1)
    slope = (8 * (h[3] - h[1]) - (h[4] - h[0])) / (12 * step)
    assert distance(ip.Evolver(q2=scales, **options).derivative(h[2]), slope) < 2e-9


@pytest.mark.parametrize(("method", "nx"), [("graded", 32), ("simple", 11)])
def test_transposes(method, nx):
    ev = ip.Evolver(
        [0.1, 0.5], [[3, 30], [1.4, 2]], 2, order="NLO", method=method, nx=nx, n_gauss=50
    )
    rng = np.random.default_rng(0)
    for forward, backward, shape in [
        (ev.evolve_nonsinglet, ev.adjoint_nonsinglet, (15, 2, nx)),
        (ev.derivative, ev.adjoint_derivative, (15, 2, 4, 2, nx)),
    ]:
        h = rng.normal(size=shape)
        result = forward(h)
        g = rng.normal(size=result.shape)
        assert_allclose((backward(g) * h).sum(), (g * result).sum(), rtol=5e-14)
        assert distance(forward(h.astype(np.float32)), result) < 1e-6


def test_gradients():
    torch = pytest.importorskip("torch")
    ev = ip.Evolver(0.3, [3, 30], 2, nx=8)
    for function, shape in (ev.evolve_nonsinglet, (1, 8)), (ev.derivative, (2, 3, 1, 8)):
        h = torch.rand(shape, dtype=torch.float64, requires_grad=True)
        assert torch.autograd.gradcheck(function, h, check_forward_ad=True)


def test_bad_shapes():
    ev = ip.Evolver(0.3, [3, 30], 2, nx=32)
    with pytest.raises(ValueError, match=r"h must have shape \(..., n_q2, n_flavor"):
        ev.derivative(np.ones((4, 1, 32)))
    with pytest.raises(ValueError, match=r"h0 must have shape \(..., 1, 32\)"):
        ev.evolve_nonsinglet(np.ones(32))
    with pytest.raises(ValueError, match="must be finite"):
        ev.derivative(np.full((2, 4, 1, 32), np.nan))


def at_ratio(build, alpha, **options):
    """An operator from q2_0 = 4 to where the coupling has fallen to 0.6 of `alpha`."""
    qcd = ip.QCD(alpha, 4.0, nf=4)
    b, c, z = 25 / 6, 77 / 25, 2 * np.pi / (alpha * np.array([1, 0.6]))
    q2 = 4 * np.exp(np.diff(z - c * np.log1p(z / c))[0] / b)
    operator = build([0.01, 0.3], q2, 4.0, order="NLO", qcd=qcd, nx=48, **options)
    return getattr(operator, "evolve", operator)(gk(operator))


@pytest.mark.parametrize("build", [ip.Evolver, ip.Compton])
def test_the_truncated_solution_is_the_tangent_of_the_exact_one(build):
    """In alpha_s, at a fixed ratio of the two couplings."""
    low, middle, high = (at_ratio(build, a, solution="truncated") for a in (0.1, 0.2, 0.3))
    assert distance((low + high) / 2, middle) < 6e-11
    couplings = np.array([0.01, 0.02, 0.03, 0.04, 0.05])
    exact = np.array([at_ratio(build, alpha) for alpha in couplings])
    value, slope = np.polynomial.polynomial.polyfit(couplings, exact.reshape(5, -1), 4)[:2]
    assert distance(value + 0.3 * slope, high.ravel()) < 1e-7


def test_truncated_rows_and_matrices_agree_across_thresholds():
    xi, q2, x = np.array([0.1, 0.1, 0.1, 0.4]), np.array([30.0, 50.0, 1.3, 9.0]), 0.2
    options = {"order": "NLO", "nx": 32, "solution": "truncated"}
    ev, points = ip.Evolver(xi, q2[:, None], 2.0, **options), ip.Points(x, xi, q2, 2.0, **options)
    assert distance(points(gk(ev)), ev.interpolate(ev.evolve(gk(ev)), x)[0, :, :, 0]) < 2e-11
    copy = pickle.loads(pickle.dumps(ev))
    assert copy.solution == "truncated"
    assert np.array_equal(copy.evolve(gk(ev)), ev.evolve(gk(ev)))


def test_at_lo_there_is_nothing_to_truncate():
    exact, truncated = (ip.Evolver(0.2, 9, 2, nx=32, solution=s) for s in ("exact", "truncated"))
    assert np.array_equal(exact.evolve(gk(exact)), truncated.evolve(gk(exact)))
