import av
import numpy as np
import pytest
import soundfile
from PySide6.QtGui import QDesktopServices

from hpr_desktop.model.exporting.choices import Choices
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.views.dialogs.export import ExportDialog
from hpr_engine.remix import Mix, Section, Split
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.views.dialogs.forms import choose, files, texts, type_name


@pytest.fixture
def foretold(dialog, qtbot):
    def foretold():
        qtbot.waitUntil(lambda: "Measuring" not in dialog.outlook.text(), timeout=PATIENCE_MS)
        return dialog.outlook.text()

    return foretold


@pytest.fixture
def video_file(tmp_path):
    """A second of picture and of sound."""
    with av.open(path := tmp_path / "clip.mov", "w") as file:
        picture, sound = (
            file.add_stream("mpeg4", 10),
            file.add_stream("pcm_s16le", 8000, layout="mono"),
        )
        picture.width = picture.height = 32
        for shade in range(10):
            file.mux(
                picture.encode(av.VideoFrame.from_ndarray(np.full((32, 32, 3), shade, np.uint8)))
            )
        frame = av.AudioFrame.from_ndarray(np.full((1, 8000), 8192, np.int16), "s16", "mono")
        frame.rate, frame.pts = 8000, 0
        file.mux([*picture.encode(None), *sound.encode(frame), *sound.encode(None)])
    return path


def test_the_result_is_as_foretold_and_nothing_is_separated_again(
    dialog, foretold, export, session, monkeypatch, tmp_path
):
    monkeypatch.setattr(Split, "region", lambda *_, **__: 1 / 0)
    session.document.set_mix(Mix(percussive=12, harmonic_low=-3, residual_high=2))
    session.document.change_pace(tempo=80, pitch=-1.5)
    assert (
        dialog.form.details.text()
        == "Harmonic low −3.0 dB · Residual high +2.0 dB · Tempo 80 % · Pitch −1.50"
    )
    said = foretold()
    export()
    report = dialog.result_view.report
    assert said.startswith(f"0:05.0 long, −{-report.levels[0].loudness:.1f} LUFS (")
    assert "LU quieter than the original" in said and said.endswith(report.notes[0])
    assert soundfile.info(tmp_path / "song remix.wav").duration == 5


def test_a_silent_result_is_warned_of(dialog, foretold, session):
    assert "as loud as the original" in foretold()
    session.document.set_mix(Mix(muted=frozenset({"harmonic"}), soloed=frozenset({"harmonic"})))
    assert "silent" in foretold() and dialog.outlook.property("role") == "warning"


def test_a_remixs_limiter_and_loudness_leave_float_stems_adding_up(
    dialog, export, session, song_file
):
    session.transport.set_match_loudness(True)
    choose(dialog.form.overs, "limit")
    choose(dialog.form.loudness, "target")
    choose(dialog.form.quality, "16")
    dialog.form.products.buttons["stems"].click()
    dialog.form.choose(limit=True)  # as for integer stems
    assert not dialog.form.order().options.limit
    export()
    total = sum(soundfile.read(path)[0] for path in dialog.result_view.report.paths)
    np.testing.assert_allclose(total, soundfile.read(song_file)[0], atol=1e-6)
    dialog.back_button.click()
    dialog.form.products.buttons["remix"].click()
    session.document.undo_stack.undo()
    assert (dialog.form.overs.currentData(), dialog.form.quality.currentData()) == ("down", "16")


def test_choices_are_remembered_across_runs(dialog, export, session, show, qtbot, tmp_path):
    dialog.form.products.buttons["stems"].click()
    dialog.form.parts["residual"].click()
    choose(dialog.form.format, "flac")
    choose(dialog.form.loudness, "original")
    dialog.form.folder.setText(str(out := tmp_path / "out"))
    type_name(dialog, qtbot, "{song} ({stem})")
    export()
    assert files(out) == ["song (harmonic).flac", "song (percussive).flac"]
    again = show(ExportDialog(session, Preferences.load()))
    assert (again.form.order(), again.name.text()) == (dialog.form.order(), "{song} ({stem})")
    again.form.products.buttons["remix"].click()
    assert again.name.text() == "song remix"


@pytest.mark.parametrize(
    "stored", [None, [], {"format": "tape", "loudness": 3, "target": 9, "left_out": "x", "new": 1}]
)
def test_remembered_nonsense_gives_the_defaults(stored):
    assert Choices.from_json(stored) == Choices()


def test_a_section_is_exported_as_that_part_of_the_remix(dialog, export, session, tmp_path):
    chorus = Section(1, 2, {"harmonic": -12}, "Chorus 1/2")
    session.document.change_setting(sections=(chorus,))
    export()
    dialog.hide()
    dialog.show()
    dialog.part.setCurrentIndex(dialog.part.findText("Chorus 1/2 (0:01.0 to 0:02.0)"))
    export()
    whole, rate = soundfile.read(tmp_path / "song remix.wav")
    part, _ = soundfile.read(tmp_path / "song Chorus 1 2 remix.wav")
    np.testing.assert_allclose(part, whole[rate : 2 * rate], atol=1e-6)


def test_a_videos_remix_can_keep_its_picture(dialog, export, session, open_song, video_file):
    assert not dialog.form.video.isVisible()
    open_song(video_file)
    session.document.change_setting(output_level=-6)
    dialog.form.video.click()
    session.document.change_pace(tempo=90)
    assert "tempo cannot change" in dialog.message.text() and not dialog.go_button.isEnabled()
    session.document.change_pace(tempo=100)
    export()
    with av.open(video_file.with_name("clip remix.mov")) as file:
        assert file.streams.video[0].frames == 10
    assert dialog.result_view.report.levels[0].peak == pytest.approx(-18, abs=0.1)


def test_the_result_page_plays_the_result_and_a_short_one_is_not_called_silent(
    dialog, export, session, monkeypatch, tmp_path
):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    session.document.set_loop((0, 5000))
    dialog.part.refresh()
    choose(dialog.part, "loop")
    export()
    assert "Silent" not in texts(dialog.result_view) and not dialog.play_button.isVisible()
    dialog.hear_button.click()
    assert [url.fileName() for url in opened] == ["song loop remix.wav"]
