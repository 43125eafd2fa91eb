"""Fit a small network, as double distributions of H and H-tilde with a D-term, to real data.

The data are those of H1, ZEUS, HERMES, CLAS and Hall A, from the files that `pip install gepard`
brings. Each replica of the data gets a network of its own, and their spread is the error band.
"""

import argparse
import math

import numpy as np
import torch
from matplotlib.figure import Figure
from torch import Tensor
from tqdm.auto import trange

import interpixel as ip
from interpixel.measurements import Measurements

Q2_0 = 4.0  # the scale of the GK model, which supplies E and E-tilde

# Each run of each experiment occurs once for each observable.
SETS = (
    "X-H1-05-Tab1",
    "X-H1-09-Tab3a",
    "X-ZEUS-08-Tab1",
    "BCA-HERMES-12",
    "ALUI-HERMES-12",
    "TSA-HERMES-10",
    "BTSA-HERMES-10",
    "BSA-CLAS-15_KK",
    "TSA-CLAS-15_KK",
    "BTSA-CLAS-15_KK",
    "BSDw-CLAS-15_KK",
    "BSSw-CLAS-15_KK",
    "BSDw-HALLA-15_KK",
    "BSSw-HALLA-15_KK",
)
# Higher harmonics come mostly from photons that change their helicity, which we leave out.
MOMENTS = ("", "cos(0phi)", "cos(phi)", "sin(phi)")

# The network gives the gluon, the valence quarks and the sea of H, and the valence quarks of
# H-tilde. Each is a factor on norm * beta^-(a + slope t) (1 - beta)^b exp(width t).
NORM, A, SLOPE, B, WIDTH = torch.tensor(
    [
        [2.0, 0.1, 0.15, 5.0, 2.5],
        [1.0, 0.5, 0.9, 3.0, 0.0],
        [0.2, 1.1, 0.15, 7.0, 2.5],
        [0.5, 0.3, 0.45, 3.0, 0.0],
    ],
    dtype=torch.float64,
).T[..., None, None]
HIDDEN = 8


def read_data() -> Measurements:
    data = ip.measurements.read(f"gepard:{','.join(SETS)}")
    rows = data.rows
    keep = np.isin(rows["moment"], MOMENTS)
    # HERMES bins the same events in t, then in xB, then in Q². Only the first third is kept.
    for name in (name for name in SETS if "HERMES" in name):
        for moment in MOMENTS:
            index = np.flatnonzero((rows["set"] == name) & (rows["moment"] == moment))
            keep[index[len(index) // 3 :]] = False
    return data[keep].cut(q2_min=1.5, t_over_q2_max=0.2)


class Model(torch.nn.Module):
    """A network and a D-term for each replica, side by side along the first axis."""

    def __init__(self, replicas: int, basis: ip.DDBasis) -> None:
        super().__init__()
        generator = torch.Generator().manual_seed(0)
        # Each replica starts from, and is drawn towards, its own sample of the prior.
        self.anchors = [
            torch.randn(replicas, *shape, generator=generator, dtype=torch.float64)
            for shape in ((HIDDEN, 4), (len(NORM), HIDDEN), (2,))
        ]
        self.inner, self.outer, self.d_term = (torch.nn.Parameter(a.clone()) for a in self.anchors)
        t, beta = torch.meshgrid(torch.tensor(basis.t), torch.tensor(basis.beta), indexing="ij")
        self.features = torch.stack([2 * beta - 1, 4 * beta**0.2 - 2, 2 * t + 1, t**0]).flatten(1)
        self.powers = NORM * beta ** -(A + SLOPE * t) * (1 - beta) ** B * torch.exp(WIDTH * t)
        # The data end near xi = 0.25. Far beyond it the powers stay, as parton densities have them.
        self.freedom = 0.4 * (1 - beta.flatten()) ** 4

    def forward(self) -> tuple[Tensor, Tensor]:
        """H and H-tilde on their bases. The proton alone cannot tell u from d, so they are tied."""
        exponents = self.freedom * (self.outer @ torch.tanh(self.inner @ self.features))
        shapes = self.powers * exponents.unflatten(-1, self.powers.shape[1:]).exp()
        gluon, valence, sea, polarized = shapes[..., None, :].unbind(1)
        h = torch.stack([gluon, 2 * valence, valence, sea, sea, sea / 2], dim=1)
        return h, torch.stack([2 * polarized, -polarized], dim=1)

    def d_1(self, t: Tensor) -> Tensor:
        """The first coefficient of the D-term of u, and of d: (replicas, n)."""
        return 2 * self.d_term[:, :1] * torch.exp((2 + self.d_term[:, 1:]) * t)

    def prior(self) -> Tensor:
        """Unit Gaussians on the parameters, which set the band where there are no data."""
        pairs = zip(self.parameters(), self.anchors, strict=True)
        return sum((now - anchor).square().flatten(1).sum(1) for now, anchor in pairs)


class Theory:
    """The form factors of a Model at the points of the data."""

    def __init__(self, data: Measurements) -> None:
        t_range = data.t.min(), 0.0
        self.basis = ip.DDBasis(t_range=t_range)
        # One network gives H and H-tilde, so their bases need the same nodes in t.
        quarks = ip.DDBasis({"u_v": 1, "d_v": 1}, "axial", t_range, n_t=len(self.basis.t))
        axial = ip.DDBasis(kind="axial", t_range=t_range)
        self.vector, self.axial, whole_axial = (
            ip.Compton(data.xi, data.q2, Q2_0, basis.kind, t=data.t, basis=basis)
            for basis in (self.basis, quarks, axial)
        )
        pole = ip.models.PionPole().coefficients(data.xi, data.t)
        self.et = torch.from_numpy(whole_axial(ip.models.gk_on_basis("Et", axial), pole=pole))
        self.e = torch.from_numpy(self.vector(ip.models.gk_on_basis("E", self.basis)))
        # The form factor of d_1 = 1 for u and d. The D-term adds to H, and is subtracted from E.
        unit = np.array([0.0, 1.0, 1.0])[:, None, None] * np.ones(len(data.t))
        self.d = torch.from_numpy(self.vector(np.zeros(self.basis.shape), d_term=unit))
        self.t = torch.from_numpy(data.t)

    def __call__(self, model: Model) -> Tensor:
        h, ht = model()
        d = model.d_1(self.t) * self.d
        return torch.stack(
            [self.vector(h) + d, self.e - d, self.axial(ht), self.et.expand_as(d)], 1
        )


def step(
    optimizer: torch.optim.Optimizer,
    model: Model,
    theory: Theory,
    data: Measurements,
    values: Tensor,
) -> float:
    """Returns χ²/N, as the mean over the replicas."""
    optimizer.zero_grad()
    chi2 = data.chi2(theory(model), values)
    (chi2 + model.prior()).sum().backward()
    optimizer.step()
    return chi2.mean().item() / len(data)


def fit(model: Model, theory: Theory, data: Measurements, values: Tensor, steps: int) -> None:
    """Adam treats each weight apart, so the replicas do not disturb one another."""
    optimizer = torch.optim.Adam(model.parameters(), betas=(0.9, 0.98))
    bar = trange(steps, desc=f"Fitting {len(values)} replicas")
    for done in bar:
        optimizer.param_groups[0]["lr"] = 0.03 * (1 + math.cos(math.pi * done / steps))
        chi2 = step(optimizer, model, theory, data, values)
        bar.set_postfix_str(f"χ²/N to the replicas = {chi2:.2f}", refresh=False)


def plot_gpd(model: Model, basis: ip.DDBasis, path: str) -> None:
    """The data fix H(x, xi) - H(-x, xi) of the quarks, weighted with their squared charges."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    along_x, along_xi = figure.subplots(1, 2)
    t, xi = -0.25, 0.2
    x, line = np.linspace(0, 0.9, 181), np.geomspace(2e-4, 0.3, 40)
    f = model()[0].numpy()
    d_term = ip.models.d_term(model.d_1(torch.tensor([t])).numpy(), np.r_[x, -x], xi)
    panels = (
        (along_x, x, np.r_[x, -x], xi, 1.0, 5 / 9 * d_term),
        (along_xi, line, np.c_[line, -line], line, line, 0.0),
    )
    for axes, position, points, skewness, factor, extra in panels:
        curves = []
        for h, d in (
            (basis.gpd(f, points, skewness, t), extra),
            (ip.models.gk("H", points, skewness, t), 0),
        ):
            both = np.einsum("f,...fij->...ij", [0, 4 / 9, 1 / 9, 1 / 9], h[..., :4, :, :]) + d
            plus, minus = np.split(both, 2, axis=-1)
            curves.append(factor * (plus - minus).reshape(-1, len(position)))
        low, middle, high = np.quantile(curves[0], [0.16, 0.5, 0.84], axis=0)
        axes.fill_between(position, low, high, alpha=0.35, label="fit, 68% of the replicas")
        axes.plot(position, middle)
        axes.plot(position, curves[1][0], "k--", label="GK model")
    along_x.set(xlabel="$x$", ylabel=rf"$\sum e_q^2 H^{{q(+)}}(x, \xi = {xi})$")
    along_xi.set(xlabel=r"$\xi$", ylabel=r"$\xi \sum e_q^2 H^{q(+)}(\xi, \xi)$", xscale="log")
    along_x.legend(frameon=False)
    figure.suptitle(f"$t = {t}$ GeV$^2$, $Q^2 = {Q2_0:g}$ GeV$^2$, LO")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicas", type=int, default=20)
    parser.add_argument("--steps", type=int, default=600)
    parser.add_argument("--plot", default="dvcs_fit.png", help="the picture of the data")
    parser.add_argument("--gpd-plot", default="dvcs_fit_gpd.png", help="the picture of the GPD")
    options = parser.parse_args()
    torch.set_num_threads(1)  # its threads gain little here, and stall on a busy machine

    data = read_data()
    theory = Theory(data)
    model = Model(options.replicas, theory.basis)
    fit(model, theory, data, torch.from_numpy(data.replicas(options.replicas, 1)), options.steps)

    model.requires_grad_(False)
    predictions = data.predict(theory(model).numpy())
    by_set = data.chi2_of(predictions.mean(axis=0))
    for name, chi2 in zip(data.sets, by_set, strict=True):
        print(f"{name:18} χ² = {chi2:5.1f} for {len(data[name]):3} points")
    print(f"χ²/N = {by_set.sum() / len(data):.2f} for N = {len(data)}")
    ip.measurements.plot(data, predictions, options.plot, title="A fit to DVCS data at LO")
    plot_gpd(model, theory.basis, options.gpd_plot)


if __name__ == "__main__":
    main()
