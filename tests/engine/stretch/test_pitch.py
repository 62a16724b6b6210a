import numpy as np
import pytest

from benchmarks.material import SHARED_AUDIO
from benchmarks.stretch_measures import partial_error, share_left_behind
from benchmarks.stretch_pieces import RATE, TRAINING, mono, vowel
from hpr_engine import render_remix, separate
from hpr_engine.stems import STEM_NAMES
from hpr_engine.stretch import Pace, Stretcher

TIME = np.arange(2 * RATE) / RATE
METHODS = ["fusion", "learned"]


def sine(hertz):
    return np.sin(2 * np.pi * hertz * TIME)


def struck(sound, decay, every):
    length = round(every * RATE)
    return np.resize((sound * np.exp(-TIME / decay))[:length], len(TIME))


def stretched(pace, *stems, period=None):
    """Of stems that repeat, each (frames,) or 0."""
    song = np.array(np.broadcast_arrays(*stems), np.float32)[..., None]

    def read(start, stop):
        return song.take(np.arange(start, stop), axis=1, mode="wrap")

    made = Stretcher(read, RATE, 1, pace, period=period, stems=STEM_NAMES[: len(stems)])
    return made.pull(pace.to_output(song.shape[1]))[..., 0]


def around(signal, hertz):
    """The spectrum within half a semitone, and each bin's distance in cents."""
    spectrum = abs(np.fft.rfft(signal * np.hanning(len(signal)), 1 << 20))[1:]
    cents = 1200 * np.log2(np.fft.rfftfreq(1 << 20, 1 / RATE)[1:] / hertz)
    return spectrum[abs(cents) < 50], cents[abs(cents) < 50]


def old_over_new(signal, hertz, semitones):
    old, new = (around(signal, hertz * 2 ** (steps / 12))[0].max() for steps in (0, semitones))
    return 20 * np.log10(old / new)


def decibels(signal, reference):
    return 10 * np.log10(np.mean(signal**2) / np.mean(reference**2) + 1e-30)


NOTES = {
    "bleep": (659, sine(659) * (TIME < 0.15)),
    "808": (62, struck(sine(62), 0.3, 1) + 0.15 * (sine(247) + sine(294) + sine(370))),
    "pluck": (98, struck(sum(sine(98 * k) / k for k in range(1, 7)), 0.08, 0.25)),
    "syllable": (196, np.pad(vowel("a", 196)[: RATE // 5, 0], RATE // 5)),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", NOTES)
def test_a_note_moves_whichever_stem_it_is_in(name, method):
    hertz, note = NOTES[name]
    assert old_over_new(render_remix(0.3 * note, RATE, method, pitch=4), hertz, 4) < -10


@pytest.mark.skipif(not SHARED_AUDIO.is_dir(), reason="needs the shared recordings")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "hertz"), [("short-note", 440), ("808-bass", 55), ("plucked-bass", 110)]
)
def test_notes_that_used_to_stay_behind_move(name, hertz, method):
    note = mono(SHARED_AUDIO / "field" / f"{name}.wav")
    assert old_over_new(render_remix(note, RATE, method, pitch=5), hertz, 5) < -10


@pytest.mark.skipif(not TRAINING.is_dir(), reason="needs the shared recordings")
@pytest.mark.parametrize("kind", ["kick", "snare", "cymbal"])
def test_a_recorded_drum_keeps_its_pitch(kind):
    drum = mono(TRAINING / "hits" / "muldjord" / f"{kind}-01.ogg")[:RATE, None]
    assert share_left_behind(render_remix(drum, RATE, "learned", pitch=5), drum, 5) > 0.9


def test_a_note_moves_and_a_kick_stays_though_both_stay_in_the_percussive_stem():
    kick = struck(np.sin(2 * np.pi * (50 * TIME - 2 * np.exp(-TIME / 0.02))), 0.05, 0.5)
    note = np.roll(struck(sine(523) + sine(1046) / 2, 0.15, 0.5), RATE // 4)
    harmonic, percussive, residual = stretched(Pace(pitch=3), 0, kick + note, 0)
    assert not harmonic.any()
    assert not residual.any()
    assert old_over_new(percussive, 523, 3) < -10
    assert percussive @ kick / (kick @ kick) > 0.9


@pytest.mark.parametrize("pace", [Pace(tempo=50), Pace(tempo=80), Pace(tempo=150), Pace(pitch=3)])
@pytest.mark.parametrize("chord", [(41, 49), (82.5, 98), (65.5, 82.5, 98)])
def test_low_notes_a_third_apart_stay_in_tune(chord, pace):
    heard = stretched(pace, sum(sine(hertz) * 0.8**k for k, hertz in enumerate(chord)), 0, 0)[0]
    for hertz in chord:
        spectrum, cents = around(heard, hertz * pace.ratio)
        assert abs(cents[spectrum.argmax()]) < 5


@pytest.mark.parametrize("hertz", [55, 60, 68])
def test_a_fast_bass_line_is_not_taken_for_a_chord_and_so_slows_down(hertz):
    heard = stretched(Pace(tempo=50), struck(sine(hertz), 0.06, 0.125), 0, 0)[0]
    pulses = abs(np.fft.rfft(heard**2))
    assert pulses[4 * 4] > pulses[8 * 4]  # in quarters of a hertz


def test_a_kick_outside_the_percussive_stem_is_not_smeared_by_the_long_frame():
    kick = np.roll(struck(sine(60), 0.04, 2), RATE)
    heard = stretched(Pace(tempo=80), kick, kick, 0)[0]
    assert decibels(heard[RATE : round(1.19 * RATE)], heard) < -30


@pytest.mark.parametrize("pace", [Pace(tempo=70), Pace(tempo=130), Pace(pitch=-3)])
def test_a_partial_at_the_crossover_keeps_its_level(pace):
    hiss = 0.01 * np.random.default_rng(0).normal(size=len(TIME))
    for hertz in range(3940, 4080, 20):
        heard = stretched(pace, sine(hertz) + sine(hertz + 330), 0, hiss)[0]
        assert abs(decibels(heard, sine(hertz) + sine(hertz + 330))) < 0.4  # 1 dB of one of them


@pytest.mark.parametrize("pace", [Pace(pitch=-1), Pace(pitch=2), Pace(tempo=93), Pace(tempo=121)])
@pytest.mark.parametrize("hertz", [41, 55, 220])
def test_a_loop_holds_its_level_at_the_seam(hertz, pace):
    loop = stretched(pace, sine(hertz), 0, 0, period=len(TIME))[0]
    cycle = round(RATE / hertz / pace.ratio)
    levels = np.convolve(np.roll(loop, RATE) ** 2, np.ones(cycle) * 2 / cycle, "valid")
    assert abs(10 * np.log10(levels)).max() < 1.5


@pytest.mark.parametrize("pitch", [-5, 5])
@pytest.mark.parametrize(("name", "hertz"), [("a", 110), ("i", 220)])
def test_kept_formants_sound_as_the_same_mouth_singing_the_new_note(name, hertz, pitch):
    sung, new = vowel(name, hertz), hertz * 2 ** (pitch / 12)
    shifted, kept = (render_remix(sung, RATE, pitch=pitch, formants=x) for x in ("shift", "keep"))
    errors = [partial_error(each, vowel(name, new), new) for each in (shifted, kept)]
    assert errors[1] < min(3.5, errors[0] / 3)
    assert abs(decibels(kept, sung)) < 1


def test_a_fourth_stem_is_a_voice_that_moves_and_alone_keeps_its_formants():
    sung, new = vowel("e", 150)[:, 0], 150 * 2 ** (5 / 12)
    shifted, kept = (
        stretched(Pace(pitch=5, formants=each), sung, 0, 0, sung) for each in ("shift", "keep")
    )
    assert np.array_equal(shifted[3], shifted[0])
    assert old_over_new(kept[3], 150, 5) < -30
    assert partial_error(kept[0, :, None], shifted[0, :, None], new) < 0.1
    assert partial_error(kept[3, :, None], vowel("e", new), new) < 3


@pytest.mark.parametrize(
    "keywords", [{"pitch": 3, "formants": "keep"}, {"tempo": 90, "tape": True}]
)
def test_the_stems_add_up_to_the_remix(keywords):
    song = 0.1 * NOTES["pluck"][1]
    remix = render_remix(song, RATE, **keywords)
    assert np.allclose(sum(separate(song, RATE, **keywords)), remix, atol=1e-5)


@pytest.mark.parametrize("tempo", [50, 93.7, 200])
def test_tape_is_resampling_alone_whatever_the_other_settings(tempo):
    pace = Pace(tempo=tempo, pitch=3, formants="keep", tape=True)
    heard = stretched(pace, sine(440), sine(100), 0)
    time = np.arange(heard.shape[1]) / RATE * tempo / 100
    assert np.allclose(heard[:2], np.sin(2 * np.pi * np.outer([440, 100], time)), atol=1e-3)
    assert pace.pitch_of("percussive") == pytest.approx(12 * np.log2(tempo / 100))


def test_tape_at_the_song_s_own_tempo_changes_nothing():
    assert Pace(pitch=3, tape=True).neutral
