"""Double distributions whose powers of beta and slopes in t are not those of GK."""

from dataclasses import dataclass

import numpy as np

import interpixel as ip

PARTONS = {"g": "gluon", "v": "quark", "sea": "sea", "bar": "antiquark"}


@dataclass(frozen=True)
class Model:
    """The powers at small beta of the valence, the sea and beta g, and the dependence on t."""

    valence: float
    sea: float
    gluon: float
    alpha_prime: float
    slope: float

    def forward(self, name, kind, beta, t):
        parton = parton_of(name)
        power = {"gluon": self.gluon, "sea": self.sea}.get(parton, self.valence)
        if kind == "axial" and parton in ("sea", "gluon"):
            power -= 0.65
        flavor = "gudscb".index(name[0])
        regge = self.alpha_prime * (3 if parton == "quark" else 1)
        large = (1 - beta) ** (3.5 + 0.7 * flavor + 2 * (parton == "sea")) * (1 + 2 * beta**0.5)
        size = 0.2 if parton == "sea" else 2 - 0.3 * flavor
        return size * beta ** (-power - regge * t) * large * np.exp(self.slope * t) / (1 - t) ** 2

    def on(self, basis):
        t = basis.t[:, None, None]
        f = [self.forward(name, basis.kind, basis.beta, t) for name in basis.components]
        return np.broadcast_to(f, basis.shape).copy()

    def gpd(self, basis, x, xi, t):
        """By direct quadrature, without the basis's nodes."""
        h = np.zeros((6, *np.shape(x)))
        for name, profile in basis.components.items():
            h["gudscb".index(name[0])] += ip.models.double_distribution(
                lambda beta, t, name=name: self.forward(name, basis.kind, beta, t),
                *(x, xi),
                **{"t": t, "parton": parton_of(name), "kind": basis.kind, "profile": profile},
            )
        return h


def parton_of(name):
    return "gluon" if name[0] == "g" else PARTONS[name.split("_")[1]]


MODELS = {
    "steep": Model(0.7, 1.3, 0.3, 0.15, 2.5),
    "soft": Model(0.2, 0.9, -0.2, 0.1, 0.0),
    "middle": Model(0.55, 1.17, 0.05, 0.3, 1.2),
}


def events(n, seed=0):
    """The standard events: xi, q2 and t."""
    rng = np.random.default_rng(seed)
    xi, q2 = (np.exp(rng.uniform(*np.log(ends), n)) for ends in ((1e-4, 0.6), (1.8, 72)))
    return xi, q2, rng.uniform(-1, 0, n)


def form_factor_error(cff, model, among=slice(None), **options):
    """Against the route through the grid, at nx = 256."""
    xi, q2, t, mu2 = (getattr(cff, name)[among] for name in ("xi", "q2", "t", "mu2"))
    grid = ip.Compton(xi, q2, cff.q2_0, cff.kind, cff.order, cff.qcd, mu2, 256, **options)
    models = model if isinstance(model, list) else [model]
    exact = grid(np.array([each.gpd(cff.basis, grid.x, xi, t) for each in models]))
    return np.abs(
        cff(np.array([each.on(cff.basis) for each in models]))[:, among] / exact - 1
    ).max()


def evolved(operator, model, among=slice(None)):
    """An Evolver with 256 points at the operator's kinematics, and its result."""
    xi, q2, t = (getattr(operator, name)[among] for name in ("xi", "q2", "t"))
    ev = ip.Evolver(xi, q2[:, None], operator.q2_0, operator.kind, operator.order, nx=256)
    return ev, ev.evolve(model.gpd(operator.basis, ev.x, xi, t))[0]


def point_error(points, model, among=slice(None)):
    """In the library's error measure."""
    ev, h = evolved(points, model, among)
    x, xi = points.at[among], ev.xi
    difference = np.abs(
        points(model.on(points.basis))[:, among] - ev.interpolate(h, x[:, None])[..., 0]
    )
    difference[1:] *= np.maximum(np.abs(x), xi)
    h[1:] *= np.maximum(np.abs(ev.x), xi[:, None])
    size = np.abs(h).max(axis=-1)
    return (difference / np.where(size > 0, size, 1)).max()


def integral_error(convolution, model, weight, among=slice(None)):
    """Relative to the integral of the magnitude, for a weight that the grid resolves."""
    ev, h = evolved(convolution, model, among)
    integrand = h * weight(ev.x, ev.xi[:, None])
    exact = ev.moment(integrand.real.copy(), 0) + 1j * ev.moment(integrand.imag.copy(), 0)
    size = ev.moment(np.abs(integrand), 0)
    difference = np.abs(convolution(model.on(convolution.basis))[:, among] - exact)
    return (difference / np.where(size > 0, size, 1)).max()
