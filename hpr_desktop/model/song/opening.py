"""Opens a song, or a saved remix and its song."""

import re
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from hpr_desktop.model.jobs import Task
from hpr_desktop.model.song.remix_state import RemixState, fit_loop
from hpr_engine.given import GivenStems, Part, StemFiles, open_parts, open_stems
from hpr_engine.io import INPUT_SUFFIXES, AudioFile, OtherTracks, open_audio
from hpr_engine.saved import is_remix_file, load_remix


@dataclass(frozen=True)
class Request:
    """Audio, with its `track` and the `files` of its stems; or a remix to open.

    For a remix, `found` says where audio is now that has moved, and `lost` which stems to do
    without. A `recovered` remix is a copy of unsaved work, which belongs in `origin` if that is
    given. Audio may take over a `mix`: its state, its active slot, and whether it is saved.
    """

    path: Path
    found: Mapping[Path, Path] = field(default_factory=dict)
    lost: tuple[Path, ...] = ()
    recovered: bool = False
    origin: Path | None = None
    track: tuple[int, ...] = ()
    files: StemFiles = field(default_factory=StemFiles)
    mix: tuple[RemixState, int, bool] | None = None

    def place_of(self, audio: Path) -> Path:
        """Where audio of the remix is. If it has moved, it may be beside what has been found."""
        hints = filter(None, (*self.found.values(), self.origin))
        places = audio, *(hint.with_name(audio.name) for hint in hints)
        return self.found.get(audio) or next(filter(Path.is_file, places), audio)


@dataclass(frozen=True)
class Opened:
    """A song, and the document to start it with. `path` is what was asked for."""

    song: AudioFile
    first_part: Part
    path: Path
    state: RemixState
    active_slot: int = 0
    remix_path: Path | None = None
    saved: bool = True  # not so if the remix file no longer says what is open


@dataclass(frozen=True)
class MissingAudio:
    """A remix whose song, or one of its stems, is not where it was."""

    request: Request
    audio: Path
    needed: bool  # else it is a given stem, which a method can stand in for


@dataclass(frozen=True)
class NewStems:
    """Stems from elsewhere, fitted to the open song."""

    files: StemFiles
    given: GivenStems


Result = Opened | MissingAudio | NewStems | AudioFile  # the last is another track of the open song


def open_path(request: Request, task: Task) -> Opened | MissingAudio:
    path = request.path
    if not is_remix_file(path):
        state, slot, saved = request.mix or (RemixState.new(), 0, True)
        first, state = Part(path, request.track), replace(state, files=request.files)
        return replace(_open_song(first, path, state, task), active_slot=slot, saved=saved)
    remix = load_remix(path)
    remix = replace(remix, stems=remix.stems.without(request.lost))
    if missing := [each for each in remix.paths if not request.place_of(each).is_file()]:
        song = remix.audio, *(part.path for part in remix.stems.added)
        return MissingAudio(request, missing[0], missing[0] in song)
    first = Part(request.place_of(remix.audio), remix.track)
    files = remix.stems.moved(request.place_of)
    state = RemixState(remix.slots, None, remix.pace, remix.wrap, files, music=remix.music)
    opened = _open_song(first, path, state, task)
    loop = remix.loop_in(opened.song)
    state = replace(opened.state, loop=fit_loop(loop, opened.song))
    opened = replace(opened, state=state, active_slot=remix.active)
    if request.recovered:
        origin = request.origin if request.origin and request.origin.parent.is_dir() else None
        return replace(opened, remix_path=origin, saved=False)
    as_saved = not (request.found or request.lost) and loop == state.loop
    return replace(opened, remix_path=path, saved=as_saved)


def _open_song(first: Part, path: Path, state: RemixState, task: Task) -> Opened:
    with ExitStack() as unless_done:
        song = open_parts((first, *state.files.added), task.progress, task.cancel)
        given = open_stems(unless_done.enter_context(song), first, state.files, task.cancel)
        unless_done.pop_all()
    return Opened(song, first, path, replace(state, given=given))


def neighbour(song: Path, step: int) -> Path | None:
    """The song after or before this one in its folder, in the order of a file manager.

    A remix of one of them, under the name that the export dialog suggests, is passed over.
    """

    def order(path: Path) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", path.name.casefold())
        return [part.zfill(20) if part.isdecimal() else part for part in parts], path.name

    songs = {song}
    with suppress(OSError):
        visible = (path for path in song.parent.iterdir() if not path.name.startswith("."))
        songs |= {p for p in visible if p.suffix.lower() in INPUT_SUFFIXES and p.is_file()}
    names = tuple(f"{path.stem} " for path in songs)
    songs -= {p for p in songs - {song} if p.stem.endswith(" remix") and p.stem.startswith(names)}
    index = (listed := sorted(songs, key=order)).index(song) + step
    return listed[index] if 0 <= index < len(listed) else None


def open_new_stems(song: AudioFile, first: Part, files: StemFiles, task: Task) -> NewStems:
    return NewStems(files, open_stems(song, first, files, task.cancel))


def open_track(path: Path, track: tuple[int, ...], task: Task) -> AudioFile:
    return open_audio(path, track=track or None, progress=task.progress, cancel=task.cancel)


def warnings_of(song: AudioFile) -> list[str]:
    """A song's warnings, less the one about its sound tracks: the window has a menu for those."""
    return [warning for warning in song.warnings if not isinstance(warning, OtherTracks)]


def discard(result: Result) -> None:
    """Close the audio of an opening that was cancelled just too late."""
    if isinstance(result, Opened | AudioFile):
        (result.song if isinstance(result, Opened) else result).close()
    if isinstance(result, Opened | NewStems):
        for stem in filter(
            None, result.state.given if isinstance(result, Opened) else result.given
        ):
            stem.close()
