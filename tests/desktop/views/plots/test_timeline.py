import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from hpr_desktop.model.jobs import Task
from hpr_desktop.model.plots.plot_data import PlotData, Wish
from hpr_desktop.views import theme
from hpr_desktop.views.plots.timeline import Timeline
from hpr_engine.io import open_audio
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix
from tests.desktop.views.plots.screen import QUIET, click, colour_at, hue, is_colour, pixels


def test_keys_zoom_and_switch_views(timeline, session, settle):
    view, rate = timeline.view, session.song.rate

    def press(key):
        QTest.keyClick(timeline, key)
        settle()

    session.document.set_loop((rate, 2 * rate))
    press(Qt.Key.Key_Plus)
    assert (view.span, view.shows(session.transport.position)) == (2 * rate, True)
    press(Qt.Key.Key_Z)
    assert view.region == pytest.approx((rate, 2 * rate), rel=0.05)
    press(Qt.Key.Key_0)
    assert view.region == (0, session.song.frames)
    press(Qt.Key.Key_V)
    assert len(timeline.spectrogram.rows) == 3


def test_the_view_follows_playback(timeline, session, qtbot):
    timeline.view.show(0, session.song.rate / 5)
    frames = timeline.frames_drawn
    session.transport.play()
    qtbot.waitUntil(lambda: timeline.view.start > 0, timeout=30_000)
    session.transport.pause()
    assert timeline.view.shows(session.transport.position)
    assert timeline.frames_drawn > frames


def test_a_wake_with_no_news_draws_and_measures_nothing(timeline, session, settle, qapp):
    qapp.processEvents()
    lanes = timeline.overview, timeline.spectrogram, timeline.curves
    before = [lane.paints for lane in lanes]
    session.listening.stems_changed.emit()
    settle()
    qapp.processEvents()
    assert [lane.paints for lane in lanes] == before


def test_a_fader_only_colours_what_was_measured(timeline, session, settle):
    before = [(tile, tile.revision) for tile in timeline.data.visible]
    session.document.set_mix(Mix(percussive=6))
    settle()
    assert [(tile, tile.revision) for tile in timeline.data.visible] == before


def test_choices_are_remembered_and_damaged_ones_ignored(empty_timeline):
    timeline, defaults = empty_timeline, empty_timeline.state()
    for damaged in (None, [], {"stems": "yes", "time_length": 1.5, "lower_lane": "sonar"}):
        timeline.restore(damaged)
        assert timeline.state() == defaults
    chosen = defaults | {"stems": True, "follow": False, "lower_lane": "layers", "linked": False}
    chosen["frequency_length"] = 9
    timeline.restore(json.loads(json.dumps(chosen)))
    assert timeline.state() == chosen
    timeline.restore(defaults | {"time_length": 10**30})
    assert timeline.state() == defaults | {"time_length": 33, "frequency_length": 33}


def test_with_no_song_the_lanes_are_empty_and_harmless(empty_timeline, settle):
    for action in empty_timeline.actions():
        action.trigger()
    click(empty_timeline.overview, 0.5)
    settle()
    assert is_colour(pixels(empty_timeline.spectrogram), theme.BACKGROUND).mean() > 0.97


@pytest.mark.parametrize(
    ("audio", "dark"), [(np.zeros((8000, 2)), True), ([0.5], False)], ids=["silence", "one sample"]
)
@pytest.mark.filterwarnings("error")
def test_every_view_copes_with_next_to_nothing(timeline, open_song, settle, tmp_path, audio, dark):
    soundfile.write(path := tmp_path / "little.wav", audio, 8000)
    open_song(path).document.set_method(make_method("hpr-st"))
    for action in (*timeline.commands.lower, timeline.commands.snap, timeline.commands.stems):
        action.trigger()
        settle()
    lane = timeline.spectrogram
    hues = {hue(colour_at(lane, len(audio) / 16_000, 440, row=row)) for row in range(3)}
    assert (hues == {"dark"}) == dark
    assert timeline.view.region == (0, len(audio))
    assert all(tile.measured[0] for tile in timeline.data.visible)


def test_it_can_be_built_after_the_song_is_open(loaded_session, qtbot):
    timeline = Timeline(loaded_session)
    qtbot.addWidget(timeline, before_close_func=Timeline.shutdown)
    timeline.show()
    qtbot.waitUntil(lambda: timeline.settled, timeout=120_000)
    assert hue(colour_at(timeline.spectrogram, QUIET, 440)) == "harmonic"


def test_importing_the_plots_loads_no_compiler():
    code = (
        "import sys, hpr_desktop.views.plots.timeline; print({'numba', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_kernels_that_are_compiled_between_a_wish_and_its_work_fail_no_plot(session, song_file):
    data, begun = PlotData(), []
    data._job.start = begun.append
    with open_audio(song_file) as song:
        data.set_song(song)
        data.request(Wish((0, song.frames), 100, None, None))
        data.compiled = True  # by the work that this wish has cancelled
        begun[0](Task(begun[0], print))
    assert all(tile.measured.any() for tile in data.visible)
