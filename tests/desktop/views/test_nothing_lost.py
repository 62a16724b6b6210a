"""What happens to a remix when its files change under it, or when an edit cannot be all made."""

import os
import shutil

import numpy as np
import pytest
import soundfile

from hpr_desktop.model.exporting import stem_files
from hpr_desktop.model.preferences import Preferences
from hpr_engine.given import Part, Role, stems_from
from hpr_engine.remix import Mix
from hpr_engine.saved import load_remix, save_remix
from tests.desktop.gestures import click, press
from tests.media import FILM_RATE, noise, write_with_tracks

pytestmark = pytest.mark.usefixtures("quick_method")


def rewrite(path, audio, rate, subtype="FLOAT"):
    """As another program would, in place and a while later."""
    before = path.stat().st_mtime
    soundfile.write(path, audio, rate, subtype)
    os.utime(path, (before + 5, before + 5))


@pytest.fixture
def give_drums(session, qtbot):
    def give_drums(path):
        with qtbot.waitSignal(session.document.edited):
            session.give_stems(stems_from({Part(path): Role.DRUMS}))

    return give_drums


@pytest.fixture
def drums(song_file):
    audio, rate = soundfile.read(song_file, dtype="float32")
    soundfile.write(path := song_file.with_name("drums.wav"), audio, rate, "FLOAT")
    return path


def separated(session, qtbot):
    qtbot.waitUntil(lambda: not session.activity.loading and session.listening.stems.progress == 1)
    return session.listening.stems.read(0, session.song.frames)


@pytest.mark.parametrize("fits", [True, False])
def test_given_stems_are_fitted_to_another_track_or_let_go_with_a_note(
    window, session, open_song, give_drums, tmp_path, qtbot, fits
):
    hits = np.float32(noise(2, FILM_RATE) * (np.arange(2 * FILM_RATE) % 9000 < 900)[:, None])
    tone = np.float32(0.1 * np.sin(np.arange(2 * FILM_RATE) / 9)[:, None] * [1, 1])
    film = write_with_tracks(tmp_path / "film.mp4", [hits + tone, hits * fits - tone])
    soundfile.write(path := tmp_path / "hits.wav", hits, FILM_RATE, "FLOAT")
    open_song(film)
    give_drums(path)
    window.track_menu.aboutToShow.emit()
    with qtbot.waitSignal(session.song_changed):
        window.track_menu.actions()[1].trigger()
    stems = separated(session, qtbot)
    assert np.allclose(stems[1], hits, atol=1e-3) == fits
    assert ("hits.wav" in window.offers.bar.label.text()) != fits
    session.save(saved := tmp_path / "film.hpr")
    open_song(saved)
    np.testing.assert_array_equal(separated(session, qtbot), stems)


def test_a_remix_whose_stem_was_replaced_opens_and_asks_about_it(
    window, session, open_song, give_drums, drums, user
):
    give_drums(drums)
    session.document.set_mix(Mix(percussive=3))
    session.save(saved := drums.with_name("a.hpr"))
    rewrite(drums, noise(4, 22_050, seed=5), 22_050)
    open_song(saved)
    assert session.document.setting.mix == Mix(percussive=3) and session.document.modified
    assert "drums.wav" in window.offers.bar.label.text() and not user.read
    assert list(window.offers.bar.buttons) == ["Choose Another File…"]


def test_a_stem_that_is_given_again_after_a_change_is_read_again(
    window, session, give_drums, drums, qtbot
):
    give_drums(drums)
    first, (audio, rate) = separated(session, qtbot)[1], soundfile.read(drums, dtype="float32")
    audio[rate:] = 0
    rewrite(drums, audio, rate)
    give_drums(drums)
    assert first[2 * rate :].any() and not separated(session, qtbot)[1, 2 * rate :].any()


def test_a_song_that_changes_on_disk_is_offered_for_reloading_and_dragged_anew(
    window, session, song_file, qtbot, monkeypatch, tmp_path
):
    def dragged():
        qtbot.waitUntil(lambda: window.workspace.dragged.file("harmonic") is not None)
        return soundfile.read(window.workspace.dragged.file("harmonic"))[0]

    monkeypatch.setattr(stem_files, "own_folder", lambda: tmp_path / "music")
    session.document.set_mix(Mix(percussive=3))
    before, (audio, rate) = dragged(), soundfile.read(song_file)
    rewrite(song_file, audio / 2, rate, "PCM_16")
    qtbot.waitUntil(lambda: "Reload" in window.offers.bar.buttons)
    with qtbot.waitSignal(session.song_changed):
        click(window.offers.bar.buttons["Reload"])
    np.testing.assert_allclose(separated(session, qtbot).sum(axis=0), audio / 2, atol=1e-4)
    assert session.document.setting.mix == Mix(percussive=3)
    np.testing.assert_allclose(dragged(), before / 2, atol=1e-3)


@pytest.mark.parametrize(("answer", "level"), [("Cancel", -9), ("Replace", 3)])
def test_saving_asks_if_another_window_has_saved_meanwhile(
    window, session, user, tmp_path, answer, level
):
    session.save(path := tmp_path / "a.hpr")
    session.document.set_mix(Mix(percussive=-9))
    save_remix(path, session.document.as_file())
    session.document.set_mix(Mix(percussive=3))
    user.answers = [answer]
    press("Ctrl+S")
    assert "another window" in user.read[0] and load_remix(path).slots[0].mix == Mix(0, level)


def test_two_windows_keep_each_others_recent_files_and_choices(tmp_path):
    a, b, c, gone = (tmp_path / name for name in "abcd")
    start = Preferences.load()
    start.remember(gone)
    start.save()
    first, second = Preferences.load(), Preferences.load()
    first.remember(a)
    first.forget(gone)
    first.advanced = True
    first.save()
    second.remember(b)
    second.save()
    first.remember(c)
    first.save()
    second.save()
    assert Preferences.load().recent_paths == [c, b, a] and Preferences.load().advanced


def test_a_new_section_that_had_to_be_shortened_says_so_and_can_be_undone(window, session):
    session.sections.add((0, 40_000))
    before = session.sections.all
    assert not window.offers.bar.isVisible()
    session.document.set_loop((20_000, 60_000))
    press("N")
    assert [session.sections.region(i) for i in (0, 1)] == [(0, 40_000), (40_000, 60_000)]
    assert "shortened" in window.offers.bar.label.text()
    click(window.offers.bar.buttons["Undo"])
    assert session.sections.all == before and not window.offers.bar.isVisible()


def test_next_song_while_stems_are_fitted_stays_in_the_songs_folder(
    window, session, song_file, drums, qtbot, tmp_path, monkeypatch
):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    shutil.copy(song_file, elsewhere / "stranger.wav")
    shutil.copy(song_file, following := song_file.with_name("track.wav"))
    monkeypatch.chdir(elsewhere)
    window.files.give_stems(stems_from({Part(drums): Role.DRUMS}))
    with qtbot.waitSignal(session.song_changed):
        window.files.open_neighbour(1)
    assert session.song.path == following
