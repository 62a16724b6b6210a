"""Opens a song, or a saved remix and its song."""

from dataclasses import dataclass
from pathlib import Path

from hpr_desktop.model.document import Contents
from hpr_desktop.model.jobs import Task
from hpr_desktop.playback.route import MIN_LOOP_SECONDS, Region
from hpr_engine.io import AudioFile, open_audio
from hpr_engine.remix import Setting
from hpr_engine.saved import is_remix_file, load_remix
from hpr_engine.source import Source


@dataclass(frozen=True)
class Opened:
    """A song, and the document to start it with."""

    song: AudioFile
    contents: Contents
    active_slot: int = 0
    remix_path: Path | None = None
    saved: bool = True  # not so if the remix file no longer says what is open


@dataclass(frozen=True)
class MissingAudio:
    """A remix whose song is not where it was."""

    remix_path: Path
    audio: Path


def open_path(path: Path, audio: Path | None, task: Task) -> Opened | MissingAudio:
    """Open audio or a remix. For a remix, `audio` stands in for the song that it names."""
    if not is_remix_file(path):
        song = open_audio(path, progress=task.progress, cancel=task.cancel)
        return Opened(song, Contents((Setting(), Setting())))
    remix = load_remix(path)
    if audio is None and not remix.audio.is_file():
        return MissingAudio(path, remix.audio)
    song = open_audio(audio or remix.audio, progress=task.progress, cancel=task.cancel)
    loop = fit_loop(remix.loop, song)
    unchanged = audio is None and loop == remix.loop
    return Opened(song, Contents(remix.slots, loop), remix.active, path, unchanged)


def discard(result: Opened | MissingAudio) -> None:
    """Close what nobody is waiting for any more."""
    if isinstance(result, Opened):
        result.song.close()


def fit_loop(region: Region | None, song: Source) -> Region | None:
    """The part of a region that lies in the song, made long enough to loop; None if none does."""
    if region is None:
        return None
    start, stop = sorted(min(max(int(edge), 0), song.frames) for edge in region)
    shortest = round(MIN_LOOP_SECONDS * song.rate)
    if start == stop or song.frames < shortest:
        return None
    start = min(start, song.frames - shortest)
    return start, max(stop, start + shortest)
