"""Finds a recording's beat grid: whether it has a pulse, its tempo, its beats and its bars."""

import math
from dataclasses import replace

import numpy as np

from hpr_engine.music import pulse
from hpr_engine.music.features import CHROMA_STEP, ROWS_PER_SECOND, Curve, Features
from hpr_engine.music.grid import BeatGrid
from hpr_engine.music.timing import Line, drifting_beats, near, steady_beats
from hpr_engine.music.tonality import estimate_key

_TEMPOS = np.geomspace(50, 220, 600)
_USUAL_BPM, _OCTAVES = 125, 1.05  # the centre and the spread of the tempos that are expected
_LEAST_HINT, _MOST_HINT = 30, 300  # BPM
_HINT_FIT = 0.6  # of the best salience, which a hint must reach
_LOOP_BEATS = np.array([4, 8, 16, 32])
# A tempo at which the recording is that many beats long is favoured, and more so the shorter it is.
_LOOP_BONUS = ((2, 4, 12), (2.5, 1.6, 1.25))  # seconds, and factors
_LEAST_LOOP_EVIDENCE = 0.2  # less than otherwise, since beats that fill a loop are evidence too
_LEAST_RISE = 0.075  # of the spectrum, on the stronger beats
_OPENING_BONUS, _TRIPLE_COST = 0.7, 0.3  # in standard deviations of the accents
_ON_TIME = 0.04  # seconds within which the first sound counts as on a beat
_ROUNDING_SLACK = 0.002  # seconds that a beat may be moved for the sake of a whole tempo
_EDGE = 4  # rows at each end, in which the cut itself may look like a hit


def estimate_grid(
    features: Features, *, bpm: float | None = None, loop: bool = False
) -> BeatGrid | None:
    """The beats and bars, or None if there is no pulse.

    `bpm` is the tempo that the file claims, which is believed if it fits the sound. `loop` says
    that the file calls itself a loop; it is then enough that the tempo fits its length.
    """
    duration = features.duration
    if bpm is not None and not _LEAST_HINT <= bpm <= _MOST_HINT:
        bpm = None
    if loop and bpm and (beats := _beats_in_loop(duration, 0, 60 / bpm)):
        return BeatGrid.steady(bpm, 0, beats * 60 / bpm, _loop_metre(beats))
    if duration < 1:
        return None
    rises = features.rises.copy()
    rises[:_EDGE] = np.minimum(rises[:_EDGE], rises[_EDGE:-_EDGE].max(axis=0))
    rises[-_EDGE:] = 0
    whole, bass, middle = map(pulse.standardised, rises.T)
    onsets = whole + 0.5 * bass
    tempo, clarity = _choose_tempo(onsets, bass - middle, duration, bpm)
    periods, in_passages = pulse.local_periods(onsets, bass - middle, pulse.ROWS_PER_MINUTE / tempo)
    rough = pulse.follow_beats(_beat_strength(onsets, features), periods)

    # The grid leaves out silence before the music and the ringing after it.
    rise = rises[:, 0]
    playing = np.flatnonzero(rise >= 0.1 * np.quantile(rise, 0.995))
    start, stop = (float(row / ROWS_PER_SECOND) for row in playing[[0, -1]])
    stop = min(stop + _ON_TIME, duration)
    rough = rough[(rough > start - _ON_TIME) & (rough < stop)]
    # A drone may repeat very well, but it hardly rises.
    if len(rough) < 3 or np.quantile(rise[near(rise, rough)], 0.75) < _LEAST_RISE:
        return None
    evidence = max(pulse.evidence(clarity, stop - start), in_passages)
    line = steady_beats(features, rough)
    beats = _beats_in_loop(duration, line.origin, line.period) if start < _ON_TIME else 0
    is_loop = beats in (*_LOOP_BEATS, 6) and (line.fits or beats <= 16)
    if is_loop and evidence > _LEAST_LOOP_EVIDENCE:
        return BeatGrid.steady(60 * beats / duration, 0, duration, _loop_metre(beats))
    if evidence < pulse.LEAST_EVIDENCE:
        return None
    if line.fits:
        grid = _steady_grid(line, start, stop)
    else:
        grid = BeatGrid(tuple(drifting_beats(features, rough).round(4)), len(rough))
    return _with_bars(grid, features, bass - 0.5 * middle, start)


def _choose_tempo(
    onsets: Curve, kick_less_snare: Curve, duration: float, hint: float | None
) -> tuple[float, float]:
    """The likeliest tempo, and the highest salience of any."""
    of_loops = 60 * _LOOP_BEATS / duration
    of_loops = of_loops[(of_loops > _TEMPOS[0]) & (of_loops < _TEMPOS[-1])]
    tempos = np.r_[of_loops, _TEMPOS, hint or _USUAL_BPM]
    scores = pulse.salience(onsets, kick_less_snare, pulse.ROWS_PER_MINUTE / tempos)
    if hint and scores[-1] > _HINT_FIT * scores.max():
        return hint, scores.max()
    likelihood = scores * np.exp(-0.5 * (np.log2(tempos / _USUAL_BPM) / _OCTAVES) ** 2)
    likelihood[: len(of_loops)] *= np.interp(duration, *_LOOP_BONUS)
    return tempos[likelihood.argmax()], scores.max()


def _beat_strength(onsets: Curve, features: Features) -> Curve:
    """How much each row is like a beat: by its onset, and by a change of harmony."""
    rows = np.arange(len(onsets))
    harmony = np.interp(rows, rows[::CHROMA_STEP], _change(features.chroma[:, 0], 6))
    strength = pulse.smoothed(onsets + 0.4 * pulse.standardised(harmony))
    # Compressed, so that a few loud offbeats do not outweigh many plain beats.
    return np.sign(strength) * np.abs(strength / (strength.std() + 1e-9)) ** 0.6


def _beats_in_loop(duration: float, origin: float, period: float) -> int:
    """How many beats fill the recording exactly; 0 unless one falls on each of its ends."""
    count = round(duration / period)
    if count < 2 or abs(math.remainder(origin, period)) > _ON_TIME:
        return 0
    slack = 0.01 + 0.12 / count  # seconds: few beats give a rough period
    return count if abs(count * period - duration) < slack else 0


def _loop_metre(beats: int) -> int:
    return 3 if beats % 3 == 0 and beats % 4 else 4


def _steady_grid(line: Line, start: float, stop: float) -> BeatGrid:
    """Beats from `start` to `stop`, at a whole number of BPM if that moves none audibly."""
    origin, period, _ = line
    centre = origin + period * round(((start + stop) / 2 - origin) / period)
    whole = 60 / round(60 / period)
    if abs(whole / period - 1) * (stop - start) / 2 < _ROUNDING_SLACK:
        period = whole
    # A hit on the very first sample may be measured as just before it.
    first = centre - period * math.floor((centre - max(start - _ON_TIME, -0.005)) / period)
    return BeatGrid.steady(60 / period, max(first, 0), stop)


def _with_bars(grid: BeatGrid, features: Features, kick: Curve, start: float) -> BeatGrid:
    """Bars of three or four, which begin where the harmony changes and the bass drum plays.

    Music that begins on a beat, at `start` seconds, mostly begins with a bar.
    """
    beats, chroma = grid.beats, features.chroma
    starts = (beats * ROWS_PER_SECOND / CHROMA_STEP).round().astype(int).clip(0, len(chroma) - 1)
    treble, bass = np.add.reduceat(chroma, starts).swapaxes(0, 1)
    cues = [_change(treble, 1), _change(treble, 2), _change(treble, 4), _change(bass, 2)]
    *changes, kicks = (
        (cue - cue.mean()) / (cue.std() + 0.01) for cue in (*cues, kick[near(kick, beats)])
    )
    # With drums alone, a change of chroma is only a change of drum.
    accent = kicks + np.sum(changes, axis=0) * (1 if estimate_key(features) else 0.1)
    # Where an excerpt cuts into a song, drifting beats may have been drawn to the cut.
    opening = _OPENING_BONUS * (beats[0] < start + _ON_TIME and (start > 0 or grid.is_steady))
    scores = {
        (metre, first): accent[first::metre].mean() + opening * (first == 0) - cost
        for metre, cost in ((4, 0), (3, _TRIPLE_COST))
        for first in range(min(metre, len(beats)))
    }
    metre, first = max(scores, key=scores.__getitem__)
    return replace(grid, beats_per_bar=metre, bar_one=first)


def _change(chroma: Curve, length: int) -> Curve:
    """The cosine distance between the `length` rows before each row and those from it on."""
    sums = np.cumsum(np.pad(chroma, ((length + 1, length - 1), (0, 0))), axis=0, dtype=np.float64)
    windows = sums[length:] - sums[:-length]
    before, after = windows[:-length], windows[length:]
    floor = 1e-3 * np.mean(windows**2) * 12 + 1e-20  # near silence, nothing changes
    inner, first, second = (
        np.einsum("rc,rc->r", a, b) + floor
        for a, b in ((before, after), (before, before), (after, after))
    )
    change = 1 - inner / np.sqrt(first * second)
    change[0] = np.median(change)  # nothing comes before it to compare with
    return change
