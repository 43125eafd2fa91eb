"""LO evolution against its exact solutions and conservation laws."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import eval_gegenbauer, gegenbauer

import interpixel as ip

CF, CA, TF = 4 / 3, 3.0, 0.5
FIXED = ip.QCD(nf=4)


def tau(qcd, q2_from, q2_to):
    return quad(lambda t: qcd.alpha(np.exp(t)) / (2 * np.pi), np.log(q2_from), np.log(q2_to))[0]


def harmonic(n):
    return sum(1 / k for k in range(1, n + 1))


def gamma_qq(kind, j):
    return CF * (1.5 + (kind != "transversity") / ((j + 1) * (j + 2)) - 2 * harmonic(j + 1))


def gamma_singlet(kind, j, nf):
    """The Mellin moments, at N = j + 1, of the LO splitting functions."""
    n = j + 1
    gg = (11 * CA - 4 * TF * nf) / 6 - 2 * CA * harmonic(n)
    if kind == "vector":
        qg = 2 * nf * TF * (n**2 + n + 2) / (n * (n + 1) * (n + 2))
        gq = CF * (n**2 + n + 2) / ((n - 1) * n * (n + 1))
        gg += 2 * CA * (1 / (n * (n - 1)) + 1 / ((n + 1) * (n + 2)))
    elif kind == "axial":
        qg = 2 * nf * TF * (n - 1) / (n * (n + 1))
        gq = CF * (n + 2) / (n * (n + 1))
        gg += 4 * CA / (n * (n + 1))
    else:
        qg = gq = 0.0
    return np.array([[gamma_qq(kind, j), qg], [gq, gg]])


def conformal_moment(ev, h, degree, index):
    """The integral of h against xi^degree C_degree^index(x/xi), with leading coefficient 1."""
    coefficients = gegenbauer(degree, index).coeffs
    return sum(
        c / coefficients[0] * ev.xi**k * ev.moment(h, degree - k)
        for k, c in enumerate(coefficients)
        if k % 2 == 0
    )


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize("solver", ["exp", "rk4"])
def test_each_conformal_moment_evolves_alone(kind, solver):
    ev = ip.Evolver([0.001, 0.05, 0.4, 0.95, 1.0], 80.0, 2.0, kind, qcd=FIXED, solver=solver)
    h0 = ip.models.gk("Ht" if kind == "axial" else "H", ev.x, ev.xi)
    h = ev.evolve(h0)[0]
    length = tau(FIXED, 2.0, 80.0)
    for j in range(8):
        before, after = (conformal_moment(ev, f[1] - f[2], j, 1.5) for f in (h0, h))
        expected = before * np.exp(length * gamma_qq(kind, j))
        assert after == pytest.approx(expected, abs=2e-7 * np.abs(before).max())
        if j == 0 or j % 2 == (kind == "axial"):
            continue
        before, after = (
            np.array(
                [
                    conformal_moment(ev, 2 * f[1:].sum(axis=0), j, 1.5),
                    conformal_moment(ev, f[0], j - 1, 2.5),
                ]
            )
            for f in (h0, h)
        )
        expected = expm(length * gamma_singlet(kind, j, 4)) @ before
        assert after == pytest.approx(expected, abs=2e-7 * np.abs(before).max())


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize("j", range(8))
def test_gegenbauer_polynomials_are_eigenfunctions(kind, j):
    ev = ip.Evolver([1e-3, 0.02, 0.3, 1.0], 50.0, 2.0, kind, qcd=FIXED)
    z = ev.x / ev.xi[:, None]
    shape = np.maximum(1 - z**2, 0) * eval_gegenbauer(j, 1.5, z)
    h = ev.evolve(np.stack([0 * shape, shape, -shape]))[0]
    factor = np.exp(tau(FIXED, 2.0, 50.0) * gamma_qq(kind, j))
    error = np.abs(h[1] - factor * shape).max(axis=-1) / np.abs(shape).max()
    assert np.all(error < [4e-7, 2.5e-8, 2.5e-8, 1e-13])


def test_sum_rules_hold_across_thresholds():
    qcd = ip.QCD(masses=(1.29, 4.18, 173.0))
    ev = ip.Evolver([0.0, 1e-4, 0.01, 0.3, 0.9, 1.0], [1.0, 30.0, 1e5], 1.2, qcd=qcd, x_min=1e-14)
    h0 = ip.models.gk("H", ev.x, ev.xi)
    h = ev.evolve(h0)

    def momentum(f):
        return ev.moment(f[..., 1:, :, :], 1).sum(axis=-2) + ev.moment(f[..., 0, :, :], 0) / 2

    assert np.abs(momentum(h) / momentum(h0) - 1).max() < 2e-7
    assert np.abs(ev.moment(h[:, 1:4], 0) - ev.moment(h0[1:], 0)).max() < 8e-7
    # Rounding leaves up to 6e-13 where multiply-adds are fused.
    assert np.abs(ev.moment(h[:, 4:], 0)).max() < 3e-12


def test_momentum_fractions_of_freese_et_al():
    ev = ip.Evolver(0.5, 4.18**2, 1.29**2)
    bump = (1 - ev.x**2) ** 4
    quark = 0.5525 * ev.x * bump / ev.moment(ev.x * bump, 1)
    h = ev.evolve(np.stack([0.4325 * 2 * bump / ev.moment(bump, 0), quark]))[0]
    assert ev.moment(h[1:], 1).sum() == pytest.approx(0.5158, abs=5e-5)
    assert ev.moment(h[0], 0)[0] / 2 == pytest.approx(0.4692, abs=5e-5)


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize(("solver", "tolerance"), [("exp", 2e-10), ("rk4", 3e-8)])
def test_going_down_undoes_going_up(kind, solver, tolerance):
    xi = [0.0, 0.01, 0.5, 1.0]
    up, down = (ip.Evolver(xi, b, a, kind, solver=solver) for a, b in ((1.2, 100.0), (100.0, 1.2)))
    h0 = ip.models.gk("Ht" if kind == "axial" else "H", up.x, up.xi)
    back = down.evolve(up.evolve(h0)[0])[0]
    weight = np.maximum(np.abs(up.x), up.xi[:, None])
    assert np.abs(weight * (back[:4] - h0)).max() < tolerance * np.abs(weight * h0).max()
    assert np.abs(weight * back[4:]).max() < tolerance * np.abs(weight * h0).max()


@pytest.mark.parametrize("middle", [1.29**2, 3.0, 4.18**2])
def test_evolution_composes_at_and_between_thresholds(middle):
    whole = ip.Evolver(0.3, [middle, 200.0], 1.0)
    h = whole.evolve(ip.models.gk("H", whole.x, whole.xi))
    rest = ip.Evolver(0.3, [200.0, 1.0], middle).evolve(h[0])
    assert rest[0] == pytest.approx(h[1], abs=5e-11)
    assert rest[1, :4] == pytest.approx(ip.models.gk("H", whole.x, whole.xi), abs=5e-11)


def test_inactive_flavours_are_frozen_and_feed_nothing():
    ev = ip.Evolver(0.3, [1.0, 10.0], 3.0)
    h0 = np.zeros((6, 1, 128))
    h0[5] = (1 - ev.x**2) ** 3 * (1 + ev.x)
    h = ev.evolve(h0)
    assert h[:, 5] == pytest.approx(np.stack([h0[5], h0[5]]), abs=2e-15)
    assert not h[:, :5].any()
