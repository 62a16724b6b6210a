"""A remix: its description, and the chain of stages that the player and exports both run."""

from hpr_engine.remix.backlog import Backlog
from hpr_engine.remix.chain import (
    ReadyStems,
    mix_region,
    paced_length,
    stream_paced_stems,
    stream_remix,
)
from hpr_engine.remix.click import CLICK_SECONDS, Click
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
    VOICE_GAINS,
    checked_gain,
    decibels,
    factor,
)
from hpr_engine.remix.level import (
    LIMITER_CEILING_DB,
    PEAK_CEILING_DB,
    USUAL_DEPTH,
    headroom_db,
    is_untouched,
    limited,
)
from hpr_engine.remix.limiter import (
    LIMITER,
    LIMITER_MEMORY_SECONDS,
    SAMPLE_PEAKS,
    TRUE_PEAKS,
    TRUE_PEAKS_BY_STEM,
    Limiter,
    limit,
    prepare_limiter,
)
from hpr_engine.remix.pacing import BLOCK_FRAMES, StemReader, endless, paced, song_needed
from hpr_engine.remix.presets import PRESETS, smooth_to_punchy
from hpr_engine.remix.sections import (
    MAX_SECTION_NAME,
    MAX_SECTIONS,
    MIN_FADE_SECONDS,
    MIN_SECTION_SECONDS,
    Section,
)
from hpr_engine.remix.setting import Mix, Remix, Setting
from hpr_engine.remix.split import Shelf, Split
from hpr_engine.remix.tone import (
    DEFAULT_CROSSOVERS,
    LAYERS,
    MAX_CROSSOVER,
    MIN_CROSSOVER,
    Crossovers,
    band_shares,
    read_layers,
)
