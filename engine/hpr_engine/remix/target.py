"""A BPM and a key that a song is to be brought to, whatever its own turn out to be."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from hpr_engine.errors import HprError
from hpr_engine.music import Key, Music, tempo_for
from hpr_engine.stretch import Pace


class Target(NamedTuple):
    """What is None is left to the tempo in per cent, or to the pitch in semitones."""

    bpm: float | None = None
    key: Key | None = None

    def pace_for(self, music: Music, pace: Pace) -> Pace:
        """`pace`, changed to bring a song with this music here. Raises `HprError` if none can."""
        if self.key:
            if pace.tape:
                raise HprError("on tape the key follows the tempo, so it cannot be chosen")
            if music.key is None:
                raise HprError("no key was found in it")
            pace = replace(pace, pitch=music.key.semitones_to(self.key))
        if self.bpm:
            if music.grid is None:
                raise HprError("no pulse was found in it")
            pace = replace(pace, tempo=tempo_for(self.bpm, music.grid.bpm))
        return pace

    def within_reach(self, music: Music, pace: Pace) -> "Target":
        """The same without a BPM or a key that this song cannot be brought to."""
        bpm = key = None
        with suppress(HprError):
            Target(bpm=self.bpm).pace_for(music, pace)
            bpm = self.bpm
        with suppress(HprError):
            Target(key=self.key).pace_for(music, pace)
            key = self.key
        return Target(bpm, key)
