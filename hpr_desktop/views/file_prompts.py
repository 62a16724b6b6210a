"""Opening and saving, with the questions that go with them."""

import os
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from hpr_desktop import resources
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.session import Session
from hpr_desktop.views.text import confirm, message_box, sentence, show_error
from hpr_engine.errors import HprError
from hpr_engine.io import INPUT_SUFFIXES, DestinationExists
from hpr_engine.saved import SUFFIX

AUDIO_PATTERNS = " ".join(f"*{suffix}" for suffix in INPUT_SUFFIXES)


class FilePrompts(QObject):
    """Every way of opening a file goes through `open`, so that none can lose unsaved work."""

    recent_changed = Signal()

    def __init__(self, session: Session, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._preferences = preferences
        self._window = window
        self._asked_for: Path | None = None
        self._play_when_open = False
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
            self._asked_for, self._play_when_open = path, play
            self._session.open(path)

    def play_demo(self) -> None:
        self.open(resources.DEMO, play=True)

    def ask_to_open(self) -> None:
        kinds = f"Songs and remixes ({AUDIO_PATTERNS} *{SUFFIX})"
        if path := self._pick("Open", self._folder(), kinds):
            self.open(path)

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
            "Its faders, method and loop will be lost otherwise. The song itself never changes.",
            button.Save | button.Discard | button.Cancel,
            icon="info",
        )
        box.button(button.Discard).setText("Don’t Save")
        box.setDefaultButton(button.Save)
        answer = box.exec()
        box.deleteLater()
        return self.save() if answer == button.Save else answer == button.Discard

    def clear_recent(self) -> None:
        self._preferences.recent = []
        self._announce_recent()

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
        if path not in (None, resources.DEMO):
            self._preferences.remember(path)
            self._announce_recent()
        if self._play_when_open and self._session.output.problem is None:
            self._session.transport.play()
        self._play_when_open = False

    def _failed(self, message: str) -> None:
        path, self._asked_for = self._asked_for, None
        if path is None:
            show_error(self._window, "The song could not be separated.", sentence(message))
            return
        if not os.path.lexists(path):
            self._preferences.forget(path)
            self._announce_recent()
        reason = sentence(message.removeprefix(f"{path}: "))
        show_error(self._window, f"“{path.name}” could not be opened.", reason)

    def _ask_where_audio_is(self, remix: Path, audio: Path) -> None:
        heading = f"Where is “{audio.name}”?"
        text = f"The remix “{remix.name}” needs this song, which is no longer in {audio.parent}."
        if confirm(self._window, heading, text, "Find It…", safe=True) and (
            found := self._pick("Find the Song", remix.parent, f"Songs ({AUDIO_PATTERNS})")
        ):
            self._asked_for = remix
            self._session.open(remix, audio=found)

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
