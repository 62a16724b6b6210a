"""A song's beat grid and key together, and the questions that a musician asks of them."""

import re
from typing import Any, NamedTuple

from hpr_engine import quantities
from hpr_engine.errors import HprError
from hpr_engine.music.grid import BeatGrid, checked_bpm
from hpr_engine.music.key import Key

_ON_THE_BEAT = 0.06  # of a beat: a length this near to a whole number of them is one
_SAME_TEMPO = 5e-5  # as a ratio: less than a measurement can tell, and not worth a stretch
_BAR = re.compile(r"bar ?(-?\d{1,6})(?:(?:[.,:]| beat )(\d{1,2}))?")
_LENGTH = re.compile(r"(.+?) ?(bar|beat)s?")


class Music(NamedTuple):
    """`grid` is None for a song with no pulse, and `key` for one with no key."""

    grid: BeatGrid | None = None
    key: Key | None = None

    @classmethod
    def from_json(cls, saved: Any) -> "Music":
        if not isinstance(saved, dict) or saved.keys() != {"grid", "key"}:
            raise HprError("'music' must be an object with 'grid' and 'key'")
        grid, key = saved["grid"], saved["key"]
        return cls(
            None if grid is None else BeatGrid.from_json(grid),
            None if key is None else Key.parse(key),
        )

    def to_json(self) -> dict[str, Any]:
        return {"grid": self.grid and self.grid.to_json(), "key": self.key and str(self.key)}

    def beats_in(self, start: float, stop: float) -> int:
        """How many beats lie between two times; 0 unless that is a whole number."""
        beats = self.grid.beat_at(stop) - self.grid.beat_at(start) if self.grid else 0
        return round(beats) if abs(beats - round(beats)) <= _ON_THE_BEAT else 0

    def length_words(self, start: float, stop: float) -> str:
        """Such as "4 bars (9–12)" or "1 bar 2 beats"; empty for no whole number of beats."""
        if (grid := self.grid) is None:
            return ""
        count, first = self.beats_in(start, stop), round(grid.beat_at(start))
        on_line = abs(grid.beat_at(start) - first) <= _ON_THE_BEAT and grid.begins_bar(first)
        bars, beats = divmod(count, grid.beats_per_bar)
        (bar, _), (end_bar, end_beat) = grid.place_of(first), grid.place_of(first + count)
        if on_line:  # then an odd bar counts as one
            bars, beats = end_bar - bar, end_beat - 1
        units = (bars, "bar"), (beats, "beat")
        words = " ".join(f"{count} {unit}{'s' * (count > 1)}" for count, unit in units if count)
        return words + f" ({bar}–{end_bar - 1})" * (on_line and bars > 1 and not beats)

    def seconds(self, text: str, after: float | None = None) -> float:
        """A typed time: as for `quantities.seconds`, or the start of "bar 9" or "bar 9.3".

        "4 bars" and "2 beats" count from the time `after`, or else from bar 1.
        """
        plain = " ".join(text.lower().split())
        place, length = _BAR.fullmatch(plain), _LENGTH.fullmatch(plain)
        if not (place or length):
            return quantities.seconds(text)
        if (grid := self.grid) is None:
            raise HprError("no bars are known in this song")
        if length:
            count, start = quantities.number(length[1]), grid.time_of_bar(1)
            start = start if after is None else after
            if length[2] == "bar":
                return grid.time_of_bar(grid.bar_at(start) + count)
            return grid.time_of_beat(grid.beat_at(start) + count)
        assert place is not None
        bar, beat = int(place[1]), int(place[2] or 1)
        if not 1 <= beat <= (beats := grid.beats_in_bar(bar)):
            raise HprError(f"a bar has {beats} beats, so there is no {text.strip()}")
        return grid.time_of_beat(grid.first_beat_of(bar) + beat - 1)


def parse_bpm(text: str) -> float:
    """A typed tempo, such as "124" or "93,7 bpm"."""
    try:
        bpm = quantities.number(text, "BPM")
    except HprError:
        raise HprError(f"{text!r} is not a number in BPM") from None
    return checked_bpm(bpm)


def tempo_for(bpm: float, song_bpm: float) -> float:
    """The tempo in per cent that takes a song to `bpm`, or an `HprError` if none can."""
    if abs(bpm / song_bpm - 1) < _SAME_TEMPO:
        return 100.0
    if not 0.5 <= round(bpm / song_bpm, 6) <= 2:
        reach = f"{song_bpm / 2:.1f} to {2 * song_bpm:.1f}"
        raise HprError(f"{bpm:g} BPM is out of reach: from {song_bpm:.1f} it can go {reach}")
    return min(max(round(100 * bpm / song_bpm, 9), 50.0), 200.0)
