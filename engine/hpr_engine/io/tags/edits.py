"""How an export differs from its source in time and pitch, and the tags that follow from that."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from hpr_engine.errors import HprError
from hpr_engine.quantities import number

_NOTES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_MAJOR = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")


@dataclass(frozen=True)
class Edit:
    """Frames `start` to `stop` of a source with `source_frames`, written as `frames` at `rate`."""

    source_rate: int
    source_frames: int
    start: int
    stop: int
    rate: int
    frames: int
    speed: float = 1.0
    semitones: float = 0.0

    @property
    def cut(self) -> bool:
        return (self.start, self.stop) != (0, self.source_frames)

    def moved(self, frame: int) -> int:
        """Where a frame of the source is in the export, or the nearer end of that."""
        if frame >= self.stop:
            return self.frames
        scale = self.rate / self.source_rate / self.speed
        return min(max(round((frame - self.start) * scale), 0), self.frames)


def edited_tags(tags: Mapping[str, str], edit: Edit) -> dict[str, str]:
    """BPM and key follow tempo and pitch, or are dropped where they cannot."""
    edited = dict(tags)
    if edit.speed != 1 and "bpm" in tags:
        try:
            edited["bpm"] = f"{round(number(tags['bpm'], 'BPM') * edit.speed, 2):g}"
        except HprError:
            del edited["bpm"]
    if edit.semitones and "key" in tags:
        edited["key"] = _transposed(tags["key"], edit.semitones)
    return {name: text for name, text in edited.items() if text}


def _transposed(key: str, semitones: float) -> str:
    """In the same notation: "F#m", "A minor", or a DJ's wheel ("8A", "1m"). Empty if in none."""
    steps = round(semitones)
    if abs(semitones - steps) > 0.25:
        return ""
    if wheel := re.fullmatch(r"(0?[1-9]|1[0-2])([abdm])", key, re.IGNORECASE):
        return f"{(int(wheel[1]) - 1 + 7 * steps) % 12 + 1}{wheel[2]}"  # it turns by fifths
    named = re.fullmatch(r"([a-g])([#♯b♭]?)( ?(m|min|minor|maj|major))?", key, re.IGNORECASE)
    if named is None:
        return ""
    letter, sign, mode, word = named.groups("")
    note = _NOTES[letter.lower()] + (0 if not sign else 1 if sign in "#♯" else -1)
    names = _MINOR if word == "m" or word.lower().startswith("min") else _MAJOR
    return names[(note + steps) % 12] + mode
