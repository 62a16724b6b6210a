import numpy as np
import pytest
import soundfile

from hpr_desktop.model.session import Session
from hpr_desktop.model.song.opening import MissingAudio, Request
from hpr_desktop.playback.output import NO_DEVICE
from hpr_engine.errors import HprError
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Setting
from tests.desktop.conftest import PATIENCE_MS

RATE = 22_050


def test_with_no_song_every_control_is_harmless(session, tmp_path):
    session.transport.play()
    session.transport.seek(5)
    session.document.set_loop((0, 9_000))
    session.transport.set_looping(True)
    session.transport.set_match_loudness(True)
    session.document.set_mix(Mix(harmonic=3.0))
    session.activity.cancel()
    assert (session.transport.playing, session.transport.position, session.document.loop) == (
        False,
        0,
        None,
    )
    assert (session.listening.stems, session.document.modified, session.activity.progress) == (
        None,
        False,
        None,
    )
    with pytest.raises(HprError, match="no song"):
        session.save(tmp_path / "remix.hpr")


def test_opening_says_what_it_does_and_the_newest_request_wins(session, song_file, qtbot, tmp_path):
    other = tmp_path / "other.wav"
    other.write_bytes(song_file.read_bytes())
    opened = []
    session.song_changed.connect(lambda: opened.append(session.song.path))
    session.open(song_file)
    session.open(other)
    assert (session.activity.loading, session.activity.text) == (True, "Opening other.wav")
    qtbot.waitUntil(lambda: session.activity.progress is None, timeout=PATIENCE_MS)
    assert opened == [other]
    assert session.listening.stems.finished() == [(0, 4 * RATE)]


def test_a_failed_or_cancelled_open_keeps_the_song_and_its_edits(loaded_session, qtbot, tmp_path):
    session, song = loaded_session, loaded_session.song
    session.document.set_mix(Mix(residual=-3.0))
    (tmp_path / "notes.wav").write_text("not audio")
    with qtbot.waitSignal(session.failed, timeout=PATIENCE_MS) as failure:
        session.open(tmp_path / "notes.wav")
    assert "notes.wav" in failure.args[0]
    session.open(song.path)
    session.activity.cancel()
    assert not session.activity.loading
    assert session.song is song
    assert session.document.setting.mix == Mix(residual=-3.0)


def test_another_song_starts_afresh(loaded_session, open_song, song_file):
    session = loaded_session
    session.document.set_mix(Mix(residual=-3.0))
    session.document.set_loop((RATE, 2 * RATE))
    session.transport.play()
    open_song(song_file)
    assert (session.document.setting, session.document.loop, session.transport.looping) == (
        Setting(make_method("learned")),
        None,
        False,
    )
    assert (session.transport.playing, session.transport.position, session.document.modified) == (
        False,
        0,
        False,
    )
    assert not session.document.undo_stack.canUndo()


def test_a_truncated_file_opens_with_a_notice(session, song_file, qtbot):
    song_file.write_bytes(song_file.read_bytes()[:100_000])
    with qtbot.waitSignal(session.notice, timeout=PATIENCE_MS) as notice:
        session.open(song_file)
    assert "truncated" in notice.args[0]
    assert session.song.frames < RATE


def test_a_single_sample_plays_to_its_end_even_with_looping_on(open_song, qtbot, tmp_path):
    soundfile.write(tmp_path / "one.wav", np.array([0.5]), RATE)
    session = open_song(tmp_path / "one.wav")
    session.transport.set_looping(True)
    session.transport.play()
    qtbot.waitUntil(lambda: not session.transport.playing, timeout=PATIENCE_MS)
    assert session.listening.levels().output == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("dragged", "loop"),
    [
        ((2 * RATE, RATE), (RATE, 2 * RATE)),
        ((3 * RATE, 9 * RATE), (3 * RATE, 4 * RATE)),
        ((4 * RATE - 2, 4 * RATE), (4 * RATE - 1_102, 4 * RATE)),
        ((5 * RATE, 6 * RATE), None),
    ],
)
def test_a_loop_is_fitted_to_the_song_and_takes_the_playhead_in(loaded_session, dragged, loop):
    loaded_session.document.set_loop(dragged)
    assert (loaded_session.document.loop, loaded_session.transport.looping) == (
        loop,
        loop is not None,
    )
    assert loaded_session.transport.position == (loop[0] if loop else 0)


def test_a_saved_remix_comes_back_whole(loaded_session, open_song, song_file, tmp_path):
    session = loaded_session
    session.document.select_slot(1)
    assert not session.document.modified
    session.document.set_setting(Setting(make_method("hpr", beta=4.0), Mix(percussive=5.0)))
    session.document.set_loop((RATE, 2 * RATE))
    slots = session.document.slots
    assert session.document.modified
    session.save(tmp_path / "remix.hpr")
    assert not session.document.modified
    session.document.undo_stack.undo()
    assert session.document.modified
    open_song(song_file)
    open_song(tmp_path / "remix.hpr")
    assert (session.document.slots, session.document.active_slot, session.document.loop) == (
        slots,
        1,
        (RATE, 2 * RATE),
    )
    assert (session.remix_path, session.document.modified) == (tmp_path / "remix.hpr", False)
    assert (session.listening.stems.split.method, session.transport.position) == (
        slots[1].method,
        RATE,
    )


def test_a_remix_whose_audio_has_moved_asks_where_it_is(loaded_session, song_file, qtbot, tmp_path):
    session, remix, moved = loaded_session, tmp_path / "remix.hpr", tmp_path / "moved.wav"
    session.document.set_mix(Mix(percussive=5.0))
    session.save(remix)
    moved.write_bytes(song_file.read_bytes())
    remix.write_text(remix.read_text().replace("song.wav", "gone.wav"))
    with qtbot.waitSignal(session.audio_missing, timeout=PATIENCE_MS) as question:
        session.open(remix)
    assert question.args == [MissingAudio(Request(remix), tmp_path / "gone.wav", needed=True)]
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        session.request(Request(remix, {tmp_path / "gone.wav": moved}))
    assert (session.song.path, session.document.setting.mix) == (moved, Mix(percussive=5.0))
    assert session.document.modified


def test_with_no_device_all_but_listening_works(output, open_song, song_file, qtbot):
    output.names = []
    session = open_song(song_file)
    qtbot.waitUntil(lambda: session.output.problem == NO_DEVICE)
    with qtbot.waitSignal(session.output.failed, timeout=PATIENCE_MS):
        session.transport.play()
    assert not session.transport.playing
    assert session.listening.stems.progress == 1


def test_shutdown_during_separation_leaves_no_thread_and_may_be_repeated(qtbot, output, song_file):
    session = Session(output=output)
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        session.open(song_file)
    session.transport.play()
    session.shutdown()
    session.shutdown()
    assert all(stream.closed.is_set() for stream in output.streams)
    assert session.listening.stems.finished() == []


@pytest.mark.parametrize(
    "edit",
    [
        lambda document: document.set_mix(Mix(percussive=3)),
        lambda document: document.set_loop((0, RATE)),
        lambda document: document.change_pace(tempo=90),
    ],
    ids=["mix", "loop", "tempo"],
)
def test_an_edit_while_another_song_opens_is_not_lost(loaded_session, song_file, qtbot, edit):
    session = loaded_session
    session.open(song_file)
    with qtbot.waitSignal(session.notice) as notice:
        edit(session.document)
    assert "Stopped opening song.wav" in notice.args[0] and not session.activity.loading


def test_undo_turns_original_off_so_that_it_is_heard(loaded_session):
    loaded_session.document.set_mix(Mix(percussive=3))
    loaded_session.transport.set_original(True)
    loaded_session.document.undo_stack.undo()
    assert not loaded_session.transport.original


def _fail(*_, **__):
    raise HprError("the disk has gone")


def test_a_failure_to_measure_the_level_is_told_once(loaded_session, qtbot, monkeypatch):
    session, notices = loaded_session, []
    session.notice.connect(notices.append)
    monkeypatch.setattr(session.listening.stems, "read", _fail)
    for level in (3, 4):
        session.document.set_mix(Mix(percussive=level))
        qtbot.waitUntil(lambda: session.listening.level.settled, timeout=PATIENCE_MS)
    assert notices == ["Could not measure the level: the disk has gone"]


def test_a_failed_warm_up_is_told(session, qtbot, monkeypatch):
    monkeypatch.setattr("hpr_desktop.model.activity.warm_up", _fail)
    with qtbot.waitSignal(session.notice, timeout=PATIENCE_MS) as notice:
        session.activity.start()
    assert notice.args == ["Could not prepare the fast code: the disk has gone"]


def test_every_song_that_meets_a_full_disk_says_so(
    quick_method, session, song_file, qtbot, tmp_path, monkeypatch
):
    soundfile.write(tmp_path / "long.wav", np.tile(soundfile.read(song_file)[0], (3, 1)), RATE)
    monkeypatch.setattr("hpr_desktop.model.stems.cell_shelf.MEMORY_BYTES", 0)
    monkeypatch.setattr("hpr_desktop.model.stems.cell_shelf.ScratchAudio", _fail)
    for _ in range(2):
        with qtbot.waitSignal(session.notice, timeout=PATIENCE_MS) as notice:
            session.open(tmp_path / "long.wav")
        assert notice.args[0].endswith("kept separated: the disk has gone")
