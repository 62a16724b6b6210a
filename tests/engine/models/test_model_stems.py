from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from onnx import helper

from hpr_engine import HprError, models
from hpr_engine.models import cache, catalog
from hpr_engine.models.grid import Grid
from tests import tiny_models
from tests.tiny_models import SHARES


def tones(frames, rate, channels):
    """Another pitch in each channel, faded in and out."""
    time = np.arange(frames)[:, None] / rate
    sound = 0.5 * np.sin(2 * np.pi * 400 * np.arange(1, channels + 1) * time)
    return (sound * np.hanning(frames)[:, None]).astype(np.float32)


def whole(stems, part="drums"):
    return stems.read(part, 0, stems.song.frames)


@pytest.mark.parametrize(
    ("rate", "channels", "seconds"),
    [(44_100, 2, 2.5), (48_000, 1, 2), (8_000, 3, 1.1), (96_000, 6, 1.5), (44_101, 8, 0.3)],
)
@pytest.mark.parametrize("form", ["waveform", "spectral"])
def test_each_part_is_its_source_at_any_rate_and_width(
    stems_of, tiny, form, rate, channels, seconds
):
    audio = tones(round(seconds * rate), rate, channels)
    stems = stems_of(audio, tiny[form], rate)
    for part, share in SHARES.items():
        assert whole(stems, part).dtype == np.float32
        np.testing.assert_allclose(whole(stems, part), share * audio, atol=1e-4)


@pytest.mark.parametrize("build", [tiny_models.waveform_model, tiny_models.spectral_model])
def test_a_model_may_have_six_sources(stems_of, tmp_path, noise, build):
    model = build(tmp_path / "six.onnx", shares=(0.3, 0.25, 0.2, 0.1, 0.08, 0.07))
    np.testing.assert_allclose(whole(stems_of(noise, model), "voice"), 0.1 * noise, atol=1e-4)


def test_what_lies_above_the_bandwidth_and_an_offset_go_to_no_part(stems_of, tiny):
    high = tones(96_000, 96_000 / 75, 1)  # 30 kHz
    assert np.abs(whole(stems_of(high + 0.25, tiny["waveform"], 96_000))).max() < 1e-4


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("frames", [0, 1, 5, 30_000, 44_100, 44_101])
def test_a_short_clip_works(stems_of, tiny, noise, frames, wrap):
    clip = noise[:frames] - noise[:frames].sum(axis=0) / max(frames, 1)
    stems = stems_of(clip, tiny["waveform"], wrap=wrap)
    np.testing.assert_allclose(whole(stems), 0.4 * clip, atol=1e-4)
    assert stems.finished() == [(0, frames)] * bool(frames)


def test_silence_runs_nothing_and_opposite_channels_work(stems_of, tiny, noise, runs):
    assert not whole(stems_of(0 * noise, tiny["waveform"])).any() and not runs
    opposite = noise[:, :1] * np.float32([1, -1])
    np.testing.assert_allclose(
        whole(stems_of(opposite, tiny["waveform"])), 0.4 * opposite, atol=1e-3
    )


@pytest.mark.parametrize("frames", [2_000, 30_000, 150_000])
def test_segments_and_the_ends_of_a_loop_join_smoothly(stems_of, tiny, frames):
    wave = np.cos(2 * np.pi * np.arange(frames) / 1000)[:, None]
    drums = whole(stems_of(wave, tiny["contextual"], wrap=True))
    assert np.abs(drums - np.roll(drums, 1)).max() < 0.65 * 2 * np.pi / 1000


@pytest.mark.parametrize("wrap", [False, True])
def test_no_cut_order_or_cache_changes_a_sample(stems_of, tiny, noise, runs, wrap):
    expected = whole(stems_of(noise, tiny["contextual"], 48_000, wrap))
    count = len(runs)
    assert np.array_equal(whole(stems_of(noise, tiny["contextual"], 48_000, wrap)), expected)
    assert len(runs) == count
    models.clear_cache()
    stems = stems_of(noise, tiny["contextual"], 48_000, wrap)
    for start, stop in reversed(list(pairwise((0, 1, 40_000, 47_999, 100_001, len(noise))))):
        assert np.array_equal(stems.read("drums", start, stop), expected[start:stop])


def test_threads_that_ask_at_once_run_no_segment_twice(stems_of, tiny, noise, runs):
    both = [stems_of(noise, tiny["contextual"]) for _ in range(2)]
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(whole, both * 3))
    assert len(runs) == 4 and all(np.array_equal(each, found[0]) for each in found)


def test_what_is_done_is_known_and_outlasts_the_program(stems_of, tiny, noise):
    stems = stems_of(noise, tiny["contextual"])
    assert (stems.missing(0, len(noise)), stems.finished()) == ([0, 1, 2, 3], [])
    assert stems.seconds_left is None
    stems.compute(1)
    assert stems.finished() == [(44_100, 73_500)] and stems.seconds_left > 0
    stems.close()
    stems, shares = stems_of(noise, tiny["contextual"]), []
    assert stems.missing(0, len(noise)) == [0, 2, 3]
    stems.ensure(0, len(noise), shares.append)
    assert shares == [1 / 3, 2 / 3, 1] and stems.seconds_left == 0


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("frames", [1, 7, 16, 17, 31, 60])
def test_the_finished_regions_are_exactly_the_frames_that_lack_nothing(frames, wrap):
    grid, chance = Grid(frames, 16, wrap=wrap), np.random.default_rng(frames)
    needs = [{index for index, _ in grid.touching(at, at + 1)} for at in range(frames)]
    assert all(needs)
    for _ in range(20):
        done = frozenset(np.flatnonzero(chance.random(len(grid.starts)) < 0.6).tolist())
        covered = [at for region in grid.covered(done) for at in range(*region)]
        assert covered == [at for at in range(frames) if needs[at] <= done]


def test_an_open_result_survives_clearing_the_cache(stems_of, tiny, noise, runs):
    stems = stems_of(noise, tiny["contextual"])
    before = whole(stems)
    models.clear_cache()
    assert np.array_equal(whole(stems), before) and len(runs) == 4


def test_a_damaged_or_shortened_result_is_computed_again(stems_of, tiny, noise, runs, tmp_path):
    before = whole(first := stems_of(noise, tiny["contextual"]))
    first.close()
    (file,) = tmp_path.rglob("*.stems")
    data = file.read_bytes()
    file.write_bytes(data[:1000] + b"damage" + data[1006:-1000])
    assert np.array_equal(whole(stems_of(noise, tiny["contextual"])), before) and len(runs) == 6


def test_the_least_recently_used_result_goes_first(stems_of, tiny, noise, monkeypatch, tmp_path):
    def use(gain):
        for file in tmp_path.rglob("*.stems"):  # clocks may be coarse
            cache.os.utime(file, (0, file.stat().st_mtime - 10))
        stems = stems_of(gain * noise, tiny["contextual"])
        was_kept = stems.has(0, len(noise))
        whole(stems), stems.close()
        return was_kept

    use(1)
    monkeypatch.setattr(cache, "CACHE_LIMIT", limit := 2 * models.cache_bytes())
    assert [use(gain) for gain in (2, 1, 3, 1, 2)] == [False, True, False, True, False]
    assert models.cache_bytes() == limit


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_gets_a_plain_error(stems_of, tiny, noise):
    stems = stems_of(noise, tiny["contextual"])
    stems._result._file = Path("/dev/full").open("r+b", buffering=0)  # noqa: SIM115
    with pytest.raises(HprError, match=r"cannot be kept in .*: no space left"):
        whole(stems)
    assert stems.finished() == []


def test_a_named_models_results_need_neither_it_nor_the_runtime(stems_of, tiny, noise, monkeypatch):
    tiny_models.stand_in(monkeypatch, "scnet", tiny["spectral"])
    before = whole(stems_of(noise, "scnet"))
    models.remove("scnet")
    with pytest.raises(models.ModelMissing, match="hpr models fetch scnet"):
        stems_of(noise[1:], "scnet")
    monkeypatch.setattr(catalog, "find_spec", lambda _: None)
    with pytest.raises(HprError, match="pip install onnxruntime"):
        stems_of(noise[1:], "scnet")
    assert np.array_equal(whole(stems_of(noise, "scnet")), before)


def test_a_named_models_file_is_refused_when_damaged(stems_of, tiny, noise, monkeypatch):
    data = tiny_models.stand_in(monkeypatch, "scnet", tiny["spectral"])
    catalog.model_path("scnet").write_bytes(data[:-1])
    with pytest.raises(HprError, match="scnet is damaged"):
        stems_of(noise, "scnet")


def other_graph(path, shape):
    tiny_models.save(path, [helper.make_node("Neg", ["mix"], ["stems"])], shape)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda path: None, "no such model file"),
        (lambda path: path.touch(), "cut short"),
        (lambda path: path.write_text("<html>Not found</html>"), "no ONNX file"),
        (
            lambda path: path.write_bytes(
                Path(tiny_models.waveform_model(path)).read_bytes()[:-40]
            ),
            "cut short",
        ),
        (lambda path: other_graph(path, [1, 3, 224, 224]), r"takes \[1, 3, 224, 224\]"),
        (lambda path: other_graph(path, [1, 2, 44_100]), r"output has the shape \[1, 2, 44100\]"),
        (lambda path: tiny_models.waveform_model(path, shares=(0.15,) * 4), "do not add up"),
        (lambda path: tiny_models.spectral_model(path, shares=(np.nan,) * 4), "do not add up"),
    ],
)
def test_a_file_that_is_no_separator_is_refused_by_name(stems_of, tmp_path, noise, make, reason):
    make(tmp_path / "odd.onnx")
    with pytest.raises(HprError, match=rf"odd\.onnx.*{reason}"):
        whole(stems_of(noise, tmp_path / "odd.onnx"))
    assert models.cache_bytes() == 0


def test_a_choice_of_model_is_checked(tmp_path):
    assert [models.checked_model(each) for each in ("quick", "SCNet")] == ["quick", "scnet"]
    assert models.checked_model(Path("a.onnx")) == str(Path.cwd() / "a.onnx")
    for wrong in ("demucs", "", None, 3, b"a.onnx", "a\0.onnx"):
        with pytest.raises(HprError, match=r"FILE\.onnx"):
            models.checked_model(wrong)
