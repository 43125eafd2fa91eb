"""The kernels themselves, apart from any grid: values, convolutions and limits."""

import json
from pathlib import Path

import numpy as np
import pytest

from interpixel import _core

DATA = Path(__file__).parents[1] / "data"
REFERENCE = json.loads((DATA / "nlo_kernels.json").read_text())
HARD_POINTS = json.loads((DATA / "nlo_hard_points.json").read_text())["groups"]
NF = 4

# For the blocks minus, plus, ps, qg, gq, gg: the reference's name, the parity of the function acted
# on, and the sign under (x, y) -> (-x, -y).
NAMES = {
    "vector": ["NS-", "NS+", "V_ps", "V_qg", "V_gq", "V_gg"],
    "axial": ["NS+", "NS-", "A_ps", "A_qg", "A_gq", "A_gg"],
}
PARITY = {"vector": np.array([1, -1, -1, 1, -1, 1]), "axial": np.array([-1, 1, 1, -1, 1, -1])}
MIRROR_SIGN = np.array([1, 1, 1, -1, -1, 1])

each_kind = pytest.mark.parametrize("kind", NAMES)
each_order = pytest.mark.parametrize("order", ["LO", "NLO"])


def point_id(point):
    return ",".join(f"{key}={point[key]}" for key in ("x", "y", "xi") if key in point)


def blocks(point, kind, order):
    return np.array([point[order][name] for name in NAMES[kind]])


def value(kind, order, x, d, xi):
    return _core._probe_kernel(kind, order, NF, x, [d], xi)[0][:, 0]


def convolve(kind, order, x, xi):
    """Each block acting on the reference's test function of its parity."""

    def gpd(y):
        even = (1 - y**2) ** 3 * (1 + 2 * y**2)
        return np.where(PARITY[kind][:, None] > 0, even, y * even)

    steps = 2.0 ** -np.arange(0, 90)
    edges = np.concatenate([steps, -steps, [0, -x, xi - x, 1 - x]])
    edges = np.unique(np.clip(edges, -x if x < xi else 0, 1 - x))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    d = (edges[:-1, None] + half * (1 + nodes)).ravel()
    kernel, subtraction, local = _core._probe_kernel(kind, order, NF, x, d, xi)
    at_x = gpd(np.array([x]))
    return (kernel * gpd(x + d) - subtraction * at_x) @ (half * weights).ravel() + local * at_x[
        :, 0
    ]


POINTS = REFERENCE["pointwise"]["points"]
INNER = [p for p in POINTS if abs(p["x"]) < p["xi"]]
OUTER = [p for p in POINTS if p["xi"] <= abs(p["x"]) < abs(p["y"])]


@each_kind
@each_order
@pytest.mark.parametrize("point", OUTER, ids=point_id)
def test_values_outside_the_ridge(point, order, kind):
    x, y, xi = abs(point["x"]), abs(point["y"]), point["xi"]
    sign = MIRROR_SIGN if point["x"] < 0 else 1
    tolerance = 3e-9 if order == "NLO" and x > 20 * xi else 3e-13 if order == "NLO" else 2e-14
    np.testing.assert_allclose(
        sign * value(kind, order, x, y - x, xi), blocks(point, kind, order), rtol=tolerance
    )


@each_kind
@pytest.mark.parametrize("point", INNER, ids=point_id)
def test_values_inside_the_ridge(point, kind):
    side = np.sign(point["x"])
    got = _core._probe_unfolded_nlo(kind, NF, side * point["x"], side * point["y"], point["xi"])
    sign = MIRROR_SIGN if side < 0 else 1
    np.testing.assert_allclose(sign * got, blocks(point, kind, "NLO"), rtol=1e-12)


@each_kind
@each_order
def test_folding_follows_parity(order, kind):
    direct, image = (next(p for p in INNER if p["y"] == y) for y in (0.7, -0.7))
    expected = blocks(direct, kind, order) + PARITY[kind] * blocks(image, kind, order)
    x, xi = direct["x"], direct["xi"]
    np.testing.assert_allclose(value(kind, order, x, 0.7 - x, xi), expected, rtol=2e-13)


@each_kind
@each_order
@pytest.mark.parametrize("point", REFERENCE["convolutions"]["points"], ids=point_id)
def test_convolutions(point, order, kind):
    got = convolve(kind, order, point["x"], point["xi"])
    tolerance = 1e-9 if order == "NLO" and point["x"] > 20 * point["xi"] else 2e-10
    assert got == pytest.approx(blocks(point, kind, order), rel=tolerance, abs=tolerance)


@each_kind
@pytest.mark.parametrize(
    ("group", "tolerance"),
    [("y_at_xi", 1e-6), ("x_beside_xi", 1e-10), ("y_beside_x", 1e-12), ("small_xi", 1e-8)],
)
def test_values_where_terms_cancel(group, tolerance, kind):
    for point in HARD_POINTS[group]:
        x, d, xi = point["x"], point["d"], point["xi"]
        # Blocks pass through zero, so errors also count against the size of a one-loop kernel.
        v = x + d + xi
        ratio = max(x, xi) / v
        pole = ratio / abs(d)
        size = np.array([pole, pole, ratio / v, 1 / (v * (abs(d) + abs(x - xi))), ratio, pole])
        error = np.abs(value(kind, "NLO", x, d, xi) - point[kind]) / (np.abs(point[kind]) + size)
        assert error.max() < tolerance, point


@each_kind
@each_order
@pytest.mark.parametrize("xi", [1e-3, 0.3, 0.9])
@pytest.mark.parametrize("side", [-1, 1])
def test_the_ridge_is_the_limit_from_either_side(side, xi, order, kind):
    beside = convolve(kind, order, xi * (1 + side * 1e-14), xi)
    tolerance = 3e-12 if order == "LO" else 1.5e-9
    assert beside == pytest.approx(convolve(kind, order, xi, xi), rel=tolerance, abs=tolerance)
