"""`Marks` as the fields of each kind of store."""

import struct
from collections.abc import Sequence

from hpr_engine.io.headers import chunk
from hpr_engine.io.tags import id3
from hpr_engine.io.tags import wav_chunks as wav
from hpr_engine.io.tags.edits import Edit, clock
from hpr_engine.io.tags.fields import Field, chunk_field
from hpr_engine.io.tags.marks import (
    INSTRUMENT,
    MIDDLE_C,
    NERO_TICKS,
    SCALES,
    Marker,
    Marks,
    as_chapters,
)
from hpr_engine.io.tags.names import plain_key
from hpr_engine.io.tags.stores import text_fields

_MAX_CHAPTERS = 255  # in MP4's list, and in ID3's table of contents


def mark_fields(kind: str, marks: Marks, edit: Edit, old: Sequence[Field]) -> list[Field]:
    """The export's `marks` as fields of one kind, with whatever else the `old` fields say."""
    if kind in ("wav", "aiff"):
        new = _wav_chunks(marks, edit.rate) if kind == "wav" else _aiff_chunks(marks)
        replaced = ("smpl", "acid", "basc") if edit.known.beats else ()
        kept = {field.key.encode(): field.body for field in old if field.key not in replaced}
        new |= wav.edited_chunks(kept, edit)
        return [chunk_field(kind, key, body) for key, body in new.items() if body]
    fields = []
    for start, stop, _ in marks.loops[:1]:
        values = {"loopstart": start, "looplength": stop - start, "loopend": stop}
        names = [f.name for f in old if plain_key(f.name) in values and not edit.known.beats]
        for name in names or ("LOOPSTART", "LOOPLENGTH"):
            fields += text_fields(kind, name, str(values[plain_key(name)]))
    chapters = as_chapters(marks.markers, edit.frames)
    if kind == "vorbis":
        fields += chapter_texts(kind, chapters, edit.rate)
    elif kind == "mp4":
        fields += _nero_chapters(chapters[:_MAX_CHAPTERS], edit.rate)
    else:
        fields += _id3_chapters(kind, chapters, edit.rate)
    return fields


def chapter_texts(kind: str, chapters: Sequence[Marker], rate: int) -> list[Field]:
    """The chapters as texts named CHAPTER001 and CHAPTER001NAME, as in Vorbis comments."""
    fields = []
    for number, (start, _, name, details) in enumerate(chapters, 1):
        hours, rest = divmod(round(start / rate, 3), 3600)
        texts = {"": f"{hours:02.0f}:{clock(rest, 3)}", "NAME": name}
        texts |= {field.name: field.text for field in details if field.kind == kind}
        for ending, text in texts.items():
            fields += text_fields("vorbis", f"CHAPTER{number:03}{ending}", text) if text else []
    return [field._replace(kind=kind) for field in fields]


def _nero_chapters(chapters: Sequence[Marker], rate: int) -> list[Field]:
    listed = (round(m.start * NERO_TICKS / rate).to_bytes(8) + _counted(m.name) for m in chapters)
    body = b"\1" + len(chapters).to_bytes(8) + b"".join(listed)
    return [chunk_field("udta", b"chpl", body)] if chapters else []


def _counted(name: str) -> bytes:
    """The name in UTF-8, cut to 255 bytes, after a byte that gives its length."""
    text = name.encode()[:255].decode(errors="ignore").encode()
    return bytes([len(text)]) + text


def _id3_chapters(kind: str, chapters: Sequence[Marker], rate: int) -> list[Field]:
    fields, names = [], [b"ch%d\0" % number for number in range(len(chapters))]
    for own_name, (start, stop, name, details) in zip(names, chapters, strict=True):
        times = struct.pack(">IIii", round(1000 * start / rate), round(1000 * stop / rate), -1, -1)
        inner = [id3.text_field(kind, "TIT2", name)] * bool(name)
        inner += [field for field in details if field.kind == kind]
        fields.append(chunk_field(kind, b"CHAP", own_name + times + id3.stored(inner)))
    listed = names[:_MAX_CHAPTERS]
    contents = b"toc\0\3" + bytes([len(listed)]) + b"".join(listed)  # 3: the top one, and in order
    return [chunk_field(kind, b"CTOC", contents), *fields] if fields else []


def _wav_chunks(marks: Marks, rate: int) -> dict[bytes, bytes]:
    chunks: dict[bytes, bytes] = {}
    points, labels = bytearray(), bytearray()
    for number, (start, stop, name, _) in enumerate(marks.markers, 1):
        points += wav.CUE.pack(number, start, b"data", 0, 0, start)
        labels += chunk(b"labl", number.to_bytes(4, "little") + name.encode() + b"\0") * bool(name)
        if stop > start:
            labels += chunk(b"ltxt", struct.pack("<II4s8x", number, stop - start, b"rgn "))
    if points:
        chunks[b"cue "] = len(marks.markers).to_bytes(4, "little") + points
        chunks[b"adtl"] = bytes(labels)
    if marks.loops or marks.note:
        note, fraction = divmod(round(marks.played_at * 2**32), 2**32)
        head = wav.SAMPLER.pack(0, 0, round(1e9 / rate), note, fraction, 0, 0, len(marks.loops), 0)
        loops = (wav.LOOP.pack(0, way, a, max(b - 1, a), 0, 0) for a, b, way in marks.loops)
        chunks[b"smpl"] = head + b"".join(loops)
    if marks.ranges:
        *ranges, gain = marks.ranges
        chunks[b"inst"] = struct.pack("<Bbb4B", *_tuning(marks), min(max(gain, -64), 64), *ranges)
    if marks.beats:
        flags, root = wav.STRETCH | wav.HAS_ROOT * bool(marks.root), marks.root or MIDDLE_C
        metre = marks.beats, 4, marks.beats_per_bar, marks.bpm or 0
        chunks[b"acid"] = wav.ACID.pack(flags, root, b"\0\x80", *metre)
    return chunks


def _aiff_chunks(marks: Marks) -> dict[bytes, bytes]:
    chunks, points, loops = {}, [(m.start, m.name) for m in marks.markers[:30_000]], []
    for start, stop, direction in marks.loops[:2]:  # each refers to two markers, counted from 1
        loops += [2 if direction == 1 else 1, len(points) + 1, len(points) + 2]
        points += [(start, "beg loop"), (stop, "end loop")]
    listed = []
    for number, (frame, name) in enumerate(points, 1):
        text = _counted(name)
        listed.append(struct.pack(">HI", number, frame) + text + bytes(len(text) % 2))
    if listed:
        chunks[b"MARK"] = len(listed).to_bytes(2) + b"".join(listed)
    if loops or marks.note:
        ranges = marks.ranges or (0, 127, 1, 127, 0)
        chunks[b"INST"] = INSTRUMENT.pack(*_tuning(marks), *ranges, *(loops + [0] * 6)[:6])
    if marks.beats:
        key = marks.root or 0, SCALES[marks.minor if marks.root else None]
        head = wav.APPLE_LOOP.pack(1, marks.beats, *key, marks.beats_per_bar, 4)
        chunks[b"basc"] = head + bytes(68)
    return chunks


def _tuning(marks: Marks) -> tuple[int, int]:
    """The nearest note, and the cents by which a sampler must correct the sound to play that."""
    return round(marks.played_at), round(100 * (round(marks.played_at) - marks.played_at))
