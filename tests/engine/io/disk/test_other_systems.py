"""Windows and CIFS, as their documentation describes them."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from hpr_engine.errors import HprError
from hpr_engine.io.disk import atomic
from hpr_engine.io.disk.atomic import check_destination, writing, writing_all
from tests.audio_files import files_in, posix_only


@posix_only
def test_no_file_is_written_while_locked_as_cifs_would_refuse_that(tmp_path):
    import fcntl

    with writing(tmp_path / "a") as temporary, temporary.open("wb") as second:
        fcntl.flock(second, fcntl.LOCK_EX | fcntl.LOCK_NB)  # raises if another handle has a lock
        second.write(b"new")
    assert files_in(tmp_path) == ["a"]


@pytest.fixture
def held(monkeypatch):
    """Add a file's inode, and it cannot be renamed, replaced or deleted under any of its names."""
    inodes = set()

    def unless_held(act):
        def guarded(*paths):
            if any(path.exists() and path.stat().st_ino in inodes for path in paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return act(*paths)

        return guarded

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, name, unless_held(getattr(Path, name)))
    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    return inodes


@pytest.fixture
def stems(tmp_path):
    for name in "abc":
        (tmp_path / name).write_text("old")
    return [tmp_path / name for name in "abc"]


def test_a_stem_that_a_player_holds_is_named_before_any_work(stems, held):
    held.add(stems[1].stat().st_ino)
    with (
        pytest.raises(HprError, match=r"b: .* another program"),
        writing_all(stems, overwrite=True),
    ):
        pytest.fail("the work began")


def test_a_stem_opened_at_the_last_moment_is_named_and_nothing_is_left(stems, held, monkeypatch):
    monkeypatch.setattr(atomic, "_prepare_to_replace", lambda *_: held.add(stems[1].stat().st_ino))
    with (
        pytest.raises(HprError, match=r"b: .* another program"),
        writing_all(stems, overwrite=True),
    ):
        pass
    assert {p.name: p.read_text() for p in stems[0].parent.iterdir()} == dict.fromkeys("abc", "old")


def test_a_drive_without_inodes_still_tells_an_input_from_other_files(stems, monkeypatch):
    real = os.stat

    def without_inode(*arguments, **options):
        status = real(*arguments, **options)
        return os.stat_result((status[0], 0, *status[2:]), {"st_mtime_ns": status.st_mtime_ns})

    monkeypatch.setattr(os, "stat", without_inode)
    assert stems[0].samefile(stems[1])
    check_destination(stems[0], inputs=stems[1:], overwrite=True)
    with pytest.raises(HprError, match="input"):
        check_destination(stems[0], inputs=stems, overwrite=True)
