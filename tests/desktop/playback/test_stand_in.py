from types import SimpleNamespace

import numpy as np
import pytest

from hpr_desktop.playback.feeder import Sound
from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.player import Player
from hpr_desktop.playback.stand_in import PlainMixer, Playable, Unseparated
from hpr_engine.remix import Mix, Remix, Setting
from hpr_engine.stretch import Pace
from tests.desktop.playback import rig
from tests.desktop.playback.rig import RATE, Rig, click_db, tones

ONLY_FIRST = Setting(mix=Mix(soloed=frozenset({"harmonic"})))


def pitches(sound):
    """Which of the stems' three tones are in the last quarter of a second."""
    spectrum = np.abs(np.fft.rfft(sound[-RATE // 4 :, 0] * np.hanning(RATE // 4), RATE))
    return [hertz for hertz in (211, 307, 401, 422) if spectrum[hertz] > 300]


def test_the_plain_mixer_plays_the_song_exactly_and_jumps_without_a_click(monkeypatch):
    monkeypatch.setattr(rig, "Mixer", PlainMixer)
    stems = tones()
    plain = Rig(Unseparated(stems), position=1_000)
    np.testing.assert_array_equal(plain.play_song(60_000), stems.song.read(1_000, 61_000))
    for change in ({"position": 5_000}, {"loop": (4_000, 9_000)}, {"playing": False}):
        plain.change(**change)
        heard = plain.play(9_000)
    assert click_db(heard) < -70
    assert plain.mixer.silent and not heard[-5_000:].any()


@pytest.fixture
def first_run(output):
    state, said = SimpleNamespace(playable=Playable.UNKNOWN, stems=tones(seconds=60)), []
    state.player = Player(
        output, changed=lambda: None, failed=said.append, notice=said.append,
        playable=lambda: state.playable,
    )  # fmt: skip
    state.player.set_sound(state.stems, Sound(Remix(ONLY_FIRST, Pace(pitch=12))))
    state.player.play()
    yield state
    state.player.close()
    assert not said


def test_the_original_plays_until_the_stems_can_and_then_the_pitch_follows(
    first_run, output, qtbot
):
    def hear(stream, expected):
        def heard():
            sound = output.streams[stream].recording() if len(output.streams) > stream else []
            return len(sound) > RATE // 2 and pitches(sound) == expected

        qtbot.waitUntil(heard)

    player, stems = first_run.player, first_run.stems
    first_run.playable, stems.ready = Playable.ORIGINAL, 0
    hear(0, [211, 307, 401])
    assert player.standing_in and type(output.streams[0].mixer) is PlainMixer
    first_run.playable, before = Playable.STEMS, player.position
    qtbot.waitUntil(lambda: player.position > before + RATE // 4)
    assert player.standing_in
    stems.ready = stems.frames
    hear(1, [211])
    assert not player.standing_in and player.pace_waits and player.position > before + RATE // 2
    first_run.playable = Playable.ALL
    hear(1, [422])
    assert len(output.streams) == 2 and not player.pace_waits


def test_kernels_that_come_from_the_cache_need_no_stand_in(first_run, output, qtbot):
    qtbot.wait(100)
    assert not output.streams
    first_run.playable = Playable.ALL
    qtbot.waitUntil(lambda: first_run.player.position > 0)
    assert [type(stream.mixer) for stream in output.streams] == [Mixer]


def test_the_out_fader_turns_the_original_down(first_run, output, qtbot):
    first_run.playable = Playable.ORIGINAL
    qtbot.waitUntil(lambda: first_run.player.position > RATE // 4)
    first_run.player.set_sound(first_run.stems, Sound(Remix(Setting(output_level=-20))))
    recording = output.streams[0].recording
    qtbot.waitUntil(lambda: bool(0.08 < np.abs(recording()[-RATE // 4 :]).max() < 0.091))
