"""Write files so that a failure leaves the old ones as they were."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

__all__ = ["StrPath", "atomic_write", "atomic_writes"]

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` once the block has succeeded."""
    with atomic_writes([path]) as (file,):
        yield file


@contextmanager
def atomic_writes(paths: Sequence[StrPath]) -> Iterator[list[BinaryIO]]:
    """Yield a binary file for each path; none is replaced before all are complete.

    A replaced file keeps its permissions and a new one follows the umask. A symbolic link is
    written through. A pipe or a device cannot be replaced, and is written directly.
    """
    with ExitStack() as cleanup:
        files: list[BinaryIO] = []
        drafts: list[tuple[BinaryIO, Path, Path]] = []
        file: BinaryIO
        for path in paths:
            mode = _existing_mode(path)
            if mode is not None and not stat.S_ISREG(mode):
                files.append(cleanup.enter_context(open(path, "wb")))
                continue
            target = Path(os.path.realpath(path))
            draft = target.with_name(f".{target.name[:32]}.{secrets.token_hex(6)}.tmp")
            try:
                file = cleanup.enter_context(open(draft, "xb"))
            except OSError as error:
                # The caller has never heard of the draft's name.
                raise OSError(error.errno, error.strerror, os.fspath(path)) from None
            cleanup.callback(draft.unlink, missing_ok=True)
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    draft.chmod(stat.S_IMODE(mode))
            files.append(file)
            drafts.append((file, draft, target))

        yield files

        for file in files:
            file.flush()
        for file, _, _ in drafts:
            os.fsync(file.fileno())
            file.close()
        for _, draft, target in drafts:
            draft.replace(target)


def _existing_mode(path: StrPath) -> int | None:
    """The mode of the file at `path`, if there is one. It must be writable."""
    name = os.fspath(path)
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        if not os.path.basename(name):  # "missing/" names a directory, not a new file
            raise
        return None
    if not os.access(name, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    return mode
