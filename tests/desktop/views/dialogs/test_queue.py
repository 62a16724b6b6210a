import shutil
import threading

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.exporting import queue
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.views.dialogs.queue import QueueDialog
from hpr_desktop.views.dialogs.queue_table import DETAILS, STATUS
from hpr_engine.export import Batch, find_inputs
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Setting
from tests.audio_files import music, random_tree, write
from tests.desktop.conftest import PATIENCE_MS


@pytest.fixture
def album(tmp_path):
    """Two short songs with a bad file between them."""
    (folder := tmp_path / "album").mkdir()
    for name in ("a.wav", "c.wav"):
        soundfile.write(folder / name, 0.5 * np.sin(np.arange(8000) / 3), 8000, "FLOAT")
    (folder / "b&amp;.mp3").write_text("not audio")
    return folder


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def dialog(session, show, out):
    dialog = show(QueueDialog(session, Preferences()))
    dialog.form.folder.setText(str(out))
    return dialog


@pytest.fixture
def add(dialog, qtbot):
    def add(*paths):
        dialog.add(list(paths))
        qtbot.waitUntil(lambda: not dialog.queue.searching)

    return add


@pytest.fixture
def run(dialog, qtbot):
    def run():
        dialog.start_button.click()
        qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)

    return run


def shown(dialog, column, role=Qt.ItemDataRole.DisplayRole):
    model = dialog.table.model()
    return [model.index(line, column).data(role) for line in range(model.rowCount())]


def written(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def test_every_file_gets_the_current_setting_and_a_bad_one_stops_nothing(
    dialog, add, run, session, album, out
):
    assert not dialog.start_button.isEnabled()
    add(album)
    session.document.set_mix(Mix(harmonic=-20))
    run()
    assert shown(dialog, 0) == ["a.wav", "b&amp;.mp3", "c.wav"]
    assert shown(dialog, STATUS) == ["Done", "Failed", "Done"]
    assert "audio" in shown(dialog, DETAILS)[1]
    assert "b&amp;amp;.mp3" in shown(dialog, 0, Qt.ItemDataRole.ToolTipRole)[1]
    assert dialog.status.text() == "3 files: 2 done, 1 failed"
    assert soundfile.read(out / "c.wav")[0][3000:5000].max() == pytest.approx(0.05, abs=0.005)


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")  # older Qt has no other
def test_files_and_folders_can_be_dropped_and_are_never_moved(dialog, qtbot, album, song_file):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in (album, song_file, album / "a.wav")])
    actions = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction
    for kind in (QDragEnterEvent, QDropEvent):
        buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
        event = kind(QPoint(50, 100), actions, data, *buttons)
        QApplication.sendEvent(dialog, event)
        assert event.dropAction() == Qt.DropAction.CopyAction
    qtbot.waitUntil(lambda: shown(dialog, 0) == ["a.wav", "b&amp;.mp3", "c.wav", "song.wav"])


def test_an_album_s_tracks_still_run_into_each_other(dialog, add, run, session, out, tmp_path):
    for name, track in zip("ab", np.split(0.3 * np.sin(np.arange(24_000) / 9), 2), strict=True):
        soundfile.write(tmp_path / f"{name}.wav", track, 8000, "FLOAT")
    add(tmp_path / "a.wav", tmp_path / "b.wav")
    session.document.change_pace(pitch=1)
    dialog.album.setChecked(True)
    run()
    whole = np.concatenate([soundfile.read(out / f"{name}.wav")[0] for name in "ab"])
    bends = abs(np.diff(whole, 2))
    assert bends[11_900:12_100].max() < 1.1 * bends[4000:6000].max()


def test_songs_of_one_name_get_a_folder_of_stems_each(dialog, add, run, album, out, tmp_path):
    (tmp_path / "live").mkdir()
    shutil.copy(album / "a.wav", tmp_path / "live")
    add(album / "a.wav")
    add(tmp_path / "live")
    dialog.form.products.buttons["stems"].click()
    run()
    assert {name.partition("/")[0] for name in written(out)} == {"a (album)", "a (live)"}
    assert len(written(out)) == 6


def test_results_that_exist_are_kept_unless_the_user_confirms(dialog, add, run, user, album, out):
    out.mkdir()
    (out / "a.wav").write_bytes(b"older")
    add(album)
    run()
    assert shown(dialog, STATUS) == ["Skipped", "Failed", "Done"]
    dialog.existing.setCurrentIndex(dialog.existing.findData("replace"))
    user.answers += ["Cancel", "Replace"]
    run()
    assert (out / "a.wav").read_bytes() == b"older"
    run()
    assert soundfile.info(out / "a.wav").frames == 8000


def test_inputs_are_never_replaced(dialog, add, run, session, user, album):
    before = (album / "a.wav").read_bytes()
    session.document.set_mix(Mix(-6, -6, -6))
    add(album)
    dialog.form.folder.setText(str(album))
    dialog.existing.setCurrentIndex(dialog.existing.findData("replace"))
    user.answers.append("Replace")
    run()
    assert "would replace a song that is listed" in shown(dialog, DETAILS)[0]
    assert (album / "a.wav").read_bytes() == before


def test_a_second_run_retries_failures_and_does_not_take_results_for_songs(dialog, add, run, album):
    add(album)
    dialog.form.folder.setText(str(album / "out"))
    run()
    shutil.copy(album / "a.wav", album / "b&amp;.mp3")
    run()
    assert shown(dialog, STATUS) == ["Done"] * 3


def test_only_listed_files_are_exported(dialog, add, run, album, out):
    add(album)
    shutil.copy(album / "a.wav", album / "later.wav")
    dialog.table.setCurrentIndex(dialog.table.model().index(0, 0))
    dialog.remove_button.click()
    run()
    assert written(out) == ["c.wav"]
    add(album / "a.wav")
    assert "a.wav" in shown(dialog, 0)
    dialog.clear_button.click()
    add(album / "c.wav")
    assert shown(dialog, 0) == ["c.wav"]


@pytest.fixture
def midway(dialog, add, stalled, qtbot, album):
    add(album)
    dialog.start_button.click()
    qtbot.waitUntil(stalled.is_set, timeout=PATIENCE_MS)
    assert shown(dialog, STATUS)[0].startswith("Working")


def test_a_stopped_run_can_be_started_again(dialog, midway, run, out):
    dialog.start_button.click()
    assert shown(dialog, STATUS) == ["Waiting"] * 3
    run()
    assert written(out) == ["a.wav", "c.wav"]


def test_a_run_keeps_its_setting_and_follows_changes_to_the_list(
    dialog, midway, add, session, qtbot, song_file, out
):
    session.document.set_mix(Mix(-20, -20, -20))
    assert "−20" not in dialog.form.description.text()
    add(song_file)
    dialog.queue.remove([dialog.queue.active])
    qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)
    assert written(out) == ["c.wav", "song.wav"]
    assert soundfile.read(out / "c.wav")[0].max() == pytest.approx(0.5, abs=0.001)
    assert "−20" in dialog.form.description.text()


def test_closing_lets_a_run_go_on_and_quitting_ends_it_cleanly(dialog, midway, out):
    dialog.close()
    assert dialog.busy
    dialog.shutdown()
    assert not out.exists()


def test_a_bad_folder_is_explained_before_the_run(dialog, add, album):
    add(album)
    dialog.form.folder.setText(str(album / "a.wav"))
    assert "not a folder" in dialog.status.text()
    assert not dialog.start_button.isEnabled()


def test_tone_output_and_tempo_are_carried_but_not_sections_or_wrap(
    dialog, add, run, loaded_session, album, out
):
    document = loaded_session.document
    document.change_setting(mix=Mix(harmonic_high=-3), output_level=-6, limit=True)
    document.change_pace(tempo=50)
    carried = document.remix
    loaded_session.sections.add((0, 20_000))
    document.set_wrap(True)
    assert dialog.form.order().remix == carried
    assert dialog.form.details.text() == "Harmonic high −3.0 dB · Out −6.0 dB · Tempo 50 %"
    dialog.wrap.click()
    assert dialog.form.order().remix.wrap
    add(album / "a.wav")
    run()
    assert soundfile.info(out / "a.wav").frames == 16_000


@pytest.mark.parametrize(("as_album", "apart"), [(True, 0.5), (False, 1)])
def test_an_album_keeps_its_songs_levels_apart(dialog, add, run, album, out, as_album, apart):
    soundfile.write(album / "c.wav", soundfile.read(album / "a.wav")[0] / 2, 8000, "FLOAT")
    add(album)
    dialog.form.choose(loudness="target", target=-20.0)
    dialog.album.setChecked(as_album)
    run()
    loud, quiet = (soundfile.read(out / name)[0].max() for name in ("a.wav", "c.wav"))
    assert quiet / loud == pytest.approx(apart, abs=0.005) and loud < 0.2
    assert shown(dialog, STATUS) == ["Done", "Failed", "Done"]


def test_chosen_stems_get_their_names_from_a_template(dialog, add, run, qtbot, album, out):
    add(album / "a.wav")
    dialog.form.products.buttons["stems"].click()
    dialog.form.parts["harmonic"].click()
    qtbot.keyClicks(dialog.form.name, "{song}")
    assert "{stem}" in dialog.status.text() and not dialog.start_button.isEnabled()
    qtbot.keyClicks(dialog.form.name, " ({stem})")
    run()
    assert written(out) == ["a (percussive).wav", "a (residual).wav"]


@pytest.fixture
def replace_into(dialog, run, session, user):
    def replace_into(folder):
        session.document.set_mix(Mix(-6, -6, -6))
        dialog.form.folder.setText(str(folder))
        dialog.existing.setCurrentIndex(dialog.existing.findData("replace"))
        user.answers.append("Replace")
        run()

    return replace_into


@pytest.mark.parametrize("taken_off", [False, True])
def test_a_listed_song_in_the_output_folder_is_never_replaced(
    dialog, add, replace_into, tmp_path, taken_off
):
    write(tmp_path / "m/a.wav", music(0.1))
    before = write(tmp_path / "m/live/a.wav", music(0.2)).read_bytes()
    add(tmp_path / "m")
    dialog.queue.remove(dialog.queue.entries[1:] if taken_off else [])
    replace_into(tmp_path / "m/live")
    assert (tmp_path / "m/live/a.wav").read_bytes() == before
    assert shown(dialog, STATUS) == ["Failed", "Done"][: 2 - taken_off]


@pytest.mark.parametrize("added", ["live", "live/a.wav"])
def test_a_song_that_is_added_during_a_run_is_safe_before_it_is_listed(
    dialog, add, replace_into, tmp_path, monkeypatch, added
):
    searching, listed = threading.Event(), threading.Event()
    before = write(tmp_path / "live/a.wav", music(0.2)).read_bytes()
    add(write(tmp_path / "a.wav", music(0.1)))

    def slow_search(paths):
        searching.set()
        listed.wait(PATIENCE_MS / 1000)
        return find_inputs(paths)

    def run_while_searching(*arguments):
        searching.wait(PATIENCE_MS / 1000)
        outcome = run(*arguments)
        listed.set()
        return outcome

    run = Batch.run
    monkeypatch.setattr(queue, "find_inputs", slow_search)
    monkeypatch.setattr(Batch, "run", run_while_searching)

    def add_once_started():
        if dialog.queue.active:
            dialog.queue.changed.disconnect(add_once_started)
            dialog.queue.add([tmp_path / added])

    dialog.queue.changed.connect(add_once_started)
    replace_into(tmp_path / "live")
    assert (tmp_path / "live/a.wav").read_bytes() == before


def test_the_open_song_is_never_replaced(dialog, add, replace_into, loaded_session, song_file):
    before = song_file.read_bytes()
    add(write(song_file.parent / "other/song.wav", music(0.1)))
    replace_into(song_file.parent)
    assert (shown(dialog, STATUS), song_file.read_bytes()) == (["Failed"], before)


def test_songs_in_a_folder_that_is_named_like_a_song_stay_listed(dialog, add, run, tmp_path):
    for name in ("Album.wav", "Album/01.wav", "Album/02.wav"):
        write(tmp_path / "m" / name, music(0.1))
    add(tmp_path / "m")
    dialog.form.folder.setText(str(tmp_path / "m"))
    dialog.form.choose(format="flac")
    run()
    assert dialog.status.text() == "3 files: 3 done"


@pytest.mark.parametrize("seed", range(12))
def test_any_queue_leaves_every_listed_file_intact_and_accounted_for(
    dialog, add, run, session, user, tmp_path, seed
):
    rng = np.random.default_rng(seed)
    songs, added, output = random_tree(rng, tmp_path / "tree")
    for path in added:
        add(path)
    listed = {entry.item.source for entry in dialog.queue.entries}
    assert listed == {song for song in songs if any(map(song.is_relative_to, added))}
    session.document.set_setting(Setting(make_method("hp"), Mix(-6, -6, -6)))
    dialog.form.folder.setText(str(output))
    dialog.form.products.buttons[str(rng.choice(["remix", "stems"]))].click()
    dialog.form.choose(format=str(rng.choice(["wav", "wav", "flac"])))
    dialog.album.setChecked(bool(rng.integers(2)))
    for existing in ("skip", "replace"):
        dialog.existing.setCurrentIndex(dialog.existing.findData(existing))
        user.answers[:] = ["Replace"]
        run()
        assert {entry.item.source for entry in dialog.queue.entries} == listed
        assert set(shown(dialog, STATUS)) <= {"Done", "Skipped", "Failed"}
        assert all(song.read_bytes() == songs[song] for song in listed)
