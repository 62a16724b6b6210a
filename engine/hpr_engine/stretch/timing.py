"""Which moment of the song each vocoder frame shows.

On the whole, the frame at time t shows the song at t · speed. Through a hit the song runs at its
own speed instead, so that overlapping frames agree on where the hit is. Times are in samples.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel, kernel

Times = NDArray[np.int64]
Flags = NDArray[np.bool_]

# From the frames' times, the hits' onsets and lengths, the speed, the frame length and the rate,
# this fills in the song time to centre each frame on, and whether a hit is beginning there.
Timing = Callable[[Times, Times, Times, float, int, int, Times, Flags], None]

_TAIL = 1.75  # the song is back on time after this many lengths of a hit...
_TAIL_SECONDS = 0.3  # ...or after this long at most
_UNTOUCHED = 0.85  # the most of the way there, or to the next hit, that is played as it was
_STEADY_SECONDS = 0.02  # tones keep their own speed this long on either side of a hit...
_BEND_SECONDS = 0.07  # ...and are on time again this far from it
_BEGINNING_SECONDS = -0.03, 0.012


@kernel
def hit_timing(
    times: Times, onsets: Times, lengths: Times, speed: float, frame: int, rate: int,
    places: Times, hits: Flags,
) -> None:  # fmt: skip
    """Plays each hit as it was, and makes up the time in its tail."""
    half = frame // 2
    coming = 0  # the first hit that is not yet due within the frame
    for index in range(len(times)):
        time = times[index]
        while coming < len(onsets) and onsets[coming] < (time + half) * speed:
            coming += 1
        place, hits[index] = time * speed, False
        if coming < len(onsets):
            place = min(place, onsets[coming] - half)
        hit = coming - 1
        if hit > 0 and 2 * time * speed < onsets[hit - 1] + onsets[hit]:
            hit -= 1  # of two hits in one frame, the nearer has it
        if hit >= 0:
            onset, tail = onsets[hit], min(_TAIL * lengths[hit], _TAIL_SECONDS * rate)
            since = time - round(onset / speed)
            # How much of the song there is before the next hit would show, and how much room.
            length, room = tail, tail / speed
            if hit + 1 < len(onsets) and onsets[hit + 1] - onset < tail:
                gap = onsets[hit + 1] - onset
                length, room = gap - half, gap / speed - half
            if since < room or hit + 1 < coming:
                played, hits[index] = _played(since, lengths[hit], length, room)
                place = onset + played
                if hit + 1 == coming < len(onsets) and length == tail:
                    place = min(place, onsets[coming] - half)
        places[index] = round(place)


@inner_kernel
def _played(since: float, most: int, length: float, room: float) -> tuple[float, bool]:
    """The song time shown `since` samples after a hit's onset, and whether it is still unstretched.

    Up to `most` samples play at their own speed. The rest of `length` is stretched to fill `room`.
    """
    untouched = max(min(_UNTOUCHED * min(length, room), most), 0.0)
    if since <= untouched or since >= room:
        return since, True
    return untouched + (since - untouched) / (room - untouched) * (length - untouched), False


@kernel
def tone_timing(
    times: Times, onsets: Times, lengths: Times, speed: float, frame: int, rate: int,
    places: Times, hits: Flags,
) -> None:  # fmt: skip
    """Runs evenly, but for a slight bend through each hit."""
    steady, bend = _STEADY_SECONDS * rate / max(speed, 1), _BEND_SECONDS * rate / max(speed, 1)
    for index in range(len(times)):
        even = times[index] * speed
        pull = weights = 0.0
        hits[index] = False
        for onset in onsets:
            since = times[index] - round(onset / speed)
            if abs(since) < bend:
                weight = min((bend - abs(since)) / (bend - steady), 1.0)
                pull += weight * (onset + since - even)
                weights += weight
                hits[index] |= _BEGINNING_SECONDS[0] <= since / rate <= _BEGINNING_SECONDS[1]
        places[index] = round(even + pull / max(weights, 1.0))
