"""Pickles name the module of each class. Those of version 0.1 name modules that have moved."""

import sys

from .._arrays import device
from .._base import info, qcd, split, warnings
from .._storage import archive
from . import compton, evolver


def register() -> None:
    for module in archive, compton, evolver, info, qcd, split, warnings:
        sys.modules[f"interpixel._{module.__name__.rpartition('.')[2]}"] = module
    sys.modules["interpixel._cuda"] = device
    sys.modules["interpixel._cmake"] = info
