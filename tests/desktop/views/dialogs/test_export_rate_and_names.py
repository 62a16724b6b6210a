"""The sample rate, the song's own format, names with a tempo and key, and a voice at any pace."""

import numpy as np
import pytest
import soundfile

from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.song.opening import neighbour
from hpr_desktop.views.dialogs.export import ExportDialog
from hpr_desktop.views.dialogs.queue import QueueDialog
from hpr_engine.remix import OFF, Mix
from tests.audio_files import RATE, files_in, write
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.views.dialogs.forms import choose, type_name
from tests.songs import chords, drums, steady

BEATS = steady(120, 16)
BAND = drums(BEATS, 8) + chords(BEATS, 8, "Am")


@pytest.fixture
def song(tmp_path, song_in_bars):
    """Asking for `song_in_bars` lets the window search for beats."""
    return write(tmp_path / "in" / "Tune_120bpm_Amin.flac", BAND, RATE, "PCM_16", "FLAC")


@pytest.fixture
def dialog(session, open_song, song, show):
    open_song(song)
    return show(ExportDialog(session, Preferences()))


def test_the_proposed_name_never_repeats_what_is_no_longer_true(dialog, session, export, song):
    assert dialog.name.text() == "Tune_120bpm_Amin remix"
    session.document.change_pace(pitch=2)
    assert dialog.name.text() == "Tune_120bpm Bm remix"
    session.document.change_pace(tempo=110)
    session.document.set_mix(Mix(percussive=OFF))
    assert dialog.name.text() == "Tune No drums 132bpm Bm remix"
    export()
    assert (song.parent / "Tune No drums 132bpm Bm remix.wav").exists()
    assert neighbour(song, 1) is neighbour(song, -1) is None


def test_a_loop_is_named_by_its_bars_and_has_its_length_at_any_rate(dialog, session, export, song):
    session.bars.loop_bars(3 * RATE, 2)
    dialog.choose_loop()
    assert dialog.name.text() == "Tune_120bpm_Amin loop bars 2-3 remix"
    choose(dialog.form.format, "source")
    choose(dialog.form.rate, 48_000)
    export()
    info = soundfile.info(song.with_name("Tune_120bpm_Amin loop bars 2-3 remix.flac"))
    assert (info.samplerate, info.frames) == (48_000, 4 * 48_000)


def test_only_the_rates_of_the_format_are_offered(dialog):
    choose(dialog.form.rate, 44_100)
    choose(dialog.form.format, "opus")
    assert dialog.form.order().options.rate is None and dialog.form.rate.count() == 2


def test_the_accompaniment_follows_tempo_and_pitch(dialog, session, export, song, qtbot):
    session.document.change_pace(tempo=80, pitch=-2)
    dialog.form.products.buttons["voice"].click()
    type_name(dialog, qtbot, "{song} {stem} {bpm} {key}")
    export()
    audio, _ = soundfile.read(song.with_name("Tune accompaniment 96 Gm.wav"))
    bass = np.abs(np.fft.rfft(audio[RATE // 4 : 2 * RATE], 4 * RATE))[360:480]
    assert len(audio) == 10 * RATE and 90 + bass.argmax() / 4 == pytest.approx(98, abs=1)


def test_the_queue_has_all_of_them(session, show, song, tmp_path, qtbot):
    dialog = show(QueueDialog(session, Preferences()))
    dialog.form.folder.setText(str(out := tmp_path / "out"))
    dialog.form.products.buttons["voice"].click()
    choose(dialog.form.format, "source")
    choose(dialog.form.rate, 32_000)
    dialog.form.name.setText("{stem} {bpm}")
    qtbot.keyClicks(dialog.bpm, "128")
    dialog.add([song])
    qtbot.waitUntil(dialog.start_button.isEnabled)
    dialog.start_button.click()
    qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)
    assert files_in(out) == [f"{song.stem}/{name} 128.flac" for name in ("accompaniment", "voice")]
    assert soundfile.info(out / files_in(out)[0]).frames == pytest.approx(7.5 * 32_000, abs=50)
