from dataclasses import replace

import numpy as np
import pytest
import soundfile

from hpr_engine.io.formats import DEPTHS, FORMATS
from hpr_engine.io.readers.decode import open_audio, read
from hpr_engine.io.speakers import USUAL_LAYOUTS, sound_alike
from hpr_engine.io.tags.fields import Field
from hpr_engine.io.writers import encode_ffmpeg, encode_sndfile, mp3_pieces
from hpr_engine.io.writers.encode import open_encoder
from hpr_engine.io.writers.encoding import Encoding
from tests.audio_files import (
    TAGS,
    channel_numbers,
    disk_full_after,
    music,
    numbered_channels,
    snr,
)

pytestmark = pytest.mark.filterwarnings("error")


def encode(path, audio, name, rate=48_000, *, block=None, seed=0, **changes):
    entry, (frames, channels) = FORMATS[name], audio.shape
    depth = DEPTHS["24"] if entry.lossless else None
    layout = entry.layout_for(USUAL_LAYOUTS[channels])
    encoding = Encoding(entry, rate, frames, channels, layout, depth, entry.default_bit_rate)
    with open_encoder(path, replace(encoding, **changes), seed=seed) as write:
        for start in range(0, frames, block or frames):
            write(audio[start : start + (block or frames)])
    return path


@pytest.mark.parametrize("frames", [1, 46, 1_000, 24_001])
@pytest.mark.parametrize("name", FORMATS)
def test_length_timing_and_tags_survive(tmp_path, name, frames):
    sound = music(1, 48_000)[:frames]
    with open_audio(encode(tmp_path / "a", sound, name, tags=TAGS)) as file:
        assert (file.frames, file.rate, file.channels) == (frames, 48_000, 2)
        assert (file.tags, file.warnings) == (TAGS, ())
        if frames >= 1_000:  # one frame of delay would cost the noise in it far more than this
            assert snr(sound, file.read(0, frames)) > snr(sound[1:], file.read(0, frames - 1))
            assert snr(sound, file.read(0, frames)) > (120 if FORMATS[name].lossless else 15)


@pytest.mark.parametrize("name", ["wav", "flac", "aiff", "mp3", "ogg", "opus"])
def test_another_decoder_finds_the_same_length(tmp_path, name):
    for frames in (4_608, 4_618, 5_000):  # 4_618 leaves more than a whole MP3 frame of padding
        path = encode(tmp_path / "a", music(0.2, 48_000)[:frames], name, tags=TAGS)
        assert soundfile.read(path)[0].shape == (frames, 2)


@pytest.mark.parametrize(
    ("name", "channels"),
    [(name, count) for name, f in FORMATS.items() for count in range(1, f.max_channels + 1)],
)
def test_each_channel_stays_with_its_speaker(tmp_path, name, channels):
    with open_audio(encode(tmp_path / "a", numbered_channels(channels), name)) as file:
        assert channel_numbers(file.read(0, file.frames), 48_000) == list(range(channels))
        assert sound_alike(file.layout, FORMATS[name].layout_for(USUAL_LAYOUTS[channels]))


def test_wav_past_its_size_limit_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(encode_sndfile, "MAX_32_BIT_FILE", 200_000)
    sound, two_one = music(1, 48_000, 3), 0xB
    for frames, kind in [(100, "WAVEX"), (48_000, "RF64")]:
        path = encode(tmp_path / kind, sound[:frames], "wav", tags=TAGS, layout=two_one)
        assert soundfile.info(path).format == kind
        with open_audio(path) as file:
            assert (file.frames, file.tags, file.layout) == (frames, TAGS, two_one)


def test_libsndfile_opens_rf64_with_chunks_of_odd_length(tmp_path, monkeypatch):
    monkeypatch.setattr(encode_sndfile, "MAX_32_BIT_FILE", 0)
    sizes = {"bext": 603, "iXML": 9, "inst": 7}
    fields = [Field("wav", key, key, b"a" * size) for key, size in sizes.items()]
    path = encode(tmp_path / "a", music(0.1), "wav", fields=fields, tags=TAGS)
    assert (soundfile.info(path).format, soundfile.info(path).frames) == ("RF64", 2_205)
    with open_audio(path) as file:
        assert file.tags == TAGS
        assert [each.body.rstrip(b"\0") for each in file.fields if each.kind == "wav"] == [
            each.body for each in fields
        ]


def test_a_float_wav_has_no_time_stamp(tmp_path):
    path = encode(tmp_path / "a", music(0.1), "wav", depth=DEPTHS["float"], tags=TAGS)
    assert b"PEAK" not in path.read_bytes()
    assert soundfile.read(path)[0].shape == (2_205, 2)


def test_minutes_of_vorbis_in_one_write_do_not_kill_the_process(tmp_path):
    path = encode(tmp_path / "a", np.zeros((2_500_000, 1), np.float32), "ogg")
    assert soundfile.info(path).frames == 2_500_000


@pytest.mark.parametrize("name", FORMATS)
def test_a_tiny_last_packet_does_not_kill_the_process(tmp_path, name):
    noise = np.random.default_rng(0).integers(-30_000, 30_000, (4_102, 8)) / 32_768
    how = {"depth": DEPTHS["16"], "exact": True} if FORMATS[name].lossless else {}
    for channels in range(2, FORMATS[name].max_channels + 1):
        for frames in (1, 2, 4_097, 4_098, 4_101):
            sound = noise[:frames, :channels]
            audio, _ = read(encode(tmp_path / "a", sound, name, **how))
            assert audio.shape == sound.shape
            assert not how or np.array_equal(audio, sound)


@pytest.mark.parametrize("name", [name for name, entry in FORMATS.items() if not entry.lossless])
def test_the_bit_rate_sets_the_size(tmp_path, name):
    sound = music(3, 48_000)
    low, high = (
        encode(tmp_path / str(r), sound, name, bit_rate=r).stat().st_size for r in (96, 192)
    )
    assert 60 < low * 8 / 3000 < 160
    assert high > 1.5 * low


@pytest.mark.parametrize("depth", ["8", "16", "24", "32"])
def test_full_scale_does_not_wrap(tmp_path, depth):
    sound = np.tile(np.float32([[1, -1]]), (500, 1))
    audio, _ = read(encode(tmp_path / "a", sound, "wav", depth=DEPTHS[depth]))
    np.testing.assert_allclose(audio, sound, atol=2 / 128)


def test_dither_keeps_a_tone_below_the_last_bit_and_adds_no_harmonics(tmp_path):
    tone = 0.4 / 32768 * np.sin(2 * np.pi * 1000 * np.arange(48_000) / 48_000)[:, None]
    audio = read(encode(tmp_path / "a", tone, "wav", depth=DEPTHS["16"]))[0] * 32768
    spectrum = np.abs(np.fft.rfft(audio[:, 0])) / 24_000
    assert spectrum[1000] == pytest.approx(0.4, abs=0.02)
    assert spectrum[2000::1000].max() < 0.015
    assert np.std(audio - tone * 32768) == pytest.approx(0.5, abs=0.02)


def test_dither_depends_on_the_seed_and_not_on_the_block_size(tmp_path):
    def dithered(**how):
        return read(encode(tmp_path / "a", music(), "wav", depth=DEPTHS["16"], **how))[0]

    np.testing.assert_array_equal(dithered(), dithered(block=777))
    assert np.mean(dithered() != dithered(seed=1)) > 0.3


@pytest.mark.parametrize("name", FORMATS)
def test_a_full_disk_is_noticed_even_in_the_last_bytes(tmp_path, capfd, name):
    sound = music(0.5, 48_000)
    size = encode(tmp_path / "a", sound, name).stat().st_size
    for room in (size // 2, size - 1):
        with pytest.raises(OSError, match="too large"), disk_full_after(room):
            encode(tmp_path / "a", sound, name)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("channels", "bit_rate"), [(2, 320), (2, 96), (1, 128)])
@pytest.mark.parametrize("joinable", [True, False])
def test_an_mp3_made_in_pieces_is_as_good_at_every_frame(
    tmp_path, monkeypatch, channels, bit_rate, joinable
):
    sound, joins, join = music(9, 44_100)[:, :channels].copy(), [], mp3_pieces.joined
    sound[::5_003] += 0.4  # hits, for which the encoder changes its windows

    def errors(name, **how):
        path = encode(tmp_path / name, sound, "mp3", 44_100, bit_rate=bit_rate, **how)
        error = soundfile.read(path, always_2d=True)[0] - sound
        np.testing.assert_allclose(read(path)[0].reshape(sound.shape) - sound, error, atol=1e-4)
        return np.add.reduceat(np.square(error).sum(axis=1), range(0, len(sound), 2 * 1152))

    def joined(*frames):
        joins.append(join(*frames) if joinable else None)
        return joins[-1]

    whole = errors("whole")
    monkeypatch.setattr(mp3_pieces, "joined", joined)
    for module in (mp3_pieces, encode_ffmpeg):
        monkeypatch.setattr(module, "PIECE", 64)
    in_pieces = errors("pieces", block=10_000)
    assert len(joins) == 4 and any(joins) == joinable
    assert (in_pieces < 3 * whole).all() if joinable else (in_pieces == whole).all()
    monkeypatch.setattr(encode_ffmpeg, "available_cores", lambda: 7)
    errors("on more cores")
    assert (tmp_path / "pieces").read_bytes() == (tmp_path / "on more cores").read_bytes()
