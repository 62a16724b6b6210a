"""Opens the files of a song that is the sum of several, and of the stems that are given with it."""

import os
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import NamedTuple

from hpr_engine.errors import HprError
from hpr_engine.given.fitting import GivenStems, add_to, fitted
from hpr_engine.io import DEPTHS, AudioFile, ScratchAudio, open_audio
from hpr_engine.tiling import Progress, part_of


class Part(NamedTuple):
    """A file, and the numbers of its sound tracks to read; none for the usual one."""

    path: Path
    track: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.path}, track {self.track[0]}" if self.track else str(self.path)


class StemFiles(NamedTuple):
    """The parts that are `added` to a song's first file, and those that add up to each stem."""

    added: tuple[Part, ...] = ()
    drums: tuple[Part, ...] = ()
    voice: tuple[Part, ...] = ()

    @property
    def paths(self) -> list[Path]:
        return [part.path for parts in self for part in parts]

    def without(self, lost: Collection[Path]) -> "StemFiles":
        return StemFiles(*(tuple(p for p in parts if p.path not in lost) for parts in self))

    def moved(self, place: Callable[[Path], Path]) -> "StemFiles":
        """The same with each file at `place(path)`."""
        return StemFiles(*(tuple(Part(place(p.path), p.track) for p in parts) for parts in self))


def open_parts(
    parts: Sequence[Part], progress: Progress | None = None, cancel: Event | None = None
) -> AudioFile:
    """The sum of some parts that begin together, at the highest rate and width among them.

    The sum of several files is named after their folder, with the suffix ".stems".
    """
    with ExitStack() as stack:
        files = []
        for index, (path, track) in enumerate(parts):
            share = part_of(progress, index / len(parts), (index + 1) / len(parts))
            files.append(open_audio(path, track=track or None, progress=share, cancel=cancel))
            if len(parts) == 1:
                return files[0]
            stack.enter_context(files[-1])
        rate, widest = max(file.rate for file in files), max(files, key=lambda file: file.channels)
        frames = max(round(file.frames * rate / file.rate) for file in files)
        with ExitStack() as unless_done:
            store = unless_done.enter_context(ScratchAudio(frames, widest.channels))
            for file in files:
                add_to(store, rate, file, cancel)
            unless_done.pop_all()
    path = parts[0].path
    if any(part.path != path for part in parts):
        path = Path(os.path.abspath(path.parent) + ".stems")  # noqa: PTH100 (it resolves "..")
    warnings = tuple(dict.fromkeys(line for file in files for line in file.warnings))
    warnings += tuple(
        f"{file.path}: its rate, width or length was changed to fit the other stems"
        for file in files
        if (file.rate, file.channels, file.frames) != (rate, widest.channels, frames)
    )
    summed = replace(widest, path=path, rate=rate, frames=frames, store=store, warnings=warnings)
    return replace(summed, depth=DEPTHS["float"], tracks=(), video_time=None)


def open_stems(
    song: AudioFile, first: Part, files: StemFiles, cancel: Event | None = None
) -> GivenStems:
    """The drums and the voice among `files`, fitted to a song whose first part is `first`."""
    if twice := set(files.drums) & set(files.voice):
        raise HprError(f"{min(twice)}: it cannot be both the drums and the voice")
    stems = []
    with ExitStack() as unless_done:
        for parts in (files.drums, files.voice):
            stem = None
            if parts:
                aligned = set(parts) <= {first, *files.added}
                with open_parts(parts, cancel=cancel) as file:
                    stem = fitted(file, song, " + ".join(map(str, parts)), cancel, aligned=aligned)
                unless_done.callback(stem.close)
                stem.notes += () if aligned else file.warnings
            stems.append(stem)
        unless_done.pop_all()
    return GivenStems(*stems)
