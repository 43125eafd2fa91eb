"""What can be wrong with a file of measurements."""


class MeasurementError(ValueError):
    """Measurements cannot be read. The message gives the file, the place and the cause."""


class MeasurementWarning(UserWarning):
    """Measurements are left out, or are read in a way that their owner may not expect."""


class UnsupportedError(MeasurementError):
    """A sound file, whose observable we cannot compute."""
