"""The cross section of single events."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from dvcs_cases import MASS, events, form_factors
from numpy.testing import assert_allclose, assert_array_equal

import interpixel as ip

DATA = Path(__file__).parents[1] / "data"
JLAB = {"xb": 0.36, "q2": 2.3, "t": -0.3, "phi": 1.0, "beam_energy": 5.75}


def reference():
    """The settings, the form factors and the cases themselves."""
    cases = json.loads((DATA / "dvcs.json").read_text())["cases"]
    settings = {name: [case[name] for case in cases] for name in events(1)}
    cffs = [[complex(*case["cff"][name]) for case in cases] for name in ("H", "E", "Ht", "Et")]
    return settings, np.array(cffs), cases


def test_each_part_equals_the_reference_and_partons():
    settings, cffs, cases = reference()
    dvcs = ip.DVCS(**settings)
    expected = [[case[part] for case in cases] for part in ("bh", "dvcs", "interference")]
    assert_allclose(dvcs.parts(cffs), expected, rtol=2e-11)
    assert_allclose(dvcs(cffs), np.sum(expected, axis=0), rtol=2e-11)
    known = [i for i, case in enumerate(cases) if case.get("partons")]
    assert len(known) > 15
    assert_allclose(dvcs.parts(cffs).T[known], [cases[i]["partons"] for i in known], rtol=1e-10)


def test_kelly():
    assert_allclose(ip.models.kelly(-0.3), [0.548751719593, 0.810631304629], atol=1e-12)
    assert_allclose(
        ip.models.kelly([-0.3, 0], "neutron"),
        [[-0.021050997430, 0], [-0.902831330983, -1.9130427]],
        atol=1e-12,
    )
    with pytest.raises(ValueError, match=r"t must be finite and at most 0, got 0\.3"):
        ip.models.kelly(0.3)


def test_the_nucleon_and_other_elastic_form_factors():
    settings, cffs = events(6), form_factors(6)
    neutron = ip.DVCS(**settings, nucleon="neutron").parts(cffs)
    given = ip.DVCS(**settings, elastic=ip.models.kelly(settings["t"], "neutron"))
    assert_array_equal(given.parts(cffs), neutron)
    mixed = ip.DVCS(**settings, nucleon=["neutron", "proton"] * 3).parts(cffs)
    assert_array_equal(mixed[:, ::2], neutron[:, ::2])
    assert_array_equal(mixed[:, 1::2], ip.DVCS(**settings).parts(cffs)[:, 1::2])

    def doubled(t, nucleon):
        return 2 * np.array(ip.models.kelly(t, nucleon))

    scaled = ip.DVCS(**settings, nucleon="neutron", elastic=doubled).parts(cffs)
    assert_array_equal(scaled, neutron * [[4], [1], [2]])


def test_parity_and_charge():
    settings, cffs = events(200), form_factors(200)
    parts = ip.DVCS(**settings).parts(cffs)
    mirrored = settings | {"phi": -settings["phi"], "helicity": -settings["helicity"]}
    mirrored |= {"target": settings["target"] * [-1, 1, -1], "charge": -settings["charge"]}
    error = ip.DVCS(**mirrored).parts(cffs) * [[1], [1], [-1]] - parts
    assert (np.abs(error) < 2e-14 * parts.sum(axis=0)).all()


def test_the_limits_are_where_the_photon_runs_along_the_axis():
    xb, q2 = np.array([1e-4, 0.1, 0.6]), np.array([3.0, 1.0, 8.0])
    w = np.sqrt(MASS**2 + q2 * (1 / xb - 1))
    virtual, real = (w**2 - MASS**2 - q2) / (2 * w), (w**2 - MASS**2) / (2 * w)
    t_max, t_min = ip.DVCS.t_limits(xb, q2)
    assert_allclose(t_max, -q2 - 2 * real * (virtual + np.sqrt(virtual**2 + q2)), rtol=1e-15)
    assert_allclose(t_min * t_max, (q2 * MASS / w) ** 2, rtol=2e-15)
    t = [t_min, np.nextafter(t_min, 0), t_max, np.nextafter(t_max, -np.inf)]
    assert ip.DVCS.is_physical(xb, q2, t, 1e5).tolist() == [[True] * 3, [False] * 3] * 2
    # At t_min nothing depends on phi.
    sigma = ip.DVCS(0.1, 1.0, t_min[1], [0, 1, 2], 27.6)(form_factors(1).repeat(3, axis=1))
    assert_allclose(sigma, sigma[0], rtol=2e-13)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("xb", 1.0, "xb = 1 must lie strictly between"),
        ("xb", np.nan, "xb = nan"),
        ("q2", -2.0, "q2 = -2 must be finite and positive"),
        ("t", -0.1, r"t = -0.1 lies above t_min = -0.1585 for xb = 0.36 and q2 = 2.3"),
        ("t", 0.3, "give t itself, not -t"),
        ("t", -9.0, "lies below t_max = -5.913"),
        ("t", np.nan, "t = nan must be finite"),
        ("beam_energy", 3.5, "beam_energy = 3.5 must exceed 3.566 .* y_max"),
        ("phi", np.inf, "phi = inf"),
        ("charge", 0, "charge = 0 must be -1 or"),
        ("helicity", 85, "helicity = 85 must lie from -1 to 1"),
        ("target", (1, 0, 1), "length of at most 1"),
    ],
)
def test_an_unphysical_event_is_named(name, value, words):
    settings = JLAB | {"charge": -1, "helicity": 0, "target": (0, 0, 0)}
    settings[name] = [settings[name], value, settings[name]]
    with pytest.raises(ValueError, match=f"event 1 is unphysical: .*{words}"):
        ip.DVCS(**settings)
    if name in ("xb", "q2", "t", "beam_energy"):
        mask = ip.DVCS.is_physical(*(settings[key] for key in ("xb", "q2", "t", "beam_energy")))
        assert mask.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"phi": [1, 2], "q2": [2, 3, 4]}, ValueError, "phi .* has 2 where q2 has 3"),
        ({"phi": []}, ValueError, "phi must hold at least one value"),
        ({"phi": [[1.0]]}, ValueError, "phi must be a scalar or one-dimensional"),
        ({"target": 1}, ValueError, r"target must have shape \(3,\) or \(n, 3\)"),
        ({"nucleon": "deuteron"}, ValueError, "nucleon must be 'proton' or 'neutron'"),
        ({"elastic": "kelly"}, TypeError, r"elastic must be \(F1, F2\)"),
        ({"elastic": (1, [1, 2])}, ValueError, "F2 of elastic must hold 1 or 1 values"),
        ({"elastic": (np.nan, 1)}, ValueError, "F1 of elastic must be finite"),
        ({"device": "gpu"}, ValueError, "device"),
    ],
)
def test_bad_settings(settings, error, words):
    with pytest.raises(error, match=words):
        ip.DVCS(**JLAB | settings)


def test_a_photon_along_the_beam_is_refused():
    xb, q2, t = 0.2, 2.0, -0.4
    energy = q2 / (2 * MASS * xb) * (q2 + xb * t) / (q2 + t)
    with pytest.raises(ValueError, match=r"event 2 has no finite cross section.* collinear"):
        ip.DVCS(xb, q2, t, [1e-3, 1e-4, 0], energy)
    near = ip.DVCS(xb, q2, t, [1e-3, 1e-4], energy)(np.zeros((4, 2)))
    assert near[1] / near[0] == pytest.approx(100, rel=1e-5)  # as 1/phi²


def test_bad_form_factors_leave_out_as_it_was():
    dvcs, cffs, out = ip.DVCS(**events(5)), form_factors(5), np.ones(5)
    with pytest.raises(ValueError, match=r"cffs must have shape \(\.\.\., 4, 5\), got \(5, 4\)"):
        dvcs(cffs.T)
    cffs[3, 2] = np.nan
    with pytest.raises(ValueError, match=r"cffs must be finite, but has NaN at \[\.\.\., 3, 2"):
        dvcs(cffs, out)
    assert (out == 1).all()


def test_batches_precision_threads_and_out():
    settings, cffs = events(9000), form_factors(2, 3, 9000)
    calls = []
    dvcs = ip.DVCS(**settings, threads=2, progress=lambda *call: calls.append(call))
    assert calls[-1] == (9000, 9000)
    assert_array_equal(dvcs.xi, settings["xb"] / (2 - settings["xb"]))
    sigma = dvcs(cffs)
    assert_array_equal(sigma[1, 2], ip.DVCS(**settings, threads=1)(cffs[1, 2]))
    assert_array_equal(dvcs(cffs.real), dvcs(cffs.real + 0j))
    assert dvcs(cffs[:0]).shape == (0, 3, 9000)
    single = dvcs(cffs.astype(np.complex64))
    assert single.dtype == np.float32
    assert_allclose(single, sigma, rtol=1e-6)
    for method in dvcs, dvcs.parts, dvcs.gradient:
        out = np.empty_like(method(cffs))
        assert method(cffs, out=out) is out
        assert_array_equal(out, method(cffs))


def test_the_gradient_is_the_central_difference_of_a_quadratic():
    dvcs, cffs, step = ip.DVCS(**events(50)), form_factors(50), form_factors(50, seed=1)
    slope = (dvcs.gradient(cffs).conj() * step).real.sum(axis=0)
    error = (dvcs(cffs + step) - dvcs(cffs - step)) / 2 - slope
    assert (np.abs(error) < 2e-15 * dvcs(cffs)).all()


def test_saving_and_pickling(tmp_path):
    settings, cffs = events(7), form_factors(7)
    dvcs = ip.DVCS(**settings, elastic=lambda t, _: (np.exp(t), 1.5))
    expected = dvcs(cffs)
    settings["t"] *= 2  # the operator has its own copy
    dvcs.save(tmp_path / "dvcs.npz")
    for restored in ip.DVCS.load(tmp_path / "dvcs.npz"), pickle.loads(pickle.dumps(dvcs)):
        assert_array_equal(restored(cffs), expected)
    with np.load(tmp_path / "dvcs.npz") as file:
        np.savez(tmp_path / "bad.npz", **dict(file) | {"t": -file["t"]})
    with pytest.raises(ValueError, match=r"corrupt .* event 0 is unphysical"):
        ip.DVCS.load(tmp_path / "bad.npz")


def test_a_file_of_version_1_opens():
    _, cffs, cases = reference()
    expected = [case["bh"] + case["dvcs"] + case["interference"] for case in cases]
    assert_allclose(ip.DVCS.load(DATA / "dvcs_v1.npz")(cffs), expected, rtol=2e-11)
