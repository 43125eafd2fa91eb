"""How far our splines lie from LHAPDF's cubics, between the knots of a set's member 0.

python bench/lhapdf_knots.py DIRECTORY PYTHON, where PYTHON can import lhapdf
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import interpixel as ip

CODES = (21, 2, 1, 3, -2, -1, -3)


def main(directory: str, python: str) -> None:
    path = Path(directory).resolve()
    pdf = ip.models.LHAPDFSet(path, members=[0])
    x = np.geomspace(max(1e-5, pdf.x_min), 0.8, 300)
    print("Largest difference in x f, relative to that parton's largest x f at the same scale")
    for low, high in (pdf.q2_min, 10), (10, min(1e4, pdf.q2_max)):
        scales = np.geomspace(low, high, 40).tolist()
        program = (
            f"import json, lhapdf; pdf = lhapdf.mkPDF({path.name!r}, 0); lhapdf.setVerbosity(0)\n"
            f"print(json.dumps([[[pdf.xfxQ2(c, x, q2) for x in {x.tolist()}] for c in {CODES}]"
            f" for q2 in {scales}]))"
        )
        environment = {"LHAPDF_DATA_PATH": str(path.parent)}
        output = subprocess.check_output([python, "-"], input=program, env=environment, text=True)
        errors = []
        for q2, theirs in zip(scales, json.loads(output.splitlines()[-1]), strict=True):
            g, valence, sea = (pdf.forward(p, x, q2)[0, :3] for p in ("gluon", "valence", "sea"))
            ours = np.vstack([g, x * (valence + sea), x * sea])
            errors.append(abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1))
        gluon, *quarks = np.max(errors, axis=0)
        print(f"{low:g} to {high:g} GeV²: gluon {gluon:.2%}, light quarks {max(quarks):.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
