"""The gains at each moment of a song, and the kernels that mix stems with them.

The audio callback runs these kernels too, so they allocate nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.remix.gains import factor
from hpr_engine.remix.mix import Mix
from hpr_engine.remix.sections import MAX_SECTIONS, MIN_FADE_SECONDS, MIN_SECTION_SECONDS
from hpr_engine.remix.setting import Remix
from hpr_engine.remix.tone import LAYERS, layer_gains
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT, STRUCK, table_rows

# (points, 1 + CURVE_VALUES): a frame of the song, and then what is set there. First come the GAINS
# of each layer and stem. The rest are 0 at neutral: each stem's pan (from −1 to 1), each stem's
# width less 1, and the factors of attack and tail less 1. Between two points all of them move along
# an S-curve, and beyond the ends they hold.
Curve = NDArray[np.float64]

GAINS = LAYERS * STEM_COUNT
CURVE_VALUES = GAINS + 2 * STEM_COUNT + 2
MAX_POINTS = 4 * MAX_SECTIONS
BLOCK = 256  # the most frames that a stage's kernel takes at once


@lru_cache(maxsize=4)  # the player asks again at every step of a glide
def gain_curve(remix: Remix, rate: int, frames: int, channels: int = 2) -> Curve:
    """The curve of a remix, for such a song. Do not write to it."""
    song, *own = (_point(mix, remix.setting.output_level, channels) for mix in remix.setting.mixes)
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


def _point(mix: Mix, output_level: float, channels: int) -> NDArray[np.float64]:
    bands = factor(output_level) * np.array([strip.band_gains() for strip in mix.heard_strips()])
    places = np.array([(strip.pan, strip.width - 100) for strip in mix.strips]).T / 100
    shape = factor(mix["attack"]) - 1, factor(mix["tail"]) - 1
    return np.concatenate([layer_gains(bands).ravel(), places.ravel() * (channels <= 2), shape])


def mix_layers(
    layers: Samples, shares: Samples, stems: Sequence[str], positions: NDArray[np.float64],
    curve: Curve,
) -> tuple[Samples, Samples]:  # fmt: skip
    """The mix of (layer, stem, frames, channels), and the percussive stem's part in it.

    `positions` says which frame of the song each frame is. Layers with no gain may be left out,
    and so may the `Shaper`'s shares if the curve has no attack or tail.
    """
    mix, hits = np.zeros((2, *layers.shape[2:]), np.float32)
    flat = layers.reshape(*layers.shape[:2], mix.size)
    gains, peaks = np.empty((BLOCK, CURVE_VALUES)), np.zeros(STEM_COUNT, np.float32)
    rows, part = np.array(table_rows(stems), np.int64), np.empty(BLOCK * mix.shape[1], np.float32)
    _mix_blocks(flat, shares, rows, positions, curve, gains, part, mix.ravel(), hits.ravel(), peaks)
    return mix, hits


@kernel
def _mix_blocks(
    layers: Samples, shares: Samples, rows: Any, positions: Any, curve: Curve, gains: Any,
    part: Samples, mix: Samples, hits: Samples, peaks: Samples,
) -> None:  # fmt: skip
    channels = len(part) // BLOCK
    for first in range(0, len(positions), BLOCK):
        count, at = min(BLOCK, len(positions) - first), first * channels
        if first == 0 or len(curve) > 1:
            follow_curve(curve, positions[first : first + count], gains)
        stem = part[: count * channels]
        add_stems(layers, shares, rows, first, gains[:count], stem, mix[at:], hits[at:], peaks)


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
    layers: Samples, shares: Samples, rows: Any, first: int, gains: Any, part: Samples,
    mix: Samples, hits: Samples, peaks: Samples,
) -> None:  # fmt: skip
    """Add frames from `first` on to `mix` and `hits`, and raise each stem's peak.

    `gains` has a point of a curve for each of the frames, and `part` is room for their samples.
    `layers` is (layer, stem, interleaved samples), and `rows` has those stems' places in the table.
    """
    # Sizes come from the arrays: Numba's cache would not notice a change to the table of stems.
    count, step = len(gains), (gains.shape[1] - 2) // (LAYERS + 2)
    toned, channels = len(layers) == LAYERS, len(part) // max(count, 1)
    for own, stem in enumerate(rows):
        for channel in range(channels):
            for frame in range(count):
                to = np.uint64(frame * channels + channel)
                at = np.uint64(first * channels) + to
                value = np.float32(gains[frame, stem]) * layers[0, own, at]
                if toned:
                    value += np.float32(gains[frame, stem + step]) * layers[1, own, at]
                    value += np.float32(gains[frame, stem + 2 * step]) * layers[2, own, at]
                part[to] = value
        if channels == 2:
            _place(part, gains[:, stem + LAYERS * step], gains[:, stem + (LAYERS + 1) * step])
        if stem == STRUCK:
            _shape(part, channels, gains[:, -2], gains[:, -1], shares[:, first:])
            for index in range(len(part)):
                hits[index] += part[index]
        peak = peaks[stem]
        for index in range(len(part)):
            mix[index] += part[index]
            peak = max(peak, abs(part[index]))
        peaks[stem] = peak


@inner_kernel
def _place(part: Samples, pans: Any, widths: Any) -> None:
    """Pan the channels' sum by the tangent law, at constant power, and scale their difference.

    The difference shrinks as the far side does, so that both channels end up in the near one.
    """
    for frame in range(len(pans)):
        pan, width = pans[frame], 1 + widths[frame]
        if pan != 0 or width != 1:
            left, right = part[2 * frame], part[2 * frame + 1]
            scale = 0.5 / math.sqrt(1 + pan * pan)
            mid, side = scale * (left + right), scale * (left - right) * width * (1 - abs(pan))
            part[2 * frame], part[2 * frame + 1] = (1 - pan) * mid + side, (1 + pan) * mid - side


@inner_kernel
def _shape(part: Samples, channels: int, attacks: Any, tails: Any, shares: Samples) -> None:
    for frame in range(len(attacks)):
        if attacks[frame] != 0 or tails[frame] != 0:
            gain = 1 + attacks[frame] * shares[0, frame] + tails[frame] * shares[1, frame]
            for channel in range(channels):
                part[frame * channels + channel] *= gain
