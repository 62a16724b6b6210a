"""A remix: its description, and the chain of stages that the player and exports both run."""

from hpr_engine.remix.chain import (
    ReadyStems,
    mix_region,
    paced_length,
    stream_paced_stems,
    stream_remix,
)
from hpr_engine.remix.faders import (
    BLOCK,
    GAINS,
    MAX_POINTS,
    Curve,
    add_stems,
    follow_curve,
    gain_curve,
)
from hpr_engine.remix.gains import (
    BANDS,
    GAIN_NAMES,
    MAX_GAIN_DB,
    OFF,
    TONE_NAMES,
    Gains,
    decibels,
    factor,
)
from hpr_engine.remix.limiter import (
    LIMITER,
    SAMPLE_PEAKS,
    TRUE_PEAKS,
    TRUE_PEAKS_BY_STEM,
    Limiter,
    limit,
    prepare_limiter,
)
from hpr_engine.remix.output import LIMITER_CEILING_DB, PEAK_CEILING_DB, headroom_db, limited
from hpr_engine.remix.presets import PRESETS, smooth_to_punchy
from hpr_engine.remix.regions import spans
from hpr_engine.remix.sections import (
    MAX_SECTION_NAME,
    MAX_SECTIONS,
    MIN_FADE_SECONDS,
    MIN_SECTION_SECONDS,
    Section,
)
from hpr_engine.remix.setting import Mix, Remix, Setting
from hpr_engine.remix.timeline import BLOCK_FRAMES, Timeline, endless, paced, song_needed
from hpr_engine.remix.tone import (
    DEFAULT_CROSSOVERS,
    MAX_CROSSOVER,
    MIN_CROSSOVER,
    Crossovers,
    band_shares,
    read_layers,
)

__all__ = [
    "BANDS",
    "BLOCK",
    "BLOCK_FRAMES",
    "DEFAULT_CROSSOVERS",
    "GAINS",
    "GAIN_NAMES",
    "LIMITER",
    "LIMITER_CEILING_DB",
    "MAX_CROSSOVER",
    "MAX_GAIN_DB",
    "MAX_POINTS",
    "MAX_SECTIONS",
    "MAX_SECTION_NAME",
    "MIN_CROSSOVER",
    "MIN_FADE_SECONDS",
    "MIN_SECTION_SECONDS",
    "OFF",
    "PEAK_CEILING_DB",
    "PRESETS",
    "SAMPLE_PEAKS",
    "TONE_NAMES",
    "TRUE_PEAKS",
    "TRUE_PEAKS_BY_STEM",
    "Crossovers",
    "Curve",
    "Gains",
    "Limiter",
    "Mix",
    "ReadyStems",
    "Remix",
    "Section",
    "Setting",
    "Timeline",
    "add_stems",
    "band_shares",
    "decibels",
    "endless",
    "factor",
    "follow_curve",
    "gain_curve",
    "headroom_db",
    "limit",
    "limited",
    "mix_region",
    "paced",
    "paced_length",
    "prepare_limiter",
    "read_layers",
    "smooth_to_punchy",
    "song_needed",
    "spans",
    "stream_paced_stems",
    "stream_remix",
]
