"""The structure tensor in one pass over the frames, with only a few rows alive at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import ONE, TINY, ZERO, Cells, mirrored
from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.dsp.simd import VECTOR, add, load, multiply, spread, store

# Scharr's [3, 10, 3] / 32, with the step from natural logarithms to dB folded in.
_SIDE = np.float32(3 / 32 * 20 / math.log(10))
_CENTRE = np.float32(10 / 32 * 20 / math.log(10))


def measure(
    level: Cells, time_weights: Cells, bin_weights: Cells, least_energy: float, hz_per_s: float
) -> tuple[Cells, Cells]:
    """Anisotropy and slope of a natural-log spectrogram. One bin per frame is `hz_per_s`."""
    # A row holds St², St·Sf and Sf² side by side, each with room for its mirrored edges.
    width = -(-(level.shape[1] + len(bin_weights) + 1) // VECTOR) * VECTOR
    anisotropy, slope = np.empty_like(level), np.empty_like(level)
    _measure(
        level,
        (time_weights, bin_weights),
        np.float32(least_energy),
        np.float32(hz_per_s),
        np.zeros((6, width), np.float32),
        np.zeros((3 * len(time_weights), width), np.float32),
        np.zeros(max(len(time_weights), len(bin_weights)), np.int64),
        anisotropy,
        slope,
    )
    return anisotropy, slope


@inner_kernel
def _mirror_edges(row: Cells, margin: int, bins: int) -> None:
    for i in range(margin):
        row[i] = row[margin + mirrored(i - margin, bins)]
        row[margin + bins + i] = row[margin + mirrored(bins + i, bins)]


@inner_kernel
def _gradient_products(level: Cells, frame: int, margin: int, work: Cells) -> None:
    """Write one frame's three products into the first rows of `work`, after `margin` cells."""
    frames, bins = level.shape
    before, after = max(frame - 1, 0), min(frame + 1, frames - 1)
    change, blur = work[3], work[4]
    for i in range(bins):
        change[i + 1] = level[after, i] - level[before, i]
        blur[i + 1] = _SIDE * (level[after, i] + level[before, i]) + _CENTRE * level[frame, i]
    change[0], change[bins + 1] = change[1], change[bins]
    blur[0], blur[bins + 1] = blur[1], blur[bins]
    tt, tf, ff = work[0, margin:], work[1, margin:], work[2, margin:]
    for i in range(bins):
        over_time = _SIDE * (change[i] + change[i + 2]) + _CENTRE * change[i + 1]
        over_frequency = blur[i + 2] - blur[i]
        tt[i] = over_time * over_time
        tf[i] = over_time * over_frequency
        ff[i] = over_frequency * over_frequency
    for product in range(3):
        _mirror_edges(work[product], margin, bins)


@inner_kernel
def _smooth(
    source: Cells, taps: NDArray[np.int64], weights: Cells, target: Cells, to: int, count: int
) -> None:
    """A weighted sum of the runs of `source` that start at `taps`. The weights are symmetric."""
    middle = len(weights) // 2
    for i in range(0, count, VECTOR):
        total = multiply(spread(weights[middle]), load(source, taps[middle] + i))
        for tap in range(middle):
            pair = add(load(source, taps[tap] + i), load(source, taps[2 * middle - tap] + i))
            total = add(total, multiply(spread(weights[tap]), pair))
        store(target, to + i, total)


@kernel
def _measure(
    level: Cells,
    weights: tuple[Cells, Cells],
    least_energy: np.float32,
    hz_per_s: np.float32,
    work: Cells,
    ring: Cells,
    taps: NDArray[np.int64],
    anisotropy: Cells,
    slope: Cells,
) -> None:
    frames, bins = level.shape
    time_weights, bin_weights = weights
    span, width = len(time_weights), work.shape[1]
    for step in range(frames + span - 1):
        _gradient_products(level, mirrored(step - span // 2, frames), len(bin_weights) // 2, work)
        for tap in range(len(bin_weights)):
            taps[tap] = tap
        _smooth(work, taps, bin_weights, ring, step % span * 3 * width, 3 * width)
        frame = step - span + 1
        if frame < 0:
            continue
        for tap in range(span):
            taps[tap] = (frame + tap) % span * 3 * width
        _smooth(ring, taps, time_weights, work, 3 * width, 3 * width)
        anisotropies, slopes = anisotropy[frame], slope[frame]
        for i in range(bins):
            tt, twice_tf, ff = work[3, i], work[4, i] + work[4, i], work[5, i]
            trace, lead = tt + ff, ff - tt
            gap_squared = lead * lead + twice_tf * twice_tf  # (μ − λ)²
            share = min(gap_squared / (trace * trace + TINY), ONE)
            anisotropies[i] = share if trace >= least_energy else ZERO
            # Two forms of tan α; each is taken where it does not cancel.
            spread_out = np.sqrt(gap_squared) + abs(lead) + TINY
            rise, run = (twice_tf, spread_out) if lead >= 0 else (spread_out, twice_tf)
            slopes[i] = -hz_per_s * rise / run
