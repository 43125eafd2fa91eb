"""Cross sections, observables and chi² in PyTorch."""

import numpy as np
import pytest
from dvcs_cases import TABLE, events, form_factors
from numpy.testing import assert_allclose

import interpixel as ip

torch = pytest.importorskip("torch")

DVCS = ip.DVCS(**events(3) | {"xb": 0.3, "q2": 2.0, "t": -0.3, "beam_energy": 6.0})
CFFS = form_factors(2, 3)


@pytest.fixture(params=["__call__", "parts", "gradient", "predict", "chi2"])
def function(request, tmp_path):
    (tmp_path / "data.csv").write_text(TABLE)
    data = ip.measurements.read(tmp_path / "data.csv")
    assert len(data.xi) == 3  # which builds the forms, as torch.compile cannot
    return getattr(DVCS if hasattr(DVCS, request.param) else data, request.param)


def test_tensors_give_what_arrays_give(function):
    cffs, expected = torch.from_numpy(CFFS), function(CFFS)
    scale = np.abs(expected).max()
    assert_allclose(function(cffs), expected, rtol=0, atol=2e-15 * scale)
    assert_allclose(torch.func.vmap(function)(cffs), expected, rtol=0, atol=2e-15 * scale)
    single = function(cffs.to(torch.complex64))
    assert single.real.dtype == torch.float32
    assert_allclose(single, expected, rtol=0, atol=1e-6 * scale)


def test_derivatives_of_first_and_second_order(function):
    cffs = torch.from_numpy(CFFS[0]).requires_grad_()
    assert torch.autograd.gradcheck(function, cffs, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(function, cffs, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("create_graph", [False, True])
def test_backward_equals_the_fused_gradient(create_graph):
    cffs, weights = torch.from_numpy(CFFS).requires_grad_(), np.arange(1.0, 7).reshape(2, 3)
    (slope,) = torch.autograd.grad(
        DVCS(cffs), cffs, torch.tensor(weights), create_graph=create_graph
    )
    assert_allclose(slope.detach(), weights[:, None] * DVCS.gradient(CFFS), rtol=5e-15)


def test_a_plain_tensor_inside_transforms():
    cffs = torch.from_numpy(CFFS[0]).requires_grad_()
    sigma, factors = DVCS(CFFS[0]), torch.tensor([1.0, 2.0], dtype=torch.float64)
    scaled = torch.func.vmap(torch.func.grad(lambda factor: (factor**2 * DVCS(cffs)).sum()))
    assert_allclose(scaled(factors).detach(), 2 * factors * sigma.sum(), rtol=1e-15)
    (rows,) = torch.autograd.grad(DVCS(cffs), cffs, torch.eye(3).double(), is_grads_batched=True)
    assert_allclose(rows.sum(0), DVCS.gradient(CFFS[0]), rtol=5e-15)


def test_out():
    cffs, out = torch.from_numpy(CFFS), torch.empty(2, 3, dtype=torch.float64)
    assert DVCS(cffs, out) is out
    assert_allclose(out, DVCS(CFFS), rtol=1e-15)
    with pytest.raises(TypeError, match="out must have the input's dtype"):
        DVCS(cffs, out.float())
    with pytest.raises(ValueError, match="requires a gradient"):
        DVCS(cffs.requires_grad_(), out)


@pytest.mark.parametrize("function", ["__call__", "chi2"], indirect=True)
def test_one_compiled_graph(function):
    def loss(parts):
        return function(torch.view_as_complex(parts)).sum()

    parts = torch.view_as_real(torch.from_numpy(CFFS)).requires_grad_()
    compiled = torch.compile(loss, fullgraph=True, backend="aot_eager")
    assert_allclose(
        *(torch.autograd.grad(f(parts), parts)[0] for f in (compiled, loss)), rtol=1e-14
    )
