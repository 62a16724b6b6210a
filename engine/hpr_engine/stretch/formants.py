"""Moves a spectrum's envelope against a coming transposition, so that it ends up where it was."""

from collections.abc import Callable

import numpy as np

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft, matched_frame_length
from hpr_engine.stretch.sliding_buffer import SlidingBuffer

_FRAME_MS = 46  # long enough to hold the partials of a low voice apart
REACH_SECONDS = 0.05  # how far it reads on either side of what it gives

# In bins, of 21.5 Hz:
_SPACINGS = 3.5, 52.0  # of the partials of a voice, from 75 to 1100 Hz
_UNVOICED = 8.0  # how finely the envelope of a sound with no pitch is drawn
_PITCHED_BINS = 256  # the pitch is found in these
_MOST_GAIN = 100.0  # 40 dB


class Formants:
    """Filters some `rows` of what `render` gives, all alike, from frame `start` on."""

    def __init__(
        self, render: Callable[[int, int], Signal], rows: slice, rate: int, channels: int,
        ratio: float, start: int,
    ) -> None:  # fmt: skip
        frame = matched_frame_length(_FRAME_MS, rate)
        self._stft = Stft(frame, frame // 4, "hann")
        self._render, self._rows, self._channels, self._ratio = render, rows, channels, ratio
        self.start = start // self._stft.hop * self._stft.hop - 3 * self._stft.hop  # of `render`
        self._next = self.start  # where the next frame begins
        self._output = SlidingBuffer(rows.stop - rows.start, self.start)

    def render(self, start: int, stop: int) -> Signal:
        """`start` never moves back."""
        stft, first = self._stft, min(start, self._next)
        count = max(-(-(stop - self._next) // stft.hop), 0)
        end = self._next + (count + 3) * stft.hop
        rows = self._render(first, end)
        self._output.forget(first)
        if count:
            voice = np.ascontiguousarray(rows[self._rows, self._next - first :])
            spectra = stft.spectra(voice, 2, 2 + count)
            whole = spectra.reshape(-1, self._channels, count, stft.bins).sum(axis=0)
            self._output.extend(end)
            stft.add_frames(spectra * self._gains(whole), 2, self._output.span(self._next, end))
            self._next += count * stft.hop
        rows = rows[:, start - first : stop - first].copy()
        rows[self._rows] = self._output.span(start, stop)
        return rows

    def _gains(self, spectra: Spectra) -> Signal:
        power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
        gains = np.ones_like(power)
        for frame, its_gains in zip(power, gains, strict=True):
            _fill_gains(frame, self._ratio, its_gains)
        return gains


@kernel
def _fill_gains(power: Signal, ratio: float, gains: Signal) -> None:
    """Give each partial the level that the envelope has where it is going. The power stays.

    The envelope runs straight, in decibels, from the top of one partial to the next.
    """
    spacing = _partial_spacing(np.sqrt(power[:_PITCHED_BINS]))
    reach = max(int(0.6 * spacing), 2)
    tops = np.array([
        k for k in range(max(int(0.7 * spacing), 1), len(power) - 1)
        if power[k - 1] < power[k] >= power[k + 1]
        and power[k] == power[max(k - reach, 0) : k + reach + 1].max()
    ])  # fmt: skip
    if len(tops) < 2:
        return
    places, levels = np.empty(len(tops)), np.empty(len(tops))
    for index, k in enumerate(tops):
        lobe = power[k - 1 : k + 2].astype(np.float64)
        places[index], levels[index] = k + (lobe[2] - lobe[0]) / lobe.sum(), np.log(lobe.sum()) / 2
    changes = np.exp(np.interp(places * ratio, places, levels) - levels)
    low = 0
    for index, k in enumerate(tops):
        high = (k + tops[index + 1] + 1) // 2 if index + 1 < len(tops) else len(power)
        gains[low:high] = min(max(changes[index], 1 / _MOST_GAIN), _MOST_GAIN)
        low = high
    weights = power.astype(np.float64)
    gains[:] = np.minimum(gains * np.sqrt(weights.sum() / (weights * gains**2).sum()), _MOST_GAIN)


@kernel
def _partial_spacing(amplitudes: Signal) -> float:
    """The spacing of the comb that has most on its teeth and least between them."""
    roots = np.sqrt(amplitudes)
    best, most = _UNVOICED, 0.0
    spacing = _SPACINGS[0]
    while spacing < _SPACINGS[1]:
        score = 0.0
        for partial in range(1, min(int((len(roots) - 1) / spacing - 0.5), 12) + 1):
            between = (
                roots[round((partial - 0.5) * spacing)] + roots[round((partial + 0.5) * spacing)]
            )
            score += (roots[round(partial * spacing)] - between / 2) / np.sqrt(partial)
        if score > max(most, 0.3 * roots.max()):
            best, most = spacing, score
        spacing *= 1.015
    return best
