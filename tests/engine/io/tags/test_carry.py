"""What an export keeps and names. Mutagen writes the sources' tags and reads the results'."""

import base64
import zlib

import av
import mutagen
import numpy as np
import pytest
import tinytag
from mutagen import apev2, flac, mp4
from mutagen import id3 as frames

from hpr_engine.export import ExportOptions
from hpr_engine.io import FORMATS, open_audio
from hpr_engine.music import Key, Music
from hpr_engine.remix import Remix
from hpr_engine.stretch import Pace
from tests.media import add_box, add_chunks, box, chunks_of, id3, png, riff_chunk
from tests.mixing import export_stems

pytestmark = pytest.mark.filterwarnings("error")

GRID = frames.GEOB(0, "application/octet-stream", "", "Serato BeatGrid", b"\1\0\xff\0\xff\xe0")
FRAMES = [
    frames.TIT2(3, "Été 曲"),
    frames.TPE1(3, ["A", "B"]),
    frames.TOPE(3, "Original"),
    frames.TXXX(3, "MOOD", "Glad"),
    frames.COMM(3, "deu", "", "Hallo"),
    frames.COMM(3, "eng", "Other", "Hello"),
    frames.POPM("someone", 196, 7),
    frames.PRIV("mine", bytes(range(256))),
    frames.WOAR("https://example.org"),
    frames.APIC(3, "image/png", 4, "Rückseite", png(9)),
    frames.APIC(3, "image/png", 3, "", png()),
    GRID,
]


def tagged(path, items, **options):
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    if isinstance(items, dict):
        file.tags.update(items)
    else:
        for frame in items:
            file.tags.add(frame)
    file.save(**options)
    return path


def texts(path):
    """Every text, by the lower-case last part of its name."""
    found = {}
    for key, value in (mutagen.File(path).tags or {}).items():
        values = getattr(value, "text", value)
        if isinstance(values, list | str):
            values = [values] if isinstance(values, str) else values
            name = key.lower().removesuffix("::eng").split(":")[-1]
            found[name] = [v.decode("latin-1") if isinstance(v, bytes) else str(v) for v in values]
    return found


def pictures_in(path):
    file = mutagen.File(path)
    if isinstance(file.tags, frames.ID3):
        return {frame.data for frame in file.tags.getall("APIC")}
    if isinstance(file, mp4.MP4):
        return set(map(bytes, file["covr"]))
    blocks = [flac.Picture(base64.b64decode(b)) for b in file.get("metadata_block_picture", [])]
    return {picture.data for picture in getattr(file, "pictures", blocks)}


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(("old", "new"), [("mp3", "mp3"), ("wav", "wav"), ("aiff", "wav")])
def test_every_id3_frame_is_kept_as_it_is(song, converted, old, new, version):
    source = tagged(song(old), FRAMES, v2_version=version)
    result = converted(source, new, pitch=2)
    before, after = (mutagen.File(path).tags for path in (source, result.path))
    assert (dict(after), after.version, result.left_out) == (dict(before), before.version, set())


def test_id3_2_2_becomes_2_3(song, converted):
    old = {b"TT2": b"\0Old", b"TOA": b"\0Who", b"PIC": b"\0PNG\3\0" + png(2), b"XYZ": b"?"}
    body = b"".join(key + len(data).to_bytes(3) + data for key, data in old.items())
    path = song("mp3")
    frames.delete(path)
    path.write_bytes(b"ID3\2\0\0\0\0" + bytes(divmod(len(body), 128)) + body + path.read_bytes())
    result = converted(path, "mp3")
    assert texts(result.path) == {"tit2": ["Old"], "tope": ["Who"]}
    assert (pictures_in(result.path), result.left_out) == ({png(2)}, {"XYZ"})


LONG = b"\0" + b"x" * 299
PACKED = b"\0\0\1\x2c" + zlib.compress(LONG)


@pytest.mark.parametrize(
    ("head", "data"),
    [
        (b"\4\0\0", b"TOPE\0\0\1\x2c\0\0" + LONG),
        (b"\3\0\0", b"TOPE" + len(PACKED).to_bytes(4) + b"\0\x80" + PACKED),
        (b"\3\0\x40", b"\0\0\0\6" + bytes(6) + b"TOPE\0\0\1\x2c\0\0" + LONG),
    ],
    ids=["plain sizes in 2.4", "compressed", "extended header"],
)
def test_frames_are_found_however_they_are_packed(song, converted, head, data):
    data += b"TIT2\0\0\0\2\0\0\0A"
    tag = b"ID3" + head + bytes([0, 0, *divmod(len(data), 128)]) + data
    result = converted(add_chunks(song("wav"), {b"id3 ": tag}), "mp3")
    assert texts(result.path) == {"tope": ["x" * 299], "tit2": ["A"]}


def test_an_ape_tag_stays_on_an_mp3_and_crosses_from_wavpack(song, converted):
    for suffix in ("mp3", "wv"):
        tag = apev2.APEv2()
        tag.update({"Mood": "Glad", "BPM": "100", "MP3GAIN_MINMAX": "1,2", "Blob": b"\1\2"})
        tag.save(source := song(suffix))
        result = converted(source, "mp3", tempo=50)
        if suffix == "mp3":
            kept = {key: value.value for key, value in apev2.APEv2(result.path).items()}
            assert kept == {"Mood": "Glad", "BPM": "50", "Blob": b"\1\2"}
            assert result.left_out == {"MP3GAIN_MINMAX"}
        else:
            assert texts(result.path) == {"mood": ["Glad"], "tbpm": ["50"]}
            assert result.left_out == {"MP3GAIN_MINMAX", "Blob"}


COMMENTS = {"artist": ["A feat. B"], "artists": ["A", "B"], "author": ["C"], "my own": ["é=1"]}


@pytest.mark.parametrize(("old", "new"), [("flac", "flac"), ("opus", "opus"), ("flac", "ogg")])
def test_every_vorbis_comment_is_kept_as_it_is(song, converted, old, new):
    comments = COMMENTS | {"year": ["1999"], "tracknumber": ["3"], "totaltracks": ["9"]}
    result = converted(tagged(song(old), comments), new)
    assert (texts(result.path), result.left_out) == (comments, set())


@pytest.mark.parametrize("name", ["mp3", "m4a", "wav"])
def test_artists_and_author_cross_under_their_own_names(song, converted, name):
    result = converted(tagged(song("flac"), COMMENTS), name)
    found = texts(result.path)
    assert found.get("tpe1", found.get("©art")) == ["A feat. B"]
    assert ("; ".join(found["artists"]), found["author"]) == ("A; B", ["C"])
    assert texts(converted(result.path, "flac").path)["artist"] == ["A feat. B"]


def test_flac_keeps_another_programs_block(song, converted):
    file = flac.FLAC(source := song("flac"))
    file.metadata_blocks.append(flac.MetadataBlock(b"mine\1\2"))
    file.metadata_blocks[-1].code = 2
    file.save()
    result = converted(source, "flac")
    assert b"mine\1\2" in [block.write() for block in flac.FLAC(result.path).metadata_blocks]
    assert converted(result.path, "ogg").left_out == {"mine block"}


def test_every_mp4_item_and_box_is_kept_as_it_is(song, converted):
    items = {
        "©nam": ["Été"],
        "©ART": ["A", "B"],
        "rtng": [1],
        "pgap": True,
        "tmpo": [120],
        "trkn": [(3, 9)],
        "covr": [mp4.MP4Cover(png(side), mp4.MP4Cover.FORMAT_PNG) for side in (8, 9)],
        "----:org.other:Own": [mp4.MP4FreeForm(b"\0\1", 0)],
    }
    source = add_box(tagged(song("m4a"), items), [b"moov", b"udta"], box(b"Xtra", b"stars"))
    result = converted(source, "alac")
    assert (dict(mp4.MP4(result.path)), result.left_out) == (items, set())
    assert box(b"Xtra", b"stars") in result.path.read_bytes()
    slower = mp4.MP4(converted(source, "m4a", tempo=80.5).path)
    assert (slower["tmpo"], slower["----:com.apple.iTunes:BPM"]) == ([97], [b"96.6"])
    assert converted(source, "flac").left_out == {"rtng", "pgap", "Own", "Xtra"}


@pytest.mark.parametrize(("name", "other"), [("wav", "aiff"), ("aiff", "wav")])
def test_unknown_chunks_stay_in_their_own_format(song, converted, name, other):
    own = {b"abcd": b"odd", b"strc": b"beats"}
    source = add_chunks(song(name), own)
    assert own.items() <= chunks_of(converted(source, name).path).items()
    assert converted(source, name, tempo=90).left_out == {"strc"}
    assert converted(source, other).left_out == {"abcd", "strc"}


def test_a_wavs_info_list_is_kept_and_crosses(song, converted):
    info = b"INFO" + riff_chunk(b"IENG", b"Kim\0") + riff_chunk(b"ISRC", b"Tape\0")
    source = add_chunks(song("wav"), {b"LIST": info})
    assert chunks_of(converted(source, "wav").path)[b"INFO"] == info
    assert texts(converted(source, "flac").path) == {"engineer": ["Kim"], "source": ["Tape"]}


@pytest.mark.parametrize("name", FORMATS)
def test_texts_and_all_pictures_cross_and_the_rest_is_named(song, converted, name):
    result = converted(tagged(song("mp3"), [*FRAMES, frames.TSRC(3, "X1")]), name)
    found = texts(result.path)
    assert (found["mood"], found.get("isrc", found.get("tsrc"))) == (["Glad"], ["X1"])
    assert pictures_in(result.path) == {png(), png(9)}
    lost = {"rating", "mine (PRIV)", "WOAR", "Serato BeatGrid (GEOB)"}
    grid = {"Serato BeatGrid (GEOB)"}  # which counts from an MP3's first frame
    assert result.left_out == {"mp3": set(), "wav": grid, "aiff": grid}.get(name, lost)
    with open_audio(result.path) as file:
        assert file.cover == png()


def test_matroskas_own_texts_cross_but_not_where_it_was_recorded(song, converted):
    result = converted(song("mka", MOOD="Glad", LOCATION="+48.8+002.3/"), "flac")
    assert (texts(result.path), result.left_out) == ({"mood": ["Glad"]}, {"LOCATION"})


@pytest.mark.parametrize("change", [{"tempo": 90}, {"frames": 9_000}])
def test_a_beat_grid_is_dropped_and_named_once_the_timing_changes(song, converted, change):
    result = converted(tagged(song("mp3"), [GRID]), "mp3", **change)
    assert not mutagen.File(result.path).tags and result.left_out == {"Serato BeatGrid (GEOB)"}
    result = converted(tagged(song("flac"), {"serato_beatgrid": "AQ"}), "flac", **change)
    assert (texts(result.path), result.left_out) == ({}, {"serato_beatgrid"})


def test_measured_levels_are_dropped_and_named(song, converted):
    levels = [frames.TXXX(0, "replaygain_track_gain", "-7 dB"), frames.RVA2("track", 1, -7, 1)]
    source = tagged(song("wav"), [*levels, frames.COMM(0, "eng", "iTunNORM", "0")])
    result = converted(add_chunks(source, {b"iXML": b"<A><LOUDNESS>-9</LOUDNESS></A>"}), "wav")
    assert not mutagen.File(result.path).tags and chunks_of(result.path)[b"iXML"] == b"<A></A>"
    assert result.left_out == {"replaygain_track_gain", "RVA2", "iTunNORM", "iXML's LOUDNESS"}


def test_each_bpm_and_key_follows_under_its_own_name_or_is_named(song, converted):
    source = tagged(song("flac"), {"tempo": "100", "key": "8A", "initialkey": "Am"})
    found = texts(converted(source, "flac", tempo=50, pitch=2).path)
    assert found == {"tempo": ["50"], "key": ["10A"], "initialkey": ["Bm"]}
    assert converted(source, "flac", pitch=0.5).left_out == {"key"}


LYRICS = "[ar:A]\n[00:00.10]one\n[00:00.50]<00:00.60>two\n[00:00.200][00:00.900]again"


@pytest.mark.parametrize("name", ["flac", "mp3", "m4a"])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            {"tempo": 50},
            "[ar:A]\n[00:00.20]one\n[00:01.00]<00:01.20>two\n[00:00.400][00:01.800]again",
        ),
        ({"start": 19_200, "frames": 28_800}, "[ar:A]\n[00:00.10]<00:00.20>two\n[00:00.500]again"),
    ],
)
def test_timed_lyrics_follow_the_edit(song, converted, name, change, expected):
    source = converted(tagged(song("flac"), {"lyrics": LYRICS}), name).path
    assert list(texts(converted(source, name, **change).path).values()) == [[expected]]


def test_synchronised_lyrics_follow_the_edit_and_cross(song, converted):
    source = tagged(song("mp3"), [frames.SYLT(1, "eng", 2, 1, "", [("één", 100), ("two", 500)])])
    (frame,) = mutagen.File(converted(source, "mp3", tempo=50).path).tags.values()
    assert frame.text == [("één", 200), ("two", 1_000)]
    found = texts(converted(source, "flac", tempo=50).path)
    assert found == {"lyrics": ["[00:00.20]één\n[00:01.00]two"]}


def test_a_stem_has_only_its_own_title(song, tmp_path):
    with open_audio(tagged(song("flac"), {"title": "A", "mood": "Glad"})) as file:
        report = export_stems(
            file, Remix(pace=Pace(pitch=1)), tmp_path / "b", ExportOptions(format="flac")
        )
    assert texts(report.paths[0]) == {"title": ["A (harmonic)"], "mood": ["Glad"]}


def test_broken_frames_and_chunks_never_fail_an_export(song, converted):
    random = np.random.default_rng(0)
    keys = [b"TXXX", b"APIC", b"SYLT", b"GEOB", b"CHAP", b"CTOC", b"USLT", b"TKEY", b"TBPM"]
    chunks = {"wav": [b"cue ", b"smpl", b"acid", b"inst"], "aiff": [b"MARK", b"INST", b"basc"]}
    for size in range(0, 100, 3):
        name = ("wav", "aiff")[size % 2]
        junk = {key: random.bytes(size) for key in chunks[name]}
        junk[b"id3 "] = id3([(key, bytes([size % 4]) + random.bytes(size)) for key in keys])
        new = ("wav", "flac", "aiff", "alac", "mp3")[size % 5]
        result = converted(add_chunks(song(name), junk), new, frames=2_000, tempo=80, pitch=1)
        with open_audio(result.path) as file:
            assert file.frames == 2_500


@pytest.mark.parametrize("name", ["mp3", "flac", "m4a"])
@pytest.mark.parametrize(("pitch", "key"), [(0, "8A"), (2, "10A")])
def test_mixed_in_keys_record_is_not_taken_for_the_key(song, converted, name, pitch, key):
    record = base64.b64encode(b'{"key": "8A", "source": "mixedinkey"}').decode()
    source = tagged(song("flac"), {"KEY": record, "INITIALKEY": "8A"})
    result = converted(source, name, pitch=pitch)
    with open_audio(result.path) as file:
        assert file.tags["key"] == key
    assert (record.encode() in result.path.read_bytes()) == (name == "flac" and not pitch)


def test_a_stem_files_list_of_tracks_is_left_out(song, converted):
    result = converted(add_box(song("m4a"), [b"moov", b"udta"], box(b"stem", b"{}")), "m4a")
    assert result.left_out == {"stem"} and box(b"stem", b"{}") not in result.path.read_bytes()


@pytest.mark.parametrize(
    ("pace", "key"),
    [({"pitch": 0.5}, None), ({"tape": True, "tempo": 109}, None), ({"pitch": 1.2}, "Bbm")],
)
def test_a_result_between_two_keys_is_tagged_with_neither(song, converted, pace, key):
    source = tagged(song("flac"), {"INITIALKEY": "Am"})
    result = converted(source, "wav", loop=Music(None, Key.parse("Am")), **pace)
    with open_audio(result.path) as file:
        assert file.tags.get("key") == (key and Key.parse(key).short)


def test_a_dj_programs_markers_do_not_go_into_an_mp3_from_another_format(song, converted):
    source = tagged(song("aiff"), [GRID])
    assert converted(source, "wav").left_out == set()
    assert converted(source, "mp3").left_out == {"Serato BeatGrid (GEOB)"}


def test_id3_has_a_whole_bpm_and_the_exact_one_beside_it(song, converted):
    once = converted(tagged(song("mp3"), [frames.TBPM(0, "125")]), "mp3", tempo=90.2).path
    assert texts(once) == {"tbpm": ["113"], "bpm": ["112.75"]}
    assert texts(converted(once, "mp3", tempo=200).path) == {"tbpm": ["226"], "bpm": ["225.5"]}


@pytest.mark.parametrize("date", ["2019", "2019-03", "2019-03-21", "2019-03-21T08:00:00Z"])
def test_a_date_fits_in_id3_version_2_3(song, converted, date):
    path = converted(tagged(song("flac"), {"DATE": date}), "mp3").path
    tags = mutagen.File(path).tags
    assert tags.version == (2, 3, 0) and str(tags["TDRC"]) == date[: 10 if len(date) > 9 else 4]
    with open_audio(path) as file:
        assert file.tags["date"] == date


@pytest.mark.parametrize("name", ["mp3", "flac"])
def test_thousands_of_tags_are_kept_without_ffmpeg_reading_them(song, converted, monkeypatch, name):
    """It would take time by the square of their number."""

    def counting(*arguments, **options):
        container = open_container(*arguments, **options)
        counts.append(len(container.metadata))
        return container

    many = {f"k{number}": "v" for number in range(1500)}
    as_frames = [frames.TXXX(0, key, text) for key, text in many.items()]
    source = tagged(song(name), as_frames if name == "mp3" else many)
    counts, open_container = [], av.open
    monkeypatch.setattr(av, "open", counting)
    monkeypatch.setattr(tinytag.TinyTag, "get", lambda **_: pytest.fail("it is as slow"))
    assert texts(converted(source, name).path).keys() >= many.keys()
    assert max(counts) < 10
