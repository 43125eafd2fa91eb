import os
import stat

import pytest

from interpixel._storage.atomic import atomic_write, atomic_writes


def write(path, data=b"new"):
    with atomic_write(path) as file:
        file.write(data)


def test_interruption_keeps_every_old_file_and_leaves_no_draft(tmp_path):
    old = tmp_path / "old"
    old.write_bytes(b"old")

    def interrupted():
        with atomic_writes([old, tmp_path / "new"]) as files:
            for file in files:
                file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"old"


def test_new_file_follows_the_umask_and_old_file_keeps_its_mode(tmp_path):
    path = tmp_path / "file"
    umask = os.umask(0o027)
    try:
        write(path)
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o664)
    write(path, b"newer")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (0o664, b"newer")


def test_symbolic_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "target").read_bytes() == b"new"


def test_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "pipe")
    assert os.read(reader, 10) == b"new"
    os.close(reader)


@pytest.mark.parametrize("name", ["missing/file", "missing/", ""])
def test_errors_name_the_path_that_was_asked_for(tmp_path, name):
    path = f"{tmp_path}/{name}"
    with pytest.raises((FileNotFoundError, IsADirectoryError)) as caught:
        write(path)
    assert caught.value.filename == path
    assert not list(tmp_path.iterdir())
