"""A song's beats, bars and key: the values that describe them, and how they are found."""

from hpr_engine.music.features import Features, measure_features
from hpr_engine.music.finding import Finding
from hpr_engine.music.grid import (
    BEAT_SLACK_SECONDS,
    MAX_BEATS_PER_BAR,
    MAX_BPM,
    MIN_BPM,
    BeatGrid,
    tapped_bpm,
)
from hpr_engine.music.key import Key
from hpr_engine.music.rhythm import estimate_grid
from hpr_engine.music.song_music import Music, parse_bpm, tempo_for
from hpr_engine.music.tonality import estimate_key
