"""Makes drums and a residual of three stems, by the network's answer for each frame and band."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.dsp.band_cues import BANDS, EDGES, Grid
from hpr_engine.dsp.cells import ONE, TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft

_BATCH_FRAMES = 64
_GAINS = 5
# Trained for the least error, the network hedges. Firmer gains give a fader more to move.
_FIRMNESS = np.float32(1.6)
_BLOCKS_PER_HOP = 4
PRE_ECHO_HOPS = 5
_PRE_ECHO_SHARE = 3e-3  # drums weaker than this share of a coming hit are turned down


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
    _remove_pre_echo(drums, stft.hop // _BLOCKS_PER_HOP, trust)
    return drums, rest


def _remove_pre_echo(drums: Signal, block: int, amount: float) -> None:
    """A gain opens for a whole frame, and so a little ahead of its hit."""
    blocks = drums.reshape(len(drums), -1, block)
    ahead = (PRE_ECHO_HOPS - 1) * _BLOCKS_PER_HOP
    energy = np.pad(sum(np.square(channel).sum(axis=1) for channel in blocks), (2, ahead))
    around = sliding_window_view(energy, ahead + 3)
    now, coming = around[:, :3].max(axis=1), around[:, 2:].max(axis=1)
    gains = 1 - amount * (1 - now / np.maximum(now, _PRE_ECHO_SHARE * coming + TINY))
    blocks *= gliding(gains[None], block).reshape(-1, block)


def gliding(values: Signal, step: int) -> Signal:
    """Rows of values that lie `step` samples apart, joined by straight lines."""
    line = np.diff(values, append=values[:, -1:])[:, :, None] * (np.arange(step, dtype="f4") / step)
    line += values[:, :, None]
    return np.asarray(line, np.float32).reshape(len(values), -1)


@kernel
def _gains(
    answers: Grid, trust: np.float32, bias: np.float32, residual: np.float32, gains: Grid
) -> None:
    """For the drums: of H, P and R. For the residual: of P and R."""
    for t in range(len(answers)):
        for band in range(BANDS):
            answer, gain = answers[t, band], gains[t, band]
            for stem in range(3):
                gain[stem] = trust / (ONE + np.exp(-_FIRMNESS * answer[stem] - bias))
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
