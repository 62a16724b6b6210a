"""Opens the files of a song that is the sum of several, and of the stems that are given with it."""

import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import NamedTuple

from hpr_engine.errors import HprError
from hpr_engine.given.fitting import FittedStem, add_to, fitted
from hpr_engine.io import DEPTHS, AudioFile, ScratchAudio, file_stamp, open_audio
from hpr_engine.source import Source
from hpr_engine.stems import PARTS
from hpr_engine.tiling import Progress, part_of


class Part(NamedTuple):
    """A file, and the numbers of its sound tracks to read; none for the usual one."""

    path: Path
    track: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.path}, track {self.track[0]}" if self.track else str(self.path)


class Given(NamedTuple):
    """A stem that the user has brought, as the sum of some parts. No method then looks for it.

    `stamps` tell this version of their files from a later one.
    """

    stem: str
    parts: tuple[Part, ...]
    stamps: tuple[Hashable, ...] = ()

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))


class StemFiles(NamedTuple):
    """The parts that are `added` to a song's first file, and the stems that are `given` with it."""

    added: tuple[Part, ...] = ()
    given: tuple[Given, ...] = ()

    @property
    def paths(self) -> list[Path]:
        return [part.path for parts in (self.added, *self.by_stem.values()) for part in parts]

    @property
    def by_stem(self) -> dict[str, tuple[Part, ...]]:
        return {each.stem: each.parts for each in self.given}

    def giving(self, stems: Mapping[str, Sequence[Part]]) -> "StemFiles":
        """The same with these parts for these stems. A stem with no parts is no longer given."""
        new = {
            s: Given(s, tuple(p), tuple(file_stamp(e.path) for e in p)) for s, p in stems.items()
        }
        given = {each.stem: each for each in self.given} | new
        kept = (given[stem] for stem in PARTS if stem in given and given[stem].parts)
        return self._replace(given=tuple(kept))

    def without(self, lost: Collection[Path]) -> "StemFiles":
        return self._changed(lambda parts: tuple(p for p in parts if p.path not in lost))

    def moved(self, place: Callable[[Path], Path]) -> "StemFiles":
        """The same with each file at `place(path)`, and stamped anew."""
        return self._changed(lambda parts: tuple(Part(place(p.path), p.track) for p in parts))

    def _changed(self, change: Callable[[Sequence[Part]], tuple[Part, ...]]) -> "StemFiles":
        stems = {stem: change(parts) for stem, parts in self.by_stem.items()}
        return StemFiles(change(self.added)).giving(stems)


class StemRefused(HprError):
    """A given stem cannot be read, or is no part of its song."""

    def __init__(self, given: Given, reason: str) -> None:
        super().__init__(reason)
        self.given = given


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


def open_given(
    song: Source, first: Part, files: StemFiles, given: Given, cancel: Event | None = None
) -> FittedStem:
    """One of the stems among `files`, fitted to a song whose first part is `first`."""
    try:
        for other in files.given:
            if other.stem != given.stem and (twice := set(other.parts) & set(given.parts)):
                both = f"both the {PARTS[given.stem]} and the {PARTS[other.stem]}"
                raise HprError(f"{min(twice)}: it cannot be {both}")
        aligned = set(given.parts) <= {first, *files.added}
        with open_parts(given.parts, cancel=cancel) as file:
            stem = fitted(file, song, str(given), cancel, aligned=aligned)
    except HprError as error:
        raise StemRefused(given, str(error)) from error
    stem.notes += () if aligned else file.warnings
    return stem
