import struct

import av
import numpy as np
import pytest

from hpr_engine.remix import Mix
from hpr_engine.saved import load_remix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click, press


@pytest.fixture
def loop_file(song_file):
    """`song_file`, with a sampler's loop over all of it."""
    loop = struct.pack("<9I6I", 0, 0, 45351, 60, 0, 0, 0, 1, 0, 0, 0, 0, 4 * 22_050 - 1, 0, 0)
    body = song_file.read_bytes()[8:] + b"smpl" + struct.pack("<I", len(loop)) + loop
    (path := song_file.with_name("loop.wav")).write_bytes(
        b"RIFF" + struct.pack("<I", len(body)) + body
    )
    return path


@pytest.fixture
def tracks_file(tmp_path):
    """Two seconds on each track: mono at 0.25, mono at 0.5, and stereo at twice the rate."""
    kinds = [("mono", 8000, 0.25), ("mono", 8000, 0.5), ("stereo", 16_000, 0.125)]
    with av.open(path := tmp_path / "tracks.mov", "w") as file:
        streams = [file.add_stream("pcm_s16le", rate, layout=layout) for layout, rate, _ in kinds]
        for stream, (layout, rate, level) in zip(streams, kinds, strict=True):
            samples = np.full((1, 2 * rate * stream.channels), level * 32768, np.int16)
            frame = av.AudioFrame.from_ndarray(samples, "s16", layout)
            frame.rate, frame.pts = rate, 0
            file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


@pytest.fixture
def choose_track(window, session, qtbot):
    def choose_track(text):
        window.track_menu.aboutToShow.emit()
        with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
            next(each for each in window.track_menu.actions() if each.text() == text).trigger()

    return choose_track


def test_an_ordinary_song_comes_with_no_offer(window):
    assert not any(
        w.isVisible() for w in (window.offers.bar, window.status.wrap, window.status.track)
    )
    assert not window.track_menu.menuAction().isEnabled()
    press("W")
    assert window.session.document.remix.wrap and window.status.wrap.isChecked()


def test_a_loop_is_offered_wrapping_but_not_given_it(window, session, open_song, loop_file):
    open_song(loop_file)
    assert not session.document.remix.wrap and not session.document.modified
    click(window.offers.bar.buttons["Treat as a Seamless Loop"])
    assert session.listening.stems.wrap and session.transport.looping
    assert not window.offers.bar.isVisible()
    window.status.wrap.click()
    assert not session.document.remix.wrap and not window.offers.bar.isVisible()
    session.save(saved := loop_file.with_suffix(".hpr"))
    open_song(saved)
    assert not window.offers.bar.isVisible() and window.status.wrap.isVisible()


def test_tracks_are_told_of_once_and_can_be_paired(
    window, session, open_song, tracks_file, choose_track
):
    open_song(tracks_file)
    assert window.offers.bar.label.text() == "This file has 3 sound tracks. You hear track 1."
    assert not window.banner.isVisible()
    choose_track("Tracks 1 + 2 as stereo")
    assert session.song.read(100, 101).tolist() == [[0.25, 0.5]]
    assert window.status.track.text() == "Tracks 1 + 2 of 3" and not window.offers.bar.isVisible()
    assert window.isWindowModified()
    choose_track("Track 1: mono")
    assert not window.isWindowModified()


def test_another_track_keeps_the_remix_and_its_times_and_is_saved(
    window, session, open_song, tracks_file, choose_track, tmp_path
):
    open_song(tracks_file)
    session.document.set_mix(Mix(harmonic=-6))
    session.document.set_loop((4000, 12_000))
    session.transport.seek(8000)
    session.save(saved := tmp_path / "a.hpr")
    choose_track("Track 2: mono")
    assert session.document.undo_stack.count() == 2
    choose_track("Track 3: stereo")
    assert session.document.setting.mix == Mix(harmonic=-6) and session.remix_path == saved
    assert (session.document.loop, session.transport.position) == ((8000, 24_000), 16_000)
    press("Ctrl+S")
    assert load_remix(saved).track == (3,) and not window.isWindowModified()
    assert open_song(saved).song.rate == 16_000 and not window.isWindowModified()
