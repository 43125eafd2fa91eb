"""torch.compile through the methods of the Evolver."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest

import interpixel as ip

torch = pytest.importorskip("torch")

NX = 16
POINTS = np.array([-0.7, -0.1, 0.05, 0.4, 0.9])
TABLE = np.linspace(-1, 1, 22)


@pytest.fixture(autouse=True)
def fresh_compiler():
    torch.compiler.reset()


def build(q2=(3.0, 30.0)):
    return ip.Evolver([0.1, 0.4], q2, 2.0, nx=NX, threads=1)


def random(*shape, seed=0):
    return torch.from_numpy(np.random.default_rng(seed).normal(size=shape))


def whole(function, backend="aot_eager", **options):
    return torch.compile(function, fullgraph=True, backend=backend, **options)


def chain(ev, table, x=POINTS):
    h = ev.evolve(ev.resample(table.sin(), TABLE, degree=3))
    back = ev.adjoint(h, n_flavor=len(ev.flavors) - 1)
    return (ev.interpolate(h, x) ** 2).sum() + ev.moment(back, 2).sum()


def assert_same_with_gradient(compiled, ev, table, *x):
    results = []
    for function in compiled, chain:
        leaf = table.clone().requires_grad_()
        loss = function(ev, leaf, *x)
        results.append((loss, *torch.autograd.grad(loss, leaf)))
    torch.testing.assert_close(*results, rtol=1e-13, atol=1e-12)


@pytest.mark.parametrize("backend", ["eager", "aot_eager"])
def test_one_graph_serves_every_evolver_of_its_shape(backend):
    compiled = whole(chain, backend)
    table = random(3, 4, 2, len(TABLE))
    assert_same_with_gradient(compiled, build(), table)
    with torch.compiler.set_stance("fail_on_recompile"):
        assert_same_with_gradient(compiled, build((1.5, 9.0)), table)


def test_inductor():
    """The library's operators alone, so that no time goes into compiling C++."""

    def linear(table):
        return ev.interpolate(ev.evolve(ev.resample(table, TABLE)), POINTS)

    ev, table = build(), random(3, 4, 2, len(TABLE)).requires_grad_()
    results = [whole(linear, "inductor")(table), linear(table)]
    assert torch.equal(*results)
    assert torch.equal(*(torch.autograd.grad(h, table, h.detach())[0] for h in results))


def test_an_evolver_may_be_older_than_the_import_of_torch():
    program = """
import interpixel as ip
ev = ip.Evolver(0.1, 4, 2, nx=16)
import torch
h = torch.ones(1, 1, 16)
assert torch.compile(ev.evolve, fullgraph=True, backend="eager")(h).equal(ev.evolve(h))
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_shapes_and_points_may_change():
    compiled, ev = whole(chain, dynamic=True), build()
    for size in 2, 5, 7:
        x = random(2, size, seed=size).tanh()
        assert_same_with_gradient(compiled, ev, random(size, 4, 2, len(TABLE)), x)
    assert_same_with_gradient(compiled, build((3, 4, 5)), random(3, 2, len(TABLE)), x)


@pytest.mark.parametrize("x", [0.3, [0.1, -0.3], np.float32([0.3]), torch.tensor([0.3])])
def test_points_of_any_type(x):
    ev, h = build(), random(2, NX)
    assert torch.equal(whole(lambda h: ev.interpolate(h, x))(h), ev.interpolate(h, x))


def test_the_grid_can_be_read():
    ev, h = build(), random(2, NX)
    assert torch.equal(whole(lambda h: ev.interpolate(h, ev.x))(h), h)


@pytest.mark.parametrize("transform", [torch.func.vmap, torch.func.jacrev, torch.func.hessian])
def test_transforms_compile(transform):
    ev, basis = build(), random(4, 2, NX)
    function = transform(lambda p: (ev.moment(ev.evolve(p.sin().sum() * basis), 1) ** 2).sum())
    torch.testing.assert_close(whole(function)(random(3)), function(random(3)), rtol=0, atol=1e-13)


def test_out():
    ev, h = build(), random(4, 2, NX)
    out = torch.zeros_like(ev.evolve(h))
    whole(lambda h, out: ev.evolve(h, out=out))(h, out)
    assert torch.equal(out, ev.evolve(h))


def test_numpy_arrays_break_the_graph_and_work():
    def function(h):
        return ev.interpolate(ev.evolve(2 * h), POINTS) + 1

    ev, h = build(), random(4, 2, NX).numpy()
    assert np.array_equal(torch.compile(function, backend="eager")(h), function(h))


def test_inference_mode():
    ev, h = build(), random(4, 2, NX)
    with torch.inference_mode():
        assert torch.equal(whole(lambda h: ev.evolve(h))(h), ev.evolve(h))


def test_backward_outlives_the_evolver():
    ev, table = build(), random(4, 2, len(TABLE)).requires_grad_()
    (expected,) = torch.autograd.grad(chain(ev, table), table)
    loss = whole(chain)(ev, table)
    evolver = weakref.ref(ev)
    del ev
    gc.collect()
    assert evolver() is None
    torch.testing.assert_close(torch.autograd.grad(loss, table)[0], expected, rtol=0, atol=1e-12)


def test_errors_reach_the_caller():
    ev = build()
    compiled = torch.compile(ev.evolve, backend="aot_eager")
    with pytest.raises(ValueError, match="must be finite"):
        compiled(random(4, 2, NX) / 0)
    with pytest.raises(ValueError, match="h0 must have shape"):
        compiled(random(4, 3, NX))


@pytest.mark.filterwarnings("ignore:.*torch.jit.trace.*deprecated")
def test_jit_trace_is_refused():
    ev, cff = ip.Evolver(0.3, 4.0, 2.0, nx=32), ip.Compton(0.3, 4.0, 2.0, nx=32)
    h0 = torch.ones(2, 1, 32, dtype=torch.float64)
    out = ev.evolve(h0)
    array = h0.numpy()
    for function in (
        ev.evolve,
        cff.__call__,
        lambda h: ev.evolve(h, out=out),
        lambda h: ev.evolve(array, out=out),
        lambda h: ev.interpolate(h, [0.1]),
    ):
        with pytest.raises(RuntimeError, match=r"use torch\.compile"):
            torch.jit.trace(function, h0)


@pytest.mark.skipif(not hasattr(torch.Tag, "cudagraph_unsafe"), reason="needs PyTorch 2.8")
def test_operators_are_tagged_as_unsafe_for_cuda_graphs():
    ip.Evolver(0.3, 4.0, 2.0, nx=32).evolve(torch.ones(2, 1, 32))
    for name in "apply", "apply_into", "derive":
        assert torch.Tag.cudagraph_unsafe in getattr(torch.ops.interpixel, name).default.tags
