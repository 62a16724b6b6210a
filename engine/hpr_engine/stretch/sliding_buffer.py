"""A moving window on an endless signal."""

import numpy as np

from hpr_engine.dsp.stft import Signal


class SlidingBuffer:
    """Holds frames `start` to `stop` of several signals, as rows."""

    def __init__(self, rows: int, start: int) -> None:
        self.start = self.stop = self._origin = start
        self._samples = np.zeros((rows, 0), np.float32)

    def extend(self, stop: int) -> None:
        """Add silence up to `stop`."""
        if stop - self._origin > self._samples.shape[1]:
            kept = self.span(self.start, self.stop)
            self._samples = np.zeros((len(kept), 2 * (stop - self.start)), np.float32)
            self._samples[:, : kept.shape[1]] = kept
            self._origin = self.start
        self.stop = max(self.stop, stop)

    def forget(self, before: int) -> None:
        self.start = min(max(self.start, before), self.stop)

    def span(self, start: int, stop: int) -> Signal:
        """A view, good until the next `extend`."""
        samples, at = self.locate(start, stop)
        return samples[:, at : at + stop - start]

    def locate(self, start: int, stop: int) -> tuple[Signal, int]:
        """The whole array, and the column at which a span begins. Kernels need it contiguous."""
        if start < self.start or stop > self.stop:
            raise IndexError(f"frames {start} to {stop} of a buffer of {self.start} to {self.stop}")
        return self._samples, start - self._origin
