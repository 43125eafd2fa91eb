"""`import interpixel` loads little besides NumPy, and the rest on first use."""

import subprocess
import sys


def run(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_only_numpy_is_loaded():
    code = """
import sys, numpy
before = set(sys.modules)
import interpixel as ip
ev = ip.Evolver(0.3, 4.0, 2.0)
ev.evolve(1 - ev.x[None] ** 2)
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    assert set(run(code)) <= {"interpixel", "numpy"}


def test_every_public_name_is_listed_and_loads():
    code = """
import interpixel as ip
print(set(ip.__all__) <= set(dir(ip)), hasattr(ip, "missing"))
from interpixel import *
print(models.gk.__name__)
"""
    assert run(code) == ["True", "False", "gk"]
