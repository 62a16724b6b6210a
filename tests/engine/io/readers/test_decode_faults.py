import os
import re
import shutil
import struct
import warnings
from contextlib import suppress

import mutagen
import numpy as np
import pytest

from hpr_engine import source
from hpr_engine.errors import HprError, HprWarning
from hpr_engine.io import file_stamp
from hpr_engine.io.readers import decode_ffmpeg
from hpr_engine.io.readers.audio_file import FileChanged
from hpr_engine.io.readers.decode import open_audio, read
from tests.audio_files import RATE, music, posix_only, snr, write, write_with_ffmpeg

KINDS = {
    "wav": ("wav", "pcm_s16le", {}),
    "rf64": ("wav", "pcm_s24le", {"rf64": "always"}),
    "aiff": ("aiff", "pcm_s16be", {}),
    "flac": ("flac", "flac", {}),
    "mp3": ("mp3", "libmp3lame", {}),
    "opus": ("opus", "libopus", {"page_duration": "100000"}),
    "m4a": ("ipod", "aac", {}),
    "mka": ("matroska", "flac", {}),
    "vorbis": None,
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Three seconds in each kind of file, as bytes."""
    folder, sound = tmp_path_factory.mktemp("whole"), music(3, 24_000)
    write(folder / "vorbis", sound, 24_000, "VORBIS", "OGG")
    for name, kind in KINDS.items():
        if kind:
            options = {"moov_size": "4000"} if name == "m4a" else kind[2]  # the index comes first
            write_with_ffmpeg(folder / name, sound, 24_000, *kind[:2], options=options)
    return {name: (folder / name).read_bytes() for name in KINDS}


def refusal(path):
    with pytest.raises(HprError) as caught:
        open_audio(path)
    message = str(caught.value)
    assert message.startswith(f"{path}: ") and "\n" not in message
    return message


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file_gives_its_start_and_a_warning(tmp_path, capfd, whole, kind):
    path = tmp_path / "cut"
    path.write_bytes(whole[kind])
    with open_audio(path) as file:
        assert file.warnings == ()
        expected = file.read(0, file.frames)
    path.write_bytes(whole[kind][: len(whole[kind]) * 2 // 3 + 1])
    with pytest.warns(HprWarning, match=r"cut: .*truncated"):
        audio, _ = read(path)
    assert 0.3 < len(audio) / len(expected) < 0.75
    assert snr(expected[: len(audio) - 4000], audio[:-4000]) > 60
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["flac", "mp3", "opus", "vorbis", "m4a"])
def test_damage_in_the_middle_is_skipped_with_a_warning(tmp_path, whole, kind):
    data, path = bytearray(whole[kind]), tmp_path / "a"
    data[len(data) // 2 : len(data) // 2 + 1500] = bytes(1500)
    path.write_bytes(data)
    with open_audio(path) as file:
        assert "damaged" in file.warnings[0]
        assert file.frames / file.rate > 1.5


@pytest.mark.parametrize("kind", KINDS)
def test_any_damage_gives_audio_or_one_line_and_no_noise(tmp_path, capfd, whole, kind):
    random, path = np.random.default_rng(1), tmp_path / "a"
    for trial in range(24):
        data = np.frombuffer(whole[kind], np.uint8)[:12_000].copy()
        if trial % 3:
            data[random.integers(0, 4 * 5 ** (trial % 3 + 1), 3)] = random.integers(0, 256, 3)
        else:
            data = data[: random.integers(1, 200)]
        path.write_bytes(data.tobytes())
        with warnings.catch_warnings(action="ignore", category=HprWarning), suppress(HprError):
            assert np.isfinite(read(path)[0]).all()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("size", "warned"), [(0, True), (400, True), (0xFFFFFFFF, False)])
def test_a_wav_with_a_wrong_or_unknown_length_is_read_to_its_end(tmp_path, size, warned):
    path = write(tmp_path / "a.wav", music(), RATE, "PCM_16")
    expected, data = read(path)[0], bytearray(path.read_bytes())
    struct.pack_into("<I", data, 4, min(size + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, data.index(b"data") + 4, size)
    path.write_bytes(data)
    with open_audio(path) as file:
        np.testing.assert_array_equal(file.read(0, file.frames), expected)
        assert bool(file.warnings) == warned


@pytest.mark.parametrize("claimed", [0, 100, 2**35])
def test_a_flac_with_a_wrong_length_gives_what_it_holds(tmp_path, claimed):
    path = write(tmp_path / "a.flac", music(), RATE, "PCM_16", "FLAC")
    data = bytearray(path.read_bytes())
    data[21:26] = (data[21] >> 4 << 36 | claimed).to_bytes(5)
    path.write_bytes(data)
    with open_audio(path) as file:
        assert file.frames == RATE


def test_an_mp3_with_no_length_header_is_not_called_truncated(tmp_path):
    options = {"write_xing": "0"}
    path = write_with_ffmpeg(tmp_path / "a", music(2), RATE, "mp3", "libmp3lame", options=options)
    with open_audio(path) as file:
        assert file.warnings == ()
        assert 2 * RATE <= file.frames < 2 * RATE + 2400


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Not a song.\n" * 500, "not an audio file"),
        (b"\x89PNG\r\n\x1a\n" + bytes(900), "not an audio file"),
        (np.random.default_rng(0).bytes(200_000), "not an audio file"),
        (b"ffconcat version 1.0\nfile other.wav\n", "not an audio file"),
        (b"RIFF\x04\0\0\0WAVE", "too damaged"),
    ],
    ids=["empty", "text", "picture", "noise", "playlist", "header"],
)
def test_what_is_not_audio_is_named_with_its_cause(tmp_path, content, cause):
    write(tmp_path / "other.wav", music(0.1))
    (tmp_path / "a.mp3").write_bytes(content)
    assert cause in refusal(tmp_path / "a.mp3")


def test_missing_files_folders_and_silent_films_are_refused(tmp_path):
    # In the words of POSIX, Windows or Wine.
    assert re.search("no such file|cannot find|file not found", refusal(tmp_path / "gone.wav"))
    assert "folder" in refusal(tmp_path)
    assert "no samples" in refusal(write(tmp_path / "a.wav", np.zeros((0, 2))))
    film = write_with_ffmpeg(tmp_path / "a.mp4", None, RATE, "mp4", None, picture="video")
    assert "no sound track" in refusal(film)


@posix_only
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "a.wav")
    assert "pipe" in refusal(tmp_path / "a.wav")


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("format", "subtype"), [("WAV", "FLOAT"), ("CAF", "DOUBLE")])
def test_samples_that_are_not_numbers_are_refused_on_opening(tmp_path, format, subtype, bad):
    sound = music(7, channels=1)
    sound[-1] = bad
    assert "NaN or infinite" in refusal(write(tmp_path / "a", sound, RATE, subtype, format))


@pytest.mark.parametrize("format", ["WAV", "CAF"])
@pytest.mark.parametrize(
    ("rate", "channels", "limit"),
    [(7_999, 1, "8 to 384 kHz"), (384_001, 1, "8 to 384 kHz"), (8_000, 9, "1 to 8")],
)
def test_a_file_beyond_a_limit_is_told_the_limit(tmp_path, format, rate, channels, limit):
    assert limit in refusal(write(tmp_path / "a", np.zeros((9, channels)), rate, "PCM_16", format))


def test_a_wav_of_over_four_hours_is_refused(tmp_path):
    path, size = write(tmp_path / "a.wav", np.zeros(2), 8_000, "PCM_U8"), 4 * 3600 * 8_000 + 2
    path.write_bytes(path.read_bytes()[:40] + struct.pack("<I", size))
    os.truncate(path, 44 + size)
    assert "4 hours" in refusal(path)


def test_a_compressed_file_that_is_too_long_or_large_is_refused_undecoded(tmp_path, monkeypatch):
    path = write(tmp_path / "a", music(4), RATE, "PCM_16", "FLAC")
    monkeypatch.setattr(decode_ffmpeg, "Decoder", lambda *_: pytest.fail("decoding began"))
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "not enough disk space" in refusal(path)
    monkeypatch.setattr(source, "MAX_HOURS", 0.001)
    assert "longer than the limit" in refusal(path)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_a_file_that_is_rewritten_while_open_is_never_read_as_noise(tmp_path, subtype):
    path = write(tmp_path / "a.wav", music(), RATE, "PCM_16")
    os.utime(path, (1, 1))
    with open_audio(path) as file:
        assert file.stamp == file_stamp(path)
        path.write_bytes(write(tmp_path / "b.wav", music() / 2, RATE, subtype).read_bytes())
        assert file.stamp != file_stamp(path)
        for _ in range(2):
            with pytest.raises(FileChanged, match=r"a\.wav") as caught:
                file.read(100, 200)
    assert caught.value.path == path and file_stamp(tmp_path / "gone") is None


def test_a_touch_or_a_retag_does_not_stop_an_open_file(tmp_path):
    path = write(tmp_path / "a.wav", music(), RATE, "PCM_24")
    with open_audio(path) as file:
        before = file.read(0, file.frames)
        os.utime(path, (1, 1))
        np.testing.assert_array_equal(file.read(0, file.frames), before)
        tagged = mutagen.File(path)
        tagged["TIT2"] = mutagen.id3.TIT2(text="New")
        tagged.save()
        np.testing.assert_array_equal(file.read(0, file.frames), before)


def test_a_file_that_is_rewritten_while_it_is_decoded_is_refused(tmp_path):
    path = write(tmp_path / "a.ogg", music(), RATE, "VORBIS", "OGG")
    with pytest.raises(FileChanged):
        open_audio(path, progress=lambda _: os.utime(path, (1, 1)))


def test_a_file_that_shrinks_while_open_gives_an_error_not_silence(tmp_path):
    path = write(tmp_path / "a.wav", music())
    with open_audio(path) as file, pytest.raises(HprError, match=r"a\.wav: the file changed"):
        os.truncate(path, 1000)
        file.read(0, file.frames)
