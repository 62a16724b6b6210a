"""Finds a recording's beat grid: whether it has a pulse, its tempo, its beats and its bars."""

import math

import numpy as np

from hpr_engine.music import pulse
from hpr_engine.music.features import (
    CHROMA_STEP,
    ROWS_PER_SECOND,
    Curve,
    Features,
    chroma_change,
    running_mean,
)
from hpr_engine.music.grid import BeatGrid, Times
from hpr_engine.music.metre import loop_metre, with_bars
from hpr_engine.music.timing import Line, drifting_beats, near, steady_beats

_TEMPOS = np.geomspace(50, 220, 600)
_USUAL_BPM, _OCTAVES = 125, 1.05  # the centre and the spread of the tempos that are expected
CLAIMED_BPM = 30, 300  # a claim outside this range is passed over
# Of the best salience, what a hint must reach; or its half, as half time leaves beats empty.
_HINT_FIT, _HALF_HINT_FIT = 0.6, 0.95
_NEAR_HINT = np.linspace(0.985, 1.015, 13)  # since a claimed tempo is often rounded
_LOOP_BEATS = np.array([4, 8, 16, 32])
# A tempo at which the recording is that many beats long is favoured, and more so the shorter it is.
_LOOP_BONUS = ((2, 4, 12), (2.5, 1.6, 1.25))  # seconds, and factors
_LEAST_LOOP_EVIDENCE = 0.2  # less than otherwise, since beats that fill a loop are evidence too
_LEAST_RISE = 0.075  # of the spectrum, on the stronger beats
_LEAST_SECONDS = 1  # in which a pulse can show
_LEAST_PULSE_SECONDS = 15  # of clear beats, in a recording that has none otherwise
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
    if bpm is not None and not CLAIMED_BPM[0] <= bpm <= CLAIMED_BPM[1]:
        bpm = None
    if loop and bpm and (beats := _beats_in_loop(duration, 60 / bpm)):
        return BeatGrid.steady(bpm, 0, beats * 60 / bpm, loop_metre(beats))
    if duration < _LEAST_SECONDS:
        return None
    rise, onsets, kick_less_snare = _onset_curves(features)
    tempo, clarity = _choose_tempo(onsets, kick_less_snare, duration, bpm)
    periods, passages = pulse.local_periods(onsets, kick_less_snare, pulse.ROWS_PER_MINUTE / tempo)
    rough = pulse.follow_beats(_beat_strength(onsets, features), periods)

    # The grid leaves out silence before the music and the ringing after it.
    playing = np.flatnonzero(rise >= 0.1 * np.quantile(rise, 0.995))
    start, stop = (float(row / ROWS_PER_SECOND) for row in playing[[0, -1]])
    stop = min(stop + _ON_TIME, duration)
    rough = rough[(rough > start - _ON_TIME) & (rough < stop)]
    if len(rough) < 3:
        return None
    clear = _clear_beats(rough, rise, passages)
    # A drone may repeat very well, but it hardly rises.
    if not len(clear) and np.quantile(rise[near(rise, rough)], 0.75) < _LEAST_RISE:
        return None
    evidence = max(pulse.evidence(clarity, stop - start), float(np.median(passages)))
    line = steady_beats(features, clear if len(clear) else rough)
    if evidence > _LEAST_LOOP_EVIDENCE and (beats := _beats_if_loop(line, start, stop, duration)):
        return BeatGrid.steady(60 * beats / duration, 0, duration, loop_metre(beats))
    if evidence < pulse.LEAST_EVIDENCE and not len(clear):
        return None
    if line.fits:
        grid = _steady_grid(line, start, stop)
    else:
        grid = BeatGrid(tuple(drifting_beats(features, rough).round(4)), len(rough))
    # Where an excerpt cuts into a song, drifting beats may have been drawn to the cut.
    opens_on_a_beat = grid.beats[0] < start + _ON_TIME and (start > 0 or grid.is_steady)
    return with_bars(grid, features, bool(opens_on_a_beat))


def tempo_lead(features: Features, bpm: float) -> float:
    """How likely a tempo is, over how likely the best of the clearly different ones is."""
    if features.duration < _LEAST_SECONDS:
        return 0
    _, onsets, kick_less_snare = _onset_curves(features)
    scores = pulse.salience(onsets, kick_less_snare, pulse.ROWS_PER_MINUTE / _TEMPOS)
    likelihood, same = scores * _expected(_TEMPOS), abs(_TEMPOS / bpm - 1) < 0.06
    return float(likelihood[same].max(initial=0) / likelihood[~same].max(initial=1e-6))


def fills_a_loop(duration: float, bpm: float) -> bool:
    """Whether a recording is one, two, four or eight bars long at this tempo."""
    return _beats_in_loop(duration, 60 / bpm) in _LOOP_BEATS


def _beats_in_loop(duration: float, period: float) -> int:
    """How many beats of `period` seconds fill a recording exactly; 0 if no whole number does."""
    count = round(duration / period)
    # Few beats give a rough period, and so more slack.
    return count if count >= 2 and abs(count * period - duration) < 0.01 + 0.12 / count else 0


def _onset_curves(features: Features) -> tuple[Curve, Curve, Curve]:
    """The spectrum's plain rise; and standardised, the onsets and the kick less the snare."""
    rises = features.rises.copy()
    rises[:_EDGE] = np.minimum(rises[:_EDGE], rises[_EDGE:-_EDGE].max(axis=0))
    rises[-_EDGE:] = 0
    whole, bass, middle = map(pulse.standardised, rises.T)
    return rises[:, 0], whole + 0.5 * bass, bass - middle


def _choose_tempo(
    onsets: Curve, kick_less_snare: Curve, duration: float, hint: float | None
) -> tuple[float, float]:
    """The likeliest tempo, and the highest salience of any."""
    of_loops = 60 * _LOOP_BEATS / duration
    of_loops = of_loops[(of_loops > _TEMPOS[0]) & (of_loops < _TEMPOS[-1])]
    tempos = np.r_[of_loops, _TEMPOS]
    scores = pulse.salience(onsets, kick_less_snare, pulse.ROWS_PER_MINUTE / tempos)
    if hint:
        for share, least in ((1, _HINT_FIT), (0.5, _HALF_HINT_FIT)):
            periods = pulse.ROWS_PER_MINUTE / (share * hint * _NEAR_HINT)
            fits = pulse.salience(onsets, kick_less_snare, periods)
            if fits.max() > least * scores.max():
                return hint * _NEAR_HINT[fits.argmax()], scores.max()
    likelihood = scores * _expected(tempos)
    likelihood[: len(of_loops)] *= np.interp(duration, *_LOOP_BONUS)
    return tempos[likelihood.argmax()], scores.max()


def _expected(tempos: Curve) -> Curve:
    """How usual each tempo is, from 0 to 1."""
    return np.exp(-0.5 * (np.log2(tempos / _USUAL_BPM) / _OCTAVES) ** 2)


def _beat_strength(onsets: Curve, features: Features) -> Curve:
    """How much each row is like a beat: by its onset, and by a change of harmony."""
    rows = np.arange(len(onsets))
    harmony = np.interp(rows, rows[::CHROMA_STEP], chroma_change(features.chroma[:, 0], 6))
    strength = pulse.smoothed(onsets + 0.4 * pulse.standardised(harmony))
    # Compressed, so that a few loud offbeats do not outweigh many plain beats.
    return np.sign(strength) * np.abs(strength / (strength.std() + 1e-9)) ** 0.6


def _clear_beats(rough: Times, rise: Curve, passages: Curve) -> Times:
    """The beats less an intro and an outro with no pulse; none if the pulse is never clear."""
    rows = near(rise, rough)
    struck = running_mean((rise[rows] > _LEAST_RISE).astype(np.float32), 8) > 0.4
    clear = np.flatnonzero(struck & (passages[rows] > 1.5 * pulse.LEAST_EVIDENCE))
    lasts = len(clear) * np.median(np.diff(rough)) > _LEAST_PULSE_SECONDS
    return rough[clear[0] : clear[-1] + 1] if lasts else rough[:0]


def _beats_if_loop(line: Line, start: float, stop: float, duration: float) -> int:
    """The beats in a loop whose hits run from `start` to `stop` seconds; 0 if it is no loop."""
    beats = _beats_in_loop(duration, line.period)
    if beats not in (*_LOOP_BEATS, 6) or not (line.fits or beats <= 16):
        return 0
    if start < _ON_TIME and abs(math.remainder(line.origin, line.period)) <= _ON_TIME:
        return beats
    # It may open with a rest, or stress the offbeats. Its hits then fall on its sixteenths.
    on_sixteenths = abs(math.remainder(line.origin, line.period / 4)) < _ON_TIME / 2
    fills = start + duration - stop < 1.5 * line.period
    return beats * (line.fits and on_sixteenths and fills and beats % 4 == 0)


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
