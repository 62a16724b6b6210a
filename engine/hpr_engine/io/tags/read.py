"""Gathers all that a file stores beside its sound, and finds its tags and cover in that."""

import os
import re
import struct
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import BinaryIO

from hpr_engine.io import ogg
from hpr_engine.io.headers import ChunkedHeader, after_id3, chunks, read_at
from hpr_engine.io.tags import id3, mp4, vorbis
from hpr_engine.io.tags.edits import tagged_bpm
from hpr_engine.io.tags.fields import (
    FRONT_COVER,
    MAX_FIELD_BYTES,
    Field,
    Picture,
    chunk_field,
    is_crowded,
)
from hpr_engine.io.tags.names import (
    SEPARATOR,
    SEVERAL,
    clean_tags,
    decoded,
    is_alias,
    is_key_record,
    picture_type,
)

# The chunks that hold the sound, say how it is coded, or only fill space.
_STRUCTURE = (
    *(b"fmt ", b"data", b"fact", b"ds64", b"junk", b"pad ", b"fllr", b"filr", b"wavl"),
    *(b"comm", b"ssnd", b"fver", b"chan", b"desc", b"kuki", b"pakt", b"free"),
)
_AIFF_TEXTS = (b"NAME", b"AUTH", b"ANNO", b"(c) ")
_INFO_NAMES = {"ISRC": "SOURCE", "ISFT": "SOFTWARE", "IENG": "ENGINEER", "IKEY": "KEYWORDS"}
_APPLE_LOOP = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c")  # a CAF chunk's UUID
_APE_FOOTER = struct.Struct("<8s4xII12x")  # its mark, the size with this, and the items
_ID3V1_BYTES = 128


def read_fields(file: BinaryIO, sound: BinaryIO, header: ChunkedHeader | None) -> list[Field]:
    """All the file's fields. `sound` is the file without any ID3 tag before its container."""
    start = after_id3(sound)
    head = read_at(sound, start, 8)
    if header is not None:
        own = _chunks(sound, header)
    elif head.startswith(b"fLaC"):
        own = vorbis.read_flac(sound, start + 4)
    elif head.startswith(b"OggS"):
        comments = re.match(rb"(?s)(?:OpusTags|\x03vorbis)(.*)", ogg.second_packet(sound))
        own = vorbis.read(comments[1] if comments else b"")
    elif head[4:] in (b"ftyp", b"moov", b"mdat", b"wide", b"free"):
        own = mp4.read(sound)
    elif head.startswith(b"caff"):
        own = _caf_chunks(sound)
    else:  # an MP3 file may have such a tag, but is not given one
        own = _ape_items(sound, "ape" if head[:1] in (b"\xff", b"\0") else "")
    fields = *own, *id3.read(read_at(file, 0, after_id3(file)))
    record = "key (Mixed In Key)"
    return [f._replace(name=record) if is_key_record(f.name, f.text) else f for f in fields]


def read_tags(
    file: BinaryIO, fields: Sequence[Field], tags: dict[str, str], cover: bytes
) -> tuple[dict[str, str], bytes]:
    """The tags and the cover of the fields, filled up from those that the decoder found."""
    texts: dict[str, str] = {}
    # Where a file has several stores, these are the ones that fewest programs keep up to date.
    neglected = "info", "aiff", "ape"
    for field in sorted(fields, key=lambda f: (f.kind in neglected, is_alias(f.name))):
        name = field.name.upper()
        same = (f.text for f in fields if f.kind == field.kind and f.name.upper() == name)
        if field.tag in SEVERAL and field.tag not in texts:
            texts[field.tag] = _joined("\0".join(same).split("\0"))
        elif field.text:
            texts.setdefault(field.name.lower(), field.text.partition("\0")[0])
    if len(texts.get("tyer", "")) == 4 and re.fullmatch(r"\d{4}", day := texts.get("tdat", "")):
        texts["tyer"] += f"-{day[2:]}-{day[:2]}"
    if (exact := tagged_bpm(texts.get("bpm", ""))) and texts.get("tbpm") == str(round(exact)):
        del texts["tbpm"]
    found, picture = _with_tinytag(file, fields)
    if re.match(r"\(\d+\)|\d+$", texts.get("genre", "")):  # by ID3v1's list
        texts["genre"] = found.get("genre") or texts["genre"]
    pictures = [field.value for field in fields if isinstance(field.value, Picture)]
    pictures.sort(key=lambda each: each.role != FRONT_COVER)
    usable = (data for data in (*(p.data for p in pictures), picture, cover) if picture_type(data))
    cover = next((data for data in usable if len(data) <= MAX_FIELD_BYTES), b"")
    return clean_tags(texts, found, tags), cover


def _with_tinytag(file: BinaryIO, fields: Sequence[Field]) -> tuple[dict[str, str], bytes]:
    """Tags and cover by TinyTag, for ID3v1, numbered genres, MP4's numbers and WMA's picture."""
    if read_at(file, 0, 4) in (b"RIFF", b"RIFX", b"RF64", b"FORM") or is_crowded(fields):
        file = BytesIO(id3.tag(field for field in fields if field.key == "TCON"))
    if not read_at(file, 0, 1):
        return {}, b""
    from tinytag import TinyTag, TinyTagException

    try:
        file.seek(0)
        found = TinyTag.get(file_obj=file, duration=False, image=not fields)
    except TinyTagException:
        return {}, b""
    tags = {key: str(texts[0]) for key, texts in found.as_dict().items() if isinstance(texts, list)}
    return tags, found.images.any.data if found.images.any else b""


def _joined(values: list[str]) -> str:
    """The values as one text. Of "A feat. B", "A" and "B", as some taggers write, the first."""
    first, *rest = dict.fromkeys(filter(None, values)) or [""]
    repeats = len(rest) > 1 and all(value in first for value in rest)
    return first if repeats else SEPARATOR.join([first, *rest])


def _chunks(file: BinaryIO, header: ChunkedHeader) -> Iterator[Field]:
    """The fields of a WAV or AIFF file. A big-endian WAV's get no kind, as we write none."""
    kind = {b"FORM": "aiff", b"RIFX": ""}.get(read_at(file, 0, 4), "wav")
    end = file.seek(0, os.SEEK_END)
    for key, offset, size in chunks(file, header.order, 12, end):
        if size > end - offset or (key == b"data" and header.understated):
            return
        if key.lower() in _STRUCTURE or not re.fullmatch(b"[ -~]{4}", key):
            continue
        body = read_at(file, offset, min(size, MAX_FIELD_BYTES + 1))  # more would not be kept
        if key.lower() == b"id3 ":
            yield from id3.read(read_at(file, offset, size))
        elif key == b"LIST" and body.startswith(b"INFO"):
            for code, at, count in chunks(BytesIO(body), header.order, 4, len(body)):
                field = _text_chunk("info", code, body[at : at + count])
                yield field._replace(name=_INFO_NAMES.get(field.key, field.name))
        elif key == b"LIST" and body.startswith(b"adtl"):
            yield chunk_field(kind, b"adtl", body[4:])
        else:
            yield (_text_chunk if key in _AIFF_TEXTS else chunk_field)(kind, key, body)


def _text_chunk(kind: str, key: bytes, body: bytes) -> Field:
    return chunk_field(kind, key, body)._replace(value=decoded(body.partition(b"\0")[0]))


def _caf_chunks(file: BinaryIO) -> Iterator[Field]:
    offset, end = 8, file.seek(0, os.SEEK_END)
    while offset < end and (head := read_at(file, offset, 12))[:4].isascii():
        key, size = head[:4], int.from_bytes(head[4:])
        body = b"" if key in _STRUCTURE else file.read(min(size, MAX_FIELD_BYTES))
        if key == b"info" or body.startswith(_APPLE_LOOP):  # a count, then names and texts in turn
            words = decoded(body.removeprefix(_APPLE_LOOP)[4:]).split("\0")
            pairs = zip(words[::2], words[1::2], strict=False)
            yield from (Field("", name, name, value=text) for name, text in pairs)
        elif body:
            yield chunk_field("", key, b"")
        offset += 12 + size


def _ape_items(file: BinaryIO, kind: str) -> Iterator[Field]:
    """An APE tag ends the file, or comes just before an ID3v1 tag that does."""
    end = file.seek(0, os.SEEK_END)
    end -= _ID3V1_BYTES * (read_at(file, max(end - _ID3V1_BYTES, 0), 3) == b"TAG")
    footer = read_at(file, max(end - _APE_FOOTER.size, 0), _APE_FOOTER.size)
    mark, size, count = _APE_FOOTER.unpack(footer.ljust(_APE_FOOTER.size))
    data, at = read_at(file, end - size, size) if mark == b"APETAGEX" and size <= end else b"", 0
    for _ in range(count):
        if not (item := re.compile(rb"(?s)(.{4})(.{4})([ -~]+)\0").match(data, at)):
            return
        at = item.end() + int.from_bytes(item[1], "little")
        name, body = item[3].decode(), data[item.end() : at]
        value: str | Picture | None = None if item[2][0] & 2 else decoded(body)  # 2: not text
        if name.lower().startswith("cover art"):  # after a file name
            value = Picture(body.partition(b"\0")[2], FRONT_COVER * ("front" in name.lower()))
        yield Field(kind, name, name, item[2] + body, value)
