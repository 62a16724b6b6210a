"""The window and its dialogs fit 1024 × 600, and a full-HD screen at 200 %."""

import pytest
from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QPushButton, QScrollArea

from hpr_engine.methods import METHODS, make_method
from hpr_engine.remix import Mix
from tests.desktop.conftest import PATIENCE_MS

SCREEN = QSize(960, 516)  # 1920 × 1080 at 200 %, less a task bar
ROOM = QSize(944, 480)  # less a title bar and borders


@pytest.fixture(autouse=True)
def _small_screen(monkeypatch):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: SCREEN)


def assert_fits(top):
    for _ in range(3):  # layouts settle one level at a time
        QApplication.processEvents()
    for size in (top.size(), top.minimumSize(), top.minimumSizeHint()):
        assert size.boundedTo(ROOM) == size
    scrolled = {w for area in top.findChildren(QScrollArea) for w in area.findChildren(object)}
    for widget in (*top.findChildren(QAbstractButton), *top.findChildren(QLabel)):
        if widget.isVisible() and widget.window() is top and widget not in scrolled:
            place = QRect(widget.mapTo(top, QPoint()), widget.size())
            assert place.isEmpty() or top.rect().contains(place), widget.text()
            if isinstance(widget, QPushButton):
                assert widget.width() >= widget.sizeHint().width(), widget.text()
            assert widget.height() >= widget.heightForWidth(widget.width()), widget.text()


def test_the_welcome_fits_with_recent_files(empty_window, tmp_path):
    empty_window.resize(ROOM)
    empty_window.banner.add("A message takes room too")
    empty_window.welcome.show_recent([tmp_path / f"{number}.wav" for number in range(10)])
    assert_fits(empty_window)


def test_the_window_fits_with_every_method_a_section_and_a_message(window, session):
    session.notice.emit("A message takes room too")
    session.sections.add((0, 20_000))
    session.document.set_wrap(True)
    window.workspace.transport.clock.set_length(3 * 3600)
    window.workspace.method.advanced.setChecked(True)
    window.resize(ROOM)
    for name in METHODS:
        session.document.set_method(make_method(name))
        assert_fits(window)
        fader = window.workspace.mixer.strips["harmonic"].fader
        assert fader.height() >= fader.minimumSizeHint().height()


@pytest.mark.parametrize("product", ["remix", "stems"])
def test_the_export_dialog_and_its_result_fit(window, session, qtbot, product):
    session.document.change_setting(mix=Mix(harmonic=-30), limit=True)
    window.dialogs.show_export()
    dialog = window.dialogs.export
    dialog.form.products.buttons[product].click()
    dialog.form.choose(format="opus", loudness="target", target=-5.0, limit=True)
    qtbot.waitUntil(lambda: "Limited" in dialog.outlook.text(), timeout=PATIENCE_MS)
    assert_fits(dialog)
    session.transport.set_looping(True)
    session.transport.play()  # for one button more
    dialog.go_button.click()
    qtbot.waitUntil(lambda: dialog.result_view is not None, timeout=PATIENCE_MS)
    assert_fits(dialog)


def test_the_other_dialogs_fit(empty_window):
    tools = empty_window.dialogs
    tools.show_queue()
    for button in tools.queue.form.products.buttons.values():
        button.click()
        assert_fits(tools.queue)
    tools.show_energy_map()
    assert_fits(tools.energy_map)
    for command in (empty_window.commands.shortcuts, empty_window.commands.about):
        command.trigger()
        assert_fits(dialog := QApplication.activeModalWidget())
        dialog.close()
