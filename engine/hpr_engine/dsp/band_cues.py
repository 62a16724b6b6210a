"""What the network is told about three stems, frame by frame in 48 bands.

Every cue is a ratio, so none depends on the recording's level.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import ONE, TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft, matched_frame_length

Grid = NDArray[np.float32]  # (frames, bands, values)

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


def band_stft(rate: int) -> Stft:
    frame = matched_frame_length(46, rate)
    return Stft(frame, frame // 4)


def band_cues(stems: tuple[Signal, Signal, Signal], stft: Stft, first: int, stop: int) -> Grid:
    """Frames `first` to `stop` of harmonic, percussive and residual (channels, samples)."""
    sums = np.zeros((stop - first, BANDS, _SUMS), np.float32)
    edges = np.minimum(EDGES, stft.bins - 1)
    for start in range(first, stop, _BATCH_FRAMES):
        end = min(start + _BATCH_FRAMES, stop)
        harmonic, percussive, residual = (stft.spectra(stem, start - 1, end + 1) for stem in stems)
        mixture = harmonic + percussive + residual
        _add_sums(mixture, harmonic, percussive, edges, sums[start - first : end - first])
    energy = np.pad(sums[:, :, 0], ((LEVEL_FRAMES, LEVEL_FRAMES), (0, 0)))
    cues = np.empty((len(sums), BANDS, CUES), np.float32)
    _ratios(sums, energy, cues)
    return cues


@kernel
def _add_sums(
    mixture: Spectra, harmonic: Spectra, percussive: Spectra, edges: NDArray[np.intp], sums: Grid
) -> None:
    """Products of cells, summed over each band and all channels. Spectra have two more frames."""
    # What a tone on a bin's centre turns by in a hop, undone.
    turns = np.array([1, -1j, -1, 1j], np.complex64)
    for channel in range(len(mixture)):
        for t in range(len(sums)):
            before, now, after = (
                mixture[channel, t],
                mixture[channel, t + 1],
                mixture[channel, t + 2],
            )
            tones, hits = harmonic[channel, t + 1], percussive[channel, t + 1]
            for band in range(BANDS):
                own = above = in_h = in_p = in_r = np.float32(0)
                of_h = of_p = advance = bend = step = np.complex64(0)
                for i in range(np.uintp(edges[band]), np.uintp(edges[band + 1])):
                    x, h, p, neighbour = now[i], tones[i], hits[i], now[i + np.uintp(1)]
                    r, back = x - h - p, x.conjugate()
                    power = x.real * x.real + x.imag * x.imag
                    own += power
                    above += neighbour.real * neighbour.real + neighbour.imag * neighbour.imag
                    in_h += h.real * h.real + h.imag * h.imag
                    in_p += p.real * p.real + p.imag * p.imag
                    in_r += r.real * r.real + r.imag * r.imag
                    of_h += h * back
                    of_p += p * back
                    step -= neighbour * back
                    onward = after[i] * back
                    advance += onward * turns[i & np.uintp(3)]
                    behind, scale = before[i] * back, ONE / (power + TINY)
                    bend += onward * np.complex64(complex(behind.real * scale, behind.imag * scale))
                cell = sums[t, band]
                for index, value in enumerate((own, above, in_h, in_p, in_r)):
                    cell[index] += value
                for index, product in enumerate((of_h, of_p, advance, bend, step)):
                    cell[5 + 2 * index] += product.real
                    cell[6 + 2 * index] += product.imag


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
