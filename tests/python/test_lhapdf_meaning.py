"""What a set says of its kind, its coupling and its errors reaches the result."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose
from toy_sets import coupling, tabulated, write_set, xf

import interpixel as ip
from interpixel import plot, tables
from interpixel._cli import main
from interpixel.models import LHAPDFSet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NO_TABLE = {"AlphaS_Qs": None, "AlphaS_Vals": None}


def helicity(code, *point):
    return {1: -0.2, 2: 0.5}.get(code, 0.1) * xf(code, *point)


def transversity(code, *point):
    return (code != 21) * helicity(code, *point)


def fragmentation(code, *point):
    return 3 * xf(code, *point)


@pytest.fixture
def run(tmp_path, capsys):
    """Evolves a set by the command, and returns the result and the messages."""

    def run(path, options="", status=0):
        line = f"evolve --lhapdf {path} --xi 0 --q2 10 --x 0.3 -o {tmp_path}/a.csv {options}"
        assert main(shlex.split(line)) == status
        return None if status else tables.read(tmp_path / "a.csv"), capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("shape", "words", "kind"),
    [
        (helicity, {"name": "NNPDFpol11_100"}, "axial"),
        (helicity, {"name": "JAMpol25-PPDF_proton_nlo"}, "axial"),
        (helicity, {"SetDesc": "Polarised PDFs, fitted with fragmentation functions"}, "axial"),
        (helicity, {"SetDesc": "helicity distributions"}, "axial"),
        (helicity, {"SetType": "polarized"}, "axial"),
        (transversity, {"name": "JAMDiFF23-transversity_lo"}, "transversity"),
        (transversity, {"SetDesc": "Transversely polarized quarks"}, "transversity"),
        (xf, {"SetDesc": "Unpolarized PDFs, interpolated; see also the polarized"}, "vector"),
        (xf, {"name": "HERAPDF20_NLO_FF3A_EIG"}, "vector"),
        (xf, {"name": "JR14NLO08FF"}, "vector"),
    ],
)
def test_words_give_the_kind(tmp_path, run, shape, words, kind):
    path = write_set(tmp_path, xf=shape, OrderQCD=0, **words)
    pdf = LHAPDFSet(path)
    assert pdf.kind == kind
    result, messages = run(path)
    assert (result.settings["kind"], messages) == (kind, "")
    ev = ip.Evolver(0, 10, 1, kind=kind, qcd=pdf.qcd, x_min=1e-5)
    expected = ev.interpolate(ev.evolve(pdf.gpd(ev.x, 0, 1, kind=kind)), [0.3])
    assert_allclose([result[name] for name in "gud"], expected[:, 0, :3, 0, 0].T, rtol=1e-14)


@pytest.mark.parametrize(
    ("shape", "words", "kind", "doubt"),
    [
        (helicity, {}, "axial", "u or d is negative"),
        (transversity, {}, "transversity", "no gluon"),
        (fragmentation, {}, "vector", "momentum sum is 3.0"),
        (xf, {"SetDesc": "polarised"}, "axial", "unpolarised set's momentum sum"),
        (xf, {"SetDesc": "Fitted with fragmentation functions"}, "vector", "that of a PDF"),
    ],
)
def test_unclear_kind_warns_until_it_is_given(tmp_path, run, shape, words, kind, doubt):
    path = write_set(tmp_path, xf=shape, OrderQCD=0, **words)
    with pytest.warns(ip.AccuracyWarning, match=doubt):
        assert LHAPDFSet(path).kind == kind
    assert doubt in run(path)[1]
    assert run(path, f"--kind {kind}")[1] == ""


def test_vector_gpd_of_a_polarised_set_warns(tmp_path, run):
    path = write_set(tmp_path, xf=helicity, name="pol", OrderQCD=0)
    with pytest.warns(ip.AccuracyWarning, match="pass kind='axial'"):
        LHAPDFSet(path).gpd([0.3], 0, 4)
    assert "its kind is axial; it is taken as vector" in run(path, "--kind vector")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"SetType": "fragfn"}, "fragmentation"),
        ({"xf": fragmentation, "name": "NNFF10_PIp_nlo"}, "fragmentation"),
        ({"xf": fragmentation, "name": "JAM19FF_pion_nlo"}, "fragmentation"),
        ({"xf": fragmentation, "SetDesc": "Unpolarised fragmentation functions"}, "fragmentation"),
        ({"xf": transversity, "name": "JAM22-sivers_proton_lo"}, "transverse-momentum"),
        ({"codes": (908, 909), "xf": lambda _, *point: xf(2, *point)}, "no quarks or gluons"),
        ({"xf": lambda *point: 0 * xf(*point)}, "no quarks or gluons"),
    ],
)
def test_other_contents_are_refused(tmp_path, run, options, message):
    path = write_set(tmp_path, **options)
    with pytest.raises(ValueError, match=message):
        LHAPDFSet(path).gpd([0.3], 0, 4)
    assert message in run(path, "--kind vector", 1)[1]


@pytest.mark.parametrize(
    ("changes", "expected", "warning"),
    [
        (tabulated(loops=1), {"loops": 1}, "table runs at one loop"),
        ({"AlphaS_OrderQCD": 0}, {}, "table runs at two loops"),
        (tabulated(nf=4), {}, r"differs from ours by \d"),
        ({"AlphaS_Vals": "[0.1]"}, {}, "AlphaS_MZ, unchecked"),
        ({"AlphaS_Qs": "[a, b]"}, {}, "AlphaS_MZ, unchecked"),
        ({"AlphaS_Qs": None}, {}, "AlphaS_MZ, unchecked"),
        (
            {"AlphaS_FlavorScheme": "fixed", "AlphaS_NumFlavors": 4, **tabulated(nf=4)},
            {"nf": 4},
            "other flavours",
        ),
        (
            {"AlphaS_NumFlavors": 4, **tabulated(masses=(1.5, 1e10))},
            {"masses": (1.5, 1e10)},
            "other flavours",
        ),
    ],
)
def test_coupling_is_checked_against_the_table(tmp_path, changes, expected, warning):
    with pytest.warns(ip.AccuracyWarning, match=warning):
        assert LHAPDFSet(write_set(tmp_path, **changes)).qcd == coupling(**expected)


def test_one_loop_table_makes_a_set_lo(tmp_path):
    with pytest.warns(ip.AccuracyWarning, match="taken as LO"):
        assert LHAPDFSet(write_set(tmp_path, **tabulated(loops=1))).order == "LO"


def test_masses_default_to_those_of_lhapdf(tmp_path):
    absent = dict.fromkeys(("MZ", "MCharm", "MBottom", "MTop", *NO_TABLE))
    qcd = LHAPDFSet(write_set(tmp_path, AlphaS_Type="ode", AlphaS_OrderQCD=2, **absent)).qcd
    assert qcd == ip.QCD(0.119, masses=(1.29, 4.19))


def test_coupling_from_lambda(tmp_path):
    header = {"AlphaS_Type": "analytic", "AlphaS_MZ": None, "AlphaS_Lambda4": 0.2, **NO_TABLE}
    pdf = LHAPDFSet(write_set(tmp_path, FlavorScheme="fixed", NumFlavors=4, **header))
    q2 = np.array([2, 10, 1e4])
    assert_allclose(pdf.qcd.alpha(q2), 12 * np.pi / (25 * np.log(q2 / 0.04)), rtol=2e-15)


def test_options_replace_a_coupling_that_is_missing(tmp_path, run):
    path = write_set(tmp_path, AlphaS_MZ=None, AlphaS_Vals="[0.1]", OrderQCD=0)
    assert "equal length; give one with qcd (--alpha-s)" in run(path, status=1)[1]
    result, messages = run(path, "--alpha-s 0.3 --q2-ref 4 --loops 1")
    qcd = coupling(alpha_s=0.3, q2_ref=4, loops=1)
    direct = tables.evolve(LHAPDFSet(path), 10, xi=0, x=0.3, qcd=qcd)
    assert (result["u"].tolist(), messages) == (direct["u"].tolist(), "")


def test_each_member_evolves_with_its_own_coupling(tmp_path, run):
    varied = [
        f"AlphaS_MZ: {a}\nAlphaS_Vals: {tabulated(alpha_s=a)['AlphaS_Vals']}" for a in (0.11, 0.12)
    ]
    path = write_set(tmp_path, ["", "", "", *varied], ErrorType="replicas+as", OrderQCD=0)
    result, _ = run(path)
    for member, alpha_s in (0, 0.119), (3, 0.11), (4, 0.12):
        alone, _ = run(f"{path}/{member}")
        assert float(alone.settings["alpha_s"]) == alpha_s
        assert_allclose(result.select(replica=member)["g"], alone["g"], rtol=1e-14)
    with pytest.warns(ip.AccuracyWarning, match="2 members of toy differ"):
        assert LHAPDFSet(path).qcd == coupling()


def test_rough_member_gets_more_nodes_or_a_warning(tmp_path, run):
    def rough(code, x, q2, member):
        return xf(code, x, q2) * (1 + 0.1 * member * np.sin(70 * x))

    path = write_set(tmp_path, xf=rough, OrderQCD=0)
    assert run(f"{path}/0")[0].settings["nx"] == "128"
    result, messages = run(path, "--q2 1 --x 0.1:0.9:17")
    start = result.select(q2=1, replica=1)
    exact = LHAPDFSet(path).gpd(start["x"], 0, 1)[1, 2, 0]
    assert (int(result.settings["nx"]) > 128, messages) == (True, "")
    assert abs(start["x"] * (start["d"] - exact)).max() < 1e-3
    assert "128 nodes of the evolution miss the set" in run(path, "--nx 128")[1]


@pytest.mark.parametrize(
    ("header", "members", "central", "minus", "plus"),
    [
        ({"ErrorType": "symmhessian"}, None, 10, 30**0.5, 30**0.5),
        ({"ErrorType": "hessian"}, None, 10, 20**0.5, 10**0.5),
        ({"ErrorType": "SymmHessian+as"}, None, 10, 21**0.5, 14**0.5),
        ({"ErrorType": "hessian+#a*$b"}, None, 10, 20**0.5, 17**0.5),
        ({"ErrorType": "replicas"}, None, 9.5, (29 / 3) ** 0.5, (29 / 3) ** 0.5),
        ({"ErrorType": "replicas"}, [1, 2], 9.5, 4.5**0.5, 4.5**0.5),
        ({"ErrorType": "hessian", "ErrorConfLevel": 95.449973610}, None, 10, 5**0.5, 2.5**0.5),
    ],
)
def test_uncertainty(tmp_path, header, members, central, minus, plus):
    pdf = LHAPDFSet(write_set(tmp_path, [""] * 5, **header), members)
    values = np.array([10, 11, 8, 13, 6])[list(pdf.members)]
    assert_allclose(pdf.uncertainty(values), [central, minus, plus], rtol=1e-10)


def test_plot_has_the_band_of_the_set(tmp_path, run):
    path = write_set(tmp_path, [""] * 5, ErrorType="symmhessian", ErrorConfLevel=90, OrderQCD=0)

    def width(table):
        gluon = plot.gpds(table).axes[0]
        band = gluon.collections[0].get_paths()[0].vertices[:, 1] if gluon.collections else [0]
        return np.ptp(band) / 2 / table["g"][0]

    # Member n is 1 + n/10 times member 0, and 90% are 1.645 standard deviations.
    for options in "", "--members 0:4:5":
        assert width(run(path, options)[0]) == pytest.approx(0.1 * 30**0.5 / 1.644853627, rel=1e-10)
    with pytest.warns(tables.TableWarning, match="lacks 2 of the set's 5 members"):
        assert width(run(path, "--members 0 3 4")[0]) == pytest.approx(0.5 / 1.644853627, rel=1e-10)
    with pytest.warns(tables.TableWarning, match="no band.*central member"):
        assert width(run(path, "--members 3 4")[0]) == 0


@pytest.mark.parametrize("mode", [1, 2])
def test_force_positive_clips_each_parton(tmp_path, mode):
    def dipping(code, x, q2, member):
        return xf(code, x, q2) * ((1 - 2 * x) if code in (21, -2) else 1)

    pdf = LHAPDFSet(write_set(tmp_path, xf=dipping, ForcePositive=mode))
    floor = (mode - 1) * 1e-10
    assert pdf.forward("gluon", 0.7, 4)[0, 0] == floor
    assert_allclose(0.7 * pdf.forward("sea", 0.7, 4)[0, 0], floor, rtol=1e-15)
    assert_allclose(pdf.forward("valence", 0.7, 4)[0, 0], xf(2, 0.7, 4) / 0.7, rtol=4e-7)


def test_inactive_flavor_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(ip.AccuracyWarning, match="has charm at q2 = 9, where it is inactive"):
        LHAPDFSet(write_set(tmp_path, MCharm=4)).forward("sea", 0.1, 9)


def test_form_factors_of_a_set(tmp_path):
    pdf = LHAPDFSet(write_set(tmp_path))
    result = tables.compton(pdf, 10, xi=0.2, order="lo", below_x_min="power")
    cff = ip.Compton([0.2], [10.0], 1.0, qcd=pdf.qcd)
    expected = cff(pdf.gpd(cff.x, 0.2, 1, below_x_min="power"))[:, 0]
    assert_allclose(result["re"] + 1j * result["im"], expected, rtol=1e-14)
