import numpy as np
import pytest

from hpr_desktop.views import theme
from hpr_desktop.views.plots.curve_bar import CHOICES
from hpr_desktop.views.plots.curve_lane import BEYOND_COLOUR, ORIGINAL_COLOUR
from hpr_engine.analysis.chroma import PITCH_CLASSES
from hpr_engine.remix import OFF, Mix, Section
from tests.desktop.views.plots.screen import CLICK, QUIET, hue, is_colour, pixels, point, stem_mask


@pytest.fixture
def choose(timeline, settle):
    def choose(key):
        timeline.commands.lower[[choice.key for choice in CHOICES].index(key)].trigger()
        settle()
        return timeline.curves

    return choose


def curve_height(lane, stem, seconds):
    """From 0 to 1; None if the stem's line is not drawn there."""
    x = point(lane, seconds).x()
    rows = np.flatnonzero(stem_mask(pixels(lane)[:, x - 3 : x + 4], stem).any(axis=1))
    return (lane.area.bottom() - rows[0]) / lane.area.height() if len(rows) else None


def test_envelopes_follow_the_stems_and_the_faders(timeline, session, settle):
    lane = timeline.curves
    assert curve_height(lane, 0, QUIET) > 0.85
    assert curve_height(lane, 1, CLICK) > curve_height(lane, 1, QUIET) + 0.1
    session.document.set_mix(Mix(harmonic=-12))
    settle()
    assert curve_height(lane, 0, QUIET) == pytest.approx(0.5, abs=0.06)
    session.document.set_mix(Mix(harmonic=OFF))
    settle()
    assert curve_height(lane, 0, QUIET) is None


def test_envelopes_follow_tone_and_sections(timeline, session, settle):
    mix, section = (
        Mix(harmonic_mid=-12, crossovers=(40, 10_000)),
        Section(2, 4, {"harmonic_mid": 0}),
    )
    session.document.change_setting(mix=mix, sections=(section,))
    settle()
    assert curve_height(timeline.curves, 0, QUIET) == pytest.approx(0.5, abs=0.06)
    assert curve_height(timeline.curves, 0, QUIET + 2) > 0.85


def test_the_waveform_shows_where_the_remix_and_the_original_differ(choose, session, settle):
    def colours(seconds):
        settle()
        x = point(lane, seconds).x()
        strip = pixels(lane)[:, x - 2 : x + 3]
        return [is_colour(strip, each, 3).sum() > 8 for each in (ORIGINAL_COLOUR, BEYOND_COLOUR)]

    lane = choose("waveform")
    assert colours(QUIET) == colours(CLICK) == [False, False]
    session.document.set_mix(Mix(harmonic=-12, percussive=3))
    assert colours(QUIET) == [True, False]
    session.document.change_setting(mix=Mix(harmonic=6), limit=True)
    assert colours(QUIET) == [False, True]


def test_separation_sets_both_lengths_until_they_are_unlinked(timeline, choose, settle):
    bar = timeline.curve_bar
    assert not bar.time_length.isVisible()
    lane = choose("layers")
    assert (lane.measure.kt, lane.measure.kf, bar.frequency_length.isVisible()) == (17, 17, False)
    percussive = curve_height(lane, 1, QUIET)
    bar.time_length.slider.setValue(0)
    settle()
    assert (lane.measure.kt, lane.measure.kf) == (5, 5)
    assert curve_height(lane, 1, QUIET) > percussive + 0.05
    bar.linked.click()
    bar.frequency_length.slider.setValue(99)
    settle()
    assert (lane.measure.kt, lane.measure.kf, bar.frequency_length.isVisible()) == (5, 33, True)


def test_chroma_lights_the_notes_that_sound(timeline, choose, settle):
    lane = choose("chroma")

    def lit():
        rows = lane.area.bottom() - (np.arange(12) + 0.5) / 12 * lane.area.height()
        colours = pixels(lane)[rows.astype(int), point(lane, QUIET).x()]
        return {n: hue(c) for n, c in zip(PITCH_CLASSES, colours, strict=True) if c.max() > 120}

    assert lit() == {"A": "harmonic", "E": "harmonic"}
    timeline.curve_bar.mixture.click()
    settle()
    assert lit() == {"A": "grey", "E": "grey"}


def test_novelty_peaks_and_marks_an_onset_at_each_click(timeline, choose):
    lane = choose("novelty")
    assert curve_height(lane, 1, CLICK) > curve_height(lane, 1, QUIET) + 0.3
    marks = np.flatnonzero(is_colour(pixels(lane)[int(lane.area.top()) + 6], theme.TEXT))
    seconds = [lane.frame_at(x) / lane.view.rate for x in marks]
    assert seconds == pytest.approx(np.arange(0.25, 4, 0.5), abs=0.02)
    assert lane.accessibleName() == "Novelty"
