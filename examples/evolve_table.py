"""Evolve GPDs that are known only as a table, and see what the table's spacing costs."""

import warnings

import numpy as np
from matplotlib.figure import Figure

import interpixel as ip

XI = 0.25


def write_table(path: str, x: np.ndarray) -> None:
    """Stands in for the program that made your table."""
    g, u, d, s = ip.models.gk("H", x, XI, t=-0.2)[:, 0]
    header = f"xi = {XI}\nQ2 = 4\nx H_g H_u H_d H_s"
    np.savetxt(path, np.c_[x, g, u, d, s], header=header)


# Read a table, evolve it, and write the result.
write_table("mine.dat", np.linspace(-1, 1, 401))
table = ip.tables.read("mine.dat")
result = ip.tables.evolve(table, q2=[4, 20, 100])
ip.tables.write(result, "evolved.csv")
ip.plot.gpds(result, "evolved_table.png")

# Pick out numbers.
ridge = ip.tables.evolve(table, q2=100, x="xi")
print(ridge["x"], ridge["u"])
form_factors = ip.tables.compton(table, q2=[4, 20, 100])
print(form_factors["im"])

# Compare tables of several sizes with the model that they came from.
x = np.linspace(-0.95, 0.95, 381)
ev = ip.Evolver(XI, q2=100, q2_0=4)
exact = ev.interpolate(ev.evolve(ip.models.gk("H", ev.x, ev.xi, t=-0.2)), x)[0, 1, 0]

figure = Figure(figsize=(7, 3.6), layout="constrained")
axes = figure.subplots()
for rows in 25, 105, 401:
    write_table("trial.dat", np.linspace(-1, 1, rows))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        evolved = ip.tables.evolve(ip.tables.read("trial.dat"), q2=100, x=x)
    error = abs(evolved["u"] - exact) / abs(exact).max()
    print(f"{rows} rows: {error.max():.0e}", *(warning.message for warning in caught))
    axes.semilogy(x, error, label=f"{rows} rows")
axes.set(xlabel="$x$", ylabel="error of $H_u$ over its peak", ylim=(1e-10, 1e-1))
axes.legend(frameon=False)
figure.savefig("table_error.png", dpi=110)
