import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hpr_engine import Cancelled, HprError, separate_voice
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.source import ArraySource
from hpr_engine.voice import VOICE_METHODS, segments, stream_voice
from tests.singing import band, singer

RATE = 8_000
JOIN = segments.SEGMENT_SECONDS * RATE
SECONDS = 2.6 * segments.SEGMENT_SECONDS  # three segments


@pytest.fixture(scope="module")
def song():
    return singer(SECONDS, RATE) + band(SECONDS, RATE)


@pytest.fixture(scope="module")
def whole(song):
    return separate_voice(song, RATE, workers=3)


@pytest.fixture
def excerpts(monkeypatch):
    """Swaps the cascade for a fast one whose gain differs by excerpt, and lists their lengths."""
    lengths = []

    def extract(excerpt, rate, cancel):
        lengths.append(len(excerpt))
        return excerpt * np.float32(len(excerpt) / (2 * JOIN))

    monkeypatch.setattr(segments, "extract_voice", extract)
    return lengths


@pytest.mark.parametrize("method", VOICE_METHODS)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    frames=st.integers(0, 5_000),
    rate=st.integers(8_000, 384_000),
    channels=st.integers(1, 8),
    kind=st.sampled_from(["noise", "silence", "constant", "click"]),
)
@example(frames=0, rate=44_100, channels=2, kind="noise")
@example(frames=1, rate=384_000, channels=8, kind="noise")
@example(frames=1, rate=8_000, channels=1, kind="constant")
@example(frames=1_024, rate=44_100, channels=2, kind="click")
@pytest.mark.filterwarnings("error")
def test_the_parts_are_finite_and_add_up_for_any_input(method, frames, rate, channels, kind):
    audio = np.random.default_rng(frames).uniform(-1, 1, (frames, channels))
    if kind == "click":
        audio[1:] = 0
    elif kind != "noise":
        audio[:] = kind == "constant"
    parts = separate_voice(audio, rate, method)
    assert [(part.shape, part.dtype) for part in parts] == [(audio.shape, np.float32)] * 2
    np.testing.assert_allclose(parts.voice + parts.accompaniment, audio, atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_digital_silence_stays_silent_and_costs_the_song_after_it_under_a_decibel(song):
    voice = separate_voice(np.pad(song[: 3 * RATE], (24 * RATE, 0)), RATE).voice
    assert not voice[: 23 * RATE].any()
    alone = separate_voice(song[: 3 * RATE], RATE).voice
    assert plain_sdr(singer(3, RATE), voice[24 * RATE :]) > plain_sdr(singer(3, RATE), alone) - 1


def test_the_voice_is_found_in_every_second_of_a_long_song(song, whole):
    np.testing.assert_allclose(sum(whole), song, atol=1e-6)
    seconds = (part.reshape(-1, RATE) for part in (singer(SECONDS, RATE), whole.voice))
    assert min(map(plain_sdr, *seconds)) > 10


def test_a_region_on_one_thread_is_that_slice_of_the_whole(song, whole):
    part = separate_voice(song, RATE, start=JOIN + 100, stop=2 * JOIN + 5, workers=1)
    np.testing.assert_array_equal(part, np.array(whole)[:, JOIN + 100 : 2 * JOIN + 5])


def test_regions_agree_with_the_whole_around_every_join(song, excerpts):
    voice = separate_voice(song, RATE).voice
    edges = [join + step for join in (JOIN, 2 * JOIN) for step in (-1, 0, 1, RATE - 1, RATE)]
    for start, stop in pairwise([0, 0, *edges, len(song), len(song)]):
        part = separate_voice(song, RATE, start=start, stop=stop)
        np.testing.assert_array_equal(part.voice, voice[start:stop])


def test_segments_that_disagree_are_joined_without_a_step(excerpts):
    voice = separate_voice(np.ones(3 * JOIN), RATE).voice
    assert np.ptp(voice) > 0.05
    assert np.abs(np.diff(voice)).max() < 1e-4


def test_a_stream_works_on_short_excerpts_only_a_little_ahead(excerpts):
    blocks = stream_voice(ArraySource(np.zeros(40 * JOIN + 9, np.float32), RATE), workers=2)
    first = next(blocks)
    assert len(excerpts) <= 4
    assert len(first.voice) + sum(len(block.voice) for block in blocks) == 40 * JOIN + 9
    assert len(excerpts) == 40
    assert max(excerpts) < 2 * JOIN


def test_progress_rises_to_one(song, excerpts):
    shares = []
    separate_voice(song, RATE, start=500, progress=shares.append)
    assert shares == sorted(set(shares))
    assert (len(shares), shares[-1]) == (3, 1)


def test_cancelling_stops_the_work_and_its_threads(song):
    cancel, shares = threading.Event(), []
    with pytest.raises(Cancelled):
        separate_voice(
            song,
            RATE,
            workers=1,
            cancel=cancel,
            progress=lambda x: (shares.append(x), cancel.set()),
        )
    assert len(shares) == 1
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("hpr-tile")]


@pytest.mark.parametrize(
    ("audio", "options", "message"),
    [
        (np.zeros((2, 100)), {}, "transpose"),
        (np.full(100, np.nan), {}, "NaN"),
        (np.zeros(100), {"rate": 4_000}, "8 to 384 kHz"),
        (np.zeros(100), {"stop": 101}, "stop"),
        (np.zeros(100), {"workers": 0}, "workers"),
    ],
)
def test_bad_input_gets_a_clear_error(audio, options, message):
    with pytest.raises(HprError, match=message):
        separate_voice(audio, **{"rate": RATE} | options)
