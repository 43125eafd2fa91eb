"""Measurements of DVCS: read them, predict them from form factors, and compare."""

from ._data import Measurements
from ._errors import MeasurementError, MeasurementWarning
from ._plot import plot
from ._read import read

__all__ = ["MeasurementError", "MeasurementWarning", "Measurements", "plot", "read"]

# A pickle then names the class by its public name.
Measurements.__module__ = __name__
