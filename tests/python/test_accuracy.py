"""Evolved GPDs against an independent solver, and against finer grids."""

import numpy as np
import pytest
import reference

import interpixel as ip

# For each xi, with 128 and with 256 points. The latter is the reference's own error.
LIMITS = {
    1e-6: (4e-6, 2e-8),
    1e-4: (2e-6, 1e-8),
    0.01: (1e-7, 4e-9),
    0.1: (4e-8, 4e-9),
    0.3: (1e-8, 3e-9),
    0.5: (3e-8, 1e-8),
    0.9: (8e-10, 6e-10),
}


@pytest.mark.parametrize("case", reference.CASES, ids=reference.case_id)
@pytest.mark.parametrize(("nx", "solver"), [(128, "exp"), (128, "rk4"), (256, "exp")])
def test_reference_evolution(case, nx, solver):
    xi = case["xi"]
    limit = LIMITS[xi][nx == 256]
    assert reference.case_error(case, nx=nx, solver=solver) < limit


def other_input(ev):
    """Powers and profiles that are neither GK's nor those that the grid was tuned on."""

    def build(power, fall, parton, profile):
        return ip.models.double_distribution(
            lambda beta: beta**power * (1 - beta) ** fall * (1 + 3 * beta),
            ev.x,
            ev.xi,
            parton=parton,
            kind=ev.kind,
            profile=profile,
        )

    sea = 0.2 * build(-0.85, 6.5, "sea", 1.5)
    h0 = np.stack([build(0.1, 4.5, "gluon", 2.5), build(-0.35, 3.2, "quark", 1) + sea, sea])
    if ev.kind == "vector":
        h0[0] += ip.models.d_term([-1.5, 0.3], ev.x, ev.xi, parton="gluon")
        h0[1:] += ip.models.d_term([-1.0, -0.3, 0.1], ev.x, ev.xi)
    return h0


@pytest.mark.parametrize("kind", ["vector", "axial", "transversity"])
def test_other_inputs_converge(kind):
    limits = {1e-6: 6e-6, 2e-4: 2e-6, 3e-3: 3e-7, 0.02: 1e-7, 0.2: 4e-8, 0.7: 2e-8, 1.0: 5e-12}
    coarse, fine = (ip.Evolver(list(limits), [3, 300], 1.0, kind, nx=nx) for nx in (128, 320))
    h = coarse.interpolate(coarse.evolve(other_input(coarse)), fine.x)
    exact = fine.evolve(other_input(fine))
    for i, (xi, limit) in enumerate(limits.items()):
        for scale in range(2):
            assert reference.error(h[scale, :, i], exact[scale, :, i], fine.x[i], xi) < limit


@pytest.mark.parametrize(("solver", "tolerance"), [("exp", 1e-14), ("rk4", 5e-11)])
def test_accuracy_does_not_depend_on_the_number_of_scales(solver, tolerance):
    few, many = (ip.Evolver(0.2, q2, 2.0, solver=solver) for q2 in (1e6, np.geomspace(3, 1e6, 40)))
    h0 = ip.models.gk("H", few.x, few.xi)
    error = reference.error(few.evolve(h0)[0, :, 0], many.evolve(h0)[-1, :, 0], few.x[0], 0.2)
    assert error < tolerance


@pytest.mark.parametrize(("xi", "limit", "tolerance"), [(1 - 1e-12, 1.0, 1e-11), (1e-7, 0.0, 2e-6)])
def test_the_ends_of_the_range_of_xi_are_limits(xi, limit, tolerance):
    ev = ip.Evolver([xi, limit], 50.0, 2.0)
    x = np.array([-0.7, -0.1, 0.003, 0.3, 0.8])
    h = ev.interpolate(ev.evolve(ip.models.gk("H", ev.x, ev.xi)), x)[0]
    assert reference.error(h[:, 0], h[:, 1], x, limit) < tolerance
