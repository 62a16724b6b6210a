"""Makes drums and a residual of three stems, by the network's answer for each frame and band."""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.band_cues import BANDS, EDGES, Grid
from hpr_engine.dsp.cells import ONE, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft

_BATCH_FRAMES = 64
_GAINS = 5


def drums_and_residual(
    stems: tuple[Signal, Signal, Signal],
    stft: Stft,
    answers: Grid,
    *,
    trust: float,
    bias: float,
    residual: float,
) -> tuple[Signal, Signal]:
    """From harmonic, percussive and residual (channels, samples), which last `len(answers)` hops.

    With no `trust` the drums are the percussive stem. `bias` is added to the answers. A `residual`
    of 1 keeps what the drums leave of that stem, 0 nothing, and 2 also the hits that are not drums.
    """
    centres = (EDGES[:-1] + EDGES[1:] - 1) / 2
    places = np.interp(np.arange(stft.bins), centres, np.arange(BANDS))
    below = np.minimum(places.astype(np.uintp), BANDS - 2)
    upper = (places - below).astype(np.float32)
    controls = np.float32(trust), np.float32(bias), np.float32(residual)
    drums, rest = np.zeros_like(stems[0]), np.zeros_like(stems[0])
    for first in range(0, len(answers), _BATCH_FRAMES):
        batch = answers[first : first + _BATCH_FRAMES]
        gains = np.empty((len(batch), BANDS, _GAINS), np.float32)
        _gains(batch, *controls, gains)
        h, p, r = (stft.spectra(stem, first, first + len(batch)) for stem in stems)
        _mix(gains, below, upper, h, p, r)
        stft.add_frames(p, first, drums)
        stft.add_frames(r, first, rest)
    return drums, rest


@kernel
def _gains(
    answers: Grid, trust: np.float32, bias: np.float32, residual: np.float32, gains: Grid
) -> None:
    """For the drums: of H, P and R. For the residual: of P and R."""
    for t in range(len(answers)):
        for band in range(BANDS):
            answer, gain = answers[t, band], gains[t, band]
            for stem in range(3):
                gain[stem] = trust / (ONE + np.exp(-answer[stem] - bias))
            gain[1] += ONE - trust
            gain[3] = max(residual - ONE, np.float32(0)) * (ONE - gain[1])
            gain[4] = min(residual, ONE) * (ONE - gain[2])


@kernel
def _mix(
    gains: Grid, below: NDArray[np.uintp], upper: Cells, h: Spectra, p: Spectra, r: Spectra
) -> None:
    """Replace `p` with the drums and `r` with the residual. Gains glide from band to band."""
    g = np.empty((_GAINS, len(below)), np.float32)
    for t in range(len(gains)):
        for i in range(len(below)):
            low, high = gains[t, below[i]], gains[t, below[i] + np.uintp(1)]
            for each in range(_GAINS):
                g[each, i] = low[each] + upper[i] * (high[each] - low[each])
        for channel in range(len(h)):
            tones, hits, rest = h[channel, t], p[channel, t], r[channel, t]
            for i in range(len(below)):
                a, b, c = tones[i], hits[i], rest[i]
                hits[i] = complex(
                    g[0, i] * a.real + g[1, i] * b.real + g[2, i] * c.real,
                    g[0, i] * a.imag + g[1, i] * b.imag + g[2, i] * c.imag,
                )
                rest[i] = complex(
                    g[3, i] * b.real + g[4, i] * c.real, g[3, i] * b.imag + g[4, i] * c.imag
                )
