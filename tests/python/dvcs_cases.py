"""Random physical events and form factors, for the tests of observables."""

import numpy as np

import interpixel as ip

MASS = 0.938272013
# Invented measurements, at three points.
TABLE = """set,observable,moment,xb,q2,t,beam_energy,value,stat,norm
a,A_LU,sin(phi),0.1,2,-0.2,27.6,0.2,0.1,0.05
a,A_C,cos(phi),0.2,2,-0.2,27.6,0.1,0.1,0.05
b,sigma_UU_w,cos(0phi),0.3,2,-0.2,6,0.1,0.03,0.1
"""


def kinematics(n, seed=0):
    """From JLab to HERA, and away from where the photon is collinear with the beam."""
    rng = np.random.default_rng(seed)
    xb, q2 = np.exp(rng.uniform(np.log([1e-3, 2.0]), np.log([0.4, 10.0]), (n, 2)).T)
    t = ip.DVCS.t_limits(xb, q2)[1] - rng.uniform(0.01, 0.3, n)
    return {
        "xb": xb,
        "q2": q2,
        "t": t,
        "beam_energy": q2 / (2 * MASS * xb * rng.uniform(0.2, 0.6, n)),
    }


def events(n, seed=0):
    rng = np.random.default_rng(seed + 1)
    return kinematics(n, seed) | {
        "phi": rng.uniform(0, 2 * np.pi, n),
        "charge": rng.choice([-1, 1], n),
        "helicity": rng.uniform(-1, 1, n),
        "target": rng.uniform(-0.57, 0.57, (n, 3)),
    }


def form_factors(*shape, seed=0):
    """Complex (..., 4, n) for the shape (..., n)."""
    parts = np.random.default_rng(seed + 2).normal(size=(2, *shape[:-1], 4, shape[-1]))
    return 3 * (parts[0] + 1j * parts[1])
