"""Progress reports for long builds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[int, int], object]
Progress = bool | Report | None


@contextmanager
def reporter(progress: Progress, description: str, unit: str = "ξ") -> Iterator[Report | None]:
    """Yield what a build calls with (done, total): the user's function, a bar, or nothing."""
    if progress is True:
        from tqdm.auto import tqdm

        with tqdm(desc=description, unit=unit) as bar:

            def report(done: int, total: int) -> None:
                bar.total = total
                bar.update(done - bar.n)

            yield report
    elif progress is None or progress is False:
        yield None
    elif callable(progress):
        yield progress
    else:
        raise TypeError(f"progress must be a bool or a function of (done, total), got {progress!r}")
