"""The layers of interpixel.torch, and the split over ranks."""

import copy
import io
import os
import sys

import numpy as np
import pytest

import interpixel as ip

torch = pytest.importorskip("torch")

XI = np.array([0.3, 0.1, 0.5, 0.1, 0.2])
Q2 = np.array([3.0, 30.0, 4.0, 9.0, 1.5])
NX = 16


def evolution(share=slice(None)):
    return ip.torch.Evolution(ip.Evolver(XI[share], Q2[share, None], 2, nx=NX), x=[0.1, 0.6])


def form_factors(share=slice(None)):
    return ip.torch.FormFactors(ip.Compton(XI[share], Q2[share], 2, nx=NX))


every_layer = pytest.mark.parametrize("make", [evolution, form_factors])


def random(*shape):
    return torch.from_numpy(np.random.default_rng(0).normal(size=shape))


def test_layers_do_what_their_operators_do():
    h0, layer = random(3, 4, len(XI), NX), evolution()
    h = layer.evolver.evolve(h0)
    assert torch.equal(ip.torch.Evolution(layer.evolver)(h0), h)
    assert torch.equal(layer(h0), layer.evolver.interpolate(h, [0.1, 0.6]))
    assert torch.equal(form_factors()(h0), form_factors().compton(h0))
    with pytest.raises(TypeError, match=r"must be an interpixel\.Compton, got Evolver"):
        ip.torch.FormFactors(layer.evolver)
    with pytest.raises(TypeError, match=r"must be an interpixel\.Evolver, got Compton"):
        ip.torch.Evolution(form_factors().compton)


@every_layer
def test_layers_copy_pickle_and_change_dtype(make):
    model = torch.nn.Sequential(torch.nn.Linear(NX, NX).double(), make())
    h0 = random(4, len(XI), NX).float().double()
    model.float().double()
    expected = model(h0)
    assert list(model.state_dict()) == ["0.weight", "0.bias"]
    assert torch.equal(model[1](h0), make()(h0))
    assert torch.equal(copy.deepcopy(model)(h0), expected)
    file = io.BytesIO()
    torch.save(model, file)
    file.seek(0)
    assert torch.equal(torch.load(file, weights_only=False)(h0), expected)
    single = model.to(torch.float32)(h0.float())
    assert single.real.dtype == torch.float32
    assert (single - expected).abs().max() < 2e-6 * expected.abs().max()


@every_layer
def test_layers_compile(make):
    torch.compiler.reset()
    layer, h0 = make(), random(4, len(XI), NX).requires_grad_()
    results = [torch.compile(layer, fullgraph=True, backend="aot_eager")(h0), layer(h0)]
    torch.testing.assert_close(*results, rtol=1e-14, atol=0)
    gradients = [torch.autograd.grad(h.abs().sum(), h0) for h in results]
    torch.testing.assert_close(*gradients, rtol=0, atol=2e-14)


def loss_and_parameters(make, share):
    """The last parameter is used by no rank, and the one before it by one only."""
    parameters = [random(4, 1, NX), random(1), random(2)]
    shape, extra, _ = (parameter.requires_grad_() for parameter in parameters)
    loss = (make(share)((shape * torch.from_numpy(XI[share, None])).sin()).abs() ** 2).sum()
    if 0 in share:
        loss = loss + extra.square().sum()
    loss.backward()
    return loss, parameters


def run_rank(rank, directory):
    os.environ["GLOO_SOCKET_IFNAME"] = "lo0" if sys.platform == "darwin" else "lo"
    store = (directory / "store").as_uri()
    torch.distributed.init_process_group("gloo", store, world_size=2, rank=rank)
    for make in evolution, form_factors:
        loss, parameters = loss_and_parameters(make, ip.split_xi(XI, rank, 2))
        total = ip.torch.sum_over_ranks(loss, iter(parameters))
        torch.save([total, *(p.grad for p in parameters)], directory / f"{make.__name__}{rank}")
    torch.distributed.destroy_process_group()


def test_two_ranks_give_the_loss_and_gradients_of_one(tmp_path):
    torch.multiprocessing.spawn(run_rank, [tmp_path], nprocs=2)
    for make in evolution, form_factors:
        loss, parameters = loss_and_parameters(make, np.arange(len(XI)))
        expected = [loss.detach(), *(parameter.grad for parameter in parameters)]
        for rank in 0, 1:
            actual = torch.load(tmp_path / f"{make.__name__}{rank}")
            torch.testing.assert_close(actual, expected, rtol=1e-10, atol=0)
