"""The result of a separation."""

from typing import NamedTuple

from hpr_engine.source import Samples


class Stems(NamedTuple):
    """Three float32 signals, each shaped like the input, that add up to it."""

    harmonic: Samples
    percussive: Samples
    residual: Samples


STEM_NAMES = Stems._fields
