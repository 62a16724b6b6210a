"""Opens a song, or a saved remix and its song."""

from dataclasses import dataclass
from pathlib import Path

from hpr_desktop.model.jobs import Task
from hpr_desktop.model.song.remix_state import RemixState, fit_loop
from hpr_engine.io import AudioFile, OtherTracks, open_audio
from hpr_engine.saved import is_remix_file, load_remix


@dataclass(frozen=True)
class Request:
    """Audio or a remix to open. For a remix, `audio` stands in for the song that it names.

    A `recovered` remix is a copy of unsaved work, which belongs in `origin` if that is given.
    """

    path: Path
    audio: Path | None = None
    recovered: bool = False
    origin: Path | None = None


@dataclass(frozen=True)
class Opened:
    """A song, and the document to start it with."""

    song: AudioFile
    path: Path
    state: RemixState
    active_slot: int = 0
    remix_path: Path | None = None
    saved: bool = True  # not so if the remix file no longer says what is open


@dataclass(frozen=True)
class MissingAudio:
    """A remix whose song is not where it was."""

    request: Request
    audio: Path


Result = Opened | MissingAudio | AudioFile  # the last is another track of the open song


def open_path(request: Request, task: Task) -> Opened | MissingAudio:
    path = request.path
    if not is_remix_file(path):
        return Opened(open_track(path, (), task), path, RemixState.new())
    remix = load_remix(path)
    audio = request.audio or _song_of(remix.audio, request.origin)
    if request.audio is None and not audio.is_file():
        return MissingAudio(request, audio)
    song = open_track(audio, remix.track, task)
    loop = fit_loop(remix.loop_in(song), song)
    state = RemixState(remix.slots, loop, remix.pace, remix.wrap)
    if request.recovered:
        origin = request.origin if request.origin and request.origin.parent.is_dir() else None
        return Opened(song, path, state, remix.active, origin, saved=False)
    unchanged = request.audio is None and loop == remix.loop_in(song)
    return Opened(song, path, state, remix.active, path, unchanged)


def open_track(path: Path, track: tuple[int, ...], task: Task) -> AudioFile:
    return open_audio(path, track=track or None, progress=task.progress, cancel=task.cancel)


def warnings_of(song: AudioFile) -> list[str]:
    """A song's warnings, less the one about its sound tracks: the window has a menu for those."""
    return [warning for warning in song.warnings if not isinstance(warning, OtherTracks)]


def discard(result: Result) -> None:
    """Close the audio of an opening that was cancelled just too late."""
    if not isinstance(result, MissingAudio):
        (result.song if isinstance(result, Opened) else result).close()


def _song_of(audio: Path, origin: Path | None) -> Path:
    """Where a recovered remix's song is: if it has moved, perhaps beside the saved remix."""
    beside = origin and origin.with_name(audio.name)
    return beside if beside and not audio.is_file() and beside.is_file() else audio
