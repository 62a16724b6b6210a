"""A phase vocoder that turns all its stems and channels by the same angles.

So whatever they share stays in phase: the stereo image, the mono sum, a partial that lies in two
stems. The angles are locked across each spectral peak, after Laroche and Dolson.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal
from hpr_engine.stretch.tape import Tape
from hpr_engine.stretch.timing import Timing

Spectra = NDArray[np.complex64]

_OVERLAP = 4
_BATCH_SAMPLES = 1 << 17  # stays in cache
_FFT_VECTOR = 4  # SciPy rounds leftover rows differently, which would let the block size show
_NEW = 2.0


class Vocoder:
    """Stretches some `rows` of the song, which are whole stems, from frame `start` on."""

    def __init__(
        self, song: Tape, rows: slice, channels: int, timing: Timing, start: int, *, whole: bool
    ) -> None:
        """At a hit, the song's own phases return: in the `whole` spectrum, or in what is new."""
        self._song, self._rows, self._channels, self._timing = song, rows, channels, timing
        self._whole = whole
        self._frame, self._hop = timing.frame, timing.frame // _OVERLAP
        self._signals = rows.stop - rows.start
        self._next = (start // self._hop + 1) * self._hop - self._frame // 2  # a frame's centre
        self._output = Tape(self._signals, self._next - self._frame // 2)
        self._last = np.zeros((channels, self._frame // 2 + 1), np.complex64)

    def render(self, start: int, stop: int) -> Signal:
        """A view of the output. `start` never moves back."""
        self._output.forget(start)
        batch = max(_BATCH_SAMPLES // (self._frame * self._signals), 1)
        while centres := range(self._next, stop + self._frame // 2, self._hop)[:batch]:
            self._add(centres)
            self._next = centres[-1] + self._hop
        return self._output.span(start, stop)

    def _add(self, centres: range) -> None:
        from scipy.fft import irfft, rfft

        half, count = self._frame // 2, len(centres)
        places, hits = map(np.array, zip(*map(self._timing.place, centres), strict=True))
        earliest = int(places.min())
        song, at = self._song.locate(earliest - half - self._hop, int(places.max()) + half)
        starts = places - earliest + at + self._hop
        analysis, synthesis = _windows(self._frame)

        own, earlier = (_whole_vectors(count * each) for each in (self._signals, self._channels))
        frames = np.empty((own + earlier, self._frame), np.float32)
        _cut(song[self._rows], starts, analysis, self._signals, frames[:own])
        _cut(song[self._rows], starts - self._hop, analysis, self._channels, frames[own:])
        spectra = rfft(frames)
        _turn(spectra[:own], spectra[own:], self._signals, hits, self._whole, self._last, _NEW)

        span = centres[0] - half, centres[-1] + half
        self._output.extend(span[1])
        frames = irfft(spectra[:own])[: count * self._signals]
        _lay(frames, synthesis, self._hop, *self._output.locate(*span))


def _whole_vectors(rows: int) -> int:
    return -(-rows // _FFT_VECTOR) * _FFT_VECTOR


@lru_cache(maxsize=16)
def _windows(frame: int) -> tuple[Signal, Signal]:
    hann = np.sin(np.pi * np.arange(frame) / frame) ** 2
    overlap = np.tile((hann**2).reshape(_OVERLAP, -1).sum(axis=0), _OVERLAP)
    return hann.astype(np.float32), (hann / overlap).astype(np.float32)


@kernel
def _cut(
    song: Signal, starts: NDArray[np.int64], window: Signal, rows: int, frames: Signal
) -> None:
    """Fill `rows` frames for each start. With one to a channel, the stems are summed."""
    frames[:] = 0
    for index in range(len(starts)):
        for row in range(len(song)):
            samples, frame = song[row, starts[index] :], frames[index * rows + row % rows]
            for i in range(len(window)):
                frame[i] += samples[i] * window[i]


@kernel
def _turn(
    spectra: Spectra,
    earlier: Spectra,
    signals: int,
    hits: NDArray[np.bool_],
    whole: bool,
    last: Spectra,
    new: float,
) -> None:
    """Turn each peak by the angle that best continues the `last` frame put out.

    `earlier` shows the song one hop before each frame. The angle that lays it over the last frame
    thus lays this frame a hop after that, with no frequency to estimate and no phase to unwrap.
    """
    channels, bins = last.shape
    total, match, turns = np.empty_like(last), np.empty_like(last[0]), np.empty_like(last[0])
    power, former = np.empty(bins, np.float32), np.empty(bins, np.float32)
    for index in range(len(hits)):
        total[:], match[:], power[:], former[:] = 0, 0, 0, 0
        for row in range(signals):
            summed, spectrum = total[row % channels], spectra[index * signals + row]
            for i in range(bins):
                summed[i] += spectrum[i]
        for channel in range(channels):
            now, then, sent = total[channel], earlier[index * channels + channel], last[channel]
            for i in range(bins):
                match[i] += sent[i] * then[i].conjugate()
            for i in range(bins):
                power[i] += now[i].real * now[i].real + now[i].imag * now[i].imag
                former[i] += then[i].real * then[i].real + then[i].imag * then[i].imag

        low, agreement, growth = 0, 0j, 0.0
        for i in range(bins):
            agreement += match[i]
            growth += power[i] - new * former[i]
            if i == bins - 1 or (i > 0 and power[i - 1] > power[i] <= power[i + 1]):
                size = np.sqrt(agreement.real**2 + agreement.imag**2)
                renewed = size == 0 or (hits[index] and (whole or growth > 0))
                turn = 1 + 0j if renewed else agreement * (1 / size)
                for j in range(low, i + 1):
                    turns[j] = turn
                low, agreement, growth = i + 1, 0j, 0.0

        for channel in range(channels):
            now, sent = total[channel], last[channel]
            for i in range(bins):
                sent[i] = now[i] * turns[i]
        for row in range(signals):
            spectrum = spectra[index * signals + row]
            for i in range(bins):
                spectrum[i] *= turns[i]


@kernel
def _lay(frames: Signal, window: Signal, hop: int, output: Signal, at: int) -> None:
    for index in range(len(frames)):
        samples = output[index % len(output), at + index // len(output) * hop :]
        frame = frames[index]
        for i in range(len(window)):
            samples[i] += frame[i] * window[i]
