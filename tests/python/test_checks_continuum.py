"""The continuum right-hand side, against exact results and values from another program."""

import json

import numpy as np
import pytest
from reference import DATA, error
from scipy.integrate import quad
from scipy.special import eval_gegenbauer

import interpixel as ip
from interpixel.checks import convolve

pytestmark = pytest.mark.filterwarnings("error")

CONVOLUTIONS = json.loads((DATA / "nlo_kernels.json").read_text())["convolutions"]["points"]
CF = 4 / 3


def even(x):
    return (1 - x**2) ** 3 * (1 + 2 * x**2)


def both_parities(x):
    return (1 + x) * even(x)


def one_component_each(x):
    return np.eye(2)[:, :, None] * both_parities(x)


@pytest.mark.parametrize("order", ["LO", "NLO"])
@pytest.mark.parametrize("kind", ["vector", "axial"])
@pytest.mark.parametrize("point", CONVOLUTIONS, ids=lambda p: f"x={p['x']},xi={p['xi']}")
def test_reference_convolutions(point, kind, order):
    def ours(h, sector):
        return convolve(h, point["x"], point["xi"], sector, 4, order, kind=kind)[..., 0]

    values, letter = point[order], kind[0].upper()
    plus, minus = (values[name] for name in (("NS+", "NS-") if letter == "V" else ("NS-", "NS+")))
    ps, qg, gq, gg = (values[f"{letter}_{block}"] for block in ("ps", "qg", "gq", "gg"))
    close = {"rel": 2e-10, "abs": 2e-10}
    assert ours(both_parities, "plus") == pytest.approx(plus, **close)
    assert ours(both_parities, "minus") == pytest.approx(minus, **close)
    singlet = np.array([[plus + ps, gq], [qg, gg]])
    assert ours(one_component_each, "singlet") == pytest.approx(singlet, rel=3e-9, abs=3e-9)


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize("xi", [1e-6, 0.4, 1.0])
@pytest.mark.parametrize("j", [2, 3])
def test_gegenbauer_polynomials_are_eigenfunctions(j, xi, kind):
    def h(x):
        z = np.clip(x / xi, -1, 1)
        return (1 - z**2) * eval_gegenbauer(j, 1.5, z)

    rate = 1.5 - 2 * np.sum(1 / np.arange(1, j + 2)) + (kind != "transversity") / (j + 1) / (j + 2)
    x = np.clip(xi * np.array([-1, -0.6, 0, 0.3, 1 - 1e-9, 1, 1.5]), -1, 1)
    sector = "plus" if (j % 2 == 0) == (kind == "axial") else "minus"
    np.testing.assert_allclose(
        convolve(h, x, xi, sector, kind=kind), CF * rate * h(x), rtol=0, atol=3e-13
    )


@pytest.mark.parametrize("x", [1e-7, 0.02, 0.7])
def test_forward_limit_is_dglap(x):
    def q(y):
        return y**-0.5 * (1 - y) ** 3

    def integrand(log_y):
        z = x / np.exp(log_y)
        return ((1 + z**2) * q(x / z) - 2 * z * q(x)) / (1 - z)

    integral = quad(integrand, np.log(x), 0, epsabs=0, epsrel=1e-10)[0]
    exact = CF * (integral + q(x) * (1.5 + 2 * np.log1p(-x)))
    ours = convolve(lambda y: q(np.abs(y)), [-x, x], 0, "minus")
    np.testing.assert_allclose(ours, exact, rtol=3e-14)


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_continuous_across_the_ridge(order):
    x = 0.3 * np.array([1 - 1e-13, 1, 1 + 1e-13])
    values = convolve(one_component_each, np.append(x, -x), 0.3, "singlet", order=order)
    np.testing.assert_allclose(
        np.abs(values), np.abs(values[..., [1] * 6]), rtol=2e-11 if order == "LO" else 2e-9
    )


@pytest.mark.parametrize(
    ("kind", "order", "xi"),
    [
        ("vector", "LO", 0.2),
        ("axial", "NLO", 0.2),
        ("transversity", "LO", 0.01),
        ("vector", "NLO", 0),
    ],
)
def test_the_graded_kernel_approaches_it(kind, order, xi):
    def h(x):
        return np.array([both_parities(x), (1 + x) * (1 - x**2) ** 4])

    ev = ip.Evolver(xi, 2, 2, kind, x_min=1e-5)
    x = ev.x[0]
    discrete = (ev.kernel("singlet", 5, order)[0] @ h(x).ravel()).reshape(2, -1)
    exact = convolve(h, x[::5], xi, "singlet", 5, order, kind=kind)
    tolerance = 8e-8 if xi == 0.01 else 1e-9 if order == "NLO" else 1e-12
    assert error(discrete[::-1, ::5], exact[::-1], x[::5], xi) < tolerance


def test_adapts_to_a_kink_anywhere():
    def tent(y):
        return np.maximum(0.1 - np.abs(np.abs(y) - 0.6), 0)

    def integrand(y):
        return CF * (y**2 + 0.2**2) / (y**2 * (y - 0.2)) * tent(y)

    exact = quad(integrand, 0.5, 0.7, points=[0.6])[0]
    assert convolve(tent, 0.2, 0, "minus")[0] == pytest.approx(exact, rel=8e-9)


def test_noise_gets_a_warning():
    random = np.random.default_rng(0)
    with pytest.warns(ip.AccuracyWarning, match="missed tolerance.*0.5"):
        convolve(lambda y: even(y) + 1e-3 * random.normal(size=y.shape), 0.5, 0.2, "minus")


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"h": np.ones(4)}, TypeError, "h must be a function"),
        ({"h": lambda y: 1.0}, ValueError, "shape of x"),
        ({"h": lambda y: 1j * y}, TypeError, "real"),
        ({"h": lambda y: np.where(y > 0.9, np.nan, y)}, ValueError, "finite, got nan at x"),
        ({"sector": "singlet"}, ValueError, r"\(\.\.\., 2, len\(x\)\)"),
        ({"sector": "qq"}, ValueError, "sector must be one of"),
        ({"x": 1.1}, ValueError, "x must lie"),
        ({"x": np.nan}, ValueError, "x must lie"),
        ({"x": []}, ValueError, "at least one"),
        ({"x": 0, "xi": 0}, ValueError, "at xi = 0"),
        ({"xi": -0.1}, ValueError, "xi must"),
        ({"xi": [0.1, 0.2]}, ValueError, "xi must be a single number"),
        ({"nf": 2}, ValueError, "nf must"),
        ({"kind": "transversity", "order": "NLO"}, ValueError, "LO kernels only"),
        ({"tolerance": 0}, ValueError, "tolerance must"),
    ],
)
def test_bad_input(change, kind, message):
    with pytest.raises(kind, match=message):
        convolve(**{"h": even, "x": 0.5, "xi": 0.3, "sector": "minus"} | change)
