"""The time-frequency grid on which the voice is sought, the same at every sample rate."""

import numpy as np

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.stft import Signal, Stft

RATE = 22_050
STFT = Stft(2048, 512)
FREQUENCIES = STFT.frequencies(RATE)
LOW_CUT = np.sin(np.pi / 2 * np.clip((FREQUENCIES - 50) / 80, 0, 1)) ** 2  # from 50 to 130 Hz
SILENCE = np.float32(1e-6)  # a magnitude far below hearing, in a signal that peaks at 1

_TOP_BAND = slice(*np.searchsorted(FREQUENCIES, [7000, 10_000]))  # below the resampler's slope


def to_grid_rate(signal: Signal, rate: int) -> Signal:
    """Resample one channel so that its cells on the grid are those that `apply_mask` scales."""
    import soxr

    hop = _native_stft(rate).hop
    frames = 1 + len(signal) // hop
    resampled = signal if hop == STFT.hop else soxr.resample(signal, hop, STFT.hop)
    # Rounding the length must not add a frame or lose one.
    fitted = np.zeros(frames * STFT.hop - 1, np.float32)
    fitted[: len(resampled)] = resampled[: len(fitted)]
    return fitted


def apply_mask(signal: Signal, rate: int, mask: Cells) -> Signal:
    """Filter one channel, at its own rate and full bandwidth, through a mask on the grid."""
    spectrogram = _native_stft(rate).analyse(signal)
    native = np.empty_like(spectrogram.magnitude)
    native[:, : STFT.bins] = mask[:, : native.shape[1]]
    if native.shape[1] > STFT.bins:  # above the grid, pass the share that its top band passes
        energy = (spectrogram.magnitude[:, _TOP_BAND] + SILENCE) ** 2
        native[:, STFT.bins :] = np.average(mask[:, _TOP_BAND], 1, energy, keepdims=True)
    return spectrogram.masked(native)


def _native_stft(rate: int) -> Stft:
    """The transform at `rate` whose frames last as long as the grid's, to a few per cent."""
    from scipy.fft import next_fast_len

    hop = next_fast_len(round(STFT.hop * rate / RATE), real=True)
    return Stft(hop * STFT.frame // STFT.hop, hop)
