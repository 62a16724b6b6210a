"""Which moment of the song each vocoder frame shows.

On the whole, frame time t shows song time t · speed. Around a hit the song runs at its own speed
instead, so that overlapping frames agree on where the hit is. All times are in samples.
"""

from dataclasses import dataclass

from hpr_engine.stretch.onsets import Onsets

_TAIL_SECONDS = 0.3  # this long after a hit, the percussive stem is back on time
_UNTOUCHED = 0.7  # the share of the way to the next hit that is played as it was
_STEADY_SECONDS = 0.02
_BEND_SECONDS = 0.07
_RENEW = 0.03


@dataclass(frozen=True)
class Timing:
    onsets: Onsets
    rate: int
    speed: float
    frame: int

    def place(self, time: int) -> tuple[int, bool]:
        """The song frame to centre on, and whether a hit is beginning."""
        raise NotImplementedError

    def _due(self, onset: float) -> int:
        return round(onset / self.speed)


class HitTiming(Timing):
    """Plays each hit as it was, and makes up the time in its tail."""

    def place(self, time: int) -> tuple[int, bool]:
        half, tail = self.frame // 2, _TAIL_SECONDS * self.rate
        even, entering = time * self.speed, (time + half) * self.speed
        begun = self.onsets.between(even - tail, entering)
        if not begun:
            coming = self.onsets.between(entering, entering + half)
            return round(min(even, coming[0] - half) if coming else even), False
        onset = begun[-1]
        if len(begun) > 1 and time - self._due(begun[-2]) < self._due(onset) - time:
            onset = begun[-2]  # two hits in one frame: the nearer has it
        since = time - self._due(onset)
        # The tail ends where the next hit would enter the frame.
        following = self.onsets.between(onset + 1, onset + tail)
        end = following[0] if following else onset + tail
        played, allowed = end - half - onset, self._due(end) - half - self._due(onset)
        if not following:
            played, allowed = min(played, allowed * self.speed), min(allowed, played / self.speed)
            if since >= allowed:
                coming = self.onsets.between(entering, entering + half)
                return round(min(even, coming[0] - half) if coming else even), False
        untouched = max(_UNTOUCHED * min(played, allowed), min(half, played, allowed), 0)
        if since <= untouched or allowed <= untouched:
            return onset + since, True
        progress = (since - untouched) / (allowed - untouched)
        return round(onset + untouched + progress * (played - untouched)), False


class ToneTiming(Timing):
    """Runs evenly, but for a slight bend through each hit."""

    def place(self, time: int) -> tuple[int, bool]:
        scale = self.rate / max(self.speed, 1)
        steady, bend = _STEADY_SECONDS * scale, _BEND_SECONDS * scale
        pull = weights = 0.0
        beginning = False
        for onset in self.onsets.between((time - bend) * self.speed, (time + bend) * self.speed):
            since = time - self._due(onset)
            weight = min(max((bend - abs(since)) / (bend - steady), 0), 1)
            pull += weight * (onset + since - time * self.speed)
            weights += weight
            beginning |= -_RENEW * self.rate <= since <= self.frame / 8
        return round(time * self.speed + pull / max(weights, 1)), beginning
