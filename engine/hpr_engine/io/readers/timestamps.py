"""Keeps decoded frames at the times that their container gives them."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import av

from hpr_engine.source import MAX_HOURS

_STEP = 0.010  # seconds; a sudden jump of more than this is a gap
_LOOSE_STEPS = {"asf": 0.1, "mpeg": 0.02}  # these stamp packets that hold parts of many frames
_DRIFT = 0.045  # sound that is further than this from its picture is seen to be
_LOOK_AHEAD = 12  # frames; a time stamp that those after it contradict is only jitter
_RUN_IN = 0.1  # seconds; no more than this before the picture is the codec's own delay
_NEW_CLOCK = 1.0  # seconds back: recordings were joined, and nothing overlaps
_LONG_GAP = 10.0


class Timed(NamedTuple):
    frame: av.AudioFrame
    time: float | None  # seconds on the container's clock
    position: int  # bytes into the file

    @property
    def seconds(self) -> float:
        return self.frame.samples / self.frame.sample_rate


def picture_of(container: av.container.InputContainer) -> av.VideoStream | None:
    """The moving picture, if there is one. FFmpeg lists cover art as video too."""
    still = av.stream.Disposition.attached_pic
    return next((s for s in container.streams.video if not s.disposition & still), None)


def start_of(stream: av.stream.Stream) -> float | None:
    """In seconds on the container's clock."""
    if stream.start_time is None or stream.time_base is None:
        return None
    return float(stream.start_time * stream.time_base)


def origin(streams: list[av.AudioStream], picture: av.VideoStream | None) -> float | None:
    """The time that becomes frame 0: the first picture, unless that would lose real sound.

    None for a single track with no picture, which starts with its own first frame.
    """
    sound = min((time for time in map(start_of, streams) if time is not None), default=None)
    shown = None if picture is None else start_of(picture)
    if shown is None:
        return sound if len(streams) > 1 else None
    return shown if sound is None or shown - sound <= _RUN_IN else sound


class FramePlacer:
    """Says how much silence goes before each frame, and drops frames that overlap."""

    def __init__(self, stream: av.AudioStream, *, has_picture: bool) -> None:
        kind = stream.container.format.name
        self.gaps = 0
        self._tick = float(stream.time_base or 0)
        self._has_picture = has_picture
        self._restarts = kind in ("mpegts", "mpeg")  # whose clock may jump at will
        self._step = _LOOSE_STEPS.get(kind, _STEP)

    def lead(self, seconds: float, frame: Timed) -> float:
        """The seconds of silence to put before the first frame; if negative, of sound to cut.

        A coarse clock rounds `seconds`, so a cut errs on the short side.
        """
        if abs(seconds) <= self._tick:
            return 0.0
        if (whole := self._exact(seconds, frame, 0.5)) != seconds:
            return whole
        return seconds + self._tick / 2 if seconds < 0 else seconds

    def _exact(self, seconds: float, frame: Timed, ticks: float = 1.5) -> float:
        """A length as whole frames, where it differs from that only by the clock's rounding."""
        whole = round(seconds / frame.seconds) * frame.seconds
        return whole if abs(whole - seconds) <= ticks * self._tick else seconds

    def placed(self, frames: Iterable[Timed]) -> Iterator[tuple[float, Timed]]:
        """Each frame that is kept, with the seconds of silence before it."""
        source = iter(frames)
        ahead = deque(islice(source, _LOOK_AHEAD))
        due: float | None = None  # when the next frame should begin
        played = late_before = 0.0
        position = 0
        overlapping = False
        while ahead:
            now, gap = ahead[0], 0.0
            due = now.time if due is None else due
            late = late_before if now.time is None or due is None else now.time - due
            if due is not None and abs(late) > self._step:
                lates = _lateness(ahead, due)
                least, most = min(lates, default=0), max(lates, default=0)
                drifted = self._has_picture and least > max(_DRIFT, self._step)
                if most < -_NEW_CLOCK or self._is_new_clock(least, now, position, played):
                    due, late = due + late, 0
                elif drifted or min(least, late - late_before) > self._step:
                    gap = self._exact(late if late - least <= 2 * self._tick else least, now)
                    self.gaps += 1
                elif self._has_picture and most < -max(_DRIFT, self._step):
                    overlapping = True
            overlapping &= late < -now.seconds / 2
            if not overlapping:
                yield gap, now
                played += gap + now.seconds
                due = None if due is None else due + gap + now.seconds
            late_before, position = late - gap, now.position
            ahead.popleft()
            ahead.extend(islice(source, 1))

    def _is_new_clock(self, gap: float, now: Timed, position: int, played: float) -> bool:
        """Whether a jump is a restart of the clock: a real gap has its picture's bytes in it."""
        if self._restarts and gap > _LONG_GAP:
            return (now.position - position) * played < gap * position / 20
        return played + gap > MAX_HOURS * 3600


def _lateness(frames: Iterable[Timed], due: float) -> list[float]:
    """By how much each frame's time stamp is later than if they all followed on from `due`."""
    lates = []
    for each in frames:
        if each.time is not None:
            lates.append(each.time - due)
        due += each.seconds
    return lates
