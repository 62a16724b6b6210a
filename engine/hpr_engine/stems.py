"""The table of stems, from which arrays, flags, saved files and the mixer all follow."""

from typing import NamedTuple

from hpr_engine.source import Samples


class Stem(NamedTuple):
    name: str
    colour: str  # from Okabe and Ito's palette, safe for colour-blind eyes
    sounds: str  # what is in it, in two words
    description: str
    # Whether it holds the hits. The limiter ducks the other stems around them, and the stretcher
    # gives them short frames and can keep them at their own pitch.
    struck: bool = False


# In the order of the rows of every array of (stem, frames, channels).
STEMS = (
    Stem(
        "harmonic", "#E69F00", "notes, chords",
        "Sounds that hold a pitch: chords, melodies, bass notes.",
    ),
    Stem(
        "percussive", "#56B4E9", "drums, attacks",
        "Sudden sounds: drum hits, and the attack of plucked notes.", struck=True,
    ),
    Stem(
        "residual", "#009E73", "noise, air",
        "All that is neither: breath, hiss, applause, the room.",
    ),
    # Last, since arrays have its row only where the voice is split off.
    Stem("voice", "#CC79A7", "the singer", "Singing and rap, taken out of the other three stems."),
)  # fmt: skip
STEM_NAMES = tuple(stem.name for stem in STEMS)
VOICE = STEM_NAMES[-1]
STEM_COUNT = len(STEMS)
STRUCK = next(row for row, stem in enumerate(STEMS) if stem.struck)


class Stems(NamedTuple):
    """Three float32 signals, each shaped like the input, that add up to it."""

    harmonic: Samples
    percussive: Samples
    residual: Samples


METHOD_STEMS = Stems._fields  # those that a method makes, which come first in the table
