"""The command, as its users call it."""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import interpixel as ip
from interpixel import tables
from interpixel._cli import main

X = np.linspace(-1, 1, 401)
MODEL = "evolve --model gk --xi 0.3 --q2 10"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command beside gk.csv, a 401-point table of the model at xi = 0.3."""
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([X, np.full(401, 0.3), *ip.models.gk("H", X, 0.3)[:, 0]])
    np.savetxt("gk.csv", rows, delimiter=",", header="x,xi,g,u,d,s", comments="")

    def run(line, status=0):
        result = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert result == status, err
        return out, err

    return run


def start(line, **streams):
    environment = os.environ | {"PYTHONPATH": str(Path(ip.__file__).parents[1])}
    command = [sys.executable, "-m", "interpixel", *shlex.split(line)]
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, **streams)


def assert_is_model(path, tolerance, gpd="H", q2_0=4.0, **options):
    for curve in tables.read(path).curves():
        ev = ip.Evolver(curve.xi, curve.q2, q2_0, **options)
        h = ev.evolve(ip.models.gk(gpd, ev.x, ev.xi, curve.t or 0.0))
        exact = ev.interpolate(h, curve.x)[0, :, 0]
        size = abs(exact).max(axis=1, keepdims=True) + 1e-300
        np.testing.assert_allclose(curve.values / size, exact / size, rtol=0, atol=tolerance)


def form_factors(text):
    header, *rows = [line for line in text.splitlines() if not line.startswith("#")]
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))


def test_table_of_401_points_matches_the_model(run):
    assert run("evolve gk.csv --q2-0 4 --q2 10 30 -o out.csv --plot out.png") == ("", "")
    result = tables.read("out.csv")
    assert list(result.columns) == ["x", "xi", "q2", *"gudscb"]
    assert len(result) == 802
    assert_is_model("out.csv", 5e-5)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_options_reach_the_engine(run):
    run(
        "evolve --model GK --gpd Ht --xi 0.1 0.3 --t -1e-1 -0.3 --q2-0 3 --q2 30 --nx 96 -o a.npz"
        " --alpha-s 0.3 --q2-ref 4 --loops 1 --masses 1.4 4.5 --x -1:1:5 xi"
    )
    result = tables.read("a.npz")
    assert result.select(xi=0.1, t=-0.1)["x"].tolist() == [-1, -0.5, -0.1, 0, 0.1, 0.5, 1]
    qcd = ip.QCD(alpha_s=0.3, q2_ref=4, loops=1, masses=(1.4, 4.5))
    assert_is_model("a.npz", 1e-14, "Ht", 3.0, kind="axial", nx=96, qcd=qcd)


@pytest.mark.parametrize(
    "options", [{"order": "NLO"}, {"method": "refined"}, {"method": "simple", "solver": "rk4"}]
)
def test_orders_and_methods(run, options):
    run(f"{MODEL} -o a.csv " + " ".join(f"--{name} {value}" for name, value in options.items()))
    assert_is_model("a.csv", 1e-14, **options)


@pytest.mark.parametrize("suffix", ["csv", "npz"])
def test_output_is_an_input_with_its_settings(run, suffix):
    run(f"evolve --model gk --kind axial --xi 0 0.001 0.3 --q2 10 20 --nf 4 -o a.{suffix}")
    assert "several scales" in run(f"evolve a.{suffix} --q2 100", 1)[1]
    run(f"evolve a.{suffix} --q2-0 20 --xi 0.001 0.3 --q2 100 -o b.csv")
    assert_is_model("b.csv", 2e-9, "Ht", kind="axial", qcd=ip.QCD(nf=4))
    run(f"evolve a.{suffix} --q2-0 20 --xi 0 --q2 100 --masses 1.3 4.2 -o c.csv")
    assert tables.read("c.csv").settings["masses"] == "1.3 4.2"


def test_standard_output_unless_there_is_a_plot(run):
    run(f"{MODEL} -o a.csv")
    assert run(MODEL) == (Path("a.csv").read_text(), "")
    assert run(f"{MODEL} --plot a.svg") == ("", "")


def test_warning_is_one_line_and_no_failure(run):
    lines = Path("gk.csv").read_text().splitlines()
    Path("coarse.csv").write_text("\n".join([lines[0], *lines[1::20]]))
    _, err = run("evolve coarse.csv --q2-0 4 --q2 10 -o a.csv")
    assert err.startswith("interpixel: warning: the table is too coarse")
    assert err.count("\n") == 1
    _, err = run("evolve --model gk --xi 0.01:0.05:5 --q2 10 --method refined -o a.csv")
    assert err.endswith("(and 4 more like this)\n")
    assert err.count("\n") == 1


def test_compton_of_model_and_table(run):
    out, _ = run("compton --model gk --xi 0.1 0.3 --t -0.3 0 --q2 4 10 -o - --plot a.png")
    model = form_factors(out)
    # From 50-digit quadrature of the double distribution.
    assert (model["xi"][0], model["t"][0], model["q2"][0]) == (0.1, -0.3, 4)
    assert complex(model["re"][0], model["im"][0]) == pytest.approx(-0.685222 + 7.368286j, rel=2e-7)
    table = form_factors(run("compton gk.csv --q2-0 4 --q2 10")[0])
    assert (table["re"][0], table["im"][0]) == pytest.approx(
        (model["re"][-1], model["im"][-1]), abs=2e-3
    )

    nlo = form_factors(run("compton --model gk --xi 0.2 --q2 8 --order nlo --mu2-ratio 2")[0])
    cff = ip.Compton([0.2], [8.0], 4.0, order="NLO", mu2=[16.0])
    assert nlo["re"] + 1j * nlo["im"] == pytest.approx(
        cff(ip.models.gk("H", cff.x, 0.2)), rel=1e-14
    )


def test_lhapdf_set_brings_its_members_and_its_theory(run):
    Path("toy").mkdir()
    Path("toy/toy.info").write_text(
        "Format: lhagrid1\nNumMembers: 3\nErrorType: hessian\nOrderQCD: 0\nAlphaS_OrderQCD: 0\n"
        "AlphaS_Type: ode\nAlphaS_MZ: 0.13\nMZ: 91\nMCharm: 1.5\nMBottom: 4.5\nNumFlavors: 5\n"
        "FlavorScheme: variable\n"
    )
    x = np.geomspace(1e-6, 1, 400)
    for member in range(3):
        xu = (1 + member) * x**0.5 * (1 - x) ** 3
        rows = "".join(f"{value} 0\n" * 2 for value in xu)
        head = f"PdfType: error\n---\n{' '.join(map(str, x))}\n2 3\n2 21\n"
        Path(f"toy/toy_{member:04d}.dat").write_text(f"{head}{rows}---\n")

    run("evolve --lhapdf toy --xi 0 0.2 --q2 4 50 --x 0.25 -o a.csv --plot a.png")
    result = tables.read("a.csv")
    expected = {"alpha_s": "0.13", "loops": "1", "masses": "1.5 4.5", "error_type": "hessian"}
    assert expected.items() <= result.settings.items()
    np.testing.assert_allclose(
        result.select(xi=0, q2=4)["u"], np.array([1, 2, 3]) * 2 * 0.75**3, rtol=3e-8
    )
    run("evolve --lhapdf toy --members 2 --xi 0.2 --q2 50 --x 0.25 -o b.csv")
    assert tables.read("b.csv")["g"] == pytest.approx(
        result.select(xi=0.2, q2=50, replica=2)["g"], rel=1e-14
    )


def test_info(run, monkeypatch):
    assert ip.__version__ in run("info")[0]
    # Only an installed package has the directory.
    monkeypatch.setattr(ip, "cmake_dir", lambda: Path("some/cmake"))
    assert run("info --cmake-dir") == ("some/cmake\n", "")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("evolve --q2 10", 2, "one input"),
        ("evolve gk.csv --model gk --q2 10", 2, "one input"),
        ("evolve gk.csv", 2, "--q2"),
        ("evolve --q2 10 gk.csv", 2, "table goes before"),
        ("evolve gk.csv --q2 10,30", 2, "spaces between"),
        ("evolve gk.csv --q2 nan", 2, "finite"),
        ("evolve gk.csv --q2 10 --members 1", 2, "--lhapdf only"),
        ("evolve gk.csv --q2 10 --gpd F", 2, "one of H, E, Ht"),
        (f"{MODEL} --gpd ETbar", 2, "no ETbar"),
        ("evolve --model gk --q2 10", 2, "--xi"),
        (f"{MODEL} --xi 2", 2, "[0, 1]"),
        (f"{MODEL} --x 0:1:5:log", 2, "of one sign"),
        (f"{MODEL} --kind transversity", 2, "no transversity"),
        (f"{MODEL} --nf 3 --masses 1 4", 2, "not both"),
        (f"{MODEL} -o old.png", 2, "--plot"),
        ("evolve gk.csv --q2-0 4 --q2 10 -o ./gk.csv", 2, "overwrite"),
        ("evolve none.csv --q2 10", 1, "none.csv: No such file"),
        ("evolve gk.csv --q2 10 --ignore xi", 1, "line 1: the column xi is missing"),
        ("evolve gk.csv --q2 10", 1, "--q2-0"),
        ("evolve gk.csv --q2-0 4 --q2 10 --xi 0.2", 1, "it has 0.3"),
        ("evolve --lhapdf no/such/set --xi 0.1 --q2 10", 1, "no/such/set"),
        (f"{MODEL} --q2 0.001", 1, "q2"),
        (f"{MODEL} --x 2", 1, "[-1, 1]"),
        (f"{MODEL} --q2 5:50:1000 --x -1:1:100000", 1, "limit of 20,000,000 rows"),
        (f"{MODEL} -o missing/a.csv", 1, "missing/a.csv: No such file"),
        (f"{MODEL} --plot missing/a.png", 1, "missing/a.png: No such file"),
        (f"{MODEL} --plot a.doc", 1, ".png"),
        ("compton --model gk --xi 0 --q2 10", 1, "xi > 0"),
    ],
)
def test_error_is_one_line_and_changes_no_file(run, line, status, message):
    for name in ("old.csv", "old.png"):
        Path(name).write_text("old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    command, rest = line.split(" ", 1)
    out, err = run(f"{command} -o old.csv --plot old.png {rest}", status)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("interpixel: error: ")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_missing_matplotlib_stops_only_plots(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in run(f"{MODEL} -o a.csv --plot a.png", 1)[1]
    assert os.listdir() == ["gk.csv"]
    run(f"{MODEL} -o a.csv")


def test_failure_while_saving_the_plot_keeps_the_table(run, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(ip.plot, "_save", fail)
    Path("a.csv").write_text("old")
    assert "No space" in run(f"{MODEL} -o a.csv --plot a.png", 1)[1]
    assert (sorted(os.listdir()), Path("a.csv").read_text()) == (["a.csv", "gk.csv"], "old")


def test_pipes_and_a_reader_that_leaves(run):
    line = "evolve - --q2-0 4 --q2 5:50:20"
    with open("gk.csv") as table, start(line, stdin=table, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"# interpixel")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_terminal_gets_a_progress_bar_and_a_summary(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, err = run("evolve gk.csv --q2-0 4 --q2 10 --ignore s -o a.csv")
    assert "evolving:" in err
    assert err.endswith("wrote a.csv (401 rows); the input has no s: taken as zero\n")


@pytest.mark.parametrize(
    ("number", "message"), [(signal.SIGINT, b"interpixel: interrupted\n"), (signal.SIGTERM, b"")]
)
def test_signal_leaves_nothing_behind(run, number, message):
    # A job in the background of a shell inherits an ignored SIGINT.
    streams = {
        "stdin": subprocess.PIPE,
        "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL),
    }
    with start("evolve - --q2 10 -o a.csv", **streams) as process:
        while len(os.listdir()) == 1 and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.1)  # the draft exists; now the command waits for its input
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (message, 128 + number)
    assert os.listdir() == ["gk.csv"]


@pytest.mark.parametrize(
    "start_up", [["-m", "interpixel"], ["interpixel"]], ids=["module", "script"]
)
def test_ctrl_c_during_the_imports(tmp_path, start_up):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    (tmp_path / "interpixel").write_text("from interpixel._cli import main\n")
    path = os.pathsep.join(map(str, [tmp_path, Path(ip.__file__).parents[1]]))
    process = subprocess.run(
        [sys.executable, *start_up, "info"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (process.stderr, process.returncode) == (b"interpixel: interrupted\n", 130)
