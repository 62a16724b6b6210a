import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

from hpr_engine.errors import Cancelled, HprWarning
from hpr_engine.io.readers.decode import open_audio, read
from hpr_engine.io.speakers import speaker_names
from tests.audio_files import (
    RATE,
    TAGS,
    channel_numbers,
    music,
    numbered_channels,
    posix_only,
    snr,
    write,
    write_with_ffmpeg,
)
from tests.shared_audio import shared

pytestmark = pytest.mark.filterwarnings("error")

LOSSLESS = [
    *(("WAV", s, d) for s, d in [("PCM_U8", "8"), ("PCM_16", "16"), ("PCM_24", "24")]),
    *(("WAV", s, d) for s, d in [("PCM_32", "32"), ("FLOAT", "float"), ("DOUBLE", "double")]),
    *(("FLAC", s, d) for s, d in [("PCM_S8", "8"), ("PCM_16", "16"), ("PCM_24", "24")]),
    *(("CAF", s, d) for s, d in [("ALAC_16", "16"), ("ALAC_24", "24"), ("DOUBLE", "double")]),
    *(("W64", s, d) for s, d in [("PCM_U8", "8"), ("PCM_32", "32")]),
    ("WAV", "ALAW", "16"),
    ("WAVEX", "PCM_24", "24"),
    ("RF64", "FLOAT", "float"),
    ("AIFF", "PCM_16", "16"),
    ("AIFF", "FLOAT", "float"),
]


@pytest.mark.parametrize(("format", "subtype", "depth"), LOSSLESS)
def test_lossless_files_are_read_exactly(tmp_path, format, subtype, depth):
    path = write(tmp_path / "a", music(0.3).astype(float) / 1.1, RATE, subtype, format)
    expected = soundfile.read(path)[0]
    with open_audio(path) as file:
        assert (file.rate, file.depth.name, file.warnings) == (RATE, depth, ())
        np.testing.assert_array_equal(file.read_exact(0, file.frames), expected)
        assert file.read(5, 9).dtype == np.float32
        np.testing.assert_array_equal(file.read(5, 9), expected[5:9].astype(np.float32))


@pytest.mark.parametrize("frames", [1, 100, 24_000, 60_001])
@pytest.mark.parametrize(
    ("format", "subtype"), [("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", "MPEG_LAYER_III")]
)
def test_lossy_files_keep_their_length_and_timing(tmp_path, format, subtype, frames):
    path = write(tmp_path / "a", music(2, 48_000)[:frames], 48_000, subtype, format)
    audio, rate = read(path)
    assert (audio.shape, rate) == ((frames, 2), 48_000)
    np.testing.assert_allclose(audio, soundfile.read(path, always_2d=True)[0], atol=0.02)


@pytest.mark.parametrize(
    ("muxer", "codec", "picture"),
    [
        ("mp4", "aac", "cover"),
        ("mp4", "alac", "cover"),
        ("mp3", "libmp3lame", "cover"),
        ("flac", "flac", "cover"),
        ("mp4", "aac", "video"),
        ("mp4", "libopus", "video"),
        ("matroska", "libopus", "video"),
        ("mov", "pcm_s24le", "video"),
        ("avi", "pcm_s16le", "video"),
    ],
)
def test_cover_art_and_video_do_not_get_in_the_way(tmp_path, muxer, codec, picture):
    sound = music(1, 48_000)
    path = write_with_ffmpeg(tmp_path / "a", sound, 48_000, muxer, codec, picture=picture)
    audio, rate = read(path)
    assert (audio.shape, rate) == (sound.shape, 48_000)
    assert snr(sound, audio) > 10


def test_every_shared_oddity_opens():
    expected = {"22": 218_666, "45": 336_410}  # libsndfile cannot read these two
    paths = sorted(shared("formats").iterdir())
    assert len(paths) >= 13
    for path in paths:
        audio, _ = read(path)
        if path.name[:2] in expected:
            assert len(audio) == expected[path.name[:2]]
        else:
            reference = soundfile.read(path, dtype="float32", always_2d=True)[0]
            np.testing.assert_array_equal(audio, reference)


@pytest.mark.parametrize(
    "name", ["a.MP3", "a.raw", "a.txt", "a.m3u8", "a.ogg", "none", "曲 🎵 é.WAV", "100%d.png"]
)
@pytest.mark.parametrize("format", ["WAV", "FLAC"])
def test_the_name_changes_nothing(tmp_path, name, format):
    path = write(tmp_path / "a", music(0.1), RATE, "PCM_16", format)
    expected = read(path)[0]
    np.testing.assert_array_equal(read(str(path.rename(tmp_path / name)))[0], expected)


@posix_only
@pytest.mark.parametrize("name", ["pipe:0", "concat:a|b", "-"])
def test_a_name_is_never_taken_for_a_protocol(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    for format in ("WAV", "FLAC"):
        write(tmp_path / name, music(0.1), RATE, "PCM_16", format)
        assert len(read(name)[0]) == 2205


@pytest.mark.parametrize(
    ("muxer", "codec", "options"),
    [
        ("mp3", "libmp3lame", {}),
        ("flac", "flac", {}),
        ("ipod", "aac", {}),
        ("opus", "libopus", {}),
        ("wav", "pcm_s16le", {}),
        ("aiff", "pcm_s16be", {"write_id3v2": "1"}),
    ],
)
def test_tags_are_read_and_odd_ones_ignored(tmp_path, muxer, codec, options):
    tags = {"comment": "x" * 5000, **TAGS, "weird": "\x01\x02"}
    path = tmp_path / "a"
    write_with_ffmpeg(path, music(0.2, 48_000), 48_000, muxer, codec, tags=tags, options=options)
    with open_audio(path) as file:
        assert (file.tags, file.warnings) == ({**TAGS, "comment": "x" * 5000}, ())


def test_a_tag_that_is_not_utf_8_keeps_its_accents(tmp_path):
    path = tmp_path / "a"
    write_with_ffmpeg(path, music(0.2, 48_000), 48_000, "flac", "flac", tags={"title": "Caf#"})
    path.write_bytes(path.read_bytes().replace(b"Caf#", b"Caf\xe9"))
    with open_audio(path) as file:
        assert file.tags == {"title": "Café"}


@pytest.mark.parametrize(
    "tail", [b"TAG" + b"\xe9" * 125, b"APETAGEX" + b"\x55" * 3000, bytes(5000)]
)
@pytest.mark.parametrize(
    ("format", "subtype"),
    [("MP3", "MPEG_LAYER_III"), ("WAV", "PCM_16"), ("FLAC", "PCM_16"), ("OGG", "VORBIS")],
)
def test_tags_and_padding_after_the_sound_change_nothing(tmp_path, capfd, format, subtype, tail):
    path = write(tmp_path / "a", music(), RATE, subtype, format)
    expected = read(path)[0]
    path.write_bytes(path.read_bytes() + tail)
    np.testing.assert_allclose(read(path)[0], expected, atol=1e-6)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("muxer", "codec"),
    [
        ("flac", "flac"),
        ("ipod", "aac"),
        ("ipod", "alac"),
        ("opus", "libopus"),
        ("wav", "pcm_s16le"),
    ],
)
def test_surround_arrives_in_wav_order(tmp_path, muxer, codec):
    path = write_with_ffmpeg(
        tmp_path / "a", numbered_channels(6), 48_000, muxer, codec, layout="5.1"
    )
    with open_audio(path) as file:
        assert channel_numbers(file.read(0, file.frames), 48_000) == [0, 1, 2, 3, 4, 5]
        assert speaker_names(file.layout)[:4] == ["FL", "FR", "FC", "LFE"]


@pytest.mark.parametrize("format", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
def test_an_id3_tag_before_any_format_changes_nothing(tmp_path, format):
    path = write(tmp_path / "a", music(3), RATE, None, format)
    expected = read(path)[0]
    path.write_bytes(b"ID3\3\0\0\0\0\x10\0" + bytes(2048) + path.read_bytes())
    np.testing.assert_allclose(read(path)[0], expected, atol=1e-6)


def test_a_wav_tag_from_windows_is_read_in_its_code_page(tmp_path):
    path = write(tmp_path / "a", music(0.1), tags={"title": "Cafe"})
    path.write_bytes(path.read_bytes().replace(b"Cafe", b"Caf\xe9"))
    with open_audio(path) as file:
        assert file.tags == {"title": "Café"}


def test_vorbis_has_its_centre_second_and_its_lfe_last(tmp_path):
    path = write(tmp_path / "a", numbered_channels(6), 48_000, "VORBIS", "OGG")
    assert channel_numbers(*read(path)) == [0, 2, 1, 5, 3, 4]


@pytest.mark.parametrize(("tagged", "expected"), [(21_000, 21_000), (900_000, RATE)])
def test_apples_length_tag_counts_unless_it_is_stale(tmp_path, tagged, expected):
    tags = {"iTunSMPB": f" 00000000 00000000 00000100 {tagged:016X}"}
    options = {"movflags": "use_metadata_tags", "movie_timescale": str(RATE)}
    path = write_with_ffmpeg(
        tmp_path / "a", music(), RATE, "mp4", "aac", tags=tags, options=options
    )
    assert len(read(path)[0]) == expected


def test_chained_ogg_streams_are_all_read(tmp_path):
    first, second = (write(tmp_path / n, music(2), RATE, "VORBIS", "OGG") for n in "ab")
    first.write_bytes(first.read_bytes() + second.read_bytes())
    assert len(read(first)[0]) == pytest.approx(4 * RATE, abs=2048)


def test_a_rate_that_changes_midway_is_converted(tmp_path):
    first = write_with_ffmpeg(tmp_path / "a", music(2, 44_100), 44_100, "adts", "aac")
    second = write_with_ffmpeg(tmp_path / "b", music(2, 22_050), 22_050, "adts", "aac")
    first.write_bytes(first.read_bytes() + second.read_bytes())
    with pytest.warns(HprWarning, match="differ in sample rate"):
        audio, rate = read(first)
    assert len(audio) / rate == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("format", ["WAV", "FLAC"])
def test_threads_can_read_different_regions_at_once(tmp_path, format):
    path = write(tmp_path / "a", music(), RATE, "PCM_16", format)
    starts = range(0, RATE - 500, 97)
    with open_audio(path) as file, ThreadPoolExecutor(4) as pool:
        blocks = list(pool.map(lambda start: file.read(start, start + 500), starts))
    whole = read(path)[0]
    np.testing.assert_array_equal(blocks, [whole[start : start + 500] for start in starts])


@pytest.mark.parametrize(
    ("format", "subtype"), [("WAV", "FLOAT"), ("FLAC", "PCM_16"), ("OGG", "VORBIS")]
)
def test_opening_reports_progress_and_can_be_cancelled(tmp_path, format, subtype):
    path = write(tmp_path / "a", music(7, channels=1), RATE, subtype, format)
    seen, cancel = [], threading.Event()
    open_audio(path, progress=seen.append).close()
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1
    with pytest.raises(Cancelled):
        open_audio(path, progress=lambda _: cancel.set(), cancel=cancel)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")
def test_closing_leaves_no_file_open(tmp_path):
    paths = [
        write(tmp_path / kind, music(0.1), RATE, None, kind) for kind in ("WAV", "FLAC", "OGG")
    ]
    before = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
    files = [open_audio(path) for path in paths]
    for file in files:
        file.close()
    assert len(os.listdir("/proc/self/fd")) <= before  # noqa: PTH208
