"""Separates in the background: first what is about to be heard, then the rest."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np
from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.jobs import explain
from hpr_desktop.model.stems.cell_shelf import CellShelf
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.playback.player import Player
from hpr_engine.allocator import give_back_gaps
from hpr_engine.errors import Cancelled
from hpr_engine.io import AudioFile
from hpr_engine.methods import PassMemory
from hpr_engine.remix import ReadyStems, Split, Supply
from hpr_engine.source import Region
from hpr_engine.tiling import available_cores

AHEAD_SECONDS = 1.0  # what must be ready beyond the playhead
FIRST_SECONDS = 0.55  # enough to take over with after a control has moved, and so heard sooner
LOOK_SECONDS = 0.05  # how often a moving playhead is looked at
URGENT_CELLS = 4
FILL_CELLS = 24
FILL_SAMPLES = 1 << 21  # bounds a worker's memory at high rates
# For what a method's earlier passes found: a minute of `learned` in stereo.
MEMORY_BYTES = 48 << 20

Work = tuple[StemStore, range]

_NO_WAITING = threading.Event()  # cancels any read that would have to run a large model
_NO_WAITING.set()


class Separator(QObject):
    """Keeps a `StemStore` for each `Split` in use, and fills them on threads.

    One thread does nothing but the playhead, so a change never queues behind a long tile. Work is
    chosen afresh for every tile and goes into its own store, so none can land stale.
    """

    advanced = Signal()  # all signals are emitted on the working threads
    failed = Signal(str)  # the most wanted store cannot be filled
    damaged = Signal()  # a large model's finished results are not whole after all

    def __init__(self, player: Player, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.filling = True
        self._player = player
        self._changed = threading.Condition()  # guards all below
        self._wanted: list[StemStore] = []
        self._retired: list[StemStore] = []
        self._running: list[Work] = []
        self._broken: set[StemStore] = set()
        self._memory: tuple[AudioFile, PassMemory] | None = None  # of the latest song
        self._found: dict[tuple[object, ...], dict[str, CellShelf]] = {}  # by `_found_key` and stem
        self._closing = False
        # One core is left to the playhead's thread and the window.
        roles = [self._urgent_work] + [self._filling_work] * min(max(available_cores() - 1, 1), 4)
        self._threads = [
            threading.Thread(target=self._run, args=(role,), name="hpr-separate", daemon=True)
            for role in roles
        ]
        for thread in self._threads:
            thread.start()

    def want(
        self, song: AudioFile, splits: Iterable[Split], supply: Supply | None = None
    ) -> list[StemStore]:
        """A store for each split, the most wanted first. All others are dropped."""
        with self._changed:
            if self._memory is None or self._memory[0] is not song:
                self._memory = song, PassMemory(song.rate, MEMORY_BYTES)
            known = [*self._retired, *self._wanted]
            stores = {store.split: store for store in known if store.song is song}
            wanted = []
            for split in splits:
                if split not in stores:
                    stores[split] = StemStore(song, split, supply)
                wanted.append(stores[split])
            if (distinct := list(dict.fromkeys(wanted))) != self._wanted:
                self._wanted = distinct
                self._retired = [store for store in known if store not in wanted]
                self.wake(retry=True)
        return wanted

    def ready(self, song: AudioFile, split: Split, region: Region) -> ReadyStems | None:
        """The stems of a song under this very split, if all of the region is separated."""
        stores = (each for each in self._wanted if each.song is song and each.split == split)
        return next((store.read for store in stores if store.has(*region)), None)

    def is_filling(self, store: StemStore) -> bool:
        """Whether more of this store is on its way without being played."""
        stopped = not self.filling or store.problem or store in self._broken
        return not stopped and store.progress < 1

    def set_filling(self, filling: bool) -> None:
        """Stop or resume filling in. What is played is separated either way."""
        self.filling = filling
        self.wake()

    def wake(self, *, retry: bool = False) -> None:
        """Have the threads choose their work anew. With `retry`, also work that has failed."""
        with self._changed:
            if retry:
                self._broken.clear()
            self._changed.notify_all()

    def shutdown(self) -> None:
        """End the threads and free every store."""
        self._closing = True
        self.wake()
        for thread in self._threads:
            thread.join()
        self._memory = None
        self._wanted, self._retired = [], [*self._wanted, *self._retired]
        for each in self._take_unused(()):
            each.close()

    def _run(self, choose: Callable[[], Work | None]) -> None:
        while True:
            with self._changed:
                if self._closing:
                    return
                work = choose()
                unused = (
                    self._take_unused(self._player.in_use) if choose == self._filling_work else []
                )
                if work is not None:
                    self._running.append(work)
                elif not unused:
                    self._changed.wait(LOOK_SECONDS if self._player.playing else 10 * LOOK_SECONDS)
            for store in unused:
                store.close()
            if work is not None:
                if len(work[1]) > URGENT_CELLS:
                    give_back_gaps()  # ahead of the largest need
                self._separate(work)

    def _separate(self, work: Work) -> None:
        store, cells = work
        was_complete = store.supply.is_complete(store.split)
        try:
            supplied = store.supply.sources(store.split, _NO_WAITING)
            kept = self._memory_of(store.song)
            stems = store.split.region(
                store.song, *store.region(cells), supplied, kept, self._shelves_of(store)
            )
            if store in self._wanted or store in self._player.in_use:
                store.write(cells, stems)
                self._player.wake()
                self.advanced.emit()
        except Cancelled:
            if was_complete and not store.supply.is_complete(store.split):
                self.damaged.emit()
            time.sleep(LOOK_SECONDS)  # until the model has done more
        except Exception as error:
            with self._changed:
                # Where a large model's stems fail before it has finished, the quick ones play on.
                needed = [each for each in self._wanted if each.supply.is_complete(each.split)]
                is_news = store in needed[:1] and store not in self._broken
                self._broken.add(store)
            if is_news:
                self.failed.emit(explain(error))
        finally:
            with self._changed:
                self._running.remove(work)
                self._changed.notify_all()

    def _memory_of(self, song: AudioFile) -> PassMemory | None:
        latest, memory = self._memory or (None, None)
        if memory is None or latest is not song:
            return None
        memory.focus = self._player.route().position
        return memory

    def _shelves_of(self, store: StemStore) -> dict[str, CellShelf]:
        """The optional stems that we have found, which no change of method makes us find again."""
        shelves: dict[str, CellShelf] = defaultdict(
            partial(CellShelf, store.frames * store.channels)
        )
        with self._changed:
            return self._found.setdefault(_found_key(store), shelves)

    def _take_unused(self, heard: tuple[object, ...]) -> list[StemStore | CellShelf]:
        unused: list[StemStore | CellShelf] = [s for s in self._retired if s not in heard]
        self._retired = [store for store in self._retired if store in heard]
        self._broken.intersection_update([*self._wanted, *self._retired])
        in_use = {_found_key(store) for store in (*self._wanted, *self._retired)}
        for key in self._found.keys() - in_use:
            unused += list(self._found.pop(key).values())
        return unused

    def _urgent_work(self) -> Work | None:
        # Stems that are on their way out must not run dry before the new ones take over.
        leaving = [store for store in self._retired if store is self._player.heard]
        needs = [(store, AHEAD_SECONDS / 2, URGENT_CELLS) for store in leaving]
        for old, new in zip(leaving, self._wanted, strict=False):
            if old.split.method.name == new.split.method.name:
                first = sum(len(new.cells(*region)) for region in self._ahead(new, FIRST_SECONDS))
                needs.append((new, FIRST_SECONDS, min(first, URGENT_CELLS)))
        needs += [(store, AHEAD_SECONDS, URGENT_CELLS) for store in self._wanted]
        for store, seconds, most in needs:
            if work := self._first_gap(store, self._ahead(store, seconds), most):
                return work
        return None

    def _filling_work(self) -> Work | None:
        for store in filter(self.is_filling, self._wanted):
            waiting = ~store.done & store.workable()
            if any(waiting[store.cells(*r)].any() for r in self._ahead(store, AHEAD_SECONDS)):
                return None  # the playhead's thread gets the processor to itself
            rest = self._player.route().by_urgency(store.frames)
            cells = min(FILL_CELLS, FILL_SAMPLES // (store.cell * store.channels))
            if work := self._first_gap(store, rest, max(cells, URGENT_CELLS)):
                return work
        return None

    def _ahead(self, store: StemStore, seconds: float) -> Iterator[Region]:
        for start, stop in self._player.needed(store.rate, seconds):
            yield start, stop
            if store.wrap and start < 0:
                yield start + store.frames, store.frames
            if store.wrap and stop > store.frames:
                yield 0, stop - store.frames

    def _first_gap(self, store: StemStore, regions: Iterable[Region], most: int) -> Work | None:
        """Up to `most` cells that nobody is working on, from the first gap in these regions."""
        if store in self._broken:
            return None
        taken = store.done | ~store.workable()
        taken[list(chain(*(cells for other, cells in self._running if other is store)))] = True
        for region in regions:
            cells = store.cells(*region)
            gaps = np.flatnonzero(~taken[cells.start : cells.stop])
            if len(gaps):
                first = cells.start + int(gaps[0])
                length = np.argmax(np.append(taken[first : first + most], True))
                return store, range(first, first + int(length))
        return None


def _found_key(store: StemStore) -> tuple[object, ...]:
    """All that decides the stems that we search for ourselves."""
    return store.song, store.wrap, store.split.supplied
