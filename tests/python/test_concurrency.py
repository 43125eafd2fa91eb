"""Threads, vector instructions, progress and Ctrl-C."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import interpixel as ip

XI = [0.01, 0.3, 0.8]
Q2 = np.geomspace(1.0, 100.0, 14)
ISAS = ["portable", "neon"] if ip.info().simd == "neon" else ["portable", "avx2", "avx512"]


def results(ev):
    """Every path through the products: large and small batches, both precisions, the adjoint."""
    h0 = np.random.default_rng(0).normal(size=(41, 4, len(XI), ev.nx))
    h = ev.evolve(h0)
    single = h.astype(np.float32)
    return [h, ev.evolve(h0[0]), ev.adjoint(h), ev.evolve(single[:, 0]), ev.adjoint(single)]


@pytest.mark.parametrize("solver", ["exp", "rk4"])
def test_results_do_not_depend_on_the_number_of_threads(solver):
    one, *others = (
        results(ip.Evolver(XI, Q2, 2.0, nx=70, solver=solver, threads=n)) for n in (1, 2, 7)
    )
    for other in others:
        assert all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))


@pytest.mark.parametrize("isa", ISAS[1:])
@pytest.mark.parametrize("nx", [10, 70, 128])
def test_each_instruction_set_agrees_with_the_portable_one(isa, nx, monkeypatch):
    if ISAS.index(isa) > ISAS.index(ip.info().simd):
        pytest.skip(f"this CPU has no {isa}")
    both = []
    for name in ("portable", isa):
        monkeypatch.setenv("INTERPIXEL_SIMD", name)
        assert ip.info().simd == name
        both.append(results(ip.Evolver(XI, Q2, 2.0, nx=nx)))
    for portable, fast in zip(*both, strict=True):
        tolerance = 2e-14 if fast.dtype == np.float64 else 2e-6
        assert np.abs(fast - portable).max() < tolerance * np.abs(portable).max()


@pytest.mark.parametrize("isa", ISAS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_results_too_large_for_the_cache_at_any_alignment(isa, dtype, monkeypatch):
    if ISAS.index(isa) > ISAS.index(ip.info().simd):
        pytest.skip(f"this CPU has no {isa}")
    monkeypatch.setenv("INTERPIXEL_SIMD", isa)
    ev = ip.Evolver(XI, [*Q2, 2.0, 100.0], 2.0, nx=76)
    h0 = np.random.default_rng(0).normal(size=(200, 4, len(XI), 76)).astype(dtype)
    in_parts = np.concatenate([ev.evolve(part) for part in np.split(h0, 10)])
    for offset in (0, 1, 4):
        padded = np.full(in_parts.size + 8, np.nan, dtype)
        out = padded[offset : offset + in_parts.size].reshape(in_parts.shape)
        assert np.array_equal(ev.evolve(h0, out=out), in_parts)
        assert np.isnan(padded).sum() == 8


def test_threads_may_share_an_evolver():
    expected = results(ip.Evolver(XI, Q2, 2.0, nx=70))
    shared = ip.Evolver(XI, Q2, 2.0, nx=70, threads=2)
    with ThreadPoolExecutor(6) as pool:
        for got in pool.map(results, [shared] * 6):
            assert all(np.array_equal(a, b) for a, b in zip(expected, got, strict=True))


def test_environment_variables(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3,1")
    assert ip.Evolver(0.1, 3.0, 2.0, nx=16).threads == 3
    assert ip.Evolver(0.1, 3.0, 2.0, nx=16, threads=2).threads == 2
    for name in ("INTERPIXEL_SIMD", "OMP_NUM_THREADS"):
        with monkeypatch.context() as patch:
            patch.setenv(name, "many")
            with pytest.raises(ValueError, match=name):
                ip.Evolver(0.1, 3.0, 2.0)


@pytest.fixture
def ctrl_c_works():
    """A background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_works")
@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_stops_a_build_that_has_released_the_gil(threads):
    started, reports = threading.Event(), []

    def report(done, total):
        reports.append(done / total)
        started.set()

    interrupter = threading.Thread(target=lambda: started.wait() and _thread.interrupt_main())
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        ip.Evolver(np.full(500, 0.3), 1e4, 2.0, order="NLO", threads=threads, progress=report)
    interrupter.join()
    assert reports[-1] < 1


def test_progress_ends_at_the_total(capsys):
    reports = []
    ip.Evolver(XI, 3.0, 2.0, progress=lambda *report: reports.append(report))
    assert reports[-1] == (3, 3)
    ip.Evolver(XI, 3.0, 2.0, progress=True)
    assert "3/3" in capsys.readouterr().err
