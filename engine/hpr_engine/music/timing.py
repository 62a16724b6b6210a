"""Moves roughly placed beats onto the hits, and tells whether one exact tempo fits them all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.music.features import ROWS_PER_SECOND, Curve, Features
from hpr_engine.music.grid import Times

_REACH = np.arange(-3, 4)  # rows around a beat in which its hit is looked for
_PHRASE = 8  # beats that are judged together, so that one loose hit is no drift
# In music made to a click, the usual phrase is tight on the grid. A few lag, as a bass may behind
# a drum, but hardly any is loose. In seconds:
_TIGHT, _LOOSE = 0.008, 0.03
_NO_HIT = 0.05  # as a weight
_PAUSE = 0.15  # of a beat: one that is this much longer or shorter than those around it


class Line(NamedTuple):
    """Evenly spaced beats, in seconds. `fits` is false where the music drifts away from them."""

    origin: float
    period: float
    fits: bool


def near(curve: Curve, times: Times) -> NDArray[np.int64]:
    """The row around each time at which the curve is highest."""
    rows = (times[:, None] * ROWS_PER_SECOND).astype(int) + _REACH
    rows = rows.clip(0, len(curve) - 1)
    return rows[np.arange(len(rows)), curve[rows].argmax(axis=1)]


def hits_near(features: Features, times: Times) -> tuple[Times, Curve]:
    """The sharpest attack around each time, and its weight: 1 for a clear one, 0 for none."""
    rows = near(features.attacks, times)
    sharpness = features.attacks[rows]
    weights = np.minimum(sharpness / (np.quantile(sharpness, 0.75) + 1e-20), 1)
    hits = rows / ROWS_PER_SECOND + features.attack_ms[rows] / 1000
    return np.where(weights > _NO_HIT, hits, times), weights


def pauses(beats: Times) -> NDArray[np.int64]:
    """The indexes of the beats after which the music breaks step."""
    lengths = np.diff(beats)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(lengths, 2, "reflect"), 5)
    return np.flatnonzero(abs(lengths / np.median(around, axis=1) - 1) > _PAUSE)


def drifting_beats(features: Features, rough: Times) -> Times:
    """The beats on their hits, evened out a little as a listener would, but not across a pause."""
    hits, weights = hits_near(features, rough)
    even = (weights[:-2] > _NO_HIT) & (weights[2:] > _NO_HIT) | (weights[1:-1] <= _NO_HIT)
    even &= ~np.isin(np.arange(1, len(hits) - 1), pauses(rough)[:, None] + [0, 1])
    hits[1:-1] += even * np.diff(hits, 2) / 4
    return hits


def steady_beats(features: Features, rough: Times) -> Line:
    """The one tempo that best fits the hits around the rough beats."""
    hits, weights = hits_near(features, rough)
    origin, period = _fit_outwards(features, hits, weights)
    # Half a beat off is no drift: the rough beats can slip onto the offbeat in a break.
    off = (hits - origin + period / 4) % (period / 2) - period / 4
    phrases = np.array_split(np.arange(len(hits)), max(len(hits) // _PHRASE, 1))
    clear = [phrase for phrase in phrases if np.median(weights[phrase]) > 0.25] or phrases
    lags = [abs(np.median(off[phrase])) for phrase in clear]
    misses = [np.median(abs(off[phrase])) for phrase in clear]
    fits = np.quantile(lags, 0.5, method="lower") < _TIGHT and np.quantile(misses, 0.95) < _LOOSE
    slipped = np.cos(2 * np.pi * (hits - origin) / period) < 0
    moved = fits and _plays_alike(features, hits[slipped], hits[~slipped], period)
    return Line(
        float(origin + (slipped.mean() > 0.5) * period / 2), period, bool(fits and not moved)
    )


def _plays_alike(features: Features, some: Times, others: Times, period: float) -> bool:
    """Whether two sets of beats stand out from their offbeats in the same way.

    If they lie half a beat apart, the music itself has then moved, as it does after a pause.
    """
    if min(len(some), len(others)) < 2 * _PHRASE:
        return False
    rises = features.rises / (features.rises.mean(axis=0) + 1e-9)
    first, second = (
        np.array([rises[near(rises[:, 0], beats + lag)].mean(axis=0) for lag in (0, period / 2)])
        for beats in (some, others)
    )
    return bool(np.linalg.norm(first - second) < 0.5 * np.linalg.norm(first - second[::-1]))


def _fit_outwards(features: Features, hits: Times, weights: Curve) -> tuple[float, float]:
    """A line through the clearest phrases' hits, then through twice as many, until it has all.

    Each line says where to look for the next hits, so no beat is miscounted across a break.
    """
    count = min(2 * _PHRASE, len(hits))
    first = int(np.convolve(weights, np.ones(count), "valid").argmax())
    seed = slice(first, first + count)
    origin, period = _fit_line(np.arange(count) - count // 2, hits[seed], weights[seed])
    while count < 4 * len(hits):
        numbers = np.arange(-count, count)
        times = origin + period * numbers
        inside = (times > hits[0] - period / 2) & (times < hits[-1] + period / 2)
        origin, period = _fit_line(numbers[inside], *hits_near(features, times[inside]))
        count *= 2
    return origin, period


def _fit_line(numbers: NDArray[np.int64], hits: Times, weights: Curve) -> tuple[float, float]:
    """Origin and period by least squares, in which hits far from the line count less and less."""
    error = np.zeros(len(hits))
    for tolerance in (1, 0.02, 0.01, 0.005, 0.005, 0.003):  # seconds
        trust = (weights + 1e-3) / (1 + (error / tolerance) ** 2)
        period, origin = np.polyfit(numbers, hits, 1, w=np.sqrt(trust))
        error = hits - origin - period * numbers
    return float(origin), float(period)
