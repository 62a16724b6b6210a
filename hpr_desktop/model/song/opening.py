"""Opens a song, or a saved remix and its song."""

from collections.abc import Hashable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from hpr_desktop.model.jobs import Task
from hpr_desktop.model.song.remix_state import RemixState, fit_loop
from hpr_engine.belief import named_bpm, without_bpm, without_key
from hpr_engine.export import Product, natural_order
from hpr_engine.given import Part, StemFiles, StemRefused, open_parts
from hpr_engine.io import INPUT_SUFFIXES, AudioFile, OtherTracks, file_stamp
from hpr_engine.remix import Supply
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
class Reopened:
    """A song's audio, with those of its given stems that fit it, and why any others do not."""

    song: AudioFile
    supply: Supply
    files: StemFiles
    notes: list[str]
    refusals: list[str]


@dataclass(frozen=True)
class Opened(Reopened):
    """A song, and the document to start it with. `path` is what was asked for."""

    first_part: Part
    path: Path
    state: RemixState
    active_slot: int = 0
    remix_path: Path | None = None
    remix_stamp: Hashable = None  # of the version of that file that this remix began from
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
    notes: list[str]


Result = Reopened | MissingAudio | NewStems


def open_path(request: Request, task: Task) -> Opened | MissingAudio:
    path = request.path
    if not is_remix_file(path):
        state, slot, saved = request.mix or (RemixState.new(), 0, True)
        first = Part(path, request.track)
        audio = open_audio_of(first, request.files, task)
        state = replace(state, files=audio.files)
        return Opened(
            **vars(audio), first_part=first, path=path, state=state, active_slot=slot, saved=saved
        )
    stamp, remix = file_stamp(path), load_remix(path)
    remix = replace(remix, stems=remix.stems.without(request.lost))
    if missing := [each for each in remix.paths if not request.place_of(each).is_file()]:
        song = remix.audio, *(part.path for part in remix.stems.added)
        return MissingAudio(request, missing[0], missing[0] in song)
    first = Part(request.place_of(remix.audio), remix.track)
    audio = open_audio_of(first, remix.stems.moved(request.place_of), task)
    loop, slots = remix.loop_in(audio.song), (remix.remix("A").setting, remix.remix("B").setting)
    shared = remix.pace, remix.wrap, audio.files, remix.belief, remix.target
    state = RemixState(slots, fit_loop(loop, audio.song), *shared)
    opened = Opened(
        **vars(audio), first_part=first, path=path, state=state, active_slot=remix.active
    )
    if request.recovered:
        origin = request.origin if request.origin and request.origin.parent.is_dir() else None
        unchanged = origin and origin.exists() and origin.stat().st_mtime <= path.stat().st_mtime
        stamp = file_stamp(origin) if origin and unchanged else None
        return replace(opened, remix_path=origin, remix_stamp=stamp, saved=False)
    as_saved = not (request.found or request.lost or audio.refusals) and loop == state.loop
    return replace(opened, remix_path=path, remix_stamp=stamp, saved=as_saved)


def open_audio_of(first: Part, files: StemFiles, task: Task) -> Reopened:
    """Open a song and its given stems. A stem that does not fit stops nothing, and is let go."""
    refusals = []
    with ExitStack() as unless_done:
        song = open_parts((first, *files.added), task.progress, task.cancel)
        supply = unless_done.enter_context(Supply(unless_done.enter_context(song)))
        while True:
            try:
                notes = supply.fit(first, files, task.cancel)
                break
            except StemRefused as error:
                files = files.giving({error.given.stem: ()})
                refusals.append(str(error))
        unless_done.pop_all()
    return Reopened(song, supply, files, notes, refusals)


def open_new_stems(supply: Supply, first: Part, files: StemFiles, task: Task) -> NewStems:
    return NewStems(files, supply.fit(first, files, task.cancel))


def neighbour(song: Path, step: int) -> Path | None:
    """The song after or before this one in its folder, in the order of a file manager.

    A remix of one of them, under the name that the export dialog suggests, is passed over.
    """
    songs = {song}
    with suppress(OSError):
        visible = (path for path in song.parent.iterdir() if not path.name.startswith("."))
        songs |= {p for p in visible if p.suffix.lower() in INPUT_SUFFIXES and p.is_file()}
    titles = {path.stem for path in songs}
    titles |= {without_bpm(title, bpm) for title in titles if (bpm := named_bpm(title))}
    names = tuple(f"{title} " for title in (*titles, *map(without_key, titles)))
    remixes = (path for path in songs - {song} if path.stem.endswith(f" {Product.REMIX}"))
    songs -= {path for path in remixes if path.stem.startswith(names)}
    index = (listed := sorted(songs, key=natural_order)).index(song) + step
    return listed[index] if 0 <= index < len(listed) else None


def warnings_of(song: AudioFile) -> list[str]:
    """A song's warnings, less the one about its sound tracks: the window has a menu for those."""
    return [warning for warning in song.warnings if not isinstance(warning, OtherTracks)]


def discard(result: Result) -> None:
    """Close the audio of an opening that was cancelled just too late."""
    if isinstance(result, Reopened):
        result.supply.close()
        result.song.close()
