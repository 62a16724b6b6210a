"""A novelty curve, which peaks where the spectrum suddenly rises, and the onsets at its peaks."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.analysis.curves import (
    SILENCE,
    Curves,
    Excerpt,
    Values,
    band_weights,
    pool,
    power_spectrogram,
)
from hpr_engine.dsp.stft import frame_length
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.separation import separate_region
from hpr_engine.source import Samples, Source

NOVELTY_METHOD = make_method(DEFAULT_METHOD)

_FRAME_MS = 23.0
_STEPS_PER_FRAME = 4
_BANDS, _LOWEST_HZ, _HIGHEST_HZ = 36, 30.0, 11_000.0
_RISE_STEPS = 2
_HOLD_MS = 30.0  # longer than the period of a bass note, whose ripple must not count as rises
_FLOOR_DB = -50.0  # under the loudest moment nearby; quieter bands count as empty
_FULL_RISE_DB = 30.0  # a rise of this much in every band is a novelty of 1
_MOST_STEM_RISE = 2.0  # times the mixture's rise

# How far to look to either side: for what is loud, for the local mean, and for a higher peak.
_NEARBY_MS, _MEAN_MS, _PEAK_MS = 1500.0, 100.0, 35.0
_EDGE_MS = 60.0  # how far the cut at either end of a recording splashes into it
_OPENED_MS = 600.0  # how long the cut at the start, as an attack, lets more into the stem

_LEAST_PEAK = 0.05  # steady noise stays under this
_LEAST_SHARE = 0.15  # of the highest peak nearby


def novelty_step(rate: int) -> int:
    """Samples between the values of `novelty`."""
    return frame_length(_FRAME_MS, rate) // _STEPS_PER_FRAME


def novelty(mixture: Samples, rate: int, percussive: Samples | None = None) -> Values:
    """The rectified rise of the log spectrum, less its local mean, from 0 to 1.

    Value t is centred on t * `novelty_step`. With `percussive`, the curve is of that stem, and
    the mixture only says what is loud and what is a real change.
    """
    bands = _band_power(mixture, rate)
    loudest = _around(bands.sum(axis=1), _steps(_NEARBY_MS, rate)).max(axis=1)
    floor = np.maximum(loudest * np.float32(10 ** (_FLOOR_DB / 10)), SILENCE)[:, None]
    rise = _rise(bands, floor, rate)
    if percussive is not None:
        # A mask that opens on a sound which has not changed makes a rise in the stem alone.
        rise[_steps(_OPENED_MS, rate) :] *= _MOST_STEM_RISE
        rise = np.minimum(_rise(_band_power(percussive, rate), floor, rate), rise)
    rise[-_steps(_EDGE_MS, rate) :] = 0
    return np.clip(rise - _around(rise, _steps(_MEAN_MS, rate)).mean(axis=1), 0, 1)


def pick_onsets(curve: Values, rate: int) -> NDArray[np.intp]:
    """The indices of the clear peaks of a novelty curve."""
    span = _steps(_PEAK_MS, rate)
    peaks = np.flatnonzero(curve >= _LEAST_PEAK)
    if len(peaks) == 0:
        return peaks
    peaks = peaks[_around(curve, span)[peaks].argmax(axis=1) == span]  # of equals, the first
    strongest = _around(curve, _steps(_NEARBY_MS, rate)).max(axis=1)
    return peaks[curve[peaks] >= _LEAST_SHARE * strongest[peaks]]


def novelty_excerpt(source: Source, start: int, stop: int | None) -> Excerpt:
    """What must be measured for a region's novelty."""
    step = novelty_step(source.rate)
    reach = (_steps(_NEARBY_MS + _MEAN_MS, source.rate) + _STEPS_PER_FRAME) * step
    return Excerpt.around(source, start, stop, step=step, reach=reach)


def novelty_region(
    source: Source,
    start: int = 0,
    stop: int | None = None,
    *,
    method: Method | None = NOVELTY_METHOD,
) -> Curves:
    """Novelty of a region's percussive stem, or of the unseparated sound if `method` is None."""
    excerpt = novelty_excerpt(source, start, stop)
    span = excerpt.start, excerpt.stop
    stem = None if method is None else separate_region(source, method, *span).percussive
    return excerpt.curves(novelty(source.read(*span), source.rate, stem))


def _band_power(audio: Samples, rate: int) -> Values:
    step = novelty_step(rate)
    frame = step * _STEPS_PER_FRAME
    bands = pool(power_spectrogram(audio, frame, step), _mel_weights(frame, rate))
    # The first frames hang over the start, where a sound that is already under way is cut.
    first_whole = min(_STEPS_PER_FRAME // 2, len(bands) - 1)
    bands[:first_whole] = bands[first_whole]
    return bands


def _rise(bands: Values, floor: Values, rate: int) -> Values:
    """How far each row stands above the rows just before it, averaged over bands."""
    hold = _steps(_HOLD_MS, rate)
    # Nothing precedes the start. What follows stands in, so a hit there counts and a tone does not.
    following = bands[_steps(_EDGE_MS, rate) :][: _steps(_MEAN_MS, rate)]
    stand_in = (following if len(following) else bands).max(axis=0)
    padded = np.concatenate([np.tile(stand_in, (_RISE_STEPS + hold - 1, 1)), bands])
    before = np.maximum.reduce([padded[lag : lag + len(bands)] for lag in range(hold)])
    rise_db = 10 * np.log10((bands + floor) / (before + floor))
    return np.maximum(rise_db, 0).mean(axis=1) / _FULL_RISE_DB


@lru_cache(maxsize=4)
def _mel_weights(frame: int, rate: int) -> Values:
    edges = np.geomspace(700 + _LOWEST_HZ, 700 + _HIGHEST_HZ, _BANDS + 1) - 700
    return band_weights(edges[edges <= rate / 2], frame, rate)


def _steps(duration_ms: float, rate: int) -> int:
    return round(duration_ms * rate / 1000 / novelty_step(rate))


def _around(curve: Values, span: int) -> Values:
    """A view with a row for each value: it and `span` neighbours a side, zero past the ends."""
    return sliding_window_view(np.pad(curve, span), 2 * span + 1)
