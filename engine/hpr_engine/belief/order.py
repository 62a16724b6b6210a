"""Settles a song's tempo and key: by a correction, else a tag, else its name, else our guess."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from threading import Event
from typing import Any, Literal

from hpr_engine.belief import claims, store
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile
from hpr_engine.music import MAX_BPM, BeatGrid, Finding, Key, Music, measure_features
from hpr_engine.music.rhythm import CLAIMED_BPM, fills_a_loop
from hpr_engine.source import Region
from hpr_engine.tiling import Progress

Origin = Literal["correction", "tag", "name", "guess", "remix"]  # the last if a remix did not say

_WORDS = {
    "correction": "corrected",
    "tag": "from tag",
    "name": "from name",
    "guess": "guessed",
    "remix": "from remix",
    None: "",
}
_SAVED = ("bpm_source", "key_source", "bpm_doubtful", "key_doubtful", "cents")
_HALF_TIME = 1.7  # a song that would have to be this much faster was counted in half time
_IN_TUNE_CENTS = 5  # which are not worth a change of pitch
_LEAST_SECONDS = 8  # that are analysed around a region, since less shows only a chord


@dataclass(frozen=True)
class Belief:
    """A song's music, and why it is believed. A source is None where there is no grid or key.

    Attributes:
        bpm_doubtful, key_doubtful: A guess had a close rival, or no hits bear out a claimed tempo.
        cents: How far the notes lie above the key's, with A at 440 Hz; None if not measured.
        doubled: The beats are counted twice as fast as their source has it.
    """

    music: Music
    bpm_source: Origin | None = None
    key_source: Origin | None = None
    bpm_doubtful: bool = False
    key_doubtful: bool = False
    cents: float | None = 0
    doubled: bool = False

    @classmethod
    def from_json(cls, music: Music, saved: Any) -> "Belief":
        """The belief in `music` that `to_json` described."""
        if isinstance(saved, dict) and saved.keys() == set(_SAVED):
            belief = cls(music, **saved)
            cents = 0 if belief.cents is None else belief.cents
            if (
                all(source in [*_WORDS] for source in (belief.bpm_source, belief.key_source))
                and type(belief.bpm_doubtful) is type(belief.key_doubtful) is bool
                and type(cents) in (int, float)
                and abs(cents) <= 100
            ):
                return belief
        raise HprError(f"'belief' must be an object with a valid {', '.join(_SAVED)}")

    def to_json(self) -> dict[str, Any]:
        """All but the music, which is saved beside it."""
        return {name: getattr(self, name) for name in _SAVED}

    @property
    def bpm_words(self) -> str:
        """Such as "from tag" or "guessed, doubtful"; empty with no grid."""
        remarks = ", doubtful" * self.bpm_doubtful + ", doubled" * self.doubled
        return _WORDS[self.bpm_source] + remarks

    @property
    def key_words(self) -> str:
        return _WORDS[self.key_source] + ", doubtful" * self.key_doubtful

    @property
    def corrections(self) -> Music:
        """Those of the grid and the key that the user gave."""
        grid, key = self.music
        by_user = self.bpm_source == "correction", self.key_source == "correction"
        return Music(grid if by_user[0] else None, key if by_user[1] else None)

    def corrected(self, music: Music) -> "Belief":
        """The belief in `music`, of which whatever differs is the user's correction."""
        belief, (grid, key) = replace(self, music=music), music
        if grid != self.music.grid:
            source: Origin | None = "correction" if grid else None
            belief = replace(belief, bpm_source=source, bpm_doubtful=False, doubled=False)
        if key != self.music.key:
            source = "correction" if key else None
            cents = self.cents and _cents_above(key, self.music.key, self.cents)
            belief = replace(belief, key_source=source, key_doubtful=False, cents=cents)
        return belief

    def told(self, bpm: float | None, key: Key | None, seconds: float) -> "Belief":
        """After the user has said what the tempo or the key is, of a song of this length."""
        grid = self.music.grid
        if bpm:
            grid = grid or BeatGrid.steady(bpm, 0, seconds)
            grid = (not grid.is_steady and grid.counted_near(bpm)) or grid.with_tempo(bpm)
        belief = self.corrected(Music(grid, key or self.music.key))
        # The user's word also settles a guess that it agrees with.
        if bpm:
            belief = replace(belief, bpm_source="correction", bpm_doubtful=False)
        return replace(belief, key_source="correction", key_doubtful=False) if key else belief

    def tuned_as(self, found: "Belief") -> "Belief":
        """With the tuning of what was `found` in the same song, if this lacks its own."""
        cents = found.corrected(self.music).cents if self.cents is None else self.cents
        return replace(self, cents=cents)

    def counted_for(self, bpm: float | None) -> "Belief":
        """With twice the beats if reaching `bpm` shows half time; else this very belief."""
        grid, key = self.music
        if not (bpm and grid) or self.doubled or self.bpm_source in ("correction", "remix"):
            return self
        if round(bpm / grid.bpm, 6) < _HALF_TIME or 2 * grid.bpm > MAX_BPM:
            return self
        return replace(self, music=Music(grid.doubled(), key), doubled=True)

    def semitones_to(self, goal: Key) -> float:
        """The change of pitch that takes a song with a key to `goal`, and into tune."""
        assert self.music.key is not None
        cents = self.cents if self.cents and abs(self.cents) > _IN_TUNE_CENTS else 0
        return round(self.music.key.semitones_to(goal) - cents / 100, 2)


def believe(
    file: AudioFile,
    *,
    region: Region | None = None,
    bpm: float | None = None,
    key: Key | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Belief:
    """The music of an opened file, or of a region, in the file's times. It is analysed only once.

    `bpm` and `key` are the user's word for this once, and go before all else. They count as
    corrections, but are not remembered.
    """
    measure = cache(partial(measure_features, workers=workers, progress=progress, cancel=cancel))
    seconds = file.frames / file.rate

    def find(claim: float | None, part: Region | None = None) -> Finding:
        loop = bool(claim and (file.is_loop or fills_a_loop(seconds, claim)))
        question = "-".join(map(str, part or (claim, loop)))
        return store.found_once(
            file, question, lambda: Finding.of(measure(file, region=part), claim, loop)
        )

    belief, found = _of_song(file, store.corrections(file, cancel), bpm, find)
    if region and region != (0, file.frames):
        belief, found = _of_region(file, region, belief, found, find)
    doubtful = belief.key_source == "guess" and found.key_doubtful
    cents = _cents_above(belief.music.key, found.music.key, found.cents)
    return replace(belief, key_doubtful=doubtful, cents=cents).told(bpm, key, seconds)


def _of_song(
    file: AudioFile, corrected: Music, typed_bpm: float | None, find: Callable[..., Finding]
) -> tuple[Belief, Finding]:
    """The belief about the whole song, and the finding that it rests on."""
    name, (low, high) = file.path.stem, CLAIMED_BPM
    tempos: dict[Origin, float | None] = {
        "correction": typed_bpm,
        "tag": file.bpm,
        "name": claims.named_bpm(name),
    }
    claimed = {source: bpm for source, bpm in tempos.items() if bpm and low <= bpm <= high}
    found = find(next(iter(claimed.values()), None))
    keys: dict[Origin, Key | None] = {
        "correction": corrected.key,
        "tag": claims.key_in_tags(file),
        "name": claims.named_key(name),
        "guess": found.music.key,
    }
    key_source = next((source for source, key in keys.items() if key), None)

    def result(grid: BeatGrid | None, source: Origin, doubtful: bool) -> tuple[Belief, Finding]:
        music = Music(grid, keys[key_source or "guess"])
        return Belief(music, source if grid else None, key_source, doubtful), found

    if corrected.grid:
        return result(corrected.grid, "correction", False)
    for source, bpm in claimed.items():
        if (grid := find(bpm).music.grid) is None:  # as in a pad, which has no hits
            return result(BeatGrid.steady(bpm, 0, file.frames / file.rate), source, True)
        if grid.is_near(bpm):
            return result(grid, source, False)
    return result(found.music.grid, "guess", bool(claimed) or found.bpm_doubtful)


def _of_region(
    file: AudioFile, region: Region, song: Belief, found: Finding, find: Callable[..., Finding]
) -> tuple[Belief, Finding]:
    """The song's belief and finding, except where the region clearly has its own tempo or key."""
    more = max(_LEAST_SECONDS * file.rate - (region[1] - region[0]), 0) // 2
    start, stop = max(region[0] - more, 0), min(region[1] + more, file.frames)
    there, (whole, key) = find(None, (start, stop)), song.music
    grid, own = whole and whole.between(*(edge / file.rate for edge in region)), there.music.grid
    if song.bpm_source != "correction":
        # Through a mix, the beats can lose their way, while each song alone is steady.
        if own and own.is_steady and not (grid and (grid.is_steady or grid.counted_near(own.bpm))):
            grid = replace(own, times=tuple(time + start / file.rate for time in own.times))
        if grid and not (whole and grid.is_near(whole.bpm)):
            song = replace(song, bpm_source="guess", bpm_doubtful=there.bpm_doubtful)
    # Notes that fit our guess for the whole song are no sign that its key has changed.
    if there.rules_out(key) and there.rules_out(found.music.key):
        return replace(song, music=Music(grid, there.music.key), key_source="guess"), there
    return replace(song, music=Music(grid, key)), found


def _cents_above(key: Key | None, measured_from: Key | None, cents: float) -> float:
    """The tuning, which near a quarter tone may have been measured from the key next door."""
    step = measured_from.semitones_to(key) if key and measured_from else 0
    return cents - 100 * step if abs(step) == 1 and step * cents > 30 else cents
