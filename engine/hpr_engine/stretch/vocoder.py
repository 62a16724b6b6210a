"""A phase vocoder that turns all its stems and channels by the same angles.

So whatever they share stays in phase: the stereo image, the mono sum, a partial that lies in two
stems. The angles are locked across each spectral peak.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, matched_frame_length
from hpr_engine.stretch.low_notes import LowNotes
from hpr_engine.stretch.sliding_buffer import SlidingBuffer
from hpr_engine.stretch.song import Song
from hpr_engine.stretch.timing import Flags, Times, Timing

Spectra = NDArray[np.complex64]

_BATCH_SAMPLES = 1 << 17  # stays in cache
_FFT_VECTOR = 4  # SciPy rounds leftover rows differently, which would let the block size show
_NEW = 1.3  # a peak whose power grows by this much in a hop belongs to the hit
# The share of the output's power that is lost if frames do not agree at all, by how many overlap.
# With these, noise keeps its level.
_LOST = {3: 0.29, 4: 0.42}
_UNIT_MS = 2.9


class Kind(NamedTuple):
    stems: slice  # of the song's order, which has the hits last
    timing: Timing
    hop: int  # in `frame_unit`s
    frame: int
    treble: bool = False
    low_notes: bool = False  # whether it tells close ones apart


def frame_unit(rate: int, speed: float) -> int:
    """In samples. Beyond double speed, the usual hops would leap over parts of the song."""
    return matched_frame_length(_UNIT_MS, rate) // (2 if speed > 2 else 1)


class Vocoder:
    """Stretches one side of the crossover, of some `stems` of the song, from frame `start` on."""

    def __init__(self, song: Song, stems: range, kind: Kind, speed: float, start: int) -> None:
        unit = frame_unit(song.rate, speed)
        frame, hop = kind.frame * unit, kind.hop * unit
        self._song, self._frame, self._hop = song, frame, hop
        self._kind, self._speed = kind, speed
        self._rows = slice(stems.start * song.channels, stems.stop * song.channels)
        lowest, highest = (math.ceil(each * frame) for each in song.crossover.choices[[0, -1]])
        bins = range(lowest, frame // 2 + 1) if kind.treble else range(highest)
        self._signals, self._first_bin = len(stems) * song.channels, bins.start
        self._low_notes = LowNotes(song, self._rows, frame, hop) if kind.low_notes else None
        self._next = (start - frame // 2) // hop * hop + hop  # the first centre to reach `start`
        self._output = SlidingBuffer(self._signals, self._next - frame // 2)
        self._last = np.zeros((song.channels, len(bins)), np.complex64)

    def render(self, start: int, stop: int) -> Signal:
        """A view of the output. `start` never moves back."""
        self._output.forget(start)
        song, half = self._song, self._frame // 2
        times = np.arange(self._next, stop + half, self._hop)
        if len(times):
            places, hits = np.empty_like(times), np.empty(len(times), np.bool_)
            found = song.treble_hits if self._kind.treble else song.hits
            self._kind.timing(times, *found, self._speed, self._frame, song.rate, places, hits)
            self._next += len(times) * self._hop
            self._output.extend(self._next - self._hop + half)
            crossovers = song.crossover.at((times * self._speed).astype(np.int64))
            edges = np.ceil(crossovers * self._frame).astype(np.int64)
            # The long frames of the low notes overlap so much that small batches would waste work.
            least = 16 if self._low_notes else 2
            batch = max(_BATCH_SAMPLES // (self._frame * self._signals), least)
            for first in range(0, len(times), batch):
                some = slice(first, first + batch)
                self._add(int(times[first]) - half, places[some] - half, hits[some], edges[some])
        return self._output.span(start, stop)

    def _add(self, start: int, sources: Times, hits: Flags, edges: Times) -> None:
        """Lay frames from `start` on, cut from where `sources` say that they begin in the song.

        `edges` has each frame's first bin above the crossover.
        """
        from scipy.fft import irfft, rfft

        low_notes, count = self._low_notes, len(hits)
        close = low_notes.find(sources + self._frame // 2) if low_notes else np.zeros(0, int)
        earliest = int(sources.min()) - self._hop
        song, at = self._song.locate(earliest, int(sources.max()) + self._frame)
        song, sources = song[self._rows], sources + (at - earliest)
        analysis, synthesis = _windows(self._frame, self._hop)
        signals, channels = self._signals, self._song.channels

        own, earlier = (_whole_vectors(len(hits) * rows) for rows in (signals, channels))
        frames = np.empty((own + earlier, self._frame), np.float32)
        _cut(song, sources, analysis, signals, frames[:own])
        _cut(song, sources - self._hop, analysis, channels, frames[own:])
        spectra = rfft(frames)
        lost = _LOST[self._frame // self._hop]
        turns = np.empty_like(self._last[0])
        for first, stop in pairwise(sorted({0, *close, *(close + 1), count})):
            some = spectra[first * signals : stop * signals]
            then = spectra[own + first * channels :]
            _turn(some, then, self._first_bin, hits[first:stop], lost, self._last, turns)
            if low_notes:
                low_notes.retune(stop - 1, turns, some[-signals:], self._last)
        _keep_side(spectra[: count * signals], edges, self._kind.treble)
        frames = irfft(spectra[:own], norm="forward")[: count * signals]
        _lay(frames, synthesis, self._hop, *self._output.locate(start, start + self._frame))


def _whole_vectors(rows: int) -> int:
    return -(-rows // _FFT_VECTOR) * _FFT_VECTOR


@lru_cache(maxsize=16)
def _windows(frame: int, hop: int) -> tuple[Signal, Signal]:
    """For analysis, and for synthesis, which undoes the overlap and the unscaled inverse FFT."""
    hann = np.sin(np.pi * np.arange(frame) / frame) ** 2
    overlap = np.resize((hann**2).reshape(-1, hop).sum(axis=0), frame)
    return hann.astype(np.float32), (hann / overlap / frame).astype(np.float32)


@kernel
def _cut(song: Signal, starts: Times, window: Signal, rows: int, frames: Signal) -> None:
    """Fill `rows` frames for each start. With one to a channel, the stems are summed."""
    for index in range(len(starts)):
        for row in range(len(song)):
            samples, frame = song[row, starts[index] :], frames[index * rows + row % rows]
            if row < rows:
                for i in range(len(window)):
                    frame[i] = samples[i] * window[i]
            else:
                for i in range(len(window)):
                    frame[i] += samples[i] * window[i]
    frames[len(starts) * rows :] = 0


@kernel
def _turn(
    spectra: Spectra, earlier: Spectra, first_bin: int, hits: Flags, lost: float, last: Spectra,
    turns: Spectra,
) -> None:  # fmt: skip
    """Turn each peak by the angle that best continues the `last` frame put out.

    `earlier` shows the song one hop before each frame. The angle that lays it over the last frame
    thus lays this frame a hop after that, with no frequency to estimate and no phase to unwrap.
    `turns` is left with the factors of the final frame.
    """
    channels, bins = last.shape
    signals, match = len(spectra) // len(hits), np.empty_like(turns)
    # The power of the last frame, of the earlier one, and of this one.
    powers, gains = np.empty((3, bins), np.float32), np.empty(bins, np.float32)
    for index in range(len(hits)):
        match[:], powers[:] = 0, 0
        for channel in range(channels):
            then, total = earlier[index * channels + channel, first_bin:], last[channel]
            for i in range(bins):
                match[i] += total[i] * then[i].conjugate()
            _add_power(total, powers[0])
            _add_power(then, powers[1])
            total[:] = 0
            for row in range(index * signals + channel, (index + 1) * signals, channels):
                spectrum = spectra[row, first_bin:]
                for i in range(bins):
                    total[i] += spectrum[i]
            _add_power(total, powers[2])
        _lock(match, powers, hits[index], lost, turns, gains)
        for channel in range(channels):
            total = last[channel]
            for i in range(bins):
                total[i] *= turns[i]
        for i in range(bins):
            turns[i] *= gains[i]
        for row in range(index * signals, (index + 1) * signals):
            spectrum = spectra[row, first_bin:]
            for i in range(bins):
                spectrum[i] *= turns[i]


@kernel
def _keep_side(spectra: Spectra, edges: Times, upper: bool) -> None:
    for row in range(len(spectra)):
        edge = edges[row * len(edges) // len(spectra)]
        other = spectra[row, :edge] if upper else spectra[row, edge:]
        for i in range(len(other)):
            other[i] = 0


@kernel
def _add_power(spectrum: Spectra, power: Signal) -> None:
    for i in range(len(power)):
        power[i] += spectrum[i].real * spectrum[i].real + spectrum[i].imag * spectrum[i].imag


@kernel
def _lock(
    match: Spectra, powers: Signal, hit: bool, lost: float, turns: Spectra, gains: Signal
) -> None:
    """One angle from each trough to the next, and the gain that makes up for a poor match.

    What a hit brings keeps the song's own phase, so it comes out of every vocoder as it went in.
    """
    bins, power = len(match), powers[2]
    low, agreement, sent, then, now = 0, 0j, 0.0, 0.0, 0.0
    for i in range(bins):
        agreement += match[i]
        sent, then, now = sent + powers[0, i], then + powers[1, i], now + power[i]
        if i == bins - 1 or (i > 0 and power[i - 1] > power[i] <= power[i + 1]):
            square = agreement.real**2 + agreement.imag**2
            turn, gain = 1 + 0j, 1.0
            if square > 0 and not (hit and now > _NEW * then):
                turn = agreement * (1 / np.sqrt(square))
                gain = 1 / np.sqrt(1 - lost * (1 - square / max(sent * then, square)))
            for j in range(low, i + 1):
                turns[j], gains[j] = turn, gain
            low, agreement, sent, then, now = i + 1, 0j, 0.0, 0.0, 0.0


@kernel
def _lay(frames: Signal, window: Signal, hop: int, output: Signal, at: int) -> None:
    for index in range(len(frames)):
        samples = output[index % len(output), at + index // len(output) * hop :]
        frame = frames[index]
        for i in range(len(window)):
            samples[i] += frame[i] * window[i]
