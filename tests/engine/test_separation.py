import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hpr_engine import Cancelled, Fusion, Hpr, HprError, separate
from hpr_engine.separation import stream_stems
from hpr_engine.source import ArraySource

RATE = 8000
AUDIO = np.random.default_rng(8).uniform(-1, 1, (2_400_000, 2)).astype(np.float32)
SHORT = AUDIO[:5000]


def test_the_default_method_is_fusion():
    np.testing.assert_array_equal(separate(SHORT, RATE), separate(SHORT, RATE, Fusion()))


@pytest.mark.parametrize("shape", [(5000,), (5000, 1), (1, 2), (0, 2)])
def test_stems_are_shaped_like_the_input(shape):
    assert {stem.shape for stem in separate(np.resize(AUDIO, shape), RATE)} == {shape}


def test_any_float_layout_gives_the_same_stems_and_is_left_untouched():
    expected = separate(SHORT, RATE)
    for audio in (SHORT.astype(">f8"), np.asfortranarray(SHORT), SHORT.copy()):
        audio.flags.writeable = False
        np.testing.assert_array_equal(separate(audio, float(RATE)), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"audio": SHORT.T}, "transpose"),
        ({"audio": SHORT[None]}, r"\(frames,\) or \(frames, channels\)"),
        ({"audio": SHORT[:, :0]}, "limits are 1 to 8"),
        ({"audio": SHORT.astype(np.int16)}, "floating point"),
        ({"audio": np.append(SHORT, np.nan)}, "NaN or infinite"),
        ({"audio": np.append(SHORT, -np.inf)}, "NaN or infinite"),
        ({"audio": SHORT * 1e20}, "full scale is 1"),
        ({"audio": np.broadcast_to(0.0, 4 * 3600 * RATE + 1)}, "4 hours"),
        ({"rate": 7999}, "8 to 384 kHz"),
        ({"rate": 384_001}, "8 to 384 kHz"),
        ({"rate": "44100"}, "8 to 384 kHz"),
        ({"rate": 44_100.5}, "whole number"),
        ({"method": "best"}, "no method 'best'"),
        ({"method": Hpr}, "no method"),
        ({"start": -1}, "0 <= start"),
        ({"start": 9, "stop": 8}, "start <= stop"),
        ({"stop": 5001}, "<= 5000"),
        ({"start": 0.5}, "whole frame numbers"),
        ({"workers": 0}, "at least 1"),
    ],
)
def test_bad_input_gets_an_error_that_says_what_to_do(arguments, message):
    with pytest.raises(HprError, match=message):
        separate(**{"audio": SHORT, "rate": RATE, **arguments})


def test_progress_rises_to_one_on_the_callers_thread():
    calls = []
    separate(AUDIO, RATE, "hpr", progress=lambda done: calls.append((done, threading.get_ident())))
    shares, threads = zip(*calls, strict=True)
    assert len(shares) > 2
    assert list(shares) == sorted(set(shares))
    assert shares[-1] == 1
    assert set(threads) == {threading.get_ident()}


def test_cancelling_stops_the_work_and_leaves_no_thread():
    cancel, shares, before = threading.Event(), [], threading.active_count()

    def stop_at_once(done):
        shares.append(done)
        cancel.set()

    with pytest.raises(Cancelled):
        separate(AUDIO, RATE, "hpr", progress=stop_at_once, cancel=cancel)
    assert len(shares) == 1
    assert threading.active_count() == before


def test_calls_from_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: separate(AUDIO[:50_000], RATE), range(4)))
    np.testing.assert_array_equal(results, [separate(AUDIO[:50_000], RATE)] * 4)


def test_streamed_blocks_join_into_the_same_stems():
    blocks = list(stream_stems(ArraySource(AUDIO, RATE), Hpr(), start=7))
    assert len(blocks) > 2
    np.testing.assert_array_equal(np.concatenate(blocks, 1), separate(AUDIO, RATE, "hpr", start=7))


def test_a_streams_memory_does_not_grow_with_the_number_of_cores():
    def peak(workers):
        tracemalloc.start()
        try:
            for _ in stream_stems(ArraySource(long, 44_100), Fusion(), workers=workers):
                pass
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    long = np.tile(AUDIO, (3, 1))
    assert peak(32) < 1.5 * peak(2)
