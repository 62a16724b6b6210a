import shutil
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest

from hpr_engine.errors import HprError
from hpr_engine.io.disk import scratch
from hpr_engine.io.disk.scratch import ScratchAudio, scratch_folder
from tests.audio_files import disk_full_after, files_in, music, posix_only


def test_regions_come_back_as_written_with_silence_between():
    sound, expected = music(0.1), np.zeros((3000, 2), np.float32)
    with ScratchAudio(3000, 2) as store:
        for start in (2000, 100):
            store.write(start, sound[:1000:2])
            expected[start : start + 500] = sound[:1000:2]
        np.testing.assert_array_equal(store.read(0, 3000), expected)
        assert store.read(7, 7).shape == (0, 2)
    with pytest.raises(HprError, match="closed"):
        store.read(0, 1)


@posix_only
def test_it_has_no_name_for_others_to_open_or_a_crash_to_leave(tmp_path, monkeypatch):
    monkeypatch.setattr(scratch, "scratch_folder", lambda: tmp_path)
    with ScratchAudio(100, 2) as store:
        store.write(0, music()[:100])
        assert files_in(tmp_path) == []


def test_too_little_space_is_reported_up_front():
    with pytest.raises(HprError, match=r"not enough disk space .* needed, .* free"):
        ScratchAudio(shutil.disk_usage(scratch_folder()).free, 2)


def test_a_disk_that_fills_later_is_an_error():
    with ScratchAudio(100, 2) as store, pytest.raises(HprError, match="scratch file"):  # noqa: SIM117
        with disk_full_after(100):
            store.write(0, music()[:100])


@posix_only
@pytest.mark.parametrize(("kind", "chosen"), [("tmpfs", "disk"), ("ext4", "tmp")])
def test_a_temporary_folder_that_is_memory_is_avoided(tmp_path, monkeypatch, kind, chosen):
    (tmp_path / "disk").mkdir()
    (tmp_path / "mounts").write_text(
        f"root / ext4 rw 0 0\nx {tmp_path.resolve()}/tmp {kind} rw 0 0\n"
    )
    monkeypatch.setattr(scratch, "_MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(scratch, "_ON_DISK", tmp_path / "disk")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    assert scratch_folder() == tmp_path / chosen


def test_space_that_one_scratch_file_will_need_is_not_given_to_another(monkeypatch):
    free = SimpleNamespace(free=10**12)  # far more than other tests' files could still be owed
    monkeypatch.setattr("shutil.disk_usage", lambda _: free)
    most = 10**12 // 4 * 6 // 10
    with ScratchAudio(most, 1), pytest.raises(HprError, match="not enough disk space"):
        ScratchAudio(most, 1)
    ScratchAudio(most, 1).close()
