"""The open song, and the parts that work on it. Views take the part that they need."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model import compiling
from hpr_desktop.model.activity import Activity
from hpr_desktop.model.document import Document
from hpr_desktop.model.jobs import Job
from hpr_desktop.model.listening import Listening
from hpr_desktop.model.opening import MissingAudio, Opened, discard, open_path
from hpr_desktop.model.output import SoundOutput
from hpr_desktop.model.sections import Sections
from hpr_desktop.model.separator import Separator
from hpr_desktop.model.transport import Transport
from hpr_desktop.playback.output import Output, PortAudioOutput
from hpr_desktop.playback.player import Player
from hpr_engine.io import AudioFile
from hpr_engine.saved import save_remix


class Session(QObject):
    """All signals, of its parts too, come on the GUI thread."""

    song_changed = Signal()
    failed = Signal(str)  # opening or separating
    notice = Signal(str)
    audio_missing = Signal(object, object)  # the remix's path, and where its audio was
    _player_changed = Signal()
    _player_failed = Signal(str)

    def __init__(self, parent: QObject | None = None, *, output: Output | None = None) -> None:
        super().__init__(parent)
        self.remix_path: Path | None = None
        self._player = player = Player(
            output or PortAudioOutput(),
            changed=self._player_changed.emit,
            notice=self.notice.emit,
            failed=self._player_failed.emit,
        )
        self._separator = separator = Separator(player, self)
        self._opening = Job(self, discard=discard)
        self.document = Document(self)
        self.sections = Sections(self.document, self)
        self.transport = Transport(self.document, separator, player, self)
        self.listening = Listening(self.document, self.transport, separator, player, self)
        self.output = SoundOutput(player, self)
        self.activity = Activity(self._opening, separator, self.listening, self)

        self._player_changed.connect(self.transport.changed)
        self._player_changed.connect(self.output.changed)
        self._player_failed.connect(self.output.failed)
        separator.failed.connect(self._separation_failed)
        self._opening.finished.connect(self._take)
        self._opening.failed.connect(self.failed)
        self.activity.notice.connect(self.notice)
        self.activity.started.connect(self.output.refresh_devices)

    @property
    def song(self) -> AudioFile | None:
        return self.document.song

    def open(self, path: Path | str, *, audio: Path | str | None = None) -> None:
        """Open audio or a .hpr file in the background. If that fails, the current song stays."""
        self.activity.opening_name = Path(path).name
        self._opening.start(partial(open_path, Path(path), Path(audio) if audio else None))
        self.activity.start()

    def save(self, path: Path | str, *, overwrite: bool = False) -> None:
        """Write a .hpr file, or raise `HprError`. See `save_remix` for `overwrite`."""
        save_remix(Path(path), self.document.as_file(), overwrite=overwrite)
        self.remix_path = Path(path)
        self.document.mark_saved()

    def shutdown(self) -> None:
        """End every thread and close the song."""
        with compiling.interrupted():
            self._opening.shutdown()
            self._player.close()
            self.listening.shutdown()
            self._separator.shutdown()
            self.activity.shutdown()
        if self.song is not None:
            self.song.close()

    def _take(self, result: Opened | MissingAudio) -> None:
        if isinstance(result, MissingAudio):
            self.audio_missing.emit(result.remix_path, result.audio)
            return
        last, self.remix_path = self.song, result.remix_path
        self.sections.select(None)
        self.document.reset(result.song, result.contents, result.active_slot, saved=result.saved)
        self._separator.set_filling(True)
        self.transport.reset()
        self.listening.follow(announce=False)
        self.activity.update()
        self.song_changed.emit()
        self.document.announce()
        self.listening.stems_changed.emit()
        if last is not None:
            last.close()
        for warning in result.song.warnings:
            self.notice.emit(warning)

    def _separation_failed(self, message: str) -> None:
        self.transport.pause()
        self.activity.update()
        self.failed.emit(message)
