"""Opens the sound that a remix only names, and keeps it open."""

from collections.abc import Callable
from threading import Event
from typing import Self

from hpr_engine.given import FittedStem, Given, Part, StemFiles, open_given
from hpr_engine.remix.split import Split
from hpr_engine.source import Region, Samples, Source

# Gives a region as (stem, frames, channels), if it has been separated already.
ReadyStems = Callable[[int, int], Samples | None]


class Supply:
    """The given stems of one song, fitted to it. Any thread may read them. Close it when done.

    Whoever has separated the song already may set `ready`, which gives the stems of a split if all
    of a region is there. They are then not separated again.
    """

    def __init__(self, song: Source) -> None:
        self.song = song
        self.fitted: dict[Given, FittedStem] = {}
        self.ready: Callable[[Split, Region], ReadyStems | None] = lambda *_: None

    def fit(self, first: Part, files: StemFiles, cancel: Event | None = None) -> list[str]:
        """Open the given stems of a song whose first file is `first`. Returns notes on the fitting.

        Raises `StemRefused` for one that cannot be read, or is no part of the song.
        """
        notes: list[str] = []
        for given in files.given:
            if given not in self.fitted:
                self.fitted[given] = open_given(self.song, first, files, given, cancel)
            notes += self.fitted[given].notes
        return notes

    def sources(self, split: Split) -> dict[str, Source]:
        """The sound of each stem that the split needs `supplied`."""
        return {stem: self.fitted[of] for stem, of in split.supplied if isinstance(of, Given)}

    def close(self) -> None:
        for stem in self.fitted.values():
            stem.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
