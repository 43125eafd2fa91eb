"""The double-distribution builder and the D-term."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from interpixel.models import d_term, double_distribution, double_distribution_rule


def power_law(delta, power=3.3):
    return lambda beta: beta**-delta * (1 - beta) ** power


def defining_integral(forward, x, xi, n, sign, beta_min=0):
    """G(x) + sign G(-x), straight from the definition."""
    with mp.workdps(40):
        x, xi, n = mp.mpf(x), mp.mpf(xi), mp.mpf(n)

        def profile(beta, x):
            base = (1 - beta) ** 2 - ((x - beta) / xi) ** 2
            return base**n / (1 - beta) ** (2 * n + 1) if base > 0 else 0

        def integrand(root):
            beta = root**6  # softens the singularity at 0
            return 6 * root**5 * forward(beta) * (profile(beta, x) + sign * profile(beta, -x))

        edges = {0, (abs(x) + xi) / (1 + xi), max(0, xi - abs(x)) / (1 + xi)}
        if abs(x) > xi:
            edges.add((abs(x) - xi) / (1 - xi))
        roots = sorted({mp.root(max(edge, beta_min), 6) for edge in edges})
        return float(mp.quad(integrand, roots, maxdegree=6) / (xi * mp.beta(0.5, n + 1)))


def moment(gpd, xi, n):
    """The integral of x**n gpd(x), by a tanh-sinh rule between the kinks."""
    v, step = np.linspace(-3, 3, 81, retstep=True)
    t = special.expit(np.pi * np.sinh(v))
    w = step * np.pi * np.cosh(v) * t * (1 - t)
    edges = np.array([-1, -xi, 0, xi, 1])[:, None]
    x = (edges[:-1] + np.diff(edges, axis=0) * t).ravel()
    return gpd(x)[..., 0, :] @ (x**n * (np.diff(edges, axis=0) * w).ravel())


@pytest.mark.parametrize(
    ("parton", "sign", "delta", "profile"),
    [("quark", 0, 0.6, 1), ("sea", -1, 1.3, 2), ("gluon", 1, 0.2, 1.5), ("quark", 0, 0.5, 0.5)],
)
@pytest.mark.parametrize("xi", [1e-9, 0.3, 1.0])
def test_matches_the_defining_integral(parton, sign, delta, profile, xi):
    z = np.array([-1 + 1e-9, -0.4, 1e-7, 1 - 1e-9, 1, 1 + 1e-9, 1.7])
    x = np.append(xi * z[xi * z < 1], 0.98)
    forward = power_law(delta)
    result = double_distribution(forward, x, xi, parton=parton, profile=profile)
    expected = [defining_integral(forward, point, xi, profile, sign) for point in x]
    assert_allclose(result[0], expected, rtol=1e-12)


@pytest.mark.parametrize(("parton", "sign"), [("quark", 0), ("sea", -1)])
def test_beta_min_cuts_the_integral(parton, sign):
    def forward(beta):
        assert np.min(beta) >= 1e-4
        return power_law(1.5)(beta)

    x = [-0.09995, -0.05, 0.0999, 0.1, 0.10005, 0.2]
    result = double_distribution(forward, x, 0.1, parton=parton, beta_min=1e-4)
    expected = [defining_integral(power_law(1.5), point, 0.1, 1, sign, 1e-4) for point in x]
    assert_allclose(result[0], expected, rtol=3e-14)


@pytest.mark.parametrize(
    ("kind", "antiquark", "gluon"), [("vector", -1, 1), ("axial", 1, -1), ("transversity", -1, 1)]
)
@pytest.mark.parametrize("xi", [0, 1e-300, 1e-19, 1e-12])
def test_forward_limit(kind, antiquark, gluon, xi):
    forward, x = power_law(0.5), np.array([1e-5, 0.2, 0.99])
    signs = {"quark": (0, 1), "antiquark": (antiquark, 0), "sea": (antiquark, 1)}
    for parton, sides in (signs | {"gluon": (gluon, 1)}).items():
        result = double_distribution(forward, [-x, x], xi, parton=parton, kind=kind)
        assert_allclose(result, np.outer(sides, forward(x)), rtol=3e-14)


@pytest.mark.parametrize("kind", ["vector", "axial"])
def test_sea_is_quark_plus_antiquark(kind):
    quark, antiquark, sea = (
        double_distribution(power_law(0.5), np.linspace(-1, 1, 21), 0.4, parton=parton, kind=kind)
        for parton in ("quark", "antiquark", "sea")
    )
    assert_allclose(quark + antiquark, sea, rtol=0, atol=1e-14)


@pytest.mark.parametrize("profile", [1, 2.5])
@pytest.mark.parametrize("xi", [0.05, 0.6, 1.0])
def test_moments_are_polynomials_in_xi(profile, xi):
    def gpd(x):
        return double_distribution(power_law(0.5, 3), x, xi, profile=profile)

    spread = xi**2 / (2 * profile + 3)  # the mean of (xi alpha / (1 - beta))^2
    expected = [
        special.beta(0.5, 4),
        special.beta(1.5, 4),
        special.beta(2.5, 4) + spread * special.beta(0.5, 6),
        special.beta(3.5, 4) + 3 * spread * special.beta(1.5, 6),
    ]
    assert_allclose([moment(gpd, xi, n) for n in range(4)], expected, rtol=1e-12)


def test_batch_axes_and_the_rule_agree_across_blocks():
    deltas = np.array([[0.2, 0.5, 1.2], [0.0, 0.7, 1.6]])
    xi = np.array([0, 0.2, 1])
    x = np.random.default_rng(0).uniform(-1, 1, (3, 150))
    result = double_distribution(power_law(deltas[..., None]), x, xi, parton="sea")
    assert result.shape == (2, 3, 3, 150)
    beta, weights = double_distribution_rule(x, xi, parton="sea")
    assert ((beta > 0) & (beta < 1)).all()
    for index, delta in np.ndenumerate(deltas):
        assert_allclose((weights * power_law(delta)(beta)).sum(-1), result[index], rtol=1e-14)


def test_fewer_points_trade_accuracy_for_size():
    x = np.linspace(-1, 1, 41)
    beta, weights = double_distribution_rule(x, 0.2, points=40)
    assert beta.shape == (1, 41, 40)
    exact = double_distribution(power_law(0.5), x, 0.2)
    assert_allclose((weights * power_law(0.5)(beta)).sum(-1), exact, rtol=2e-4)


def test_rule_carries_gradients():
    torch = pytest.importorskip("torch")
    x = np.linspace(-0.9, 0.9, 7)
    beta, weights = map(torch.from_numpy, double_distribution_rule(x, 0.3))
    delta = torch.tensor(0.5, dtype=torch.float64, requires_grad=True)
    (weights * power_law(delta)(beta)).sum().backward()
    expected = double_distribution(lambda b: -np.log(b) * power_law(0.5)(b), x, 0.3).sum()
    assert delta.grad.item() == pytest.approx(expected, rel=1e-14, abs=0)


def test_ends_and_empty_input():
    assert_array_equal(double_distribution(power_law(0.5), [-1, 1], [0, 0.5, 1]), np.zeros((3, 2)))
    assert double_distribution(power_law(0.5), [], [0.1, 0.2]).shape == (2, 0)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"x": [1.5]}, ValueError, r"x must lie in \[-1, 1\]"),
        ({"x": [np.nan]}, ValueError, "x must be finite"),
        ({"x": [1j]}, TypeError, "x must be real numbers"),
        ({"x": np.ones((3, 2)), "xi": [0.1, 0.2]}, ValueError, "x must have shape"),
        ({"x": [0], "xi": 0}, ValueError, "x must not be 0"),
        ({"xi": -0.1}, ValueError, r"xi must lie in \[0, 1\]"),
        ({"xi": [[0.1]]}, ValueError, "xi must be a scalar"),
        ({"parton": "u"}, ValueError, "parton must be one of"),
        ({"kind": "H"}, ValueError, "kind must be one of"),
        ({"profile": 0}, ValueError, "profile must lie in"),
        ({"points": 3}, ValueError, "points must lie in"),
        ({"points": 50.5}, TypeError, "points must be an integer"),
        ({"beta_min": 1}, ValueError, "beta_min must lie in"),
        ({"forward": [1, 2]}, TypeError, "forward must be a function"),
        ({"forward": lambda beta: 1.0}, ValueError, "forward must map"),
        ({"forward": lambda beta: beta * np.nan}, ValueError, "forward must be finite"),
        ({"forward": power_law(1.0)}, ValueError, "too singular"),
        ({"forward": power_law(2.0), "parton": "sea"}, ValueError, "too singular"),
        ({"forward": power_law(1.1), "parton": "sea", "kind": "axial"}, ValueError, "too singular"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        double_distribution(**{"forward": power_law(0.5), "x": [0.1], "xi": 0.3} | change)


def test_d_term_values():
    xi, z = 0.5, np.array([-1.5, -1, -0.3, 0, 0.8, 1, 2])
    envelope = np.maximum(1 - z**2, 0)
    quark = envelope * (2 * 3 * z - (35 * z**3 - 15 * z) / 2)
    gluon = 1.5 * xi * envelope**2 * (2 - (35 * z**2 - 5) / 2)
    assert_allclose(d_term([2, -1], xi * z, xi)[0], quark, rtol=0, atol=2e-14)
    assert_allclose(d_term([2, -1], xi * z, xi, parton="gluon")[0], gluon, rtol=0, atol=2e-14)
    assert_array_equal(d_term(1.0, [0, 0.5], 0), [[0, 0]])


def test_d_term_momentum():
    xi, coefficients = 0.4, np.array([[-4, -1.2, -0.4], [1, 0, 3]])
    expected = 0.8 * coefficients[:, 0] * xi**2
    assert_allclose(moment(lambda x: d_term(coefficients, x, xi), xi, 1), expected, rtol=1e-14)
    gluon = moment(lambda x: d_term(coefficients, x, xi, parton="gluon"), xi, 0)
    assert_allclose(gluon / 2, expected, rtol=6e-13)


def test_d_term_bad_input():
    with pytest.raises(ValueError, match="coefficients must be finite"):
        d_term([np.inf], [0.1], 0.3)
    with pytest.raises(ValueError, match="parton must be one of"):
        d_term([1], [0.1], 0.3, parton="sea")
