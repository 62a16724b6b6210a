"""Opens a song, or a saved remix and its song."""

from dataclasses import dataclass
from pathlib import Path

from hpr_desktop.model.contents import Contents, fit_loop
from hpr_desktop.model.jobs import Task
from hpr_engine.io import AudioFile, open_audio
from hpr_engine.saved import is_remix_file, load_remix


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
        return Opened(song, Contents.new())
    remix = load_remix(path)
    if audio is None and not remix.audio.is_file():
        return MissingAudio(path, remix.audio)
    track = remix.track or None
    song = open_audio(audio or remix.audio, track=track, progress=task.progress, cancel=task.cancel)
    loop = fit_loop(remix.loop, song)
    unchanged = audio is None and loop == remix.loop
    contents = Contents(remix.slots, loop, remix.pace, remix.wrap)
    return Opened(song, contents, remix.active, path, unchanged)


def discard(result: Opened | MissingAudio) -> None:
    """Close what nobody is waiting for any more."""
    if isinstance(result, Opened):
        result.song.close()
