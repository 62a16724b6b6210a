"""A BPM and a key that a song is to be brought to, whatever its own turn out to be."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.music import Key, tempo_for
from hpr_engine.stretch import Pace


class NoPulse(HprError):
    """The work needs the song's tempo, which the user can give."""

    def __init__(self) -> None:
        super().__init__("no pulse was found in it")


class NoKey(HprError):
    """The work needs the song's key, which the user can give."""

    def __init__(self) -> None:
        super().__init__("no key was found in it")


class Target(NamedTuple):
    """What is None is left to the tempo in per cent, or to the pitch in semitones."""

    bpm: float | None = None
    key: Key | None = None

    def pace_for(self, belief: Belief, pace: Pace) -> Pace:
        """`pace`, changed to bring such a song here, in tune. Raises `HprError` if none can."""
        grid, key = belief.counted_for(self.bpm).music
        if self.key:
            if pace.tape:
                raise HprError("on tape the key follows the tempo, so it cannot be chosen")
            if key is None:
                raise NoKey
            pace = replace(pace, pitch=belief.semitones_to(self.key))
        if self.bpm:
            if grid is None:
                raise NoPulse
            pace = replace(pace, tempo=tempo_for(self.bpm, grid.bpm))
        return pace

    def within_reach(self, belief: Belief, pace: Pace) -> "Target":
        """The same without a BPM or a key that this song cannot be brought to."""
        bpm = key = None
        with suppress(HprError):
            Target(bpm=self.bpm).pace_for(belief, pace)
            bpm = self.bpm
        with suppress(HprError):
            Target(key=self.key).pace_for(belief, pace)
            key = self.key
        return Target(bpm, key)
