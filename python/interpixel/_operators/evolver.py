"""The Evolver: evolution matrices that are built once and then only multiplied."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arrays import libraries
from .._arrays.linear_map import LinearMap, Native, Recipe, Shape
from .._base import arguments
from .._base.progress import Progress, reporter
from .._base.qcd import QCD
from .._storage import evolver_file
from .._storage.archive import Archive, Arrays
from .base import GpdOperator


class Evolver(GpdOperator):
    """Evolves GPDs from one scale to many, at a set of skewnesses.

    It is immutable once built, and threads may share it. Its methods take float64 or float32
    arrays with any leading batch axes, and return the same type.

    Args:
        xi: A scalar or (n_xi,), each from 0 to 1.
        q2: The scales to evolve to in GeV²: a scalar, (n_q2,) or (n_xi, n_q2), in any order,
            above or below `q2_0`.
        q2_0: The scale of the input.
        kind: "vector" (H, E), "axial" (H̃, Ẽ) or "transversity".
        order: "LO" or "NLO".
        qcd: The coupling and the thresholds. The default is `QCD()`.
        method: "graded", or the uniform grids of Freese et al., "refined" and "simple".
        nx: Points in x. The default is 128, 100 or 101, by method.
        solver: "auto", which sums a series; "exp" (LO only); or "rk4". "rk4-single" takes
            one step between neighbouring scales, as Freese et al. do.
        device: "cpu", "cuda" or "cuda:N".
        threads: The default is all usable cores, or OMP_NUM_THREADS.
        x_min: The smallest node of the graded grid at xi = 0. The default is 1e-10.
        n_gauss: Gauss-Legendre points of the Simple method. The default is 5000.
        solution: At NLO, "exact", or "truncated" to first order in α_s between thresholds.
        progress: True for a progress bar, or a function of (done, total).
    """

    _FORMAT = evolver_file.FORMAT

    def __init__(
        self,
        xi: ArrayLike,
        q2: ArrayLike,
        q2_0: float,
        kind: str = "vector",
        order: str = "LO",
        qcd: QCD | None = None,
        method: str = "graded",
        nx: int | None = None,
        solver: str = "auto",
        device: str = "cpu",
        threads: int | None = None,
        *,
        x_min: float | None = None,
        n_gauss: int | None = None,
        solution: str = "exact",
        progress: Progress = None,
    ) -> None:
        self._place(device, threads)
        skewness = arguments.real_vector(xi, "xi")
        scales = arguments.per_xi(q2, "q2", len(skewness))
        settings = _core.EvolverSettings()
        settings.xi = skewness
        settings.q2 = scales
        settings.q2_per_xi = scales.ndim == 2
        qcd = self._configure(settings, q2_0, kind, order, qcd, nx, solution)
        settings.method = arguments.choice(method, "method", _core.Method)
        settings.solver = arguments.choice(solver, "solver", _core.Solver)
        if x_min is not None:
            settings.x_min = arguments.real(x_min, "x_min")
        if n_gauss is not None:
            settings.n_gauss = arguments.integer(n_gauss, "n_gauss")
        with reporter(progress, "Building") as report:
            self._adopt(_core.Evolver(settings, report), qcd)
        self._warn()

    def _adopt(self, core: Any, qcd: QCD) -> None:
        super()._adopt(core, qcd)
        self._native = Native(core.map(), self._device, partial(_derive, core), core.n_xi)
        self._n_q2 = core.n_q2
        self._q2 = np.broadcast_to(self._q2.reshape(-1, core.n_q2), (core.n_xi, core.n_q2))

    @property
    def method(self) -> str:
        """One of "graded", "refined" or "simple": the grid and its interpolation."""
        return str(self._core.settings.method.name)

    @property
    def solver(self) -> str:
        """How the equation is solved in Q²."""
        return str(self._core.settings.solver.name)

    @property
    def x_min(self) -> float:
        """The smallest |x| of the grid at xi = 0."""
        return float(self._core.settings.x_min)

    @property
    def n_gauss(self) -> int:
        """The number of quadrature points of the method "simple"."""
        return int(self._core.settings.n_gauss)

    def evolve(self, h0: Any, out: Any = None) -> Any:
        """Evolve (..., n_flavor, n_xi, nx) to (..., n_q2, len(flavors), n_xi, nx).

        Trailing flavours may be left out of `h0`, and are then zero. `out` receives the result
        in place of a new array.
        """
        values = self._view(h0, "h0")
        return libraries.apply(self._evolution(self._flavors_in(values, "n_xi")), values, "h0", out)

    def adjoint(self, g: Any, out: Any = None, *, n_flavor: int | None = None) -> Any:
        """The transpose of `evolve`: (..., n_q2, len(flavors), n_xi, nx) to
        (..., n_flavor, n_xi, nx). By default every flavour is returned.
        """
        transpose = self._evolution(self._flavors_wanted(n_flavor)).transposed()
        return libraries.apply(transpose, self._view(g, "g"), "g", out)

    def evolve_nonsinglet(self, h0: Any, out: Any = None) -> Any:
        """Evolve a combination that does not mix with the gluon, such as u - d, or at xi = 1 a
        meson's distribution amplitude: (..., n_xi, nx) to (..., n_q2, n_xi, nx).
        """
        return libraries.apply(self._nonsinglet(), self._view(h0, "h0"), "h0", out)

    def adjoint_nonsinglet(self, g: Any, out: Any = None) -> Any:
        """The transpose of `evolve_nonsinglet`."""
        return libraries.apply(self._nonsinglet().transposed(), self._view(g, "g"), "g", out)

    def derivative(self, h: Any, out: Any = None) -> Any:
        """dH/d ln Q² from H at each of the scales, both (..., n_q2, n_flavor, n_xi, nx).

        Trailing flavours may be left out, and are then zero. It runs on the CPU only.
        """
        values = self._view(h, "h")
        return libraries.apply(self._slopes(values, "h"), values, "h", out)

    def adjoint_derivative(self, g: Any, out: Any = None) -> Any:
        """The transpose of `derivative`."""
        values = self._view(g, "g")
        return libraries.apply(self._slopes(values, "g").transposed(), values, "g", out)

    def interpolate(self, h: Any, x: ArrayLike, out: Any = None) -> Any:
        """Values between the nodes: (..., n_xi, nx) to (..., n_xi, m), for x (m,) or (n_xi, m)."""
        n_xi = self._grid_shape[0]
        points = arguments.points(x, "x", n_xi)
        recipe = Recipe("interpolation", points=points)
        linear_map = self._derived(recipe, self._grid_shape, (n_xi, points.shape[-1]))
        return libraries.apply(linear_map, self._view(h, "h"), "h", out)

    def resample(self, values: Any, x: ArrayLike, out: Any = None, *, degree: int = 5) -> Any:
        """A table on to the grid: (..., n_xi, m) to (..., n_xi, nx), for x (m,) or (n_xi, m).

        It is linear in the values, and uses local polynomials of `degree` that never cross
        x = ±xi. A table that leaves out part of -1 < x < 1 is refused, with the missing range.
        """
        n_xi = self._grid_shape[0]
        points = arguments.points(x, "x", n_xi)
        recipe = Recipe("resampling", arguments.integer(degree, "degree"), points)
        linear_map = self._derived(recipe, (n_xi, points.shape[-1]), self._grid_shape)
        return libraries.apply(linear_map, self._view(values, "values"), "values", out)

    def moment(self, h: Any, n: int, out: Any = None) -> Any:
        """The integral of x**n H over [-1, 1]: (..., n_xi, nx) to (..., n_xi)."""
        recipe = Recipe("moment", arguments.integer(n, "n"))
        integral = self._derived(recipe, self._grid_shape, self._grid_shape[:1])
        return libraries.apply(integral, self._view(h, "h"), "h", out)

    def matrix(self, sector: str) -> NDArray[np.float64]:
        """The dense evolution matrices on `x`, (n_q2, n_xi, N, N), output index first.

        `sector` is "plus" (C-even non-singlet), "minus" (C-odd) or "singlet". N is nx, or 2 nx
        for the singlet, whose quark part comes before its gluon part.
        """
        chosen = arguments.choice(sector, "sector", _core.Sector)
        return np.reshape(self._core.matrix(chosen), (-1, *self._dense_shape(chosen)))

    def kernel(self, sector: str, nf: int = 4, order: str = "LO") -> NDArray[np.float64]:
        """The dense kernel of one order, without its power of α_s/2π: (n_xi, N, N)."""
        chosen = arguments.choice(sector, "sector", _core.Sector)
        kernel = self._core.kernel(
            chosen, arguments.integer(nf, "nf"), arguments.choice(order, "order", _core.Order)
        )
        return np.reshape(kernel, self._dense_shape(chosen))

    def __repr__(self) -> str:
        return (
            f"<Evolver {self.kind} {self.order} from q2_0={self.q2_0:g}: n_xi={self._core.n_xi}, "
            f"n_q2={self._core.n_q2}, {self.method} nx={self.nx}, on {self.device}>"
        )

    def _to_arrays(self) -> Arrays:
        return evolver_file.to_arrays(self._core, self._qcd)

    def _from_archive(self, source: Archive, device: str, threads: int | None) -> None:
        self._adopt(*evolver_file.from_archive(source, device, threads))

    def _dense_shape(self, sector: _core.Sector) -> tuple[int, int, int]:
        side = self.nx * (2 if sector is _core.Sector.singlet else 1)
        return self._core.n_xi, side, side

    def _evolution(self, n_flavor: int) -> LinearMap:
        return LinearMap(
            self._native,
            (n_flavor, *self._grid_shape),
            (self._n_q2, len(self._flavors), *self._grid_shape),
        )

    def _nonsinglet(self) -> LinearMap:
        evolved = self._n_q2, *self._grid_shape
        return self._derived(Recipe("nonsinglet"), self._grid_shape, evolved)

    def _slopes(self, values: Any, name: str) -> LinearMap:
        if self._device != "cpu":
            raise ValueError(f"derivative runs on the CPU, and this Evolver is on {self._device}")
        shape = tuple(values.shape)[-4:]
        if shape[:1] + shape[2:] != (self._n_q2, *self._grid_shape) or not 0 < shape[1] <= len(
            self.flavors
        ):
            raise ValueError(
                f"{name} must have shape (..., n_q2, n_flavor, n_xi, nx) with n_q2 = {self._n_q2}, "
                f"n_flavor from 1 to {len(self.flavors)} and (n_xi, nx) = {self._grid_shape}, got "
                f"{tuple(values.shape)}"
            )
        return self._derived(Recipe("derivative", shape[1]), shape, shape)

    def _derived(self, recipe: Recipe, in_shape: Shape, out_shape: Shape) -> LinearMap:
        return LinearMap(self._native, in_shape, out_shape, recipe=recipe)


def _derive(core: _core.Evolver, kind: str, number: int, x: NDArray[np.float64]) -> _core.Map:
    if kind == "nonsinglet":
        return core.nonsinglet()
    if kind == "derivative":
        return core.derivative(number)
    if kind == "moment":
        return core.moment(number)
    if kind == "interpolation":
        return core.interpolation(x, x.ndim == 2)
    return core.resampling(x, x.ndim == 2, number)
