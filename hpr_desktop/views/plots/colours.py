"""The plots' colour scales, all made from the theme's colours."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.plots.cells import COLOURS, TINTS, Pixels, shade_levels
from hpr_desktop.views import theme

RANGE_DB = 80.0
_FULL_COLOUR_AT = 0.76  # of the range; louder cells turn towards white
UNSEPARATED_COLOUR = "#70757F"


def rgb(*colours: str) -> NDArray[np.float32]:
    """(colours, 3): red, green and blue from 0 to 255."""
    return np.array([[int(c[i : i + 2], 16) for i in (1, 3, 5)] for c in colours], np.float32)


def pack(channels: NDArray[np.floating]) -> Pixels:
    """Opaque pixels from (..., 3) of red, green and blue."""
    red, green, blue = np.moveaxis(np.clip(channels + 0.5, 0, 255).astype(np.uint32), -1, 0)
    return np.uint32(0xFF000000) | red << 16 | green << 8 | blue


def glow(colour: str, strength: NDArray[np.floating]) -> NDArray[np.floating]:
    """(strengths, 3): from the background at 0, through `colour`, to nearly white at 1."""
    background, full = rgb(theme.BACKGROUND, colour)
    rise = np.minimum(strength / _FULL_COLOUR_AT, 1)[:, None]
    beyond = np.maximum((strength - _FULL_COLOUR_AT) / (1 - _FULL_COLOUR_AT), 0)[:, None]
    # The weaker channels rise later. Merely darkened, orange would be brown and sky blue grey.
    lag = 2.2 + 1.8 * (1 - full / full.max())
    tone = background + (full - background) * rise**lag
    return tone + (np.minimum(full * 0.45 + 175, 255) - tone) * beyond


@cache
def spectrum_palette() -> Pixels:
    """The palette that `Look` describes."""
    strength = np.clip(1 + shade_levels() / RANGE_DB, 0, 1)
    stems = np.stack([glow(colour, strength) for colour in theme.STEM_COLOURS], axis=1)
    strongest, second = stems[:, :, None, None], stems[:, None, :, None]
    shares = np.linspace(0, 0.5, TINTS)[:, None]
    tinted = (strongest + shares * (second - strongest)).reshape(-1, COLOURS - 1, 3)
    grey = glow(UNSEPARATED_COLOUR, strength * 0.85)[:, None]
    return np.ascontiguousarray(pack(np.concatenate([tinted, grey], axis=1)))


@cache
def chroma_palette(colour: str) -> Pixels:
    """256 colours, for a pitch class from absent to strongest."""
    return pack(glow(colour, np.linspace(0, 1, 256) ** 0.42 * _FULL_COLOUR_AT))
