"""The demo and the icon that ship with the app."""

from itertools import pairwise

import numpy as np
import pyloudnorm
import pytest
import soundfile
from PIL import Image, ImageColor

from assets import demo_instruments as instruments
from assets import demo_score as score
from assets.make_demo import DURATION, LEAD_IN, LOUDNESS
from hpr_desktop import resources
from hpr_desktop.views import theme
from hpr_engine.analysis import overview
from hpr_engine.separation import separate


@pytest.fixture(scope="module")
def demo():
    return soundfile.read(resources.DEMO, dtype="float32")


def test_the_demo_is_small_tagged_stereo_with_room_for_the_faders(demo):
    audio, rate = demo
    assert audio.shape == (round(DURATION * rate), 2)
    assert resources.DEMO.stat().st_size < 600_000
    with soundfile.SoundFile(resources.DEMO) as file:
        assert file.title == score.TITLE
    assert pyloudnorm.Meter(rate).integrated_loudness(audio) == pytest.approx(LOUDNESS, abs=0.2)
    assert 20 * np.log10(np.abs(audio).max()) < -3
    assert np.abs(audio[[0, -1]]).max() < 0.002


def test_every_fader_has_something_to_do_in_the_demo(demo):
    audio, rate = demo
    for stem in separate(audio, rate):
        assert pyloudnorm.Meter(rate).integrated_loudness(stem) > LOUDNESS - 16


def test_the_demo_plays_its_tune_in_tune(demo):
    audio, rate = demo
    for note in (note for note in score.TUNE if note.length >= 1):
        first = round((LEAD_IN + score.seconds(note.beat) + 0.08) * rate)
        held = audio[first : first + rate // 2].mean(axis=1)
        power = np.abs(np.fft.rfft(held * np.hanning(len(held)))) ** 2
        cents = 1200 * np.log2(np.arange(1, len(power)) * 2 / instruments.hertz(note.pitch))
        near = np.abs(cents) < 70
        assert abs(np.average(cents[near], weights=power[1:][near])) < 5


def test_chord_voices_move_by_at_most_a_minor_third():
    chords = np.reshape([note.pitch for note in score.PIANO], (-1, 4))
    assert max(np.abs(after - before).max() for before, after in pairwise(chords)) <= 3


def test_no_note_clicks_or_aliases():
    rng = np.random.default_rng(0)
    highest = max(note.pitch for note in score.STRINGS)
    for note in (
        instruments.electric_piano(highest, 1, 1),
        instruments.string(highest, 1, rng),
        instruments.bass(41, 0.2),
    ):
        power = np.abs(np.fft.rfft(note, 2 * len(note))) ** 2
        assert 10 * np.log10(power[len(power) // 2 :].sum() / power.sum()) < -100


def test_icon_picture_and_window_share_the_stem_colours():
    assert theme.STEM_COLOURS[:3] == overview.STEM_COLOURS
    with Image.open(resources.ASSETS / "icon.png") as image:
        assert image.size == (256, 256)
        colours = {colour for _, colour in image.convert("RGB").getcolors(1 << 16)}
    for colour in overview.STEM_COLOURS:
        assert colour in resources.ICON.read_text()
        assert ImageColor.getrgb(colour) in colours
