"""Which vocoder takes which stems and frequencies."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from weakref import proxy

import numpy as np

from hpr_engine.dsp.stft import Signal
from hpr_engine.stretch.formants import Formants
from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.song import Song
from hpr_engine.stretch.timing import hit_timing, tone_timing
from hpr_engine.stretch.transposer import Transposer
from hpr_engine.stretch.vocoder import Kind, Vocoder

_THREADED_FRAMES = 1 << 14  # a shorter block is not worth a thread

_TONES, _HITS, _ALL = slice(-1), slice(-1, None), slice(None)
# A cymbal's ring lies in all stems, so in the treble they stay together.
TREBLE = Kind(_ALL, hit_timing, hop=2, frame=6, treble=True)
_KINDS = (
    TREBLE,
    Kind(_TONES, tone_timing, hop=8, frame=32, low_notes=True),
    Kind(_HITS, hit_timing, hop=4, frame=12),
)


class PitchGroup:
    """Some stems at one pitch: stretched to make room for the transposition, then transposed."""

    def __init__(self, song: Song, stems: range, pace: Pace, start: int, voice: int | None) -> None:
        self._song, channels = song, song.channels
        self._rows = slice(stems.start * channels, stems.stop * channels)
        self._transposer = Transposer(pace.ratio) if pace.semitones else None
        if self._transposer:
            start, _ = self._transposer.needs(start, start + 1)
        self._formants = None
        if pace.keeps_formants:
            sung = stems if voice is None else [voice]  # any stem may hold one that is not apart
            rows = slice(sung[0] * channels, (sung[-1] + 1) * channels)
            stretched = partial(PitchGroup._stretched, proxy(self))  # no cycle: see `Song`
            self._formants = Formants(stretched, rows, song.rate, channels, pace.ratio, start)
            start = self._formants.start
        self._vocoders: list[Vocoder] = []
        for kind in _KINDS if pace.vocoder_speed != 1 else ():
            its = song.stems[kind.stems]
            if own := range(max(its.start, stems.start), min(its.stop, stems.stop)):
                self._vocoders.append(Vocoder(song, own, kind, pace.vocoder_speed, start))

    def render(self, start: int, stop: int) -> Signal:
        stretched = self._formants.render if self._formants else self._stretched
        if self._transposer is None:
            return stretched(start, stop)
        return self._transposer.apply(stretched(*self._transposer.needs(start, stop)), start, stop)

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


def pitch_groups(song: Song, pace: Pace, start: int, voice: int | None) -> list[PitchGroup]:
    """One group, or two if the drums keep their pitch. Stacked, their rows are the song's.

    `voice` is the place of that stem in the song, if it is split off.
    """
    if not pace.keeps_drums:
        return [PitchGroup(song, song.stems, pace, start, voice)]
    return [
        PitchGroup(song, song.stems[_TONES], pace, start, voice),
        PitchGroup(song, song.stems[_HITS], Pace(tempo=pace.tempo), start, None),
    ]
