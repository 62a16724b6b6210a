"""What the network is told about three stems, frame by frame in 48 bands.

Every cue is a ratio, so none depends on the recording's level.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import ONE, TINY, ZERO, Cells
from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.dsp.network import Grid
from hpr_engine.dsp.stft import Signal, Spectra, Stft, matched_frame_length

BANDS = 48
BASS_BANDS = 16  # one bin each, up to 330 Hz
CUES = 16
LEVEL_FRAMES = 48  # on either side; levels are measured against the mean over these
# In bins, which are about 21.5 Hz apart at every rate. Nothing above 16 kHz is measured.
EDGES = np.concatenate(
    [np.arange(BASS_BANDS), np.geomspace(BASS_BANDS, 744, BANDS - BASS_BANDS + 1).round()]
).astype(np.intp)

_FLOOR = np.float32(1e-7)  # of the mean level; weaker bands count as empty
_BATCH_FRAMES = 62  # with a neighbour on each side, a multiple of what the FFT takes at once
_SUMS = 15
_ROW = int(EDGES[-1]) + 8  # a constant, since rows a known distance apart can be vectorised
# What a tone on a bin's centre turns by in a hop, undone.
_TURNS = np.resize(np.array([1, -1j, -1, 1j], np.complex64), _ROW)


class Batch(NamedTuple):
    """The stems' frames from `first` on. Each has one more at both ends."""

    first: int
    harmonic: Spectra
    percussive: Spectra
    residual: Spectra

    @property
    def stop(self) -> int:
        return self.first + self.harmonic.shape[1] - 2


def band_stft(rate: int) -> Stft:
    frame = matched_frame_length(46, rate)
    return Stft(frame, frame // 4)


def batches(stems: Sequence[Signal], stft: Stft, first: int, stop: int) -> Iterator[Batch]:
    """Frames `first` to `stop` of harmonic, percussive and residual (channels, samples)."""
    for start in range(first, stop, _BATCH_FRAMES):
        end = min(start + _BATCH_FRAMES, stop)
        yield Batch(start, *(stft.spectra(stem, start - 1, end + 1) for stem in stems))


def band_cues(spectra: Iterable[Batch]) -> Grid:
    """For all the frames of consecutive batches."""
    sums = np.concatenate([_band_sums(batch) for batch in spectra])
    energy = np.pad(sums[:, :, 0], ((LEVEL_FRAMES, LEVEL_FRAMES), (0, 0)))
    cues = np.empty((len(sums), BANDS, CUES), np.float32)
    _ratios(sums, energy, cues)
    return cues


def _band_sums(batch: Batch) -> Grid:
    mixture = batch.harmonic + batch.percussive
    mixture += batch.residual
    edges = np.minimum(EDGES, mixture.shape[2] - 1)
    sums = np.empty((batch.stop - batch.first, BANDS, _SUMS), np.float32)
    _sum_products(mixture, batch.harmonic, batch.percussive, edges, sums)
    return sums


@kernel
def _sum_products(
    mixture: Spectra, harmonic: Spectra, percussive: Spectra, edges: NDArray[np.intp], sums: Grid
) -> None:
    """Products of cells, summed over each band and all channels. Spectra have two more frames."""
    rows = np.empty(_SUMS * _ROW, np.float32)  # by product, then by bin
    for t in range(len(sums)):
        for i in range(len(rows)):
            rows[i] = 0
        for channel in range(len(mixture)):
            before, now = mixture[channel, t], mixture[channel, t + 1]
            after, higher = mixture[channel, t + 2], now[1:]
            tones, hits = harmonic[channel, t + 1], percussive[channel, t + 1]
            for i in range(edges[BANDS]):
                x, h, p = now[i], tones[i], hits[i]
                r, back = x - h - p, x.conjugate()
                rows[i + 2 * _ROW] += h.real * h.real + h.imag * h.imag
                rows[i + 3 * _ROW] += p.real * p.real + p.imag * p.imag
                rows[i + 4 * _ROW] += r.real * r.real + r.imag * r.imag
                _add_product(rows, i + 5 * _ROW, h * back)
                _add_product(rows, i + 7 * _ROW, p * back)
            for i in range(edges[BANDS]):
                x, neighbour = now[i], higher[i]
                power, back = x.real * x.real + x.imag * x.imag, x.conjugate()
                onward, behind, scale = after[i] * back, before[i] * back, ONE / (power + TINY)
                behind = np.complex64(complex(behind.real * scale, behind.imag * scale))
                rows[i] += power
                rows[i + _ROW] += neighbour.real * neighbour.real + neighbour.imag * neighbour.imag
                _add_product(rows, i + 9 * _ROW, onward * _TURNS[i])
                _add_product(rows, i + 11 * _ROW, onward * behind)
                _add_product(rows, i + 13 * _ROW, -neighbour * back)
        for band in range(BANDS):
            for index in range(0, _SUMS, 3):  # three at once, as each addition waits for the last
                a = b = c = ZERO
                for i in range(index * _ROW + edges[band], index * _ROW + edges[band + 1]):
                    a += rows[np.uintp(i)]
                    b += rows[np.uintp(i + _ROW)]
                    c += rows[np.uintp(i + 2 * _ROW)]
                sums[t, band, index], sums[t, band, index + 1], sums[t, band, index + 2] = a, b, c


@inner_kernel
def _add_product(rows: Cells, at: int, product: np.complex64) -> None:
    rows[np.uintp(at)] += product.real
    rows[np.uintp(at + _ROW)] += product.imag


@kernel
def _ratios(sums: Grid, energy: Cells, cues: Grid) -> None:
    """`energy` is that of the mixture, with `LEVEL_FRAMES` of silence at both ends."""
    usual = np.empty(BANDS, np.float32)
    tenth, least_share = np.float32(0.1), np.float32(1e-3)
    for t in range(len(sums)):
        usual[:] = 0
        for around in energy[t : t + 2 * LEVEL_FRAMES + 1]:
            for band in range(BANDS):
                usual[band] += around[band] * np.float32(1 / (2 * LEVEL_FRAMES + 1))
        level = usual.sum() + np.float32(1e-22)
        floor = _FLOOR * level
        for band in range(BANDS):
            cell, cue = sums[t, band], cues[t, band]
            own = cell[0] + floor
            cue[0] = np.float32(0.25) * np.log(own / level) + np.float32(1.5)
            cue[1] = max(np.float32(0.5) * np.log(own / (usual[band] + floor)), np.float32(-4))
            total = cell[2] + cell[3] + cell[4] + floor
            for stem in range(3):
                share = cell[2 + stem] / total + least_share
                cue[2 + stem] = np.float32(0.4) * np.log(share) + ONE
            for i in range(4):
                cue[5 + i] = min(max(2 * cell[5 + i] / (own + tenth * total), -4), 4)
            now, above = np.sqrt(own), np.sqrt(cell[1] + floor)
            before = np.sqrt(energy[t + LEVEL_FRAMES - 1, band] + floor)
            after = np.sqrt(energy[t + LEVEL_FRAMES + 1, band] + floor)
            for i, size in enumerate((now * after, before * after, now * above)):
                cue[9 + 2 * i] = cell[9 + 2 * i] / size
                cue[10 + 2 * i] = cell[10 + 2 * i] / size
            cue[15] = 2 * band / BANDS - 1
