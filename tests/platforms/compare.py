"""Compare two outputs of sample.cpp, each row against its own largest value."""

import sys
from pathlib import Path

import numpy as np

TOLERANCE = 1e-11


def read(path):
    rows = map(str.split, Path(path).read_text().splitlines())
    return {name: np.array(values, float) for name, *values in rows}


expected, found = map(read, sys.argv[1:])
assert expected.keys() == found.keys()
errors = {name: abs(found[name] - row).max() / abs(row).max() for name, row in expected.items()}
worst = max(errors, key=errors.get)
print(f"{len(errors)} rows agree to {errors[worst]:.1e}; the worst is {worst}")
sys.exit(not all(error < TOLERANCE for error in errors.values()))
