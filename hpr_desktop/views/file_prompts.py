"""Opening and saving, with the questions that go with them."""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from hpr_desktop import resources
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.recovery import Copy, recovery_folder
from hpr_desktop.model.session import Session
from hpr_desktop.model.song.opening import MissingAudio, Request, neighbour
from hpr_desktop.views.dialogs.parts import without_folders
from hpr_desktop.views.text import confirm, message_box, sentence, show_error
from hpr_engine.errors import HprError
from hpr_engine.given import StemFiles
from hpr_engine.io import INPUT_SUFFIXES, DestinationExists
from hpr_engine.saved import SUFFIX, is_remix_file


def patterns(suffixes: Iterable[str]) -> str:
    """For a file dialog, in any letter case. Windows and macOS ignore case and know no brackets."""
    if sys.platform not in ("win32", "darwin"):
        suffixes = (re.sub("[a-z]", lambda m: f"[{m[0]}{m[0].upper()}]", s) for s in suffixes)
    return " ".join(f"*{suffix}" for suffix in suffixes)


AUDIO_PATTERNS = patterns(INPUT_SUFFIXES)
_STEMS = Path()  # this very object is asked for while stems are given to the open song


class FilePrompts(QObject):
    """Every way of opening a file goes through `open`, so that none can lose unsaved work."""

    chosen = Signal(list)  # paths from the Open dialog or the recent ones, which may be stems
    recent_changed = Signal()
    discarded = Signal()  # the user has let unsaved changes go

    def __init__(self, session: Session, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._preferences = preferences
        self._window = window
        self._asked_for: Path | None = None
        self._worth_remembering = False
        self._opening_song: Path | None = None  # while that is what is being opened
        self._tried: dict[int, Path] = {}  # by step, the neighbour asked for since this song came
        session.song_changed.connect(self._tried.clear)
        session.song_changed.connect(self._opened)
        session.failed.connect(self._failed)
        session.audio_missing.connect(self._ask_where_audio_is)
        # Queued, so that the result of an opening is seen first.
        session.activity.changed.connect(self._forget_cancelled, Qt.ConnectionType.QueuedConnection)

    @property
    def recent(self) -> list[Path]:
        return self._preferences.recent_paths

    def open(self, path: Path, *, play: bool = False) -> None:
        if self.may_discard():
            self._request(Request(path), play=play)

    def open_neighbour(self, step: int) -> None:
        """Open the next or the previous song of the folder, with the mix that is set now."""
        session = self._session
        if session.song is None:
            return
        loading = session.activity.loading
        # On from a file that would not open, or no step could get past it.
        here = self._tried.get(step, session.document.first_part.path)
        here = self._opening_song if loading and self._opening_song else here
        if (path := neighbour(here, step)) is None:
            session.notice.emit(f"This is the {'last' if step > 0 else 'first'} song in its folder")
            return
        if not session.has_own_work or self.may_discard():
            self._tried[step] = path
            play = session.transport.playing or (loading and session.play_when_open)
            self._request(session.with_this_mix(path), play=play)

    def listen(self, path: Path) -> None:
        """Play a file of the queue with the click. A song gets the mix, as it will in the queue."""
        session, is_remix = self._session, is_remix_file(path)
        if not (is_remix or session.has_own_work) or self.may_discard():
            session.transport.practice.change(click=True)
            self._request(Request(path) if is_remix else session.with_this_mix(path), play=True)
            self._window.activateWindow()

    def open_request(self, request: Request, listed: Path) -> None:
        """Open a song that is made of stems. `listed` stands for it among the recent files."""
        if self.may_discard():
            self._request(request)
            self._asked_for = listed

    def give_stems(self, files: StemFiles) -> None:
        self._asked_for, self._worth_remembering, self._opening_song = _STEMS, False, None
        self._session.give_stems(files)

    def pick_audio(self, title: str) -> list[Path]:
        kinds, start = f"Audio ({AUDIO_PATTERNS});;All files (*)", str(self._folder())
        options = QFileDialog.Option.HideNameFilterDetails
        names, _ = QFileDialog.getOpenFileNames(self._window, title, start, kinds, options=options)
        return [Path(name) for name in names]

    def recover(self, copy: Copy) -> None:
        if self.may_discard():
            self._request(Request(copy.path, recovered=True, origin=copy.origin))

    def choose_track(self, track: tuple[int, ...]) -> None:
        if (song := self._session.song) is not None and track != song.track:
            self.reload(track)

    def reload(self, track: tuple[int, ...] | None = None) -> None:
        self._asked_for, self._opening_song = self._session.document.first_part.path, None
        self._worth_remembering = False
        self._session.reload(track)

    def play_demo(self) -> None:
        self.open(resources.DEMO, play=True)

    def ask_to_open(self) -> None:
        kinds = f"Songs and remixes ({AUDIO_PATTERNS} {patterns([SUFFIX])})"
        if path := self._pick("Open", self._folder(), kinds):
            self.chosen.emit([path])

    def save(self) -> bool:
        """Whether the remix was saved."""
        path = self._session.remix_path
        return self.save_as() if path is None else self._write(path)

    def save_as(self) -> bool:
        song = self._session.song
        if song is None:
            return False
        suggested = self._session.remix_path or self._folder() / f"{song.path.stem}{SUFFIX}"
        while path := self._pick("Save Remix", suggested, f"Remixes (*{SUFFIX})", saving=True):
            if path.suffix.lower() != SUFFIX:
                path = path.with_name(path.name + SUFFIX)
            question = f"Replace “{path.name}”?", "A file of that name is already there."
            if not os.path.lexists(path) or confirm(self._window, *question, "Replace"):
                return self._write(path)
            suggested = path
        return False

    def may_discard(self) -> bool:
        """Whether the open remix can go: it is unchanged, or now saved, or the user lets it."""
        if not self._session.document.modified:
            return True
        button = QMessageBox.StandardButton
        box = message_box(
            self._window,
            f"Save your remix of “{document_name(self._session)}”?",
            "Your changes will be lost otherwise. The song itself never changes.",
            button.Save | button.Discard | button.Cancel,
            icon="info",
        )
        box.button(button.Discard).setText("Don’t Save")
        box.setDefaultButton(button.Save)
        answer = box.exec()
        box.deleteLater()
        if answer == button.Discard:
            self.discarded.emit()
        return self.save() if answer == button.Save else answer == button.Discard

    def clear_recent(self) -> None:
        self._preferences.recent = []
        self._announce_recent()

    def _request(self, request: Request, *, play: bool = False) -> None:
        self._asked_for = request.path
        self._opening_song = request.path if request.path.suffix.lower() in INPUT_SUFFIXES else None
        self._worth_remembering = not request.recovered and request.path != resources.DEMO
        self._session.request(request, play=play)

    def _write(self, path: Path) -> bool:
        try:
            try:
                self._session.save(path)
            except DestinationExists as error:
                if not confirm(self._window, "Replace it anyway?", sentence(str(error)), "Replace"):
                    return False
                self._session.save(path, overwrite=True)
        except HprError as error:
            show_error(self._window, "The remix was not saved.", sentence(str(error)))
            return False
        self._preferences.remember(path)
        self._announce_recent()
        return True

    def _opened(self) -> None:
        path, self._asked_for = self._asked_for, None
        if path is not None and self._worth_remembering:
            self._preferences.remember(path)
            self._announce_recent()

    def _failed(self, message: str) -> None:
        path, self._asked_for = self._asked_for, None
        if path is None or path is _STEMS:
            heading = "The stems were not used." if path else "The song could not be separated."
            show_error(self._window, heading, sentence(without_folders(message)))
            return
        if not os.path.lexists(path):
            self._preferences.forget(path)
            self._announce_recent()
        reason = sentence(message.removeprefix(f"{path}: "))
        name = "Your unsaved remix" if path.parent == recovery_folder() else f"“{path.name}”"
        show_error(self._window, f"{name} could not be opened.", reason)

    def _ask_where_audio_is(self, missing: MissingAudio) -> None:
        request, audio = missing.request, missing.audio
        heading = f"Where is “{audio.name}”?"
        remix = "Your unsaved remix" if request.recovered else f"The remix “{request.path.name}”"
        text = f"{remix} needs this file, which is no longer in {audio.parent}."
        start = self._folder() if request.recovered else request.path.parent
        box = message_box(self._window, heading, text, QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(find := box.addButton("Find It…", box.ButtonRole.AcceptRole))
        without = missing.needed or box.addButton("Open Without It", box.ButtonRole.ActionRole)
        box.exec()
        box.deleteLater()
        if box.clickedButton() is without:
            self._request(replace(request, lost=(*request.lost, audio)))
        elif box.clickedButton() is find and (
            found := self._pick("Find the File", start, f"Songs ({AUDIO_PATTERNS})")
        ):
            self._request(replace(request, found={**request.found, audio: found}))

    def _forget_cancelled(self) -> None:
        if not self._session.activity.loading:
            self._asked_for = None

    def _pick(self, title: str, start: Path, kinds: str, *, saving: bool = False) -> Path | None:
        # Qt's own question about replacing would read a file's name as markup.
        options = QFileDialog.Option.HideNameFilterDetails | QFileDialog.Option.DontConfirmOverwrite
        ask = QFileDialog.getSaveFileName if saving else QFileDialog.getOpenFileName
        name, _ = ask(self._window, title, str(start), f"{kinds};;All files (*)", options=options)
        return Path(name) if name else None

    def _folder(self) -> Path:
        """Where the user last was, or else their music."""
        music = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation)
        folders = [*(path.parent for path in self.recent[:1]), Path(music)]
        return next((folder for folder in folders if os.access(folder, os.R_OK)), Path.home())

    def _announce_recent(self) -> None:
        self._preferences.save()
        self.recent_changed.emit()


def document_name(session: Session) -> str:
    """What the title bar calls the open remix."""
    if session.song is None:
        return ""
    return (session.remix_path or session.song.path).name
