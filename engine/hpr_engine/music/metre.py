"""Finds how many beats a bar has, and which of them begins it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hpr_engine.music.features import CHROMA_STEP, ROWS_PER_SECOND, Curve, Features, chroma_change
from hpr_engine.music.grid import BeatGrid
from hpr_engine.music.pulse import standardised
from hpr_engine.music.timing import near, pauses
from hpr_engine.music.tonality import estimate_key

# By how many standard errors a metre's accents must lead. Two and six pass for four and three.
_METRES = {4: 0, 3: 0.5, 5: 2, 7: 2}
_OPENING_BONUS = 0.7  # in standard deviations of one cue
_LEAST_RUN = 16  # beats between two pauses, in which the bars are found afresh


def with_bars(grid: BeatGrid, features: Features, opens_on_a_beat: bool) -> BeatGrid:
    """The grid with its metre and bar lines. Music that opens on a beat mostly opens a bar."""
    accents = _accents(grid, features)
    # In silence, drifting beats can take up a pause little by little.
    rises = features.rises[near(features.rises[:, 0], grid.beats), 0]
    silent = np.flatnonzero((rises < 0.05 * np.median(rises)) & (not grid.is_steady))
    edges = [0]
    for beat in np.union1d(pauses(grid.beats), silent) + 1:
        if edges[-1] + _LEAST_RUN <= beat <= grid.count - _LEAST_RUN:
            edges.append(int(beat))
    runs = [accents[first:last] for first, last in pairwise([*edges, grid.count])]
    bonuses = [_OPENING_BONUS * opens_on_a_beat] + [0] * (len(runs) - 1)
    scores, firsts = {}, {}
    for metre, lead in _METRES.items():
        means = [_means(run, metre, bonus) for run, bonus in zip(runs, bonuses, strict=True)]
        best = np.average([each.max() for each in means], weights=list(map(len, runs)))
        scores[metre] = best - lead * accents.std() * np.sqrt(metre * len(runs) / grid.count)
        firsts[metre] = np.add(edges, [each.argmax() for each in means])
    metre = max(scores, key=scores.__getitem__)
    grid = replace(grid, beats_per_bar=metre, bar_one=int(firsts[metre][0]))
    for first in firsts[metre][1:]:
        grid = grid.with_bar_at(grid.beats[first])
    return grid


def loop_metre(beats: int) -> int:
    """The likeliest number of beats to the bar in a loop of so many."""
    return next((metre for metre in _METRES if beats % metre == 0), 4)


def _means(accents: Curve, metre: int, opening_bonus: float) -> Curve:
    """The mean accent of each place in the bar, with a bonus for the first beat's."""
    means = np.array([accents[first::metre].mean() for first in range(min(metre, len(accents)))])
    means[0] += opening_bonus
    return means


def _accents(grid: BeatGrid, features: Features) -> Curve:
    """How much each beat is like a downbeat, as a sum of cues that count alike.

    There the harmony changes, the bass has its home note, and the kick plays but not the snare.
    """
    beats, chroma = grid.beats, features.chroma
    starts = (beats * ROWS_PER_SECOND / CHROMA_STEP).round().astype(int).clip(0, len(chroma) - 1)
    treble, bass = np.add.reduceat(chroma, starts, dtype=np.float64).swapaxes(0, 1)
    home = (treble + bass).sum(axis=0) ** 3  # which leaves little but the commonest notes
    at_home = bass @ home / (np.linalg.norm(bass, axis=1) * np.linalg.norm(home) + 1e-60)
    tonal = [*(chroma_change(treble, n) for n in (1, 2, 4)), chroma_change(bass, 2), at_home]
    kick, snare = (rise[near(rise, beats)] for rise in map(standardised, features.drum_rises))
    # With drums alone, a change of chroma is only a change of drum.
    weights = [1 if estimate_key(features) else 0.1] * len(tonal) + [1, -1]
    cues = np.array([*tonal, kick, snare])
    cues -= cues.mean(axis=1, keepdims=True)
    accents: Curve = weights / (cues.std(axis=1) + 0.01) @ cues
    return accents
