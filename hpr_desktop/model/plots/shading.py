"""Draws filled curves into pixels. Qt's painter needs tens of milliseconds for such shapes."""

import numpy as np

from hpr_desktop.model.plots.cells import Pixels
from hpr_engine.dsp import kernel
from hpr_engine.source import Samples

_OPACITY = np.float32(0.6)


def shade_curves(
    heights: Samples, colours: Samples, background: Samples, height: int, thickness: float
) -> Pixels:
    """An image of curves, the last on top, each a smooth line over a wash that fades downwards.

    `heights` is (curves, width) from 0 to 1. Colours are red, green and blue from 0 to 255.
    """
    tops = np.pad(heights * (height - 2 * thickness) + thickness / 2, ((0, 0), (1, 1)), "edge")
    middle = tops[:, 1:-1]
    ends = np.stack([(tops[:, :-2] + middle) / 2, middle, (tops[:, 2:] + middle) / 2])
    # In each column the line runs between these heights.
    lows, highs = ends.min(axis=0) - thickness / 2, ends.max(axis=0) + thickness / 2
    pixels = np.empty((height, heights.shape[1]), np.uint32)
    scratch = np.empty((3, heights.shape[1]), np.float32)
    lows, highs = (np.ascontiguousarray(edge, np.float32) for edge in (lows, highs))
    _shade(lows, highs, colours - background, background, scratch, pixels)
    return pixels


@kernel
def _shade(
    lows: Samples,
    highs: Samples,
    colours: Samples,
    background: Samples,
    scratch: Samples,
    pixels: Pixels,
) -> None:
    zero, one = np.float32(0), np.float32(1)
    height, width = pixels.shape
    reds, greens, blues = scratch[0], scratch[1], scratch[2]
    for row in range(height):
        y = np.float32(height - 1 - row)
        wash = np.float32(0.26 + 0.4 * y / height)
        for x in range(width):
            reds[x] = greens[x] = blues[x] = zero
        for curve in range(len(lows)):
            red, green, blue = colours[curve, 0], colours[curve, 1], colours[curve, 2]
            low, high = lows[curve], highs[curve]
            for x in range(width):
                under = min(max(low[x] - y, zero), one)
                line = min(max(high[x] - y, zero), one) - under
                # A wash hides most of what is behind it, since three in layers would be mud.
                cover = line + _OPACITY * under
                tint = line + _OPACITY * under * wash
                reds[x] += tint * red - cover * reds[x]
                greens[x] += tint * green - cover * greens[x]
                blues[x] += tint * blue - cover * blues[x]
        for x in range(width):
            r, g, b = reds[x] + background[0], greens[x] + background[1], blues[x] + background[2]
            pixels[row, x] = 0xFF000000 | np.int32(r) << 16 | np.int32(g) << 8 | np.int32(b)


def shade_waves(extremes: Samples, colours: Samples, height: int, thickness: float) -> Pixels:
    """An image of two waves, each filled from the middle to its lowest and its highest value.

    `extremes` is (wave, 2, width) from −1 to 1, and NaN draws nothing. `colours` are for neither
    wave, for the first, for the second, and for both.
    """
    scale = (height - thickness) / 2
    tops = (1 - np.maximum(extremes[:, 1], 0)) * scale
    bottoms = (1 - np.minimum(extremes[:, 0], 0)) * scale + thickness
    edges = np.nan_to_num([tops, bottoms], nan=-1).astype(np.float32)
    pixels = np.empty((height, extremes.shape[2]), np.uint32)
    _shade_waves(edges[0], edges[1], colours, pixels)
    return pixels


@kernel
def _shade_waves(tops: Samples, bottoms: Samples, colours: Samples, pixels: Pixels) -> None:
    zero, one = np.float32(0), np.float32(1)
    for row in range(pixels.shape[0]):
        y = np.float32(row)
        for x in range(pixels.shape[1]):
            a = max(min(bottoms[0, x] - y, one) - max(tops[0, x] - y, zero), zero)
            b = max(min(bottoms[1, x] - y, one) - max(tops[1, x] - y, zero), zero)
            both, pixel = min(a, b), 0xFF
            for i in range(3):
                level = (one - max(a, b)) * colours[0, i] + both * colours[3, i]
                level += (a - both) * colours[1, i] + (b - both) * colours[2, i]
                pixel = pixel << 8 | int(level + np.float32(0.5))
            pixels[row, x] = pixel
