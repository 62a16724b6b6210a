import pytest
from PySide6.QtCore import QPoint, QSize
from PySide6.QtWidgets import QApplication

from hpr_engine.methods import METHODS, make_method
from hpr_engine.remix import Section
from tests.desktop.gestures import click


@pytest.fixture
def workspace(empty_window):
    empty_window.session.activity.blockSignals(True)  # its news would bring the welcome page back
    empty_window.pages.setCurrentWidget(empty_window.workspace)
    return empty_window.workspace


def settle():
    for _ in range(3):  # each layout tells its parent in turn
        QApplication.processEvents()


@pytest.mark.parametrize("height", [540, 820, 1080])
def test_neither_advanced_nor_a_method_moves_the_faders(height, workspace, session):
    workspace.window().resize(1360, height)
    settle()
    fader = workspace.mixer.strips["harmonic"].fader
    assert fader.isVisible()
    before = fader.geometry()
    click(workspace.method.advanced)
    for name in METHODS:
        session.document.set_method(make_method(name))
        settle()
        assert fader.geometry() == before


def test_sections_and_an_open_tone_fit_a_full_hd_screen_at_200_percent(workspace, session):
    window, size = workspace.window(), QSize(940, 480)
    session.document.change_setting(sections=(Section(1, 2),))
    click(workspace.mixer.strips["percussive"].tone)
    click(workspace.method.fold)
    window.setMinimumSize(size)
    window.resize(size)
    settle()
    assert window.minimumSizeHint().boundedTo(size) == window.minimumSizeHint()
    assert workspace.timeline.geometry().contains(workspace.tone.geometry())
    slider = next(iter(workspace.method.controls.values())).slider
    assert slider.visibleRegion().boundingRect().height() > slider.height() // 2


@pytest.mark.parametrize("size", [(1024, 560), (1360, 820)])
def test_neither_a_first_section_nor_the_voice_moves_a_control(size, window, session, qtbot):
    workspace, timeline = window.workspace, window.workspace.timeline
    window.resize(*size)
    faders = [strip.fader for strip in list(workspace.mixer.strips.values())[:3]]
    controls = [*faders, workspace.mixer.out.fader, workspace.method, timeline.spectrogram_bar]

    def places():
        settle()
        qtbot.waitUntil(lambda: timeline.settled)
        return [(each.mapTo(window, QPoint()), each.size()) for each in controls]

    before = places()
    assert faders[0].height() >= 140
    session.sections.add((0, 20_000))
    assert places() == before
    session.document.set_split("voice", True)
    assert places() == before


def test_a_lane_that_a_tick_resizes_is_drawn_again(window, session, qtbot):
    timeline = window.workspace.timeline
    qtbot.waitUntil(lambda: timeline.settled)
    session.sections.add((0, 20_000))
    timeline._tick()
    assert timeline.sections.isVisible() and not timeline.settled
