import re

import numpy as np
import pytest
import soundfile
from PySide6.QtTest import QTest

from hpr_desktop.model import activity
from hpr_desktop.views import theme
from hpr_desktop.views.plots.items import frequency_ticks, time_ticks
from hpr_engine.methods import make_method
from hpr_engine.remix import OFF, Mix, Section
from hpr_engine.stretch import Pace
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.model.plots.sounds import tone
from tests.desktop.views.plots.screen import CLICK, QUIET, colour_at, hue, is_colour, pixels, point

TONE, HIT = (QUIET, 440), (CLICK, 5000)


def hues(lane, row=0):
    return [hue(colour_at(lane, *place, row=row)) for place in (TONE, HIT)]


def test_tones_hits_and_noise_have_their_stems_colours_in_their_places(timeline):
    lane = timeline.spectrogram
    assert hues(lane) == ["harmonic", "percussive"]
    top, bottom = point(lane, 0.9, 9000), point(lane, 1.1, 3000)
    hiss = pixels(lane)[top.y() : bottom.y(), top.x() : bottom.x()].mean(axis=(0, 1))
    assert hue(hiss) == "residual"
    assert colour_at(lane, *TONE).sum() > colour_at(lane, QUIET, 540).sum() + 200


def test_the_picture_answers_faders_mute_solo_slots_and_original(timeline, session, settle):
    lane, untouched = timeline.spectrogram, colour_at(timeline.spectrogram, *HIT).sum()

    def after(change, *arguments):
        change(*arguments)
        settle()
        return hues(lane)

    after(session.document.set_mix, Mix(percussive=12))
    assert colour_at(lane, *HIT).sum() > untouched + 40
    assert after(session.document.set_mix, Mix(muted=frozenset({"percussive"})))[1] != "percussive"
    assert after(session.document.set_mix, Mix(soloed=frozenset({"percussive"})))[0] != "harmonic"
    assert after(session.document.set_mix, Mix(OFF, OFF, OFF)) == ["dark", "dark"]
    assert after(session.transport.set_original, True) == ["harmonic", "percussive"]
    assert after(session.transport.set_original, False) == ["dark", "dark"]
    assert after(session.document.select_slot, 1) == ["harmonic", "percussive"]


def test_each_stem_has_a_row_of_its_own(timeline, session, settle):
    session.document.set_method(make_method("hpr"))
    timeline.commands.stems.trigger()
    settle()
    harmonic, percussive, residual = (hues(timeline.spectrogram, row) for row in range(3))
    assert (harmonic[0], percussive[1]) == ("harmonic", "percussive")
    assert percussive[0] == "dark"
    assert set(residual) <= {"residual", "dark"}


def test_no_frame_is_blank_while_a_new_method_or_zoom_comes_in(timeline, session, settle, qtbot):
    lane, seen = timeline.spectrogram, set()

    def look():
        seen.add(hue(colour_at(lane, *TONE)))
        return session.activity.progress is None and timeline.settled

    session.document.set_method(make_method("hp"))
    qtbot.waitUntil(look, timeout=60_000)
    timeline.view.zoom(4, QUIET * session.song.rate)
    timeline._tick()  # the very first frame, before anything can have been measured
    qtbot.waitUntil(look, timeout=60_000)
    assert seen == {"harmonic"}


def test_what_is_not_separated_is_grey_and_underlined(
    empty_timeline, session, tmp_path, settle, qtbot
):
    soundfile.write(path := tmp_path / "long.wav", tone(440, 8000, 28), 8000)
    session.song_changed.connect(session.activity.cancel)
    session.song_changed.connect(lambda: session.document.set_method(make_method("hpr", beta=2.5)))
    session.open(path)
    # The plots leave the compiler to the first sound, until that is separated.
    qtbot.waitUntil(lambda: empty_timeline.data.compiled, timeout=PATIENCE_MS)
    settle()
    lane, overview = empty_timeline.spectrogram, empty_timeline.overview

    def look():
        underline = pixels(lane)[int(lane.area.bottom()) - 2, point(lane, 25).x()]
        legend = empty_timeline.spectrogram_bar.legend.accessibleName()
        return hue(colour_at(lane, 25, 440)), is_colour(underline, theme.MUTED), "Not sep" in legend

    assert look() == ("grey", True, True)
    dim = colour_at(overview, 25).sum()
    session.activity.resume()
    settle()
    assert look() == ("harmonic", False, False)
    assert colour_at(overview, 25).sum() > dim + 150


def test_the_readout_gives_time_frequency_and_level(timeline, session, settle):
    lane, readout = timeline.spectrogram, timeline.spectrogram_bar.readout

    def read():
        settle()
        return [float(n) for n in re.findall(r"-?[\d.]+", readout.text().replace("−", "-"))]

    QTest.mouseMove(lane.viewport(), point(lane, *TONE))
    minutes, seconds, hz, level = read()
    assert (minutes, seconds, hz) == pytest.approx((0, QUIET, 440), rel=0.02)
    assert level == pytest.approx(20 * np.log10(0.2 / np.sqrt(2)), abs=2)  # in one of two channels
    session.document.set_mix(Mix(harmonic=-10))
    assert read()[3] == pytest.approx(level - 10, abs=1.5)


def test_tone_and_sections_show_at_their_frequencies_and_times(timeline, session, settle):
    lane = timeline.spectrogram
    places = [(2.4, 440), (3.0, 440), TONE, HIT, (CLICK, 80)]

    def look():
        settle()
        levels = []
        for place in places:
            lane.pointer = point(lane, *place).toPointF()
            levels.append(float(lane.readout().split()[-2].replace("−", "-")))
        return np.array([levels, [colour_at(lane, *place).sum() for place in places]])

    before = look()
    section = Section(2, 3.5, {"harmonic": -30}, fade_in=0.8)
    mix = Mix(harmonic_high=-18, percussive_high=-18, residual_high=-18, crossovers=(200, 1500))
    session.document.change_setting(mix=mix, sections=(section,), output_level=-3)
    session.document.set_pace(Pace(tempo=80))
    levels, brightness = look() - before
    assert levels == pytest.approx([-9, -33, -3, -21, -3], abs=2)
    assert brightness[1] < brightness[0] < brightness[2] and brightness[3] < brightness[4] - 40


def test_slopes_are_drawn_only_for_the_tensor_method(timeline, session, settle):
    lane, button = timeline.spectrogram, timeline.spectrogram_bar.slopes
    assert not button.isVisible()
    session.document.set_method(make_method("hpr-st"))
    settle()
    y = point(lane, *TONE).y()
    band = pixels(lane)[y - 3 : y + 4, int(lane.area.left()) + 5 :, 0].max(axis=0)
    assert 0.4 < np.mean(band > 200) < 0.95  # level strokes along the tone, with gaps between
    button.click()
    settle()
    assert np.mean(pixels(lane)[y, int(lane.area.left()) + 5 :, 0] > 200) > 0.95


@pytest.mark.parametrize(
    ("rate", "signs", "amplitude"),
    [(8_000, [1], 0.5), (44_100, [1, -1], 1e-5), (48_000, [1, -1] * 4, 3e4), (384_000, [1], 0.5)],
)
def test_any_rate_layout_and_level_is_drawn(
    empty_timeline, open_song, settle, tmp_path, rate, signs, amplitude
):
    audio = tone(1000, rate, 1.5, amplitude) * signs
    soundfile.write(path := tmp_path / "odd.wav", audio, rate, subtype="FLOAT")
    open_song(path)
    settle()
    lane = empty_timeline.spectrogram
    assert [hue(colour_at(lane, 0.75, hz)) for hz in (1000, 3000)] == ["harmonic", "dark"]


def test_axes_read_in_minutes_and_hertz():
    assert [text for _, text in time_ticks(55, 130, 3)] == ["1:00", "1:30", "2:00"]
    assert [text for _, text in time_ticks(61.01, 61.11, 3)] == ["1:01.05", "1:01.10"]
    assert [text for _, text in frequency_ticks(44_100, 4)] == ["100 Hz", "1 kHz", "10 kHz"]


def test_an_empty_picture_says_that_the_first_run_is_compiling(
    empty_timeline, session, qtbot, monkeypatch
):
    def has_writing():
        lane = empty_timeline.spectrogram
        x, y = lane.area.center().toPoint().toTuple()
        return pixels(lane)[y - 10 : y + 10, x - 100 : x + 100].max() > 150

    monkeypatch.setattr(activity, "is_compiling", lambda: True)
    session.activity.resume()
    qtbot.waitUntil(has_writing)
    monkeypatch.setattr(activity, "is_compiling", lambda: False)
    qtbot.waitUntil(lambda: not has_writing(), timeout=PATIENCE_MS)
