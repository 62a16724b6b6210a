"""What the voice's network is told about a mixture, frame by frame in 352 bands.

Every cue is a ratio, so none depends on the recording's level.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import ONE, TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.network import Grid
from hpr_engine.dsp.stft import Spectra, Stft, matched_frame_length

BANDS = 352
CUES = 12
LEVEL_FRAMES = 32  # on either side; levels are measured against the mean over these
# In bins, which are about 10.8 Hz apart at every rate: single ones up to 2.8 kHz, to resolve a
# voice's partials, and fours up to 5.5 kHz. Nothing above 16 kHz is measured.
EDGES = np.concatenate(
    [np.arange(256), np.arange(256, 512, 4), np.geomspace(512, 1488, 33).round()]
).astype(np.uintp)

_FLOOR = np.float32(3e-8)  # of the mean level; weaker bands count as empty
_SUMS = 8


def voice_stft(rate: int) -> Stft:
    frame = matched_frame_length(93, rate)
    return Stft(frame, frame // 4, "hann")


def voice_cues(spectra: Spectra) -> Grid:
    """(frames, bands, cues), from the spectra of the mid signal and of any side signal."""
    edges = np.minimum(EDGES, spectra.shape[2] - 1)
    sums = np.zeros((spectra.shape[1] + 1, BANDS, _SUMS), np.float32)  # silence follows
    _add_sums(spectra, edges, sums)
    energy = np.pad(sums[:-1, :, 0], ((LEVEL_FRAMES, LEVEL_FRAMES), (0, 0)))
    cues = np.empty((spectra.shape[1], BANDS, CUES), np.float32)
    _ratios(sums, energy, cues)
    return cues


@kernel
def _add_sums(spectra: Spectra, edges: NDArray[np.uintp], sums: Grid) -> None:
    """For each frame and band: the energy of mid, of mid one bin up, and of side; side times mid;
    and mid's complex products with the frame before and with the bin above.
    """
    # What a tone on a bin's centre turns by in a hop, undone.
    turns = np.array([1, -1j, -1, 1j], np.complex64)
    stereo = np.float32(len(spectra) > 1)
    for t in range(spectra.shape[1]):
        before, now, sides = spectra[0, max(t - 1, 0)], spectra[0, t], spectra[-1, t]
        for band in range(BANDS):
            own = above = wide = pan = np.float32(0)
            advance = step = np.complex64(0)
            for i in range(edges[band], edges[band + 1]):
                x, side, neighbour = now[i], sides[i], now[i + np.uintp(1)]
                own += x.real * x.real + x.imag * x.imag
                above += neighbour.real * neighbour.real + neighbour.imag * neighbour.imag
                wide += side.real * side.real + side.imag * side.imag
                pan += side.real * x.real + side.imag * x.imag
                advance += x * before[i].conjugate() * turns[i & np.uintp(3)]
                step -= neighbour * x.conjugate()
            cell = sums[t, band]
            cell[0], cell[1], cell[2], cell[3] = own, above, stereo * wide, stereo * pan
            cell[4], cell[5], cell[6], cell[7] = advance.real, advance.imag, step.real, step.imag


@kernel
def _ratios(sums: Grid, energy: Cells, cues: Grid) -> None:
    """`energy` is that of the mid signal, with `LEVEL_FRAMES` of silence at both ends."""
    usual = np.empty(BANDS, np.float32)
    for t in range(len(cues)):
        usual[:] = 0
        for around in range(t, t + 2 * LEVEL_FRAMES + 1):
            for band in range(BANDS):
                usual[band] += energy[around, band] * np.float32(1 / (2 * LEVEL_FRAMES + 1))
        level = usual.sum() + TINY
        floor = _FLOOR * level
        for band in range(BANDS):
            cell, following, cue = sums[t, band], sums[t + 1, band], cues[t, band]
            own = cell[0] + floor
            cue[0] = np.float32(0.3) * np.log(own / level) + np.float32(2.4)
            cue[1] = max(np.float32(0.5) * np.log(own / (usual[band] + floor)), np.float32(-4))
            cue[2] = np.float32(4) * np.sqrt(np.sqrt(own / level)) - ONE
            now, above = np.sqrt(own), np.sqrt(cell[1] + floor)
            into = ONE / (now * np.sqrt(energy[t + LEVEL_FRAMES - 1, band] + floor))
            onward = ONE / (now * np.sqrt(following[0] + floor))
            # How far the phase advances, how that changes, and how it steps to the next bin.
            a, b, c, d = (
                cell[4] * into,
                cell[5] * into,
                following[4] * onward,
                following[5] * onward,
            )
            if t == 0:  # no frame came before
                a, b = c, d
            cue[3], cue[4], cue[5], cue[6] = a + c, b + d, a * c + b * d, a * d - b * c
            cue[7], cue[8] = cell[6] / (now * above), cell[7] / (now * above)
            both = own + cell[2]
            cue[9] = np.float32(0.4) * np.log(cell[2] / both + np.float32(3e-3)) + ONE
            cue[10] = np.float32(3) * cell[3] / both
            cue[11] = np.float32(2 / BANDS) * np.float32(band) - ONE
