"""A large model in the window: choosing, fetching, hearing and exporting it."""

from threading import Event, Semaphore

import numpy as np
import pytest

from hpr_desktop.model.preferences import Preferences
from hpr_engine import models, read, render_remix
from hpr_engine.errors import HprError
from hpr_engine.methods import make_method
from hpr_engine.models.catalog import model_path
from hpr_engine.models.runner import RUNNER
from hpr_engine.remix import OFF
from tests import tiny_models
from tests.desktop.gestures import choose, click, press
from tests.tiny_models import SHARES

pytestmark = pytest.mark.usefixtures("quick_method")


@pytest.fixture
def file(tmp_path):
    return tiny_models.waveform_model(tmp_path / "tiny.onnx", length=22_050)


@pytest.fixture
def scnet(file, monkeypatch, window):
    tiny_models.stand_in(monkeypatch, "scnet", file)
    window.session.document.set_method(make_method("hp"))  # which reaches only a little way


@pytest.fixture
def segments(monkeypatch):
    """The model does a segment only for each `release` of this."""
    allowed, usual = Semaphore(0), RUNNER.separate

    def separate(*arguments):
        while not allowed.acquire(timeout=0.02):
            arguments[-1]()  # which raises if it is cancelled
        return usual(*arguments)

    monkeypatch.setattr(RUNNER, "separate", separate)
    return allowed


def finished(session, qtbot):
    """The stems, once all of them are the model's."""
    listening = session.listening
    qtbot.waitUntil(
        lambda: listening.stems.split.model is not None and listening.stems.progress == 1
    )
    return listening.stems.read(0, session.song.frames)


def assert_share(stem, session, part):
    expected = SHARES[part] * session.song.read(0, session.song.frames)
    assert np.std(stem - expected) < 0.1 * np.std(expected)


def test_karaoke_offers_the_model_once_and_one_click_fetches_and_uses_it(
    window, session, file, monkeypatch, qtbot
):
    data = tiny_models.stand_in(monkeypatch, "scnet", file, fetched=False)
    presets, offer = window.workspace.presets.chooser, window.offers.bar
    with tiny_models.hub(monkeypatch, data) as hub:
        choose(presets, "Punchier")
        assert not offer.isVisible()
        choose(presets, "Karaoke")
        assert "MIT" in offer.label.text() and not hub.requests
        click(offer.buttons["Use SCNet"])
        assert_share(finished(session, qtbot)[3], session, "voice")
    assert window.workspace.models.chooser.currentText() == "SCNet"
    session.document.undo_stack.undo()
    assert session.listening.stems.split.model is None
    choose(presets, "No drums")
    window.shutdown()
    assert not offer.isVisible() and Preferences.load().model_offered


def test_weights_for_research_only_are_not_fetched_unasked_and_a_refusal_is_explained(
    window, session, user, monkeypatch, qtbot
):
    chooser = window.workspace.models.chooser
    with tiny_models.hub(monkeypatch, b"") as hub:
        hub.status, user.answers = 403, ["Cancel", "Download"]
        choose(chooser, chooser.itemText(3))
        assert "research only" in user.read[0] and not session.models.fetching
        choose(chooser, chooser.itemText(3))
        qtbot.waitUntil(lambda: len(user.read) == 3)
    assert "403" in user.read[2] and "by hand" in user.read[2]
    assert chooser.currentText() == "Quick" and not session.document.modified


def test_the_better_stems_begin_at_the_playhead_and_can_be_paused(
    window, session, scnet, segments, qtbot
):
    bar, rate = window.workspace.models, session.song.rate
    session.transport.seek(3 * rate)
    bar.choose("scnet")
    segments.release(7)
    qtbot.waitUntil(lambda: session.listening.better.has(3 * rate, 3 * rate + 1))
    qtbot.waitUntil(lambda: bool(window.workspace.timeline.overview.better))
    assert not session.listening.better.has(0, 1) and "left" in bar.state.text()
    assert session.listening.stems.split.model is None
    click(bar.button)
    qtbot.waitUntil(lambda: bar.state.text() == "Paused" and not session.models.job.running)
    segments.release(99)
    click(bar.button)
    assert_share(finished(session, qtbot)[1], session, "drums")
    assert session.listening.better is None and not bar.button.isVisible()


def test_an_export_waits_for_the_model_and_is_all_of_one_quality(
    window, session, scnet, segments, song_file, tmp_path, qtbot
):
    session.sections.set_levels({"bass": OFF})
    window.workspace.models.choose("scnet")
    session.models.set_paused(True)
    window.dialogs.show_export()
    dialog = window.dialogs.export
    dialog.form.choose(quality="float")
    dialog.go_button.click()
    segments.release(2)
    qtbot.waitUntil(lambda: dialog.exporter.progress > 0)
    assert dialog.busy and dialog.exporter.progress < 0.5
    with qtbot.waitSignal(dialog.exporter.finished) as done:
        segments.release(99)
    expected = render_remix(*read(song_file), "hp", model="scnet", bass=OFF)
    np.testing.assert_array_equal(read(done.args[0].paths[0])[0], expected)


def test_neither_a_method_nor_the_bass_nor_reopening_runs_the_model_again(
    window, session, scnet, open_song, tmp_path, monkeypatch, qtbot
):
    window.workspace.models.choose("scnet")
    finished(session, qtbot)
    monkeypatch.setattr(RUNNER, "separate", None)
    session.document.set_method(make_method("hpr"))
    click(window.workspace.mixer.add_buttons["bass"])
    stems = finished(session, qtbot)
    assert_share(stems[3], session, "bass")
    session.save(saved := tmp_path / "a.hpr")
    open_song(saved)
    np.testing.assert_array_equal(finished(session, qtbot), stems)


def test_a_remix_whose_model_is_not_here_plays_the_quick_stems_and_offers_the_download(
    window, session, open_song, tmp_path, monkeypatch, qtbot
):
    monkeypatch.setattr(models, "fetch", lambda *_: asked.set())
    asked = Event()
    session.document.change_setting(model="scnet-large")
    session.save(saved := tmp_path / "a.hpr")
    open_song(saved)
    qtbot.waitUntil(lambda: "Download" in window.offers.bar.buttons)
    assert session.listening.stems.progress == 1 and not asked.is_set()
    click(window.offers.bar.buttons["Download"])
    assert asked.wait(60)


def test_when_the_model_dies_the_quick_stems_play_on(window, session, scnet, monkeypatch, qtbot):
    def die(*_):
        raise HprError("the model scnet failed: it ran out of memory")

    monkeypatch.setattr(RUNNER, "separate", die)
    session.transport.set_looping(True)
    session.transport.play()
    window.workspace.models.choose("scnet")
    qtbot.waitUntil(lambda: "out of memory" in window.banner.label.text())
    qtbot.waitUntil(lambda: session.listening.levels().output > 0.1)
    assert session.transport.playing and window.workspace.models.state.text() == "Stopped"


def test_the_menu_removes_a_model_and_clears_its_results(
    window, session, scnet, open_song, song_file, qtbot
):
    bar = window.workspace.models
    bar.choose("scnet")
    finished(session, qtbot)
    open_song(song_file)
    assert models.cache_bytes() > 0
    for text in ("Remove SCNet (", "Clear Saved Stems"):
        bar.menu.aboutToShow.emit()
        next(each for each in bar.menu.actions() if each.text().startswith(text)).trigger()
    assert not models.is_fetched("scnet") and models.cache_bytes() == 0
    assert "download" in bar.chooser.itemText(1)


def test_the_bass_without_the_voice_has_its_own_meter_row_and_share(window, session, qtbot):
    mixer, timeline = window.workspace.mixer, window.workspace.timeline
    click(mixer.add_buttons["bass"])
    press("Ctrl+9")
    session.transport.set_looping(True)
    session.transport.play()
    qtbot.waitUntil(lambda: session.listening.levels().stems[4] > 0)
    timeline.commands.stems.trigger()
    qtbot.waitUntil(lambda: len(timeline.spectrogram.rows) == 4)
    assert [name for name, _ in timeline.curve_bar.legend.entries][3:] == ["Bass"]
    assert session.listening.energy_shares()[3] == 0 and not mixer.strips["voice"].fader.isVisible()


def test_saved_stems_that_turn_out_damaged_are_made_again(
    window, session, scnet, open_song, song_file, tmp_path, qtbot
):
    window.workspace.models.choose("scnet")
    drums = finished(session, qtbot)[1]
    open_song(song_file)
    (kept,) = tmp_path.rglob("*.stems")
    kept.write_bytes(kept.read_bytes()[:-1000])
    window.workspace.models.choose("scnet")
    np.testing.assert_array_equal(finished(session, qtbot)[1], drums)


def test_choosing_a_paused_model_for_the_other_slot_lets_it_go_on(
    window, session, scnet, segments, qtbot
):
    bar = window.workspace.models
    bar.choose("scnet")
    click(bar.button)
    qtbot.waitUntil(lambda: not session.models.job.running)
    session.document.select_slot(1)
    choose(bar.chooser, "SCNet")
    assert session.models.job.running and not session.models.paused


@pytest.mark.parametrize("kept", [True, False])
def test_a_download_is_for_the_slot_that_chose_it_and_still_wants_it(
    window, session, file, monkeypatch, qtbot, kept
):
    data = tiny_models.stand_in(monkeypatch, "scnet", file, fetched=False)
    chooser, document = window.workspace.models.chooser, session.document
    with tiny_models.hub(monkeypatch, data) as hub:
        hub.flowing.clear()
        choose(chooser, chooser.itemText(1))
        assert chooser.currentText() == "SCNet"
        if kept:
            document.select_slot(1)
        else:
            choose(chooser, "Quick")
        assert chooser.currentText() == "Quick"
        hub.flowing.set()
        qtbot.waitUntil(lambda: not session.models.fetching)
    assert [slot.model for slot in document.slots] == ["scnet" if kept else "quick", "quick"]
    assert chooser.itemText(1) == "SCNet"


def test_a_download_is_no_longer_offered_once_the_remix_does_without_it(window, session, qtbot):
    session.document.change_setting(model="scnet")
    qtbot.waitUntil(lambda: "Download" in window.offers.bar.buttons)
    choose(window.workspace.models.chooser, "Quick")
    assert not window.offers.bar.isVisible()


def test_a_damaged_model_is_mended_by_doing_as_the_message_says(
    window, session, file, monkeypatch, qtbot
):
    data = tiny_models.stand_in(monkeypatch, "scnet", file)
    model_path("scnet").write_bytes(data[:-9])
    window.workspace.models.choose("scnet")
    qtbot.waitUntil(lambda: "damaged" in window.banner.label.text())
    assert "remove it under Stems and choose it again" in window.banner.label.text()
    models.remove("scnet")
    with tiny_models.hub(monkeypatch, data):
        choose(window.workspace.models.chooser, "SCNet")
        finished(session, qtbot)


def test_the_button_that_pauses_and_goes_on_can_be_seen(window, session, scnet, segments):
    bar = window.workspace.models
    bar.choose("scnet")
    for paused in (False, True):
        session.models.set_paused(paused)
        sign = bar.button.icon().pixmap(16, 16).toImage().pixelColor(5, 8)
        assert sign.alpha() and sign.lightness() > bar.palette().window().color().lightness() + 99
