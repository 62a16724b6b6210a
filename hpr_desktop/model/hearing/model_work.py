"""Fetches a large model, and runs it on the open song ahead of the playhead."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.model.stems.stem_store import model_reach
from hpr_desktop.playback.player import Player
from hpr_engine import models
from hpr_engine.remix import Split, Supply

_POLL_MS = 250
_FIRST_GUESS_SECONDS = 3.0  # for a segment, and as much again for loading, until one is timed
_AHEAD_SECONDS = 2.0  # from a result until it is heard: the method's work, and the player's buffer
_CELL_SECONDS = 0.4  # stems are made in cells, and the playhead may be anywhere in one
_FURTHEST_SECONDS = 60  # that the work leads the playhead by


class ModelWork(QObject):
    """Works for the active slot first. Only `choose` and `fetch` ever start a download."""

    changed = Signal()
    failed = Signal(str)  # the model; the quick stems play on
    missing = Signal(str)  # the name of a model that the remix needs and that is not here
    fetch_failed = Signal(str)

    def __init__(
        self, document: Document, separator: Separator, player: Player, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.paused = False
        self.fetching: str | None = None  # the model that is being downloaded
        self._document, self._separator, self._player = document, separator, player
        self._wanted: tuple[Supply | None, dict[tuple[str, bool], Split]] = None, {}
        self._fetching_for: int | None = None  # the slot that has chosen that model
        self._seen: object = None
        self.job, self._download = Job("run the model", self), Job("download the model", self)
        self._poll = QTimer(self, interval=_POLL_MS)  # an export may run the model too
        self._poll.timeout.connect(self._look)
        for signal in (self.job.reported, self.job.running_changed, self._download.progressed):
            signal.connect(self._look)
        self.job.finished.connect(lambda name: self.missing.emit(name) if name else None)
        self.job.failed.connect(lambda why: self.failed.emit(f"{why}. The quick stems play on"))
        self._download.finished.connect(self._take_fetched)
        self._download.failed.connect(self.fetch_failed)
        self._download.running_changed.connect(self._follow_download)
        document.setting_changed.connect(self._follow)
        separator.damaged.connect(self._start)

    @property
    def unfinished(self) -> bool:
        """Whether the active slot has a large model that has yet to do some of the song."""
        supply = self._document.supply
        return supply is not None and not supply.is_complete(self._document.remix.split)

    @property
    def chosen(self) -> str:
        """The active slot's model, or the one that it will have once that is downloaded."""
        awaited = self._fetching_for == self._document.active_slot and self.fetching
        return awaited or self._document.setting.model

    @property
    def seconds_left(self) -> float | None:
        stems = self._stems()
        return stems.seconds_left if stems else None

    @property
    def fetch_progress(self) -> float:
        return self._download.progress

    def choose(self, model: str) -> None:
        """Use a model in the active slot, after downloading it if it is not here."""
        slot = self._document.active_slot
        if model in models.MODELS and not models.is_fetched(model):
            self.fetch(model, slot)
        else:
            self._use(model, slot)

    def fetch(self, name: str, for_slot: int | None = None) -> None:
        self.fetching, self._fetching_for = name, for_slot
        self._download.start(lambda task: models.fetch(name, task.progress, task.cancel))
        self._look()

    def cancel_fetch(self) -> None:
        self._download.cancel()

    def set_paused(self, paused: bool) -> None:
        """Stop the model, which frees its memory, or go on. Going on also follows a failure."""
        self.paused = paused
        self._start()

    def shutdown(self) -> None:
        self._poll.stop()
        self.job.shutdown()
        self._download.shutdown()

    def _stems(self) -> models.ModelStems | None:
        supply = self._document.supply
        return supply.model_of(self._document.remix.split) if supply else None

    def _use(self, model: str, slot: int) -> None:
        document, setting = self._document, replace(self._document.slots[slot], model=model)
        if slot == self._fetching_for:
            self._fetching_for = None
        document.edit(document.state.with_slot(slot, setting), "Change Model")
        if model != models.QUICK and (self.paused or not self.job.running):
            self.set_paused(False)

    def _follow(self) -> None:
        document, active = self._document, self._document.active_slot
        splits = (document.remix_of(slot).split for slot in (active, 1 - active))
        wanted = {(split.model, split.wrap): split for split in splits if split.model}
        (supply, before), self._wanted = self._wanted, (document.supply, wanted)
        if (supply, [*before]) != (document.supply, [*wanted]):
            self._start()
        self._look()

    def _start(self) -> None:
        supply, wanted = self._wanted
        if supply is None or not wanted:
            self.job.cancel()
        else:
            self.job.start(partial(self._work, supply, [*wanted.values()], self.paused))
        self._look()

    def _work(self, supply: Supply, splits: list[Split], paused: bool, task: Task) -> str | None:
        """Returns the name of a model that is missing. While paused, it only looks in the cache."""
        for split in splits:
            try:
                stems = supply.open_model(split, task.cancel)
                while stems and not paused and (index := self._next(stems, split)) is not None:
                    task.report(None)
                    stems.compute(index, task.cancel)
            except models.ModelMissing:
                return split.model
        return None

    def _next(self, stems: models.ModelStems, split: Split) -> int | None:
        """The segment to do now. While playing, it is for the first place we can reach in time."""
        rate, frames, route = stems.song.rate, stems.song.frames, self._player.route()
        reach = model_reach(split, rate) + round(_CELL_SECONDS * rate)
        lacking = stems.missing(0, frames)
        if self._player.playing and lacking:
            left, speed = stems.seconds_left, self._player.speed
            each, loading = (left / len(lacking), 0) if left else (_FIRST_GUESS_SECONDS,) * 2
            for seconds in range(_FURTHEST_SECONDS):
                place = route.at(round(seconds * speed * rate))
                needed = stems.missing(place - reach, place + reach + rate)
                if not needed or loading + each * len(needed) + _AHEAD_SECONDS <= seconds:
                    route = replace(route, position=min(place, frames))
                    break
        regions = ((start - reach, stop + reach) for start, stop in route.by_urgency(frames))
        return next((index for region in regions for index in stems.missing(*region)), None)

    def _take_fetched(self) -> None:
        if self._fetching_for is not None and self.fetching:
            self._use(self.fetching, self._fetching_for)
        elif not self.job.running:
            self._start()

    def _follow_download(self) -> None:
        if not self._download.running:
            self.fetching = None
            self._look()

    def _look(self) -> None:
        stems, unfinished = self._stems(), self.unfinished
        (self._poll.start if unfinished else self._poll.stop)()
        work = stems, stems and stems.finished(), unfinished, self.job.running, self.paused
        if (seen := (*work, self.fetching, self.fetch_progress)) != self._seen:
            self._seen = seen
            self._separator.wake()
            self.changed.emit()
