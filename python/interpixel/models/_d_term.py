"""The D-term and the pole term, which live on |x| < xi and have no forward limit."""

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, check_choice, kinematics, real_array


def d_term(coefficients: ArrayLike, x: ArrayLike, xi: ArrayLike, *, parton: str = "quark") -> Array:
    """Return the D-term of one flavour. Add it to H and subtract it from E.

    With z = x/xi and n = 1, 3, 5, ..., it is zero for |z| >= 1, and otherwise

        quark:  (1 - z^2) sum of d_n C_n^(3/2)(z),
        gluon:  (3/2) xi (1 - z^2)^2 sum of d_n C_(n-1)^(5/2)(z).

    Either adds (4/5) d_1 xi^2 to its parton's momentum fraction.

    Args:
        coefficients: d_1 alone, or d_1, d_3, ... along the last axis, shape (..., k).
        x: Shape (nx,) or (n_xi, nx), in [-1, 1].
        xi: Scalar or shape (n_xi,), in [0, 1].
        parton: "quark" or "gluon".

    Returns:
        Shape (..., n_xi, nx).
    """
    return _gegenbauer_series(1, coefficients, x, xi, parton)


def pole_term(
    coefficients: ArrayLike, x: ArrayLike, xi: ArrayLike, *, parton: str = "quark"
) -> Array:
    """Return the axial kind's counterpart of `d_term`: the same series, with n = 0, 2, 4, ...

    The gluon has no term with n = 0, so it ignores its first coefficient.
    """
    return _gegenbauer_series(0, coefficients, x, xi, parton)


def _gegenbauer_series(
    first: int, coefficients: ArrayLike, x: ArrayLike, xi: ArrayLike, parton: str
) -> Array:
    from scipy.special import eval_gegenbauer

    check_choice("parton", parton, ("quark", "gluon"))
    coefficients = np.atleast_1d(real_array("coefficients", coefficients))
    x, xi = kinematics(x, xi)
    z = np.divide(x, xi, out=np.ones(x.shape), where=np.abs(x) < xi)
    n = 2 * np.arange(coefficients.shape[-1])[:, None, None] + first
    envelope = (1 - z) * (1 + z)
    if parton == "quark":
        basis = envelope * eval_gegenbauer(n, 1.5, z)
    else:
        basis = 1.5 * xi * envelope**2 * (n > 0) * eval_gegenbauer(np.maximum(n - 1, 0), 2.5, z)
    return np.tensordot(coefficients, basis, axes=1)
