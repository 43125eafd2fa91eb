"""Small LHAPDF6 sets, written from known functions."""

import warnings

import numpy as np

import interpixel as ip

X = np.concatenate([np.geomspace(1e-5, 0.1, 60, endpoint=False), np.linspace(0.1, 1, 60)])
Q_GRIDS = ([1.0, 1.5], [1.5, 2.0, 4.5], [4.5, 10.0, 30.0, 100.0])
CODES = (-5, -4, -3, -2, -1, 21, 1, 2, 3, 4, 5)
SCALES = np.array([1.0, 1.5, 1.5, 2.0, 4.5, 4.5, 10.0, 30.0, 91.2, 100.0])


def coupling(**changes):
    scheme = {} if "nf" in changes else {"masses": (1.5, 4.5)}
    with warnings.catch_warnings(action="ignore", category=ip.AccuracyWarning):
        return ip.QCD(**{"alpha_s": 0.119, "q2_ref": 91.2**2} | scheme | changes)


def tabulated(**changes):
    """The header's entry for a coupling that runs like this."""
    return {"AlphaS_Vals": coupling(**changes).alpha(SCALES**2).tolist()}


INFO = {
    "SetDesc": '"A toy set: its description\n  runs over two lines"',
    "Format": "lhagrid1",
    "DataVersion": 1,
    "OrderQCD": "1  # NLO",
    "FlavorScheme": "variable",
    "NumFlavors": 5,
    "XMin": "1e-05",
    "MZ": 91.2,
    "MCharm": 1.5,
    "MBottom": 4.5,
    "MTop": 173,
    "AlphaS_MZ": 0.119,
    "AlphaS_OrderQCD": 1,
    "AlphaS_Type": "ipol",
    "AlphaS_Qs": str(SCALES.tolist()).replace("10.0,", "10.0,\n "),
    **tabulated(),
}


def xf(code, x, q2, member=0):
    """Linear in ln Q^2 between thresholds, and different for every parton and member.

    The momentum sum of member 0 is close to 1.
    """
    growth = (1 + 0.1 * member) * (1 + 0.05 * np.log(q2))
    if code == 21:
        return growth * 2 * x**-0.2 * (1 - x) ** 5
    if abs(code) > 3:
        growth *= np.maximum(np.log(q2 / {4: 1.5, 5: 4.5}[abs(code)] ** 2), 0)
        growth /= 1 + 0.05 * np.log(q2)
    sea = 0.2 / abs(code) * x**-0.1 * (1 - x) ** 6
    return growth * (sea + (code in (1, 2)) * code * x**0.5 * (1 - x) ** 3)


def write_set(parent, headers=("", ""), codes=CODES, name="toy", xf=xf, **changes):
    directory = parent / name
    directory.mkdir()
    info = INFO | {"NumMembers": len(headers), "Flavors": list(codes)} | changes
    lines = [f"{key}: {value}\n" for key, value in info.items() if value is not None]
    (directory / f"{name}.info").write_text("".join(lines))
    for member, header in enumerate(headers):
        with (directory / f"{name}_{member:04d}.dat").open("w") as file:
            file.write(f"PdfType: replica\nFormat: lhagrid1\n{header}\n---\n")
            for q in Q_GRIDS:
                for row in (X, q, codes):
                    print(*row, file=file)
                table = [xf(code or 21, X[:, None], np.square(q), member) for code in codes]
                np.savetxt(file, np.reshape(table, (len(codes), -1)).T)
                file.write("---\n")
    return directory
