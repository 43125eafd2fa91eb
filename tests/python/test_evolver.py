"""The Evolver's interface: shapes, types, scales, the adjoint and the dense matrices."""

import numpy as np
import pytest
from scipy.linalg import expm
from test_exact import tau

import interpixel as ip

Q2 = [30.0, 2.0, 1.2, 5.0, 30.0, 4.18**2]


@pytest.fixture(scope="module")
def ev():
    return ip.Evolver([0.0, 0.02, 0.5, 1.0], Q2, 2.0, nx=46)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def smooth(ev, *batch, n_flavor=4):
    """Different GPDs of order one, with no parity."""
    a, b = np.random.default_rng(2).normal(size=(2, *batch, n_flavor, 1, 1))
    return (1 - ev.x**2) ** 3 * (a + b * ev.x)


def close(left, right, tolerance=2e-14):
    """Equal at each xi, on the scale of the largest value at each x."""
    scale = np.abs(right).reshape(-1, *right.shape[-2:]).max(axis=0) + 1
    return left.shape == right.shape and np.all(np.abs(left - right) <= tolerance * scale)


def test_grid_and_attributes():
    ev = ip.Evolver([0.0, 1e-6, 0.3, 1.0], 10.0, 2.0)
    assert ev.x.shape == (4, 128)
    assert np.all(np.diff(ev.x) > 0)
    assert np.array_equal(ev.x, -ev.x[:, ::-1])
    assert np.all((np.abs(ev.x) > 0) & (np.abs(ev.x) < 1))
    assert 1e-6 in ev.x[1]
    assert 0.3 in ev.x[2]
    assert ev.flavors == ("g", "u", "d", "s", "c", "b")
    assert ev.q2.shape == (4, 1)
    assert ip.Evolver(0.1, 3.0, 2.0, qcd=ip.QCD(masses=(1, 4, 170))).flavors[-1] == "t"


@pytest.mark.parametrize("batch", [(), (0,), (1,), (3,), (13,), (2, 0, 3), (5, 23)])
def test_batch_items_are_independent(ev, batch):
    h0 = smooth(ev, *batch)
    h = ev.evolve(h0)
    assert h.shape == (*batch, 6, 6, 4, 46)
    for index in np.ndindex(*batch):
        assert close(h[index], ev.evolve(h0[index]))


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize("n_flavor", [1, 4, 6])
@pytest.mark.parametrize("q2_0", [1.0, 300.0])
@pytest.mark.parametrize(("method", "xi", "nx"), [("graded", 1e-4, 60), ("simple", 0.2, 21)])
def test_small_batches_agree_with_large_ones(kind, n_flavor, q2_0, method, xi, nx):
    ev = ip.Evolver([xi, 0.4], np.geomspace(1.0, 300.0, 25), q2_0, kind, method=method, nx=nx)
    h0 = smooth(ev, 9, n_flavor=n_flavor)
    h = ev.evolve(h0)
    back = ev.adjoint(h, n_flavor=n_flavor)
    rounding = (
        3e-14 if q2_0 == 1 else 2e-10 if method == "graded" else 2e-13
    )  # going down amplifies it
    for few in (0, slice(3)):
        assert close(ev.evolve(h0[few]), h[few], rounding)
        difference = ev.adjoint(h[few], n_flavor=n_flavor) - back[few]
        assert np.abs(difference).max() < rounding * np.abs(back).max()


def test_scales_come_in_any_order(ev):
    h0 = smooth(ev)
    h = ev.evolve(h0)
    assert np.array_equal(h[0], h[4])
    assert np.array_equal(h[1, :4], h0)
    assert not h[1, 4:].any()
    for index, q2 in enumerate(Q2):
        assert close(h[index], ip.Evolver(ev.xi, q2, 2.0, nx=46).evolve(h0)[0], 1e-10)


def test_each_xi_may_have_its_own_scales():
    q2 = np.array([[3.0, 50.0], [1.1, 2.0], [400.0, 1.5]])
    ev = ip.Evolver([0.1, 0.4, 0.1], q2, 2.0, nx=40)
    h0 = smooth(ev)
    for i, xi in enumerate(ev.xi):
        alone = ip.Evolver(xi, q2[i], 2.0, nx=40).evolve(h0[:, i : i + 1])
        assert np.array_equal(ev.evolve(h0)[:, :, i : i + 1], alone)


@pytest.mark.parametrize("n_flavor", range(1, 6))
def test_missing_flavours_are_zero(ev, n_flavor):
    h0 = smooth(ev, n_flavor=6)
    h0[n_flavor:] = 0
    assert close(ev.evolve(h0[:n_flavor]), ev.evolve(h0))


def test_float32_stays_float32(ev, rng):
    h0, g = smooth(ev, 14), rng.normal(size=(14, 6, 6, 4, 46))
    for method, values in ((ev.evolve, h0), (ev.adjoint, g)):
        single = method(values.astype(np.float32))
        assert single.dtype == np.float32
        assert close(single, method(values), 3e-6)


def test_lists_strides_and_byte_order(ev):
    h0 = smooth(ev, 2)
    h = ev.evolve(h0)
    backwards = h0[..., ::-1].copy()[..., ::-1]
    for same in (h0.tolist(), np.asfortranarray(h0), backwards, h0.astype(">f8")):
        assert np.array_equal(ev.evolve(same), h)
    assert np.array_equal(ev.evolve(np.broadcast_to(h0[0], h0.shape))[1], h[0])


def test_out_is_filled_and_returned(ev):
    h0 = smooth(ev, 2)
    h = ev.evolve(h0)
    for out in (np.full(h.shape, np.nan), np.full((*h.shape, 2), np.nan)[..., 1]):
        assert ev.evolve(h0, out=out) is out
        assert np.array_equal(out, h)


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize(("method", "nx"), [("graded", 38), ("refined", 20), ("simple", 21)])
@pytest.mark.parametrize("n_flavor", [1, 4, 7])
def test_adjoint_is_the_transpose(kind, method, nx, n_flavor, rng):
    qcd = ip.QCD(masses=(1.29, 4.18, 10.0))
    ev = ip.Evolver([0.2, 0.7], [*Q2, 300.0], 5.0, kind, qcd=qcd, method=method, nx=nx)
    h0, g = rng.normal(size=(15, n_flavor, 2, nx)), rng.normal(size=(15, 7, 7, 2, nx))
    left = (ev.evolve(h0) * g).sum(axis=(1, 2, 4))
    right = (ev.adjoint(g, n_flavor=n_flavor) * h0).sum(axis=(1, 3))
    assert left == pytest.approx(right, abs=2e-14 * np.abs(left).max())
    assert np.array_equal(ev.adjoint(g)[:, :n_flavor], ev.adjoint(g, n_flavor=n_flavor))


def test_matrices_too_large_to_keep_in_other_forms(rng):
    ev = ip.Evolver(0.3, np.geomspace(3, 100, 80), 2.0, nx=256)
    h0, g = smooth(ev, 5), rng.normal(size=(5, 80, 6, 1, 256))
    h = ev.evolve(h0)
    assert close(ev.evolve(h0.astype(np.float32)), h, 5e-6)
    assert np.vdot(h, g) == pytest.approx(np.vdot(h0, ev.adjoint(g, n_flavor=4)), rel=5e-14)


@pytest.mark.parametrize(("kind", "parity"), [("vector", -1), ("axial", 1), ("transversity", -1)])
def test_dense_matrices_do_what_evolve_does(kind, parity):
    ev = ip.Evolver([0.05, 0.6], [1.0, 1.5, 8.0, 90.0], 1.0, kind, nx=40)
    h0 = smooth(ev)

    def combinations(h):
        plus, minus = (h + sign * parity * h[..., ::-1] for sign in (1, -1))
        singlet = [plus[..., 1:, :, :].sum(axis=-3), minus[..., 0, :, :] / 2]
        return {
            "plus": plus[..., 1, :, :] - plus[..., 2, :, :],
            "minus": minus[..., 3, :, :],
            "singlet": np.concatenate(singlet, axis=-1),
        }

    after = combinations(ev.evolve(h0))
    for sector, before in combinations(h0).items():
        matrix = ev.matrix(sector)
        assert close(np.einsum("qxij,xj->qxi", matrix, before), after[sector])
        assert np.array_equal(matrix[0, 0], np.eye(before.shape[-1]))


@pytest.mark.parametrize("sector", ["plus", "minus", "singlet"])
def test_matrix_is_the_exponential_of_the_kernel(sector):
    qcd = ip.QCD(nf=5)
    ev = ip.Evolver(0.3, [1.0, 1e7], 4.0, qcd=qcd, nx=48)
    for q2, matrix in zip(ev.q2[0], ev.matrix(sector), strict=True):
        expected = expm(tau(qcd, 4.0, q2) * ev.kernel(sector, nf=5)[0])
        assert matrix[0] == pytest.approx(expected, abs=1e-10 * np.abs(expected).max())


def test_doubtful_settings_warn():
    with pytest.warns(ip.AccuracyWarning, match="nx = 16"):
        ip.Evolver(0.1, 3.0, 2.0, nx=16)
    with pytest.warns(ip.AccuracyWarning, match="decades"):
        ip.Evolver(1e-12, 3.0, 2.0)
    with pytest.warns(ip.AccuracyWarning, match="below q2_0"):
        ip.Evolver(0.1, 0.5, 1e6)
