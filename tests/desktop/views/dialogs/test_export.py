from dataclasses import replace

import numpy as np
import pyloudnorm
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from hpr_desktop import resources
from hpr_desktop.model.exporting.exports import Product
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.views.dialogs.export import ExportDialog
from hpr_engine.cli.main import main
from hpr_engine.export import plan_encoding
from hpr_engine.io.formats import FORMATS
from hpr_engine.remix import Mix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.views.dialogs.forms import choose, files, texts, type_name


def test_a_remix_lands_beside_the_song_just_as_the_command_line_writes_it(
    dialog, export, session, song_file, tmp_path
):
    session.document.set_mix(Mix(percussive=-6, muted=frozenset({"residual"})))
    assert "Percussive −6.0 dB · Residual Off" in dialog.form.description.text()
    export()
    flags = ["--method", "learned", "--percussive", "-6", "--residual", "off"]
    assert main(["remix", str(song_file), "-o", str(tmp_path / "cli.wav"), *flags]) == 0
    ours, theirs = (soundfile.read(tmp_path / name)[0] for name in ("song remix.wav", "cli.wav"))
    np.testing.assert_array_equal(ours, theirs)
    assert "Exported 1 file" in texts(dialog.result_view)


@pytest.mark.parametrize(
    ("product", "names"),
    [
        ("stems", ["harmonic.wav", "percussive.wav", "residual.wav"]),
        ("voice", ["accompaniment.wav", "voice.wav"]),
    ],
)
def test_parts_of_the_loop_add_up_to_it_whatever_the_faders(
    dialog, export, session, song_file, product, names
):
    session.document.set_mix(Mix(harmonic=-20))
    session.document.set_loop((10_000, 30_000))
    dialog.hide()
    dialog.show()
    dialog.form.products.buttons[product].click()
    choose(dialog.part, "loop")
    dialog.seamless.setChecked(False)
    export()
    folder = song_file.with_name(f"song loop {product}")
    assert files(folder) == names
    total = sum(soundfile.read(folder / name)[0] for name in names)
    np.testing.assert_allclose(total, soundfile.read(song_file)[0][10_000:30_000], atol=1e-6)


def test_the_depth_or_bit_rate_on_offer_is_the_command_lines_default(dialog, session):
    for product in Product:
        dialog.form.products.buttons[product].click()
        for name in FORMATS:
            choose(dialog.form.format, name)
            order = dialog.form.order()
            unset = replace(order.options, depth=None, bit_rate=None)
            shown, usual = (
                plan_encoding(session.song, order.recipe(), each) for each in (order.options, unset)
            )
            assert (shown.depth, shown.bit_rate) == (usual.depth, usual.bit_rate)


def test_depth_and_loudness_reach_the_file_and_the_report(dialog, export, qtbot, tmp_path):
    choose(dialog.form.quality, "16")
    choose(dialog.form.format, "flac")
    choose(dialog.form.loudness, "target")
    dialog.form.target.selectAll()
    qtbot.keyClicks(dialog.form.target, "23,0 lufs")
    export()
    audio, rate = soundfile.read(tmp_path / "song remix.flac")
    assert soundfile.info(tmp_path / "song remix.flac").subtype == "PCM_16"
    assert pyloudnorm.Meter(rate).integrated_loudness(audio) == pytest.approx(-23, abs=0.2)
    assert "−23.0 LUFS" in texts(dialog.result_view)


@pytest.mark.parametrize(("overs", "note"), [("down", "Turned down by"), ("limit", "Limited to")])
def test_what_was_done_about_clipping_is_said_before_and_after(
    dialog, export, session, qtbot, overs, note
):
    session.document.set_mix(Mix(12, 12, 12))
    choose(dialog.form.overs, overs)
    assert session.document.setting.limit == (overs == "limit")
    qtbot.waitUntil(lambda: note in dialog.outlook.text(), timeout=PATIENCE_MS)
    export()
    assert any(note in text for text in texts(dialog.result_view))


def test_matched_loudness_is_offered_when_it_is_what_is_heard(loaded_session, show):
    loaded_session.transport.set_match_loudness(True)
    assert (
        show(ExportDialog(loaded_session, Preferences())).form.order().options.loudness
        == "original"
    )


def test_a_typed_suffix_picks_the_format_and_conversions_show_beforehand(
    dialog, export, qtbot, tmp_path
):
    type_name(dialog, qtbot, "mix.OPUS")
    assert "22050 to 48000 Hz" in dialog.message.text()
    export()
    assert files(tmp_path) == ["mix.opus", "song.wav"]


@pytest.mark.parametrize(
    ("name", "folder", "words"),
    [
        ("song", "{}", "never written over"),
        (" ", "{}", "Type a name"),
        ("..", "{}", "Type a name"),
        ("a/b", "{}", "cannot contain"),
        ("mix", "", "Choose a folder"),
        ("mix", "somewhere", "full path"),
        ("mix", "{}/song.wav/out", "not a folder"),
    ],
)
def test_a_bad_destination_is_explained_before_any_work(
    dialog, qtbot, tmp_path, name, folder, words
):
    type_name(dialog, qtbot, name)
    dialog.form.folder.setText(folder.format(tmp_path))
    assert words in dialog.message.text()
    assert not dialog.go_button.isEnabled()


@pytest.mark.parametrize("answer", ["Cancel", "Replace"])
def test_a_file_is_replaced_only_after_a_yes(export, user, tmp_path, answer):
    (older := tmp_path / "song remix.wav").write_bytes(b"older")
    user.answers.append(answer)
    export()
    assert "Replace “song remix.wav”?" in user.read[0]
    assert (older.read_bytes() == b"older") == (answer == "Cancel")


@pytest.mark.parametrize("way", ["stop", "quit"])
def test_an_export_that_is_stopped_leaves_nothing(dialog, stalled, qtbot, song_file, way):
    dialog.go_button.click()
    qtbot.waitUntil(lambda: stalled.is_set() and dialog.progress.value() > 0, timeout=PATIENCE_MS)
    assert dialog.busy
    assert not dialog.form.isEnabled()
    {"stop": dialog.back_button.click, "quit": dialog.shutdown}[way]()
    assert not dialog.busy
    assert dialog.go_button.isEnabled()
    qtbot.waitUntil(lambda: files(song_file.parent) == ["song.wav"])


def test_the_song_plays_on_during_an_export(dialog, stalled, session, qtbot):
    dialog.play_button.click()
    dialog.go_button.click()
    qtbot.waitUntil(stalled.is_set, timeout=PATIENCE_MS)
    before = session.transport.position
    qtbot.waitUntil(lambda: session.transport.position > before + 2000)
    assert dialog.busy and dialog.play_button.text() == "Pause Song"
    dialog.play_button.click()
    assert not session.transport.playing


def test_a_failure_during_the_work_is_shown_and_can_be_tried_again(dialog, export, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 10}))
        export()
    assert "disk space" in dialog.message.text()
    export()
    assert dialog.result_view is not None


def test_names_are_shown_as_plain_text(dialog, export, qtbot):
    type_name(dialog, qtbot, "&lt;mix&gt;")
    export()
    assert "&lt;mix&gt;.wav" in texts(dialog.result_view)
    formats = {label.textFormat() for label in dialog.findChildren(QLabel)}
    assert formats == {Qt.TextFormat.PlainText}


def test_the_demo_is_not_exported_into_the_install(open_song, show):
    dialog = show(ExportDialog(open_song(resources.DEMO), Preferences()))
    assert dialog.form.folder.text() != str(resources.ASSETS)
