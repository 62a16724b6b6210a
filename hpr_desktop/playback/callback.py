"""The audio callback: machine code over one block of shared memory. Importing this imports Numba.

Painting and garbage collection hold Python's lock for longer than a device buffer lasts, so the
callback never enters Python. It takes no lock and allocates nothing. The faders and the limiter
are the engine's own kernels; all that it adds is crossfades, and the smoothing of live changes.
"""

import threading
from typing import Any

import numpy as np

from hpr_desktop.playback.shared import (
    CURVES,
    DECKS,
    LIMITING,
    OUTPUT,
    PEAK_BLOCKS,
    SHARED,
    SILENCE,
)
from hpr_engine.dsp import c_function, import_numba, inner_kernel
from hpr_engine.remix import BLOCK, GAINS, add_stems, follow_curve, limit
from hpr_engine.source import Samples

numba = import_numba()

_OUTPUT_UNDERFLOW = 4  # among PortAudio's status flags
_SETTLED = 1e-7

_compiling = threading.Lock()
_compiled: list[Any] = []


def compiled() -> list[Any]:
    """Numba cfuncs: a PaStreamCallback whose user data is one `SHARED`, and a memory fence."""
    types = numba.types
    with _compiling:
        if not _compiled:
            pointer, count = types.voidptr, types.ulong
            signature = types.intc(pointer, pointer, count, pointer, count, pointer)
            _compiled[:] = (
                c_function(_callback_for(SHARED), signature),
                c_function(_fence, types.void()),
            )
    return _compiled


@numba.extending.intrinsic
def fence(_: Any) -> Any:
    """Keep memory accesses from passing this point. On ARM, data could trail its counter."""

    def build(context: Any, builder: Any, *_: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return numba.types.void(), build


def _fence() -> None:
    fence()


def _callback_for(layout: np.dtype) -> Any:
    """As a closure, since Numba then keeps no cached code that expects another layout."""

    def callback(_in: Any, samples: Any, frames: Any, _time: Any, flags: Any, data: Any) -> int:
        shared = numba.carray(data, 1, layout)[0]
        total: Any = np.int64(frames)
        out = numba.carray(samples, total * shared.channels, np.float32)
        channels = shared.channels
        peaks = shared.peaks[shared.blocks % PEAK_BLOCKS]
        for meter in range(len(peaks)):
            peaks[meter] = 0

        wanted = shared.wanted
        fence()
        if wanted != shared.current:
            if shared.in_step and wanted != SILENCE:
                shared.read[wanted] = shared.read[1 - wanted]
            shared.current = wanted

        shared.limiter.least = 1
        mix, hits, ceilings = shared.mix[:], shared.hits[:], shared.ceilings[:]
        for first in range(0, total, BLOCK):
            count = min(BLOCK, total - first)
            for index in range(count * channels):
                mix[index] = hits[index] = 0
            for deck in range(DECKS):
                _add_deck(shared, deck, deck == wanted, count, peaks)
            for frame in range(count):
                gap = shared.wanted_ceiling - shared.ceiling
                shared.ceiling += gap if abs(gap) < _SETTLED else shared.smoothing / 2 * gap
                ceilings[frame] = shared.ceiling
            block = out[first * channels :]
            limit(shared.limiter, shared.limiter_mode, ceilings, count, mix, hits, block)

        room = shared.capacity * channels
        place = shared.frames * channels % room
        for index in range(total * channels):
            # The limiter leaves only rounding to clip, but some devices wrap round even on that.
            shared.played[place] = out[index] = min(max(out[index], -1.0), 1.0)
            peaks[OUTPUT] = max(peaks[OUTPUT], abs(out[index]))
            place = place + 1 if place + 1 < room else 0
        peaks[LIMITING] = 1 - shared.limiter.least
        fence()
        shared.frames += total
        shared.blocks += 1
        shared.underruns += np.int64(flags) & _OUTPUT_UNDERFLOW != 0
        return 0  # paContinue

    return callback


@inner_kernel
def _add_deck(shared: Any, deck: int, heard: bool, count: int, peaks: Samples) -> None:
    """Add up to `count` frames of a deck to the mix, fading it in or out."""
    fade, full, channels = shared.fade[deck], shared.fade_frames, shared.channels
    if not heard and fade == 0:
        return
    read, written, newest = shared.read[deck], shared.written[deck], shared.newest_curve[deck]
    fence()
    curve = shared.curves[deck, newest % CURVES][: shared.points[deck, newest % CURVES]]
    gains, done = shared.gains[:], 0
    while done < count:  # twice where the ring wraps round
        first = read % shared.capacity
        positions = shared.positions[deck][first : min(first + count - done, shared.capacity)]
        follow_curve(curve, positions, gains)
        played = 0
        while played < len(positions):
            # A deck about to run dry fades out on its last frames, so that it never clicks.
            if heard and written - read - played > fade + 1:
                fade += fade < full
            elif fade > 0:
                fade -= 1
            else:
                break
            share = fade / full
            weight = share * share * (3.0 - 2.0 * share)
            _smooth(shared, deck, newest, positions[played], weight, gains[played])
            click = weight * shared.clicks[deck, first + played]
            for channel in range(channels):
                shared.mix[(done + played) * channels + channel] += click
                shared.hits[(done + played) * channels + channel] += click
            played += 1
        rows, at = shared.rows[deck][: shared.stems[deck]], done * channels
        mix, hits = shared.mix[at:], shared.hits[at:]
        ring, shares, part = (
            shared.ring[deck],
            shared.shares[deck],
            shared.part[: played * channels],
        )
        add_stems(ring, shares, rows, first, gains[:played], part, mix, hits, peaks)
        read += played
        done = done + played if played == len(positions) else count
    fence()
    shared.read[deck] = read
    fence()  # a fade of 0 hands the deck back
    shared.fade[deck] = fade


@inner_kernel
def _smooth(shared: Any, deck: int, curve: int, position: float, weight: float, gains: Any) -> None:
    """Turn one frame's gains on the curve into those that are heard.

    Along a curve they are exact. Where they would step, because a control has moved or a loop has
    wrapped, two one-pole stages round off both ends of the step.
    """
    stepped = curve != shared.curve[deck] or position < shared.position[deck]
    shared.curve[deck], shared.position[deck] = curve, position
    for i in range(len(gains)):
        halfway, lag = shared.lag[deck, 0, i], shared.lag[deck, 1, i]
        if stepped and shared.on_curve[deck, i] == shared.on_curve[deck, i]:  # NaN at first
            step = shared.on_curve[deck, i] - gains[i]
            halfway, lag = halfway + step, lag + step
        halfway -= shared.smoothing * halfway
        lag += shared.smoothing * (halfway - lag)
        if abs(halfway) < _SETTLED and abs(lag) < _SETTLED:
            halfway = lag = 0.0
        shared.lag[deck, 0, i], shared.lag[deck, 1, i] = halfway, lag
        shared.on_curve[deck, i] = gains[i]
        gains[i] = (weight if i < GAINS else 1.0) * (gains[i] + lag)
