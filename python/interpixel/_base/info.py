"""What this installation can do, and where it keeps the C++ library."""

from dataclasses import dataclass
from pathlib import Path

from .. import _core


@dataclass(frozen=True)
class Info:
    """The facts that `info` finds."""

    version: str
    simd: str
    """The vector instructions in use: "avx512", "avx2", "neon" or "portable"."""
    threads: int
    """The default number of threads."""
    devices: tuple[str, ...]
    """The values that `device` accepts on this machine."""
    cuda: str
    """The reason why there is no CUDA device, or else "available"."""

    def __str__(self) -> str:
        return "\n".join(
            [
                f"interpixel: {self.version}",
                f"vector instructions: {self.simd}",
                f"threads: {self.threads}",
                f"devices: {', '.join(self.devices)}",
                f"CUDA: {self.cuda}",
            ]
        )


def info() -> Info:
    """Report the version, vector instructions, threads and devices."""
    version, simd, threads, devices, cuda = _core.info()
    return Info(version, simd, threads, tuple(devices), cuda)


def cmake_dir() -> Path:
    """The directory to give CMake as `interpixel_DIR`, for `find_package(interpixel)`."""
    # Beside the compiled module, which an editable install keeps apart from the sources.
    directory = Path(_core.__file__).parent / "lib" / "cmake" / "interpixel"
    if not (directory / "interpixel-config.cmake").is_file():
        raise FileNotFoundError(
            f"this copy of interpixel has no C++ library in {directory}: install it with pip"
        )
    return directory
