"""A remix: its description, and the chain of stages that the player and exports both run."""

from hpr_engine.remix.setting import (
    MAX_GAIN_DB,
    OFF,
    PRESETS,
    Gains,
    Mix,
    Setting,
    mix_stems,
    smooth_to_punchy,
)

__all__ = [
    "MAX_GAIN_DB",
    "OFF",
    "PRESETS",
    "Gains",
    "Mix",
    "Setting",
    "mix_stems",
    "smooth_to_punchy",
]
