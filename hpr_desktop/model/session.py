"""The open song, and the parts that work on it. Views take the part that they need."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model import compiling
from hpr_desktop.model.activity import Activity
from hpr_desktop.model.hearing.listening import Listening
from hpr_desktop.model.hearing.sound_device import SoundDevice
from hpr_desktop.model.hearing.transport import Transport
from hpr_desktop.model.jobs import Job, Task, unhandled_failures
from hpr_desktop.model.song import opening
from hpr_desktop.model.song.bars import Bars
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.opening import MissingAudio, NewStems, Opened, Request
from hpr_desktop.model.song.remix_state import RemixState
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.playback.output import Output, PortAudioOutput
from hpr_desktop.playback.player import Player
from hpr_engine.given import FittedStem, GivenStems, StemFiles
from hpr_engine.io import AudioFile
from hpr_engine.saved import save_remix


class Session(QObject):
    """All signals, of its parts too, come on the GUI thread."""

    song_changed = Signal()
    failed = Signal(str)  # opening or separating
    notice = Signal(str)
    audio_missing = Signal(object)  # a `MissingAudio`
    opening_ended = Signal()  # in whatever way
    _player_changed = Signal()
    _player_failed = Signal(str)

    def __init__(self, parent: QObject | None = None, *, output: Output | None = None) -> None:
        super().__init__(parent)
        self.remix_path: Path | None = None
        self._let_go: RemixState | None = None  # what the song being opened was allowed to replace
        self.opened_path: Path | None = None  # what brought the song; None for a change of track
        self._fitted: list[FittedStem] = []  # all that undo can bring back for this song
        self.play_when_open = False
        self._readers: list[Job] = []
        self._retired: list[AudioFile | FittedStem] = []  # to close once no reader runs
        self._bars_wanted = False
        self._reported: set[str] = set()
        self._player = player = Player(
            output or PortAudioOutput(),
            changed=self._player_changed.emit,
            notice=self.notice.emit,
            failed=self._player_failed.emit,
            playable=compiling.playable,
        )
        self._separator = separator = Separator(player, self)
        self._opening = Job("open the song", self, discard=opening.discard)
        self.document = Document(self)
        self.sections = Sections(self.document, self)
        self.bars = Bars(self.document, self)
        self.transport = Transport(self.document, separator, player, self)
        self.listening = Listening(self.document, self.transport, separator, player, self)
        self.output = SoundDevice(player, self)
        self.activity = Activity(self._opening, separator, self.listening, player, self)

        self._player_changed.connect(self.transport.changed)
        self._player_changed.connect(self.output.changed)
        self._player_changed.connect(self.activity.update)
        self._player_failed.connect(self.output.failed)
        separator.failed.connect(self._separation_failed)
        self._opening.finished.connect(self._take)
        self._opening.failed.connect(self.failed)
        self._opening.running_changed.connect(self._follow_opening)
        self.document.edited.connect(self._keep_edits)
        self.activity.failed.connect(self._report)
        unhandled_failures().happened.connect(self._report)
        self.listening.stems_changed.connect(self._find_bars)
        self.activity.started.connect(self.output.refresh_devices)

    @property
    def song(self) -> AudioFile | None:
        return self.document.song

    def open(self, path: Path | str) -> None:
        """Open audio or a .hpr file in the background. If that fails, the current song stays."""
        self.request(Request(Path(path)))

    def request(self, request: Request, *, play: bool = False) -> None:
        """Like `open`, and also for a copy of unsaved work."""
        name = "your unsaved remix" if request.recovered else request.path.name
        self._start_opening(name, partial(opening.open_path, request))
        self._let_go, self.play_when_open = self.document.state, play

    def play_or_pause(self) -> None:
        """While another song is being read, this is about that song."""
        if self._opening.running and self._let_go is not None:
            self.play_when_open = not (self.play_when_open or self.transport.playing)
            self.transport.pause()
        else:
            self.transport.play_or_pause()

    def keep_open_for(self, job: Job) -> None:
        """Let this job's work finish with the audio it began on, even if another song is opened."""
        self._readers.append(job)
        job.running_changed.connect(self._close_retired)

    def choose_track(self, track: tuple[int, ...]) -> None:
        """Go on with other sound tracks of the open file, keeping the remix and the playhead."""
        if (song := self.song) is not None and track != song.track:
            self._start_opening(song.path.name, partial(opening.open_track, song.path, track))

    def give_stems(self, files: StemFiles) -> None:
        """Fit these drums or this voice to the open song, and use them. Other given stems stay."""
        if (song := self.song) is not None:
            files = files._replace(added=self.document.state.files.added)
            work = partial(opening.open_new_stems, song, self.document.first_part, files)
            self._start_opening("the stems", work)

    def save(self, path: Path | str, *, overwrite: bool = False) -> None:
        """Write a .hpr file, or raise `HprError`. See `save_remix` for `overwrite`."""
        save_remix(Path(path), self.document.as_file(), overwrite=overwrite)
        self.remix_path = Path(path)
        self.document.mark_saved()

    def shutdown(self) -> None:
        """End every thread and close the song."""
        with compiling.interrupted():
            self._opening.shutdown()
            self.bars.shutdown()
            self._player.close()
            self.listening.shutdown()
            self._separator.shutdown()
            self.activity.shutdown()
        for audio in filter(None, (self.song, *self._fitted, *self._retired)):
            audio.close()

    def _start_opening(self, name: str, work: Callable[[Task], opening.Result]) -> None:
        self.activity.opening_name, self._let_go = name, None
        self._opening.start(work)
        self.activity.start()

    def _find_bars(self) -> None:
        """Once a song can be heard, since its first stems need the processor more."""
        if self._bars_wanted and (stems := self.listening.stems) and stems.progress:
            self._bars_wanted = False
            self.bars.find()

    def _report(self, failure: str) -> None:
        """Tell of each failure once for a song: the work is tried again at every change."""
        if failure not in self._reported:
            self._reported.add(failure)
            self.notice.emit(failure)

    def _keep_edits(self) -> None:
        """Stop opening another song if this one is edited, as that edit would be lost unasked."""
        if self._opening.running and self._let_go not in (None, self.document.state):
            self._opening.cancel()
            name = self.activity.opening_name
            self.notice.emit(f"Stopped opening {name}, since you went on editing this remix.")

    def _follow_opening(self) -> None:
        if not self._opening.running:
            self.opening_ended.emit()

    def _take(self, result: opening.Result) -> None:
        last, position, playing = self.song, self.transport.position, self.transport.playing
        if isinstance(result, MissingAudio):
            self.audio_missing.emit(result)
        elif isinstance(result, Opened):
            self.remix_path, self.opened_path = result.remix_path, result.path
            self.sections.reset()
            self.document.reset(result)
            self._begin(result.song, last)
            self._keep_fitted(result.state.given)
            if self.play_when_open and self.output.problem is None:
                self.transport.play()
        elif isinstance(result, NewStems):
            state = self.document.state
            new = [name for name, stem in result.given._asdict().items() if stem is not None]
            files = state.files._replace(**{name: getattr(result.files, name) for name in new})
            given = state.given._replace(**{name: getattr(result.given, name) for name in new})
            self.document.set_given(files, given)
            self._keep_fitted(result.given)
        elif last is not None:
            self.opened_path, looping = None, self.transport.looping
            self.document.change_track(result)
            if self._fitted:
                self.document.undo_stack.clear()  # its stems fit the other track
            self._begin(result, last)
            self.transport.set_looping(looping)
            self.transport.seek(position * result.rate // last.rate)
            if playing:
                self.transport.play()

    def _begin(self, song: AudioFile, last: AudioFile | None) -> None:
        self._separator.set_filling(True)
        self.bars.stop()
        self._bars_wanted = True
        self.transport.reset()
        self.listening.follow(announce=False)
        self.activity.update()
        self.song_changed.emit()
        self._reported.clear()  # with the banner
        self.document.announce()
        self.listening.stems_changed.emit()
        self._retired += filter(None, (last, *self._fitted))
        self._fitted = []
        self._close_retired()
        for warning in opening.warnings_of(song):
            self.notice.emit(warning)

    def _close_retired(self) -> None:
        while self._retired and not any(job.running for job in self._readers):
            self._retired.pop().close()

    def _keep_fitted(self, given: GivenStems) -> None:
        for stem in filter(None, given):
            self._fitted.append(stem)
            for note in stem.notes:
                self.notice.emit(note)

    def _separation_failed(self, message: str) -> None:
        self.transport.pause()
        self.activity.update()
        self.failed.emit(message)
