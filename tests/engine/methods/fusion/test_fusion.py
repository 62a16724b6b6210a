from functools import partial

import numpy as np
import pytest
import soxr

from benchmarks import artefacts, quality
from benchmarks.artefacts import RATE, energy_db
from benchmarks.material import drum_mixtures, fresh_mixtures, paper_item, vibrato_item
from hpr_engine import Fusion, read, separate
from tests.shared_audio import shared


@pytest.fixture(scope="module")
def songs():
    shared("songs")
    return drum_mixtures()


def rising(values):
    return (np.diff(values) > 0).all()


def test_the_default_finds_the_drums_in_real_songs(songs):
    assert np.greater_equal(quality.drum_scores(separate, songs), [5.7, 3.9, 7.5]).all()


def test_the_gain_over_librosa_holds_on_fresh_mixtures():
    shared("solo")
    librosa_scores = np.array([4.11, 2.33, 8.11])
    assert (quality.drum_scores(separate, fresh_mixtures()) > librosa_scores + 0.8).all()


def test_the_same_setting_serves_the_paper_item():
    shared("paper")
    excerpt = partial(artefacts.under_way, separate)
    assert np.mean(quality.item_scores(excerpt, *paper_item())) >= 8.5


def test_the_same_setting_keeps_vibrato_whole():
    tone, impulses, _ = quality.item_scores(separate, *vibrato_item())
    assert tone >= 20
    assert impulses >= 0


def test_a_click_over_a_held_tone_has_little_pre_echo():
    assert artefacts.pre_echo(separate) < -40


@pytest.mark.parametrize("pink", [False, True])
def test_steady_noise_goes_to_the_residual_without_chirps(pink):
    noise = artefacts.steady_noise(6, pink=pink)
    stems = artefacts.under_way(separate, noise, RATE)
    assert energy_db(stems.percussive, noise) < -20
    assert energy_db(stems.residual, noise) > -1.5
    assert max(artefacts.chirps(separate, pink=pink)) < -43


def test_two_sources_panned_apart_hold_stiller_than_with_separate_channels(songs):
    linked = artefacts.image_spread(separate, *songs[0])
    alone = artefacts.image_spread(quality.by(Fusion(stereo="separate")), *songs[0])
    assert np.less(linked, np.subtract(alone, 3)).all()


def test_a_song_splits_alike_however_it_arrives(songs):
    differences = quality.changed_song(separate, sum(songs[3]))
    limits = {"40 dB quieter": -100, "Nothing above 16 kHz": -45}
    for change, stems in differences.items():
        assert max(stems) < limits.get(change, -23), change


def test_a_walking_bass_stays_in_the_same_stems_at_48_khz():
    def shares(audio, rate):
        return [np.vdot(stem, audio) / np.vdot(audio, audio) for stem in separate(audio, rate)]

    song = read(shared("whole/vibe-ace.ogg"))[0][: 20 * RATE]
    resampled = soxr.resample(song, RATE, 48_000)
    assert shares(resampled, 48_000) == pytest.approx(shares(song, RATE), abs=0.02)


def test_at_residual_zero_it_is_a_two_way_split_with_the_same_drums(songs):
    song = sum(songs[2])
    two_way = separate(song, RATE, Fusion(residual_amount=0))
    assert not two_way.residual.any()
    np.testing.assert_allclose(two_way.percussive, separate(song, RATE).percussive, atol=1e-6)


@pytest.mark.parametrize(
    ("control", "stem"),
    [
        ("drum_body", "percussive"),
        ("hit_sensitivity", "percussive"),
        ("residual_amount", "residual"),
    ],
)
def test_turning_up_a_control_brings_more_of_what_it_names(songs, control, stem):
    song = sum(songs[2])
    levels = [
        energy_db(getattr(separate(song, RATE, Fusion(**{control: value})), stem), song)
        for value in (0, 25, 50, 75, 100)
    ]
    assert rising(levels)
    assert levels[-1] - levels[0] > 2
