"""What a video keeps besides its picture."""

import struct
from dataclasses import replace
from fractions import Fraction

import av
import mutagen
import numpy as np
import pytest

from hpr_engine.export import ExportOptions, export, remix_recipe
from hpr_engine.io import open_audio, read
from hpr_engine.io.readers.audio_file import FileChanged
from hpr_engine.io.tags.chapters import HAS_CHAPTERS
from hpr_engine.music import BeatGrid, Music
from hpr_engine.remix import Remix
from tests.media import FILM_RATE as RATE
from tests.media import add_box, box, noise, pictures, png

pytestmark = pytest.mark.filterwarnings("error")
needs_chapters = pytest.mark.skipif(not HAS_CHAPTERS, reason="this PyAV writes no chapters")


def film(path, codec="mpeg4", settings=None, *, options=None, prepare=lambda out: None):
    """Two seconds, whose sound track is named."""
    with av.open(str(path), "w", container_options=options) as out:
        picture = out.add_stream(codec, 25, settings, width=64, height=64)
        sound = out.add_stream("aac", RATE)
        sound.metadata.update(title="Live mix", name="Live mix", language="fra")
        prepare(out)
        for index in range(50):
            frame = av.VideoFrame.from_ndarray(np.full((64, 64, 3), 4 * index, np.uint8))
            frame.pts = index
            out.mux(picture.encode(frame))
        frame = av.AudioFrame.from_ndarray(noise().reshape(1, -1), "flt", "stereo")
        frame.sample_rate, frame.pts = RATE, 0
        out.mux(picture.encode(None) + sound.encode(frame) + sound.encode(None))
    return path


def remixed(source, suffix, music=None, **arguments):
    """The new video, and the report's notes."""
    path = source.with_name(f"{source.name}{suffix}")
    with open_audio(source) as file:
        recipe = replace(remix_recipe(Remix()), music=music)
        report = export(file, recipe, [path], ExportOptions(), **arguments)
    return path, [note for note in report.notes if note.startswith("Left out")]


def test_a_picture_is_never_taken_from_another_version_of_the_file(tmp_path):
    with open_audio(source := film(tmp_path / "a.mp4")) as file, pytest.raises(FileChanged):
        film(source, settings={"g": "1"})
        export(file, remix_recipe(Remix()), [tmp_path / "b.mp4"], ExportOptions())


def hevc(path):
    return film(path, "libx265", {"x265-params": "log-level=none:pools=none:frame-threads=1"})


def test_dolby_vision_and_3d_boxes_are_kept(tmp_path):
    boxes = box(b"dvvC", b"\1\0\x10\x35\x40" + bytes(19)), box(b"st3d", b"\0\0\0\0\2")
    entry = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"hev1"]
    path, _ = remixed(add_box(hevc(tmp_path / "a.mp4"), entry, b"".join(boxes)), ".mp4")
    assert all(each in path.read_bytes() for each in boxes)


def test_hevc_from_matroska_is_tagged_as_apples_players_want(tmp_path):
    with av.open(str(remixed(hevc(tmp_path / "a.mkv"), ".mp4")[0])) as result:
        assert result.streams.video[0].codec_context.codec_tag == "hvc1"
        assert len(list(result.decode(video=0))) == 50


@pytest.mark.parametrize("suffix", [".mov", ".mp4", ".mkv"])
def test_apples_keys_are_kept_but_not_a_stale_level(tmp_path, suffix):
    keys = {"com.apple.quicktime.creationdate": "2020-01-02T04:04:05+0100", "REPLAYGAIN_X": "1"}
    options = {"movflags": "use_metadata_tags"}
    source = film(tmp_path / "a.mov", options=options, prepare=lambda o: o.metadata.update(keys))
    path, notes = remixed(source, suffix)
    with av.open(str(path)) as result:
        found = {key.lower(): text for key, text in result.metadata.items()}
    assert found["com.apple.quicktime.creationdate"] == "2020-01-02T04:04:05+0100"
    assert ("replaygain_x" in found, notes) == (False, ["Left out: REPLAYGAIN_X."])


def test_a_videos_cover_and_own_items_are_kept(tmp_path):
    file = mutagen.File(source := film(tmp_path / "a.mp4"))
    items = {"covr": [mutagen.mp4.MP4Cover(png(), 14)], "stik": [6], "©nam": ["A"]}
    file.update(items)
    file.save()
    path, notes = remixed(source, ".mp4", Music(BeatGrid.steady(124, 0, 1)))
    assert (dict(mutagen.File(path)), notes) == (items | {"tmpo": [124]}, [])
    path, notes = remixed(source, ".mkv")
    with open_audio(path) as result:  # PyAV got attachments when it got chapters
        assert result.cover == png() if HAS_CHAPTERS else "cover.png" in notes[0]


@pytest.mark.parametrize(("old", "new"), [(".mkv", ".mkv"), (".mkv", ".mp4"), (".mp4", ".mkv")])
def test_the_sound_track_keeps_its_name_and_language(tmp_path, old, new):
    if ".mp4" in (old, new) and av.library_versions["libavformat"] < (62,):
        pytest.skip("this FFmpeg reads no name of an MP4 track")
    with av.open(str(remixed(film(tmp_path / f"a{old}"), new)[0])) as result:
        found = result.streams.audio[0].metadata
        assert (found.get("title", found.get("name")), found["language"]) == ("Live mix", "fra")


def with_font_and_chapters(out):
    out.add_attachment("font.ttf", "font/ttf", b"glyphs")
    second = {"time_base": Fraction(1), "metadata": {"title": "Part"}}
    out.set_chapters([{"id": n + 1, "start": n, "end": n + 1, **second} for n in range(2)])


def chapter_starts(path):
    with av.open(str(path)) as file:
        return [float(each["start"] * each["time_base"]) for each in file.chapters()]


@needs_chapters
def test_fonts_and_chapters_are_kept_moved_or_named(tmp_path):
    source = film(tmp_path / "a.mkv", prepare=with_font_and_chapters)
    path, notes = remixed(source, ".mkv")
    with av.open(str(path)) as result:
        (font,) = result.streams.attachments
        assert (font.name, font.data, chapter_starts(path), notes) == (
            "font.ttf",
            b"glyphs",
            [0, 1],
            [],
        )
    path, notes = remixed(source, ".mp4", start=RATE // 2)
    assert (chapter_starts(path), notes) == ([0, 0.5], ["Left out: font.ttf."])
    assert remixed(path, ".mp4")[1] == []


@pytest.mark.parametrize("last", range(30, 34))
def test_a_cut_ends_on_its_last_picture_though_later_ones_are_decoded_first(tmp_path, last):
    source = film(tmp_path / "a.mp4", "libx264", {"x264-params": "bframes=3:b-adapt=0:scenecut=0"})
    path, _ = remixed(source, ".mp4", start=10 * RATE // 25, stop=last * RATE // 25)
    with av.open(str(source)) as whole, av.open(str(path)) as cut:
        expected, shown = ([f.to_ndarray() for f in each.decode(video=0)] for each in (whole, cut))
    np.testing.assert_array_equal(shown, expected[10:last])
    data = path.read_bytes()
    scale, ticks = struct.unpack_from(">II", data, data.rindex(b"mvhd") + 16)
    assert Fraction(ticks, scale) == Fraction(last - 10, 25)


@pytest.mark.parametrize(("suffix", "size"), [(".ts", 188), (".m2ts", 192), (".mts", 192)])
def test_a_transport_stream_has_the_packets_that_its_suffix_promises(tmp_path, suffix, size):
    source = film(tmp_path / "a.ts", "mpeg2video")
    path, _ = remixed(source, suffix)
    data = path.read_bytes()
    assert (len(data) % size, set(data[size - 188 :: size])) == (0, {0x47})
    assert pictures(path) == pictures(source) and len(read(path)[0]) >= 2 * RATE
