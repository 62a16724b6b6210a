import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from hpr_desktop.views import theme
from hpr_desktop.views.dialogs.energy_map import EnergyMapDialog
from hpr_engine.analysis.energy_map import energy_shares
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix
from tests.desktop.conftest import PATIENCE_MS


@pytest.fixture
def dialog(open_song, show, tmp_path):
    """The map of a song that is a tone for 7 s, then clicks for 7 s, then silent."""
    audio = np.zeros(16 * 8000)
    audio[:56_000] = 0.3 * np.sin(np.arange(56_000) / 3)
    audio[58_000:112_000:2000] = 0.5
    soundfile.write(tmp_path / "parts.wav", audio, 8000)
    session = open_song(tmp_path / "parts.wav")
    session.document.set_method(make_method("hp"))  # which has no map of its own
    return show(EnergyMapDialog(session))


@pytest.fixture
def filled(dialog, qtbot):
    def filled():
        qtbot.waitUntil(lambda: not dialog.map.running, timeout=PATIENCE_MS)
        assert len(dialog.map.shares) == dialog.table.rowCount() * dialog.table.columnCount()
        return dialog.map.shares

    return filled


def area(dialog, cell):
    return dialog.table.visualItemRect(dialog.table.item(*cell))


def pixels(dialog, cell, colour):
    image = dialog.table.viewport().grab(area(dialog, cell)).toImage()
    wanted = QColor(colour).rgb()
    return sum(
        image.pixel(x, y) == wanted for x in range(image.width()) for y in range(image.height())
    )


def test_the_map_fills_in_and_draws_the_seconds_around_the_playhead(dialog, filled, session):
    harmonic, percussive, *_ = theme.STEM_COLOURS
    assert not dialog.isModal()
    assert filled()[3, 2] == energy_shares(session.song, make_method("hpr"), 0, 48_000)
    assert pixels(dialog, (3, 2), harmonic) > 100 > pixels(dialog, (3, 2), percussive)
    session.transport.seek(84_000)
    assert dialog.map.region == (60_000, 108_000)
    assert filled()[3, 2][1] > 0.99
    assert pixels(dialog, (3, 2), percussive) > 100 > pixels(dialog, (3, 2), harmonic)
    assert "percussive 100 %" in dialog.table.item(3, 2).toolTip()
    assert dialog.height() <= 680


def test_a_small_move_of_the_playhead_leaves_the_map_until_it_is_asked(dialog, session):
    session.transport.seek(40_000)
    assert dialog.map.region == (0, 48_000)
    dialog.here_button.click()
    assert dialog.map.region == (16_000, 64_000)


def test_the_map_follows_the_loop_and_no_stale_cell_lands(dialog, filled, session):
    session.document.set_loop((120_000, 124_000))
    assert set(filled().values()) == {(0, 0, 0)}
    assert dialog.status.text() == "The loop 0:15.0 to 0:15.5, which is silent"
    session.document.set_loop(None)
    assert dialog.map.region == (80_000, 128_000)


def test_a_click_applies_and_marks_a_cell_as_one_undo_step(dialog, filled, session, qtbot):
    known = filled()
    for cell in ((1, 4), (1, 5)):
        at = area(dialog, cell).center()
        qtbot.mouseClick(dialog.table.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert session.document.setting.method == make_method("hpr", frame_ms=11.6, beta=4)
    assert pixels(dialog, (1, 5), theme.ACCENT) > pixels(dialog, (1, 4), theme.ACCENT) == 0
    assert dialog.map.shares is known
    session.document.undo_stack.undo()
    assert dialog.map.current == (1, 4)


def test_arrows_and_enter_apply_a_cell_of_the_other_method(dialog, session, qtbot):
    before = session.document.setting
    dialog.methods.buttons["hpr-i"].click()
    assert session.document.setting == before
    dialog.table.setCurrentCell(0, 0)
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_Return):
        qtbot.keyClick(dialog.table, key)
    assert session.document.setting.method == make_method("hpr-i", beta_h=1.5, beta_p=2)
    assert dialog.isVisible()


def test_the_map_follows_the_method_and_marks_the_nearest_cell(dialog, session):
    session.document.set_method(make_method("hpr-i", beta_h=2.9, stereo="linked"))
    assert (dialog.methods.value, dialog.map.current) == ("hpr-i", (4, 2))
    assert not dialog.map.on_grid
    assert dialog.map.grid.method_at((0, 0)).stereo == "linked"
    session.document.set_method(make_method("hp"))
    assert dialog.map.current is None


def test_nothing_is_computed_while_it_is_closed(dialog, session):
    dialog.close()
    session.document.set_loop((0, 8000))
    assert not dialog.map.running


def test_without_a_song_it_says_so(session, show):
    assert "Open a song" in show(EnergyMapDialog(session)).status.text()


def test_the_mixer_gives_the_shares_of_the_cell_in_use(open_song, show, session, qtbot, tmp_path):
    noise = 0.1 * np.random.default_rng(0).standard_normal(16_000)  # whose stems overlap
    soundfile.write(tmp_path / "noise.wav", noise, 8000)
    open_song(tmp_path / "noise.wav")
    energy_map = show(EnergyMapDialog(session)).map
    energy_map.apply((3, 2))
    qtbot.waitUntil(
        lambda: not energy_map.running and session.listening.stems.progress == 1,
        timeout=PATIENCE_MS,
    )
    shares = (*energy_map.shares[3, 2], 0, 0)
    assert session.listening.energy_shares() == pytest.approx(shares, abs=1e-3)


def test_the_map_says_what_it_takes_to_hear_a_cell(dialog, session):
    assert "solo a stem" in dialog.hint.text()
    session.document.set_mix(Mix(soloed=frozenset({"residual"})))
    assert "solo a stem" not in dialog.hint.text()


def test_the_keys_start_on_the_cells(dialog):
    assert dialog.focusWidget() is dialog.table
