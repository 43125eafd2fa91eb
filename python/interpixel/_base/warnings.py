"""The package's own kind of warning."""


class AccuracyWarning(UserWarning):
    """A result may have fewer correct digits than usual."""
