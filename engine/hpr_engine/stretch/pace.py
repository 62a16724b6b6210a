"""A tempo and a pitch, and how song time maps to output time."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from hpr_engine.parameters import Declared, choice, number
from hpr_engine.stems import STEM_NAMES, STRUCK


@dataclass(frozen=True, kw_only=True)
class Pace(Declared):
    """How fast and how high a song is played. The defaults change nothing."""

    tempo: float = number(
        100, 50, 200, label="Tempo", unit="%", logarithmic=True,
        help="The speed, at the same pitch; 50 is twice as long",
    )  # fmt: skip
    pitch: float = number(
        0, -12, 12, label="Pitch", unit="semitones",
        help="The transposition, at the same speed; 0.01 is a cent",
    )  # fmt: skip
    drum_pitch: str = choice(
        "keep", ("keep", "shift"), label="Drum pitch",
        help="Keep the percussive stem at its own pitch, or shift it with the rest",
    )  # fmt: skip

    @property
    def neutral(self) -> bool:
        return self.tempo == 100 and self.pitch == 0

    def pitch_of(self, stem: str) -> float:
        """The semitones by which a stem of this name is transposed."""
        return 0.0 if stem == STEM_NAMES[STRUCK] and self.drum_pitch == "keep" else self.pitch

    def to_output(self, frames: int) -> int:
        """The output frame nearest to a song frame; so too the length that a song takes on."""
        speed = _speed(self.tempo)
        return _nearest(int(frames) * speed.denominator, speed.numerator)

    def to_song(self, frames: int) -> int:
        """The song frame nearest to an output frame."""
        speed = _speed(self.tempo)
        return _nearest(int(frames) * speed.numerator, speed.denominator)


@lru_cache(maxsize=16)
def _speed(tempo: float) -> Fraction:
    return Fraction(str(tempo)) / 100  # the decimal that was typed, not its binary neighbour


def _nearest(numerator: int, denominator: int) -> int:
    """Halves go up, so that the rule is the same on both sides of zero."""
    return (2 * numerator + denominator) // (2 * denominator)
