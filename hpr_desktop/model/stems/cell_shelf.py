"""Numbered blocks of sound, kept in memory up to a budget and in a scratch file beyond it."""

import threading
from collections.abc import Callable

from hpr_engine.errors import HprError
from hpr_engine.io import ScratchAudio
from hpr_engine.source import Samples

MEMORY_BYTES = 8 << 20  # several are alive: two slots, the one still heard, and the voice
_LEAST_CELLS = 16


class CellShelf:
    """If the disk is too small, `problem` says so and new cells push out the oldest.

    `lost` is then called with that one's number. Any thread may use any method.
    """

    def __init__(self, samples: int, lost: Callable[[int], None] = lambda _: None) -> None:
        """`samples` is how many all the cells together will hold."""
        self.problem: str | None = None
        self._to_come, self._lost = samples, lost
        self._memory: dict[int, Samples] = {}
        self._bytes = 0
        self._places: dict[int, tuple[int, int, tuple[int, ...]]] = {}  # start, stop and shape
        self._scratch: ScratchAudio | None = None
        self._end = 0  # of the scratch file, which some systems would be slow to leave gaps in
        self._writing = threading.Lock()  # readers never wait for it
        self._closed = False

    def get(self, index: int) -> Samples | None:
        """A cell, which must not be written to; None if it is not here."""
        if (cell := self._memory.get(index)) is not None:
            return cell
        if self._scratch is None or (place := self._places.get(index)) is None:
            return None
        try:
            return self._scratch.read(*place[:2]).reshape(place[2])
        except HprError:
            if self._closed:
                return None
            raise

    def __setitem__(self, index: int, cell: Samples) -> None:
        with self._writing:
            if self._closed or index in self._memory or index in self._places:
                return
            full = self._bytes >= MEMORY_BYTES and len(self._memory) >= _LEAST_CELLS
            if full and self.problem is None:
                try:
                    self._spill(index, cell)
                    return
                except HprError as error:
                    self.problem = str(error)
            if full:
                self._lost(oldest := next(iter(self._memory)))
                self._bytes -= self._memory.pop(oldest).nbytes
            self._memory[index] = cell
            self._bytes, self._to_come = self._bytes + cell.nbytes, self._to_come - cell.size

    def close(self) -> None:
        """Free the memory and the disk. This can take a while for a long song."""
        with self._writing:
            self._closed = True
            self._memory.clear()
            if self._scratch is not None:
                self._scratch.close()

    def _spill(self, index: int, cell: Samples) -> None:
        self._scratch = self._scratch or ScratchAudio(self._to_come, 1)
        self._scratch.write(self._end, cell.reshape(-1, 1))
        self._places[index] = self._end, self._end + cell.size, cell.shape
        self._end += cell.size
