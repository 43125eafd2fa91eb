"""The Goloskokov-Kroll model."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interpixel.models import gk

# From a 50-digit quadrature of the defining integral. Columns: x, xi, t, then as named.
H_UV_DV_S_G = [
    (0.3, 0.1, 0.0, 1.94638274563, 0.807052277887, 0.0483604395174, 0.325673195298),
    (0.3, 0.1, -0.3, 1.3945449739, 0.577301848976, 0.023981168738, 0.16160140423),
    (0.1, 0.1, -0.3, 2.98354479945, 1.65717173006, 0.399852893013, 0.703633825644),
    (0.05, 0.1, -0.3, 2.94705425657, 1.67682756146, 0.903871852653, 1.09014904973),
    (-0.05, 0.1, 0.0, 2.65691961698, 1.48155171665, -2.05996401278, 2.44903986339),
    (0.7, 0.5, -0.3, 0.200385899693, 0.0414685477224, 0.000311131458057, 0.0155414708623),
    (0.3, 0.0001, -0.3, 1.36804915665, 0.559339454713, 0.022485572448, 0.157763371275),
    (0.0002, 0.0001, -0.3, 9.3898991118, 4.83061260078, 517.460711184, 1.92659662492),
    (0.0001, 0.0001, -0.3, 11.1133746245, 5.66643852027, 1336.94759386, 1.99332155084),
    (5e-05, 0.0001, -0.3, 10.7946621959, 5.47653684583, 2159.71155156, 2.08314872979),
]
HT_U_D_G = [
    (0.3, 0.1, -0.3, 1.0102935587, -0.312688786906, 0.146771433803),
    (0.1, 0.1, -0.3, 1.69760567304, -0.680371682095, 0.173561241411),
    (0.05, 0.1, -0.3, 1.71174765488, -0.741925094381, 0.108274128038),
    (0.3, 0.0001, -0.3, 0.999159520306, -0.307197155091, 0.145692514122),
    (0.0001, 0.0001, -0.3, 14.4712107024, -7.11480704766, 0.000885067823235),
]
E_UV_DV_S_G = [
    (0.3, 0.1, -0.3, 0.707940547531, -0.577748826191, -0.0261719812397, 0.0535479017673),
    (0.1, 0.1, -0.3, 2.57672560915, -3.16681792407, -0.684983286462, 0.259457692854),
    (0.05, 0.1, -0.3, 2.92924974691, -3.82769518812, -1.49640682679, 0.364231370918),
    (0.3, 0.0001, -0.3, 0.68175842388, -0.544348641625, -0.0238394215906, 0.0513481340846),
    (0.0001, 0.0001, -0.3, 15.8397867268, -22.3755364077, -1722.84163374, 0.681108489358),
]


@pytest.mark.parametrize(
    ("name", "table", "kappa"), [("H", H_UV_DV_S_G, 1.68), ("E", E_UV_DV_S_G, 1)]
)
def test_vector_reference_values(name, table, kappa):
    x, xi, t, uv, dv, s, g = np.transpose(table)
    expected = [g, uv + kappa * s, dv + kappa * s, s]
    assert_allclose(gk(name, x[:, None], xi, t)[..., 0], expected, rtol=3e-11)


def test_axial_reference_values():
    x, xi, t, u, d, g = np.transpose(HT_U_D_G)
    assert_allclose(gk("Ht", x[:, None], xi, t)[..., 0], [g, u, d, 0 * x], rtol=2e-11)


def closed_form(x, xi, delta, polynomial):
    """G(x) for profile 2 and (1 - beta)^5, term by term. It needs many digits."""
    if x <= -xi:
        return 0
    a, b, c = 1 - (x / xi) ** 2, 2 * (x / xi**2 - 1), 1 - 1 / xi**2
    low, high = (x - xi) / (1 - xi) if x > xi else 0, (x + xi) / (1 + xi)
    total = 0
    for j, coefficient in enumerate(polynomial):
        for k, e in enumerate([a * a, 2 * a * b, b * b + 2 * a * c, 2 * b * c, c * c]):
            q = mp.mpf(j) / 2 - delta + k + 1
            total += coefficient * e * (high**q - (low**q if low else 0)) / q
    return total * 15 / (16 * xi)


@pytest.mark.parametrize("xi", [1e-12, 1e-6, 0.01, 0.5, 0.999, 1.0])
@pytest.mark.parametrize("t", [0.0, -3.0])
def test_sea_and_gluon_in_the_corners(xi, t):
    near = np.array([2.3e-16, 1e-9, 1e-4, 0.3])
    x = np.concatenate([xi * np.r_[0, near, 1 - near, 1, 1 + near], [0.4, 0.9, 1 - 1e-6]])
    x = x[x < 1]
    g, _, _, s = gk("H", x, xi, t)[:, 0]
    scale = np.exp(2.15183776553 * t)
    with mp.workdps(150):
        for result, sign, delta, polynomial in [
            (s, -1, 1.1, (0.123, -0.327, 0.692, -0.486)),
            (g, 1, 0.1, (2.23, 5.43, -34.0, 40.6)),
        ]:
            shape = mp.mpf(xi), mp.mpf(delta + 0.15 * t), polynomial
            expected = [
                scale * float(closed_form(p, *shape) + sign * closed_form(-p, *shape))
                for p in map(mp.mpf, x)
            ]
            assert_allclose(result, expected, rtol=5e-11, atol=1e-30)


def test_forward_limit():
    x = np.array([1e-10, 0.01, 0.7])
    valence = x**-0.48 * (1 - x) ** 3 * (1.52 + 2.88 * np.sqrt(x))
    sea = x**-1.1 * (1 - x) ** 5 * (0.123 - 0.327 * x**0.5 + 0.692 * x - 0.486 * x**1.5)
    assert_allclose(gk("H", [x, -x], 0)[1], [valence + 1.68 * sea, -1.68 * sea], rtol=1e-14)


@pytest.mark.parametrize(("name", "gluon_parity"), [("H", 1), ("E", 1), ("Ht", -1)])
def test_parity_and_ends(name, gluon_parity):
    x = np.arange(-10, 11) / 10
    h = gk(name, x, [1e-6, 0.3, 1])
    assert_array_equal(h[0, :, ::-1], gluon_parity * h[0])
    assert_array_equal(h[3, :, ::-1], -h[3])
    assert_array_equal(h[..., [0, -1]], 0)


def test_t_broadcasts_against_xi():
    x, xi = np.linspace(-0.9, 0.9, 100), np.array([0.1, 0.4])
    t = np.array([[0.0, -0.1], [-0.5, -2 / 3], [-1.0, -4.0]])
    h = gk("H", x, xi, t)
    assert h.shape == (3, 4, 2, 100)
    for (i, j), value in np.ndenumerate(t):
        assert_allclose(h[i, :, j], gk("H", x, xi[j], value)[:, 0], rtol=1e-14)
    assert_allclose(gk("H", x, xi, t[:, :1])[:, :, 0], h[:, :, 0], rtol=1e-14)


def test_memory_is_bounded():
    tracemalloc.start()
    try:
        h = gk("Ht", np.linspace(-1, 1, 128), np.linspace(0.01, 1, 100))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * h.nbytes + 5e6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("HT", [0.1], 0.2), "name must be one of 'H', 'E', 'Ht'"),
        (("H", [0.1], 0.2, 0.3), "t must be at most 0"),
        (("H", [0.1], 0.2, np.nan), "t must be finite"),
        (("H", [0.1], 0.2, [0, -1]), r"pass shape \(n_t, 1\)"),
        (("H", [0.0], 0.0), "x must not be 0"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        gk(*arguments)
