"""An evolved table agrees with the evolved model that it samples, or its owner is told."""

import re

import numpy as np
import pytest

import interpixel as ip
from interpixel import tables
from interpixel.tables import Table, TableError, TableWarning

UNIFORM = np.linspace(-1, 1, 401)
HALF = np.geomspace(1e-5, 1, 300)
LOGARITHMIC = np.r_[-HALF[::-1], HALF]


def gk_table(x=UNIFORM, xi=0.3, gpd="H", **columns):
    flavors = dict(zip("guds", ip.models.gk(gpd, x, xi)[:, 0], strict=True))
    return Table({"x": x, "xi": xi} | flavors | columns)


def join(*parts):
    return Table({name: np.concatenate([p[name] for p in parts]) for name in parts[0].columns})


def error(result, gpd="H", q2_0=4.0, factor=1.0, **options):
    """Against the exact model on the nodes, in the library's error measure."""
    worst = 0.0
    for curve in result.curves():
        ev = ip.Evolver(curve.xi, curve.q2, q2_0, **options)
        exact = ev.interpolate(ev.evolve(factor * ip.models.gk(gpd, ev.x, ev.xi)), curve.x)[0, :, 0]
        weight = np.where(np.arange(6)[:, None], np.maximum(abs(curve.x), curve.xi), 1)
        size = (weight * abs(exact)).max(axis=1) + 1e-300
        worst = max(worst, ((weight * abs(curve.values - exact)).max(axis=1) / size).max())
    return worst


@pytest.mark.parametrize(
    ("x", "xi"),
    [
        (UNIFORM, 0.3),
        (UNIFORM, 0.4321),
        (UNIFORM, 1.0),
        (UNIFORM[1:] - 0.0025, 0.3),
        (UNIFORM[3:-3], 0.3),
        (np.union1d(UNIFORM, [-0.3, 0.3]), 0.3),
        (LOGARITHMIC, 0.0),
        (np.union1d(LOGARITHMIC, np.linspace(-2e-3, 2e-3, 401)), 1e-3),
    ],
    ids=["uniform", "kink between", "xi = 1", "midpoints", "short", "twins", "forward", "small xi"],
)
def test_fine_table_matches_the_model_without_a_warning(x, xi):
    result = tables.evolve(gk_table(x, xi), [2, 10, 100], 4)
    assert np.array_equal(np.unique(result["x"]), np.unique(x))
    assert error(result) < 5e-5


@pytest.mark.parametrize(
    ("points", "xi"), [(21, 0.3), (21, 0.2), (51, 0.1), (101, 0.03), (41, 0.01)]
)
def test_coarse_table_gets_a_fair_estimate(points, xi):
    with pytest.warns(ip.AccuracyWarning, match="too coarse") as caught:
        result = tables.evolve(gk_table(np.linspace(-1, 1, points), xi), 30, 4)
    estimate = float(re.search(r"error is (\S+)", str(caught[0].message))[1])
    assert 1 / 5 < estimate / error(result) < 5


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        (UNIFORM >= 0, "-1 < x < 0;.*--negative-x"),
        (abs(UNIFORM) < 0.801, "-1 < x < -0.8, 0.8 < x < 1"),
        (abs(UNIFORM) > 0.299, "-0.3 < x < 0.3;.*--dglap-only"),
        (abs(UNIFORM - 0.5) > 0.099, "0.4 < x < 0.6"),
        ((abs(UNIFORM) > 0.299) | (UNIFORM == 0), "-0.3 < x < 0, 0 < x < 0.3"),
        (UNIFORM == 0, "-1 < x < 0, 0 < x < 1"),
        (abs(UNIFORM) == 1, "-1 < x < 1"),
    ],
)
def test_missing_range_is_named(keep, message):
    with pytest.raises(TableError, match=f"xi = 0.3 the table lacks the x range {message}"):
        tables.evolve(gk_table(UNIFORM[keep]), 10, 4)
    with pytest.raises(ValueError, match=f"no points for {message.split(';')[0]}"):
        ip.Evolver(0.3, 4, 4).resample(np.zeros((1, keep.sum())), UNIFORM[keep])


@pytest.mark.parametrize("x_min", [1e-5, 1e-3, 0.005, 0.0311])
def test_forward_result_reaches_as_far_as_both_signs_do(x_min):
    x = np.r_[-np.geomspace(1, x_min, 300), np.geomspace(1e-6, 1, 400)]
    result = tables.evolve(gk_table(x, 0.0), 10, 4)
    assert np.array_equal(result["x"], x[abs(x) >= x_min])
    assert error(result) < 2e-6


def test_even_forward_table_loses_only_its_row_at_zero():
    x = np.linspace(-1, 1, 301)
    result = tables.evolve(Table({"x": x, "xi": 0, "g": (1 - abs(x)) ** 5}), 10, 4)
    assert np.array_equal(result["x"], np.delete(x, 150))


def test_scattered_points_are_no_holes():
    x = np.r_[-1, np.random.default_rng(0).uniform(-1, 1, 600), 1]
    assert error(tables.evolve(gk_table(x), 10, 4)) < 3e-5


def test_forward_table_needs_both_signs_and_sets_the_smallest_x():
    with pytest.raises(TableError, match="-1 < x < 0;"):
        tables.evolve(gk_table(HALF, 0.0), 10, 4)
    with pytest.raises(ValueError, match=r"down to \|x\| = 1e-05"):
        tables.evolve(gk_table(LOGARITHMIC, 0.0), 10, 4, x=[1e-6, 0.1])


@pytest.mark.parametrize(("x", "xi"), [(UNIFORM, 0.3), (LOGARITHMIC, 0.0)])
@pytest.mark.parametrize("rule", ["odd", "even", "zero"])
def test_symmetry_completes_negative_x(x, xi, rule):
    g, u, d, s = ip.models.gk("H", x, xi)[:, 0]
    quark = {"odd": s, "even": g, "zero": u - d}[rule]
    keep = x > -1e-9 - xi * (rule == "zero")
    whole = tables.evolve(Table({"x": x, "xi": xi, "g": g, "u": quark}), 10, 4)
    part = Table({"x": x[keep], "xi": xi, "g": g[keep], "u": quark[keep]})
    result = tables.evolve(part, 10, 4, negative_x=rule)
    for name in whole.columns:
        np.testing.assert_allclose(result[name], whole[name], rtol=0, atol=1e-13)


def test_gluon_alone_needs_no_negative_x():
    g = ip.models.gk("Ht", UNIFORM, 0.3)[0, 0]
    whole = tables.evolve(Table({"x": UNIFORM, "xi": 0.3, "g": g}), 10, 4, kind="axial")
    half = Table({"x": UNIFORM[200:], "xi": 0.3, "g": g[200:]})
    np.testing.assert_allclose(
        tables.evolve(half, 10, 4, kind="axial")["u"], whole["u"], rtol=0, atol=1e-15
    )


@pytest.mark.parametrize("xi", [0.3, 0.3025])
def test_outer_region_evolves_alone(xi):
    x = np.linspace(-1, 1, 2001)
    result = tables.evolve(gk_table(x[abs(x) > xi - 1e-9], xi), 10, 4, dglap_only=True)
    assert abs(result["x"]).min() > xi - 1e-9
    assert error(result) < 6e-6


def test_ragged_batches_keep_their_labels():
    fine = np.linspace(-1, 1, 501)
    cases = [
        (UNIFORM, 0.3, -0.1, 1),
        (fine, 0.3, -0.1, 2),
        (UNIFORM, 0.3, -0.2, 7),
        (fine, 0.6, -0.1, 1),
    ]
    parts = []
    for x, xi, t, replica in cases:
        part = gk_table(x, xi, t=t, replica=replica)
        parts.append(Table({**part.columns, **{f: replica * part[f] for f in "guds"}}))
    result = tables.evolve(join(*parts), [10, 30], 4)
    assert len(result) == 2 * sum(map(len, parts))
    for _, xi, t, replica in cases:
        assert error(result.select(xi=xi, t=t, replica=replica), factor=replica) < 4e-5


def test_scale_comes_from_the_column_or_the_argument():
    with pytest.raises(TableError, match="give its scale"):
        tables.evolve(gk_table(), 10)
    with pytest.raises(TableError, match="no q2 = 2; it has 4"):
        tables.evolve(gk_table(q2=4), 10, 2)
    several = join(gk_table(q2=4), gk_table(q2=9))
    with pytest.raises(TableError, match="several scales, q2 = 4, 9"):
        tables.evolve(several, 10)
    assert error(tables.evolve(several, 30, 9), q2_0=9) < 3e-5

    each_its_own = join(gk_table(q2=4), gk_table(xi=0.5, q2=9))
    assert error(tables.evolve(each_its_own, 30).select(xi=0.5), q2_0=9) < 2e-5
    with pytest.warns(TableWarning, match="left out.*xi = 0.5"):
        tables.evolve(each_its_own, 30, 4)


def test_result_carries_its_physics_into_the_next_evolution():
    options = {"kind": "axial", "qcd": ip.QCD(alpha_s=0.11, masses=(1.4, 4.75), loops=1)}
    ev = ip.Evolver(0.3, 10, 4, **options)
    first = Table.from_evolver(ev, ev.evolve(ip.models.gk("Ht", ev.x, ev.xi)))
    assert error(tables.evolve(first, 100), "Ht", **options) < 5e-11


def test_wrong_kind_is_noticed_by_the_gluon():
    with pytest.raises(TableError, match=r"gluon is not even.*--kind"):
        tables.evolve(gk_table(gpd="Ht"), 10, 4)


def test_inactive_flavor_is_kept_with_a_warning_and_a_foreign_one_refused():
    table = gk_table(b=gk_table()["s"])
    with pytest.warns(TableWarning, match="b is not zero .* below its threshold"):
        result = tables.evolve(table, 10, 4)
    np.testing.assert_allclose(result["b"], table["b"], atol=1e-5)
    with pytest.raises(TableError, match="b is not zero"):
        tables.evolve(table, 10, 4, qcd=ip.QCD(nf=3))
    assert not tables.evolve(gk_table(b=0, top=0), 10, 4, qcd=ip.QCD(nf=3))["b"].any()


def test_top_quark_does_not_collide_with_t():
    result = tables.evolve(gk_table(t=-0.5), 1e5, 4, qcd=ip.QCD(masses=(1.29, 4.18, 173)))
    assert set(result["t"]) == {-0.5}
    assert result["top"].max() > 0


def test_what_the_nodes_cannot_hold_is_reported():
    x = np.linspace(-1, 1, 4001)
    with pytest.warns(ip.AccuracyWarning) as caught:
        tables.evolve(Table({"x": x, "xi": 0.3, "u": np.exp(-(((x - 0.7) / 0.02) ** 2))}), 10, 4)
    assert any("raise nx" in str(warning.message) for warning in caught)
    with pytest.warns(ip.AccuracyWarning) as caught:
        tables.evolve(Table({"x": x, "xi": 0.3, "u": 1 + x}), 10, 4)
    assert any("x = 1; a GPD vanishes" in str(warning.message) for warning in caught)


def test_form_factor_of_a_table_is_that_of_the_model():
    x = np.linspace(-1, 1, 2001)
    flavors = dict(zip("guds", ip.models.gk("H", x, 0.1, t=-0.3)[:, 0], strict=True))
    result = tables.compton(Table({"x": x, "xi": 0.1} | flavors), [4, 10], 4)
    # From 50-digit quadrature of the double distribution.
    assert complex(result["re"][0], result["im"][0]) == pytest.approx(
        -0.685222 + 7.368286j, rel=1e-5
    )
    assert result["q2"].tolist() == [4, 10]
    with pytest.warns(ip.AccuracyWarning, match="of the form factor"):
        tables.compton(gk_table(np.linspace(-1, 1, 31)), 10, 4)
