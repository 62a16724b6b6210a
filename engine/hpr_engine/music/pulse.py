"""Finds a tempo, and follows the beats at about that tempo. Periods are in rows."""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.music.features import ROWS_PER_SECOND, Curve, running_mean
from hpr_engine.music.grid import Times

ROWS_PER_MINUTE = 60 * ROWS_PER_SECOND
LEAST_EVIDENCE = 0.55  # of a pulse
_PASSAGE_SECONDS = 10
_TEMPO_CHANGE = 1.45  # the largest ratio, which stops short of mistaking triplets for the beat
_DRIFT = 1.25  # the ratio by which the tempo may stray within a passage
# What a beat costs, times the squared log ratio of its period to the last and to the usual one.
_CHANGE_COST, _STRAY_COST = 2000, 40
_PAUSE_COST = 8  # of a beat that breaks step, being from 0.6 to 1.6 periods after the last


def standardised(curve: Curve) -> Curve:
    """Less its mean over a second, and divided by its RMS over four."""
    curve = curve - running_mean(curve, ROWS_PER_SECOND)
    power = running_mean(curve**2, 4 * ROWS_PER_SECOND)
    return curve / np.sqrt(power + 0.05 * power.mean() + 1e-12)  # a pause stays quiet


def smoothed(curve: Curve) -> Curve:
    """Blurred by 15 ms, so that hits a little early or late still line up."""
    bell = np.exp(-0.5 * (np.arange(-6, 7) / 1.5) ** 2)
    return np.convolve(curve, (bell / bell.sum()).astype(np.float32), "same")


def salience(onsets: Curve, kick_less_snare: Curve, periods: Curve) -> Curve:
    """How well each period would serve as the beat, from about 0 for no pulse to about 1."""
    repeats = _autocorrelation(onsets, periods[:, None] * [1, 2, 3, 4, 8, 1 / 2, 1 / 3, 1 / 4])
    beat, two, three, four, eight, half, third, quarter = repeats.T
    # A clip may be too short to show the longer repeats. The shorter ones then stand in.
    beat = np.nan_to_num(beat)
    two = np.where(np.isnan(two), beat, two)
    bar = np.where(np.isnan(three), two, np.fmax.reduce([three, four, eight]))
    divided = np.nan_to_num(np.fmax(half, third) + quarter)
    across, back = _autocorrelation(kick_less_snare, periods[:, None] * [1, 2]).T
    backbeat = np.nan_to_num(back - across)
    score = (beat + two + 1.5 * bar + 0.15 * divided + 0.3 * backbeat) / 3.5
    # Twice a metronome's tempo repeats as well, but has nothing on every second beat.
    return score * np.interp(beat / np.maximum(two, 1e-3), [0, 0.2], [0.6, 1])


def evidence(best_salience: float, seconds: float) -> float:
    """How surely there is a pulse. Repeats that come by chance fade with the root of the length."""
    return best_salience * (np.sqrt(min(seconds, 45)) - 0.75)


def local_periods(onsets: Curve, kick_less_snare: Curve, period: float) -> tuple[Curve, Curve]:
    """Each row's period, and the `evidence` of a pulse in the passage around it.

    The period is `period`, unless a passage clearly has another. A short recording has no passages.
    """
    length = _PASSAGE_SECONDS * ROWS_PER_SECOND
    if len(onsets) < 4 * length:
        return np.full(len(onsets), period), np.zeros(len(onsets))
    ratios = np.geomspace(1 / _TEMPO_CHANGE, _TEMPO_CHANGE, 151)
    periods, evidences = [], []
    for rows in np.array_split(np.arange(len(onsets)), 4 * len(onsets) // length):
        first = np.clip(rows[len(rows) // 2] - length // 2, 0, len(onsets) - length)
        passage = slice(first, first + length)  # around these rows, so passages overlap
        scores = salience(onsets[passage], kick_less_snare[passage], period * ratios)
        evidences.append(np.full(len(rows), evidence(scores.max(), _PASSAGE_SECONDS)))
        kept = scores[abs(ratios - 1) < 0.04].max() > 0.4 * scores.max()
        changed = evidences[-1][0] > LEAST_EVIDENCE and not kept
        periods.append(np.full(len(rows), period * (ratios[scores.argmax()] if changed else 1)))
    return np.concatenate(periods), np.concatenate(evidences)


def follow_beats(strength: Curve, local: Curve) -> Times:
    """The beats, in seconds, that best combine high `strength` with an even pace.

    `local` is the expected period at each row. The search runs on a clock that makes it constant.
    """
    period, rows = np.median(local), np.arange(len(strength))
    clock = np.cumsum(period / local) - period / local[0]
    places = np.interp(np.arange(int(clock[-1]) + 1), clock, rows)
    periods = np.arange(int(period / _DRIFT), int(period * _DRIFT) + 2)
    logs = np.log(periods / period)
    costs = _CHANGE_COST * (logs[:, None] - logs) ** 2 + _STRAY_COST * logs[:, None] ** 2
    return places[_best_path(np.interp(places, rows, strength), periods, costs)] / ROWS_PER_SECOND


def _autocorrelation(curve: Curve, lags: Curve) -> Curve:
    """At any lags, from -1 to 1; NaN where too little of the curve would overlap."""
    from scipy.fft import irfft, next_fast_len, rfft

    longest = min(int(lags.max()) + 1, int(0.6 * len(curve)))
    size, known = next_fast_len(len(curve) + longest, real=True), np.arange(longest + 1)
    products = irfft(np.abs(rfft(smoothed(curve), size)) ** 2, size)[known] / (len(curve) - known)
    return np.interp(lags, known, products / (products[0] + 1e-12), right=np.nan)


@kernel
def _best_path(strength: Curve, periods: NDArray[np.int64], costs: Curve) -> NDArray[np.int64]:
    """A Viterbi search over a beat's row and the period that led to it.

    `costs[a, b]` is the price of period a after period b. After a pause the period is as before.
    """
    usual = np.sqrt(periods[0] * periods[-1])
    rows, shortest, memory = len(strength), int(0.6 * usual), int(1.6 * usual) + 1
    scores = np.zeros((memory, len(periods)))  # a ring: only the last beat's worth is needed
    previous = np.zeros((rows, len(periods)), np.uint8)
    gaps = np.zeros((rows, len(periods)), np.uint8)  # by how much a pause exceeds `shortest`
    best, last_row, last_period = -np.inf, 0, 0
    for row in range(rows):
        for now, period in enumerate(periods):
            score = 0.0
            if row >= period:
                earlier, score = scores[(row - period) % memory], -np.inf
                for before in range(len(periods)):
                    if earlier[before] - costs[now, before] > score:
                        score, previous[row, now] = earlier[before] - costs[now, before], before
                for gap in range(shortest + 1, min(memory, row)):
                    paused = scores[(row - gap) % memory, now] - costs[now, now] - _PAUSE_COST
                    if paused > score:
                        score, previous[row, now], gaps[row, now] = paused, now, gap - shortest
            score += strength[row]
            scores[row % memory, now] = score
            if row + period >= rows and score > best:
                best, last_row, last_period = score, row, now
    path, count = np.empty(rows // shortest + 1, np.int64), 0
    while last_row >= 0:
        path[count] = last_row
        count += 1
        pause = gaps[last_row, last_period]
        step = shortest + pause if pause else periods[last_period]
        last_row, last_period = last_row - step, previous[last_row, last_period]
    return path[:count][::-1]
