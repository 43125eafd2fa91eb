"""Compton form factors against reference values, direct integration and the scale dependence."""

import json

import mpmath
import numpy as np
import pytest
from reference import CASES, DATA, QCD, case_id, case_input

import interpixel as ip

COEFFICIENTS = json.loads((DATA / "compton_coefficients.json").read_text())["cases"]
CHARGES = np.array([4, 1, 1, 4, 1, 4]) / 9
MODEL = {"vector": "H", "axial": "Ht"}
TOP = ip.QCD(masses=(1.29, 4.18, 173.0))

both_kinds = pytest.mark.parametrize("kind", ["vector", "axial"])
both_orders = pytest.mark.parametrize("order", ["LO", "NLO"])


def model(operator):
    return ip.models.gk(MODEL[operator.kind], operator.x, operator.xi, t=-0.2)


def with_all_flavors(operator):
    """The model, with heavy quarks and a gluon of the wrong parity added."""
    x = operator.x
    shapes = [(1 + k * x - x**2) * (1 - x**2) ** 3 / k for k in range(1, len(operator.flavors) + 1)]
    h0 = np.array(shapes)
    h0[:4] += model(operator)
    return h0


@pytest.mark.parametrize("case", [c for c in CASES if "compton_lo" in c], ids=case_id)
def test_evolved_reference(case):
    cff = ip.Compton(case["xi"], case["q2"], case["q2_0"], case["kind"], qcd=QCD)
    result = cff(case_input(case, cff.x, cff.xi))
    tolerance = {1e-6: 3e-6, 1e-4: 1e-6, 0.01: 6e-8, 0.1: 1.5e-8}.get(case["xi"], 6e-9)
    assert result[0] == pytest.approx(complex(*case["compton_lo"]), rel=tolerance, abs=0)


@pytest.mark.parametrize("case", COEFFICIENTS, ids=case_id)
def test_coefficient_functions(case):
    kind, qcd = case["kind"], ip.QCD(nf=3)
    lo = ip.Compton(case["xi"], 4.0, 4.0, kind, qcd=qcd)
    nlo = ip.Compton(case["xi"], [4.0, 4.0 * np.e], 4.0, kind, "NLO", qcd, mu2=4.0)
    even = (1 - nlo.x**2) ** 3
    quark, gluon = (nlo.x * even, even) if kind == "vector" else (even, nlo.x * even)
    up_only = np.array([0 * even, quark / (2 * CHARGES[0])])
    gluon_only = np.array([gluon / (2 * CHARGES[:3].sum())])

    a = qcd.alpha(4.0) / (2 * np.pi)
    c0 = lo(up_only[:, :1])[0]
    cq, cq_and_lq = (nlo(up_only) - c0) / a
    cg, cg_and_lg = nlo(gluon_only) / a
    found = {"c0": c0, "cq": cq, "lq": cq_and_lq - cq, "cg": cg, "lg": cg_and_lg - cg}
    for name, value in found.items():
        assert value == pytest.approx(complex(*case[name]), rel=2e-10), name


@pytest.mark.parametrize(
    ("kind", "exact"),
    [("vector", -0.685222114583 + 7.36828628422j), ("axial", 1.04436780277 + 2.13281015181j)],
)
def test_gk_model(kind, exact):
    cff = ip.Compton(0.1, 4.0, 4.0, kind)
    result = cff(ip.models.gk(MODEL[kind], cff.x, cff.xi, t=-0.3))
    assert result[0] == pytest.approx(exact, rel=1e-11)


def test_gk_model_at_its_own_lower_scale():
    """The model's fit in ln(mu2/4), at the point that gepard pins: mu2 = 2, t = -0.28."""
    log, t, mass2 = np.log(0.5), -0.28, 0.9383**2

    def component(cff, delta, slope, power, factors, parton="quark", profile=1):
        def forward(beta):
            polynomial = np.polynomial.polynomial.polyval(np.sqrt(beta), factors)
            return beta ** (-delta - slope * t) * (1 - beta) ** power * polynomial

        options = {"parton": parton, "kind": cff.kind, "profile": profile}
        return ip.models.double_distribution(forward, cff.x, cff.xi, **options)

    def fitted(at_4, slopes):
        return np.add(at_4, log * np.array(slopes))

    cff = ip.Compton(1 / 19, 2.0, 2.0)
    up = component(cff, 0.48, 0.9, 3, fitted([1.52, 2.88, 0], [0.248, -0.94, -0.095]))
    down = component(cff, 0.48, 0.9, 3, fitted([0.76, 3.11, -3.99], [0.248, -1.36, 1.15]))
    factors = fitted([0.123, -0.327, 0.692, -0.486], [0.0003, -0.004, -0.068, 0.038])
    factors *= np.exp(t * (2.58 + 0.25 * np.log(mass2 / (mass2 + 2))))
    sea = component(cff, 1.1 + 0.06 * log - 0.0027 * log**2, 0.15, 5, factors, "sea", 2)
    light = (1 + 0.68 / (1 + 0.52 * log)) * sea
    result = cff([0 * sea, up + light, down + light, sea])
    assert result[0] == pytest.approx(-1.94670103288 + 13.1057763523j, rel=6e-10)

    def polarised(total, factors):
        norm = factors @ [float(mpmath.beta(0.52 + j, 4)) for j in range(3)]
        return component(cff, 0.48, 0.45, 3, np.insert(factors, [1, 2], 0) * total / norm)

    cff = ip.Compton(1 / 19, 2.0, 2.0, "axial")
    up = polarised(0.926, fitted([0.17, 1.34, 0.12], [0.03, -0.02, -0.4]))
    down = polarised(-0.341, fitted([-0.32, -1.427, 0.692], [-0.04, -0.176, -0.068]))
    assert cff([0 * up, up, down])[0] == pytest.approx(1.01938551171 + 2.3675474323j, rel=6e-10)


@pytest.mark.parametrize("xi", [1e-5, 0.02, 0.5, 0.97])
def test_d_term_gives_the_subtraction_constant(xi):
    cff = ip.Compton(xi, 4.0, 4.0)
    z = cff.x / xi
    up = np.where(np.abs(z) < 1, (1 - z**2) * 3 * z, 0.0)
    assert cff([0 * up, up])[0] == pytest.approx(4 * CHARGES[0], abs=7e-14)


def coefficient_functions(kind, below, a, log_ratio):
    """The quark's and the gluon's, at a complex 1 - z."""
    z, above = 1 - below, 2 - below
    log = np.log(below / 2)
    k, sigma, p = (3, 1, 3 - z) if kind == "vector" else (1, -1, 1 - 3 * z)
    cq = (4 / 3) * (log**2 - k * log * below / above - 9) / (2 * below)
    lq = (4 / 3) * (2 * log + 3) / (2 * below)
    cg = sigma * (2 * p * log - below * log**2) / (4 * below * above**2)
    lg = -sigma * log / (2 * above**2)
    return 1 / below + a * (cq + log_ratio * lq), 2 * a * (cg + log_ratio * lg)


def gauss(edges, count=16):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def integrate(evolver, h, a, log_ratio, nf):
    """The form factor of h, unfolded. The straight line through H(±xi) is subtracted on the real
    axis, and integrated along a path that avoids the poles.
    """
    xi, kind = evolver.xi[0], evolver.kind
    steps = np.geomspace(1e-11, 1, 50)
    inner, outer = xi * (1 - steps), xi + (1 - xi) * steps
    edges = np.unique(np.concatenate([inner, outer, np.linspace(outer[-5], 1, 20)]))
    x, dx = gauss(np.concatenate([-edges[::-1], edges[1:]]))
    t, dt = gauss(np.concatenate([-steps[::-1], steps]))
    bend = 0.5 * t * (1 - t**2)
    path, dpath = t + 1j * bend, dt * (1 + 0.5j * (1 - 3 * t**2))

    sign = -1 if kind == "vector" else 1
    plus = np.tensordot(CHARGES[:nf], h[1 : nf + 1] + sign * h[1 : nf + 1, :, ::-1], 1)
    gluon = CHARGES[:nf].sum() * (h[0] - sign * h[0, :, ::-1]) / 2
    sources = plus / xi, gluon / xi**2
    on_axis = coefficient_functions(kind, (xi - x) / xi - 1e-100j, a, log_ratio)
    on_path = coefficient_functions(kind, 1 - path / xi, a, log_ratio)
    total = 0
    for source, axis, detour in zip(sources, on_axis, on_path, strict=True):
        left, right = evolver.interpolate(source, [-xi, xi])[0]
        line = np.polynomial.Polynomial([(right + left) / 2, (right - left) / (2 * xi)])
        total += np.sum(dx * axis * (evolver.interpolate(source, x)[0] - line(x)))
        total += np.sum(dpath * detour * line(path))
    return total


@both_kinds
@both_orders
@pytest.mark.parametrize(
    ("xi", "tolerance"),
    [
        (0.003, {"LO": 5e-9, "NLO": 6e-7}),
        (0.25, {"LO": 6e-11, "NLO": 1e-9}),
        (0.8, {"LO": 1.5e-8, "NLO": 3e-8}),
    ],
)
def test_against_evolution_and_direct_integration(kind, order, xi, tolerance):
    q2, mu2 = np.array([3.0, 9.0, 20.0]), np.array([1.4, 9.0, 60.0])
    # With fewer points an NLO Compton has an inner grid, which the Evolver lacks.
    nx = 192 if order == "NLO" else None
    cff = ip.Compton(xi, q2, 3.0, kind, order, mu2=mu2, nx=nx)
    evolver = ip.Evolver(xi, mu2, 3.0, kind, order, nx=nx)
    evolved = evolver.evolve(with_all_flavors(evolver))
    a = cff.qcd.alpha(mu2) / (2 * np.pi) * (order == "NLO")
    direct = [
        integrate(evolver, evolved[i], a[i], np.log(q2[i] / mu2[i]), nf)
        for i, nf in enumerate([3, 4, 5])
    ]
    np.testing.assert_allclose(cff(with_all_flavors(cff)), direct, rtol=tolerance[order])


@both_kinds
@both_orders
@pytest.mark.parametrize(
    ("qcd", "q2_0"),
    [(TOP, 1.0), (TOP, 1.29**2), (TOP, 30.0), (ip.QCD(nf=3, alpha_s=0.1, loops=1), 5.0)],
    ids=["below charm", "on a threshold", "above bottom", "fixed flavours"],
)
def test_rows_are_the_transposed_evolution(kind, order, qcd, q2_0):
    mu2 = np.array([1e6, 1.2, 1.29**2, 3.0, 4.0, q2_0, 4.18**2, 50.0])
    settings = {"kind": kind, "order": order, "qcd": qcd, "nx": 46}
    cff = ip.Compton(0.2, 7.0, q2_0, mu2=mu2, **settings)
    evolver = ip.Evolver(0.2, mu2, q2_0, **settings)
    evolved = evolver.evolve(with_all_flavors(evolver))
    in_two_steps = [
        ip.Compton(0.2, 7.0, scale, mu2=scale, **settings)(h)[0]
        for scale, h in zip(mu2, evolved, strict=True)
    ]
    tolerance = 1e-10 if order == "LO" else 3e-8 if q2_0 == 30 else 1e-10
    np.testing.assert_allclose(cff(with_all_flavors(cff)), in_two_steps, rtol=tolerance)


@pytest.mark.parametrize(("mu2", "nf"), [(1.0, 3), (1.29**2, 3), (4.0, 4), (100.0, 5), (1e5, 6)])
def test_imaginary_part_counts_the_flavours_active_at_mu2(mu2, nf):
    cff = ip.Compton(0.3, 10.0, mu2, qcd=TOP, mu2=mu2)
    h0 = with_all_flavors(cff)
    ridge = (h0 - h0[..., ::-1])[1 : nf + 1, cff.x == 0.3][:, 0]
    assert cff(h0)[0].imag == pytest.approx(np.pi * CHARGES[:nf] @ ridge, rel=1e-14, abs=0)


@both_kinds
@pytest.mark.parametrize(("order", "power"), [("LO", 1), ("NLO", 2)])
@pytest.mark.parametrize("xi", [0.01, 0.3])
def test_scale_dependence_is_of_the_next_order(kind, order, power, xi):
    def variation(alpha_s):
        qcd = ip.QCD(alpha_s, 10.0, nf=4)
        cff = ip.Compton(xi, 10.0, 10.0, kind, order, qcd, mu2=[5.0, 20.0])
        low, high = cff(model(cff))
        return abs(high - low)

    assert np.log2(variation(0.02) / variation(0.01)) == pytest.approx(power, abs=0.06)


@both_kinds
@both_orders
def test_default_grid_has_converged(kind, order):
    xi, q2 = [1e-4, 0.05, 0.6], [4.0, 100.0, 10.0]
    coarse, fine = (ip.Compton(xi, q2, 2.0, kind, order, nx=nx) for nx in (None, 256))
    change = np.abs(coarse(model(coarse)) / fine(model(fine)) - 1)
    np.testing.assert_array_less(
        change, [6e-7, 4e-8, 1e-9] if order == "LO" else [6e-6, 1.5e-7, 3e-8]
    )
