"""Stems at another tempo and pitch, a block at a time."""

from collections.abc import Callable

import numpy as np

from hpr_engine.dsp.stft import Signal
from hpr_engine.errors import HprError
from hpr_engine.source import Samples, check_limits
from hpr_engine.stems import METHOD_STEMS
from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.pitch_groups import pitch_groups
from hpr_engine.stretch.seam import Seam
from hpr_engine.stretch.song import Song

# Song time on either side of a block: a hit's tail, the frames over it, and finding the next hit.
_CONTEXT_SECONDS = 0.44
_SEAM_SECONDS = 0.05


class Stretcher:
    """Gives the output from frame `start` on. Output frame n is song frame `pace.to_song(n)`.

    `read(a, b)` gives (`stems`, frames, `channels`) between any two frames. If it repeats every
    `period` frames, the first `pace.to_output(period)` frames make a loop with no step at its seam.
    """

    # How far reads reach beyond the part of the song that is being pulled.
    BEHIND_SECONDS = 0.5
    AHEAD_SECONDS = 0.45

    def __init__(
        self,
        read: Callable[[int, int], Samples],
        rate: int,
        channels: int,
        pace: Pace,
        start: int = 0,
        period: int | None = None,
        *,
        stems: int = len(METHOD_STEMS),
    ) -> None:
        check_limits(rate, channels, 0)
        if period is not None and period < 1:
            raise HprError(f"a loop must be at least one frame long, not {period}")
        self._read, self._pace, self._position = read, pace, int(start)
        self._context = round(_CONTEXT_SECONDS * rate)
        self._seam = None
        first = self._position
        if period is not None:
            fade = pace.to_output(round(_SEAM_SECONDS * rate))
            self._seam = Seam(first, pace.to_output(period), fade)
            first -= self._seam.fade
        self._song = Song(stems, rate, channels, pace.to_song(first) - self._context)
        self._groups = pitch_groups(self._song, pace, first)

    def pull(self, frames: int) -> Samples:
        """The next frames. If `read` raises, nothing is lost, and this can be called again."""
        if frames <= 0:
            return np.zeros((len(self._song.stems), 0, self._song.channels), np.float32)
        span = self._position, self._position + int(frames)
        stems = self._read(*span) if self._pace.neutral else self._stretched(*span)
        self._position = span[1]
        return stems

    def _stretched(self, start: int, stop: int) -> Samples:
        song, reached = self._song, self._pace.to_song(stop)
        if song.stop < reached + self._context:  # the only read, before any state changes
            song.append(self._read(song.stop, reached + self._context))
        if self._seam:
            rows = self._seam.closed(self._render, start, stop)
        else:
            rows = self._render(start, stop)
        song.forget(reached - self._context)
        return song.as_stems(rows)

    def _render(self, start: int, stop: int) -> Signal:
        return np.concatenate([group.render(start, stop) for group in self._groups])
