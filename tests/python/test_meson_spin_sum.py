"""The combination of form factors in dσ_L/dt, against a spin sum over explicit Dirac spinors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpixel as ip

MASS, ALPHA, NANOBARNS = 0.938272013, 1 / 137.036, 389379.0
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron(PAULI[2], np.eye(2)), *(np.kron(1j * PAULI[1], s) for s in PAULI)])
GAMMA_5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
METRIC = np.array([1, -1, -1, -1])
LIGHT_LIKE = np.array([1, 0, 0, -1])  # n, so that n·p = p⁰ + p³


def slash(p):
    return np.tensordot(METRIC * p, GAMMA, 1)


def on_shell(plus, transverse):
    minus = (MASS**2 + transverse @ transverse) / plus
    return np.array([(plus + minus) / 2, *transverse, (plus - minus) / 2])


def spinors(p):
    """(4, spin), with ūu = 2M."""
    return (slash(p) + MASS * np.eye(4))[:, :2] / np.sqrt(p[0] + MASS)


def spin_average(kind, h, e, before, after):
    """Of |ū' Γ u/(2 n·P)|², where Γ holds the structures that define the two GPDs."""
    n, delta = slash(LIGHT_LIKE), after - before
    if kind == "vector":
        sigma = 0.5j * (n @ slash(delta) - slash(delta) @ n)
        vertex = h * n + e * 1j * sigma / (2 * MASS)
    else:
        vertex = h * n @ GAMMA_5 + e * GAMMA_5 * (METRIC * LIGHT_LIKE @ delta) / (2 * MASS)
    amplitudes = spinors(after).conj().T @ GAMMA[0] @ vertex @ spinors(before)
    return (np.abs(amplitudes / (METRIC * LIGHT_LIKE @ (before + after))) ** 2).sum() / 2


@pytest.mark.parametrize("name", ["rho0", "pi+"])
@pytest.mark.parametrize("xi", [0.1, 0.3, 0.7])
@pytest.mark.parametrize("kick", [0.0, 0.6])
def test_the_cross_section_is_the_spin_average(name, xi, kick):
    before = on_shell(1.7 * (1 + xi), np.array([0.0, 0.0]))
    after = on_shell(1.7 * (1 - xi), kick * np.array([0.6, 0.8]))
    t = METRIC @ (after - before) ** 2
    q2, xb = 10.0, 2 * xi / (1 + xi)
    meson = ip.Meson(name, xi, q2, q2, nx=32)
    flux = 4 * np.pi**2 * ALPHA * NANOBARNS * xb**2 / (q2**2 * (1 - xb))
    for h, e in (1 + 2j, 0j), (0j, 3 - 1j), (1 + 2j, 3 - 1j), (1 + 2j, 2 - 1j):
        expected = flux * spin_average(meson.kind, h, e, before, after)
        actual = meson.cross_section(np.array([h]), np.array([e]), t)
        assert_allclose(actual, expected, rtol=5e-13)
