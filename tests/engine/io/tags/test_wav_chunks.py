import struct

import numpy as np
import pytest

from hpr_engine.export import ExportOptions
from hpr_engine.io import open_audio, read
from hpr_engine.io.tags.edits import Edit
from hpr_engine.io.tags.wav_chunks import edited_chunks
from hpr_engine.remix import Remix, Setting
from hpr_engine.stretch import Pace
from tests.audio_files import music, write
from tests.media import add_chunks, chunks_of, id3, riff_chunk
from tests.mixing import export_remix, export_stems

RATE, FRAMES, NOON = 20_000, 40_000, 12 * 3600 * 20_000


def bext(time=NOON, version=1, loudness=bytes(10)):
    return b"Take 1".ljust(338, b"\0") + struct.pack("<QH64x10s180x", time, version, loudness)


def smpl(*loops, period=50_000, note=60, fraction=0, smpte=0x01000000):
    head = struct.pack("<9I", 0, 0, period, note, fraction, 25 * bool(smpte), smpte, len(loops), 0)
    return head + b"".join(struct.pack("<6I", 0, 0, *loop, 0, 0) for loop in loops)


def acid(flags=6, root=60, beats=4, bpm=120):
    return struct.pack("<IH6xIHHf", flags, root, beats, 4, 4, bpm)


def cue(points):
    listed = (struct.pack("<II4s8xI", n, at, b"data", at) for n, at in points.items())
    return struct.pack("<I", len(points)) + b"".join(listed)


def adtl(names, lengths):
    labels = [riff_chunk(b"labl", struct.pack("<I", n) + name) for n, name in names.items()]
    regions = [
        riff_chunk(b"ltxt", struct.pack("<II4s8x", *item, b"rgn ")) for item in lengths.items()
    ]
    return b"".join(labels + regions)


def ixml(time=NOON, rate=RATE):
    fields = {"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO": time, "TIMESTAMP_SAMPLE_RATE": rate}
    return "".join(f"<{name}>{value}</{name}>" for name, value in fields.items()).encode()


CHUNKS = {
    b"bext": bext(),
    b"iXML": ixml(),
    b"smpl": smpl((0, FRAMES - 1), (12_000, 15_999), (2_000, 10_999)),
    b"acid": acid(),
    b"inst": bytes([60, 0, 0, 0, 127, 1, 127]),
    b"cue ": cue({1: 500, 2: 8_000, 3: 20_000, 4: 35_000}),
    b"adtl": adtl({1: b"Count\0", 3: b"Drop\0"}, {2: 4_000}),
}


def exported(tmp_path, **region):
    stored = {**CHUNKS, b"LIST": b"adtl" + CHUNKS[b"adtl"]}
    del stored[b"adtl"]
    source = add_chunks(write(tmp_path / "a.wav", music(2, RATE, 1), RATE, "PCM_16"), stored)
    with open_audio(source) as file:
        export_remix(file, Setting(), tmp_path / "b.wav", ExportOptions(), **region)
    sound = read(source)[0][region.get("start") : region.get("stop")]
    np.testing.assert_array_equal(read(tmp_path / "b.wav")[0], sound)
    found = chunks_of(tmp_path / "b.wav")
    return {name: found[name].removeprefix(b"adtl") for name in CHUNKS}


def test_wav_to_wav_keeps_its_chunks_as_they_are(tmp_path):
    assert exported(tmp_path) == CHUNKS


def test_a_cut_shifts_them_and_drops_what_is_outside(tmp_path):
    assert exported(tmp_path, start=10_000, stop=30_000) == CHUNKS | {
        b"bext": bext(NOON + 10_000),
        b"iXML": ixml(NOON + 10_000),
        b"smpl": smpl((0, 19_999), (2_000, 5_999), smpte=0x0100000C),
        b"acid": acid(beats=2),
        b"cue ": cue({2: 0, 3: 10_000}),
        b"adtl": adtl({3: b"Drop\0"}, {2: 2_000}),
    }


def test_a_cut_between_beats_is_no_longer_a_loop_to_stretch(tmp_path):
    assert exported(tmp_path, stop=23_001)[b"acid"] == acid(flags=3, beats=2)


DOUBLED = {
    b"smpl": smpl((0, 2 * FRAMES - 1), (24_000, 31_999), (4_000, 21_999), period=25_000),
    b"cue ": cue({1: 1_000, 2: 16_000, 3: 40_000, 4: 70_000}),
    b"adtl": adtl({1: b"Count\0", 3: b"Drop\0"}, {2: 8_000}),
}


def test_a_new_rate_keeps_every_time():
    found = edited_chunks(CHUNKS, Edit(RATE, FRAMES, 0, FRAMES, 2 * RATE, 2 * FRAMES))
    assert found == CHUNKS | DOUBLED | {b"bext": bext(2 * NOON), b"iXML": ixml(2 * NOON, 2 * RATE)}


def test_a_new_tempo_and_pitch_leave_nothing_stale():
    found = edited_chunks(CHUNKS, Edit(RATE, FRAMES, 0, FRAMES, RATE, 2 * FRAMES, 0.5, 2.25))
    loops = (0, 2 * FRAMES - 1), (24_000, 31_999), (4_000, 21_999)
    assert found == DOUBLED | {
        b"bext": bext(0),
        b"iXML": ixml(0),
        b"smpl": smpl(*loops, note=62, fraction=1 << 30, smpte=0),
        b"acid": acid(root=62, bpm=60),
        b"inst": struct.pack("<Bb", 62, -25) + CHUNKS[b"inst"][2:],
    }


def test_an_export_at_half_speed_has_its_cues_and_tempo_to_match(tmp_path):
    chunks = {b"cue ": cue({1: 3_000}), b"acid": acid(), b"id3 ": id3([(b"TBPM", b"\x00120")])}
    with open_audio(add_chunks(write(tmp_path / "a", music(0.5, RATE), RATE), chunks)) as file:
        export_remix(file, Remix(pace=Pace(tempo=50)), tmp_path / "b", ExportOptions())
    with open_audio(tmp_path / "b") as file:
        found = {field.key: field.body for field in file.fields if field.kind == "wav"}
        assert found == {"cue ": cue({1: 6_000}), "acid": acid(bpm=60)}
        assert (file.frames, file.tags) == (RATE, {"bpm": "60"})


def test_the_sources_loudness_is_not_passed_off_as_the_exports():
    found = edited_chunks({b"bext": bext(0, 2, b"\x10\xfa" * 5)}, Edit(RATE, 9, 0, 9, RATE, 9))
    assert found == {b"bext": bext(0, 2, b"\xff\x7f" * 5)}


def test_broken_chunks_never_fail_an_export():
    random = np.random.default_rng(0)
    for size in [*range(70), 400, 700] * 3:
        junk = {name: random.bytes(size) for name in CHUNKS}
        edit = Edit(RATE, FRAMES, 77, 30_000, 48_000, 50_000, 1 + size % 2, size % 3)
        assert set(edited_chunks(junk, edit)) <= set(CHUNKS)


@pytest.mark.parametrize(
    ("chunks", "is_loop"),
    [
        ({b"acid": acid()}, True),
        ({b"smpl": smpl((0, FRAMES - 1))}, True),
        ({b"acid": acid(flags=1)}, False),
        ({b"smpl": smpl((9_000, FRAMES - 1))}, False),
        ({b"smpl": smpl()}, False),
        ({}, False),
    ],
)
def test_a_file_is_a_loop_when_its_chunks_say_so_of_all_of_it(tmp_path, chunks, is_loop):
    with open_audio(add_chunks(write(tmp_path / "a", np.zeros(FRAMES)), chunks)) as file:
        assert file.is_loop is is_loop


def test_drums_that_keep_their_pitch_keep_their_root_note(tmp_path):
    source = add_chunks(write(tmp_path / "a", music(0.5, RATE), RATE), {b"inst": CHUNKS[b"inst"]})
    with open_audio(source) as file:
        report = export_stems(file, Remix(pace=Pace(pitch=5)), tmp_path / "b", ExportOptions())
    assert [chunks_of(path)[b"inst"][0] for path in report.paths] == [65, 60, 65]
