"""What MP4 and MOV keep in their index: iTunes' items, QuickTime's keys, and other user data."""

import os
import re
import struct
from collections.abc import Iterator, Sequence
from io import BytesIO
from operator import itemgetter
from typing import BinaryIO

from hpr_engine.io.headers import boxes, read_at
from hpr_engine.io.tags.fields import FRONT_COVER, PICTURE, Field, Picture, chunk_field
from hpr_engine.io.tags.names import count_and_total, decoded, picture_type

_TEXT, _INTEGER = 1, 21  # types of data
_PICTURES = {"image/gif": 12, "image/jpeg": 13, "image/png": 14, "image/bmp": 27}


def box(name: str, body: bytes) -> bytes:
    return (8 + len(body)).to_bytes(4) + name.encode("latin-1") + body


def children(data: bytes) -> list[tuple[bytes, bytes]]:
    """The name and body of each box in `data`."""
    return [(name, data[a + 8 : b]) for name, a, b in boxes(BytesIO(data), 0, len(data))]


def _index(file: BinaryIO, *names: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name and body of each box in `moov` that has one of these names."""
    size = file.seek(0, os.SEEK_END)
    first, last = next((span for name, *span in boxes(file, 0, size) if name == b"moov"), [0, 0])
    for name, start, end in boxes(file, first + 8, min(last, size)):
        if name in names:
            yield name, read_at(file, start + 8, min(end, size) - start - 8)


def has_chapter_track(file: BinaryIO) -> bool:
    tracks = (dict(children(body)) for _, body in _index(file, b"trak"))
    return any(b"chap" in track.get(b"tref", b"") for track in tracks)


def read(file: BinaryIO) -> Iterator[Field]:
    for name, data in _index(file, b"udta", b"meta"):
        for key, body in children(data) if name == b"udta" else [(name, data)]:
            yield from _items(body) if key == b"meta" else [chunk_field("udta", key, body)]


def _items(meta: bytes) -> Iterator[Field]:
    parts = dict(children(meta if meta[4:8] == b"hdlr" else meta[4:]))  # MOV's has no version
    keys = [decoded(key) for _, key in children(parts.get(b"keys", b"")[8:])]
    for code, body in children(parts.get(b"ilst", b"")):
        inner, field = children(body), chunk_field("mp4", code, body)
        values = [data for name, data in inner if name == b"data"]
        texts = [decoded(data[8:]) for data in values if int.from_bytes(data[:4]) == _TEXT]
        if 0 < (number := int.from_bytes(code)) <= len(keys):
            field = Field("keys", keys[number - 1], keys[number - 1], body)
        elif code == b"----":
            field = field._replace(name=decoded(dict(inner).get(b"name", b"")[4:]))
        if code == b"covr":
            for place, data in enumerate(values):
                picture = Picture(data[8:], 0) if place else Picture(data[8:])
                yield Field("mp4", "covr", PICTURE, box("data", data), picture)
        else:
            yield field._replace(value="\0".join(texts) or None)


def tag_fields(key: str, text: str) -> list[Field]:
    """One of `TAGS` by its key. Some are stored as numbers, and need a text that is one."""
    if key in ("trkn", "disk"):
        numbers = struct.pack(">2xHH", *count_and_total(text)) + bytes(2 * (key == "trkn"))
        return [Field("mp4", key, key, _data(0, numbers))] * any(numbers)
    if key == "cpil":
        return [Field("mp4", key, key, _data(_INTEGER, bytes([text != "0"])))]
    if key == "tmpo":
        if not re.fullmatch(r"\d{1,4}([.,]\d*)?", text):
            return []
        whole = round(float(text.replace(",", ".")))
        exact = [free_form("BPM", text)] * (text != str(whole))
        return [Field("mp4", key, key, _data(_INTEGER, whole.to_bytes(2))), *exact]
    coded = len(key) == 4 and key != "ISRC"
    return [with_text(Field("mp4", key, key), text) if coded else free_form(key, text)]


def free_form(name: str, text: str) -> Field:
    names = box("mean", bytes(4) + b"com.apple.iTunes") + box("name", bytes(4) + name.encode())
    return with_text(Field("mp4", "----", name, names), text)


def with_text(item: Field, text: str) -> Field:
    others = ((name, body) for name, body in children(item.body) if name != b"data")
    names = (box(name.decode("latin-1"), body) for name, body in others)
    values = (_data(_TEXT, each.encode()) for each in text.split("\0"))
    return item._replace(body=b"".join((*names, *values)), value=text)


def picture_fields(picture: Picture) -> list[Field]:
    """None for a type of picture that MP4 has no number for."""
    number = _PICTURES.get(picture_type(picture.data))
    return [Field("mp4", "covr", PICTURE, _data(number, picture.data), picture)] if number else []


def _data(number: int, value: bytes) -> bytes:
    return box("data", number.to_bytes(4) + bytes(4) + value)


def user_data(fields: Sequence[Field], muxed: bytes) -> bytes:
    """The `udta` and `meta` boxes for the fields. `muxed` is the body of FFmpeg's own `udta`."""
    items = [box(f.key, f.body) for f in fields if f.kind == "mp4" and f.key != "covr"]
    pictures = [
        (f.value.role != FRONT_COVER, f.body) for f in fields if isinstance(f.value, Picture)
    ]
    if pictures:  # players show the first
        items.append(box("covr", b"".join(body for _, body in sorted(pictures, key=itemgetter(0)))))
    own = [(f.key, f.body) for f in fields if f.kind == "udta"]
    handler = box("hdlr", bytes(8) + b"mdirappl" + bytes(9))
    own.append(("meta", bytes(4) + handler + box("ilst", b"".join(items))))
    theirs = ((name.decode("latin-1"), body) for name, body in children(muxed))
    own += [(name, body) for name, body in theirs if name not in dict(own)]
    stored = box("udta", b"".join(box(*each) for each in own))
    if keyed := [f for f in fields if f.kind == "keys"]:  # Apple looks for these outside `udta`
        keys = len(keyed).to_bytes(8) + b"".join(box("mdta", f.key.encode()) for f in keyed)
        values = (box(n.to_bytes(4).decode("latin-1"), f.body) for n, f in enumerate(keyed, 1))
        handler = box("hdlr", bytes(8) + b"mdta" + bytes(14))
        stored += box("meta", handler + box("keys", keys) + box("ilst", b"".join(values)))
    return stored


def shortened(index: bytes, ticks: int) -> bytes:
    """The body of a `moov` box in which nothing plays for longer than `ticks` of its own clock."""
    result = b""
    for name, old in children(index):
        body = bytearray(shortened(old, ticks) if name in (b"trak", b"edts") else old)
        width, left = 8 if body[:1] == b"\1" else 4, ticks  # version 1 has long durations
        edits = range(8, len(body), 2 * width + 4)
        places = {b"mvhd": [8 + 2 * width], b"tkhd": [12 + 2 * width], b"elst": list(edits)}
        for at in places.get(name, []):
            duration = min(int.from_bytes(body[at : at + width]), left)
            body[at : at + width], left = duration.to_bytes(width), left - duration
        result += box(name.decode("latin-1"), bytes(body))
    return result
