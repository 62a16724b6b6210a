"""The gains at each moment of a song, and the kernels that mix stems with them.

The audio callback runs these kernels too, so they allocate nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.remix.gains import factor
from hpr_engine.remix.sections import MAX_SECTIONS, MIN_FADE_SECONDS, MIN_SECTION_SECONDS
from hpr_engine.remix.setting import Remix
from hpr_engine.remix.tone import LAYERS, layer_gains
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT, STRUCK, table_rows

# (points, 1 + GAINS): a frame of the song, then the gain of each layer and stem there. Between
# two points gains move along an S-curve, and beyond the ends they hold.
Curve = NDArray[np.float64]

GAINS = LAYERS * STEM_COUNT
MAX_POINTS = 4 * MAX_SECTIONS
BLOCK = 256  # the most frames that a stage's kernel takes at once


@lru_cache(maxsize=4)  # the player asks again at every step of a glide
def gain_curve(remix: Remix, rate: int, frames: int) -> Curve:
    """The curve of a remix, for a song of this rate and length. Do not write to it."""
    bands = np.array([[s.band_gains() for s in mix.heard_strips()] for mix in remix.setting.mixes])
    song, *own = layer_gains(factor(remix.setting.output_level) * bands).reshape(-1, GAINS)
    heard = [
        (replace(section, stop=min(section.stop, frames / rate)) if remix.wrap else section, gains)
        for section, gains in zip(remix.setting.sections, own, strict=True)
        if not remix.wrap or section.start + MIN_SECTION_SECONDS <= frames / rate
    ]
    entering, leaving = [song] * len(heard), [song] * len(heard)
    for index, (section, gains) in enumerate(heard):
        following = (index + 1) % len(heard)
        later, later_gains = heard[following]
        (start, stop), (fade_in, fade_out) = section.frames(rate), section.fades()
        if later.frames(rate)[0] == (0 if remix.wrap and stop == frames else stop):
            # Sections that touch fade into each other, not by way of the song's mix.
            share = fade_out / (fade_out + later.fades()[0])
            if later is not section or max(fade_in, fade_out) == MIN_FADE_SECONDS:
                leaving[index] = entering[following] = gains + share * (later_gains - gains)
        if not remix.wrap:  # at the song's own ends there is nothing to click against
            if start == 0 and fade_in == MIN_FADE_SECONDS:
                entering[index] = gains
            if stop >= frames and fade_out == MIN_FADE_SECONDS:
                leaving[index] = gains
    points = []
    for (section, gains), first, last in zip(heard, entering, leaving, strict=True):
        (start, stop), (fade_in, fade_out) = section.frames(rate), section.fades()
        risen = min(start + fade_in * rate, stop)
        falling = max(stop - fade_out * rate, risen)
        points += [(start, first), (risen, gains), (falling, gains), (stop, last)]
    return np.array([[frame, *gains] for frame, gains in points or [(0, song)]])


def mix_layers(
    layers: Samples, stems: Sequence[str], positions: NDArray[np.float64], curve: Curve
) -> tuple[Samples, Samples]:
    """The mix of (layer, stem, frames, channels), and the percussive stem's part in it.

    `positions` says which frame of the song each frame is. Layers with no gain may be left out.
    """
    mix, hits = np.zeros((2, *layers.shape[2:]), np.float32)
    flat = layers.reshape(*layers.shape[:2], mix.size)
    gains, peaks = np.empty((BLOCK, GAINS)), np.zeros(STEM_COUNT, np.float32)
    rows, channels = np.array(table_rows(stems), np.int64), mix.shape[1]
    _mix_blocks(flat, rows, positions, curve, channels, gains, mix.ravel(), hits.ravel(), peaks)
    return mix, hits


@kernel
def _mix_blocks(
    layers: Samples,
    rows: Any,
    positions: Any,
    curve: Curve,
    channels: int,
    gains: Any,
    mix: Samples,
    hits: Samples,
    peaks: Samples,
) -> None:
    for first in range(0, len(positions), BLOCK):
        count, at = min(BLOCK, len(positions) - first), first * channels
        follow_curve(curve, positions[first : first + count], gains)
        add_stems(layers, rows, first, count, channels, gains, mix[at:], hits[at:], peaks)


@inner_kernel
def follow_curve(curve: Curve, positions: Any, gains: Any) -> None:
    """Fill a row of `gains` for each of `positions`."""
    point, last = 0, len(curve) - 1
    for frame in range(len(positions)):
        position = positions[frame]
        while point < last and curve[point + 1, 0] <= position:
            point += 1
        while point > 0 and curve[point, 0] > position:
            point -= 1
        if point == last or position <= curve[point, 0]:
            for i in range(gains.shape[1]):
                gains[frame, i] = curve[point, 1 + i]
        else:
            share = (position - curve[point, 0]) / (curve[point + 1, 0] - curve[point, 0])
            weight = share * share * (3.0 - 2.0 * share)
            for i in range(gains.shape[1]):
                before = curve[point, 1 + i]
                gains[frame, i] = before + weight * (curve[point + 1, 1 + i] - before)


@inner_kernel
def add_stems(
    layers: Samples,
    rows: Any,
    first: int,
    count: int,
    channels: int,
    gains: Any,
    mix: Samples,
    hits: Samples,
    peaks: Samples,
) -> None:
    """Add `count` frames from `first` on to `mix` and `hits`, and raise each stem's peak.

    `layers` is (layer, stem, interleaved samples), and `rows` has those stems' places in the table.
    `gains` has a point of a curve for each frame.
    """
    # Sizes come from the arrays: Numba's cache would not notice a change to the table of stems.
    toned, step = len(layers) == LAYERS, gains.shape[1] // LAYERS
    for own, stem in enumerate(rows):
        peak = peaks[stem]
        for channel in range(channels):
            for frame in range(count):
                to = np.uint64(frame * channels + channel)
                at = np.uint64(first * channels) + to
                value = np.float32(gains[frame, stem]) * layers[0, own, at]
                if toned:
                    value += np.float32(gains[frame, stem + step]) * layers[1, own, at]
                    value += np.float32(gains[frame, stem + 2 * step]) * layers[2, own, at]
                mix[to] += value
                if stem == STRUCK:
                    hits[to] += value
                peak = max(peak, abs(value))
        peaks[stem] = peak
