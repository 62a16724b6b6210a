"""The one block of memory that the audio callback and Python share.

Stems reach the callback through two decks, each a ring buffer with gains of its own. One deck is
heard while the other is free to be filled, and every jump (seek, pause, new stems) is a crossfade.
"""

import numpy as np

from hpr_engine.remix import BLOCK, CURVE_VALUES, LAYERS, LIMITER, MAX_POINTS
from hpr_engine.source import MAX_CHANNELS, MAX_RATE
from hpr_engine.stems import STEM_COUNT

DECKS = 2
SILENCE = -1  # asked for in place of a deck
DECK_SECONDS = 1.0
RING_SAMPLES = 1 << 20  # for each layer and stem; only the part in use is ever touched
CURVES = 8  # written in turn, so that the one the callback is reading is left alone
PEAK_BLOCKS = 1024
OUTPUT, LIMITING = STEM_COUNT, STEM_COUNT + 1  # the columns of `peaks` after the stems'

# Each field has one writer at a time, so no lock is needed. Counts are device frames.
SHARED = np.dtype(
    [
        # Fixed when the mixer is made.
        ("channels", np.int64),
        ("capacity", np.int64),
        ("fade_frames", np.int64),
        ("smoothing", np.float64),
        # Written by Python.
        ("wanted", np.int64),
        ("in_step", np.int64),  # whether the wanted deck takes over where the other one is
        ("written", np.int64, DECKS),
        ("stems", np.int64, DECKS),  # how many each deck has
        ("rows", np.int64, (DECKS, STEM_COUNT)),  # and their places in the table of stems
        ("newest_curve", np.int64, DECKS),  # counts on; modulo CURVES, it says where that is
        ("points", np.int64, (DECKS, CURVES)),
        ("curves", np.float64, (DECKS, CURVES, MAX_POINTS, 1 + CURVE_VALUES)),
        ("limiter_mode", np.int64),
        ("wanted_ceiling", np.float64),
        ("positions", np.float64, (DECKS, round(DECK_SECONDS * MAX_RATE))),  # in the song
        ("clicks", np.float32, (DECKS, round(DECK_SECONDS * MAX_RATE))),
        ("shares", np.float32, (DECKS, 2, round(DECK_SECONDS * MAX_RATE))),  # attack and tail
        ("ring", np.float32, (DECKS, LAYERS, STEM_COUNT, RING_SAMPLES)),
        # Written by the callback; for a free deck, by Python.
        ("current", np.int64),
        ("read", np.int64, DECKS),
        ("fade", np.int64, DECKS),  # from 0 (silent) to fade_frames
        ("curve", np.int64, DECKS),  # these three are of the last frame that was played
        ("position", np.float64, DECKS),
        ("on_curve", np.float64, (DECKS, CURVE_VALUES)),
        ("lag", np.float64, (DECKS, 2, CURVE_VALUES)),  # behind the curve, after each stage
        ("ceiling", np.float64),
        ("limiter", LIMITER),
        ("blocks", np.int64),
        ("frames", np.int64),
        ("underruns", np.int64),
        ("peaks", np.float32, (PEAK_BLOCKS, LIMITING + 1)),  # of recent blocks
        ("played", np.float32, RING_SAMPLES),  # a ring of the output, for the loudness meter
        # The callback's scratch space.
        ("gains", np.float64, (BLOCK, CURVE_VALUES)),
        ("ceilings", np.float32, BLOCK),
        ("part", np.float32, BLOCK * MAX_CHANNELS),
        ("mix", np.float32, BLOCK * MAX_CHANNELS),
        ("hits", np.float32, BLOCK * MAX_CHANNELS),
    ],
    align=True,
)
