"""LHAPDF6 sets, on small ones written here from known functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toy_sets import coupling, tabulated, write_set, xf

import interpixel as ip
from interpixel.models import LHAPDFSet, double_distribution


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    return LHAPDFSet(write_set(tmp_path_factory.mktemp("sets")))


def exact_gpd(x, xi, q2, kind="vector", profiles=(1, 2, 2), beta_min=0.0):
    def build(forward, parton, profile):
        options = {"parton": parton, "kind": kind, "profile": profile, "beta_min": beta_min}
        return double_distribution(forward, x, xi, **options)

    def quark(code):
        size = (code in (1, 2)) * code * (1 + 0.05 * np.log(q2))
        valence = build(lambda b: size * b**-0.5 * (1 - b) ** 3, "quark", profiles[0])
        return valence + build(lambda b: xf(-code, b, q2) / b, "sea", profiles[1])

    gluon = build(lambda b: xf(21, b, q2), "gluon", profiles[2])
    return np.array([gluon, *map(quark, (2, 1, 3, 4))])


def test_range_and_order(toy):
    assert (toy.name, toy.n_members, toy.order) == ("toy", 2, "NLO")
    assert (toy.x_min, toy.q2_min, toy.q2_max) == (1e-5, 1, 1e4)


@pytest.mark.parametrize(("q2", "nf"), [(1, 3), (2, 3), (2.25, 4), (7, 4), (50, 5), (1e4, 5)])
def test_forward_limit_is_the_set(toy, q2, nf):
    x = np.array([1e-5, 3.3e-4, 0.0123, 0.456])
    h = toy.gpd([x, -x], 0, q2)
    assert h.shape == (2, 1 + nf, 2, 4)
    for member in range(2):
        quarks = [
            [xf(code, x, q2, member) / x, -xf(-code, x, q2, member) / x]
            for code in (2, 1, 3, 4, 5)[:nf]
        ]
        assert_allclose(h[member], [[xf(21, x, q2, member)] * 2, *quarks], rtol=1e-6, atol=1e-11)


def test_forward(toy):
    beta = np.array([[1e-3, 0.3]])
    assert_allclose(toy.forward("gluon", beta, 3)[1, 0], xf(21, beta, 3, 1), rtol=5e-8)
    assert_allclose(toy.forward("sea", beta, 3)[0, 1], xf(-1, beta, 3) / beta, rtol=1e-7)
    valence = (xf(2, beta, 3) - xf(-2, beta, 3)) / beta
    assert_allclose(toy.forward("valence", beta, 3)[0, 0], valence, rtol=5e-8)
    with pytest.raises(ValueError, match=r"beta must lie in \[1e-05, 1\]"):
        toy.forward("sea", 1e-6, 3)


@pytest.mark.parametrize("kind", ["vector", "axial"])
def test_zero_cuts_the_integral(toy, kind):
    x, xi, profiles = np.linspace(-0.6, 0.6, 13), [0.01, 0.3], (1.5, 1, 3)
    h = toy.gpd(x, xi, 4, kind=kind, profiles=profiles, below_x_min="zero")
    assert_allclose(h[0], exact_gpd(x, xi, 4, kind, profiles, 1e-5), rtol=2e-6, atol=1e-12)


def test_power_continues_the_set(toy):
    x = np.geomspace(1e-8, 0.5, 15)
    xi = [0, 1e-6, 0.3]
    assert_allclose(toy.gpd(x, xi, 4, below_x_min="power")[0], exact_gpd(x, xi, 4), rtol=1e-3)


def test_default_never_extrapolates(toy):
    x = np.linspace(-0.5, 0.5, 11)
    with pytest.warns(ip.AccuracyWarning, match="ends at x = 1e-05.* GPD at xi = 0.3"):
        h = toy.gpd(x, 0.3, 4)
    assert_array_equal(h, toy.gpd(x, 0.3, 4, below_x_min="zero"))
    with pytest.raises(ValueError, match="x_min=1e-05"):
        toy.gpd([1e-6, 0.1], 0, 4)


def test_many_members_and_a_selection(tmp_path):
    path = write_set(tmp_path, headers=[""] * 18)
    h = LHAPDFSet(path).gpd([0.2, 0.5], 0.1, 4)
    assert_allclose(h, np.multiply.outer(1 + 0.1 * np.arange(18), h[0]), rtol=2e-15)
    assert_allclose(
        LHAPDFSet(path, members=[17, 0]).gpd([0.2, 0.5], 0.1, 4), h[[17, 0]], rtol=2e-15
    )
    with pytest.raises(ValueError, match="members must list indices from 0 to 17"):
        LHAPDFSet(path, members=[18])
    with pytest.raises(TypeError, match="members must be a list"):
        LHAPDFSet(path, members=3)


def test_absent_partons_are_zero_and_code_0_is_the_gluon(tmp_path, toy):
    pdf = LHAPDFSet(write_set(tmp_path, codes=(0, 2, -2, 1, -1), NumFlavors=None))
    h = pdf.gpd([0.2], 0.1, 50)
    assert h.shape == (2, 4, 1, 1)
    assert_allclose(h[:, :3], toy.gpd([0.2], 0.1, 50)[:, :3], rtol=2e-15)
    assert_array_equal(h[:, 3], 0)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {}),
        ({"AlphaS_OrderQCD": 0}, {"loops": 1}),
        ({"AlphaS_Type": "ode", "AlphaS_OrderQCD": 2, "AlphaS_Vals": None}, {}),
        ({"AlphaS_MZ": None}, {}),
        ({"AlphaS_MZ": 0.13}, {}),
        ({"NumFlavors": 6}, {"masses": (1.5, 4.5, 173)}),
        ({"NumFlavors": 4}, {"masses": (1.5, 1e10)}),
        ({"NumFlavors": 3}, {"nf": 3}),
        ({"NumFlavors": 4, "FlavorScheme": "FIXED"}, {"nf": 4}),
        ({"SetDesc": '"see #2,\nMCharm: 9"', "MCharm": None, "'MCharm'": 1.5}, {}),
        ({"SetDesc": "no YAML: it's \\partial", "Reference": '"\\path"'}, {}),
        ({"ThresholdCharm": 2.0}, {"masses": (2.0, 4.5)}),
    ],
)
def test_qcd(tmp_path, changes, expected):
    reference, changes = coupling(**expected), tabulated(**expected) | changes
    q2 = np.array([1.5, 3, 10, 1e3, 1e6])
    assert_allclose(
        LHAPDFSet(write_set(tmp_path, **changes)).qcd.alpha(q2), reference.alpha(q2), rtol=2e-15
    )


def test_nnlo_set_warns(tmp_path, toy):
    pdf = LHAPDFSet(write_set(tmp_path, OrderQCD=2, AlphaS_OrderQCD=2))
    with pytest.warns(ip.AccuracyWarning, match="NNLO set"):
        assert pdf.order == "NLO"
    with pytest.warns(ip.AccuracyWarning, match="3 loops"):
        assert pdf.qcd.alpha(4.0) == toy.qcd.alpha(4.0)


def test_members_with_their_own_settings(tmp_path):
    path = write_set(tmp_path, headers=("", "OrderQCD: 0"))
    with pytest.raises(ValueError, match="differ in their order"):
        _ = LHAPDFSet(path).order
    assert LHAPDFSet(path, members=[1]).order == "LO"


def test_ways_to_name_a_set(tmp_path, monkeypatch):
    path = write_set(tmp_path)
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    assert LHAPDFSet("toy").name == LHAPDFSet(path / "toy.info").name == "toy"
    assert LHAPDFSet("toy/1").members == LHAPDFSet(path / "1").members == (1,)
    with pytest.raises(ValueError, match="names a member"):
        LHAPDFSet("toy/1", members=[0])
    assert LHAPDFSet(path.rename(tmp_path / "renamed")).name == "toy"
    with pytest.raises(FileNotFoundError, match="LHAPDF_DATA_PATH"):
        LHAPDFSet("toy")
    with pytest.raises(ValueError, match="unpacked directory"):
        LHAPDFSet(tmp_path / "renamed" / "toy_0000.dat")


def joined(text):
    """The same values in one block, whose repeated scales mark the thresholds."""
    header, *blocks, _ = text.split("---\n")
    x, scales, codes, rows = zip(*(block.split("\n", 3) for block in blocks), strict=True)
    table = np.hstack([np.reshape(part.splitlines(), (120, -1)) for part in rows])
    return "\n".join([f"{header}---", x[0], " ".join(scales), codes[0], *table.ravel(), "---\n"])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text + "# the end\n\n  # really",
        lambda text: text.replace("---\n", "---\n# a grid\n").replace("4 5\n", "4 5 # partons\n"),
        joined,
    ],
    ids=["windows", "last comment", "inner comments", "one block"],
)
def test_other_forms_of_a_member(tmp_path, toy, change):
    path = write_set(tmp_path)
    for file in path.glob("*.dat"):
        file.write_bytes(change(file.read_text()).encode())
    assert_array_equal(LHAPDFSet(path).gpd([0.2], 0.1, 4), toy.gpd([0.2], 0.1, 4))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "cut short"),
        (lambda text: text[:-200], "cut short"),
        (lambda text: text[: text.rindex("\n4.5 10.0")] + "\n---\n", "grid 3: expected lines"),
        (lambda text: text.replace("4 5\n", "4 5\n1.0\n", 1), "grid 1: expected 240 rows"),
        (lambda text: text.replace("4 5\n", "4 5\nabc ", 1), "grid 1: .*abc"),
        (lambda text: text.replace("4 5\n", "4 5\nnan ", 1), "NaN"),
        (lambda text: text.replace("1.5 2.0 4.5", "1.5 5.0 4.5"), "Q values, positive and incr"),
        (lambda text: text.replace("1.5 2.0 4.5", "1.8 2.0 4.5"), "must start at the Q"),
        (lambda text: text.replace("lhagrid1", "lhagrid2"), "Format must be lhagrid1"),
    ],
)
def test_damaged_member(tmp_path, damage, message):
    file = write_set(tmp_path) / "toy_0001.dat"
    file.write_text(damage(file.read_text()))
    with pytest.raises(ValueError, match=f"toy_0001.dat.*{message}"):
        LHAPDFSet(file.parent)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"NumMembers": 3}, FileNotFoundError, "member 2 of the set is missing"),
        ({"NumMembers": None}, ValueError, "NumMembers is missing"),
        ({"NumMembers": 0}, ValueError, "NumMembers must be an integer >= 1"),
        ({"Flavors": "[1, 2"}, ValueError, "toy.info: not valid YAML"),
        ({"MCharm": "heavy"}, ValueError, "MCharm.*heavy"),
        ({"AlphaS_Vals": None, "AlphaS_MZ": None}, ValueError, "no usable coupling"),
    ],
)
def test_bad_info(tmp_path, changes, error, message):
    with pytest.raises(error, match=message):
        _ = LHAPDFSet(write_set(tmp_path, **changes)).qcd


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"q2": 0.9}, r"q2 must lie in \[1, 10000\]"),
        ({"q2": [2, 3]}, "q2 must be a single number"),
        ({"below_x_min": "yes"}, "below_x_min must be one of"),
        ({"profiles": 2}, "profiles must be"),
        ({"x": [0], "xi": 0}, "x must not be 0"),
    ],
)
def test_bad_arguments(toy, change, message):
    with pytest.raises(ValueError, match=message):
        toy.gpd(**{"x": [0.2], "xi": 0.1, "q2": 4} | change)


@pytest.mark.parametrize("q2_0", [1.0, 1.5**2, 4.5**2, 50.0])
@pytest.mark.parametrize("nf", [3, 4, 5, 6])
@pytest.mark.filterwarnings("ignore::interpixel.AccuracyWarning")
def test_evolver_takes_the_gpds(tmp_path, nf, q2_0):
    pdf = LHAPDFSet(write_set(tmp_path, NumFlavors=nf))
    ev = ip.Evolver([0, 0.2], q2_0, q2_0, qcd=pdf.qcd, nx=64, x_min=pdf.x_min)
    h0 = pdf.gpd(ev.x, ev.xi, q2_0, below_x_min="zero")
    assert_allclose(ev.evolve(h0)[:, 0, : h0.shape[1]], h0, rtol=2e-15)
