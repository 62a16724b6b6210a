"""Files that are several in one, or one inside another."""

import struct
from contextlib import suppress

import numpy as np
import pytest

from hpr_engine.errors import HprError, HprWarning
from hpr_engine.io import open_audio, read
from tests.audio_files import music, snr, write, write_with_ffmpeg
from tests.media import noise, riff_chunk

pytestmark = pytest.mark.filterwarnings("error")


def coded(path, kind, sound, rate=48_000):
    if kind == "vorbis":
        return write(path, sound, rate, "VORBIS", "OGG", compression_level=0.9 - len(sound) / 1e5)
    if kind == "untagged mp3":
        return write(path, sound, rate, "MPEG_LAYER_III", "MP3")
    layout = {1: "mono", 2: "stereo", 6: "5.1"}[sound.shape[1]]
    return write_with_ffmpeg(path, sound, rate, *kind.split(), layout=layout)


def joined(paths):
    whole = paths[0].with_name("joined")
    whole.write_bytes(b"".join(path.read_bytes() for path in paths))
    return whole


@pytest.mark.parametrize(
    "kinds",
    [
        ["vorbis"] * 3,
        ["opus libopus"] * 2,
        ["vorbis", "opus libopus", "ogg flac"],
        ["mp3 libmp3lame"] * 3,
        ["untagged mp3"] * 2,
    ],
    ids=str,
)
def test_joined_files_sound_as_they_do_one_by_one(tmp_path, kinds):
    paths = [
        coded(tmp_path / str(n), kind, noise(0.4 + n / 2, seed=n)) for n, kind in enumerate(kinds)
    ]
    expected = np.concatenate([read(path)[0] for path in paths])
    np.testing.assert_array_equal(read(joined(paths))[0], expected)


def test_a_link_that_is_cut_short_does_not_spoil_the_next(tmp_path):
    first, second = (coded(tmp_path / n, "vorbis", noise(1.5, seed=ord(n))) for n in "ab")
    expected = read(second)[0]
    first.write_bytes(first.read_bytes()[:-700])
    with pytest.warns(HprWarning, match="truncated"):
        np.testing.assert_array_equal(read(joined([first, second]))[0][-len(expected) :], expected)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["vorbis", "mp3 libmp3lame", "adts aac"])
def test_a_stream_that_changes_is_read_in_its_richest_form(tmp_path, kind, order):
    intro = coded(tmp_path / "a", kind, music(1, 22_050, 1), 22_050)
    song = coded(tmp_path / "b", kind, noise(1, 44_100), 44_100)
    with pytest.warns(HprWarning, match="sample rate and channels; .* stereo at 44.1 kHz"):
        audio, rate = read(joined([intro, song][::order]))
    stereo, mono = read(song)[0], read(intro)[0]
    assert (rate, audio.shape) == (44_100, (len(stereo) + 2 * len(mono), 2))
    first, second = np.split(audio, [2 * len(mono) if order == 1 else len(stereo)])
    was_mono, was_stereo = (first, second)[::order]
    assert snr(stereo[4096:], was_stereo[4096:]) > 10  # AAC makes up some noise
    assert snr(np.tile(mono, 2)[4096:], was_mono[::2][4096:]) > 20


def test_stereo_that_turns_to_surround_keeps_to_the_front_pair(tmp_path):
    paths = [coded(tmp_path / str(n), "ac3 ac3", noise(0.5, channels=n)) for n in (2, 6)]
    with pytest.warns(HprWarning, match="6 channels"):
        audio, _ = read(joined(paths))
    assert audio[:20_000].any(axis=0).tolist() == [True] * 2 + [False] * 4
    assert audio[-20_000:].any(axis=0).all()


@pytest.mark.parametrize("padding", [b"", bytes(333)])
@pytest.mark.parametrize("codec", [0x674F, 0x6750, 0x6771])
def test_vorbis_inside_a_wav_file_is_read_whole(tmp_path, codec, padding):
    path = coded(tmp_path / "a", "vorbis", noise(0.7))
    expected = read(path)[0]
    chunks = {
        b"fmt ": struct.pack("<HHIIHHH", codec, 2, 48_000, 16_000, 1, 16, 0),
        b"fact": struct.pack("<I", len(expected)),
        b"data": path.read_bytes() + padding,
        b"LIST": b"INFO" + riff_chunk(b"INAM", b"Kick\0"),
    }
    path.write_bytes(
        riff_chunk(b"RIFF", b"WAVE" + b"".join(map(riff_chunk, chunks, chunks.values())))
    )
    with open_audio(path) as file:
        assert (file.tags, file.warnings) == ({"title": "Kick"}, ())
        np.testing.assert_array_equal(file.read(0, file.frames), expected)


@pytest.mark.parametrize("size", [0, 24, 2**63 - 1, 2**64 - 1])
def test_wave64_from_a_pipe_is_read_to_its_end(tmp_path, size):
    path = write(tmp_path / "a", music(), 22_050, "PCM_16", "W64")
    expected, data = read(path)[0], bytearray(path.read_bytes())
    for offset in (16, data.index(b"data") + 16):
        struct.pack_into("<Q", data, offset, size)
    path.write_bytes(data)
    np.testing.assert_array_equal(read(path)[0], expected)


def test_caf_from_a_pipe_is_not_called_damaged(tmp_path):
    path = write(tmp_path / "a", music(), 22_050, "PCM_16", "CAF")
    data = bytearray(path.read_bytes())
    struct.pack_into(">q", data, data.index(b"data") + 4, -1)
    path.write_bytes(data)
    assert len(read(path)[0]) == 22_050


def test_a_size_far_beyond_the_file_prints_nothing(tmp_path, capfd):
    path = write(tmp_path / "a", music(), 22_050, "PCM_16", "CAF")
    data = bytearray(path.read_bytes())
    struct.pack_into(">q", data, data.index(b"data") + 4, 2**62)
    path.write_bytes(data)
    with suppress(HprError):
        open_audio(path).close()
    assert capfd.readouterr().err == ""
