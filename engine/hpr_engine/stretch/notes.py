"""Finds the notes that lie in the percussive stem, so that they can move while the drums stay.

A small network, trained by `engine/training/notes.py`, judges each peak of the spectrum.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hpr_engine.dsp.stft import Signal
from hpr_engine.dsp.weights import read_weights
from hpr_engine.stretch.note_cues import AHEAD, BEHIND, maps_of, note_stft, peak_cues
from hpr_engine.stretch.sliding_buffer import SlidingBuffer

WEIGHTS = Path(__file__).with_name("notes.npz")
LAG_SECONDS = 0.29

# Log odds at which a peak moves whole, and less those at which it stays whole. Half of a peak
# would sound in two keys, so the step between is steep.
_SURE = 0.75


def note_odds(weights: Mapping[str, Any], cues: Any, shares: Any) -> Any:
    """Each peak's log odds of being a note. It takes PyTorch's tensors too, for training.

    The second layer also sees the frame's mean of the first, so a note's partials decide together.
    """
    own = (cues @ weights["cues"] + weights["first"]).clip(0)
    frame = shares[:, None] @ own
    both = (own @ weights["own"] + frame @ weights["frame"] + weights["second"]).clip(0)
    return (both @ weights["odds"] + weights["third"])[..., 0]


@cache
def _shipped_weights() -> dict[str, Signal]:
    return read_weights(WEIGHTS)


class NoteFinder:
    """Follows a song whose last rows are an empty stem and then the percussive one."""

    def __init__(self, song: SlidingBuffer, rate: int, channels: int) -> None:
        self._song, self._channels = song, channels
        self._stft, self._weights = note_stft(rate), _shipped_weights()
        self._next = -(-song.start // self._stft.hop) + 3  # the first frame not yet analysed
        # Of the latest frames, whose notes are not yet moved or which are context for those.
        self._spectra = np.zeros((channels, 0, self._stft.bins), np.complex64)
        self._maps = maps_of(self._spectra, self._spectra)

    def move_notes(self) -> None:
        """From the percussive stem to the empty one, up to `LAG_SECONDS` before the song's end."""
        stft, channels = self._stft, self._channels
        count = self._song.stop // stft.hop - 1 - self._next
        if count <= 0:
            return
        rows = self._song.span((self._next - 3) * stft.hop, self._song.stop)
        stems = rows.reshape(-1, channels, rows.shape[1])
        struck = stft.spectra(np.ascontiguousarray(stems[-1]), 3, 3 + count)
        maps = maps_of(struck, stft.spectra(stems.sum(axis=0), 2, 3 + count))
        maps = np.concatenate([self._maps, maps])
        spectra = np.concatenate([self._spectra, struck], axis=1)
        self._maps, self._spectra = maps[-BEHIND - AHEAD :], spectra[:, -BEHIND - AHEAD :]
        self._next += count
        if len(maps) > BEHIND + AHEAD:
            notes = spectra[:, BEHIND:-AHEAD] * self._masks(maps)
            stop = (self._next - AHEAD + 1) * stft.hop
            rows = self._song.span(stop - (notes.shape[1] + 3) * stft.hop, stop)
            stft.add_frames(notes, 2, rows[-2 * channels : -channels])
            whole = rows[:, : notes.shape[1] * stft.hop]  # later frames will add to the rest
            whole[-channels:] -= whole[-2 * channels : -channels]

    def _masks(self, maps: Signal) -> Signal:
        """The share of each bin that is a note, by frame."""
        cues, shares, edges = peak_cues(maps)
        moved = np.clip(0.5 + note_odds(self._weights, cues, shares) / (2 * _SURE), 0, 1)
        edges[:, 0] = 0
        widths = np.diff(np.minimum(edges, self._stft.bins), append=self._stft.bins)
        return np.repeat(moved * (shares > 0), widths.ravel()).reshape(len(cues), -1)
