"""The window plays and writes what was asked for, and the same as the queue and `hpr`."""

import random
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PySide6.QtTest import QTest

from hpr_desktop.model.exporting.exports import Exporter, Order
from hpr_engine import read
from hpr_engine.cli.main import main
from hpr_engine.export import ExportOptions, Goal, Product, export
from hpr_engine.music import BeatGrid
from hpr_engine.remix import OFF, PRESETS, Mix, Section
from hpr_engine.stems import STEM_NAMES
from tests import songs
from tests.desktop.gestures import choose, click, press, type_into

pytestmark = pytest.mark.usefixtures("quick_method")
RATE = 22_050


def enter(dial, text):
    dial.start_typing()
    type_into(dial.field, text)


def random_mix(chance):
    names = chance.sample([*STEM_NAMES, "percussive_low", "harmonic_high", "voice_mid"], 3)
    return Mix(**{name: chance.choice([OFF, -7.5, 3.0]) for name in names})


def test_soloing_the_voice_in_one_slot_leaves_none_in_the_other(window, session):
    press("X")
    choose(window.workspace.presets.chooser, "Percussion only")
    press("X", "8", "8", "X")
    assert session.document.setting.mix == PRESETS["Percussion only"]


@pytest.mark.parametrize("seed", range(4))
def test_an_action_and_its_reverse_leave_both_slots_as_they_were(window, session, seed):
    chance, document, commands = random.Random(seed), session.document, window.commands
    switches = [*commands.mutes, *commands.solos, commands.wrap, commands.tape, commands.swap]
    for _ in range(12):
        for slot in (0, 1):
            document.select_slot(slot)
            sections = (Section(1, 2, random_mix(chance).changes()),) * chance.randrange(2)
            document.change_setting(mix=random_mix(chance), sections=sections)
        chance.choice(commands.mutes).trigger()
        session.sections.select(0 if session.sections.all and chance.random() < 0.5 else None)
        before = document.state, document.active_slot
        for switch in switches:
            switch.trigger()
            assert (document.state, document.active_slot) != before
            switch.trigger()
            assert (document.state, document.active_slot) == before, switch.text()


def test_mute_in_a_section_silences_only_that_section(window, session, qtbot, tmp_path):
    session.sections.add((RATE, 2 * RATE))
    for strip in list(window.workspace.mixer.strips.values())[:3]:
        click(strip.mute)
    assert strip.mute.isChecked() and not session.document.setting.mix.muted
    session.sections.select(None)
    assert not strip.mute.isChecked()
    session.save(tmp_path / "a.hpr")
    assert main(["remix", str(tmp_path / "a.hpr"), "-o", str(tmp_path / "a.wav")]) == 0
    heard, song = read(tmp_path / "a.wav")[0], session.song.read(0, RATE)
    assert not heard[RATE + 200 : 2 * RATE - 200].any()
    np.testing.assert_allclose(heard[:RATE], song, atol=1e-5)


def test_an_ampersand_in_a_sections_name_shows_in_the_undo_menu(window, session):
    session.document.change_setting(sections=(Section(1, 2, name="R&B"),))
    session.sections.select(0)
    session.sections.set_levels({"percussive": 3})
    assert window.commands.undo.text() == "&Undo Change R&&B"


def test_p_turns_speeding_up_off_while_paused_too(window, session):
    press("P", "Space", "P")
    assert session.transport.practice.percent is None and not session.transport.playing


def test_a_click_and_a_part_are_not_carried_to_the_next_export(
    bars_window, open_song, song_in_bars
):
    bars_window.dialogs.show_export()
    dialog = bars_window.dialogs.export
    dialog.click.setChecked(True)
    dialog.reject()
    assert not dialog.click.isChecked()
    dialog.click.setChecked(True)
    open_song(song_in_bars)
    assert not dialog.click.isChecked()


@pytest.mark.parametrize(
    ("typed", "key"),
    [("Am", "A minor"), ("8a", "A minor"), ("Ab", "Ab major"), ("f# minor", "F# minor")],
)
def test_a_key_that_is_typed_into_a_list_is_the_one_chosen(window, typed, key):
    window.dialogs.show_queue()
    QTest.keyClicks(window.dialogs.queue.key, typed)
    assert window.dialogs.queue.key.currentData() == key


def test_a_typed_bpm_and_key_stay_through_corrections_saving_and_the_next_song(
    bars_window, session, song_in_bars, open_song, qtbot
):
    def heard():
        qtbot.waitUntil(lambda: session.document.knows_music)
        (grid, key), pace = session.document.music, session.listening.sound.remix.pace
        return round(grid.bpm * pace.tempo / 100, 3), key.transposed(pace.pitch).short

    beats = songs.steady(100, 40, 0.5)
    other = songs.drums(beats, 24.5, RATE) + songs.chords(beats, 24.5, "Cm", rate=RATE)
    soundfile.write(song_in_bars.with_name("other.wav"), other, RATE, subtype="FLOAT")
    dials = bars_window.workspace.transport.pace
    enter(dials.tempo, "124 bpm")
    enter(dials.pitch, "Am")
    with qtbot.waitSignal(session.song_changed):
        bars_window.files.open_neighbour(1)
    assert heard() == (124, "Am")
    session.save(saved := song_in_bars.with_suffix(".hpr"))
    open_song(saved)
    session.bars.set_tempo(110)
    assert heard() == (124, "Am")
    enter(dials.tempo, "100")
    session.bars.set_tempo(90)
    assert heard() == (90, "Am")


@pytest.mark.parametrize("seed", range(4))
def test_an_export_is_the_same_with_and_without_ready_stems(
    session, open_song, tmp_path, qtbot, seed
):
    chance, time = random.Random(seed), np.arange(2 * RATE) / RATE
    loop = 0.3 * np.sin(2 * np.pi * 220 * time) + 0.3 * np.sin(2 * np.pi * 331 * time)
    loop[RATE // 8 :: RATE // 4] += 0.3
    soundfile.write(path := tmp_path / "loop.wav", loop, RATE, "FLOAT")
    open_song(path)
    document, exporter = session.document, Exporter(session)
    document.set_mix(random_mix(chance))
    document.set_music(document.music._replace(grid=BeatGrid.steady(120, 0, 2)), "")
    qtbot.waitUntil(lambda: session.listening.stems.progress == 1)
    # The export may want other stems than those that are heard: wrapped ones, or more of them.
    wanted = replace(document.setting, mix=random_mix(chance)) if seed > 1 else document.setting
    goal, options = (
        Goal(seamless=seed % 2 == 0, belief=document.belief),
        ExportOptions(depth="float"),
    )
    order = Order(
        Product.REMIX, replace(document.remix, setting=wanted), options, tmp_path, goal=goal
    )
    with qtbot.waitSignal(exporter.running_changed, check_params_cb=lambda: not exporter.running):
        exporter.export(order, "ready", None)
    exporter.shutdown()
    recipe, (start, stop) = order.work(session.song, None)
    export(session.song, recipe, [tmp_path / "afresh.wav"], options, start=start, stop=stop)
    np.testing.assert_array_equal(*(read(tmp_path / f"{n}.wav")[0] for n in ("ready", "afresh")))


@pytest.mark.parametrize("seed", range(3))
def test_the_window_the_queue_and_hpr_write_the_same_file(
    bars_window, session, song_in_bars, tmp_path, qtbot, seed
):
    chance, dials, dialogs = (
        random.Random(seed),
        bars_window.workspace.transport.pace,
        bars_window.dialogs,
    )
    session.document.change_setting(mix=random_mix(chance), limit=seed == 1)
    enter(dials.tempo, ["124 bpm", "100", "90"][seed])
    enter(dials.pitch, ["0", "0", "Am"][seed])
    dialogs.show_export()
    dialogs.export.form.folder.setText(str(tmp_path / "window"))
    with qtbot.waitSignal(dialogs.export.exporter.finished):
        dialogs.export.go_button.click()
    dialogs.show_queue([song_in_bars])
    dialogs.queue.form.folder.setText(str(tmp_path / "queue"))
    qtbot.waitUntil(dialogs.queue.start_button.isEnabled)
    dialogs.queue.start_button.click()
    qtbot.waitUntil(lambda: not dialogs.queue.busy)
    session.save(saved := tmp_path / "bars.hpr")
    assert main(["remix", str(saved), "-o", f"{tmp_path}/hpr/"]) == 0
    files = [next((tmp_path / way).iterdir()).read_bytes() for way in ("window", "queue", "hpr")]
    assert files[0] == files[1] == files[2]
