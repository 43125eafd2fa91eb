"""The package's own kind of warning."""

import inspect
import warnings


class AccuracyWarning(UserWarning):
    """A result may have fewer correct digits than usual."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the caller's line, however deep within the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("interpixel."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
