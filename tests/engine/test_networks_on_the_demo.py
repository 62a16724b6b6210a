"""Floors for both shipped networks on the demo's known parts, so that a clean clone scores them."""

import numpy as np
import pytest

from assets import demo_score as score
from assets import make_demo
from assets.demo_instruments import RATE
from hpr_engine import render_remix, separate, separate_voice
from hpr_engine.analysis.scores import lift, plain_sdr
from tests.singing import worded_singer

BEATS = 8
SECONDS = score.seconds(BEATS)


@pytest.fixture(scope="module")
def level():
    """Two bars of each of the demo's instruments, all equally loud."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(make_demo, "DURATION", SECONDS)
        patch.setattr(score, "DRUM_HITS", [hit for hit in score.DRUM_HITS if hit[1] < BEATS])
        for line in ("BASS", "PIANO", "STRINGS", "TUNE"):
            patch.setattr(score, line, [note for note in getattr(score, line) if note.beat < BEATS])
        tracks = make_demo.render_tracks(np.random.default_rng(0))
    return {name: 0.05 * track / track.std() for name, track in tracks.items()}


@pytest.fixture
def parts(level):
    return level["drums"], level["bass"] + level["piano"] + 0.4 * level["strings"]


def test_learned_finds_the_demo_s_drums(parts):
    drums, band = parts
    sdr = plain_sdr(drums, separate(drums + band, RATE, "learned").percussive)
    assert sdr > 7.4  # it scores 7.9, and `fusion` alone 5.7


def test_learned_finds_a_singer_over_the_demo(parts):
    voice = worded_singer(SECONDS, RATE)[:, None].repeat(2, axis=1)
    sdr = plain_sdr(voice, separate_voice(voice + sum(parts), RATE, "learned").voice)
    assert sdr > 11.6  # it scores 12.1


def test_six_decibels_on_the_fader_lift_the_demo_s_bass_by_three_and_a_half(parts, level):
    song, bass = np.float32(sum(parts)), np.float32(level["bass"])
    found = render_remix(song, RATE, bass=6.0206) - song
    assert lift(bass, song - bass, found) > 3.5
