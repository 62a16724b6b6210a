import os
import stat
import threading
from pathlib import Path

import pytest

from hpr_engine.errors import HprError
from hpr_engine.io.disk.atomic import DestinationExists, check_destination, writing, writing_all
from tests.audio_files import files_in, posix_only


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_text("old")
    return tmp_path / "old"


def test_the_name_appears_only_when_the_file_is_whole(tmp_path):
    with writing(tmp_path / "new") as temporary:
        temporary.write_text("new")
        assert not (tmp_path / "new").exists()
    assert files_in(tmp_path) == ["new"]
    assert (tmp_path / "new").read_text() == "new"


def test_an_interruption_keeps_the_older_file_and_leaves_nothing_new(tmp_path, old):
    paths = [old, tmp_path / "made" / "for" / "it"]
    with pytest.raises(KeyboardInterrupt):  # noqa: SIM117
        with writing_all(paths, overwrite=True, make_folders=True) as temporaries:
            temporaries[0].write_text("new")
            raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_a_file_is_replaced_only_when_asked(old):
    with pytest.raises(DestinationExists), writing(old):
        pytest.fail("the work began")
    with writing(old, overwrite=True) as temporary:
        temporary.write_text("new")
    assert old.read_text() == "new"


def test_a_file_that_turns_up_during_the_work_is_kept(tmp_path):
    with pytest.raises(DestinationExists), writing(tmp_path / "a"):
        (tmp_path / "a").write_text("theirs")
    assert (tmp_path / "a").read_text() == "theirs"


@pytest.mark.parametrize("links", [True, False])
def test_a_failed_rename_undoes_the_others(tmp_path, old, monkeypatch, links):
    (tmp_path / "last").write_text("last")
    replace = Path.replace

    def locked(source, target):
        if target.name == "last" and source.suffix == ".part":
            raise PermissionError(13, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: os.link(tmp_path / "?", old))
    paths = [old, tmp_path / "new", tmp_path / "last"]
    with pytest.raises(HprError, match="in use"), writing_all(paths, overwrite=True):
        pass
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"old": "old", "last": "last"}


@posix_only
@pytest.mark.parametrize("alias", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_refused_under_any_name(tmp_path, old, alias):
    alias(tmp_path / "alias", old)
    for destination, source in [(tmp_path / "alias", old), (old, tmp_path / "alias")]:
        with pytest.raises(HprError, match="is an input"):
            check_destination(destination, inputs=[tmp_path / "gone", source], overwrite=True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "is a folder"), ("old/a", "not a folder"), ("no/a", "not exist"), ("a" * 300, "cannot")],
    ids=["folder", "below a file", "no folder", "long name"],
)
def test_a_destination_that_cannot_work_is_refused(tmp_path, old, name, cause):
    with pytest.raises(HprError, match=cause):
        check_destination(tmp_path / name, overwrite=True)


def test_missing_permission_is_found_beforehand(tmp_path, old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # real modes would not stop root
    with pytest.raises(HprError, match="read-only"):
        check_destination(old, overwrite=True)
    with pytest.raises(HprError, match="no permission"):
        check_destination(tmp_path / "a" / "b", make_folders=True)


@posix_only
def test_a_pipe_is_not_replaced_and_a_link_is_written_through(tmp_path, old):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(HprError, match="not an ordinary file"):
        check_destination(tmp_path / "pipe", overwrite=True)
    (tmp_path / "link").symlink_to(old)
    with writing(tmp_path / "link", overwrite=True) as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link").is_symlink() and old.read_text() == "new"


@posix_only
def test_new_files_get_normal_permissions_and_replaced_ones_keep_theirs(tmp_path, old):
    normal = old.stat().st_mode
    old.chmod(0o640)
    with writing_all([old, tmp_path / "new"], overwrite=True):
        pass
    assert (tmp_path / "new").stat().st_mode == normal
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_leftovers_are_swept_but_not_work_in_progress_or_other_files(tmp_path):
    with writing(tmp_path / "slow") as temporary:
        temporary.write_text("slow")
        (tmp_path / ".hpr-0123456789abcdef.part").write_text("left by a kill")
        (tmp_path / ".hpr-notes.part").write_text("the user's")
        with writing(tmp_path / "quick"):
            pass
    assert files_in(tmp_path) == [".hpr-notes.part", "quick", "slow"]
    assert (tmp_path / "slow").read_text() == "slow"


@pytest.mark.parametrize("step", ["os.access", "hpr_engine.io.disk.atomic._sweep"])
def test_a_cancelled_writer_cannot_take_the_folder_from_under_the_next(tmp_path, monkeypatch, step):
    path = tmp_path / "new" / "a.wav"
    first = writing(path, make_folders=True)
    first.__enter__()
    cancelling = threading.Thread(target=first.__exit__, args=(KeyError, KeyError(), None))
    usual = os.access if step == "os.access" else lambda folder: None

    def cancel_meanwhile(*arguments):
        if cancelling.ident is None:
            cancelling.start()
            cancelling.join(0.3)  # it is done by then, unless it is held up
        return usual(*arguments)

    monkeypatch.setattr(step, cancel_meanwhile)
    with writing(path, make_folders=True) as temporary:
        temporary.write_text("whole")
    cancelling.join()
    assert path.read_text() == "whole"
