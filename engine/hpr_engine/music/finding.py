"""All that the sound says of its tempo and key, and how sure that is."""

from typing import Any, NamedTuple

from hpr_engine.music.features import Features
from hpr_engine.music.key import Key
from hpr_engine.music.rhythm import estimate_grid, tempo_lead
from hpr_engine.music.song_music import Music
from hpr_engine.music.tonality import KEYS, estimate_tonality

# With less of a lead over its nearest rival, a guess is wrong a third of the time or more.
_TEMPO_LEAD, _KEY_LEAD = 1.35, 0.08  # a ratio, and a difference of correlations
_OTHER_KEY_LEAD = 0.3  # by which a few bars seldom stray from their song's key


class Finding(NamedTuple):
    """`cents` and `key_fits` are as in `Tonality`."""

    music: Music
    bpm_doubtful: bool
    cents: float
    key_fits: tuple[float, ...]

    @classmethod
    def of(cls, features: Features, bpm: float | None = None, loop: bool = False) -> "Finding":
        """`bpm` and `loop` are what the file claims, as for `estimate_grid`."""
        grid = estimate_grid(features, bpm=bpm, loop=loop)
        key, cents, fits = estimate_tonality(features)
        doubtful = grid is not None and tempo_lead(features, grid.bpm) < _TEMPO_LEAD
        return cls(Music(grid, key), doubtful, cents, fits)

    @classmethod
    def from_json(cls, saved: Any) -> "Finding":
        music, doubtful, cents, fits = saved
        key_fits = tuple(float(fit) for fit, _ in zip(fits, KEYS, strict=bool(fits)))
        return cls(Music.from_json(music), bool(doubtful), float(cents), key_fits)

    def to_json(self) -> list[Any]:
        return [self.music.to_json(), *self[1:]]

    @property
    def key_doubtful(self) -> bool:
        fits = sorted(self.key_fits)
        return len(fits) > 1 and fits[-1] - fits[-2] < _KEY_LEAD

    def rules_out(self, key: Key | None) -> bool:
        """Whether the notes clearly belong to another key than this one or its relative."""
        if key is None or not self.key_fits:
            return False
        fit = max(self.key_fits[KEYS.index(each)] for each in (key, key.relative))
        return max(self.key_fits) - fit > _OTHER_KEY_LEAD
