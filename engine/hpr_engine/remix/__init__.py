"""A remix: its description, and the chain of stages that the player and exports both run."""

from hpr_engine.remix.backlog import Backlog
from hpr_engine.remix.chain import (
    mix_needs,
    mixed,
    paced_length,
    stream_paced_stems,
    stream_remix,
    stream_voice_of,
)
from hpr_engine.remix.click import Click
from hpr_engine.remix.faders import (
    BLOCK,
    CURVE_VALUES,
    GAINS,
    MAX_POINTS,
    Curve,
    add_stems,
    follow_curve,
    gain_curve,
)
from hpr_engine.remix.gains import (
    MAX_GAIN_DB,
    OFF,
    checked_gain,
    decibels,
    factor,
)
from hpr_engine.remix.level import (
    LIMITER_CEILING_DB,
    PEAK_CEILING_DB,
    USUAL_DEPTH,
    LevelPolicy,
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
from hpr_engine.remix.mix import Mix
from hpr_engine.remix.pacing import (
    BLOCK_FRAMES,
    JOIN_SECONDS,
    StemReader,
    endless,
    joined,
    paced,
    song_needed,
)
from hpr_engine.remix.presets import PRESETS, SUPERSEDED, Preset, smooth_to_punchy, with_preset
from hpr_engine.remix.sections import (
    MAX_SECTION_NAME,
    MAX_SECTIONS,
    MIN_FADE_SECONDS,
    MIN_SECTION_SECONDS,
    Section,
)
from hpr_engine.remix.setting import Remix, Setting
from hpr_engine.remix.shaper import Shaper
from hpr_engine.remix.split import Shelf, Split
from hpr_engine.remix.stem_mix import (
    BANDS,
    CONTROLS,
    LEVELS,
    PLACE,
    SHAPE,
    TONE,
    StemMix,
    control_names,
)
from hpr_engine.remix.supply import ReadyStems, Supply
from hpr_engine.remix.target import NoKey, NoPulse, Target
from hpr_engine.remix.tone import (
    DEFAULT_CROSSOVERS,
    LAYERS,
    MAX_CROSSOVER,
    MIN_CROSSOVER,
    Crossovers,
    band_shares,
    read_layers,
)
