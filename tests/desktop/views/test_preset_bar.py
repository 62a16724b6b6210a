from dataclasses import replace

import pytest
from PySide6.QtWidgets import QInputDialog

from hpr_engine import saved
from hpr_engine.methods import Hpr
from hpr_engine.remix import PRESETS, SUPERSEDED, Mix, Section, Setting
from tests.desktop.gestures import choose, click

MINE = Setting(Hpr(beta=3), Mix(residual=-5))

pytestmark = pytest.mark.usefixtures("quick_method")


@pytest.fixture
def bar(empty_window):
    empty_window.session.activity.blockSignals(True)  # its news would bring the welcome page back
    empty_window.pages.setCurrentWidget(empty_window.workspace)
    return empty_window.workspace.presets


@pytest.fixture
def save_as(bar, monkeypatch):
    def save_as(name):
        monkeypatch.setattr(QInputDialog, "getText", lambda *_: (name, True))
        click(bar.save_button)

    return save_as


def test_a_built_in_preset_sets_the_faders_and_leaves_the_method(bar, session):
    session.document.set_setting(MINE)
    assert bar.chooser.currentIndex() == -1
    for name, mix in PRESETS.items():
        if name in SUPERSEDED:
            assert bar.chooser.findText(name) < 0
            continue
        session.document.set_setting(MINE)
        choose(bar.chooser, name)
        assert (session.document.setting, bar.chooser.currentText()) == (
            Setting(MINE.method, mix),
            name,
        )
        assert not bar.delete_button.isVisible()


def test_a_preset_of_ones_own_is_saved_recalled_and_deleted(bar, session, save_as, user):
    session.document.set_setting(MINE)
    save_as("R&B <loud>")
    session.document.set_setting(Setting())
    choose(bar.chooser, "R&B <loud>")
    assert session.document.setting == MINE
    user.answers = ["Cancel", "Delete Preset"]
    click(bar.delete_button)
    assert saved.list_presets() == ["R&B <loud>"]
    click(bar.delete_button)
    assert saved.list_presets() == [] and bar.chooser.count() == len(PRESETS) - len(SUPERSEDED)


def test_a_preset_is_replaced_only_on_confirmation(save_as, user):
    saved.save_preset("Mine", MINE)
    user.answers = ["Cancel", "Replace"]
    save_as("mine")
    assert saved.load_preset("Mine") == MINE
    save_as("mine")
    assert saved.load_preset("Mine") == Setting()


def test_a_name_that_cannot_be_used_is_explained(save_as, user, qtbot):
    save_as("Punchier")
    qtbot.waitUntil(lambda: bool(user.read))
    assert "built-in" in user.read[0]


def test_a_damaged_preset_is_explained_and_kept(make_window, session, user):
    saved.save_preset("Mine", MINE)
    (path,) = saved.config_dir().rglob("Mine.json")
    path.write_text("{ oops")
    choose(make_window(session).workspace.presets.chooser, "Mine")
    assert "damaged" in user.read[0]
    assert path.read_text() == "{ oops" and session.document.setting == Setting()


def test_delete_does_not_take_the_place_of_save(bar, save_as, qtbot):
    qtbot.waitUntil(lambda: bar.save_button.x() > bar.chooser.geometry().right())
    place = bar.save_button.pos()
    save_as("Mine")
    bar.layout().activate()
    assert bar.delete_button.isVisible() and bar.save_button.pos() == place


def test_a_built_in_preset_keeps_the_output_and_the_sections(bar, session):
    before = Setting(sections=(Section(1, 2, {"residual": -3}),), output_level=-2, limit=True)
    session.document.set_setting(before)
    choose(bar.chooser, "More kick")
    assert session.document.setting == replace(before, mix=PRESETS["More kick"])


def test_a_built_in_preset_gives_the_edited_section_its_sound_and_leaves_the_song(bar, session):
    song = Mix(harmonic=-3, muted=frozenset({"residual"}))
    session.document.set_setting(Setting(mix=song, sections=(Section(1, 2, {"residual": -3}),)))
    session.sections.select(0)
    choose(bar.chooser, "More kick")
    assert session.sections.edited.gains == {"harmonic": 0, "percussive_low": 6}
    assert (session.document.setting.mix, bar.chooser.currentText()) == (song, "More kick")
    session.sections.select(None)
    assert bar.chooser.currentIndex() == -1


def test_ones_own_preset_carries_tone_and_output_but_never_touches_sections(bar, session, save_as):
    mine = Setting(mix=Mix(percussive_high=-9, crossovers=(90, 900)), output_level=3, limit=True)
    session.document.set_setting(replace(mine, sections=(Section(0, 1),)))
    save_as("Mine")
    others = (Section(1, 2, {"harmonic": 2}),)
    session.document.set_setting(Setting(sections=others))
    session.sections.select(0)
    choose(bar.chooser, "Mine")
    assert session.document.setting == replace(mine, sections=others)
    assert (session.sections.selected, bar.chooser.currentText()) == (None, "Mine")


def test_an_older_preset_of_ones_own_keeps_a_name_that_is_now_built_in(make_window, session):
    saved.save_preset("Mine", MINE)
    (path,) = saved.config_dir().rglob("Mine.json")
    path.rename(path.with_stem("No drums"))
    choose(make_window(session).workspace.presets.chooser, "No drums")
    assert session.document.setting == MINE
