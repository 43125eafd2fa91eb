"""interpolate, resample and moment, on functions that are known everywhere."""

import numpy as np
import pytest
import reference

import interpixel as ip


@pytest.fixture(scope="module")
def ev():
    return ip.Evolver([0.01, 0.3, 1.0], 2.0, 2.0)


def function(x):
    return (1 - x**2) ** 2 * (1 + x + x**2)


def test_interpolation_of_a_smooth_function(ev):
    x = np.random.default_rng(0).uniform(-1, 1, (3, 200))
    x[:, :3] = -1.0, 0.0, 1.0
    h = np.stack([function(ev.x), -function(ev.x)] * 3)
    assert ev.interpolate(h, x)[4] == pytest.approx(function(x), abs=1e-8)
    assert np.array_equal(ev.interpolate(h, x[1])[:, 1], ev.interpolate(h, x)[:, 1])
    assert not ev.interpolate(h, [-1.0, 1.0]).any()
    assert np.array_equal(ev.interpolate(h, ev.x), h)
    assert ev.interpolate(h.astype(np.float32), 0.2).dtype == np.float32
    assert ev.interpolate(h, []).shape == (6, 3, 0)


@pytest.mark.parametrize("n", [0, 1, 2, 7, 60])
def test_moments_of_a_polynomial(ev, n):
    polynomial = np.polynomial.Polynomial([1, 0, -1]) ** 2 * np.polynomial.Polynomial([1, 1, 1])
    integral = (polynomial * np.polynomial.Polynomial.basis(n)).integ()
    exact = integral(1) - integral(-1)
    assert ev.moment(function(ev.x), n) == pytest.approx(
        [exact] * 3, rel=6e-11 if n == 60 else 1e-14, abs=0
    )


@pytest.mark.parametrize("points", [400, 401])
def test_resampling_respects_the_kink(points):
    ev = ip.Evolver(0.3, 2.0, 2.0)
    x = np.random.default_rng(0).permutation(np.linspace(-1, 1, points))
    h = ev.resample(ip.models.gk("H", x, 0.3), x)
    assert reference.error(h[:, 0], ip.models.gk("H", ev.x, 0.3)[:, 0], ev.x[0], 0.3) < 1e-3
    kinked = ev.resample(np.maximum(0.09 - x**2, 0)[None], x)
    assert kinked == pytest.approx(np.maximum(0.09 - ev.x**2, 0), abs=1e-15)


def test_resampling_the_grid_itself_changes_nothing(ev):
    h = np.random.default_rng(0).normal(size=(2, 3, 128))
    assert np.array_equal(ev.resample(h, ev.x), h)


def test_resampling_a_forward_table():
    ev = ip.Evolver(0.0, 2.0, 2.0, x_min=1e-6)
    x = np.geomspace(1e-6, 1, 400)
    x = np.concatenate([-x, x])
    h = ev.resample(ip.models.gk("H", x, 0.0), x)
    assert reference.error(h[:, 0], ip.models.gk("H", ev.x, 0.0)[:, 0], ev.x[0], 0.0) < 4e-7
    with pytest.raises(ValueError, match="x_min"):
        ip.Evolver(0.0, 2.0, 2.0).resample(np.zeros((1, 800)), x)
    with pytest.raises(ValueError, match="x_min"):
        ev.interpolate(h, 1e-7)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.linspace(0, 1, 50), "-1 < x < 0"),
        (np.linspace(-1, 0.8, 50), "0.8 < x < 1"),
        (np.r_[np.linspace(-1, -0.3, 9), np.linspace(0.3, 1, 9)], "-0.3 < x < 0.3"),
        (np.r_[np.linspace(-1, 0.4, 99), np.linspace(0.9, 1, 9)], "0.4 < x < 0.9"),
        ([-1.0, 0.0, 0.0, 1.0], "twice"),
        ([-1.0, 0.0, 1.5], r"\[-1, 1\]"),
        ([-1.0, np.nan, 1.0], r"\[-1, 1\]"),
    ],
)
def test_resampling_never_extrapolates(x, message):
    with pytest.raises(ValueError, match=message):
        ip.Evolver(0.3, 2.0, 2.0).resample(np.zeros((1, len(x))), x)


def test_bad_arguments(ev):
    with pytest.raises(ValueError, match=r"x must lie in \[-1, 1\]"):
        ev.interpolate(ev.x, 1.1)
    with pytest.raises(ValueError, match="n_xi = 3"):
        ev.interpolate(ev.x, np.zeros((2, 5)))
    with pytest.raises(ValueError, match="n must be from 0"):
        ev.moment(ev.x, -1)
    with pytest.raises(TypeError, match="n must be an integer"):
        ev.moment(ev.x, 0.5)
