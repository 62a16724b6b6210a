"""A musical key, as people type and read it."""

import re
from dataclasses import dataclass
from numbers import Integral

from hpr_engine.errors import HprError

_LETTERS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_SIGNS = {"": 0, "#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1}
# Each key is spelt in the way that needs the fewest sharps or flats.
_MAJOR_TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR_TONICS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
_NAME = re.compile(r"([a-g])[ -]?(sharp|flat|[#♯b♭])?[ -]?(m|min|minor|maj|major)?")
_WHEEL = re.compile(r"(0?[1-9]|1[0-2]) ?([abdm])")
_FIFTH = 7  # semitones, and one step round a DJ's wheel
_CAMELOT_C = 8  # where C major and A minor are on the Camelot wheel; Open Key has them at 1


@dataclass(frozen=True)
class Key:
    """`tonic` counts semitones up from C. `str` gives "F# minor", which `parse` reads back."""

    tonic: int
    minor: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.tonic, Integral) or not 0 <= self.tonic < 12:
            raise HprError(f"a tonic must be a whole number from 0 to 11, not {self.tonic!r}")
        if not isinstance(self.minor, bool):
            raise HprError(f"minor must be true or false, not {self.minor!r}")

    @classmethod
    def parse(cls, text: str) -> "Key":
        """Read "Am", "A minor", "F#", "B flat major", Camelot's "8A" or Open Key's "1m"."""
        plain = " ".join(text.lower().split()) if isinstance(text, str) else ""
        if wheel := _WHEEL.fullmatch(plain):
            fifths = int(wheel[1]) - (_CAMELOT_C if wheel[2] in "ab" else 1)
            major = cls(_FIFTH * fifths % 12)
            return major.relative if wheel[2] in "am" else major
        if not (name := _NAME.fullmatch(plain)):
            raise HprError(f"{text!r} is not a key; give one such as Am, F# major or 8A")
        letter, sign, mode = name.groups("")
        if mode == "m" and "M" in text:  # chord charts write major so
            raise HprError(f"{text!r} could mean two things; write major or minor")
        return cls((_LETTERS[letter] + _SIGNS[sign]) % 12, mode in ("m", "min", "minor"))

    def __str__(self) -> str:
        return f"{self.short.removesuffix('m')} {'minor' if self.minor else 'major'}"

    @property
    def short(self) -> str:
        """Such as "F#m", or "Bb" for a major key."""
        return f"{_MINOR_TONICS[self.tonic]}m" if self.minor else _MAJOR_TONICS[self.tonic]

    @property
    def camelot(self) -> str:
        """Such as "11A"."""
        major = self.relative if self.minor else self
        return f"{(_FIFTH * major.tonic + _CAMELOT_C - 1) % 12 + 1}{'A' if self.minor else 'B'}"

    @property
    def relative(self) -> "Key":
        """The key of the other mode that has the same notes."""
        return Key((self.tonic + (3 if self.minor else -3)) % 12, not self.minor)

    def transposed(self, semitones: float) -> "Key":
        """The nearest key after a change of pitch."""
        return Key((self.tonic + round(semitones)) % 12, self.minor)

    def semitones_to(self, other: "Key") -> int:
        """The short way, from -6 to 5. A key of the other mode stands for its relative."""
        goal = other if other.minor == self.minor else other.relative
        return (goal.tonic - self.tonic + 6) % 12 - 6
