import shutil
import threading
import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from hpr_engine.errors import Cancelled, HprError
from hpr_engine.export import ExportOptions, Product, Recipe, export
from hpr_engine.io.formats import FORMATS
from hpr_engine.io.readers.decode import open_audio, read
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Remix, Setting, Split
from hpr_engine.separation import separate
from hpr_engine.stretch import Pace
from tests.audio_files import RATE, TAGS, disk_full_after, files_in, music, snr, write
from tests.mixing import export_remix, export_stems, mix_stems

METHOD = make_method("hpr")
UNITY = Setting(METHOD)
SOFTER = Setting(METHOD, Mix(percussive=-6, residual=-3))
STEMS = ["harmonic.wav", "percussive.wav", "residual.wav"]


@pytest.fixture
def separations(monkeypatch):
    """Grows by one for each separation that an export starts."""
    started, stream = [], Split.stream

    def counted(*arguments, **options):
        started.append(1)
        return stream(*arguments, **options)

    monkeypatch.setattr(Split, "stream", counted)
    return started


def test_stems_are_float_wav_and_equal_the_engines(opened, out):
    sound = music(7, channels=1)  # more than one block
    report = export_stems(opened(sound, tags=TAGS), METHOD, out / "new", ExportOptions())
    assert [path.name for path in report.paths] == files_in(out / "new") == STEMS
    assert report.notes == ()
    for path, expected in zip(report.paths, separate(sound, RATE, METHOD), strict=True):
        with open_audio(path) as file:
            titled = TAGS | {"title": f"{TAGS['title']} ({path.stem})"}
            assert (file.depth.name, file.rate, file.tags) == ("float", RATE, titled)
            np.testing.assert_allclose(file.read(0, file.frames), expected, atol=1e-7)


@pytest.mark.parametrize("region", [(0, RATE), (5_000, 12_345)])
def test_a_remix_is_24_bit_and_is_that_slice_of_the_mix(opened, out, region):
    start, stop = region
    export_remix(opened(music()), SOFTER, out / "a.wav", ExportOptions(), start=start, stop=stop)
    expected = mix_stems(separate(music(), RATE, METHOD), SOFTER.mix.gains())[start:stop]
    assert soundfile.info(out / "a.wav").subtype == "PCM_24"
    np.testing.assert_allclose(read(out / "a.wav")[0], expected, atol=2**-23)


@pytest.mark.parametrize(
    ("subtype", "name"),
    [
        *(
            (subtype, name)
            for subtype in ("PCM_U8", "PCM_16", "PCM_24")
            for name in ("flac", "alac")
        ),
        *(
            (subtype, name)
            for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
            for name in ("wav", "aiff")
        ),
    ],
)
def test_a_unity_render_is_the_source_sample_for_sample(opened, out, separations, subtype, name):
    sound = np.random.default_rng(0).uniform(-1, 1, (3_000, 2))
    sound[:2] = [[1, -1], [1.5, -1.5]]  # full scale, and in a float file beyond it
    file, options = opened(sound, RATE, subtype), ExportOptions(format=name, depth="source")
    report = export_remix(file, UNITY, out / "a", options)
    with open_audio(out / "a") as result:
        np.testing.assert_array_equal(result.read_exact(0, 3_000), soundfile.read(file.path)[0])
        assert result.depth == file.depth or (subtype, name) == ("PCM_U8", "alac")
    assert (report.gain_db, separations) == (0, [])


@pytest.mark.parametrize(("subtype", "setting"), [("PCM_24", UNITY), ("PCM_16", SOFTER)])
def test_any_other_16_bit_render_is_dithered(opened, out, subtype, setting):
    file = opened(np.zeros((RATE, 1)), RATE, subtype)
    export_remix(file, setting, out / "a.wav", ExportOptions(depth="16"))
    assert np.std(read(out / "a.wav")[0]) * 32768 == pytest.approx(0.5, abs=0.02)


def test_equal_gains_scale_the_source_without_separating(opened, out, separations):
    setting = Setting(METHOD, Mix(-6, -6, -6))
    export_remix(opened(music()), setting, out / "a.wav", ExportOptions())
    np.testing.assert_allclose(read(out / "a.wav")[0], music() * 10 ** (-6 / 20), atol=2**-23)
    assert separations == []


@pytest.mark.parametrize(
    "options",
    [{}, {"format": "mp3"}, {"limit": True, "loudness": -9}, {"loudness": "original"}],
    ids=str,
)
def test_there_is_one_separation_and_progress_only_rises(opened, out, separations, options):
    seen, loud = [], Setting(METHOD, Mix(12, 6, 6))
    export_remix(opened(music()), loud, out / "a", ExportOptions(**options), progress=seen.append)
    assert len(separations) == 1
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1


@pytest.mark.parametrize(
    ("name", "rate", "written"),
    [
        ("mp3", 88_200, 44_100),
        ("mp3", 35_467, 44_100),
        ("opus", 44_100, 48_000),
        ("m4a", 192_000, 96_000),
        ("ogg", 384_000, 192_000),
        ("flac", 96_001, 96_000),
    ],
)
def test_a_rate_the_format_lacks_is_converted_and_announced(opened, out, name, rate, written):
    def tone(rate):
        return 0.5 * np.sin(2 * np.pi * 500 * np.arange(round(rate / 4)) / rate)[:, None]

    report = export_remix(opened(tone(rate), rate), UNITY, out / "a", ExportOptions(format=name))
    audio, found = read(out / "a")
    assert (found, len(audio)) == (written, written // 4)
    assert snr(tone(written), audio) > 25
    assert f"Converted from {rate} to {written} Hz" in report.notes[0]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("sound", "rate"),
    [(np.ones(1), 384_000), (np.zeros(900), 8_000), (np.ones((900, 2)), 44_100)],
    ids=["one sample", "silence", "full-level DC"],
)
def test_odd_audio_exports_in_every_format(opened, out, sound, rate, name):
    options = ExportOptions(format=name, loudness=-14)
    report = export_stems(opened(sound, rate), METHOD, out, options)
    for path in report.paths:
        audio, found = read(path)
        assert len(audio) == max(1, round(len(sound) * found / rate))
        assert np.abs(audio).max() <= 1 or name in ("wav", "aiff")


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(
    name=st.sampled_from(list(FORMATS)),
    frames=st.integers(1, 5_000),
    rate=st.integers(8_000, 384_000),
    channels=st.integers(1, 8),
    limit=st.booleans(),
)
def test_any_shape_keeps_its_duration_and_never_clips(
    tmp_path_factory, name, frames, rate, channels, limit
):
    folder, channels = tmp_path_factory.mktemp("any"), min(channels, FORMATS[name].max_channels)
    sound = np.random.default_rng(0).uniform(-1, 1, (frames, channels))
    louder, options = Setting(METHOD, Mix(6, 6, 6)), ExportOptions(format=name, limit=limit)
    with open_audio(write(folder / "in", sound, rate)) as file:
        export_remix(file, louder, folder / "out", options)
    audio, found = read(folder / "out")
    assert audio.shape == (max(1, round(frames * found / rate)), channels)
    assert np.abs(audio).max() <= 1


@pytest.mark.parametrize("tempo", [100, 110])
def test_memory_does_not_grow_with_length(tmp_path, out, monkeypatch, tempo):
    # Tiles grow with a song up to a bound, which even the shorter one must reach here. And which
    # tiles and blocks are alive at once is left to chance, so all of them must be small.
    for module in ("recipes", "passes", "spool"):
        monkeypatch.setattr(f"hpr_engine.export.{module}.BLOCK_FRAMES", 1 << 12)
    monkeypatch.setattr("hpr_engine.remix.chain.BLOCK_FRAMES", 1 << 12)
    monkeypatch.setattr("hpr_engine.tiling.available_cores", lambda: 1)
    monkeypatch.setattr("hpr_engine.separation._TILE_FRAMES", 1 << 13)
    remix = Remix(Setting(METHOD, Mix(6, 6, 6, harmonic_low=1)), Pace(tempo=tempo))

    def peak(seconds):
        path = write(tmp_path / "in", np.tile(music(), (seconds, 1)), RATE, "PCM_16", "FLAC")
        options = ExportOptions(loudness="original", limit=True, overwrite=True)
        tracemalloc.start()
        try:
            with open_audio(path) as file:
                export_remix(file, remix, out / "a.wav", options)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # imports and compiling
    assert peak(80) < peak(20) + 2e6  # the extra minute is 10 MB of samples


def test_refusals_come_before_any_work(opened, out, separations, monkeypatch):
    file = opened(music(channels=6))
    (out / "old.wav").write_text("old")
    for destination, options, region, cause in [
        (out / "a.mp3", {"format": "mp3"}, {}, "at most 2 channels"),
        (out / "old.wav", {}, {}, "already exists"),
        (out / "typo" / "a.wav", {}, {}, "does not exist"),
        (file.path, {"overwrite": True}, {}, "is an input"),
        (out / "a.wav", {}, {"start": 5, "stop": 5}, "empty"),
    ]:
        with pytest.raises(HprError, match=cause):
            export_remix(file, SOFTER, destination, ExportOptions(**options), **region)
    usage = shutil.disk_usage(out)._replace(free=1_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(HprError, match=r"not enough disk space .* 1\.8 MB needed, 1\.0 MB free"):
        export_stems(file, METHOD, out / "stems", ExportOptions())
    assert (separations, [path.name for path in out.iterdir()]) == ([], ["old.wav"])


@pytest.mark.parametrize("name", ["wav", "flac", "ogg"])
@pytest.mark.parametrize("after", [0.01, 0.81])
def test_cancelling_leaves_the_older_stems_and_no_thread(opened, out, name, after):
    older = out / f"percussive.{name}"
    older.write_text("old")
    cancel, options = threading.Event(), ExportOptions(format=name, overwrite=True)

    def progress(done):
        if done > after:
            cancel.set()

    with pytest.raises(Cancelled):
        export_stems(opened(music()), METHOD, out, options, progress=progress, cancel=cancel)
    assert (files_in(out), older.read_text()) == ([older.name], "old")
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("hpr-")]


@pytest.mark.parametrize("name", ["wav", "flac"])
def test_a_full_disk_leaves_no_stem_and_no_folder(opened, out, name):
    file = opened(music())
    with pytest.raises(HprError, match="too large"), disk_full_after(50_000):
        export_stems(file, METHOD, out / "song", ExportOptions(format=name))
    assert list(out.iterdir()) == []


def test_a_part_that_fails_midway_takes_the_others_with_it(opened, out, monkeypatch):
    def stream(*_, **__):
        yield music(), music(), music()
        raise HprError("lost")

    monkeypatch.setattr(Recipe, "stream", stream)
    recipe, options = Recipe(Product.STEMS, Remix()), ExportOptions()
    with pytest.raises(HprError, match="lost"):
        export(opened(music(2)), recipe, recipe.paths(out, options), options)
    assert files_in(out) == []


def test_skipping_existing_files_completes_a_set(opened, out):
    (out / "harmonic.wav").write_text("old")
    report = export_stems(opened(music()), METHOD, out, ExportOptions(skip_existing=True))
    assert (files_in(out), (out / "harmonic.wav").read_text()) == (STEMS, "old")
    assert report.notes == ("Kept the existing harmonic.wav.",)
    expected = separate(music(), RATE, METHOD).percussive
    np.testing.assert_allclose(read(report.paths[0])[0], expected, atol=1e-7)
