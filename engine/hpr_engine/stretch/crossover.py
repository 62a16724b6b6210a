"""Where the treble's vocoder takes over from the others.

A partial that lay in two vocoders would come out with two phases, and partly cancel. So the
crossover steps aside, into the widest gap between the partials near it.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.stft import Stft
from hpr_engine.stretch.sliding_buffer import SlidingBuffer
from hpr_engine.stretch.timing import Times

_HERTZ = 4000
_LEEWAY = 4  # bins to either side
_FRAMES = 6  # in a cell, through which the crossover stays where it is
_QUIETER = 5  # it moves only to where the power is this many times less


class Crossover:
    """Lies between two bins of the treble's `frame`, in cycles a sample."""

    def __init__(self, song: SlidingBuffer, rate: int, channels: int, frame: int) -> None:
        self._song, self._channels, self._stft = song, channels, Stft(frame, frame, "hann")
        middle = min(round(_HERTZ / rate * frame), frame // 2 - _LEEWAY)
        self._bins = slice(middle - _LEEWAY - 1, middle + _LEEWAY + 1)
        self.choices = (middle + np.arange(-_LEEWAY, _LEEWAY + 1) - 0.5) / frame
        self._cell = _FRAMES * frame
        self._next = -(-song.start // self._cell)
        self._chosen = [_LEEWAY]  # for the cells before the next

    def follow(self) -> None:
        """Choose for all whole cells that the song has gained."""
        while (start := self._next * self._cell) + self._cell <= self._song.stop:
            rows = self._song.span(start, start + self._cell)
            frames = rows.reshape(-1, self._channels, _FRAMES, self._stft.frame).sum(axis=0)
            power = (abs(self._stft.spectra_of(frames)[..., self._bins]) ** 2).sum(axis=0)
            astride = power[:, :-1] + power[:, 1:]
            now, best = self._chosen[-1], int(np.sort(astride, axis=0)[_FRAMES // 2].argmin())
            # Only a partial is louder in frame after frame; a hit or noise is not.
            louder = np.count_nonzero(astride[:, now] > _QUIETER * astride[:, best])
            self._chosen.append(best if louder >= _FRAMES - 1 else now)
            self._next += 1
        del self._chosen[: self._song.start // self._cell - self._next - 1]

    def at(self, times: Times) -> NDArray[np.float64]:
        """At these times of the song. It moves half a cell early, ahead of the partial."""
        cells = (times + self._cell // 2) // self._cell - self._next + len(self._chosen)
        return self.choices[np.take(self._chosen, cells, mode="clip")]
