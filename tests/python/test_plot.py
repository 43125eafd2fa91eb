import numpy as np
import pytest

from interpixel import plot
from interpixel.tables import FormFactors, Table, TableWarning

X = np.linspace(-1, 1, 20)
SHAPE = 1 - X**2


def curves(axes):
    return [line for line in axes.lines if len(line.get_xdata()) > 2]


def test_panel_per_flavor_curve_per_scale_and_marks_at_xi(tmp_path):
    q2 = np.array([[4.0], [10.0]])
    table = Table({"x": X, "xi": 0.3, "q2": q2, "g": SHAPE * q2, "u": -SHAPE, "b": 0})
    gluon, up = plot.gpds(table, tmp_path / "a.png").axes
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert (gluon.get_title(), up.get_title(), up.get_xscale()) == ("gluon", "up", "linear")
    np.testing.assert_allclose([line.get_ydata() for line in curves(gluon)], SHAPE * q2, rtol=1e-15)
    assert {(-0.3, -0.3), (0.3, 0.3)} <= {tuple(line.get_xdata()) for line in up.lines}


def test_small_xi_and_the_forward_limit_get_their_own_axes():
    forward, small = plot.gpds(Table({"x": X, "xi": [[0], [1e-4]], "u": X})).axes
    assert (forward.get_xscale(), small.get_xscale()) == ("log", "asinh")
    for line in curves(forward):  # x q and x qbar, both against |x|
        np.testing.assert_allclose(line.get_ydata(), line.get_xdata() ** 2, rtol=1e-15)


@pytest.mark.parametrize(
    ("error_type", "top"),
    [("", 2 + np.sqrt(7)), ("hessian", 1 + 2.5), ("symmhessian", 1 + 17**0.5)],
)
def test_band_follows_the_error_type(error_type, top):
    columns = {"x": X, "xi": 0.3, "replica": [[0], [1], [2]], "u": [[1], [5], [0]]}
    (axes,) = plot.gpds(Table(columns, {"error_type": error_type})).axes
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(top, rel=1e-15)


def test_too_many_cases_are_thinned_with_a_warning():
    with pytest.warns(TableWarning, match="6 of 9"):
        figure = plot.gpds(Table({"x": X, "xi": np.linspace(0.2, 1, 9)[:, None], "u": SHAPE}))
    assert len(figure.axes) == 6


def test_form_factors_run_along_the_longest_axis(tmp_path):
    t = np.linspace(-1, 0, 5)
    table = FormFactors({"xi": [[0.1], [0.2]], "t": t, "q2": 4, "re": t, "im": np.exp(t)})
    real, imaginary = plot.form_factors(table, tmp_path / "a.pdf").axes
    assert real.get_xlabel().startswith("$t$")
    np.testing.assert_allclose(
        [line.get_ydata() for line in curves(imaginary)], [np.exp(t)] * 2, rtol=1e-15
    )


def test_unknown_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"\.png"):
        plot.gpds(Table({"x": X, "xi": 0.3, "u": SHAPE}), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
