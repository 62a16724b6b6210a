"""A list of files that are exported one after another, all in the same way."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.jobs import Job
from hpr_engine.export import (
    AlbumEntry,
    ExportOptions,
    Item,
    Outcome,
    album_options,
    find_inputs,
    run_item,
    summarise,
)


@dataclass(eq=False)
class Entry:
    item: Item
    outcome: Outcome | None = None  # None until its turn has come and gone


class ExportQueue(QObject):
    """Files can be added and removed while it runs. One that fails does not stop the rest."""

    listed = Signal()  # `entries` is another list
    changed = Signal()  # anything else

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        self.active: Entry | None = None
        self.running = False
        self.problem = ""
        self._order: Order | None = None
        self._roots: list[Path] = []  # as they were added: outputs keep a folder's structure
        self._new_roots: list[Path] = []  # those whose files are not listed yet
        self._found: list[Path] = []  # never written over, even once taken off the list
        self._album: ExportOptions | None = None  # with the one gain, once that is known
        self._measured: set[Entry] = set()  # those that the gain is for
        self._search, self._work, self._measuring = Job(self), Job(self), Job(self)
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
        """Files, and the audio in folders. They appear once the folders have been searched."""
        added = [path.absolute() for path in paths]
        self._roots += added
        self._new_roots += added
        self._find()

    def remove(self, entries: Iterable[Entry]) -> None:
        """Take files off the list. One that is being worked on is dropped."""
        gone = set(entries)
        self.entries = [entry for entry in self.entries if entry not in gone]
        if self.active in gone:
            self._work.cancel()
            self.active = None
        if not self.entries and not self.searching:
            self._roots = []
        self.listed.emit()
        self._advance()

    def start(self, order: Order) -> None:
        """Do what is left of the same order, failures included, or else all files anew."""
        finished = {entry for entry in self.entries if entry.outcome and not entry.outcome.error}
        resuming = order == self._order and len(finished) < len(self.entries)
        if order.album and not self._measured.issuperset(self.entries):
            resuming = False  # a newcomer may change the gain of all
        if not resuming:
            self._album, self._measured = None, set()
        for entry in self.entries:
            if not (resuming and entry in finished):
                entry.outcome = None
        self._order, self.running, self.problem = order, True, ""
        self._find()  # again, now that the output folder is known and can be left out
        self.changed.emit()

    def stop(self) -> None:
        """Drop the file in hand, which goes back to waiting. Finished files stay."""
        self._work.cancel()
        self._measuring.cancel()
        self.active, self.running = None, False
        self.changed.emit()

    def shutdown(self) -> None:
        self.stop()
        self._search.shutdown()
        self._work.shutdown()
        self._measuring.shutdown()

    def _outcomes(self) -> list[Outcome]:
        return [entry.outcome for entry in self.entries if entry.outcome is not None]

    def _find(self) -> None:
        roots = list(self._roots)
        output = self._order.folder if self._order else None
        self._search.start(lambda task: find_inputs(roots, output))

    def _take_items(self, items: list[Item]) -> None:
        known = {entry.item.source: entry for entry in self.entries}
        new, self._new_roots = set(self._new_roots), []
        self.entries, self._found = [], [item.source for item in items]
        for item in items:
            if item.source in known or not new.isdisjoint((item.source, *item.source.parents)):
                self.entries.append(known.get(item.source) or Entry(item))
                self.entries[-1].item = item  # a newcomer of the same name changes both names
        self.listed.emit()
        self._advance()

    def _take_outcome(self, outcome: Outcome) -> None:
        if self.active is not None:
            self.active.outcome, self.active = outcome, None
        self._advance()

    def _take_album(self, options: ExportOptions) -> None:
        self._album = options
        self._advance()

    def _advance(self) -> None:
        order = self._order
        if self.running and order and not (self.active or self.searching):
            if order.album and self._album is None and self.entries:
                self._measure(order)
            else:
                self._measuring.cancel()
                waiting = (entry for entry in self.entries if entry.outcome is None)
                # One that joined after an album was measured waits for the next run.
                due = (entry for entry in waiting if not order.album or entry in self._measured)
                self.active = next(due, None)
                self.running = self.active is not None
                if self.active is not None:
                    self._export(self.active.item, order)
        self.changed.emit()

    def _measure(self, order: Order) -> None:
        if not self.measuring or self._measured != set(self.entries):
            self._measured = set(self.entries)
            album = [AlbumEntry(entry.item, order.recipe()) for entry in self.entries]
            self._measuring.start(
                lambda task: album_options(
                    album, order.folder, order.options, progress=task.progress, cancel=task.cancel
                )
            )

    def _export(self, item: Item, order: Order) -> None:
        inputs, options = self._found, self._album or order.options
        self._work.start(
            lambda task: run_item(
                item,
                order.recipe(),
                order.folder,
                options,
                inputs=inputs,
                progress=task.progress,
                cancel=task.cancel,
            )
        )

    def _give_up(self, message: str) -> None:
        self.problem = message
        self.stop()
