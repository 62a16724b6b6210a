"""Keeps low notes in tune that lie too close together for a vocoder's frame to tell apart.

A frame of 372 ms finds them, and gives each an angle of its own. Only its middle, under the
vocoder's frame, is put out, and only where it finds such notes held. So a kick is not smeared.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft, matched_frame_length
from hpr_engine.stretch.song import Song
from hpr_engine.stretch.timing import Times

Peaks = NDArray[np.int64]  # by long bin, the peak of the note that it belongs to, or 0

_LONG = 512  # samples in the long frame, at about 1.4 kHz
_TAPS = 4  # the filter that leads to that rate is this many of its samples long
# In the long frame's bins, of 2.7 Hz:
_BINS = 112
_LOWEST = 10
_CLOSE = 12  # notes further apart have a peak each in the vocoder's frame too
_RHYTHM = 5  # a repeated note has side peaks up to this far away
_WIDTH = 3  # a note's bins on either side of its peak
_HEARD = 0.02  # the share of a close peak's power that a note must have
_HELD = 0.7, 1.2  # the change of power in 23 ms that is neither a start nor an end


class LowNotes:
    """Corrects the frames of one vocoder, which takes these `rows` of the song."""

    def __init__(self, song: Song, rows: slice, frame: int, hop: int) -> None:
        self._song, self._rows, self._hop = song, rows, hop
        self._step = matched_frame_length(0.73, song.rate)
        self._low_pass, self._to_short = _filters(self._step, frame)
        self._short_bins = np.round(np.arange(_BINS) * frame / (_LONG * self._step)).astype(int)
        # Turns the phases to a frame's centre, by how far that lies past a sample of the low rate.
        late = np.arange(self._step)[:, None] / self._step + _LONG // 2
        self._centred = np.exp(2j * np.pi / _LONG * late * np.arange(_BINS)).astype(np.complex64)
        # The long spectrum of what was last put out, by channel.
        self._last = np.zeros((song.channels, _BINS), np.complex64)

    def find(self, places: Times) -> NDArray[np.intp]:
        """Look at frames centred on these times of the song. Gives those that need `retune`."""
        centres = np.concatenate([places, places - self._hop]) // self._step
        first, count = int(centres.min()) - _LONG // 2, int(np.ptp(centres)) + _LONG
        begin = (first - _TAPS // 2) * self._step
        samples, at = self._song.locate(begin, begin + (count + _TAPS) * self._step)
        slow = np.zeros((self._rows.stop - self._rows.start, count), np.float32)
        _decimate(samples[self._rows], at, self._low_pass, self._step, slow)
        frames = sliding_window_view(slow, _LONG, axis=1)[:, centres - centres.min()]
        spectra = Stft(_LONG, _LONG, "hann").spectra_of(frames)[..., :_BINS]
        spectra = np.ascontiguousarray(spectra * self._centred[np.tile(places % self._step, 2)])
        by_stem = spectra.reshape(-1, self._song.channels, 2, len(places), _BINS)
        self._spectra = np.ascontiguousarray(spectra[:, : len(places)].swapaxes(0, 1))
        self._now, self._earlier = np.ascontiguousarray(by_stem.sum(axis=0).transpose(1, 2, 0, 3))
        self._peaks = np.zeros((len(places), _BINS), np.int64)
        _mark_close_notes(self._now, self._earlier, self._peaks)
        return np.flatnonzero(self._peaks.any(axis=1))

    def retune(self, index: int, turns: Spectra, spectra: Spectra, last: Spectra) -> None:
        """Correct a frame's `spectra` and their sum, `last`, which were turned by `turns`.

        It must also be called for the frame before each that `find` gave, and for the last.
        """
        own = np.exp(1j * np.angle(turns[self._short_bins]))  # without the vocoder's gains
        _continue_notes(self._peaks[index], self._last, self._earlier[index], own)
        self._last = self._now[index] * own
        _replace(
            self._peaks[index], own, turns, self._to_short, self._spectra[index], spectra, last
        )


@lru_cache(maxsize=8)
def _filters(step: int, frame: int) -> tuple[Signal, Signal]:
    """The low-pass, and what each long bin adds to each low bin of the vocoder's frame."""
    low_pass = np.blackman(_TAPS * step + 1)
    cycles = np.arange(_BINS)[:, None] / _LONG  # in a sample at the low rate
    response = np.cos(2 * np.pi * cycles * np.linspace(-_TAPS / 2, _TAPS / 2, len(low_pass)))
    length = frame // step
    time, short = np.arange(length) - length // 2, np.arange(_BINS * length // _LONG + 4)
    windows = np.cos(np.pi * time / length) ** 2 / np.cos(np.pi * time / _LONG) ** 2
    leaks = np.cos(2 * np.pi * (cycles - short / length)[..., None] * time) @ windows
    to_short = leaks * (-1) ** short * step / _LONG / (response @ low_pass)[:, None]
    return low_pass.astype(np.float32), to_short.astype(np.float32)


@kernel
def _decimate(song: Signal, at: int, low_pass: Signal, step: int, slow: Signal) -> None:
    for row in range(len(slow)):
        for n in range(slow.shape[1]):
            samples = song[row, at + n * step :]
            a = b = c = d = np.float32(0)  # four sums, so that none waits for the last
            for i in range(np.uintp(step)):
                a += low_pass[i] * samples[i]
                b += low_pass[step:][i] * samples[step:][i]
                c += low_pass[2 * step :][i] * samples[2 * step :][i]
                d += low_pass[3 * step :][i] * samples[3 * step :][i]
            slow[row, n] = (a + b) + (c + d)


@kernel
def _mark_close_notes(now: Spectra, earlier: Spectra, marks: Peaks) -> None:
    """Mark the bins of each held note that has another one close by."""
    for index in range(len(now)):
        power = (now[index].real ** 2 + now[index].imag ** 2).sum(axis=0)
        before = (earlier[index].real ** 2 + earlier[index].imag ** 2).sum(axis=0)
        low, low_held = 0, False
        for high in range(_LOWEST, _BINS - _RHYTHM - 1):
            if not power[high - 1] < power[high] >= power[high + 1]:
                continue
            if power[high] < _HEARD * power[max(high - _CLOSE, 0) : high + _CLOSE + 1].max():
                continue
            change = power[high - 1 : high + 2].sum() / before[high - 1 : high + 2].sum()
            held, gap = _HELD[0] < change < _HELD[1], high - low
            if held and low_held and 1 < gap <= _CLOSE:
                # A tremolo or a repeated note has further peaks at the same spacing.
                reach = min(gap, _RHYTHM)
                beyond = max(power[low - reach], power[high + reach])
                if gap > _RHYTHM or beyond < 0.06 * min(power[low], power[high]):
                    trough = low + power[low:high].argmin()
                    for k in range(low - _WIDTH, high + _WIDTH + 1):
                        peak = low if k < trough + (power[low] > power[high]) else high
                        if abs(k - peak) <= _WIDTH and (k >= low or marks[index, k] == 0):
                            marks[index, k] = peak
            low, low_held = high, held


@kernel
def _continue_notes(peaks: Peaks, last: Spectra, earlier: Spectra, turns: Spectra) -> None:
    """Give each note the angle that lays it, as it was a hop `earlier`, over the `last` frame."""
    for k, peak in enumerate(peaks):
        if peak:
            match = (last[:, peak] * earlier[:, peak].conjugate()).sum()
            if abs(match) > 0:
                turns[k] = match / abs(match)


@kernel
def _replace(
    peaks: Peaks, own: Spectra, turns: Spectra, to_short: Signal, long: Spectra, spectra: Spectra,
    last: Spectra,
) -> None:  # fmt: skip
    """Take the notes out as the vocoder turned them, and put them in at their `own` angles."""
    for k in np.flatnonzero(peaks):
        for i in range(to_short.shape[1]):
            change = to_short[k, i] * (own[k] - turns[i])
            for row in range(len(long)):
                spectra[row, i] += change * long[row, k]
                last[row % len(last), i] += change * long[row, k]
