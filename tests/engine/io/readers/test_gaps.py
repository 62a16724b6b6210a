"""An encoder's delay and padding, where FFmpeg alone gets them wrong."""

from io import BytesIO

import av
import pytest
from mutagen import id3, mp4

from hpr_engine.io import ogg, open_audio, read
from tests.audio_files import write_with_ffmpeg
from tests.media import noise, place_of

pytestmark = pytest.mark.filterwarnings("error")

SOUND = noise(2)


def counts(delay, padding, length):
    return f" 00000000 {delay:08X} {padding:08X} {length:016X} 00000000"


def test_opus_with_a_long_pre_skip_is_neither_longer_nor_damaged(tmp_path):
    path = write_with_ffmpeg(tmp_path / "a", noise(4), 48_000, "opus", "libopus")
    whole, data = read(path)[0], path.read_bytes()
    first = next(ogg.pages(BytesIO(data)))
    at = first.body + 10
    cropped = 65_535 - int.from_bytes(data[at : at + 2], "little")
    path.write_bytes(
        ogg.numbered(data[:at] + b"\xff\xff" + data[at + 2 : first.end], 0) + data[first.end :]
    )
    sound = read(path)[0]
    assert (len(sound), place_of(sound[:9_000], whole)) == (len(whole) - cropped, cropped)


@pytest.mark.parametrize(
    ("xing", "delay", "length"),
    [("0", 576, 96_000), ("0", 1_105, 96_000), ("1", 99, 96_000), ("0", 576, 9_000)],
    ids=["iTunes", "with the decoder's delay", "LAME's header counts", "from another file"],
)
def test_an_mp3_is_on_time_by_its_itunes_comment(tmp_path, xing, delay, length):
    options = {"write_xing": xing}
    path = write_with_ffmpeg(tmp_path / "a", SOUND, 48_000, "mp3", "libmp3lame", options=options)
    tag = id3.ID3()
    tag.add(id3.COMM(0, "eng", "iTunSMPB", counts(delay, 85 * 1_152 - 96_000 - delay, length)))
    tag.save(path)
    sound = read(path)[0]
    assert place_of(SOUND[:9_000], sound) == 0
    assert len(sound) == 96_000 if length == 96_000 else len(sound) > 96_000


def test_he_aac_is_counted_at_half_its_rate_and_without_the_decoders_delay(tmp_path):
    """FFmpeg encodes no HE-AAC, but decodes plain AAC as that if its header says so."""
    options = {"use_editlist": "0"}
    path = write_with_ffmpeg(tmp_path / "a", SOUND, 24_000, "ipod", "aac", options=options)
    with av.open(str(path)) as plain:
        header, packets = plain.streams[0].codec_context.extradata, plain.streams[0].frames
    assert header[2:] == b"\x56\xe5\0"  # no SBR; then with it, at 48 kHz
    path.write_bytes(path.read_bytes().replace(header, header[:4] + b"\x98"))
    file = mp4.MP4(path)
    tag = counts(1_024, 1_024 * packets - 1_024 - 95_000, 95_000)
    file["----:com.apple.iTunes:iTunSMPB"] = tag.encode()
    file.save()
    with open_audio(path) as audio:
        assert (audio.rate, audio.frames, audio.warnings) == (48_000, 190_000, ())
        doubled = SOUND[:9_000].repeat(2, axis=0)
        assert place_of(doubled[2_000:], audio.read(0, 30_000)) == pytest.approx(2_000, abs=1)
