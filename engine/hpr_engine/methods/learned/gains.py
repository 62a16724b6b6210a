"""Makes drums and a residual of three stems, by the network's answer for each frame and band."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.dsp.cells import ONE, TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.network import Grid
from hpr_engine.dsp.stft import Signal, Spectra, Stft
from hpr_engine.methods.learned.cues import BANDS, EDGES, Batch

_GAINS = 5
# Trained for the least error, the network hedges. Firmer gains give a fader more to move.
_FIRMNESS = np.float32(1.6)
_BLOCKS_PER_HOP = 4
PRE_ECHO_HOPS = 5
_PRE_ECHO_SHARE = 3e-3  # drums weaker than this share of a coming hit are turned down


def drums_and_residual(
    spectra: Iterable[Batch],
    like: Signal,
    stft: Stft,
    answers: Grid,
    *,
    trust: float,
    bias: float,
    residual: float,
) -> tuple[Signal, Signal]:
    """Drums and residual, shaped `like` a signal of `len(answers)` hops. Overwrites `spectra`.

    With no `trust` the drums are the percussive stem. `bias` is added to the answers. A `residual`
    of 1 keeps what the drums leave of that stem, 0 nothing, and 2 also the hits that are not drums.
    """
    centres = (EDGES[:-1] + EDGES[1:] - 1) / 2
    places = np.interp(np.arange(stft.bins), centres, np.arange(BANDS))
    below = np.minimum(places.astype(np.intp), BANDS - 2)
    upper, starts = (places - below).astype(np.float32), np.searchsorted(below, np.arange(BANDS))
    controls = np.float32(trust), np.float32(bias), np.float32(residual)
    drums, rest = np.zeros_like(like), np.zeros_like(like)
    for batch in spectra:
        gains = np.empty((batch.stop - batch.first, BANDS, _GAINS), np.float32)
        _gains(answers[batch.first : batch.stop], *controls, gains)
        _mix(gains, starts, upper, batch.harmonic, batch.percussive, batch.residual)
        stft.add_frames(batch.percussive, batch.first - 1, drums)
        stft.add_frames(batch.residual, batch.first - 1, rest)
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
    line = np.empty((*values.shape, step), np.float32)
    slopes = np.diff(values, append=values[:, -1:])
    starts, rises = (np.asarray(each, np.float32).ravel() for each in (values, slopes))
    shares = np.divide(np.arange(step), step, dtype=np.float32)
    _draw_lines(starts, rises, shares, line.reshape(-1, step))
    return line.reshape(len(values), -1)


@kernel
def _draw_lines(values: Signal, slopes: Signal, shares: Signal, lines: Cells) -> None:
    for index in range(len(lines)):
        value, slope = values[index], slopes[index]
        for i in range(len(shares)):
            lines[index, i] = slope * shares[i] + value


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
    gains: Grid, starts: NDArray[np.intp], upper: Cells, h: Spectra, p: Spectra, r: Spectra
) -> None:
    """Replace `p` with the drums and `r` with the residual, and their two outer frames with zeros.

    Gains glide from band to band: the bins from `starts[n]` on have the share `upper` of n + 1.
    """
    g = np.empty((_GAINS, len(upper)), np.float32)
    for channel in range(len(h)):
        for i in range(len(upper)):
            p[channel, 0, i] = p[channel, -1, i] = r[channel, 0, i] = r[channel, -1, i] = 0
    for t in range(len(gains)):
        for band in range(BANDS - 1):
            for each in range(_GAINS):
                low, rise = gains[t, band, each], gains[t, band + 1, each] - gains[t, band, each]
                for i in range(np.uintp(starts[band]), np.uintp(starts[band + 1])):
                    g[each, i] = low + upper[i] * rise
        for channel in range(len(h)):
            tones, hits, rest = h[channel, t + 1], p[channel, t + 1], r[channel, t + 1]
            for i in range(len(upper)):
                a, b, c = tones[i], hits[i], rest[i]
                hits[i] = complex(
                    g[0, i] * a.real + g[1, i] * b.real + g[2, i] * c.real,
                    g[0, i] * a.imag + g[1, i] * b.imag + g[2, i] * c.imag,
                )
                rest[i] = complex(
                    g[3, i] * b.real + g[4, i] * c.real, g[3, i] * b.imag + g[4, i] * c.imag
                )
