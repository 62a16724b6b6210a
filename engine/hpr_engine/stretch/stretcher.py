"""Stems at another tempo and pitch, a block at a time."""

from collections.abc import Callable

import numpy as np

from hpr_engine.dsp.stft import Signal, matched_frame_length
from hpr_engine.errors import HprError
from hpr_engine.source import check_limits
from hpr_engine.stems import Stems
from hpr_engine.stretch.onsets import Onsets
from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.tape import Tape
from hpr_engine.stretch.timing import HitTiming, Timing, ToneTiming
from hpr_engine.stretch.transposer import Transposer
from hpr_engine.stretch.vocoder import Vocoder

Reader = Callable[[int, int], Stems]

_TONE_FRAME = 32
_HIT_FRAME = 8
_CONTEXT_SECONDS = 0.44  # of the song, on either side of what is rendered
_SEAM_SECONDS = 0.05


class Stretcher:
    """Gives the output from frame `start` on. Output frame n is song frame `pace.to_song(n)`.

    `read(a, b)` gives the stems on an endless timeline. If it repeats every `period` frames, say
    so, and the first `pace.to_output(period)` frames make a loop with no step at its seam.
    """

    # How far reads reach beyond the part of the song that is being pulled.
    BEHIND_SECONDS = 0.5
    AHEAD_SECONDS = 0.5

    def __init__(
        self,
        read: Reader,
        rate: int,
        channels: int,
        pace: Pace,
        start: int = 0,
        period: int | None = None,
    ) -> None:
        check_limits(rate, channels, 0)
        if period is not None and period < 1:
            raise HprError(f"a loop must be at least one frame long, not {period}")
        self._read, self._channels, self._pace, self._position = read, channels, pace, int(start)
        self._context = round(_CONTEXT_SECONDS * rate)
        self._seam = None
        if period is not None:
            length = pace.to_output(period)
            fade = min(pace.to_output(round(_SEAM_SECONDS * rate)), length)
            self._seam = _Seam(self._position, length, fade)
        first = self._position - (self._seam.fade if self._seam else 0)
        self._song = Tape(3 * channels, pace.to_song(first) - self._context)
        self._onsets = Onsets(self._song, rate, channels)

        def lane(rows: slice, timing: type[Timing], frame: int, semitones: float) -> _Lane:
            ratio = 2 ** (semitones / 12)
            speed = pace.tempo / 100 / ratio
            frame = matched_frame_length(3, rate) * frame // (2 if speed > 2 else 1)
            transposer = Transposer(ratio) if semitones else None
            begin = transposer.needs(first, first + 1)[0] if transposer else first
            placing = timing(self._onsets, rate, speed, frame)
            whole = timing is HitTiming
            return _Lane(
                Vocoder(self._song, rows, channels, placing, begin, whole=whole), transposer
            )

        drum_pitch = pace.pitch if pace.drum_pitch == "shift" else 0
        self._lanes = (
            lane(slice(0, 2 * channels), ToneTiming, _TONE_FRAME, pace.pitch),
            lane(slice(2 * channels, 3 * channels), HitTiming, _HIT_FRAME, drum_pitch),
        )

    def pull(self, frames: int) -> Stems:
        """The next frames. If `read` raises, nothing is lost, and this can be called again."""
        if frames <= 0:
            return Stems(*np.zeros((3, 0, self._channels), np.float32))
        start, stop = self._position, self._position + int(frames)
        if self._pace.neutral:
            stems = self._read(start, stop)
        else:
            self._load(self._pace.to_song(stop) + self._context)
            rows = (
                self._seam.closed(self._render, start, stop)
                if self._seam
                else self._render(start, stop)
            )
            harmonic, residual, percussive = (stem.T.copy() for stem in np.split(rows, 3))
            stems = Stems(harmonic, percussive, residual)
            self._song.forget(self._pace.to_song(stop) - self._context)
        self._position = stop
        return stems

    def _load(self, stop: int) -> None:
        start = self._song.stop
        if start < stop:
            harmonic, percussive, residual = self._read(start, stop)
            self._song.extend(stop)
            rows = np.split(self._song.span(start, stop), 3)
            for row, stem in zip(rows, (harmonic, residual, percussive), strict=True):
                row[:] = stem.T
            self._onsets.search()

    def _render(self, start: int, stop: int) -> Signal:
        return np.concatenate([lane.render(start, stop) for lane in self._lanes])


class _Lane:
    def __init__(self, vocoder: Vocoder, transposer: Transposer | None) -> None:
        self._vocoder, self._transposer = vocoder, transposer

    def render(self, start: int, stop: int) -> Signal:
        if self._transposer is None:
            return self._vocoder.render(start, stop)
        needed = self._vocoder.render(*self._transposer.needs(start, stop))
        return self._transposer.apply(needed, start, stop)


class _Seam:
    def __init__(self, start: int, length: int, fade: int) -> None:
        self._start, self._end, self.fade = start, start + length, fade
        self._lead_in: Signal | None = None

    def closed(self, render: Callable[[int, int], Signal], start: int, stop: int) -> Signal:
        if self._lead_in is None:
            self._lead_in = render(self._start - self.fade, self._start)
        rows = render(start, stop)
        frames = np.arange(max(start, self._end - self.fade), min(stop, self._end))
        into = frames - (self._end - self.fade)
        share = np.sin(np.pi / 2 * (into + 1) / self.fade) ** 2
        rows[:, frames - start] += share * (self._lead_in[:, into] - rows[:, frames - start])
        return rows
