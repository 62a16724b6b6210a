from io import BytesIO

import av
import numpy as np
import pytest
import soundfile

from hpr_engine.export import ExportOptions
from hpr_engine.io import FORMATS, ogg, open_audio, read
from hpr_engine.io.tags.edits import Edit, edited_tags
from hpr_engine.remix import Setting
from tests.audio_files import music, write, write_with_ffmpeg
from tests.media import add_chunks, id3, png
from tests.mixing import export_remix

pytestmark = pytest.mark.filterwarnings("error")

SOUND = music(0.3, 48_000)
ALL = {
    "title": "Été 曲 🎵",
    "artist": "AC/DC; Björk",
    "album": "Loops",
    "album_artist": "Various",
    "track": "3/12",
    "disc": "1/2",
    "date": "2020-05-17",
    "genre": "House",
    "comment": "Two\nlines, één",
    "bpm": "126.5",
    "key": "F#m",
    "composer": "Someone",
    "remixer": "Another",
    "grouping": "Warm-up",
    "compilation": "1",
    "label": "Label",
    "copyright": "© 2020",
    "lyrics": "La la\n" * 900 + "end",
}


def exported(source, name, **changes):
    path = source.with_name(f"{source.name}-to-{name}")
    with open_audio(source) as file:
        vars(file).update(changes)
        export_remix(file, Setting(), path, ExportOptions(format=name))
    return path


@pytest.mark.parametrize("side", [8, 200])  # the larger spans several Ogg pages
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_holds_every_tag_and_the_cover_and_sounds_the_same(tmp_path, name, side):
    plain = exported(write(tmp_path / "a", SOUND, 48_000), name)
    path = exported(write(tmp_path / "b", SOUND, 48_000), name, tags=ALL, cover=png(side))
    with open_audio(path) as file:
        assert (file.tags, file.cover, file.warnings) == (ALL, png(side), ())
    np.testing.assert_array_equal(read(path)[0], read(plain)[0])
    with av.open(str(path)) as other:  # a second reader agrees
        found = {
            k.lower(): v for k, v in (other.metadata | other.streams.audio[0].metadata).items()
        }
        assert found["title"] == ALL["title"] and "Björk" in found["artist"]
        assert bytes(next(other.demux(video=0))) == png(side)
    if FORMATS[name].suffix != ".m4a":
        assert soundfile.read(path)[0].shape == SOUND.shape
    if name in ("ogg", "opus"):
        with path.open("rb") as file:
            assert ogg.whole_streams(file) == 1


@pytest.mark.parametrize(
    ("muxer", "codec"),
    [("mp3", "libmp3lame"), ("flac", "flac"), ("matroska", "flac"), ("wv", "wavpack")],
)
def test_tags_are_found_under_other_programs_names_and_replay_gain_is_not(tmp_path, muxer, codec):
    theirs = {"TBPM": "126", "TKEY": "Em", "album_artist": "V", "track": "3/12", "comment": "Hi"}
    stale = {"REPLAYGAIN_TRACK_GAIN": "-7 dB", "iTunNORM": "0000", "R128_TRACK_GAIN": "-512"}
    path = write_with_ffmpeg(tmp_path / "a", SOUND, 48_000, muxer, codec, tags=theirs | stale)
    expected = {"bpm": "126", "key": "Em", "album_artist": "V", "track": "3/12", "comment": "Hi"}
    result = exported(path, "flac")
    with open_audio(result) as file:
        assert file.tags == expected
    assert b"GAIN" not in result.read_bytes()


def id3v1(title):
    return b"TAG" + title.ljust(124, b"\0") + b"\xff"


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (b"", id3v1("Été’s".encode("cp1252")), {"title": "Été’s"}),
        (b"", id3v1("Été".encode()), {"title": "Été"}),
        (id3([(b"TIT2", b"\0\xc9t\xe9")], 3), id3v1(b"Ete"), {"title": "Été"}),
        (id3([(b"TPE1", b"\3One\0Two")]), b"", {"artist": "One; Two"}),
        (id3([(b"TYER", b"\0002020"), (b"TDAT", b"\0001705")], 3), b"", {"date": "2020-05-17"}),
        (id3([(b"TCON", b"\0(35)")], 3), b"", {"genre": "House"}),
        (id3([(b"TIT2", b"\1" + "Été".encode("utf-16"))], 3, 0x80), b"", {"title": "Été"}),
        (
            b"ID3\4\0\x80\0\0\0\x20TIT2\0\0\0\x09\0\3\0\0\0\4\0\xff\0es" + bytes(13),
            b"",
            {"title": "ÿes"},
        ),
    ],
    ids=[
        "v1",
        "v1 in UTF-8",
        "Latin-1",
        "two artists",
        "day",
        "genre number",
        "unsynchronised",
        "2.4",
    ],
)
def test_old_and_odd_id3_tags_are_understood(tmp_path, before, after, expected):
    path = write(tmp_path / "a", SOUND, 48_000, "MPEG_LAYER_III", "MP3")
    path.write_bytes(before + path.read_bytes() + after)
    paths = [path] + [add_chunks(write(tmp_path / "b", SOUND), {b"id3 ": before})] * bool(before)
    for each in paths:
        with open_audio(each) as file:
            assert file.tags == expected


def test_latin_1_in_a_vorbis_comment_keeps_its_accents(tmp_path):
    path = write(tmp_path / "a", SOUND, 48_000, "VORBIS", "OGG", tags={"title": "Caf#"})
    data = path.read_bytes().replace(b"Caf#", b"Caf\xe9")
    pages = [(data[page.offset : page.end], page.number) for page in ogg.pages(BytesIO(data))]
    path.write_bytes(b"".join(ogg.numbered(*page) for page in pages))
    with open_audio(path) as file:
        assert (file.tags, file.warnings) == ({"title": "Café"}, ())


def test_several_artists_are_fields_of_their_own_in_flac(tmp_path):
    data = exported(write(tmp_path / "a", SOUND), "flac", tags=ALL).read_bytes()
    assert b"ARTIST=AC/DC\r\0\0\0ARTIST=Bj" in data


@pytest.mark.parametrize(
    ("key", "semitones", "expected"),
    [
        *[("Em", 2, "F#m"), ("Bb", 2, "C"), ("A minor", -1, "G# minor"), ("C♯maj", 12, "Dbmaj")],
        *[("8A", 1, "3A"), ("12B", 7, "1B"), ("1m", -2, "11m"), ("Em", 0.05, "Em")],
        *[("Em", 0.5, None), ("dorian", 1, None), ("dorian", 0, "dorian")],
        *[("B flat major", 2, "C major")],
        *[("A#m +50", 2, "Cm +50"), ("Am -20c", 0.9, "Bbm -30c"), ("8A - Am", 2, "10A - Bm")],
    ],
)
def test_the_key_follows_the_pitch_or_is_dropped(key, semitones, expected):
    edit = Edit(1, 1, 0, 1, 1, 1, semitones=semitones)
    assert edited_tags({"key": key}, edit).get("key") == expected


@pytest.mark.parametrize(("bpm", "expected"), [("126", "100.8"), ("87,5", "70"), ("fast", None)])
def test_the_bpm_follows_the_tempo_or_is_dropped(bpm, expected):
    assert edited_tags({"bpm": bpm}, Edit(1, 1, 0, 1, 1, 1, speed=0.8)).get("bpm") == expected
