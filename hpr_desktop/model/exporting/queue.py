"""A list of files that are exported one after another, all in the same way."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.exporting.entries import Aspect, Correction, Entry
from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.jobs import Job, Task
from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.export import (
    Batch,
    Item,
    Outcome,
    find_inputs,
    identity,
    plan_batch,
    summarise,
    told_apart,
    with_album_gain,
)
from hpr_engine.io import Guard
from hpr_engine.saved import preset_name


class ExportQueue(QObject):
    """Files can be added and removed while it runs. One that fails does not stop the rest."""

    listed = Signal()  # `entries` is another list
    changed = Signal()  # anything else
    corrected = Signal(object)  # an `Entry`, whose correction is now remembered

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        self.active: Entry | None = None
        self.running = False
        self.problem = ""
        self._order: Order | None = None
        self._guard = Guard()  # of the run; shared with the file in hand, so it sees newcomers
        self._unsearched: list[Path] = []
        self._found: list[Item] = []  # never written over, even once taken off the list
        self._batch: Batch | None = None  # the plan, with an assignment for each entry
        self._album: Batch | None = None  # with the one gain, once that is known
        self._measured: set[Entry] = set()  # those that the gain is for
        self._search, self._work, self._measuring = (Job("export", self) for _ in range(3))
        self._lookup = Job("find the tempo and the key", self)
        self._looking_at: Entry | None = None
        self._lookup.finished.connect(self._take_belief)
        self._lookup.failed.connect(self._take_belief)
        self._measuring.finished.connect(self._take_album)
        self._measuring.progressed.connect(self.changed)
        self._search.finished.connect(self._take_items)
        self._search.running_changed.connect(self.changed)
        self._work.finished.connect(self._take_outcome)
        self._work.progressed.connect(self.changed)
        for job in (self._search, self._work, self._measuring):
            job.failed.connect(self._give_up)

    @property
    def searching(self) -> bool:
        return self._search.running

    @property
    def measuring(self) -> bool:
        """Whether an album's gain is being found, which comes before the first file."""
        return self._measuring.running

    @property
    def active_progress(self) -> float:
        return self._work.progress if self.active else 0.0

    @property
    def progress(self) -> float:
        """Of the whole list, from 0 to 1."""
        if self.measuring:
            return self._measuring.progress
        return (len(self._outcomes()) + self.active_progress) / max(len(self.entries), 1)

    @property
    def summary(self) -> str:
        """Such as "3 files: 2 done, 1 failed; 4 waiting"."""
        outcomes = self._outcomes()
        left = len(self.entries) - len(outcomes)
        if not outcomes:
            return f"{left} file{'' if left == 1 else 's'}" if left else ""
        return summarise(outcomes) + (f"; {left} more to do" if left else "")

    def add(self, paths: Iterable[Path]) -> None:
        """Songs, remixes, and what folders and playlists hold. They appear after a search."""
        self._unsearched += [path.absolute() for path in paths]
        self._guard.add(self._unsearched)
        self._search.start(partial(_search, list(self._unsearched), list(self._found)))

    def remove(self, entries: Iterable[Entry]) -> None:
        """Take files off the list. One that is being worked on is dropped."""
        gone = set(entries)
        self.entries = [entry for entry in self.entries if entry not in gone]
        if self.active in gone:
            self._work.cancel()
            self.active = None
        if not self.entries and not self.searching:
            self._found = []
        self._list_changed()

    def correct(self, entry: Entry, aspect: Aspect, value: Correction) -> None:
        """Remember a song's grid or key in the background. A start waits for that."""
        entry.pending[aspect], entry.outcome, self._measured = value, None, set()
        (entry.overruled.add if value else entry.overruled.discard)(aspect)
        self.problem = ""
        self.look_again(entry)

    def complain(self, problem: str) -> None:
        """Say why something that was asked for is not done."""
        self.problem = problem
        self.changed.emit()

    def look_again(self, entry: Entry) -> None:
        """Something is known of this song that its row does not show yet."""
        entry.stale = True
        self._lookup.cancel()
        self._advance()

    def start(self, order: Order, protected: Iterable[Path] = ()) -> None:
        """Do what is left of the same order, failures included, or else all files anew.

        The `protected` files are as safe from being written over as the listed ones.
        """
        finished = {entry for entry in self.entries if entry.outcome and not entry.outcome.error}
        resuming = order == self._order and len(finished) < len(self.entries)
        if order.album and not self._measured.issuperset(self.entries):
            resuming = False  # a newcomer may change the gain of all
        if not resuming:
            self._album, self._measured = None, set()
        for entry in self.entries:
            if not (resuming and entry in finished):
                entry.outcome = None
                if entry.saved:  # which may have been saved again since it was listed
                    entry.load()
        self._order, self.running, self.problem = order, True, ""
        self._guard = Guard([*protected, *self._unsearched, *(i.source for i in self._found)])
        self._batch = None
        self._advance()

    def stop(self) -> None:
        """Drop the file in hand, which goes back to waiting. Finished files stay."""
        self._work.cancel()
        self._measuring.cancel()
        self.active, self.running = None, False
        self.changed.emit()

    def shutdown(self) -> None:
        self.stop()
        for job in (self._search, self._work, self._measuring, self._lookup):
            job.shutdown()

    def _outcomes(self) -> list[Outcome]:
        return [entry.outcome for entry in self.entries if entry.outcome is not None]

    def _take_items(self, result: tuple[list[Item], list[Entry], set[str]]) -> None:
        self._found, candidates, added = result
        self._unsearched, known = [], {entry.key: entry for entry in self.entries}
        self.entries = []
        for entry in candidates:
            if entry.key in known or entry.key in added:
                self.entries.append(known.get(entry.key, entry))
                self.entries[-1].item = entry.item  # a newcomer of the same name changes both names
        for entry in (entry for entry in candidates if entry.key in added):
            self._guard.add([entry.item.source, entry.audio.source, *entry.audio.stems.paths])
        self._list_changed()

    def _list_changed(self) -> None:
        self._batch = None
        self.listed.emit()
        self._advance()

    def _take_outcome(self, outcome: Outcome) -> None:
        if self.active is not None:
            self.active.outcome, self.active = outcome, None
        self._advance()

    def _take_album(self, batch: Batch) -> None:
        self._album = batch
        self._advance()

    def _take_belief(self, found: Belief | str) -> None:
        if entry := self._looking_at:
            corrected, entry.pending = bool(entry.pending), {}
            if corrected and isinstance(found, str):  # nothing may be exported as if it held
                self._give_up(f"the correction was not made: {found}")
            else:
                entry.found, entry.stale = found, False
                if entry.overruled:  # the plan holds a saved remix's belief
                    self._batch = None
                if corrected:
                    self.corrected.emit(entry)
        self._advance()

    def _look_up_next(self) -> None:
        stale = [entry for entry in self.entries if entry.stale]
        if not (self._lookup.running and self._looking_at in stale):
            self._lookup.cancel()
            self._looking_at = max(stale, key=lambda entry: bool(entry.pending), default=None)
            if self._looking_at:
                self._lookup.start(self._looking_at.look_up())

    def _advance(self) -> None:
        self._look_up_next()
        order, correcting = self._order, any(entry.pending for entry in self.entries)
        if self.running and order and not (self.active or self.searching or correcting):
            if order.album and self._album is None and self.entries:
                self._measure(self._plan(order))
            else:
                self._measuring.cancel()
                waiting = (entry for entry in self.entries if entry.outcome is None)
                # One that joined after an album was measured waits for the next run.
                due = (entry for entry in waiting if not order.album or entry in self._measured)
                self.active = next(due, None)
                self.running = self.active is not None
                if self.active is not None:
                    self._export(self.active, self._plan(order))
        self.changed.emit()

    def _plan(self, order: Order) -> Batch:
        if self._batch is None:
            wanted = (entry.assignment(order) for entry in self.entries)
            self._batch = plan_batch(
                wanted, order.folder, order.options, protected=self._guard, preset_name=preset_name
            )
        album = self._album or self._batch
        return replace(self._batch, options=album.options, neighbours=album.neighbours)

    def _measure(self, batch: Batch) -> None:
        if not self.measuring or self._measured != set(self.entries):
            self._measured = set(self.entries)
            self._measuring.start(lambda task: with_album_gain(batch, task.progress, task.cancel))

    def _export(self, entry: Entry, batch: Batch) -> None:
        assignment = batch.assignments[self.entries.index(entry)]
        if isinstance(error := entry.saved, HprError):
            self._work.start(lambda _: Outcome(assignment.item, error=str(error)))
        else:
            self._work.start(lambda task: batch.run(assignment, task.progress, task.cancel))

    def _give_up(self, message: str) -> None:
        self.problem = message
        self.stop()


def _search(paths: list[Path], before: list[Item], _: Task) -> tuple[object, ...]:
    """All that was ever found, an entry for each file in that, and the keys of those in `paths`."""
    added = find_inputs(paths)
    entries = [Entry(item, identity(item.source)) for item in told_apart(before + added)]
    for entry in entries:
        entry.load()
    return before + added, entries, {identity(item.source) for item in added}
