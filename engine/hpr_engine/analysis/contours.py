"""Envelope contours: how strong each layer or stem is from moment to moment."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from hpr_engine.analysis.curves import Values
from hpr_engine.dsp.median import median_over_frequency, median_over_time
from hpr_engine.dsp.stft import frame_length
from hpr_engine.errors import HprError
from hpr_engine.source import Samples
from hpr_engine.stems import Stems

# The range and default of the Separation control, which sets both kernel lengths.
MIN_SEPARATION, DEFAULT_SEPARATION, MAX_SEPARATION = 5, 17, 33
MAX_KERNEL = 1001
ENVELOPE_FRAME_MS = 46.0
_STEPS_PER_FRAME = 4


def contours(
    magnitude: ArrayLike, kt: int = DEFAULT_SEPARATION, kf: int = DEFAULT_SEPARATION
) -> tuple[Values, Values]:
    """The harmonic and the percussive contour of a magnitude spectrogram, (bins, frames).

    `kt` and `kf` are the lengths, in cells, of the medians along time and along frequency; an
    even one is raised by one. Each contour is float32 with one value per frame. They share one
    scale, on which the higher peak is 1, so they are not amplitudes. Silence gives zeros.
    """
    for name, length in (("kt", kt), ("kf", kf)):
        whole = isinstance(length, Integral) and not isinstance(length, bool)
        if not whole or not 1 <= length <= MAX_KERNEL:
            raise HprError(f"{name} must be a whole number from 1 to {MAX_KERNEL}, not {length!r}")
    levels = layer_levels(_checked_magnitude(magnitude).T, int(kt), int(kf))
    harmonic, percussive = np.ascontiguousarray(relative_to_peak(levels).T)
    return harmonic, percussive


def layer_levels(magnitude: Values, kt: int, kf: int) -> Values:
    """The two contours before scaling, as (frames, 2), from a magnitude of (frames, bins).

    A row depends on `kt // 2` frames to either side.
    """
    levels = np.zeros((len(magnitude), 2), np.float32)
    if magnitude.size == 0:
        return levels
    magnitude = np.ascontiguousarray(magnitude, np.float32)
    level = median_over_time(magnitude, kt | 1)
    upright = median_over_frequency(magnitude, kf | 1)
    harmonic = magnitude * (level / (level + upright + np.float32(1e-9)))
    for column, layer in enumerate((harmonic, magnitude - harmonic)):
        energy = np.einsum("tb,tb->t", layer, layer, dtype=np.float64)
        levels[:, column] = np.sqrt(energy / magnitude.shape[1])
    return levels


def relative_to_peak(levels: Values) -> Values:
    """Curves divided by the highest value in any of them; zeros stay zeros."""
    peak = levels.max(initial=0)
    return levels / peak if peak > 0 else levels


def envelope_step(rate: int) -> int:
    """Samples between the rows of `stem_levels`."""
    return frame_length(ENVELOPE_FRAME_MS, rate) // _STEPS_PER_FRAME


def stem_levels(stems: Stems | Samples, rate: int) -> Values:
    """Each stem's RMS over all channels, as (rows, stems); row t centres on t * `envelope_step`.

    A row depends on two steps to either side.
    """
    step = envelope_step(rate)
    return np.stack([_running_rms(stem, step) for stem in stems], axis=1)


def _running_rms(audio: Samples, step: int) -> Values:
    power = np.square(audio, dtype=np.float64)
    if power.ndim == 2:
        power = np.einsum("fc->f", power) / power.shape[1]
    rows = 1 + len(power) // step
    before = _STEPS_PER_FRAME // 2 * step
    padded = np.zeros((rows + _STEPS_PER_FRAME - 1) * step)
    padded[before : before + len(power)] = power
    per_step = padded.reshape(-1, step).mean(axis=1)
    per_frame = np.convolve(per_step, np.full(_STEPS_PER_FRAME, 1 / _STEPS_PER_FRAME), "valid")
    return np.sqrt(per_frame).astype(np.float32)


def _checked_magnitude(magnitude: ArrayLike) -> Values:
    try:
        cells = np.asarray(magnitude)
    except ValueError as error:
        raise HprError("the magnitude must be a rectangular array of (bins, frames)") from error
    if cells.dtype.kind == "c":
        raise HprError("the magnitude must be real; take np.abs of the spectrogram first")
    if cells.dtype.kind not in "fiu":
        raise HprError(f"the magnitude must hold numbers, not {cells.dtype}")
    if cells.ndim != 2:
        raise HprError(f"the magnitude must be (bins, frames), not {cells.shape}")
    lowest, highest = float(cells.min(initial=0)), float(cells.max(initial=0))
    if not np.isfinite([lowest, highest]).all():
        raise HprError("the magnitude holds NaN or infinite values")
    if lowest < 0:
        raise HprError("the magnitude holds negative values; give linear magnitudes, not dB")
    if highest > 1e37:  # two medians must add up within float32
        raise HprError(f"the magnitude reaches {highest:.3g}; the limit is 1e37")
    return cells.astype(np.float32, copy=False)
