"""The fourth strip, and stems from elsewhere, by mouse."""

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from hpr_desktop.model.exporting.exports import Order, Product
from hpr_desktop.views.dialogs.given_stems import GivenStemsDialog
from hpr_desktop.views.mixer.panel import MixerPanel
from hpr_engine.export import ExportOptions
from hpr_engine.given import Part
from hpr_engine.remix import OFF, split
from tests.audio_files import RATE, music, write
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import choose, click, drag, drop, press
from tests.media import FILM_RATE, noise, write_with_tracks
from tests.singing import singer

PARTS = {
    "drums": np.float32(noise(1, RATE, seed=1) * (np.arange(RATE) % 5000 < 500)[:, None]),
    "other": music(peak=0.3),
    "vocals": singer(1, RATE)[:, None] * np.float32([1, 1]),
}


@pytest.fixture
def folder(tmp_path):
    for name, audio in PARTS.items():
        write(tmp_path / "Song" / f"{name}.wav", audio)
    return tmp_path / "Song"


@pytest.fixture
def stems(session, qtbot):
    """A function that waits for all the stems that are heard, and gives them."""

    def done():
        store = session.listening.stems
        return not session.activity.loading and store is not None and store.progress == 1

    def stems():
        qtbot.waitUntil(done, timeout=PATIENCE_MS)
        return session.listening.stems.read(0, session.song.frames)

    return stems


def offer(window, qtbot):
    qtbot.waitUntil(lambda: any(d.isVisible() for d in window.findChildren(GivenStemsDialog)))
    dialog = next(each for each in window.findChildren(GivenStemsDialog) if each.isVisible())
    qtbot.waitUntil(lambda: not dialog.job.running, timeout=PATIENCE_MS)
    return dialog


def test_a_click_adds_the_voices_strip_and_undo_takes_it_away(window, session, stems):
    mixer, before = window.workspace.mixer, stems()
    assert not mixer.strips["voice"].fader.isVisible()
    click(mixer.add_buttons["voice"])
    assert mixer.strips["voice"].fader.isVisible() and not mixer.add_buttons["voice"].isVisible()
    assert len(stems()) == 4
    np.testing.assert_allclose(stems().sum(axis=0), before.sum(axis=0), atol=1e-6)
    drag(mixer.strips["voice"].fader, down=30)
    assert session.document.setting.mix["voice"] < -1
    press("Ctrl+Z", "Ctrl+Z")
    np.testing.assert_array_equal(stems(), before)
    assert mixer.add_buttons["voice"].isVisible()


def test_putting_the_voice_back_takes_all_that_was_set_for_it(window, session):
    before, mixer = session.document.setting, window.workspace.mixer
    press("7", "8")
    click(mixer.strips["voice"].tone)
    session.sections.set_levels({"voice_low": 3})
    click(mixer.remove_buttons["voice"])
    assert session.document.setting == before
    assert window.workspace.tone.stem is None


def test_swapping_slots_with_and_without_the_voice_moves_no_fader(window, qtbot):
    click(window.workspace.mixer.add_buttons["voice"])
    faders = [strip.fader for strip in list(window.workspace.mixer.strips.values())[:3]]

    def places():
        qtbot.wait(50)
        return [fader.mapTo(window, fader.rect().center()) for fader in faders]

    before = places()
    press("X")
    assert places() == before


def test_a_methods_controls_do_not_run_the_network_again(window, session, stems, monkeypatch):
    click(window.workspace.mixer.add_buttons["voice"])
    voice = stems()[3]
    monkeypatch.setitem(split._FINDERS, "voice", None)
    for index in (1, 2):
        choose(window.workspace.method.chooser, window.workspace.method.chooser.itemText(index))
        np.testing.assert_array_equal(stems()[3], voice)


def test_presets_bring_the_voice_and_others_keep_it(window, session):
    chooser = window.workspace.presets.chooser
    for name, voice in (
        ("Karaoke", OFF),
        ("Punchier", 0),
        ("Percussion only", OFF),
        ("Voice only", 0),
    ):
        choose(chooser, name)
        mix = session.document.setting.mix
        assert (chooser.currentText(), mix.split_off == {"voice"}, mix["voice"]) == (
            name,
            True,
            voice,
        )


def test_the_plots_and_the_export_dialog_show_the_voice_only_while_it_is_there(window, qtbot):
    timeline = window.workspace.timeline
    timeline.commands.stems.trigger()
    window.dialogs.show_export()
    form = window.dialogs.export.form
    form.products.buttons["stems"].click()
    for count in (4, 3):
        window.session.document.set_split("voice", count == 4)
        qtbot.waitUntil(lambda count=count: len(timeline.spectrogram.rows) == count)
        assert len(timeline.curve_bar.legend.entries) == len(form.order().options.stems) == count


def test_a_dropped_folder_of_stems_opens_as_one_song(window, session, folder, stems, qtbot):
    drop(window, folder)
    dialog = offer(window, qtbot)
    guess = [chooser.currentText() for chooser in dialog.choosers.values()]
    assert guess == ["Drums", "Other instruments", "Voice"]
    click(dialog.buttons["Open as One Song"])
    harmonic, percussive, residual, voice = stems()
    np.testing.assert_array_equal([percussive, voice], [PARTS["drums"], PARTS["vocals"]])
    np.testing.assert_allclose(harmonic + residual, PARTS["other"], atol=1e-6)
    assert window.windowTitle().startswith("Song") and not session.document.modified
    assert set(session.document.inputs) == set(folder.iterdir())


def test_a_louder_master_is_left_out_and_the_dialog_says_why(window, folder, stems, qtbot):
    master = write(folder / "Bounce.wav", 1.5 * sum(PARTS.values()))
    drop(window, folder)
    dialog = offer(window, qtbot)
    assert dialog.choosers[Part(master)].currentText() == "Leave out"
    assert "sum of drums.wav + other.wav + vocals.wav" in dialog.reasons[Part(master)].toolTip()
    click(dialog.buttons["Open as One Song"])
    np.testing.assert_allclose(stems().sum(axis=0), sum(PARTS.values()), atol=1e-6)


def test_a_file_that_cannot_be_compared_is_named_and_can_be_left_out(window, folder, stems, qtbot):
    (broken := folder / "piano.wav").write_text("no sound")
    drop(window, folder)
    dialog = offer(window, qtbot)
    assert "piano.wav" in dialog.error.text().lower()
    choose(dialog.choosers[Part(broken)], "Leave out")
    click(dialog.buttons["Open as One Song"])
    np.testing.assert_allclose(stems().sum(axis=0), sum(PARTS.values()), atol=1e-6)


def test_a_stem_file_opens_as_the_sum_of_its_stems(window, stems, qtbot, tmp_path):
    tracks = [noise(0.5, seed=seed) / 4 for seed in range(5)]
    drop(window, write_with_tracks(tmp_path / "a.stem.mp4", tracks))
    click(offer(window, qtbot).buttons["Open as One Song"])
    assert window.session.activity.loading
    found = stems()[:, : FILM_RATE // 2]
    np.testing.assert_allclose([found[1], found[3]], [tracks[1], tracks[4]], atol=1e-4)
    np.testing.assert_allclose(found.sum(axis=0), sum(tracks[1:]), atol=1e-4)


@pytest.fixture
def give(window, open_song, folder, qtbot, monkeypatch):
    """Opens the mixture. The function picks a file from the menu, and says what it holds."""
    open_song(write(folder.parent / "mixture.wav", sum(PARTS.values())))

    def give(path, role):
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: ([str(path)], ""))
        window.commands.give_stems.trigger()
        dialog = offer(window, qtbot)
        choose(next(iter(dialog.choosers.values())), role)
        click(dialog.buttons["Use Them"])

    return give


def test_an_open_song_is_given_stems_one_by_one_and_undo_takes_them_back(
    give, folder, stems, window
):
    give(write(folder / "late.wav", np.pad(PARTS["drums"], ((99, 0), (0, 0)))), "Drums")
    np.testing.assert_array_equal(stems()[1], PARTS["drums"])
    assert window.banner.label.text().startswith("late.wav: to fit the song, it was moved")
    give(folder / "vocals.wav", "Voice")
    np.testing.assert_array_equal(stems()[[1, 3]], [PARTS["drums"], PARTS["vocals"]])
    window.commands.undo.trigger()
    assert len(stems()) == 3


def test_a_stranger_is_refused_and_changes_nothing(give, folder, session, user, qtbot):
    give(write(folder / "stranger.wav", noise(1, RATE, seed=9)), "Voice")
    qtbot.waitUntil(lambda: bool(user.read), timeout=PATIENCE_MS)
    assert "stranger.wav" in user.read[0] and "not a part of the song" in user.read[0]
    assert not session.document.modified


def test_stems_that_have_moved_are_asked_for_once(
    give, folder, stems, session, window, user, qtbot
):
    for name, role in (("drums.wav", "Drums"), ("vocals.wav", "Voice")):
        give(folder / name, role)
        before = stems()
    session.save(remix := folder.parent / "a.hpr")
    user.answers.append("Find It…")
    user.files.append(folder.rename(folder.with_name("moved")) / "drums.wav")
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        window.files.open(remix)
    np.testing.assert_array_equal(stems(), before)
    assert len(user.read) == 1 and session.document.modified


def test_a_remix_opens_without_a_stem_that_is_lost(
    give, folder, stems, session, window, user, qtbot
):
    give(folder / "drums.wav", "Drums")
    stems()
    session.save(remix := folder.parent / "a.hpr")
    (folder / "drums.wav").unlink()
    user.answers.append("Open Without It")
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        window.files.open(remix)
    assert not any(session.document.state.files.given) and session.document.modified


def test_a_first_song_with_a_given_voice_has_its_fader_and_a_cross_that_lets_it_go(
    empty_window, session, folder, stems, qtbot
):
    drop(empty_window, folder)
    click(offer(empty_window, qtbot).buttons["Open as One Song"])
    stems()
    mixer = MixerPanel(session)
    assert mixer.add_buttons["voice"].isHidden()
    mixer.remove_buttons["voice"].click()
    assert list(session.document.state.files.by_stem) == ["percussive"]
    assert len(stems()) == 3
    session.document.undo_stack.undo()
    assert len(stems()) == 4 and not session.document.modified


def test_the_exported_voice_is_the_one_that_is_heard_beside_given_drums(
    give, folder, stems, session
):
    give(folder / "drums.wav", "Drums")
    stems()
    session.document.set_split("voice", True)
    order = Order(Product.VOICE, session.document.remix, ExportOptions(), folder)
    song, supply = session.song, session.document.supply
    ((voice, _),) = order.recipe().stream(song, supply, start=0, stop=song.frames)
    np.testing.assert_array_equal(voice, stems()[3])
