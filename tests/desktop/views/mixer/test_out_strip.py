import re

import pytest

from hpr_engine.remix import LIMITER_CEILING_DB, Mix, Section
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click, double_click, press, type_into


def figure(label):
    found = re.match(r"[-+]?[\d.]+", label.text().replace("−", "-"))
    return float(found[0]) if found else float("nan")


@pytest.fixture
def out(mixer):
    return mixer.out


def test_level_and_limiter_are_the_songs_and_can_be_undone(out, session):
    document = session.document
    document.change_setting(sections=(Section(1, 2),))
    session.sections.select(0)
    type_into(out.field, "-6")
    click(out.limit)
    assert (document.setting.output_level, document.setting.limit) == (-6, True)
    assert session.sections.edited.gains == {}
    press("Ctrl+Z")
    assert not out.limit.isChecked() and out.fader.level_db == -6
    double_click(out.fader)
    assert document.setting.output_level == 0


def test_the_strip_says_how_far_a_loud_mix_is_turned_down_and_why(out, session, qtbot):
    level = session.listening.level
    assert out.note.text() == ""
    session.document.set_mix(Mix(12, 12, 12))
    for word in ("to fit", "match"):
        qtbot.waitUntil(lambda: level.settled and level.gain_db < -6, timeout=PATIENCE_MS)
        assert out.note.text().endswith(word)
        assert figure(out.note) == pytest.approx(level.gain_db, abs=0.051)
        press("M")
    press("O")
    assert out.note.text() == ""


def test_limiting_and_loudness_show_while_playing_and_a_pause_keeps_the_figures(
    out, session, qtbot
):
    session.document.change_setting(output_level=12, limit=True)
    press("L", "Space")
    qtbot.waitUntil(lambda: out.meter.limiting_db > 3 and "limit" in out.note.text())
    qtbot.waitUntil(lambda: figure(out.true_peak) > -2)
    assert figure(out.true_peak) <= LIMITER_CEILING_DB + 0.1
    assert -30 < figure(out.loudness) < 0
    press("Space")
    figures = out.loudness.text()
    qtbot.waitUntil(lambda: out.note.text() == "", timeout=PATIENCE_MS)
    assert out.loudness.text() == figures
