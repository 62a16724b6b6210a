"""An export that is asked for in bars, BPM and keys, and what that comes to for one song."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from hpr_engine.belief import Belief, believe
from hpr_engine.errors import HprError
from hpr_engine.export.recipes import Recipe
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.music import BEAT_SLACK_SECONDS, BeatGrid, Key, Music, tempo_for
from hpr_engine.remix import Click, NoPulse, Target
from hpr_engine.source import Region, Source

_SUDDEN = 3  # a step this many times steeper than any before it


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The default asks for nothing.

    Attributes:
        bpm, key: Where to take the song.
        song_bpm, song_key: What it is, in place of what is found.
        bars: The first and the last to export.
        as_timed: The region is to stay just as it is, even if it is nearly whole beats.
        belief: The window's or a saved remix's, in place of what would be looked up.
    """

    bpm: float | None = None
    key: Key | None = None
    song_bpm: float | None = None
    song_key: Key | None = None
    bars: tuple[int, int] | None = None
    as_timed: bool = False
    seamless: bool = False
    click_db: float | None = None
    belief: Belief | None = None

    def applied(
        self, file: AudioFile, recipe: Recipe, region: Region, cancel: Event | None = None
    ) -> tuple[Recipe, Region]:
        """The recipe and the frames that reach it. Raises `HprError` if none can."""
        if not (self._counts_beats or self.bpm or self.key):
            return recipe, region
        if self.bars:
            region = self._bars_of(file, self.belief_in(file, None, cancel).music.grid)
        belief = self.belief_in(file, region, cancel)
        (grid, key), wrap, click = belief.music, recipe.remix.wrap, None
        if grid is None and (self.bpm or self.click_db is not None):
            raise NoPulse
        pace = Target(key=self.key).pace_for(belief, recipe.pace)
        if grid:
            region, tempo = self._timed(file, grid, region, pace.tempo)
            pace = replace(pace, tempo=tempo)
            click = None if self.click_db is None else Click(grid, self.click_db)
        if self.seamless and region == (0, file.frames):
            wrap = _ends_meet(file)
        tuning = pace.pitch - key.semitones_to(self.key) if key and self.key else 0
        # A guess at the key is not written over the source's own tag without need.
        key = self._key_there(file, region, belief, cancel) if self.key or self.seamless else None
        recipe = replace(recipe, music=Music(grid, key), belief=belief, tuning=tuning)
        # The beats that were found may drift about the tempo that the user has given.
        as_said = None if self.bars or self.seamless else self.song_bpm
        recipe = replace(recipe, bpm=self.bpm or (as_said and as_said * pace.tempo / 100))
        return recipe.remade(pace=pace, wrap=wrap, seamless=self.seamless, click=click), region

    def notes(self, recipe: Recipe) -> tuple[str, ...]:
        """What an `applied` recipe took the song to be, so that a wrong guess can be seen."""
        if (belief := recipe.belief) is None:
            return ()
        (grid, key), steps = belief.music, []
        if grid and (self.bpm or self._counts_beats):
            own = f"{self.song_bpm or grid.bpm:.1f} BPM ({belief.bpm_words})"
            steps.append(f"from {own} to {self.bpm:g}" if self.bpm else f"as {own}")
        if key and (self.key or self.seamless):
            own, pitch = f"{key} ({belief.key_words})", recipe.pace.pitch
            change = f"from {own} to {key.transposed(pitch - recipe.tuning)} ({pitch:+g})"
            steps.append(change if self.key else f"as {own}")
        return (f"Taken {', and '.join(steps)}.",) if steps else ()

    @property
    def _counts_beats(self) -> bool:
        return bool(self.bars) or self.seamless or self.click_db is not None

    def belief_in(self, file: AudioFile, region: Region | None, cancel: Event | None) -> Belief:
        """What the song, or a region of it, is taken to be."""
        bpm, key = self.song_bpm, self.song_key
        if self.belief is None:
            belief = believe(file, region=region, bpm=bpm, key=key, cancel=cancel)
        else:
            belief = self.belief.told(bpm, key, file.frames / file.rate)
            (grid, key), as_released = belief.music, belief.bpm_source == "remix"
            if grid and region and not (bpm or as_released):
                there = grid.between(*(edge / file.rate for edge in region))
                if not there.is_near(grid.bpm):  # as in a mix
                    belief = replace(belief, music=Music(there, key))
        if self.key and belief.cents is None:
            belief = belief.tuned_as(believe(file, cancel=cancel))
        return belief.counted_for(self.bpm)

    def _key_there(
        self, file: AudioFile, region: Region, belief: Belief, cancel: Event | None
    ) -> Key | None:
        """The key to tag a region by, which after a change of key is not a settled belief's."""
        key = belief.music.key
        if self.belief and key and not self.song_key and region != (0, file.frames):
            # In whole seconds, so that a loop that is being dragged is not analysed at every step.
            start, stop = (round(edge / file.rate) * file.rate for edge in region)
            region = min(start, file.frames), min(stop, file.frames)
            own, whole = (believe(file, region=r, cancel=cancel).music.key for r in (region, None))
            return key if own == whole else own
        return key

    def _bars_of(self, file: AudioFile, grid: BeatGrid | None) -> Region:
        if grid is None:
            raise NoPulse
        assert self.bars is not None
        start, stop = (round(edge * file.rate) for edge in grid.span(*self.bars))
        beyond = max(-start, stop - file.frames) > BEAT_SLACK_SECONDS * file.rate
        if start >= file.frames or stop <= 0 or (beyond and self.seamless):
            last = int(grid.bar_at(file.frames / file.rate + BEAT_SLACK_SECONDS)) - 1
            raise HprError("bars {} to {} are not in it; it has 1 to {}".format(*self.bars, last))
        return (max(start, 0), min(stop, file.frames)) if beyond else (start, stop)

    def _timed(
        self, file: AudioFile, grid: BeatGrid, region: Region, tempo: float
    ) -> tuple[Region, float]:
        """Whole beats get their exact length. If they drift, they reach a BPM from their own."""
        (start, stop), rate = region, file.rate
        beats = Music(grid).beats_in(start / rate, stop / rate)
        if self.bpm:
            tempo = tempo_for(self.bpm, self.song_bpm or grid.bpm)
        if not beats or self.as_timed or not (self.seamless or self.bars):
            return region, tempo
        length = min(
            round(60 * beats * rate / grid.bpm) if grid.is_steady else stop - start, file.frames
        )
        bpm = self.bpm or grid.bpm * tempo / 100
        if self.bpm or grid.is_steady:
            wanted = round(60 * beats * rate / bpm)
            if tempo == 100 and grid.is_steady:
                length = min(wanted, file.frames)
            tempo = min(max(round(100 * length / wanted, 9), 50), 200)
        start = _start_of_hit(file, start) if self.seamless else start
        start = min(max(start, 0), file.frames - length)
        return (start, start + length), tempo


def _start_of_hit(song: Source, beat: int) -> int:
    """Where the hit on this beat begins, if that is a little before the beat."""
    early = round(BEAT_SLACK_SECONDS * song.rate)
    if not 2 * early <= beat <= song.frames - early:
        return beat
    steps = np.abs(np.diff(song.read(beat - 2 * early, beat + early), axis=0)).max(axis=1)
    before, hit = steps[:early].max(), steps[early:]
    if hit.max() <= _SUDDEN * before:
        return beat
    return min(beat - early + int(np.argmax(hit > max(1.5 * before, hit.max() / 50))), beat)


def _ends_meet(song: Source) -> bool:
    """Whether its end already leads into its start with no step."""
    last = song.read(max(song.frames - song.rate // 500, 0), song.frames)
    steps = np.abs(np.diff(np.concatenate([last, song.read(0, 1)]), axis=0)).max(axis=1)
    return bool(steps[-1] <= 1.5 * steps[:-1].max(initial=0))
