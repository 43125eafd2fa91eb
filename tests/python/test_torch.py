"""Tensors through the Evolver: values, derivatives, transforms and memory."""

import gc
import os
import subprocess
import sys
import weakref

import numpy as np
import pytest

import interpixel as ip

torch = pytest.importorskip("torch")

XI = [0.1, 0.4]
NX = 16
POINTS = np.array([-0.7, -0.1, 0.05, 0.4, 0.9])
TABLE = np.linspace(-1, 1, 22)

# The call, and the shape of one item of its input.
METHODS = {
    "evolve": (lambda ev, h: ev.evolve(h), (2, 2, NX)),
    "adjoint": (lambda ev, g: ev.adjoint(g, n_flavor=2), (2, 6, 2, NX)),
    "interpolate": (lambda ev, h: ev.interpolate(h, POINTS), (2, NX)),
    "resample": (lambda ev, h: ev.resample(h, TABLE, degree=3), (2, len(TABLE))),
    "moment": (lambda ev, h: ev.moment(h, 1), (2, NX)),
}
every_method = pytest.mark.parametrize(("call", "shape"), METHODS.values(), ids=METHODS)


def build(q2=(3.0, 30.0)):
    return ip.Evolver(XI, q2, 2.0, nx=NX, threads=1)


@pytest.fixture(scope="module")
def ev():
    return build()


def random(*shape, seed=0, dtype=torch.float64):
    return torch.from_numpy(np.random.default_rng(seed).normal(size=shape)).to(dtype)


def dense(call, ev, shape):
    """The Jacobian, (*out, *in), from the forward map on NumPy arrays alone."""
    size = np.prod(shape)
    columns = call(ev, np.eye(size).reshape(size, *shape))
    return torch.from_numpy(np.moveaxis(columns, 0, -1).reshape(*columns.shape[1:], *shape))


def close(actual, expected, tolerance=1e-14):
    assert actual.shape == expected.shape
    assert (actual - expected).abs().max() <= tolerance * expected.abs().max()


@every_method
@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
def test_tensors_give_the_values_of_arrays(ev, call, shape, dtype):
    h = random(3, *shape, dtype=dtype)
    result = call(ev, h)
    assert result.dtype == dtype
    assert torch.equal(result, torch.from_numpy(call(ev, h.numpy())))


@every_method
def test_gradcheck_and_gradgradcheck(ev, call, shape):
    h = random(*shape).requires_grad_()
    assert torch.autograd.gradcheck(
        lambda h: call(ev, h),
        h,
        check_forward_ad=True,
        check_batched_grad=True,
        check_batched_forward_grad=True,
    )
    assert torch.autograd.gradgradcheck(
        lambda h: call(ev, h) ** 2, h, check_fwd_over_rev=True, fast_mode=True
    )


@every_method
def test_jacobians(ev, call, shape):
    h, expected = random(*shape), dense(call, ev, shape)
    close(torch.func.jacrev(lambda h: call(ev, h))(h), expected)
    close(torch.func.jacfwd(lambda h: call(ev, h))(h), expected)
    close(torch.autograd.functional.jacobian(lambda h: call(ev, h), h, vectorize=True), expected)


@every_method
@pytest.mark.parametrize("outer", [torch.func.jacfwd, torch.func.jacrev])
@pytest.mark.parametrize("inner", [torch.func.jacfwd, torch.func.jacrev])
def test_hessians(ev, call, shape, outer, inner):
    basis, p = random(*shape, 3), random(3, seed=1)
    matrix = torch.tensordot(dense(call, ev, shape), basis, len(shape))

    def loss(apply):
        return lambda p: (apply(p.sin()) ** 2).sum()

    expected = torch.func.hessian(loss(lambda p: matrix @ p))(p)
    close(outer(inner(loss(lambda p: call(ev, basis @ p))))(p), expected)


@every_method
def test_vmap_over_any_axis(ev, call, shape):
    h = random(4, 3, *shape)
    mapped = torch.func.vmap(torch.func.vmap(lambda h: call(ev, h), in_dims=-1))
    close(mapped(h.movedim(1, -1)), call(ev, h))


@every_method
@pytest.mark.filterwarnings("ignore:Attempted to insert a get_attr Node")
def test_linearize(ev, call, shape):
    tangent = random(*shape, seed=1)
    _, derivative = torch.func.linearize(lambda h: call(ev, h), random(*shape))
    close(derivative(tangent), call(ev, tangent))


@pytest.mark.parametrize("count", [3, 5000])
def test_points_that_change_in_place(ev, count):
    """Neither a kept stencil nor a pending backward pass may confuse the old and the new ones."""
    h, x = random(2, NX).requires_grad_(), random(count).tanh()
    expected = torch.autograd.grad(build().interpolate(h, x).sum(), h)
    before = ev.interpolate(h, x)
    x /= 2
    assert torch.equal(ev.interpolate(h, x), build().interpolate(h, x))
    assert torch.equal(*torch.autograd.grad(before.sum(), h), *expected)


def test_points_may_be_tensors_but_have_no_gradient(ev):
    h, x = random(2, NX), torch.from_numpy(POINTS)
    expected = torch.func.jacrev(lambda h: ev.interpolate(h, POINTS))(h)
    for jacobian in torch.func.jacrev, torch.func.jacfwd:
        close(jacobian(lambda h: ev.interpolate(h, x * 1))(h), expected)
        with pytest.raises(TypeError, match="no gradient with respect to x"):
            jacobian(lambda x: ev.interpolate(h, x))(x)
    assert np.array_equal(ev.interpolate(h.numpy(), x), ev.interpolate(h, x))
    with pytest.raises(TypeError, match="vmap cannot run over x"):
        torch.func.vmap(lambda x: ev.interpolate(h, x))(x)


@pytest.mark.parametrize(
    "layout",
    [
        lambda g: g[:1, :1].expand(g.shape),
        lambda g: g[:1].expand(g.shape),
        lambda g: g[:, :1].expand(g.shape),
        lambda g: g.flatten()[0].expand(g.shape),
        lambda g: g.mT.contiguous().mT,
        lambda g: torch.complex(g, g).conj().imag,
    ],
)
def test_gradients_of_any_layout(ev, layout):
    h = random(3, 2, 4, 2, NX).requires_grad_()
    result = ev.evolve(h)
    g = layout(random(*result.shape))
    (gradient,) = torch.autograd.grad(result, h, g)
    close(gradient, torch.from_numpy(ev.adjoint(g.numpy(force=True).copy(), n_flavor=4)))


def test_empty_batch(ev):
    h = random(0, 4, 2, NX).requires_grad_()
    ev.evolve(h).sum().backward()
    assert h.grad.shape == h.shape


@every_method
def test_no_copy_either_way(ev, call, shape, monkeypatch):
    """The pointers that C++ gets are those of the user's tensors."""
    seen = []
    run = ip._arrays.linear_map.LinearMap.run

    def spy(self, values, out):
        seen.append((values.ctypes.data, out.ctypes.data))
        run(self, values, out)

    monkeypatch.setattr(ip._arrays.linear_map.LinearMap, "run", spy)
    h = random(3, *shape).requires_grad_()
    result = call(ev, h)
    g = torch.ones_like(result)
    (gradient,) = torch.autograd.grad(result, h, g)
    assert seen == [(h.data_ptr(), result.data_ptr()), (g.data_ptr(), gradient.data_ptr())]


def test_out(ev):
    h = random(3, 4, 2, NX)
    expected = ev.evolve(h)
    for source in h, h.numpy():
        for out in torch.zeros_like(expected), torch.zeros_like(expected.mT.contiguous()).mT:
            pointer = out.data_ptr()
            assert ev.evolve(source, out=out) is out
            assert out.data_ptr() == pointer
            assert torch.equal(out, expected)
    out = torch.zeros_like(expected)
    torch.func.vmap(lambda h, out: ev.evolve(h, out=out))(h, out)
    close(out, expected)
    with torch.inference_mode():
        assert torch.equal(ev.evolve(h, out=torch.zeros_like(expected)), expected)


def test_out_is_seen_by_autograd(ev):
    h = random(4, 2, NX)
    out = ev.evolve(h)
    loss = (out * torch.ones((), requires_grad=True)).sum()
    ev.evolve(2 * h, out=out)
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss.backward()


def test_bad_tensors(ev):
    h = random(4, 2, NX)
    out = ev.evolve(h)
    for error, message, values, target in [
        (ValueError, "h0 is on device meta, but the operator is on cpu", h.to("meta"), None),
        (ValueError, "out is on device meta", h, out.to("meta")),
        (TypeError, "h0 must have dtype float64 or float32", h.half(), None),
        (TypeError, "h0 must be a dense tensor", h.to_sparse(), None),
        (ValueError, "h0 must have shape", h[..., 1:], None),
        (ValueError, "must be finite", h / 0, None),
        (ValueError, "out cannot be used while h0", h.clone().requires_grad_(), out),
        (ValueError, "out must not require a gradient", h, out.clone().requires_grad_()),
        (ValueError, "out must have shape", h, out[0]),
        (ValueError, "out must not be broadcast", h, out[:1].expand(out.shape)),
        (ValueError, "out must not overlap", out[0], out),
        (TypeError, "out must have the input's dtype", h, out.float()),
        (TypeError, "out must be a torch tensor", h, out.numpy()),
    ]:
        with pytest.raises(error, match=message):
            ev.evolve(values, out=target)


def test_a_graph_keeps_the_matrices_as_long_as_it_needs_them():
    ev = build()
    h = random(4, 2, NX).requires_grad_()
    values = ev.evolve(h.detach().numpy()).copy()
    expected = torch.from_numpy(ev.adjoint(values, n_flavor=4))
    with torch.autograd.graph.saved_tensors_hooks(torch.clone, lambda tensor: tensor):
        result = ev.evolve(h)
    ev.moment(h, 0)  # a kept stencil must not keep its Evolver
    core = weakref.ref(ev._core)
    del ev
    gc.collect()
    result.backward(result.detach())
    assert torch.equal(h.grad, expected)
    result = result.detach()
    assert core() is None
    assert np.array_equal(result, values)


def test_importing_and_using_arrays_leaves_torch_alone():
    program = (
        "import sys, interpixel as ip; ev = ip.Evolver(0.1, 4, 2, nx=16); "
        "ev.interpolate(ev.evolve(ev.x[None]), 0.3); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def run_alone(program, **variables):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=os.environ | variables, text=True, timeout=300)


def test_a_fork_after_parallel_pytorch_may_import_and_use_threads():
    """OpenMP does not survive a fork, so nothing may wait for PyTorch's threads."""
    program = """
import os, signal, numpy as np, torch
torch.set_num_threads(2)
torch.ones(1 << 22).exp().sum()
if os.fork() == 0:
    signal.alarm(120)
    import interpixel as ip
    ev = ip.Evolver([0.1, 0.3], [4, 30], 2, threads=2)
    h0 = np.ones((128, 4, *ev.x.shape))
    print(np.array_equal(ev.evolve(torch.from_numpy(h0)).numpy(), ev.evolve(h0)), flush=True)
    os._exit(0)
os.wait()
"""
    assert run_alone(program) == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_threads_use_all_cores_when_openmp_binds_the_main_one():
    program = """
import os
cores = os.sched_getaffinity(0)
import torch, interpixel as ip
older, seen = set(os.listdir("/proc/self/task")), set()

def look(done, total):
    for thread in set(os.listdir("/proc/self/task")) - older:
        try:
            seen.update(os.sched_getaffinity(int(thread)))
        except OSError:  # it has ended
            pass

ip.Evolver([0.1] * 100, 100, 2, solver="rk4", nx=96, threads=2, progress=look)
print(seen == cores, ip.info().threads)
"""
    assert run_alone(program, OMP_PROC_BIND="true") == f"True {ip.info().threads}\n"
