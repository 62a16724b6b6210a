import pytest
from PySide6.QtCore import QSize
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
    click(workspace.mixer.strips["residual"].tone)
    window.setMinimumSize(size)
    window.resize(size)
    settle()
    assert window.minimumSizeHint().boundedTo(size) == window.minimumSizeHint()
    assert workspace.timeline.geometry().contains(workspace.tone.geometry())
    slider = next(iter(workspace.method.controls.values())).slider
    assert slider.visibleRegion().boundingRect().height() > slider.height() // 2
