"""Measures columns of the spectrogram: the level of each stem in each row."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_desktop.model.plots.bands import Band, bands_for
from hpr_desktop.model.plots.cells import PLANES, ROWS, Cells, encode
from hpr_engine.dsp import frame_length, inner_kernel, kernel
from hpr_engine.source import Block, Samples, Source

# A column wider than this is judged by its middle, so a view of an hour costs hardly more than
# one of a few minutes.
_EXCERPT_MS = 186.0
_BATCH_SAMPLES = 1 << 18  # over all channels; bounds memory and the wait for a newer request
_LOW_PASS_REACH = 5  # to either side, in the samples that are kept

# Reads a region within the song as one signal or as stems; None if it is no longer there.
Reader = Callable[[int, int], Block | None]


class Columns:
    """The columns at one zoom level. Column c covers `step` samples from c * step."""

    def __init__(self, song: Source, step: int, ceiling: float) -> None:
        """`step` is a power of two, and `ceiling` the highest amplitude that a cell holds."""
        self._song, self._step, self._ceiling = song, step, ceiling
        self._bands = bands_for(song.rate, step)
        self._excerpt = min(step, frame_length(_EXCERPT_MS, song.rate))
        self._grid = self._bands[-1].stride
        overhang = max(self._overhang(band) for band in self._bands)
        self._margin = overhang + (2 * _LOW_PASS_REACH + 2) * self._grid
        # No column depends on sound further than this from its edges.
        self.reach = self._margin + self._grid
        # How many columns to measure in one call.
        per_column = step if step == self._excerpt else self._excerpt + 2 * self._margin
        self.batch = max(_BATCH_SAMPLES // (per_column * song.channels), 4)

    def measure(self, read: Reader, first: int, count: int) -> Cells | None:
        """`count` columns from `first`, or None if the sound could not be read."""
        step, excerpt, grid = self._step, self._excerpt, self._grid
        start = first * step + (step - excerpt) // 2
        origin = (start - self._margin) // grid * grid
        pieces, length = (1, count * step) if excerpt == step else (count, excerpt)
        starts = [origin + piece * step for piece in range(pieces)]
        if (audio := self._gather(read, starts, start - origin + length + self._margin)) is None:
            return None
        power, stride = np.zeros((count, PLANES, ROWS), np.float32), 1
        for band in self._bands:
            if band.stride > stride:
                skipped = -origin % band.stride  # so that frames can be centred exactly
                audio = _thinned(audio[..., skipped // stride :], band.stride // stride)
                origin, stride = origin + skipped + _LOW_PASS_REACH * band.stride, band.stride
            power[:, :, band.rows] += self._band_power(band, audio, origin, start, count)
        return encode(power)

    def _hop(self, band: Band) -> int:
        """Frames overlap by half in a wide view, and ever more in a close one."""
        dense = max(self._step, min(band.size // 4, 4 * self._step), 2 * band.stride)
        return min(band.size // 2, dense, self._excerpt if self._excerpt < self._step else dense)

    def _overhang(self, band: Band) -> int:
        hop = self._hop(band)
        return band.size // 2 + (hop if hop > self._step else -hop // 2)

    def _gather(self, read: Reader, starts: list[int], length: int) -> Samples | None:
        """Pieces of sound as (signals, channels, pieces, samples), silent outside the song."""
        audio, frames = None, self._song.frames
        for piece, start in enumerate(starts):
            a, b = min(max(start, 0), frames), min(start + length, frames)
            if (signals := read(a, b)) is None:
                return None
            if audio is None:
                shape = (len(signals), self._song.channels, len(starts), length)
                audio = np.zeros(shape, np.float32)
            for target, signal in zip(audio, signals, strict=True):
                target[:, piece, max(-start, 0) :][:, : b - a] = signal.T
        return audio

    def _band_power(
        self, band: Band, audio: Samples, origin: int, start: int, count: int
    ) -> Samples:
        """One band's share of the power, as (count, PLANES, its rows).

        `audio` begins at the song's sample `origin`, and the first column's excerpt at `start`.
        """
        from scipy.fft import rfft

        step, hop, stride = self._step, self._hop(band), band.stride
        if hop <= step:  # a column is the mean of its frames
            groups, per_group, centre = count, self._excerpt // hop, start + hop // 2
        else:  # a column lies between two frames
            places = (start + (np.arange(count) + 0.5) * step) / hop
            before = places.astype(np.int64) - int(places[0])
            groups, per_group, centre = before[-1] + 2, 1, int(places[0]) * hop
        skipped = (centre - band.size // 2 - origin) // stride
        windows = sliding_window_view(audio[..., skipped:], len(band.window), axis=-1)
        frames = windows[..., :: hop // stride, :][..., : groups * per_group // audio.shape[2], :]
        spectra = rfft(frames * (band.window / self._ceiling), band.transform)
        spectra = spectra.reshape(*audio.shape[:2], groups, per_group, -1).view(np.float32)
        power = np.empty((groups, PLANES, len(band.first_bins)), np.float32)
        bins = np.empty((PLANES, band.transform // 2 + 1), np.float32)
        _pool(spectra, band.first_bins, band.offsets, band.weights, bins, power)
        if hop <= step:
            return power
        share = (places % 1).astype(np.float32)[:, None, None]
        return power[before] * (1 - share) + power[before + 1] * share


def _thinned(audio: Samples, factor: int) -> Samples:
    """One sample in `factor`, after a low-pass. Long windows on the bass then cost little."""
    taps = _low_pass(factor)
    windows = sliding_window_view(audio, len(taps), axis=-1)[..., ::factor, :]
    return np.einsum("scpnt,t->scpn", windows, taps)


@cache
def _low_pass(factor: int) -> Samples:
    places = np.arange(-_LOW_PASS_REACH * factor, _LOW_PASS_REACH * factor)
    taps = np.sinc(places / factor) * np.kaiser(len(places) + 1, 7.0)[:-1]
    return (taps / taps.sum()).astype(np.float32)


@kernel
def _pool(
    spectra: Samples,
    first_bins: NDArray[np.int64],
    offsets: NDArray[np.int64],
    weights: Samples,
    bins: Samples,
    power: Samples,
) -> None:
    """Mean power per row of each signal and of their sum, into `power` (groups, PLANES, rows).

    `spectra` is (signals, channels, groups, frames, real and imaginary parts). Channels add as
    power, so that opposite phases do not cancel. A lone signal counts as the first stem.
    """
    signals, channels, groups, frames, _ = spectra.shape
    rows = len(first_bins)
    used = first_bins[rows - 1] + offsets[rows] - offsets[rows - 1]
    scale, total = np.float32(1 / (channels * frames)), np.empty(2 * used, np.float32)
    for group in range(groups):
        bins[:, :used] = 0
        for i in range(channels * frames):
            total[:] = 0
            for signal in range(signals):
                spectrum, powers = spectra[signal, i // frames, group, i % frames], bins[signal]
                for k in range(2 * used):
                    total[k] += spectrum[k]
                _add_power(spectrum, powers[:used])
            _add_power(total, bins[-1, :used])
        for plane in range(len(bins)):
            for row in range(rows):
                pooled = np.float32(0)
                for j in range(offsets[row + 1] - offsets[row]):
                    # Unsigned, which spares the check for an index from the end.
                    at, weight = np.uint64(first_bins[row] + j), np.uint64(offsets[row] + j)
                    pooled += weights[weight] * bins[plane, at]
                power[group, plane, row] = pooled * scale


@inner_kernel
def _add_power(spectrum: Samples, powers: Samples) -> None:
    for k in range(len(powers)):
        powers[k] += spectrum[2 * k] * spectrum[2 * k] + spectrum[2 * k + 1] * spectrum[2 * k + 1]
