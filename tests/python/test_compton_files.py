"""Saving, loading and pickling a Compton."""

import copy
import pickle

import numpy as np
import pytest
from reference import DATA

import interpixel as ip

SETTINGS = ("xi", "q2", "mu2", "q2_0", "kind", "order", "qcd", "flavors", "nx", "x")


@pytest.fixture(scope="module")
def cff():
    qcd = ip.QCD(0.117, masses=(1.3, 4.5, 173.0))
    return ip.Compton([0.1, 0.4], [4.0, 30.0], 2.0, "axial", "NLO", qcd, [3.0, 25.0], nx=32)


@pytest.fixture
def path(cff, tmp_path):
    cff.save(tmp_path / "saved")
    return tmp_path / "saved"


def assert_same(found, original):
    for name in SETTINGS:
        np.testing.assert_equal(getattr(found, name), getattr(original, name))
    h0 = np.random.default_rng(0).standard_normal((3, len(original.flavors), *original.x.shape))
    np.testing.assert_array_equal(found(h0), original(h0))


def test_round_trip(cff, path):
    loaded = ip.Compton.load(path, threads=3)
    assert_same(loaded, cff)
    assert loaded.threads == 3
    assert [file.name for file in path.parent.iterdir()] == ["saved"]


def test_pickle_and_copy(cff):
    for found in (pickle.loads(pickle.dumps(cff)), copy.copy(cff), copy.deepcopy(cff)):
        assert_same(found, cff)
    assert pickle.loads(pickle.dumps(ip.Compton(0.1, 2, 2, threads=3))).threads == 3


def test_rows_mean_what_the_manual_says(cff, path):
    h0 = np.random.default_rng(0).standard_normal((7, 2, 32))
    sign = np.array([-1, 1, 1, 1, 1, 1, 1])[:, None, None]
    folded = (h0 + sign * h0[..., ::-1])[..., 16:]
    with np.load(path, allow_pickle=False) as file:
        parts = np.einsum("nfcx,fnx->nc", file["rows"], folded)
    np.testing.assert_allclose(parts @ [1, 1j], cff(h0), rtol=2e-14)


def test_version_1_still_loads():
    old = ip.Compton.load(DATA / "compton_v1.npz")
    assert (old.xi.tolist(), old.q2.tolist(), old.mu2.tolist()) == ([0.1, 0.4], [4, 30], [3, 25])
    assert (old.q2_0, old.kind, old.order, old.qcd, old.nx) == (2, "vector", "NLO", ip.QCD(), 48)
    # The file has its own grid, so it agrees with a new build only as far as that grid is accurate.
    new = ip.Compton(old.xi, old.q2, 2.0, order="NLO", mu2=old.mu2)
    results = [each(ip.models.gk("H", each.x, each.xi)) for each in (old, new)]
    np.testing.assert_allclose(*results, rtol=2e-3)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("version", lambda version: version + 2, "newer"),
        ("rows", None, "no array 'rows'"),
        ("rows", lambda rows: rows[:, :6], "rows must hold"),
        ("rows", lambda rows: rows[..., 1:], "'rows' must have shape"),
        ("rows", lambda rows: rows * np.nan, "not finite"),
        ("rows", lambda rows: rows.astype("f4"), "dtype"),
        ("x", lambda x: x[:, ::-1], "x of point 0"),
        ("x", lambda x: x[::-1], "x of point 0"),
        ("x", lambda x: x + 1e-9, "x of point 0"),
        ("xi", lambda xi: xi[:1], "'xi' must have shape"),
        ("xi", lambda xi: -xi, "xi must lie"),
        ("mu2", lambda mu2: 0 * mu2, "mu2 must be"),
        ("kind", lambda _: "transversity", "'vector' or 'axial'"),
        ("order", lambda _: "NNLO", "order must be"),
        ("qcd_loops", lambda _: np.int64(7), "loops"),
    ],
)
def test_damaged_file(path, name, change, message):
    with np.load(path) as file:
        arrays = dict(file)
    original = arrays.pop(name)
    if change is not None:
        arrays[name] = change(original)
    np.savez(path.with_name("damaged.npz"), **arrays)
    with pytest.raises(ValueError, match=rf"damaged\.npz.*{message}"):
        ip.Compton.load(path.with_name("damaged.npz"))


def test_cut_file(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="cut short"):
        ip.Compton.load(path)


def test_bad_threads_are_not_blamed_on_the_file(path):
    with pytest.raises(ValueError, match=r"^threads must be"):
        ip.Compton.load(path, threads=0)


def test_file_of_the_other_class(path):
    with pytest.raises(ValueError, match=r"use interpixel\.Compton\.load"):
        ip.Evolver.load(path)
    ip.Evolver(0.1, 4.0, 2.0, nx=32).save(path)
    with pytest.raises(ValueError, match=r"use interpixel\.Evolver\.load"):
        ip.Compton.load(path)
