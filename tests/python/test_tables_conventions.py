"""Tables in other physics conventions give the result of the plain one, or name the way out."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpixel as ip
from interpixel import plot, tables
from interpixel._cli import main
from interpixel.tables import Table, TableError, TableWarning

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = Path(__file__).parents[1] / "data" / "tables"
CLEAN = tables.read(DATA / "clean.csv")
X, G, U, D = (CLEAN[name] for name in "xgud")
HALF = X >= 0


def evolved(kind="vector", **flavors):
    return tables.evolve(Table({"x": X, "xi": 0.3, **flavors}), 30, 4, kind=kind)


def assert_same(table, expected, tolerance=1e-15):
    assert list(table.columns) == list(expected.columns)
    for name in table.columns:
        assert_allclose(table[name], expected[name], rtol=0, atol=tolerance)


@pytest.fixture
def run(tmp_path):
    def run(path, options=""):
        line = f"evolve {path} --q2-0 4 --q2 30 -o {tmp_path}/out.csv {options}"
        assert main(shlex.split(line)) == 0
        return tables.read(tmp_path / "out.csv")

    return run


@pytest.fixture
def read(tmp_path):
    """Reads text, or a dictionary of columns at xi = 0.3."""

    def read(content, rows=slice(None), **options):
        if isinstance(content, dict):
            columns = {"x": X, "xi": 0.3} | content
            cells = np.transpose(np.broadcast_arrays(*columns.values()))[rows].tolist()
            content = "\n".join(";".join(map(str, row)) for row in [columns, *cells])
        (tmp_path / "table.txt").write_text(content, encoding="utf-8")
        return tables.read(tmp_path / "table.txt", **options)

    return read


@pytest.mark.parametrize(
    ("name", "options", "flavors", "tolerance"),
    [
        ("h_and_e.csv", "--ignore E_u", {"u": U}, 0),
        ("h_and_e.csv", "--gpd H", {"u": U}, 0),
        ("h_and_e.csv", "--gpd e", {"u": 0.6 * D}, 2e-10),
        ("axial_names.csv", "", {"kind": "axial", "u": U, "d": D}, 0),
        ("transversity_names.csv", "", {"kind": "transversity", "u": U}, 0),
        ("no_xi_column.csv", "", {}, 0),
        ("no_header.dat", "--columns x,g,u,d --xi 0.3", {}, 0),
        ("no_header.dat", "--columns x - u d --xi -0.3", {"u": U, "d": D}, 0),
        ("negative_xi.csv", "", {}, 0),
        ("antiquark_columns.csv", "", {}, 1e-15),
        ("plus_minus.csv", "", {}, 2e-9),
        ("times_x.csv", "", {}, 2e-9),
        ("long.csv", "", {}, 0),
        ("long.csv", "--ignore gluon d", {"u": U}, 0),
        ("fortran_touching.dat", "", {"g": G, "u": -U, "d": -D}, 1e-6),
        ("mathematica.m", "--columns x,xi,u", {"u": U}, 0),
    ],
)
def test_sample_gives_the_plain_result(run, name, options, flavors, tolerance):
    flavors = flavors or {"g": G, "u": U, "d": D}
    result = run(DATA / name, options)
    assert_same(result, evolved(**flavors), tolerance)
    assert result.settings["kind"] == flavors.get("kind", "vector")


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_isovector_is_u_minus_d(run, order):
    result, whole = (
        run(DATA / name, f"--order {order}") for name in ("isovector.csv", "clean.csv")
    )
    assert list(result.columns) == ["x", "xi", "q2", "u-d"]
    assert_allclose(result["u-d"], whole["u"] - whole["d"], rtol=0, atol=2e-9)
    with pytest.raises(TableError, match="needs each flavour"):
        tables.compton(result, 10)


def test_amplitude_evolves_by_its_gegenbauer_moments(read, run):
    x = np.linspace(0, 1, 101)
    qcd = ip.QCD(loops=1, nf=4)

    def amplitude(ratio):
        z = 2 * x - 1
        a1, a2 = 0.1 * ratio ** (32 / 75), 0.2 * ratio ** (2 / 3)
        return 6 * x * (1 - x) * (1 + a1 * 3 * z + a2 * 1.5 * (5 * z**2 - 1))

    table = read("u φ_π(x)\n" + "\n".join(f"{a} {b}" for a, b in zip(x, amplitude(1), strict=True)))
    result = tables.evolve(table, 30, 4, qcd=qcd)
    assert_array_equal(result["x"], x)
    assert_allclose(result["phi"], amplitude(qcd.alpha(30) / qcd.alpha(4)), rtol=0, atol=3e-10)
    assert plot.gpds(result).axes[0].get_xlim() == (0, 1)

    sample = run(DATA / "distribution_amplitude.csv", "--x 0:1:2001")
    assert np.trapezoid(sample["phi"], sample["x"]) == pytest.approx(1, abs=2e-7)
    assert 1.5 < sample.select(x=0.5)["phi"][0] < 1.875  # on its way to 6x(1 - x)


@pytest.mark.parametrize(
    ("gpd", "labels"),
    [
        ("H", ["H_u", "Hu", "H^{u}(x,\\xi,t)", "h_up", "f1_u"]),
        (
            "Ht",
            ["Ht_u", "Htu", "Htilde_u", "H~u", "H̃^u", r"$\tilde{H}^u$", r"\widetilde H_u", "Δu"],
        ),
        ("Et", ["Et_u", "Ẽ_u", "E_tilde_u", "ETILDE_U"]),
        ("HT", ["H_T^u", "HT_u", "H_{T}^{u}", "H_T^U", "H^u_T", "$H^{u}_{T}$", "HTrans_u", "h1_u"]),
        ("ET", ["E_T^u", "ETu"]),
        ("HtT", [r"\tilde{H}_T^u", r"\tilde{H}^u_T", "HtT_u", "Ht_T_u", "HtTrans_u"]),
        ("ETbar", [r"\bar{E}_T^u", "ETbar_u", "Ē_T^u"]),
    ],
)
def test_name_gives_the_gpd(read, gpd, labels):
    for label in labels:
        table = read({label: U})
        assert (table.flavors, table.settings["gpd"]) == (("u",), gpd), label


def test_kind_must_agree_with_the_names(read):
    for label, kind in ("Ht_u", "vector"), ("Ht_u", "transversity"), ("H_T^u", "axial"):
        with pytest.raises(TableError, match=f"not {kind}"):
            tables.evolve(read({label: U}), 30, 4, kind=kind)
    for label in "ht_u", "HT_U", "δu":
        with pytest.raises(TableError, match=r"axial or the transversity kind.*--kind"):
            tables.evolve(read({label: U}), 30, 4)
        assert_same(tables.evolve(read({label: U}), 30, 4, kind="Axial"), evolved("axial", u=U))
    with pytest.warns(TableWarning, match="its kind is vector"):
        assert_same(tables.evolve(read({"H_u": U}), 30, 4, kind="axial"), evolved("axial", u=U))
    assert_same(tables.evolve(read({"u": U}, gpd="Ht"), 30, 4), evolved("axial", u=U))


def test_plain_names_beside_named_ones(read):
    assert read({"g": G, "Ht_u": U}).flavors == ("g", "u")
    both = {"g": G, "u": U, "E_u": D}
    assert_array_equal(read(both, gpd="H")["u"], U)
    assert_array_equal(read(both, ignore="u")["u"], D)
    assert read(both, gpd="E").flavors == ("u",)


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
@pytest.mark.parametrize(
    "forms",
    [
        {"u": (1, 0), "ū": (0, 1)},
        {"up": (1, 0), "anti-up": (0, 1)},
        {"u": (1, 0), r"$\bar{u}$": (0, 1), "u_v": (1, -1)},
        {"u⁺": (1, 1), "u⁻": (1, -1)},
        {"u^{(+)}(x,xi)": (1, 1), "u_minus": (1, -1)},
        {"u + ubar": (1, 1), "u - ubar": (1, -1)},
        {"uval": (1, -1), "u_sea": (0, 1)},
    ],
    ids=str,
)
def test_antiquarks_go_to_negative_x(read, kind, forms):
    sign = 1 if kind == "axial" else -1
    gluon = X * G if kind == "axial" else G
    columns = {label: a * U + b * sign * U[::-1] for label, (a, b) in forms.items()}
    table = read({"g": gluon, **columns}, HALF)
    assert_same(tables.evolve(table, 30, 4, kind=kind), evolved(kind, g=gluon, u=U), 3e-15)
    with pytest.raises(TableError, match="do not join at x = 0"):
        tables.evolve(table, 30, 4, kind="vector" if kind == "axial" else "axial")


@pytest.mark.parametrize(("kind", "gpd", "sign"), [("vector", "H", -1), ("axial", "Ht", 1)])
def test_forward_table_of_x_times_the_partons(read, kind, gpd, sign):
    x = np.geomspace(1e-4, 1, 200)
    both = np.r_[-x[::-1], x]
    g, u = ip.models.gk(gpd, both, 0)[:2, 0]
    columns = {"x": x, "xi": 0, "xg": g[200:], "xu": x * u[200:], "xubar": sign * x * u[199::-1]}
    if kind == "axial":
        columns = {re.sub("^x(?=[gu])", "xΔ", name): held for name, held in columns.items()}
    whole = tables.evolve(Table({"x": both, "xi": 0, "g": g, "u": u}), 10, 4, kind=kind)
    assert_same(tables.evolve(read(columns), 10, 4, kind=kind), whole, 1e-11)


@pytest.mark.parametrize(
    "columns",
    [
        {"x*H_g": X * G, "x H_u": X * U, "d·x": X * D},
        {"g": G, "u+d": U + D, "H_u - H_d": U - D},
        {"g": G, "x(u+d)": X * (U + D), "x(u−d)": X * (U - D)},
        {"g": G, "u_v": U - G * X, "u_sea": G * X, "d": D},
        {"g": G, "u+": U - U[::-1], "u-": U + U[::-1], "d": D},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_combinations_on_the_whole_range(read, columns):
    assert_same(read(columns), CLEAN, 5e-8)


def test_what_is_absent_or_spare_is_told(read):
    with pytest.warns(TableWarning, match="no u-: it is taken as zero"):
        assert_allclose(read({"u+": U - U[::-1]}, HALF)["u"], (U - U[::-1]) / 2, atol=1e-16)
    with pytest.warns(TableWarning, match="ubar: left out"):
        assert_same(read({"g": G, "u": U, "d": D, "ubar": -U[::-1]}), CLEAN, 3e-15)
    with pytest.warns(TableWarning, match="u-d: left out"):
        assert_same(read({"g": G, "u": U, "d": D, "u-d": U - D}), CLEAN)


def test_both_signs_of_xi(read):
    text = "x,xi,{}\n0.1,0.3,1\n0.1,-0.3,2\n0.1,-0.5,3\n"
    with pytest.warns(TableWarning, match="xi = -0.3 repeat"):
        assert read(text.format("u"))["u"].tolist() == [1, 3]
    assert read(text.format("u"), xi=-0.3)["u"].tolist() == [2]
    assert read(text.format("EtT_u"), xi=0.5)["u"].tolist() == [-3]  # the one that is odd in xi


@pytest.mark.parametrize(
    "comment",
    [
        "# xi=0.3",
        "% ξ = 0,3; t = -0,2",
        "! skewness: 3.0D-01",
        "H(x, xi=0.3, t=-0.2)",
        r"# GK at $\xi$ = 3/10 and x/xi = 2.",
        '"# xi = 0.3, Q2 = 4",',
        "# xi = 0.1, 0.3 exist\n# xi = 0.3",
    ],
)
def test_comment_gives_xi(read, comment):
    assert read(f"{comment}\nx u\n0.1 1\n")["xi"].tolist() == [0.3]
    assert read(f"x u\n# {comment}\n0.1 1\n")["xi"].tolist() == [0.3]


def test_comments_label_the_blocks_below_them(read):
    block = "# xi = {}, t = {}, Q = 2 GeV\nx u\n0.1 {}\n\n"
    table = read(block.format(0.1, -0.5, 1) + block.format(0.2, -0.4, 2))
    assert [table[name].tolist() for name in ("xi", "t", "u")] == [[0.1, 0.2], [-0.5, -0.4], [1, 2]]
    table = tables.read(DATA / "no_xi_column.csv")
    assert_same(tables.evolve(table, 30), evolved(g=G, u=U, d=D))
    with pytest.warns(TableWarning, match="comment gives q2 = 4, but q2_0 = 2"):
        tables.evolve(table, 30, 2)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("flavour x xi H\nu 0.1 0.3 1\nd 0.1 0.3 2\n", {}),
        ("x,xi,pid,xf\n0.1,0.3,1,0.2\n0.1,0.3,2,0.1\n", {}),
        ("x,xi,parton,H,E\n0.1,0.3,up,9,1\n0.1,0.3,down,9,2\n", {"gpd": "E"}),
        ("x,GPD,flavor,value\n0.1,H,u,9\n0.1,Ht,u,1\n0.1,Ht,d,2\n", {"gpd": "Ht", "xi": 0.3}),
        ("x,xi,gpd,u,d\n0.1,0.3,H,1,2\n0.1,0.3,E,9,9\n", {"ignore": "E"}),
        ("0.1 u 1\n0.1 d 2\n", {"columns": "x,flavor,value", "xi": 0.3}),
        ("My fit\n1\nz eta up down\n0,1 0,3 1 2\n", {"columns": ["x", "xi", "u", "d"]}),
        ('(* made by a fit *)\ndata = {{"x", "xi", "u", "d"}, {1/10,\n 0.3, 1., 2`16}};', {}),
        ("{{{0.1, 0.3, 1, 2}}}", {"columns": "x,xi,u,d"}),
        ("[[0.1, 0.3, 1, 2]]", {"columns": "x,xi,u,d"}),
        ("xi x u d\n 0.3000+1.00D-01+1.0000+2.0000\n", {}),
    ],
)
def test_other_layouts(read, text, options):
    assert_same(read(text, **options), Table({"x": 0.1, "xi": 0.3, "u": 1, "d": 2}))


def test_archives_follow_the_same_conventions(tmp_path):
    np.savez(tmp_path / "a.npz", x=X[HALF], g=G[HALF], u=U[HALF], ubar=-U[::-1][HALF])
    assert_same(tables.read(tmp_path / "a.npz", xi=0.3), Table({"x": X, "xi": 0.3, "g": G, "u": U}))
    np.savez(tmp_path / "a.npz", x=0.1, xi=-0.3, flavor=["u", "d"], value=[1, 2])
    assert_same(tables.read(tmp_path / "a.npz"), Table({"x": 0.1, "xi": 0.3, "u": 1, "d": 2}))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ({"H_u": U, "E_u": D}, {}, "several GPDs, H, E.*--gpd"),
        ({"H_u": U, "E_u": D}, {"gpd": "Ht"}, "no GPD Ht; it holds H, E"),
        ({"x*g": X * G}, {}, "name it g or x\\*H_g with --columns"),
        ({"u": U, "x_B": 0.2}, {}, "--ignore 'x_B'"),
        ({"H": U}, {}, "no flavour column.*--columns"),
        ({"u+d": U}, {}, "needs u-d"),
        ({"g": G, "u-d": U}, {}, "u-d evolves by itself.*--ignore"),
        ({"u": U, "ubar": U, "uv": U}, {}, "contradict"),
        ({"u": U, "ubar": -U, "s": U}, {"rows": HALF}, "none for s.*s_sea"),
        ({"u": U, "ubar": 0}, {"rows": HALF}, "do not join"),
        ("x phi\n-0.5 1\n", {}, "line 2, column 1 .* range 0 ≤ x ≤ 1"),
        ("x u\n0.1 1\n", {}, "xi is missing.*--xi"),
        ("# xi = 0.1, 0.2\nx u\n0.1 1\n", {}, "xi is missing.*--xi"),
        ("# xi = 0.1\n# xi = 0.2\nx u\n0.1 1\n", {}, "xi is missing.*--xi"),
        ("# xi = 0.1\nx u\n0.1 1\n", {"xi": 0.2}, "no xi = 0.2; it has 0.1"),
        ("x u\n0.1 1\n", {"xi": [0.1, 0.2]}, "must be one number"),
        ("# xi = 0.3, t = 0\n0.1 1\n", {}, "no header.*--columns"),
        ("-1 nan nan\n0 1 1\n", {"columns": "x,xi,u"}, "line 1, column 2"),
        ("0.1 0.3 1\n", {"columns": "x,u"}, "line 1: the row has 3 columns.* names 2"),
        ("x,xi,flavor,value\n0.1,0.3,1,1\n", {}, "'1', which names no parton.*pid"),
        ("x,xi,flavor,value\n0,0.3,u,1\n0,0.3,d,1\n1,0.3,u,1\n", {}, "line 4: .* no row for d"),
        ("x,xi,flavor,value\n0,0.3,u,1\n0,0.3,u,2\n", {}, "line 3: .* a second row for u"),
        ("{{0.1, 0.3, 1},\n{0.2, 0.3, 1},", {"columns": "x,xi,u"}, "cut short"),
        ("{{{0.1, 0.3}, 1}, {{0.2, 0.3}, 1}}", {"columns": "x,xi"}, "outside the innermost"),
        ("{{0.1, 0.3, 1},\n\n{0.2, 0.3, 2 I}}", {"columns": "x,xi,u"}, "line 3, column 3"),
    ],
    ids=lambda value: str(list(value) if isinstance(value, dict) else value)[:40],
)
def test_ambiguity_is_named_with_its_way_out(read, content, options, message):
    with pytest.raises(TableError, match=message):
        read(content, **options)


def test_python_takes_the_words_of_the_command(run):
    result = tables.evolve(CLEAN, 30, 4, x=["nodes", "xi", 0.5], xi=0.3, order="lo")
    assert_same(result, run(DATA / "clean.csv", "--x nodes xi 0.5"), 0)
