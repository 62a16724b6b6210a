"""What can be learned from the stems."""

from hpr_engine.analysis.chroma import CHROMA_METHOD, PITCH_CLASSES, chroma_region, chroma_step
from hpr_engine.analysis.contours import (
    DEFAULT_SEPARATION,
    ENVELOPE_FRAME_MS,
    MAX_SEPARATION,
    MIN_SEPARATION,
    envelope_step,
    layer_levels,
    stem_levels,
)
from hpr_engine.analysis.curves import Excerpt, Values, power_spectrogram
from hpr_engine.analysis.energy_map import (
    AXES,
    Axis,
    Cell,
    EnergyGrid,
    Shares,
    energy_grid,
    map_energy,
)
from hpr_engine.analysis.novelty import NOVELTY_METHOD, novelty_region, novelty_step, pick_onsets
