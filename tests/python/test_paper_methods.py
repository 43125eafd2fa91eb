"""The Simple and Refined methods and the single RK4 step, against the paper's own construction."""

import numpy as np
import paper_methods as paper
import pytest
from reference import error

import interpixel as ip

pytestmark = pytest.mark.filterwarnings("error")

# method, nx, xi, n_gauss
GRIDS = [
    pytest.param("refined", 20, 0.3, None, id="refined"),
    pytest.param("refined", 20, 0.35, None, id="refined, node on xi"),
    pytest.param("refined", 21, 0.3, None, id="refined, node on 0"),
    pytest.param("refined", 21, 4 / 21, None, id="refined, nodes on 0 and xi"),
    pytest.param("refined", 20, 1.0, None, id="refined, xi = 1"),
    pytest.param("refined", 8, 0.1, None, id="refined, no node inside xi"),
    pytest.param("simple", 21, 0.3, 200, id="simple, nodes on 0, xi and 1"),
    pytest.param("simple", 21, 0.33, 201, id="simple, Gauss point on the node 0"),
    pytest.param("simple", 20, 0.3, 201, id="simple, Gauss point on 0"),
    pytest.param("simple", 20, 0.3, 200, id="simple, neither on 0"),
    pytest.param("simple", 21, 1.0, 200, id="simple, xi = 1"),
    pytest.param("simple", 8, 0.5, 2, id="simple, smallest"),
]
each_grid = pytest.mark.parametrize(("method", "nx", "xi", "n_gauss"), GRIDS)
each_kind = pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
each_method = pytest.mark.parametrize("method", ["refined", "simple"])


def projectors(kind, nx):
    """On to the parity of the C-even quark combination, and on to the other."""
    plus = (np.eye(nx) + (1 if kind == "axial" else -1) * np.eye(nx)[::-1]) / 2
    return plus, np.eye(nx) - plus


def singlet_and_gluon(x, xi):
    odd = x * (1 - x**2) ** 3 * (1 + xi)
    return np.array([odd, (1 - x**2) ** 4])


@each_method
@pytest.mark.parametrize("nx", [8, 9, 20, 21])
def test_grid_and_interpixels(method, nx):
    ev = ip.Evolver(0.37, 2, 2, method=method, nx=nx)
    np.testing.assert_allclose(ev.x[0], paper.grid(method, nx), rtol=0, atol=2e-15)
    y = np.linspace(-1, 1, 157)
    ours = [ip.checks.interpixel(ev, node, y)[0] for node in range(nx)]
    np.testing.assert_allclose(
        np.transpose(ours), paper.interpixels(method, nx, y), rtol=0, atol=1.5e-12
    )


def test_defaults_are_the_papers():
    refined, simple = (ip.Evolver(0.5, 2, 2, method=method) for method in ("refined", "simple"))
    np.testing.assert_allclose(simple.x[0], np.linspace(-1, 1, 101), rtol=0, atol=2e-15)
    np.testing.assert_allclose(refined.x[0], simple.x[0, 1:] - 0.01, rtol=0, atol=2e-15)
    assert simple.n_gauss == 5000


@each_kind
@each_grid
def test_kernel_matrices(method, nx, xi, n_gauss, kind):
    ev = ip.Evolver(xi, 2, 2, kind, method=method, nx=nx, n_gauss=n_gauss)
    qq, qg, gq, gg = paper.kernel_matrices(method, nx, xi, kind, 5, n_gauss)
    plus, minus = projectors(kind, nx)
    expected = {
        "plus": qq @ plus,
        "minus": qq @ minus,
        "singlet": np.block([[qq @ plus, qg @ minus], [gq @ plus, gg @ minus]]),
    }
    # A Gauss point on a node needs a difference quotient.
    tolerance = 5e-7 if nx % 2 and n_gauss == 201 else 1e-10
    for sector, matrix in expected.items():
        np.testing.assert_allclose(ev.kernel(sector, nf=5)[0], matrix, rtol=0, atol=tolerance)


@pytest.mark.parametrize(("method", "nx"), [("refined", 100), ("refined", 101), ("simple", 101)])
def test_forward_limit_is_the_limit_of_small_xi(method, nx):
    with pytest.warns(ip.AccuracyWarning):
        ev = ip.Evolver(0, 10, 2, method=method, nx=nx, n_gauss=400)
    qq, qg, gq, gg = paper.kernel_matrices(method, nx, 1e-4, "vector", 4, 400)
    h = singlet_and_gluon(ev.x[0], 0)
    expected = np.array([qq @ h[0] + qg @ h[1], gq @ h[0] + gg @ h[1]])
    ours = (ev.kernel("singlet")[0] @ h.ravel()).reshape(2, nx)
    away = np.abs(ev.x[0]) > 0.1
    np.testing.assert_allclose(ours[:, away], expected[:, away], rtol=1e-4, atol=1e-4)
    assert np.isfinite(ev.matrix("singlet")).all()


@pytest.mark.parametrize("order", ["LO", "NLO"])
@pytest.mark.parametrize(("method", "nx"), [("simple", 101), ("refined", 105)])
def test_nodes_on_special_points_give_the_continuum(method, nx, order):
    xi = 0.4
    ev = ip.Evolver(xi, 2, 2, method=method, nx=nx)
    x = ev.x[0]
    special = np.isin(np.abs(x), [0, xi, 1])
    assert special.sum() == (5 if method == "simple" else 3)
    ours = (ev.kernel("singlet", 4, order)[0] @ singlet_and_gluon(x, xi).ravel()).reshape(2, nx)
    exact = ip.checks.convolve(
        lambda y: singlet_and_gluon(y, xi), x[special], xi, "singlet", 4, order
    )
    tolerance = 3e-2 if order == "NLO" else 5e-5 if method == "simple" else 3e-8
    np.testing.assert_allclose(
        ours[:, special], exact, rtol=0, atol=tolerance * np.abs(exact).max()
    )


@pytest.mark.parametrize("xi", [0.1 + 0.2, np.float32(0.3), 0.3 - 1e-9])
def test_a_node_that_misses_xi_by_rounding_lies_on_it(xi):
    ev, exact = (ip.Evolver(one, 2, 2, method="simple", nx=21, n_gauss=200) for one in (xi, 0.3))
    np.testing.assert_allclose(ev.kernel("singlet"), exact.kernel("singlet"), rtol=0, atol=1e-6)


@each_kind
@each_grid
def test_evolve_matrix_and_adjoint_agree(method, nx, xi, n_gauss, kind):
    ev = ip.Evolver(xi, [1.8, 3, 30], 2, kind, method=method, nx=nx, n_gauss=n_gauss)
    random = np.random.default_rng(1)
    h0, g = random.normal(size=(6, 1, nx)), random.normal(size=(3, 6, 1, nx))
    assert np.vdot(g, ev.evolve(h0)) == pytest.approx(np.vdot(ev.adjoint(g), h0), rel=3e-14, abs=0)

    plus, minus = projectors(kind, nx)
    h0[0], h0[4:] = h0[0] @ minus, 0
    h = ev.evolve(h0)[:, :, 0]

    def sectors(h):
        singlet = np.concatenate([2 * h[..., 1:, :].sum(-2) @ plus, h[..., 0, :]], axis=-1)
        difference = h[..., 1, :] - h[..., 2, :]
        return {"singlet": singlet, "plus": difference @ plus, "minus": h[..., 1, :] @ minus}

    for sector, start in sectors(h0[:, 0]).items():
        np.testing.assert_allclose(
            ev.matrix(sector)[:, 0] @ start, sectors(h)[sector], rtol=0, atol=3e-14
        )


@pytest.mark.parametrize("order", ["LO", "NLO"])
@pytest.mark.parametrize(("method", "nx"), [("refined", 20), ("simple", 21), ("graded", 32)])
def test_single_steps_join_neighbouring_scales_and_thresholds(method, nx, order):
    ev = ip.Evolver(0.3, [30, 1.9, 9, 4], 2, "vector", order, None, method, nx, "rk4-single")
    plus, minus = projectors("vector", nx)
    sector = np.block([[plus, 0 * plus], [0 * plus, minus]])

    def step(q2_from, q2_to, nf):
        lo, nlo = (ev.kernel("singlet", nf, one)[0] for one in ("LO", "NLO"))

        def kernel_at(q2):
            a = ev.qcd.alpha(q2) / (2 * np.pi)
            return a * lo + (order == "NLO") * a**2 * nlo

        return paper.rk4_step(kernel_at, q2_from, q2_to)

    to_4 = step(2, 4, 4)
    to_9 = step(4, 9, 4) @ to_4
    to_30 = step(4.18**2, 30, 5) @ step(9, 4.18**2, 4) @ to_9
    expected = np.array([to_30, step(2, 1.9, 4), to_9, to_4])
    np.testing.assert_allclose(
        ev.matrix("singlet")[:, 0] @ sector, expected @ sector, rtol=0, atol=1e-14
    )


@each_method
def test_warning_below_xi_of_one_tenth(method):
    with pytest.warns(ip.AccuracyWarning, match=f"'{method}'.*0.1.*0.09.*'graded'"):
        ip.Evolver([0.5, 0.09], 4, 2, method=method, nx=12)
    assert ip.Evolver(np.linspace(1, 0.1, 4), 4, 2, method=method, nx=12).method == method


@pytest.mark.parametrize(("method", "xi"), [("refined", 0.3101), ("simple", 0.29999)])
def test_warning_for_a_node_just_beside_xi(method, xi):
    with pytest.warns(ip.AccuracyWarning, match=f"node.*{xi}.*'graded'"):
        ip.Evolver(xi, 2, 2, method=method)


def test_refined_beats_simple_and_both_break_down_at_small_xi():
    def kernel_errors(ev):
        def t3(x):
            h = ip.models.gk("H", x, ev.xi)[:, 0]
            return h[1] - h[2]

        x = ev.x[0]
        exact = ip.checks.convolve(t3, x[x > 0][::3], ev.xi[0], "plus", tolerance=1e-6)
        return np.abs((ev.kernel("plus")[0] @ t3(x))[x > 0][::3] - exact) / np.abs(exact).max()

    refined, simple = (
        kernel_errors(ip.Evolver(0.5, 2, 2, method=m)) for m in ("refined", "simple")
    )
    assert np.median(refined) < np.median(simple) / 40
    for method in ("refined", "simple"):
        with pytest.warns(ip.AccuracyWarning):
            ev = ip.Evolver(0.02, 2, 2, method=method)
        assert kernel_errors(ev).max() > 0.01


@each_method
@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_evolution_is_good_to_a_few_percent(method, order):
    ev, graded = (ip.Evolver(0.5, 16, 2, order=order, method=m) for m in (method, "graded"))
    h, exact = (one.evolve(ip.models.gk("H", one.x, 0.5)) for one in (ev, graded))
    assert error(h[0, :, 0], graded.interpolate(exact, ev.x)[0, :, 0], ev.x[0], 0.5) < 0.03
