"""The table of stems, from which arrays, flags, saved files and the mixer all follow."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hpr_engine.source import Samples


class Stem(NamedTuple):
    name: str
    colour: str  # from Okabe and Ito's palette, safe for colour-blind eyes
    sounds: str  # what is in it, in two words
    description: str
    keys: tuple[str, ...]  # in the window: to mute it, to solo it, and perhaps to split it off
    # What musicians call it, if it can come from elsewhere than a method: "drums" in --drums-from.
    part: str = ""
    # Whether it holds the hits. The limiter ducks the other stems around them, and the stretcher
    # gives them short frames and can keep them at their own pitch.
    struck: bool = False


# An array of (stem, frames, channels) has the stems that are in use, in this order. A method makes
# the first three. The others are split off on request.
STEMS = (
    Stem(
        "harmonic", "#E69F00", "notes, chords",
        "Sounds that hold a pitch: chords, melodies, bass notes.", ("1", "4"),
    ),
    Stem(
        "percussive", "#56B4E9", "drums, attacks",
        "Sudden sounds: drum hits, and the attack of plucked notes.", ("2", "5"),
        "drums", struck=True,
    ),
    Stem(
        "residual", "#009E73", "noise, air",
        "All that is neither: breath, hiss, applause, the room.", ("3", "6"),
    ),
    Stem(
        "voice", "#CC79A7", "the singer",
        "Singing and rap, taken out of the other stems.", ("7", "8", "Shift+V"), "voice",
    ),
    Stem(
        "bass", "#F0E442", "low notes",
        "The bass line, taken out of the other stems.", ("9", "Ctrl+9", ""), "bass",
    ),
)  # fmt: skip
STEM_NAMES = tuple(stem.name for stem in STEMS)
STEM_COUNT = len(STEMS)
STRUCK = next(row for row, stem in enumerate(STEMS) if stem.struck)
VOICE = "voice"
PARTS = {stem.name: stem.part for stem in STEMS if stem.part}


class Stems(NamedTuple):
    """Three float32 signals, each shaped like the input, that add up to it."""

    harmonic: Samples
    percussive: Samples
    residual: Samples


METHOD_STEMS = Stems._fields
OPTIONAL_STEMS = STEM_NAMES[len(METHOD_STEMS) :]


def stems_with(names: Collection[str]) -> tuple[str, ...]:
    """A method's three stems and any others among `names`, in the order of the table."""
    return (*METHOD_STEMS, *(name for name in OPTIONAL_STEMS if name in names))


def table_rows(stems: Iterable[str]) -> list[int]:
    """Where these stems are in the table, and so in gains, meters and plots."""
    return [STEM_NAMES.index(name) for name in stems]
