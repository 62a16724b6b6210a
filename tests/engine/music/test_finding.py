from threading import Event

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose
from pytest import approx

from assets import demo_score
from assets.make_demo import LEAD_IN
from hpr_engine import Cancelled, HprError, find_beats, find_key
from hpr_engine.music import estimate_grid, measure_features
from hpr_engine.source import ArraySource
from tests.audio_files import RATE
from tests.shared_audio import shared
from tests.songs import chords, clicks, drums, steady

pytestmark = pytest.mark.filterwarnings("error")

TIME = np.arange(10 * RATE) / RATE
NOISE = 0.1 * np.random.default_rng(1).standard_normal(len(TIME))


def saw(hertz):
    return sum(0.1 * np.sin(2 * np.pi * hertz * n * TIME) / n for n in range(1, 20))


def test_five_minutes_to_a_click_get_one_exact_tempo_across_a_break():
    beats = steady(123.456, 615, start=1.234)
    audio = drums(beats, 301)
    audio[100 * RATE : 120 * RATE] = 0
    found = find_beats(audio, RATE)
    assert found.bpm == approx(123.456, rel=2e-5)
    assert_allclose(found.beats, beats, atol=0.003)


@pytest.mark.parametrize("bpm", [60, 72, 90, 128, 150, 174])
def test_a_metronome_gets_its_own_tempo_and_no_beats_in_the_silence(bpm):
    beats = steady(bpm, 30, start=2.1)
    found = find_beats(clicks(beats, beats[-1] + 3), RATE)
    assert found.bpm == bpm
    assert_allclose(found.beats, beats, atol=0.003)


@pytest.mark.parametrize(
    "bpm", [110 + 3 * np.sin(np.arange(100) / 10), np.linspace(100, 125, 100)], ids=["sway", "rush"]
)
def test_a_drummers_drift_is_followed(bpm):
    beats = np.cumsum(60 / bpm)
    assert_allclose(find_beats(drums(beats, beats[-1] + 1), RATE).beats, beats, atol=0.01)


@pytest.mark.parametrize(
    "bpm", [np.repeat([100, 140], 60), np.linspace(90, 135, 160)], ids=["jump", "climb"]
)
def test_a_change_of_tempo_is_followed_within_a_passage(bpm):
    beats = np.cumsum(60 / bpm)
    found = find_beats(drums(beats, beats[-1] + 1), RATE).beats
    assert np.mean(abs(beats[:, None] - found).min(axis=1) < 0.01) > 0.9


@pytest.mark.parametrize(("metre", "pickup"), [(4, 0), (4, 2), (3, 0), (3, 1)])
def test_bars_begin_where_the_chords_change(metre, pickup):
    beats = steady(112, 36, start=0.4)
    audio = clicks(beats, 20) + chords(beats[pickup:], 20, "D", metre)
    assert_allclose(find_beats(audio, RATE).downbeats, beats[pickup::metre], atol=0.005)


@pytest.mark.parametrize("bars", [1, 2, 4])
@pytest.mark.parametrize("bpm", [85, 123.4, 150])
def test_a_loop_is_exactly_as_long_as_its_bars(bpm, bars):
    found = find_beats(drums(steady(bpm, 4 * bars + 1), bars * 240 / bpm), RATE)
    assert found.bpm == approx(bpm, rel=2e-5)
    assert_allclose(found.downbeats, steady(bpm / 4, bars), atol=1e-4)


@pytest.mark.parametrize("seconds", [3, 5.1, 6, 8.1, 12])
def test_a_clip_is_not_taken_for_a_loop_at_another_tempo(seconds):
    assert find_beats(drums(steady(120, 30), seconds), RATE).bpm == approx(120, abs=0.05)


@pytest.mark.parametrize(("hint", "bpm"), [(87, 87), (174, 174), (175, 174), (140, 174)])
def test_a_hint_chooses_among_the_tempos_that_fit(hint, bpm):
    assert find_beats(drums(steady(174, 60, start=0.2), 21), RATE, bpm=hint).bpm == bpm


@pytest.mark.parametrize("claim", [0, -5, np.nan, np.inf, 100])
def test_a_loops_claim_is_ignored_if_it_is_nonsense_or_does_not_fit(claim):
    features = measure_features(ArraySource(drums(steady(120, 9), 4), RATE))
    assert estimate_grid(features, bpm=claim, loop=True).bpm == 120


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: np.zeros(0), id="empty"),
        pytest.param(lambda: np.ones(1), id="one sample"),
        pytest.param(lambda: 0 * TIME, id="silence"),
        pytest.param(lambda: 0 * TIME + 0.5, id="offset"),
        pytest.param(lambda: NOISE, id="noise"),
        pytest.param(lambda: np.cumsum(NOISE) / 100, id="rumble"),
        pytest.param(lambda: np.sin(2 * np.pi * 220 * TIME), id="sine"),
        pytest.param(lambda: saw(110) + saw(110.7), id="beating drone"),
        pytest.param(lambda: saw(110) + saw(165), id="open fifth"),
        pytest.param(lambda: NOISE * np.exp(-8 * TIME), id="one-shot"),
        pytest.param(lambda: saw(55) * np.exp(-3 * TIME), id="one note"),
    ],
)
def test_no_pulse_and_no_key_are_invented(make):
    beats, downbeats, bpm = find_beats(audio := make(), RATE)
    assert (len(beats), len(downbeats), bpm, find_key(audio, RATE)) == (0, 0, None, None)


@pytest.mark.parametrize("name", ["speech-male", "rain", "ocean", "vinyl_hiss"])
def test_speech_and_weather_have_no_pulse_and_no_key(name):
    audio, rate = soundfile.read(shared(f"solo/{name}.flac"))
    assert (find_beats(audio, rate).bpm, find_key(audio, rate)) == (None, None)


def test_drums_alone_have_no_key():
    assert find_key(drums(steady(120, 20), 10), RATE) is None


@pytest.mark.parametrize("cents", [0, -35])
@pytest.mark.parametrize("key", ["C major", "Eb major", "B major", "A minor", "F# minor"])
def test_a_cadence_over_drums_gives_its_key_even_out_of_tune(key, cents):
    beats = steady(140, 16)
    assert find_key(drums(beats, 7) + chords(beats, 7, key, cents=cents), RATE) == key


def test_the_demo_is_found_as_its_score_has_it():
    audio, rate = soundfile.read(demo_score.__file__.replace("demo_score.py", "demo.ogg"))
    found = find_beats(audio, rate)
    assert (found.bpm, find_key(audio, rate)) == (demo_score.TEMPO, "F major")
    assert_allclose(np.diff(found.downbeats), demo_score.seconds(demo_score.BEATS_PER_BAR))
    assert found.downbeats[0] == approx(LEAD_IN, abs=0.005)


@pytest.mark.parametrize(
    ("rate", "gains"), [(8000, [1]), (44_100, [1, -1]), (48_000, [0, 1e-3]), (11_025, [1e6] * 6)]
)
def test_rate_level_and_channels_change_nothing(rate, gains):
    beats = steady(100, 16, start=0.3)
    audio = np.outer(drums(beats, 10.3, rate) + chords(beats, 10.3, "Gm", rate=rate), gains)
    assert_allclose(find_beats(audio, rate).downbeats, beats[::4], atol=0.003)
    assert find_key(audio, rate) == "G minor"


def test_a_recording_is_read_in_tiles_and_threads_change_nothing():
    class Watched(ArraySource):
        def read(self, start, stop):
            assert stop - start < 25 * self.rate
            return super().read(start, stop)

    source, shares = Watched(np.tile(NOISE, 2), 8000), []
    alone = measure_features(source, workers=1, progress=shares.append)
    assert all(map(np.array_equal, alone, measure_features(source, workers=3)))
    assert len(shares) == 3 and shares[-1] == 1


@pytest.mark.parametrize("find", [find_beats, find_key])
def test_finding_can_be_cancelled_and_refuses_bad_audio(find):
    cancel = Event()
    with pytest.raises(Cancelled):
        find(np.tile(NOISE, 2), 8000, progress=lambda _: cancel.set(), cancel=cancel)
    with pytest.raises(HprError, match="NaN"):
        find(np.full(100, np.nan), RATE)


def test_a_hint_that_is_no_tempo_is_refused():
    with pytest.raises(HprError, match="BPM"):
        find_beats(NOISE, RATE, bpm="fast")


@pytest.mark.parametrize(("metre", "pickup"), [(5, 0), (5, 3), (7, 0), (7, 2)])
def test_bars_of_five_and_seven_are_found(metre, pickup):
    beats = steady(132, 12 * metre, start=0.4)
    audio = clicks(beats, 40) + chords(beats[pickup:], 40, "D", metre)
    assert_allclose(find_beats(audio, RATE).downbeats, beats[pickup::metre], atol=0.005)


@pytest.mark.parametrize("pause", [0.3, 0.5, 1.5, 2.75])
def test_beats_and_bars_are_found_again_after_a_pause(pause):
    before, after = steady(120, 48), steady(120, 48, start=24 + pause / 2)
    audio = sum(drums(part, 50) + chords(part, 50, "Am") for part in (before, after))
    found = find_beats(audio, RATE)
    assert found.bpm == approx(120, abs=0.05)
    for truth, times in ((1, found.beats), (4, found.downbeats)):
        assert abs(np.r_[before, after][::truth, None] - times).min(axis=1).max() < 0.005


def test_beats_are_found_after_a_long_intro_without_drums():
    beats = steady(124, 48, start=130.2)
    audio = drums(beats, 154) + np.resize(saw(110) + saw(165), 154 * RATE) / 4
    found = find_beats(audio, RATE)
    assert found.bpm == approx(124, abs=0.01)
    assert abs(beats[:, None] - found.beats).min(axis=1).max() < 0.005


@pytest.mark.parametrize("rest", [0.25, 0.5, 0.75])
def test_a_loop_begins_on_bar_one_though_its_first_hit_is_off_the_beat(rest):
    found = find_beats(clicks(steady(120, 8, start=rest / 2), 4), RATE)
    assert_allclose(found.downbeats, [0, 2], atol=1e-4)
