"""The open song, and the parts that work on it. Views take the part that they need."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, Signal

from hpr_desktop.model import compiling
from hpr_desktop.model.activity import Activity
from hpr_desktop.model.hearing.listening import Listening
from hpr_desktop.model.hearing.model_work import ModelWork
from hpr_desktop.model.hearing.sound_device import SoundDevice
from hpr_desktop.model.hearing.transport import Transport
from hpr_desktop.model.jobs import Job, Task, unhandled_failures
from hpr_desktop.model.song import opening
from hpr_desktop.model.song.bars import Bars
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.opening import MissingAudio, NewStems, Opened, Reopened, Request
from hpr_desktop.model.song.remix_state import RemixState
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.playback.output import Output, PortAudioOutput
from hpr_desktop.playback.player import Player
from hpr_engine.given import StemFiles
from hpr_engine.io import AudioFile, DestinationExists, file_stamp
from hpr_engine.remix import Supply
from hpr_engine.saved import save_remix


class Session(QObject):
    """All signals, of its parts too, come on the GUI thread."""

    song_changed = Signal()
    failed = Signal(str)  # opening or separating
    notice = Signal(str)
    audio_missing = Signal(object)  # a `MissingAudio`
    stem_refused = Signal(str)  # why a given stem of the song that has come is not used
    changed_on_disk = Signal(Path)  # audio of the open song
    opening_ended = Signal()  # in whatever way
    _player_changed = Signal()
    _player_failed = Signal(str)

    def __init__(self, parent: QObject | None = None, *, output: Output | None = None) -> None:
        super().__init__(parent)
        self.remix_path: Path | None = None
        self._remix_stamp: Hashable = None  # of that file, when we last read or wrote it
        self.stamps: dict[Path, Hashable] = {}  # of the song's audio files, as they were opened
        self._let_go: RemixState | None = None  # what the song being opened was allowed to replace
        self.opened_path: Path | None = None  # what brought the song; None for a change of track
        self.play_when_open = False
        self._readers: list[Job] = []
        self._retired: list[AudioFile | Supply] = []  # to close once no reader runs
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
        self._watcher = QFileSystemWatcher(self)
        self.document = Document(self)
        self.sections = Sections(self.document, self)
        self.bars = Bars(self.document, self)
        self.transport = Transport(self.document, separator, player, self)
        self.listening = Listening(self.document, self.transport, separator, player, self)
        self.models = ModelWork(self.document, separator, player, self)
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
        self.document.music_changed.connect(self._check_target)
        self._watcher.fileChanged.connect(lambda name: self._check_file(Path(name)))
        self.models.changed.connect(self.listening.follow)
        self.bars.failed.connect(self._report)
        self.models.failed.connect(self.notice)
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

    def with_this_mix(self, path: Path) -> Request:
        """What opens another song with all of the remix that suits any song."""
        document, kept = self.document, self.document.state.for_any_song()
        return Request(path, mix=(kept, document.active_slot, not document.modified))

    @property
    def has_own_work(self) -> bool:
        """Whether `with_this_mix` would leave work behind. Loops and corrections are none."""
        state = self.document.state
        rest = replace(state, loop=None, belief=None)
        return self.remix_path is not None or state.for_any_song() != rest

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

    def reload(self, track: tuple[int, ...] | None = None) -> None:
        """Read the song, or another `track` of it, and its stems again. The remix is kept."""
        if self.song is not None:
            first, files = self.document.part, self.document.state.files.moved(lambda path: path)
            first = first if track is None else first._replace(track=track)
            self._start_opening(self.song.path.name, partial(opening.open_audio_of, first, files))

    def give_stems(self, files: StemFiles) -> None:
        """Fit these stems to the open song, and use them. Other given stems stay."""
        if (supply := self.document.supply) is not None:
            files = files._replace(added=self.document.state.files.added)
            work = partial(opening.open_new_stems, supply, self.document.part, files)
            self._start_opening("the stems", work)

    def save(self, path: Path | str, *, overwrite: bool = False) -> None:
        """Write a .hpr file, or raise `HprError`. See `save_remix` for `overwrite`.

        It is also needed if another window or program has changed the file meanwhile.
        """
        path = Path(path)
        changed = path == self.remix_path and file_stamp(path) not in (None, self._remix_stamp)
        if changed and not overwrite:
            raise DestinationExists(path, "another window or program has changed this file")
        save_remix(path, self.document.as_file(), overwrite=overwrite)
        self.remix_path, self._remix_stamp = path, file_stamp(path)
        self.document.mark_saved()

    def shutdown(self) -> None:
        """End every thread and close the song."""
        with compiling.interrupted():
            self._opening.shutdown()
            self.bars.shutdown()
            self.models.shutdown()
            self._player.close()
            self.listening.shutdown()
            self._separator.shutdown()
            self.activity.shutdown()
        for audio in filter(None, (self.song, self.document.supply, *self._retired)):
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
        leaving = [each for each in (last, self.document.supply) if each is not None]
        if isinstance(result, MissingAudio):
            self.audio_missing.emit(result)
            return
        if isinstance(result, NewStems):
            self.document.set_files(self.document.state.files.giving(result.files.by_stem))
            self._watch(result.files.paths)
        elif isinstance(result, Opened):
            self.remix_path, self.opened_path = result.remix_path, result.path
            self._remix_stamp = result.remix_stamp
            self.sections.reset()
            self.document.reset(result)
            self._begin(result, leaving)
            if self.play_when_open and self.output.problem is None:
                self.transport.play()
        elif last is not None:
            self.opened_path, looping = None, self.transport.looping
            self.document.take_reopened(result)
            self._begin(result, leaving)
            self.transport.set_looping(looping)
            self.transport.seek(position * result.song.rate // last.rate)
            if playing:
                self.transport.play()
        for note in result.notes:
            self.notice.emit(note)

    def _begin(self, audio: Reopened, leaving: list[AudioFile | Supply]) -> None:
        audio.supply.ready = partial(self._separator.ready, audio.song)
        self._separator.set_filling(True)
        self.bars.reset()
        self._bars_wanted = True
        self.transport.reset()
        self.listening.follow(announce=False)
        self.activity.update()
        self.stamps = {}
        self._watch(self.document.inputs)
        self.song_changed.emit()
        self._reported.clear()  # with the banner
        self.document.announce()
        self.listening.stems_changed.emit()
        self._retired += leaving
        self._close_retired()
        for warning in opening.warnings_of(audio.song):
            self.notice.emit(warning)
        for refusal in audio.refusals:
            self.stem_refused.emit(refusal)

    def _close_retired(self) -> None:
        while self._retired and not any(job.running for job in self._readers):
            self._retired.pop().close()

    def _watch(self, paths: list[Path]) -> None:
        """Notice from now on when these files change, besides those that are in `stamps`."""
        self.stamps |= {path: file_stamp(path) for path in paths}
        if watched := self._watcher.files():
            self._watcher.removePaths(watched)
        self._watcher.addPaths([str(path) for path in self.stamps])

    def _check_file(self, path: Path) -> None:
        if path in self.document.inputs and file_stamp(path) not in (None, self.stamps.get(path)):
            self.changed_on_disk.emit(path)

    def _check_target(self) -> None:
        document = self.document
        if document.target.bpm != (bpm := document.state.target.bpm):
            self._report(f"This song cannot be brought to {bpm:g} BPM, so it keeps its own tempo")

    def _separation_failed(self, message: str) -> None:
        self.transport.pause()
        self.activity.update()
        self.failed.emit(message)
