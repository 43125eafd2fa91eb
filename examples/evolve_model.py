"""Evolve the Goloskokov-Kroll model, and draw what evolution does to it."""

import numpy as np
from matplotlib.figure import Figure

import interpixel as ip

scales = [4, 20, 100, 10_000]
ev = ip.Evolver(xi=0.2, q2=scales, q2_0=4)
h0 = ip.models.gk("H", ev.x, ev.xi, t=0.0)
h = ev.evolve(h0)
print(h0.shape, h.shape, ev.flavors)

# Draw it.
x = np.union1d(np.linspace(-0.6, 0.9, 301), [-0.2, 0.2])
curves = ev.interpolate(h, x)[:, :, 0]  # (scale, flavour, x)

figure = Figure(figsize=(11, 3.4), layout="constrained")
for axes, flavor in zip(figure.subplots(1, 3), "ugc", strict=True):
    axes.axvspan(-0.2, 0.2, color="0.92")
    axes.plot(x, curves[:, ev.flavors.index(flavor)].T, label=[f"{q2:,} GeV²" for q2 in scales])
    axes.set(xlabel="$x$", title=f"$H_{flavor}$ at $\\xi = 0.2$")
figure.axes[0].legend(title="$Q^2$", frameon=False)
figure.savefig("evolved_model.png", dpi=110)

# Follow the momentum and the quark number.
many = ip.Evolver(xi=0.2, q2=np.geomspace(4, 1e4, 30), q2_0=4)
along = many.evolve(h0)
gluon = many.moment(along[:, 0], 0)[:, 0] / 2
quarks = many.moment(along[:, 1:], 1)[..., 0].sum(axis=1)
u_number = many.moment(along[:, 1], 0)[:, 0]
print(f"momentum: {gluon[0] + quarks[0]:.6f} -> {gluon[-1] + quarks[-1]:.6f}")
print(f"u quarks: {u_number[0]:.6f} -> {u_number[-1]:.6f}")

# Go to the next order, and to what an experiment sees.
q2 = np.geomspace(4, 17, 14)
form_factors = {}
for order in "LO", "NLO":
    compton = ip.Compton(xi=0.2, q2=q2, q2_0=4, order=order)
    form_factors[order] = compton(ip.models.gk("H", compton.x, compton.xi, t=0.0))

figure = Figure(figsize=(9, 3.4), layout="constrained")
left, right = figure.subplots(1, 2)
left.semilogx(many.q2[0], np.c_[quarks, gluon, quarks + gluon], label=["quarks", "gluon", "sum"])
left.set(xlabel="$Q^2$ (GeV²)", title="Share of the momentum")
left.legend(frameon=False)
for order, values in form_factors.items():
    right.plot(q2, values.imag, label=order)
right.set(xlabel="$Q^2$ (GeV²)", title=r"Im $\mathcal{H}$ at $\xi = 0.2$")
right.legend(frameon=False)
figure.savefig("momentum.png", dpi=110)

# Ask how accurate the evolution was.
estimate = ip.checks.estimate_error(ev, lambda x, xi: ip.models.gk("H", x, xi, t=0.0))
print(f"error: {estimate.worst:.0e}")
