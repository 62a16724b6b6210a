"""Finds changes and dropouts in recorded playback, by comparing it with what should have played."""

import math

import numpy as np
from scipy import signal

from hpr_engine.source import Samples

SAME = 1e-5  # the largest difference between samples that count as equal
_SNIPPET = 256


def locate(snippet: Samples, reference: Samples) -> int:
    """The frame of `reference` at which `snippet` fits best, by its first channel."""
    wanted, whole = snippet[:, 0].astype(np.float64), reference[:, 0].astype(np.float64)
    energy = np.concatenate([[0], np.cumsum(whole**2)])
    overlap = signal.fftconvolve(whole, wanted[::-1], "valid")
    return int(np.argmin(energy[len(wanted) :] - energy[: -len(wanted)] - 2 * overlap))


def change_point(heard: Samples, before: Samples, after: Samples) -> float:
    """The frame of `heard` that is half way from one version of the music to the other.

    The versions are longer than `heard`. It is infinite if `heard` does not end as `after` does.
    """
    first = locate(heard[-_SNIPPET:], after) + _SNIPPET - len(heard)
    before, after = (version[max(first, 0) :][: len(heard)] for version in (before, after))
    if first < 0 or np.abs(heard - after)[-_SNIPPET:].max() > SAME:
        return math.inf
    nearer_before = ((heard - after) ** 2 - (heard - before) ** 2).sum(axis=1, dtype=np.float64)
    return int(np.argmax(np.cumsum(nearer_before)))


def count_dropouts(heard: Samples, reference: Samples) -> int:
    """How often `heard` stops being `reference`, sample for sample, by a gap, a skip or a fade."""
    dropouts, start, on_track = 0, 0, True
    while start + _SNIPPET <= len(heard):
        rest = heard[start:]
        if rest[:_SNIPPET].any():
            expected = reference[locate(rest[:_SNIPPET], reference) :][: len(rest)]
            wrong = np.abs(rest[: len(expected)] - expected).max(axis=1) > SAME
            good = int(np.argmax(wrong)) if wrong.any() else len(expected)
        else:
            good = 0
        if good == len(rest):
            break
        dropouts += on_track or good >= _SNIPPET
        on_track = False
        start += good + _SNIPPET
    return dropouts


def departure(heard: Samples, reference: Samples) -> float:
    """The frame at which `heard` stops being `reference`. It is infinite if it never was, or is."""
    expected = reference[locate(heard[:_SNIPPET], reference) :][: len(heard)]
    wrong = np.flatnonzero(np.abs(heard[: len(expected)] - expected).max(axis=1) > SAME)
    return int(wrong[0]) if len(wrong) and wrong[0] >= _SNIPPET else math.inf


def count_gaps(heard: Samples) -> int:
    """How often music falls to digital silence."""
    return int(np.count_nonzero(np.diff((~heard.any(axis=1)).astype(int), prepend=0) == 1))
