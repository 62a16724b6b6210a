"""The average spectrum of each stem, over which its tone is set."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_engine.source import Region
from hpr_engine.stems import STEM_COUNT
from hpr_engine.tiling import check_cancel

HERTZ = np.geomspace(20, 20_000, 181)
SMOOTHING_OCTAVES = 1 / 4
MAX_CELLS = 48  # spread over the region, so that a long song takes no longer
REST_MILLISECONDS = 300  # between two measurements, which must not hold up the separation

Spectra = NDArray[np.float64]  # (stem, HERTZ), in dB below each stem's strongest band


def measure_spectra(store: StemStore, cells: list[int], task: Task) -> Spectra:
    """The stems' mean spectra over these cells. Pink noise is level, and silence −120 dB."""
    power = np.zeros((STEM_COUNT, store.cell // 2 + 1))
    # Flat in the middle, so that a hit counts wherever it falls.
    window = np.minimum(4 * np.hanning(store.cell), 1).astype(np.float32)
    for cell in cells:
        check_cancel(task.cancel)
        if (stems := store.read_by_table(*store.region(range(cell, cell + 1)))) is not None:
            audio = stems * window[: stems.shape[1], None]
            power[: len(stems)] += (np.abs(np.fft.rfft(audio, store.cell, axis=1)) ** 2).sum(axis=2)
    bins = (np.arange(power.shape[1]) + 0.5) * store.rate / store.cell
    edges = np.outer(2 ** (SMOOTHING_OCTAVES * np.array([-0.5, 0.5])), HERTZ)
    bands = np.array([np.diff(np.interp(edges, bins, np.cumsum(p)), axis=0)[0] for p in power])
    strongest = bands.max(axis=1, keepdims=True).clip(min=1e-12)
    return 10 * np.log10((bands / strongest).clip(min=1e-12))


class StemSpectra(QObject):
    """Measures in the background, as far as a region is separated."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.levels: Spectra | None = None
        self._wanted: tuple[StemStore, Region] | None = None
        self._measured: tuple[StemStore, list[int]] | None = None
        self._job = Job("measure the stems’ spectra", self)
        self._job.finished.connect(self._take)
        self._rest = QTimer(self, interval=REST_MILLISECONDS, singleShot=True)
        self._rest.timeout.connect(self._measure)
        self._job.finished.connect(lambda: self._rest.start())

    def want(self, store: StemStore, region: Region) -> None:
        """Measure this region, once work under way is done. Call again when more is separated."""
        self._wanted = store, region
        self._measure()

    def forget(self) -> None:
        self._wanted = self._measured = None
        self._job.cancel()
        self._take(None)

    def shutdown(self) -> None:
        self._wanted = None
        self._rest.stop()
        self._job.shutdown()

    def _measure(self) -> None:
        if self._wanted is None or self._job.running or self._rest.isActive():
            return
        store, region = self._wanted
        done = [cell for cell in store.cells(*region) if store.done[cell]]
        cells = done[:: len(done) // MAX_CELLS + 1]
        if cells and (store, cells) != self._measured:
            self._measured = store, cells
            self._job.start(partial(measure_spectra, store, cells))

    def _take(self, levels: Spectra | None) -> None:
        self.levels = levels
        self.changed.emit()
