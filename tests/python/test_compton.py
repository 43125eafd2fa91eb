"""The interface of Compton: points, arrays, threads, progress and bad input."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import interpixel as ip

XI = [0.3, 0.01, 0.3, 0.6, 0.3]
Q2 = [4.0, 30.0, 1.5, 2.0, 4.0]


@pytest.fixture(scope="module")
def cff():
    # 22 nodes on each side fill no vector register evenly.
    return ip.Compton(XI, Q2, 2.0, nx=44)


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def model(operator):
    return ip.models.gk("H", operator.x, operator.xi)


def test_attributes():
    qcd = ip.QCD(masses=(1.3, 4.5, 173.0))
    cff = ip.Compton([0.1, 0.2], 5, 2, "axial", "nlo", qcd, [3, 4], 32, threads=2)
    assert (cff.xi.tolist(), cff.q2.tolist(), cff.mu2.tolist()) == ([0.1, 0.2], [5, 5], [3, 4])
    assert (cff.q2_0, cff.kind, cff.order, cff.qcd) == (2, "axial", "NLO", qcd)
    assert (cff.nx, cff.threads, cff.flavors) == (32, 2, tuple("gudscbt"))
    assert repr(cff) == "<Compton axial NLO from q2_0=2: n=2, nx=32>"
    np.testing.assert_array_equal(cff.x, ip.Evolver([0.1, 0.2], 2, 2, nx=32).x)


def test_scalars_keep_their_axis():
    cff = ip.Compton(0.1, 4.0, 2.0)
    assert (cff.x.shape, cff.mu2.tolist(), cff(model(cff)).shape) == ((1, 128), [4.0], (1,))
    assert ip.Compton(0.1, 4.0, 2.0, mu2=[2, 3, 4], nx=32).x.shape == (3, 32)


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_a_point_does_not_depend_on_the_others(order):
    rng = np.random.default_rng(2)
    xi = rng.choice([0.05, 0.4], 60)
    q2 = rng.choice([3.0, 8.0], 60)
    mu2 = rng.choice([2.0, *np.geomspace(1.3, 40, 40)], 60)
    xi[-1], q2[-1], mu2[-1] = xi[0], q2[0], mu2[0]
    together = ip.Compton(xi, q2, 2.0, order=order, mu2=mu2, nx=32)
    h0 = model(together)
    alone = [
        ip.Compton(xi[i], q2[i], 2.0, order=order, mu2=mu2[i], nx=32)(h0[:, [i]])[0]
        for i in range(60)
    ]
    np.testing.assert_allclose(together(h0), alone, rtol={"LO": 2e-12, "NLO": 5e-10}[order])


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_threads_change_nothing(order):
    xi, q2 = np.resize([0.1, 0.2, 0.5], 90), np.geomspace(1.5, 30, 90)
    h0, g = noise(150, 4, 90, 32), noise(150, 90) * (1 + 2j)
    one, *others = (ip.Compton(xi, q2, 2.0, order=order, nx=32, threads=n) for n in (1, 2, 5))
    for other in others:
        np.testing.assert_array_equal(other(h0), one(h0))
        np.testing.assert_array_equal(other.adjoint(g), one.adjoint(g))
    np.testing.assert_array_equal(one(h0)[137], one(h0[137]))


def test_threads_may_share_it(cff):
    h0 = noise(8, 50, 4, 5, 44)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(cff, h0)), cff(h0))


@pytest.mark.parametrize("batch", [(), (0,), (3,), (2, 1, 3)])
@pytest.mark.parametrize(("real", "complex_"), [("f8", "c16"), ("f4", "c8")])
def test_batches_and_precisions(cff, batch, real, complex_):
    h0 = noise(*batch, 6, 5, 44).astype(real)
    ones = np.ones(5)
    rows = cff.adjoint(ones) + 1j * cff.adjoint(1j * ones)
    result = cff(h0)
    assert (result.shape, result.dtype) == ((*batch, 5), complex_)
    exact = np.einsum("fnx,...fnx->...n", rows, h0)
    np.testing.assert_allclose(result, exact, rtol=2e-14 if real == "f8" else 2e-7)
    back = cff.adjoint(result)
    assert (back.shape, back.dtype) == (h0.shape, real)


@pytest.mark.parametrize("n_flavor", [1, 2, 4, 6])
def test_trailing_flavours_are_zero_and_the_adjoint_is_the_transpose(cff, n_flavor):
    h0 = noise(3, 6, 5, 44)
    h0[:, n_flavor:] = 0
    np.testing.assert_array_equal(cff(h0[:, :n_flavor]), cff(h0))
    g = noise(3, 5, 2) @ [1, 1j]
    back = cff.adjoint(g, n_flavor=n_flavor)
    assert np.vdot(back, h0[:, :n_flavor]) == pytest.approx(
        np.vdot(g, cff(h0)).real, rel=2e-14, abs=0
    )


def test_layout_of_the_input_does_not_matter(cff):
    h0, g = noise(2, 4, 5, 44), noise(2, 5) * (2 - 1j)
    for same in (np.asfortranarray(h0), h0.astype(">f8"), h0.tolist()):
        np.testing.assert_array_equal(cff(same), cff(h0))
    for same in (np.asfortranarray(g), g.astype(">c16"), g.tolist()):
        np.testing.assert_array_equal(cff.adjoint(same), cff.adjoint(g))


def test_out(cff):
    h0 = noise(3, 4, 5, 44)
    for out in (np.empty((3, 5), complex), np.empty((5, 6), complex).T[::2]):
        assert cff(h0, out=out) is out
        np.testing.assert_array_equal(out, cff(h0))
    back = np.empty_like(h0)
    assert cff.adjoint(out, out=back, n_flavor=4) is back
    np.testing.assert_array_equal(back, cff.adjoint(out)[:, :4])


def test_bad_out(cff):
    h0 = noise(4, 5, 44)
    with pytest.raises(ValueError, match=r"out must have shape \(5,\)"):
        cff(h0, out=np.empty(4, complex))
    for dtype in (float, np.complex64):
        with pytest.raises(TypeError, match="out must have dtype complex128"):
            cff(h0, out=np.empty(5, dtype))
    with pytest.raises(TypeError, match="out must be an array"):
        cff(h0, out=[0j] * 5)
    with pytest.raises(ValueError, match="writable"):
        cff(h0, out=np.broadcast_to(0j, 5))
    with pytest.raises(ValueError, match="overlap"):
        cff(h0, out=h0.view(complex).ravel()[:5])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_bad_number_is_named_and_out_is_kept(bad):
    # Here the gluon's row is zero, which must not hide it.
    cff = ip.Compton([0.1, 0.2], 2.0, 2.0, nx=32)
    h0, out = noise(3, 4, 2, 32), np.ones((3, 2), complex)
    h0[2, 0, 1, 7] = bad
    with pytest.raises(ValueError, match=r"finite.*0, 1, 7\] of batch item 2"):
        cff(h0, out=out)
    assert (out == 1).all()
    with pytest.raises(ValueError, match="finite"):
        cff.adjoint([1j, bad])


def test_bad_arrays(cff):
    for shape in [(5, 44), (0, 5, 44), (7, 5, 44), (4, 1, 44), (4, 5, 128)]:
        with pytest.raises(ValueError, match="n_flavor from 1 to 6, n = 5 and nx = 44"):
            cff(np.zeros(shape))
    for dtype in (complex, int, np.float16):
        with pytest.raises(TypeError, match="h0 must have dtype float64 or float32"):
            cff(np.zeros((4, 5, 44), dtype), out=np.empty(5, np.complex64))
    with pytest.raises(ValueError, match=r"g must have shape \(..., 5\)"):
        cff.adjoint(np.zeros(4, complex))
    with pytest.raises(TypeError, match="g must have dtype complex"):
        cff.adjoint(np.zeros(5, int))
    with pytest.raises(ValueError, match="n_flavor must be from 1 to 6"):
        cff.adjoint(np.zeros(5), n_flavor=7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"xi": 0}, "strictly between 0 and 1.*got 0"),
        ({"xi": [0.5, 1]}, "strictly between 0 and 1.*got 1"),
        ({"xi": np.nan}, "xi must lie"),
        ({"xi": 1e-40}, "xi must be at least 1e-30"),
        ({"xi": []}, "xi must hold"),
        ({"xi": [[0.1]]}, "xi must be a scalar or one-dimensional"),
        ({"xi": [0.1, 0.2], "q2": [2, 3, 4]}, "paired.*2 of xi and 3 of q2"),
        ({"q2": [2, 3, 4], "mu2": [2, 3]}, "paired.*2 of mu2"),
        ({"q2": 0.01}, "^q2 must be finite and above the Landau pole"),
        ({"q2": -1, "mu2": 4}, "q2 must be finite and positive"),
        ({"mu2": 0.01}, "mu2 must be finite and above the Landau pole"),
        ({"mu2": []}, "mu2 must hold"),
        ({"q2_0": np.inf}, "q2_0 must be finite"),
        ({"kind": "transversity"}, "'vector' or 'axial'"),
        ({"order": "NNLO"}, "order must be one of"),
        ({"nx": 33}, "nx must be even"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_settings(change, message):
    with pytest.raises(ValueError, match=message):
        ip.Compton(**{"xi": 0.1, "q2": 4.0, "q2_0": 2.0, **change})


def test_too_large_for_memory():
    with pytest.raises(MemoryError, match="a Compton with 1 points and nx = 2000000"):
        ip.Compton(0.1, 4.0, 2.0, nx=2_000_000)


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_extreme_xi(order):
    with pytest.warns(ip.AccuracyWarning, match="xi = 1e-30"):
        cff = ip.Compton([1e-30, 1 - 1e-6, 1 - 1e-12, np.nextafter(1, 0)], 4.0, 2.0, order=order)
    result = cff(np.array([1 - cff.x**2, cff.x * (1 - cff.x**2)]) * (1 - cff.x**2))
    assert np.isfinite(result).all()
    np.testing.assert_allclose(result[2:], result[1], rtol=4e-5)


def test_long_descent_warns():
    with pytest.warns(ip.AccuracyWarning, match="below q2_0"):
        ip.Compton(0.1, 4.0, 1e4, mu2=1.0, nx=32)


def test_progress_counts_points(capsys):
    reports = []
    ip.Compton(XI, Q2, 2.0, nx=32, progress=lambda *report: reports.append(report))
    assert reports == sorted(reports)
    assert reports[-1] == (5, 5)
    ip.Compton(XI, Q2, 2.0, nx=32, progress=True)
    assert "5/5" in capsys.readouterr().err


@pytest.mark.parametrize("xi", [0.1, np.linspace(0.1, 0.5, 5000)], ids=["one xi", "many"])
def test_a_build_can_be_interrupted(xi):
    reports = []

    def interrupt(done, total):
        reports.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ip.Compton(xi, np.linspace(3, 50, 5000), 2.0, order="NLO", threads=2, progress=interrupt)
    assert len(reports) == 1
    assert reports[0] < 5000
