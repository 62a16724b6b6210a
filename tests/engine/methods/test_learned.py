import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from benchmarks import artefacts, quality
from benchmarks.artefacts import RATE, energy_db
from benchmarks.material import drum_mixtures
from hpr_engine import HprError, separate
from hpr_engine.methods import Learned, learned
from tests.shared_audio import shared

by_learned = quality.by(Learned())


@pytest.fixture(scope="module")
def songs():
    shared("songs")
    return drum_mixtures()


@pytest.fixture(scope="module")
def varied():
    shared("varied")
    return drum_mixtures("varied")


def test_it_finds_the_drums_in_real_songs(songs, varied):
    assert np.greater_equal(quality.drum_scores(by_learned, songs), [7.35, 4.55, 9.3]).all()
    assert np.greater_equal(quality.drum_scores(by_learned, varied), [6.9, 4.25, 8.5]).all()


def test_a_band_alone_leaves_little_in_the_drums_and_drums_alone_stay_whole(varied):
    stray, whole = quality.solo_scores(by_learned, varied)
    assert stray < -25
    assert whole > 20


def test_a_click_over_a_held_tone_has_little_pre_echo():
    assert artefacts.pre_echo(by_learned) < -40


@pytest.mark.parametrize("pink", [False, True])
def test_steady_noise_stays_out_of_the_drums_and_does_not_chirp(pink):
    noise = artefacts.steady_noise(6, pink=pink)
    assert energy_db(artefacts.under_way(by_learned, noise, RATE).percussive, noise) < -20
    assert max(artefacts.chirps(by_learned, pink=pink)) < -43


def test_a_song_splits_alike_however_it_arrives(songs):
    limits = {"40 dB quieter": -60, "3 s of digital silence on each side": -60}
    for change, stems in quality.changed_song(by_learned, sum(songs[2])).items():
        assert max(stems) < limits.get(change, -23), change


def test_a_dc_offset_under_a_song_goes_to_the_harmonic_stem(songs):
    song = sum(songs[0])
    usual, raised = (by_learned(song + offset, RATE) for offset in (0, 0.3))
    assert energy_db(raised.percussive - usual.percussive, usual.percussive) < -30
    assert np.mean(raised.harmonic - usual.harmonic) == pytest.approx(0.3, abs=1e-3)


def test_drums_only_leads_from_fusion_to_the_drums(songs):
    drums, rest = songs[2]
    split = partial(separate, drums + rest, RATE)
    for ours, fusions in zip(split(Learned(drums_only=0)), split("fusion"), strict=True):
        assert energy_db(ours - fusions, fusions) < -30
    errors = [energy_db(split(Learned(drums_only=x)).percussive - drums, drums) for x in (0, 50)]
    assert errors[1] < errors[0] - 0.5


@pytest.mark.parametrize(
    ("control", "stem"), [("hit_sensitivity", "percussive"), ("residual_amount", "residual")]
)
def test_turning_up_a_control_brings_more_of_what_it_names(songs, control, stem):
    song = sum(songs[2])
    levels = [
        energy_db(getattr(separate(song, RATE, Learned(**{control: value})), stem), song)
        for value in (10, 50, 100)
    ]
    assert (np.diff(levels) > 0.5).all()


def test_at_residual_zero_it_is_a_two_way_split_with_the_same_drums(songs):
    song = sum(songs[2])
    two_way = separate(song, RATE, Learned(residual_amount=0))
    assert not two_way.residual.any()
    np.testing.assert_allclose(two_way.percussive, by_learned(song, RATE).percussive, atol=1e-6)


def test_it_runs_without_pytorch():
    program = """
import sys, numpy, hpr_engine
sys.modules["torch"] = None
hpr_engine.separate(numpy.ones(99), 8000, "learned")
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short"])
def test_missing_or_damaged_weights_get_a_clear_error(monkeypatch, tmp_path, content):
    monkeypatch.setattr(learned, "WEIGHTS", tmp_path / "weights.npz")
    if content is not None:
        learned.WEIGHTS.write_bytes(content)
    with pytest.raises(HprError, match="install HPR Desktop again"):
        learned.shipped_network.__wrapped__()
