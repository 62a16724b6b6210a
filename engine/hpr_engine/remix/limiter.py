"""A look-ahead true-peak limiter that makes room for hits.

A plain limiter turns down exactly the hits that a remix raised. This one first ducks the other
stems around a hit, and then catches what is still over. The audio callback runs the same kernel,
so it allocates nothing, and block size never changes its result.
"""

from typing import Any

import numpy as np

from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.dsp.true_peak import INTERPOLATORS, REACH, raise_to_peaks
from hpr_engine.remix.faders import BLOCK
from hpr_engine.source import MAX_CHANNELS, MAX_RATE, Samples
from hpr_engine.stems import STEM_COUNT

# What is held under the ceiling.
SAMPLE_PEAKS, TRUE_PEAKS, TRUE_PEAKS_BY_STEM = range(3)

# In seconds. A release is the time from silence to unity.
_DUCK_ATTACK, _DUCK_RELEASE = 0.003, 0.06
_CATCH_ATTACK, _CATCH_RELEASE = 0.002, 0.05
_HOLD = 0.017  # attack included: half a cycle at 30 Hz, so that no gain follows a bass note's wave
LIMITER_MEMORY_SECONDS = 0.25  # more than all of these together
_DEEPEST_DUCK = 0.25
_UNITY = 1 << 30  # gains are averaged as integers, which leaves no drift

_MOST_AHEAD = round(_DUCK_ATTACK * MAX_RATE) + 3 * REACH
_MOST_HELD = 1 << (round(_HOLD * MAX_RATE) + 2 * REACH).bit_length()
_MOST_CHANNELS = STEM_COUNT * MAX_CHANNELS  # exported stems share one gain

_GAIN = np.dtype(
    [
        ("attack", np.int64),
        ("hold", np.int64),
        ("rise", np.int64),
        ("level", np.int64),
        ("total", np.int64),  # of `recent`
        ("oldest", np.int64),
        ("recent", np.int64, _MOST_AHEAD),
        # A queue of the limits that can still be the lowest, and when each runs out.
        ("now", np.int64),
        ("head", np.int64),
        ("tail", np.int64),
        ("limits", np.int64, _MOST_HELD),
        ("ends", np.int64, _MOST_HELD),
    ],
    align=True,
)

LIMITER = np.dtype(
    [
        ("channels", np.int64),
        ("least", np.float32),  # `Limiter.least_gain`, since the caller last set this to 1
        ("duck", _GAIN),
        ("catch", _GAIN),
        ("peaks", np.float32, BLOCK),
        ("gains", np.float32, BLOCK),
        # Delay lines: the frames that are held back, then the block.
        ("mix", np.float32, (_MOST_CHANNELS, _MOST_AHEAD + BLOCK)),
        ("rest", np.float32, (_MOST_CHANNELS, _MOST_AHEAD + BLOCK)),
        ("ducked", np.float32, (_MOST_CHANNELS, _MOST_AHEAD + BLOCK)),
    ],
    align=True,
)


def prepare_limiter(state: Any, rate: int, channels: int) -> int:
    """Set up a zeroed `LIMITER`. Returns the frames by which it delays the sound."""
    state["channels"], state["least"] = channels, 1
    for gain, attack, release in (
        (state["duck"], _DUCK_ATTACK, _DUCK_RELEASE),
        (state["catch"], _CATCH_ATTACK, _CATCH_RELEASE),
    ):
        gain["attack"] = round(attack * rate)
        gain["hold"] = round(_HOLD * rate) + 2 * REACH
        gain["rise"] = _UNITY // round(release * rate)
        gain["level"] = gain["recent"] = _UNITY
        gain["total"] = _UNITY * gain["attack"]
    return int(state["duck"]["attack"] + state["catch"]["attack"]) - 2 + 2 * REACH


class Limiter:
    """Limits a recording that arrives in blocks. What comes out is `delay` frames late."""

    def __init__(self, rate: int, channels: int, ceiling: float) -> None:
        self._state = np.zeros(1, LIMITER)
        self._ceilings = np.full(BLOCK, ceiling, np.float32)
        self.delay = prepare_limiter(self._state[0], rate, channels)

    @property
    def least_gain(self) -> float:
        """The furthest that a peak has been brought down, by ducking or otherwise."""
        return float(self._state[0]["least"])

    def process(self, mix: Samples, hits: Samples | None = None) -> Samples:
        """The next (frames, channels). `hits` is the percussive stem's part in `mix`."""
        mode = TRUE_PEAKS if hits is None else TRUE_PEAKS_BY_STEM
        whole = np.require(mix, np.float32, ["C", "W"]).ravel()
        part = whole if hits is None else np.require(hits, np.float32, ["C", "W"]).ravel()
        out = np.empty(mix.shape, np.float32)
        _limit_blocks(self._state, mode, self._ceilings, whole, part, out.ravel())
        return out


@kernel
def _limit_blocks(
    states: Any, mode: int, ceilings: Samples, mix: Samples, hits: Samples, out: Samples
) -> None:
    step = BLOCK * states[0].channels
    for at in range(0, len(out), step):
        count = min(step, len(out) - at) // states[0].channels
        limit(states[0], mode, ceilings, count, mix[at:], hits[at:], out[at:])


@inner_kernel
def limit(
    state: Any, mode: int, ceilings: Samples, count: int, mix: Samples, hits: Samples, out: Samples
) -> None:
    """Take `count` interleaved frames, each with its ceiling, and give as many earlier ones."""
    channels, gains, peaks = state.channels, state.gains, state.peaks
    # The last gain is flat over all the samples that make up a peak between samples.
    early, late = state.duck.attack - 1, state.catch.attack - 1 + 2 * REACH

    for frame in range(count):
        gains[frame], peaks[frame] = 1, 0
    for channel in range(channels):
        mixes, rests = state.mix[channel][early:], state.rest[channel][early:]
        for frame in range(count):
            whole, hit = mix[frame * channels + channel], hits[frame * channels + channel]
            mixes[frame], rests[frame] = whole, whole - hit
            over = abs(whole) - ceilings[frame]
            pushing = whole - hit if whole > 0 else hit - whole
            if mode == TRUE_PEAKS_BY_STEM and over > 0 and pushing > 0:
                gains[frame] = min(gains[frame], max(1 - over / pushing, _DEEPEST_DUCK))
                state.least = min(state.least, ceilings[frame] / abs(whole))
    _smooth(state.duck, gains, count)

    for channel in range(channels):
        mixes, rests, ducked = state.mix[channel], state.rest[channel], state.ducked[channel][late:]
        for frame in range(count):
            ducked[frame] = mixes[frame] - (np.float32(1) - gains[frame]) * rests[frame]
        around = state.ducked[channel][late - 2 * REACH + 1 :]
        if mode == SAMPLE_PEAKS:
            for frame in range(count):
                peaks[frame] = max(peaks[frame], abs(around[frame + REACH - 1]))
        else:
            raise_to_peaks(around, INTERPOLATORS, peaks[:count])
    for frame in range(count):
        gains[frame] = ceilings[frame] / max(peaks[frame], ceilings[frame])
    _smooth(state.catch, gains, count)

    for channel in range(channels):
        ducked = state.ducked[channel]
        for frame in range(count):
            out[frame * channels + channel] = gains[frame] * ducked[frame]
        _move_on(state.mix[channel], count, early)
        _move_on(state.rest[channel], count, early)
        _move_on(ducked, count, late)
    for frame in range(count):
        state.least = min(state.least, gains[frame])


@inner_kernel
def _move_on(line: Samples, count: int, held: int) -> None:
    for frame in range(held):
        line[np.uint64(frame)] = line[np.uint64(frame + count)]


@inner_kernel
def _smooth(gain: Any, values: Samples, count: int) -> None:
    """Replace limits by a smooth gain that is down to each of them `attack` − 1 frames later."""
    limits, ends, recent = gain.limits, gain.ends, gain.recent
    head, tail, level, total, oldest = gain.head, gain.tail, gain.level, gain.total, gain.oldest
    mask, attack, full = _MOST_HELD - 1, gain.attack, gain.attack * _UNITY
    for frame in range(count):
        now = gain.now + frame
        if values[frame] < 1:
            wanted = np.int64(values[frame] * _UNITY)
            while tail > head and limits[(tail - 1) & mask] >= wanted:
                tail -= 1
            limits[tail & mask], ends[tail & mask] = wanted, now + gain.hold
            tail += 1
        elif total == full:
            continue
        if tail > head and ends[head & mask] <= now:
            head += 1
        level = min(level + gain.rise, limits[head & mask] if tail > head else _UNITY)
        total += level - recent[oldest]
        recent[oldest] = level
        oldest = oldest + 1 if oldest + 1 < attack else 0
        values[frame] = total / full
    gain.head, gain.tail, gain.level, gain.total, gain.oldest = head, tail, level, total, oldest
    gain.now += count
