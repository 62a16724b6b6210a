"""Which vocoder takes which stems and frequencies."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from hpr_engine.dsp.stft import Signal, matched_frame_length
from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.song import Song
from hpr_engine.stretch.timing import Timing, hit_timing, tone_timing
from hpr_engine.stretch.transposer import Transposer
from hpr_engine.stretch.vocoder import Vocoder

_UNIT_MS = 2.9
_TREBLE_HZ = 4000
_THREADED_FRAMES = 1 << 14  # a shorter block is not worth a thread


class _Part(NamedTuple):
    stems: slice  # of the song's order, which has the hits last
    treble: bool
    timing: Timing
    hop: int  # units
    frame: int


_TONES, _HITS, _ALL = slice(-1), slice(-1, None), slice(None)
# A cymbal's ring lies in all stems, so in the treble they stay together.
_PARTS = (
    _Part(_ALL, True, hit_timing, hop=2, frame=6),
    _Part(_TONES, False, tone_timing, hop=8, frame=32),
    _Part(_HITS, False, hit_timing, hop=4, frame=12),
)


class PitchGroup:
    """Some stems at one pitch: stretched to make room for the transposition, then transposed."""

    def __init__(self, song: Song, stems: range, tempo: float, pitch: float, start: int) -> None:
        ratio = 2 ** (pitch / 12)
        speed = tempo / 100 / ratio
        self._transposer = Transposer(ratio) if pitch else None
        if self._transposer:
            start, _ = self._transposer.needs(start, start + 1)
        # Beyond double speed, the usual hops would leap over parts of the song.
        unit = matched_frame_length(_UNIT_MS, song.rate) // (2 if speed > 2 else 1)
        self._vocoders: list[Vocoder] = []
        self._song = song
        self._rows = slice(stems.start * song.channels, stems.stop * song.channels)
        # In cycles a sample, between two of the treble's bins.
        coarsest = _PARTS[0].frame * unit
        split = (round(_TREBLE_HZ / song.rate * coarsest) - 0.5) / coarsest
        for part in _PARTS if speed != 1 else ():
            its = song.stems[part.stems]
            own = range(max(its.start, stems.start), min(its.stop, stems.stop))
            frame, hop = part.frame * unit, part.hop * unit
            edge = math.ceil(split * frame)
            bins = range(edge, frame // 2 + 1) if part.treble else range(edge)
            if own:
                self._vocoders.append(
                    Vocoder(song, own, bins, frame, hop, part.timing, speed, start)
                )

    def render(self, start: int, stop: int) -> Signal:
        if self._transposer is None:
            return self._stretched(start, stop)
        needed = self._stretched(*self._transposer.needs(start, stop))
        return self._transposer.apply(needed, start, stop)

    def _stretched(self, start: int, stop: int) -> Signal:
        if not self._vocoders:
            return self._song.span(start, stop)[self._rows]
        treble, *lower = self._vocoders
        if stop - start < _THREADED_FRAMES:
            below = [vocoder.render(start, stop) for vocoder in lower]
            return np.concatenate(below) + treble.render(start, stop)
        with ThreadPoolExecutor(1) as helper:
            above = helper.submit(treble.render, start, stop)
            below = [vocoder.render(start, stop) for vocoder in lower]
            return np.concatenate(below) + above.result()


def pitch_groups(song: Song, pace: Pace, start: int) -> list[PitchGroup]:
    """One group, or two if the drums keep their pitch. Stacked, their rows are the song's."""
    if pace.pitch and pace.drum_pitch == "keep":
        pitches = {song.stems[_TONES]: pace.pitch, song.stems[_HITS]: 0.0}
    else:
        pitches = {song.stems: pace.pitch}
    return [PitchGroup(song, stems, pace.tempo, pitch, start) for stems, pitch in pitches.items()]
