"""The fits to measurements and to events, in a short form."""

import importlib.util
import re
import runpy
import sys
from pathlib import Path

import pytest
from launching import EXAMPLES, on_two_ranks

torch = pytest.importorskip("torch")
pytest.importorskip("matplotlib")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a script in this process, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(script, *options):
        monkeypatch.setattr(sys, "argv", [script, *options])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return capsys.readouterr().out

    threads = torch.get_num_threads()
    yield run
    torch.set_num_threads(threads)


@pytest.mark.skipif(not importlib.util.find_spec("gepard"), reason="it needs gepard's files")
def test_the_network_describes_the_data_of_gepard(run):
    printed = run("dvcs_fit.py", "--replicas=3", "--steps=200")
    chi2, count = re.search(r"χ²/N = ([\d.]+) for N = (\d+)", printed).groups()
    assert float(chi2) < 1.6
    assert count == "256"
    for name in "dvcs_fit.png", "dvcs_fit_gpd.png":
        assert Path(name).read_bytes().startswith(b"\x89PNG")


def test_the_events_give_back_their_model_on_one_rank_and_on_two(run):
    printed = run("event_fit.py", "--events=10001", "--save=one.pt", "--plot=events.png")
    assert Path("events.png").read_bytes().startswith(b"\x89PNG")
    # Six parameters exceed 22.5 once in a thousand samples.
    assert float(re.search(r"the truth is at χ² = ([\d.]+)", printed)[1]) < 22.5
    one = torch.load("one.pt")
    errors = one["covariance"].diag().sqrt()
    assert (errors[:5] < 0.25 * one["parameters"][:5]).all()
    on_two_ranks("event_fit.py", "--events=10001", f"--save={Path.cwd() / 'two.pt'}")
    two = torch.load("two.pt")
    assert ((two["parameters"] - one["parameters"]) / errors).abs().max() < 1e-8
    assert ((two["covariance"] - one["covariance"]) / errors.outer(errors)).abs().max() < 1e-8
