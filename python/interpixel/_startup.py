"""Ctrl-C while the command is still importing the package, which takes most of a short run."""

import os
import signal
import sys
from contextlib import suppress
from types import FrameType


def leave(number: int, frame: FrameType | None) -> None:
    os.write(2, b"interpixel: interrupted\n")
    os._exit(128 + number)


def _is_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python is still looking for the module, whose arguments follow its name
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return os.path.basename(program) == "interpixel"


if _is_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    with suppress(ValueError):  # only the main thread may do this
        signal.signal(signal.SIGINT, leave)
