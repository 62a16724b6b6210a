"""Chapters, markers and loops, read back by mutagen, FFmpeg, libsndfile or from the bytes."""

import struct
from dataclasses import replace

import av
import mutagen
import pytest
import soundfile
from mutagen import id3

from hpr_engine.export import ExportOptions, export, remix_recipe
from hpr_engine.io import FORMATS, open_audio
from hpr_engine.io.tags.chapters import HAS_CHAPTERS
from hpr_engine.music import BeatGrid, Key, Music
from hpr_engine.remix import Remix
from tests.audio_files import music, write
from tests.engine.io.tags.test_carry import tagged, texts
from tests.engine.io.tags.test_wav_chunks import acid, smpl
from tests.media import add_chunks, chunks_of

pytestmark = pytest.mark.filterwarnings("error")

LINK = id3.WXXX(0, "", "https://example.org")
CHAPTERS = [
    id3.CTOC("toc", 3, ["a", "b", "c"]),
    id3.CHAP("a", 0, 250, sub_frames=[id3.TIT2(3, "One")]),
    id3.CHAP("b", 250, 500, sub_frames=[id3.TIT2(3, "Twö"), LINK]),
    id3.CHAP("c", 500, 1_000, sub_frames=[id3.TIT2(3, "Three")]),
]


def aiff_markers(path):
    data, found = chunks_of(path)[b"MARK"][2:], {}
    while data:
        number, frame, size = struct.unpack_from(">HIB", data)
        found[number] = frame, data[7 : 7 + size].decode()
        data = data[8 + size - size % 2 :]
    return found


def chapters_in(path):
    """Each one's start in seconds and its name, where the format usually has them."""
    if path.suffix == ".aiff":
        return [(frame / 48_000, name) for frame, name in aiff_markers(path).values()]
    if path.suffix == ".wav":
        chunks = chunks_of(path)
        frames = [point[-1] for point in struct.iter_unpack("<6I", chunks[b"cue "][4:])]
        names = [part[8:].split(b"\0")[0] for part in chunks[b"adtl"].split(b"labl")[1:]]
        return [(frame / 48_000, name.decode()) for frame, name in zip(frames, names, strict=True)]
    file = mutagen.File(path)
    if path.suffix == ".m4a":
        return [(chapter.start, chapter.title) for chapter in file.chapters]
    if path.suffix == ".mp3":
        listed = [file[f"CHAP:{name}"] for name in file["CTOC:toc"].child_element_ids]
        return [(each.start_time / 1000, str(each.sub_frames["TIT2"])) for each in listed]
    keys = sorted(key for key in file.keys() if key[7:].isdecimal())  # noqa: SIM118
    return [(float(file[key][0].removeprefix("00:00:")), file[f"{key}name"][0]) for key in keys]


def loop_in(path):
    """Its first frame, and the one after its last."""
    if path.suffix == ".aiff":
        mode, *ends = struct.unpack_from(">3H", chunks_of(path)[b"INST"], 8)
        return mode == 1 and tuple(aiff_markers(path)[number][0] for number in ends)
    if path.suffix == ".wav":
        first, last = struct.unpack_from("<II", chunks_of(path)[b"smpl"], 44)
        return first, last + 1
    start, length = (int(texts(path)[name][0]) for name in ("loopstart", "looplength"))
    return start, start + length


@pytest.mark.parametrize("name", FORMATS)
def test_chapters_cross_into_every_format_move_there_and_cross_back(song, converted, name):
    there = converted(tagged(song("mp3"), CHAPTERS), name).path
    assert chapters_in(there) == [(0, "One"), (0.25, "Twö"), (0.5, "Three")]
    for new in (name, "flac"):
        slower = converted(there, new, tempo=80).path
        assert [start for start, _ in chapters_in(slower)] == pytest.approx(
            [0, 0.3125, 0.625], abs=1e-3
        )


def test_a_cut_begins_with_the_chapter_that_it_falls_in(song, converted):
    result = converted(tagged(song("mp3"), CHAPTERS), "mp3", start=14_400, frames=24_000)
    assert chapters_in(result.path) == [(0, "Twö"), (0.2, "Three")]
    first, last = mutagen.File(result.path).tags.getall("CHAP")
    assert (first.sub_frames["WXXX:"], last.end_time) == (LINK, 500)
    assert result.left_out == {"some markers or chapters"}
    assert converted(result.path, "flac").left_out == {"chapters' pictures or links"}


@pytest.mark.skipif(not HAS_CHAPTERS, reason="this PyAV writes no chapter track")
def test_m4a_has_the_chapter_track_that_apples_players_read(song, converted):
    path = converted(tagged(song("mp3"), CHAPTERS), "m4a").path
    path.write_bytes(path.read_bytes().replace(b"chpl", b"free"))
    with av.open(str(path)) as file:
        assert [each["metadata"]["title"] for each in file.chapters()] == ["One", "Twö", "Three"]
    assert chapters_in(converted(path, "m4a", tempo=50).path)[1] == (0.5, "Twö")


@pytest.mark.parametrize("name", FORMATS)
def test_loop_points_cross_into_every_format_move_there_and_cross_back(song, converted, name):
    there = converted(add_chunks(song("wav"), {b"smpl": smpl((12_000, 35_999))}), name)
    assert (loop_in(there.path), there.left_out) == ((12_000, 36_000), set())
    for new in (name, "wav"):
        result = converted(there.path, new, start=6_000, frames=36_000, tempo=50)
        assert loop_in(result.path) == (12_000, 60_000)
    assert converted(there.path, name, frames=20_000).left_out == {"loop points"}


def test_a_loops_end_keeps_its_name_and_opus_counts_at_48_khz(song, converted):
    source = tagged(song("flac"), {"LOOP_START": "100", "LOOP_END": "0:00.5"})
    found = texts(converted(source, "flac", tempo=50).path)
    assert found == {"loop_start": ["200"], "loop_end": ["48000"]}
    low = add_chunks(
        write(source.with_name("low"), music(1, 24_000), 24_000), {b"smpl": smpl((100, 999))}
    )
    assert loop_in(converted(low, "opus").path) == (200, 2_000)


def basc(beats=4, root=57, scale=1, bar=4):
    return struct.pack(">IIHHHH", 1, beats, root, scale, bar, 4) + bytes(68)


APPLE_LOOP = {
    b"basc": basc(),
    b"MARK": struct.pack(">HHIxxHIxx", 2, 7, 0, 9, 48_000),
    b"INST": struct.pack(">6Bh6H", 57, 0, 10, 100, 1, 127, -3, 1, 7, 9, 0, 0, 0),
    b"trns": b"hits",
}


def test_an_apple_loop_is_kept_as_it_is_and_follows_an_edit(song, converted):
    source = add_chunks(song("aiff"), APPLE_LOOP)
    assert APPLE_LOOP.items() <= chunks_of(converted(source, "aiff").path).items()
    result = converted(source, "aiff", frames=24_000, tempo=80, pitch=2)
    found = chunks_of(result.path)
    assert (found[b"basc"], loop_in(result.path)) == (basc(2, 59), (0, 30_000))
    assert (found[b"INST"][:8], result.left_out) == (b";" + APPLE_LOOP[b"INST"][1:8], {"trns"})
    assert converted(source, "aiff", frames=20_000).left_out == {"trns", "the loop's beats"}


def test_apple_and_acid_loops_become_each_other_and_elsewhere_tags(song, converted):
    source = add_chunks(song("aiff"), APPLE_LOOP)
    as_wav = converted(source, "wav").path
    assert struct.unpack("<IH6xIHHf", chunks_of(as_wav)[b"acid"]) == (6, 57, 4, 4, 4, 240)
    assert chunks_of(converted(as_wav, "aiff").path)[b"basc"] == basc()
    found = texts(converted(source, "flac", tempo=50).path)
    assert (found["bpm"], found["initialkey"]) == (["120"], ["Am"])


def test_an_apple_loop_in_caf_is_a_loop(song, converted):
    body = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c00000004")
    body += b"beat count\0003\0time signature\0003/4\0key signature\0A\0key type\0minor\0"
    path = song("caf")
    path.write_bytes(path.read_bytes() + b"uuid" + len(body).to_bytes(8) + body)
    assert chunks_of(converted(path, "aiff").path)[b"basc"] == basc(3, bar=3)


@pytest.mark.parametrize(
    ("suffix", "chunks", "tag", "bpm"),
    [
        ("wav", {b"acid": acid(bpm=93.5)}, "120", 93.5),
        ("wav", {b"acid": acid(bpm=0)}, "", 240),
        ("wav", {b"acid": acid(flags=1)}, "", None),
        ("aiff", {b"basc": basc(2)}, "100", 120),
        ("aiff", {}, "87,5", 87.5),
        ("wav", {}, "fast", None),
        ("wav", {}, "0", None),
    ],
)
def test_a_file_claims_the_tempo_of_its_loop_chunk_or_else_its_tag(song, suffix, chunks, tag, bpm):
    with open_audio(tagged(add_chunks(song(suffix), chunks), [id3.TBPM(0, tag)])) as file:
        assert file.bpm == bpm


def bpm_and_key(path):
    found = texts(path)
    return [*found.get("bpm", found.get("tbpm")), *found.get("tkey", found.get("initialkey"))]


@pytest.mark.parametrize("name", FORMATS)
def test_an_export_that_is_known_to_be_a_loop_says_so_in_every_format(song, converted, name):
    source = add_chunks(song("wav"), {b"acid": acid(), b"smpl": smpl((5, 99))})
    source = tagged(source, [id3.TBPM(0, "77"), id3.TXXX(0, "KEY", "C")])
    loop = Music(BeatGrid.steady(187.5, 0, 1, 3), Key.parse("F#m"))
    result = converted(source, name, frames=46_080, loop=loop)
    assert (bpm_and_key(result.path), loop_in(result.path)) == (["187.5", "F#m"], (0, 46_080))
    assert "key" not in texts(result.path) and not result.left_out
    with open_audio(result.path) as file:
        assert (file.is_loop, file.bpm) == (True, 187.5)
    seen = {
        "wav": ["Loop,RootNoteValid,Stretch", "Root note : 0x36", "Beats     : 3", "3/4", "187.5"],
        "aiff": ["Num Beats : 3", "Root Note : 0x36", "MINOR", "Time Sig  : 3/4", "(Loop)"],
    }
    for words in seen.get(name, ()):  # as libsndfile understands the loop chunk
        assert words in soundfile.info(result.path).extra_info


def test_a_tempo_and_key_alone_make_no_loop(song, tmp_path):
    path, music = tmp_path / "b.wav", Music(BeatGrid.steady(124, 0, 1), Key.parse("11A"))
    with open_audio(song("wav")) as file:
        export(file, replace(remix_recipe(Remix()), music=music), [path], ExportOptions())
    assert bpm_and_key(path) == ["124", "F#m"] and not {b"acid", b"smpl"} & set(chunks_of(path))
