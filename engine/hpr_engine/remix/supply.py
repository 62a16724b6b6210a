"""Opens the sound that a remix only names, and keeps it open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event, Lock
from typing import Self

from hpr_engine.given import FittedStem, Given, Part, StemFiles, open_given
from hpr_engine.models import ModelStems
from hpr_engine.remix.split import Split
from hpr_engine.source import Derived, Region, Samples, Source
from hpr_engine.stems import PARTS
from hpr_engine.tiling import Progress, part_of

_MODEL_SHARE = 0.95  # of the work on a render that has to run one

# Gives a region as (stem, frames, channels), if it has been separated already.
ReadyStems = Callable[[int, int], Samples | None]


class Supply:
    """One song's given stems and large models' results, for any thread. Close it when done.

    Whoever has separated the song already may set `ready`, which gives the stems of a split if all
    of a region is there. They are then not separated again.
    """

    def __init__(self, song: Source) -> None:
        self.song = song
        self.fitted: dict[Given, FittedStem] = {}
        self.ready: Callable[[Split, Region], ReadyStems | None] = lambda *_: None
        self._models: dict[tuple[str, bool], ModelStems] = {}  # by name and `wrap`
        self._opening = Lock()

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

    def open_model(self, split: Split, cancel: Event | None = None) -> ModelStems | None:
        """The results of the split's large model, if it has one. The first call reads the song."""
        if split.model is not None and self.model_of(split) is None:
            with self._opening:
                if (key := (split.model, split.wrap)) not in self._models:
                    self._models[key] = ModelStems(self.song, key[0], wrap=key[1], cancel=cancel)
        return self.model_of(split)

    def model_of(self, split: Split) -> ModelStems | None:
        """Like `open_model` if that has been called, and else None. It never waits."""
        return self._models.get((split.model or "", split.wrap))

    def is_complete(self, split: Split) -> bool:
        """Whether any region of the split can be made without running a large model."""
        model = self.model_of(split)
        return split.model is None or (model is not None and model.has(0, self.song.frames))

    def sources(self, split: Split, cancel: Event | None = None) -> dict[str, Source]:
        """The sound of each stem that the split needs `supplied`. Reading one may run the model."""
        model, sources = self.open_model(split, cancel), dict[str, Source]()
        for stem, origin in split.supplied:
            if isinstance(origin, Given):
                sources[stem] = self.fitted[origin]
            elif model is not None:
                sources[stem] = _ModelPart(self.song, model, PARTS[stem], cancel)
        return sources

    def prepare(
        self, split: Split, region: Region, progress: Progress | None, cancel: Event | None
    ) -> Progress | None:
        """Run the split's model on all that a region needs. Returns the progress that is left."""
        if (model := self.open_model(split, cancel)) is None:
            return progress
        reach, frames = split.reach(self.song.rate), self.song.frames
        start, stop = max(region[0] - reach, 0), min(region[1] + reach, frames)
        if model.has(start, stop):
            return progress
        model.ensure(start, stop, part_of(progress, 0, _MODEL_SHARE), cancel)
        return part_of(progress, _MODEL_SHARE, 1)

    def close(self) -> None:
        for stem in self.fitted.values():
            stem.close()
        for model in self._models.values():
            model.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True)
class _ModelPart(Derived):
    model: ModelStems
    part: str
    cancel: Event | None = field(compare=False)

    def read(self, start: int, stop: int) -> Samples:
        return self.model.read(self.part, start, stop, self.cancel)
