"""The Python examples. .ci/linkage runs the C++ one."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from launching import EXAMPLES, on_two_ranks

torch = pytest.importorskip("torch")
pytest.importorskip("matplotlib")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a script in this process, which has imported torch already. Returns what it saved."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(script, *options):
        monkeypatch.setattr(sys, "argv", [script, "--plot=plot.png", "--save=one.pt", *options])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
        return torch.load("one.pt")

    return run


@pytest.mark.parametrize("script", ["closure_fit.py", "compton_fit.py"])
def test_the_fit_closes(script, run, capsys):
    assert 0.5 < run(script, "--steps=15")["chi2"] < 1.3
    distance = re.search(r"([\d.]+) error bars from the truth", capsys.readouterr().out)
    assert float(distance[1]) < 0.6


def test_torchrun_gives_the_loss_and_gradients_of_one_process(run):
    here = Path.cwd()
    on_two_ranks("closure_fit.py", "--steps=1", f"--plot={here}/two.png", f"--save={here}/two.pt")
    one, two = run("closure_fit.py", "--steps=1"), torch.load("two.pt")
    for name in "chi2", "gradient":
        assert (two[name] - one[name]).abs().max() < 3e-14 * one[name].abs().max()


def test_a_network_learns_the_evolution_equation(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["evolution_loss.py"])
    threads = torch.get_num_threads()
    runpy.run_path(str(EXAMPLES / "evolution_loss.py"), run_name="__main__")
    torch.set_num_threads(threads)
    assert float(re.search(r"([\d.]+)%", capsys.readouterr().out)[1]) < 1
