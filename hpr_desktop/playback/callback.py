"""The audio callback: machine code over one block of shared memory.

Painting and garbage collection hold Python's lock for longer than a device buffer lasts, so the
callback never enters Python. It takes no lock and allocates nothing.

Stems reach it through two lanes, each a ring buffer with gains of its own. One lane is heard while
the other is free to be filled, and every jump (seek, pause, new stems) is a crossfade of lanes.
"""

import threading
from typing import Any

import numpy as np

from hpr_engine.dsp import c_function, import_numba

LANES = 2
SILENCE = -1  # asked for in place of a lane
RING_SAMPLES = 1 << 22  # a lane's room; only the part in use is ever touched
PEAK_BLOCKS = 1024

# Each field has one writer at a time, so no lock is needed. Counts are device frames.
SHARED = np.dtype(
    [
        # Fixed when the mixer is made.
        ("channels", np.int64),
        ("capacity", np.int64),
        ("fade_frames", np.int64),
        ("smoothing", np.float64),
        # Written by Python.
        ("wanted", np.int64),
        ("in_step", np.int64),  # whether the wanted lane takes over where the other one is
        ("written", np.int64, LANES),
        ("target", np.float64, (LANES, 3)),
        # Written by the callback; for a free lane, by Python.
        ("current", np.int64),
        ("read", np.int64, LANES),
        ("fade", np.int64, LANES),  # from 0 (silent) to fade_frames
        ("halfway", np.float64, (LANES, 3)),  # between the two stages that smooth a gain
        ("gain", np.float64, (LANES, 3)),
        ("blocks", np.int64),
        ("peaks", np.float32, (PEAK_BLOCKS, 4)),  # of recent blocks: the stems, then the output
        ("ring", np.float32, (LANES, RING_SAMPLES)),  # each frame is (stem, channel)
    ],
    align=True,
)

_compiling = threading.Lock()
_compiled: Any = None


def compiled_callback() -> Any:
    """A Numba cfunc with the signature of a PaStreamCallback. Its user data is one `SHARED`."""
    global _compiled
    with _compiling:
        if _compiled is None:
            _compiled = _compile()
    return _compiled


def _compile() -> Any:
    numba = import_numba()
    from numba.types import intc, ulong, voidptr

    def callback(_in: Any, samples: Any, frames: Any, _time: Any, _flags: Any, data: Any) -> int:
        shared = numba.carray(data, 1, SHARED)[0]
        channels, full = shared.channels, shared.fade_frames
        count = np.int64(frames)
        out = numba.carray(samples, count * channels, np.float32)
        peaks = shared.peaks[shared.blocks % PEAK_BLOCKS]
        for meter in range(4):
            peaks[meter] = 0.0
        for index in range(count * channels):
            out[index] = 0.0

        wanted = shared.wanted
        if wanted != shared.current:
            if shared.in_step and wanted != SILENCE:
                shared.read[wanted] = shared.read[1 - wanted]
            shared.current = wanted

        for lane in range(LANES):
            fade = shared.fade[lane]
            if lane != wanted and fade == 0:
                continue
            read, written = shared.read[lane], shared.written[lane]
            for frame in range(count):
                # A lane about to run dry fades out on its last frames, so that it never clicks.
                if lane == wanted and written - read > fade + 1:
                    fade += fade < full
                elif fade > 0:
                    fade -= 1
                else:
                    break
                share = fade / full
                weight = share * share * (3.0 - 2.0 * share)
                first = read % shared.capacity * 3 * channels
                for stem in range(3):
                    # Two one-pole stages round off both ends of a fader's step.
                    target = shared.target[lane, stem]
                    halfway, gain = shared.halfway[lane, stem], shared.gain[lane, stem]
                    halfway += shared.smoothing * (target - halfway)
                    gain += shared.smoothing * (halfway - gain)
                    if -1e-7 < gain - target < 1e-7 and -1e-7 < halfway - target < 1e-7:
                        halfway = gain = target
                    shared.halfway[lane, stem], shared.gain[lane, stem] = halfway, gain
                    factor = np.float32(weight * gain)
                    for channel in range(channels):
                        value = factor * shared.ring[lane, first + stem * channels + channel]
                        out[frame * channels + channel] += value
                        if abs(value) > peaks[stem]:
                            peaks[stem] = abs(value)
                read += 1
            shared.read[lane] = read
            shared.fade[lane] = fade

        for index in range(count * channels):
            level = abs(out[index])
            if level > peaks[3]:
                peaks[3] = level
            if level > 1.0:  # some devices wrap round instead of clipping
                out[index] /= level
        shared.blocks += 1
        return 0  # paContinue

    return c_function(callback, intc(voidptr, voidptr, ulong, voidptr, ulong, voidptr))
