"""Levels in dB, and as factors."""

import math
from dataclasses import replace

from hpr_engine.parameters import Parameter

OFF = -math.inf
MAX_GAIN_DB = 12.0

_GAIN = Parameter(label="Gain", help="", default=0.0, low=OFF, high=MAX_GAIN_DB)


def checked_gain(name: str, level: object) -> float:
    """A level in dB as a plain float, or an error that names the limit."""
    return float(replace(_GAIN, name=name).checked(level))


def factor(level_db: float) -> float:
    """What a level in dB multiplies by."""
    return float(10 ** (level_db / 20))


def decibels(level: float) -> float:
    """A linear level in dB; silence is −inf."""
    return 20 * math.log10(level) if level > 0 else -math.inf
