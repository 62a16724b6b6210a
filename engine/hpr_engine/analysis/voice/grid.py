"""The time-frequency grid on which the voice is sought, the same at every sample rate."""

import numpy as np

from hpr_engine.dsp.stft import Signal, Stft

RATE = 22_050
STFT = Stft(2048, 512)
FREQUENCIES = np.arange(STFT.bins, dtype=np.float32) * np.float32(RATE / STFT.frame)


def native_stft(rate: int) -> Stft:
    """The transform at `rate` whose frames last as long as the grid's, to a few per cent."""
    from scipy.fft import next_fast_len

    hop = next_fast_len(round(STFT.hop * rate / RATE), real=True)
    return Stft(hop * STFT.frame // STFT.hop, hop)


def to_grid_rate(signal: Signal, rate: int) -> Signal:
    """Resample one channel so that its cells on the grid are those of `native_stft(rate)`."""
    import soxr

    hop = native_stft(rate).hop
    frames = 1 + len(signal) // hop
    resampled = signal if hop == STFT.hop else soxr.resample(signal, hop, STFT.hop)
    # Rounding the length must not add a frame or lose one.
    fitted = np.zeros(frames * STFT.hop - 1, np.float32)
    fitted[: len(resampled)] = resampled[: len(fitted)]
    return fitted
