"""A mask for hits, worked out in about two dozen bands so that no bin opens by itself."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.median import median_over_time
from hpr_engine.dsp.stft import Stft, odd_length

Bands = NDArray[np.float32]  # (frames, bands)

_BAND_HZ, _BAND_RATIO = 130, 0.3  # centres lie this far apart, whichever is more
_SMOOTHING_MS = 6
_BACKGROUND_STEP = 8  # frames; the background changes slowly
_BACKGROUND_WEIGHT = 2
_SUB_BASS_HZ = 70  # below this, nearly all that is not a held tone is a kick

# An attack compares the power just ahead with the power a little earlier. Times are in ms.
_AHEAD_MS = 10
_EARLIER_MS = 31, 6
_ATTACK_RISE = 1.5, 13  # the least rise is 1 + a + b / bins, as narrow bands flutter more
_VOTING_TOP_HZ = 11_000  # codecs and low sample rates leave holes above this
_QUORUM = 0.2  # an attack in this share of the bands opens them all

_PRE_ECHO_MS = 40
_PRE_ECHO_SHARE = 0.15  # frames weaker than this share of a coming hit are turned down


@dataclass(frozen=True)
class Hits:
    """Passes what exceeds the background, from an attack until `hold_ms` after it."""

    stft: Stft
    rate: int
    hold_ms: float
    background_ms: float
    strictness: float  # scales how sharp an attack must be
    noise_weight: float  # scales how much of the background is left behind

    @property
    def reach(self) -> tuple[int, int]:
        """Samples before and after."""
        background = (self._background_length() // 2 + 1) * _BACKGROUND_STEP
        # The gate remembers one frame more than it holds, and one more through rounding.
        hold = self._frames(self.hold_ms) + 2
        around = background + self._frames(_PRE_ECHO_MS) + 1
        return self.stft.reach(2 * (around + hold)), self.stft.reach(2 * around)

    @property
    def grid(self) -> int:
        return _BACKGROUND_STEP * self.stft.hop

    def mask(self, magnitude: Cells) -> Cells:
        centres, edges, upper = _triangles(self.stft, self.rate)
        power = np.zeros((len(magnitude), len(centres)), np.float32)
        _gather(magnitude, edges, upper, power)
        smooth = _mean(power, -self._frames(_SMOOTHING_MS), 0)
        background = median_over_time(smooth[::_BACKGROUND_STEP], self._background_length())
        background = background.repeat(_BACKGROUND_STEP, axis=0)[: len(power)]

        sub_bass = 1 / (1 + (centres / _SUB_BASS_HZ) ** 2)
        noise = self.noise_weight * _BACKGROUND_WEIGHT * (1 - 0.9 * sub_bass) * background
        gains = np.subtract(1, noise / np.maximum(smooth, noise + TINY), dtype=np.float32)
        gains *= self._gate(power, background, centres)
        gains *= self._without_pre_echo(smooth.sum(axis=1))[:, None]
        mask = np.empty_like(magnitude)
        _scatter(gains, edges, upper, mask)
        return mask

    def _gate(self, power: Bands, background: Bands, centres: Cells) -> Bands:
        """Opens at each attack and closes over the hold time. Steady noise leaves it shut."""
        bins = np.maximum(np.gradient(centres) * self.stft.frame / self.rate, 1)
        least = 1 + self.strictness * (_ATTACK_RISE[0] + _ATTACK_RISE[1] / bins)
        first, last = (-max(self._frames(ms), 1) for ms in _EARLIER_MS)
        bar = least * np.maximum(_mean(power, first, last), background) + TINY
        # From shut at the bar to open at twice the bar.
        attack = np.clip(_mean(power, 0, self._frames(_AHEAD_MS)), bar, 2 * bar) / bar - 1
        votes = attack[:, : np.searchsorted(centres, _VOTING_TOP_HZ)].mean(axis=1, keepdims=True)
        np.maximum(attack, np.minimum(votes / _QUORUM, 1), out=attack)
        _hold(attack, np.float32(1 / (self._frames(self.hold_ms) + 1)))
        return attack * (2 - attack)

    def _without_pre_echo(self, total: Cells) -> Cells:
        """Long frames smear a hit ahead of itself; this gain keeps that out."""
        coming = _combine(np.maximum, total, 0, self._frames(_PRE_ECHO_MS))
        return np.divide(total, np.maximum(total, _PRE_ECHO_SHARE * coming + TINY))

    def _frames(self, duration_ms: float) -> int:
        return round(duration_ms * self.rate / 1000 / self.stft.hop)

    def _background_length(self) -> int:
        return odd_length(self.background_ms * self.rate / 1000 / self.grid)


def _triangles(stft: Stft, rate: int) -> tuple[Cells, NDArray[np.intp], Cells]:
    """Band centres in Hz, the first bin above each, and each bin's share in the band above it."""
    centres = [0.0]
    while centres[-1] <= rate / 2:
        centres.append(centres[-1] + max(_BAND_HZ, _BAND_RATIO * centres[-1], rate / stft.frame))
    frequencies = stft.frequencies(rate)
    edges = np.searchsorted(frequencies, centres)
    lower = np.repeat(np.arange(len(centres) - 1), np.diff(edges))
    upper = np.interp(frequencies, centres, np.arange(len(centres))) - lower
    return np.array(centres, np.float32), edges, upper.astype(np.float32)


def _combine(operation: np.ufunc, values: Bands, first: int, last: int) -> Bands:
    """Fold frames t + first to t + last into frame t. Beyond the ends is silence."""
    margin = max(-first, last)
    silence = np.zeros((margin, *values.shape[1:]), np.float32)
    padded = np.concatenate([silence, values, silence])
    result = padded[margin + first :][: len(values)].copy()
    for shift in range(first + 1, last + 1):
        operation(result, padded[margin + shift :][: len(values)], out=result)
    return result


def _mean(values: Bands, first: int, last: int) -> Bands:
    return _combine(np.add, values, first, last) / np.float32(last - first + 1)


@kernel
def _gather(magnitude: Cells, edges: NDArray[np.intp], upper: Cells, power: Bands) -> None:
    for t in range(len(magnitude)):
        for band in range(len(edges) - 1):
            below = above = np.float32(0)
            for i in range(np.uintp(edges[band]), np.uintp(edges[band + 1])):
                square = magnitude[t, i] * magnitude[t, i]
                share = square * upper[i]
                below += square - share
                above += share
            power[t, band] += below
            power[t, band + 1] += above


@kernel
def _scatter(gains: Bands, edges: NDArray[np.intp], upper: Cells, mask: Cells) -> None:
    for t in range(len(mask)):
        for band in range(len(edges) - 1):
            base, step = gains[t, band], gains[t, band + 1] - gains[t, band]
            for i in range(np.uintp(edges[band]), np.uintp(edges[band + 1])):
                mask[t, i] = base + step * upper[i]


@kernel
def _hold(gate: Bands, fall: np.float32) -> None:
    """Let each value fall by a fixed step, not a ratio, so that it is forgotten entirely."""
    for t in range(1, len(gate)):
        earlier, now = gate[t - 1], gate[t]
        for band in range(len(now)):
            now[band] = max(now[band], earlier[band] - fall)
