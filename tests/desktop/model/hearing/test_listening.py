"""What reaches the device, with the real engine and the real callback."""

from dataclasses import replace

import numpy as np
import pyloudnorm
import pytest
import soundfile

from hpr_engine.export import ExportOptions
from hpr_engine.methods import make_method
from hpr_engine.remix import LEVELS, OFF, TONE, Mix, Section, Setting, control_names
from hpr_engine.separation import separate
from hpr_engine.stems import STEM_NAMES
from tests.desktop.conftest import PATIENCE_MS
from tests.mixing import export_remix

RATE = 22_050
FADE = round(RATE / 100)
NONE = frozenset()


@pytest.fixture
def short_song(song_file, tmp_path):
    """Short enough to fit a deck whole, so a busy machine cannot interrupt it."""
    audio = soundfile.read(song_file, dtype="float32")[0][1_000 : 1_000 + RATE * 7 // 10]
    soundfile.write(tmp_path / "short.wav", audio, RATE, subtype="FLOAT")
    return tmp_path / "short.wav"


@pytest.fixture
def hear(session, output, qtbot):
    """Plays the song through, and returns what the device got, without the fades around it."""

    def hear():
        qtbot.waitUntil(lambda: session.listening.stems.progress == 1, timeout=PATIENCE_MS)
        session.listening.level.take_stems()
        qtbot.waitUntil(lambda: session.listening.level.settled, timeout=PATIENCE_MS)
        session.transport.play()
        qtbot.waitUntil(lambda: not session.transport.playing, timeout=PATIENCE_MS)
        blocks = output.streams[-1].mixer.blocks  # the limiter still holds the end
        qtbot.waitUntil(lambda: output.streams[-1].mixer.blocks > blocks + 2, timeout=PATIENCE_MS)
        sound = output.streams[-1].recording()
        lead = output.streams[-1].mixer.fade_frames
        return sound[np.flatnonzero(sound.any(axis=1))[0] + lead :][: session.song.frames]

    return hear


@pytest.mark.parametrize(
    "setting",
    [
        Setting(make_method("learned"), Mix(-4.0, 2.0, OFF)),
        Setting(make_method("hpr", beta=3.0), Mix(1.5, 0.0, 6.0, muted=frozenset({"percussive"}))),
        Setting(mix=Mix(12.0, 12.0, 6.0)),
        Setting(mix=Mix(0.0, 5.0, -2.0), output_level=11.0, limit=True),
        Setting(
            sections=(
                Section(0.1, 0.26, {"percussive": 6, "harmonic_mid": -6}, fade_in=0.1),
                Section(0.26, 0.5, {"residual_high": OFF, "harmonic": 12}),
            ),
            output_level=4.0,
            limit=True,
        ),
        Setting(
            make_method("learned"),
            Mix(-3.0, voice=12, voice_high=-9),
            (Section(0.2, 0.4, {"voice": OFF, "percussive": 4}),),
            output_level=9.0,
            limit=True,
        ),
        Setting(
            mix=Mix(attack=9, tail=-12, percussive_low=3, harmonic_pan=-60, bass_width=0),
            sections=(Section(0.3, 0.5, {"tail": 6, "percussive_pan": 100}, fade_in=0.1),),
            limit=True,
        ),
    ],
    ids=["default method", "hpr", "turned down", "limited", "sections", "voice", "shaped"],
)
def test_the_player_and_the_export_cancel_out(open_song, short_song, hear, tmp_path, setting):
    session = open_song(short_song)
    session.document.set_setting(setting)
    heard = hear()
    export_remix(session.song, setting, tmp_path / "out.wav", ExportOptions(depth="float"))
    exported = soundfile.read(tmp_path / "out.wav", dtype="float32")[0]
    assert np.abs(exported - session.song.read(0, len(heard))).max() > 0.01
    # Playback fades in and out around a song that is cut off, and the limiter hears those fades.
    inside = slice(RATE // 7, -FADE) if setting.limit else slice(None)
    assert np.abs(heard - exported)[inside].max() < 1e-6


def test_original_plays_the_file_whatever_the_setting(open_song, short_song, hear):
    session = open_song(short_song)
    session.document.set_mix(Mix(OFF, 6.0, 0.0))
    session.transport.set_original(True)
    assert np.abs(hear() - soundfile.read(short_song)[0]).max() < 1e-6
    session.document.set_mix(Mix(OFF, 3.0, 0.0))
    assert not session.transport.original


def test_with_match_loudness_a_louder_mix_is_heard_at_the_originals_loudness(
    open_song, short_song, hear
):
    session = open_song(short_song)
    session.document.set_mix(Mix(9.0, 0.0, 3.0))
    session.transport.set_match_loudness(True)
    loudness = pyloudnorm.Meter(RATE).integrated_loudness
    assert loudness(hear()) == pytest.approx(loudness(soundfile.read(short_song)[0]), abs=0.2)
    session.transport.set_match_loudness(False)
    assert session.listening.sound.gain > 0.9


def test_a_copied_slot_is_matched_like_the_one_it_came_from(loaded_session, qtbot):
    session = loaded_session
    session.transport.set_match_loudness(True)
    session.document.set_setting(Setting(make_method("hpr", beta=8.0), Mix(-6.0, 0.0, 12.0)))
    qtbot.waitUntil(lambda: session.activity.progress is None, timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: session.listening.level.settled, timeout=PATIENCE_MS)
    gain = session.listening.sound.gain
    session.document.copy_to_other_slot()
    session.document.select_slot(1)
    assert session.listening.sound.gain == pytest.approx(gain) != 1


def test_changing_method_and_slot_never_interrupts_the_sound(open_song, output, qtbot, tmp_path):
    # A steady signal whose level cannot dip unless playback does.
    soundfile.write(tmp_path / "level.wav", np.full(3 * RATE, 0.5), RATE, subtype="FLOAT")
    session = open_song(tmp_path / "level.wav")
    session.transport.set_looping(True)
    session.transport.play()
    for change in (
        lambda: None,
        lambda: session.document.set_method(make_method("hpr")),
        lambda: session.document.select_slot(1),
        lambda: session.document.select_slot(0),
    ):
        change()
        qtbot.waitUntil(
            lambda: session._player.heard is session.listening.stems, timeout=PATIENCE_MS
        )
    start = session.transport.position
    qtbot.waitUntil(lambda: abs(session.transport.position - start) > 4 * FADE, timeout=PATIENCE_MS)
    sound = output.streams[0].recording()[:, 0]
    np.testing.assert_allclose(sound[np.flatnonzero(sound)[0] + FADE :], 0.5, atol=1e-6)


def test_a_song_plays_before_it_is_all_separated(session, song_file, qtbot, tmp_path):
    soundfile.write(tmp_path / "long.wav", np.tile(soundfile.read(song_file)[0], (30, 1)), RATE)
    session.song_changed.connect(session.activity.cancel)
    session.song_changed.connect(session.transport.play)
    session.open(tmp_path / "long.wav")
    qtbot.waitUntil(lambda: session.listening.levels().output > 0.1, timeout=PATIENCE_MS)
    assert session.listening.stems.progress < 0.5
    assert session.activity.cancelled
    qtbot.waitUntil(
        lambda: session.activity.text.startswith("Separation stopped"), timeout=PATIENCE_MS
    )


def test_energy_shares_are_those_of_the_loop_while_it_is_on(loaded_session, song_file):
    stems = np.array(separate(soundfile.read(song_file, dtype="float32")[0], RATE, "learned"))
    cell = loaded_session.listening.stems.cell
    for loop in (None, (cell, 2 * cell)):
        loaded_session.document.set_loop(loop)
        part = stems[:, slice(*(loop or (None,)))]
        energy = (part * part.sum(axis=0)).sum(axis=(1, 2))
        assert loaded_session.listening.energy_shares()[:3] == pytest.approx(
            energy / energy.sum(), rel=1e-3
        )


def test_a_new_remix_starts_with_the_learned_method(open_song, song_file):
    session = open_song(song_file)
    assert session.document.slots == (Setting(make_method("learned")),) * 2
    expected = separate(soundfile.read(song_file, dtype="float32")[0], RATE, "learned")
    np.testing.assert_array_equal(session.listening.stems.read(0, session.song.frames), expected)


def test_a_boost_is_forgotten_where_a_stopped_separation_cannot_measure_again(
    open_song, song_file, qtbot, tmp_path
):
    soundfile.write(tmp_path / "long.wav", np.tile(soundfile.read(song_file)[0], (3, 1)), RATE)
    session = open_song(tmp_path / "long.wav")
    level = session.listening.level
    session.document.set_mix(Mix(12, 12, 6))
    qtbot.waitUntil(lambda: level.settled and level.gain_db < -6, timeout=PATIENCE_MS)
    session.activity.cancel()
    session.document.set_method(make_method("hpr"))
    session.document.set_mix(Mix(-6, -6, -9))
    qtbot.waitUntil(lambda: level.settled and session.listening.stems.progress > 0)
    qtbot.waitUntil(lambda: level.gain_db == 0)
    assert session.listening.stems.progress < 0.5


def _edit_at_random(session, rng, songs, open_song):
    document, frames = session.document, session.song.frames
    levels = dict(
        zip(
            rng.choice(control_names(group=LEVELS) + control_names(group=TONE), 3),
            rng.choice([OFF, -9, 0, 6, 12], 3),
            strict=True,
        )
    )
    edits = [
        lambda: session.sections.set_levels(levels),
        lambda: document.set_mix(Mix(*rng.uniform(-12, 12, 3))),
        lambda: document.set_method(make_method(str(rng.choice(["hpr", "fusion", "learned"])))),
        lambda: document.change_setting(limit=not document.setting.limit),
        lambda: document.change_setting(output_level=rng.uniform(-12, 12)),
        lambda: document.toggle_stem(rng.choice(["muted", "soloed"]), str(rng.choice(STEM_NAMES))),
        lambda: session.sections.all or session.sections.add((frames // 3, frames // 2)),
        lambda: document.select_slot(1 - document.active_slot),
        lambda: document.set_split("voice", "voice" not in document.setting.mix.stems),
        document.copy_to_other_slot,
        document.undo_stack.undo,
        document.undo_stack.redo,
        session.activity.cancel,
        lambda: open_song(songs[rng.integers(len(songs))]),
    ]
    edits[rng.integers(len(edits))]()
    document.end_gesture()


@pytest.mark.parametrize("seed", range(6))
def test_after_any_edits_undo_and_opening_the_player_agrees_with_the_export(
    open_song, short_song, hear, qtbot, tmp_path, seed
):
    rng, loud = np.random.default_rng(seed), tmp_path / "loud.wav"
    soundfile.write(loud, np.clip(4 * soundfile.read(short_song)[0], -0.99, 0.99), RATE, "PCM_16")
    session = open_song(short_song)
    for _ in range(25):
        _edit_at_random(session, rng, [short_song, loud], open_song)
        if rng.random() < 0.2:  # so that some of the passing sounds are measured
            qtbot.waitUntil(lambda: session.listening.level.settled, timeout=PATIENCE_MS)
    session.document.set_mix(replace(session.document.setting.mix, muted=NONE, soloed=NONE))
    session.sections.select(None)
    session.sections.set_levels({"residual": -1})  # never silent, which `hear` could not place
    qtbot.waitUntil(lambda: session.listening.stems.progress == 1, timeout=PATIENCE_MS)
    heard = hear()
    options = ExportOptions(depth="float")
    export_remix(session.song, session.document.remix, tmp_path / "out.wav", options)
    exported = soundfile.read(tmp_path / "out.wav", dtype="float32")[0]
    assert np.abs(heard - exported)[RATE // 7 : -FADE].max() < 1e-5
