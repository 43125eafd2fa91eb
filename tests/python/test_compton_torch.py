"""Compton on PyTorch tensors."""

import numpy as np
import pytest

import interpixel as ip

torch = pytest.importorskip("torch")


@pytest.fixture(scope="module")
def cff():
    return ip.Compton([0.1, 0.4], [4.0, 30.0], 2.0, order="NLO", nx=32)


def noise(*shape, dtype=torch.float64):
    return torch.randn(shape, dtype=dtype, generator=torch.Generator().manual_seed(0))


@pytest.mark.parametrize(
    ("real", "complex_"), [(torch.float64, torch.complex128), (torch.float32, torch.complex64)]
)
def test_tensors_give_tensors(cff, real, complex_):
    h0 = noise(3, 4, 2, 32, dtype=real)
    result = cff(h0)
    assert result.dtype == complex_
    np.testing.assert_array_equal(result.numpy(), cff(h0.numpy()))
    out = torch.empty_like(result)
    assert cff(h0, out=out) is out
    assert torch.equal(out, result)
    with pytest.raises(TypeError, match="out must have dtype complex"):
        cff(h0, out=out.real)


def test_derivatives(cff):
    h0 = noise(2, 2, 32).requires_grad_()
    assert torch.autograd.gradcheck(cff, h0, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(lambda h: cff(h).abs() ** 2, h0, fast_mode=True)
    g = noise(2, dtype=torch.complex128).requires_grad_()
    assert torch.autograd.gradcheck(lambda each: cff.adjoint(each.conj(), n_flavor=2), g)


def test_backward_is_the_adjoint(cff):
    h0, g = noise(3, 6, 2, 32).requires_grad_(), noise(3, 2, dtype=torch.complex128)
    (g.conj() * cff(h0)).real.sum().backward()
    torch.testing.assert_close(h0.grad, cff.adjoint(g), rtol=0, atol=1e-13)


def test_vmap(cff):
    h0 = noise(4, 3, 2, 32)
    torch.testing.assert_close(
        torch.vmap(cff, in_dims=1)(h0), cff(h0.transpose(0, 1)), rtol=1e-14, atol=0
    )


def test_compiles_as_one_graph(cff):
    def loss(h0):
        return (cff(h0).abs() ** 2).sum()

    h0 = noise(4, 2, 32).requires_grad_()
    compiled = torch.compile(loss, fullgraph=True, backend="aot_eager")
    found, exact = (torch.autograd.grad(each(h0), h0) for each in (compiled, loss))
    torch.testing.assert_close(found, exact, rtol=0, atol=1e-12)
