"""Stems at another tempo and pitch, a block at a time."""

from collections.abc import Callable, Sequence
from functools import partial
from weakref import proxy

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.source import Samples, check_limits
from hpr_engine.stems import METHOD_STEMS, VOICE
from hpr_engine.stretch import formants, notes
from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.pitch_groups import TREBLE, pitch_groups
from hpr_engine.stretch.seam import Seam, seam_margin
from hpr_engine.stretch.song import Song
from hpr_engine.stretch.vocoder import frame_unit

# Song time on either side of a block: a hit's tail, the frames over it, and finding the next hit.
_CONTEXT_SECONDS = 0.44
_FRAMES_SECONDS = 0.33  # the part of that in which the vocoders read samples


def song_context(pace: Pace, rate: int) -> tuple[int, int]:
    """The frames that a stretcher reads behind and ahead of the part of the song that is pulled."""
    ahead = max(_CONTEXT_SECONDS, _FRAMES_SECONDS + notes.LAG_SECONDS * pace.keeps_drums)
    more = formants.REACH_SECONDS * pace.vocoder_speed * pace.keeps_formants
    return round((_CONTEXT_SECONDS + more) * rate), round((ahead + more) * rate)


class Stretcher:
    """Gives the output from frame `start` on. Output frame n is song frame `pace.to_song(n)`.

    `read(a, b)` gives the named `stems` as (stem, frames, `channels`) between any two frames. If it
    repeats every `period` frames, the first `pace.to_output(period)` frames make a seamless loop.
    """

    def __init__(
        self,
        read: Callable[[int, int], Samples],
        rate: int,
        channels: int,
        pace: Pace,
        start: int = 0,
        period: int | None = None,
        *,
        stems: Sequence[str] = METHOD_STEMS,
    ) -> None:
        check_limits(rate, channels, 0)
        if period is not None and period < 1:
            raise HprError(f"a loop must be at least one frame long, not {period}")
        self._read, self._pace, self._position = read, pace, int(start)
        self._behind, self._ahead = song_context(pace, rate)
        self._no_frames = np.zeros((len(stems), 0, channels), np.float32)
        self._seam, self._margin = None, 0
        if period is not None and not pace.neutral:
            itself = proxy(self)  # no cycle: see `Song`
            pull = partial(Stretcher._after_lead_in, itself)
            self._seam = Seam(pull, pace.to_output(period), rate, lambda: itself._lead_in())
            self._margin = seam_margin(rate)
            self._position -= self._margin
        self._around_start: Samples | None = None
        self._unsent = self._no_frames
        self._song = Song(
            len(stems), rate, channels, pace.to_song(self._position) - self._behind,
            treble_frame=TREBLE.frame * frame_unit(rate, pace.vocoder_speed),
            notes_apart=pace.keeps_drums,
        )  # fmt: skip
        voice = self._song.places[stems.index(VOICE)] if VOICE in stems else None
        self._groups = pitch_groups(self._song, pace, self._position, voice)

    def pull(self, frames: int) -> Samples:
        """The next frames. If `read` raises, nothing is lost, and this can be called again."""
        return self._seam.pull(int(frames)) if self._seam and frames > 0 else self._next(frames)

    def _lead_in(self) -> Samples:
        """The frames on either side of a loop's start, which its end must lead up to."""
        if self._around_start is None:
            self._around_start = self._next(2 * self._margin)
            self._unsent = self._around_start[:, self._margin :]
        return self._around_start

    def _after_lead_in(self, frames: int) -> Samples:
        self._lead_in()
        stems = np.concatenate([self._unsent, self._next(frames - self._unsent.shape[1])], axis=1)
        self._unsent = stems[:, frames:]
        return stems[:, :frames]

    def _next(self, frames: int) -> Samples:
        if frames <= 0:
            return self._no_frames
        span = self._position, self._position + int(frames)
        stems = self._read(*span) if self._pace.neutral else self._stretched(*span)
        self._position = span[1]
        return stems

    def _stretched(self, start: int, stop: int) -> Samples:
        song, reached = self._song, self._pace.to_song(stop)
        if song.stop < reached + self._ahead:  # the only read, before any state changes
            song.append(self._read(song.stop, reached + self._ahead))
        rows = np.concatenate([group.render(start, stop) for group in self._groups])
        song.forget(reached - self._behind)
        return song.as_stems(rows)
