"""The gains that a song, or a section of it, is mixed with."""

import math
from numbers import Real

from hpr_engine.errors import HprError
from hpr_engine.stems import STEM_NAMES, VOICE

OFF = -math.inf
MAX_GAIN_DB = 12.0

BANDS = ("low", "mid", "high")
TONE_NAMES = tuple(f"{stem}_{band}" for stem in STEM_NAMES for band in BANDS)
# Flags, Python's keywords, saved files and undo labels all follow these names.
GAIN_NAMES = (*STEM_NAMES, *TONE_NAMES)
VOICE_GAINS = frozenset(name for name in GAIN_NAMES if name.startswith(VOICE))


def checked_gain(name: str, level: object) -> float:
    """A level in dB as a plain float, or an error that names the limit."""
    if isinstance(level, bool) or not isinstance(level, Real) or not level <= MAX_GAIN_DB:
        what = name.replace("_", " ")
        raise HprError(f"the {what} gain must be off or up to +12 dB, not {level!r}")
    return float(level)


def factor(level_db: float) -> float:
    """What a level in dB multiplies by."""
    return float(10 ** (level_db / 20))


def decibels(level: float) -> float:
    """A linear level in dB; silence is −inf."""
    return 20 * math.log10(level) if level > 0 else -math.inf
