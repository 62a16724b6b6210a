"""How close estimates come to known parts, in dB. Signals are (frames, channels)."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from hpr_engine.dsp.stft import Stft, frame_length
from hpr_engine.source import Samples


class BssScores(NamedTuple):
    """BSS Eval's ratios of source to distortion, to interference and to artefacts."""

    sdr: float
    sir: float
    sar: float


def plain_sdr(part: Samples, estimate: Samples) -> float:
    """The part's energy over the error's. Unlike BSS Eval it forgives no gain or filtering."""
    return _decibels(_inner(part, part), _inner(part - estimate, part - estimate))


def lift(part: Samples, rest: Samples, estimate: Samples) -> float:
    """How far doubling the estimate raises the part against the rest; 6.02 dB is perfect."""
    remix = part + rest + estimate
    overlap = _inner(part, rest)
    products = [[_inner(part, part), overlap], [overlap, _inner(rest, rest)]]
    a, b = np.linalg.lstsq(products, [_inner(part, remix), _inner(rest, remix)])[0]
    return _decibels(a * a, b * b)


def has_bss_eval() -> bool:
    """Whether the optional library behind `bss_eval` is installed."""
    return find_spec("mir_eval") is not None and find_spec("mir_eval.separation") is not None


def bss_eval(parts: Sequence[Samples], estimates: Sequence[Samples]) -> list[BssScores]:
    """BSS Eval (Vincent et al. 2006) without permutation, averaged over the channels.

    A silent estimate has no score, and gets NaN.
    """
    from mir_eval.separation import bss_eval_sources

    scores = np.full((parts[0].shape[1], len(parts), 3), np.nan)
    for channel, rows in enumerate(scores):
        present = [index for index, part in enumerate(parts) if part[:, channel].any()]
        if not present:
            continue
        known = np.array([parts[index][:, channel] for index in present], np.float64)
        found = np.array([estimates[index][:, channel] for index in present], np.float64)
        silent = np.array([not row.any() for row in found])
        found[silent] = known[silent]  # mir_eval refuses silence; each row is scored by itself
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # the extra pins a version that has it
            ratios = np.transpose(bss_eval_sources(known, found, compute_permutation=False)[:3])
        rows[present] = np.where(silent[:, None], np.nan, ratios)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about a part with no score at all
        return [BssScores(*map(float, row)) for row in np.nanmean(scores, axis=0)]


def ideal_binary_estimates(parts: Sequence[Samples], rate: int) -> list[Samples]:
    """What a binary mask can do at best: each cell of the mixture goes to its loudest part."""
    frame = frame_length(46, rate)
    stft = Stft(frame, frame // 4)
    estimates = [np.empty_like(part) for part in parts]
    for channel in range(parts[0].shape[1]):
        signals = [part[:, channel] for part in parts]
        mixture = stft.analyse(np.sum(signals, axis=0))
        loudest = np.argmax([stft.analyse(signal).magnitude for signal in signals], axis=0)
        for index, estimate in enumerate(estimates):
            estimate[:, channel] = mixture.masked((loudest == index).astype(np.float32))
    return estimates


def _inner(first: Samples, second: Samples) -> float:
    return float(np.sum(first * second, dtype=np.float64))


def _decibels(power: float, reference: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(np.float64(power) / reference))
