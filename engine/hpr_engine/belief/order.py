"""Settles a song's tempo and key: by a correction, else a tag, else its name, else our guess."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from threading import Event
from typing import Literal

from hpr_engine.belief import claims, store
from hpr_engine.io import AudioFile
from hpr_engine.music import BeatGrid, Finding, Key, Music, measure_features
from hpr_engine.music.rhythm import CLAIMED_BPM, fills_a_loop
from hpr_engine.source import Region
from hpr_engine.tiling import Progress

Origin = Literal["correction", "tag", "name", "guess"]

_WORDS = {
    "correction": "corrected",
    "tag": "from tag",
    "name": "from name",
    "guess": "guessed",
    None: "",
}
_HALF_TIME = 1.7  # a song that would have to be this much faster was counted in half time
_IN_TUNE_CENTS = 5  # which are not worth a change of pitch
_LEAST_SECONDS = 8  # that are analysed around a region, since less shows only a chord


@dataclass(frozen=True)
class Belief:
    """A song's music, and why it is believed. A source is None where there is no grid or key.

    Attributes:
        bpm_doubtful, key_doubtful: A guess had a close rival, or no hits bear out a claimed tempo.
        cents: How far the notes lie above the key's, with A at 440 Hz.
    """

    music: Music
    bpm_source: Origin | None = None
    key_source: Origin | None = None
    bpm_doubtful: bool = False
    key_doubtful: bool = False
    cents: float = 0

    @property
    def bpm_words(self) -> str:
        """Such as "from tag" or "guessed, doubtful"; empty with no grid."""
        return _WORDS[self.bpm_source] + ", doubtful" * self.bpm_doubtful

    @property
    def key_words(self) -> str:
        return _WORDS[self.key_source] + ", doubtful" * self.key_doubtful

    def counted_for(self, bpm: float) -> "Belief":
        """With twice the beats if reaching `bpm` shows half time; else this very belief."""
        grid, key = self.music
        if grid is None or self.bpm_source == "correction" or round(bpm / grid.bpm, 6) < _HALF_TIME:
            return self
        return replace(self, music=Music(grid.doubled(), key))

    def semitones_to(self, goal: Key) -> float:
        """The change of pitch that takes a song with a key to `goal`, and into tune."""
        assert self.music.key is not None
        cents = self.cents if abs(self.cents) > _IN_TUNE_CENTS else 0
        return round(self.music.key.semitones_to(goal) - cents / 100, 2)


def believe(
    file: AudioFile,
    *,
    region: Region | None = None,
    saved: Music | None = None,
    bpm: float | None = None,
    key: Key | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Belief:
    """The music of an opened file, or of a region, in the file's times. It is analysed only once.

    `bpm` and `key` are the user's word for this once, and go before all else. The grid and key of
    a `saved` remix come next. All of these count as corrections, but none is remembered.
    """
    measure = cache(partial(measure_features, workers=workers, progress=progress, cancel=cancel))
    seconds = file.frames / file.rate

    def find(claim: float | None, part: Region | None = None) -> Finding:
        loop = bool(claim and (file.is_loop or fills_a_loop(seconds, claim)))
        question = "-".join(map(str, part or (claim, loop)))
        return store.found_once(
            file, question, lambda: Finding.of(measure(file, region=part), claim, loop)
        )

    kept, saved = store.corrections(file, cancel), saved or Music()
    belief, found = _of_song(file, Music(saved.grid or kept.grid, saved.key or kept.key), bpm, find)
    if region and region != (0, file.frames):
        belief, found = _of_region(file, region, belief, found, find)
    if key:
        belief = replace(belief, key_source="correction")
    grid, key = belief.music.grid, key or belief.music.key
    if bpm:
        grid = grid or BeatGrid.steady(bpm, 0, seconds)
        grid = (not grid.is_steady and grid.counted_near(bpm)) or grid.with_tempo(bpm)
        belief = replace(belief, bpm_source="correction", bpm_doubtful=False)
    doubtful = belief.key_source == "guess" and found.key_doubtful
    return replace(
        belief, music=Music(grid, key), key_doubtful=doubtful, cents=_cents_above(key, found)
    )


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


def _cents_above(key: Key | None, found: Finding) -> float:
    """The tuning, which near a quarter tone may have been measured from the key next door."""
    if key is None:
        return 0
    step = (found.music.key or key).semitones_to(key)
    return found.cents - 100 * step if abs(step) == 1 and step * found.cents > 30 else found.cents
