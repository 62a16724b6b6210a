"""Notices when a device keeps running out of sound, and knows the buffer sizes that may help."""

import math

BUFFERS_MS = (15, 30, 50, 100, 200)
DEFAULT_BUFFER_MS = 30

REPEAT_SECONDS = 20.0  # two dropouts within this time are no accident
_SPAN_SECONDS = 0.5  # long enough to see the callback on time at least once
_SETTLE_SECONDS = 1.2  # after a start or a dropout; the lag shows one up to two spans late
_SLACK_SECONDS = 0.005
_DRIFT = 0.001  # by which a device's clock may be slower than the computer's


def larger_buffer(buffer_ms: float) -> int | None:
    """The next buffer size to try, or None. It doubles, as each try interrupts the sound."""
    size = next((size for size in BUFFERS_MS if size >= 2 * buffer_ms), BUFFERS_MS[-1])
    return size if size > buffer_ms else None


class DropoutWatch:
    """Follows one stream's counters, which it must be shown many times a second.

    PortAudio never reports an underrun of WASAPI. But time in which a device had nothing to play
    is lost for good, so the frames that it has asked for fall behind the clock.
    """

    def __init__(self, rate: int, now: float) -> None:
        self._rate = rate
        self._last_dropout = -math.inf
        self._span_began, self._settled = now, now + _SETTLE_SECONDS
        self._lag = self._usual_lag = math.inf  # the least in this span, and in earlier ones
        self._underruns = 0

    def repeated(self, now: float, *, frames: int, blocks: int, underruns: int) -> bool:
        """Whether there has just been a dropout, soon after another."""
        flagged, self._underruns = underruns > self._underruns, underruns
        behind = self._fell_behind(now, frames, blocks)
        if now < self._settled or not (flagged or behind):
            return False
        last, self._last_dropout = self._last_dropout, now
        self._settled = now + _SETTLE_SECONDS
        return now - last < REPEAT_SECONDS

    def _fell_behind(self, now: float, frames: int, blocks: int) -> bool:
        self._lag = min(self._lag, now - frames / self._rate)
        if (span := now - self._span_began) < _SPAN_SECONDS:
            return False
        # Frames are asked for a block at a time, so the lag is known only to within one.
        block = frames / max(blocks, 1) / self._rate
        behind = self._lag > self._usual_lag + block + _SLACK_SECONDS
        # Small losses add up, until they count as one dropout.
        self._usual_lag = self._lag if behind else min(self._lag, self._usual_lag + _DRIFT * span)
        self._lag, self._span_began = math.inf, now
        return behind
