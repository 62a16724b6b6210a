"""A tempo and a pitch, and how song time maps to output time."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from hpr_engine.parameters import Declared, choice, number, switch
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
        help="Keep the drums at their own pitch, or shift them with the rest",
    )  # fmt: skip
    formants: str = choice(
        "shift", ("shift", "keep"), label="Formants",
        help="Shift a voice's character with its pitch, or keep it, so that the singer is the same",
    )  # fmt: skip
    # It sets pitch, drum pitch and formants aside. They count again once it is off.
    tape: bool = switch(
        label="Tape", help="Let the pitch of everything follow the tempo, as on a turntable"
    )

    @property
    def neutral(self) -> bool:
        return self.tempo == 100 and self.semitones == 0

    @property
    def semitones(self) -> float:
        """How far the song's notes are transposed."""
        return 12 * math.log2(self.tempo / 100) if self.tape else self.pitch

    @property
    def ratio(self) -> float:
        """The factor by which the notes' frequencies change."""
        return self.tempo / 100 if self.tape else 2 ** (self.pitch / 12)

    @property
    def vocoder_speed(self) -> float:
        """What is left of the tempo once resampling has changed the pitch. At 1, nothing is."""
        return self.tempo / 100 / self.ratio

    @property
    def keeps_drums(self) -> bool:
        """Whether the drums stay behind while the notes are transposed."""
        return self.drum_pitch == "keep" and self.pitch != 0 and not self.tape

    @property
    def keeps_formants(self) -> bool:
        """Whether formants stay behind while the notes are transposed."""
        return self.formants == "keep" and self.pitch != 0 and not self.tape

    def pitch_of(self, stem: str) -> float:
        """The semitones by which a stem of this name is transposed.

        Notes that lie among kept drums move all the same.
        """
        return 0.0 if stem == STEM_NAMES[STRUCK] and self.keeps_drums else self.semitones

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
