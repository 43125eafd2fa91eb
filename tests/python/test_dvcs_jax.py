"""Cross sections and chi² in JAX."""

import numpy as np
import pytest
from dvcs_cases import TABLE, events, form_factors
from numpy.testing import assert_allclose

import interpixel as ip

jax = pytest.importorskip("jax")
check_grads = pytest.importorskip("jax.test_util").check_grads
jax.config.update("jax_enable_x64", True)

DVCS = ip.DVCS(**events(3) | {"xb": 0.3, "q2": 2.0, "t": -0.3, "beam_energy": 6.0})
CFFS = form_factors(2, 3)


@pytest.mark.parametrize("name", ["__call__", "parts", "gradient", "chi2"])
def test_values_and_derivatives(name, tmp_path):
    (tmp_path / "data.csv").write_text(TABLE)
    method = getattr(ip.measurements.read(tmp_path / "data.csv") if name == "chi2" else DVCS, name)
    expected, compiled = method(CFFS), jax.jit(method)
    with jax.default_device(jax.devices("cpu")[0]):
        cffs = jax.numpy.asarray(CFFS)
        for result in compiled(cffs), jax.jit(jax.vmap(method))(cffs):
            assert_allclose(result, expected, rtol=0, atol=2e-15 * np.abs(expected).max())
        check_grads(compiled, (cffs,), order=1)
