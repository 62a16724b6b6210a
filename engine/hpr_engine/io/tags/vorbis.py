"""Vorbis comments, as Ogg, Opus and FLAC hold them, and FLAC's other blocks."""

import base64
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from typing import BinaryIO

from hpr_engine.io.headers import read_at
from hpr_engine.io.tags.fields import PICTURE, Field, Picture
from hpr_engine.io.tags.names import decoded, picture_type

COMMENTS, LAST_BLOCK = 4, 0x80
_APPLICATION, _CUE_SHEET, _PICTURE_BLOCK = 2, 5, 6
_STRUCTURE = (0, 1, 3)  # the stream's details, padding and the seek table
_PICTURE_KEY = "METADATA_BLOCK_PICTURE"


def read(data: bytes) -> Iterator[Field]:
    """The comments in a block that begins with the encoder's name."""
    source = BytesIO(data[4 + len(vendor(data)) :])
    for _ in range(min(int.from_bytes(source.read(4), "little"), len(data) // 4)):
        key, equals, body = source.read(int.from_bytes(source.read(4), "little")).partition(b"=")
        field = Field("vorbis", key.decode("latin-1"), decoded(key), body, decoded(body))
        if field.key.upper() == _PICTURE_KEY:
            field = field._replace(name=PICTURE, value=None)
            with suppress(ValueError):
                field = field._replace(value=_picture(base64.b64decode(body)))
        if equals:
            yield field


def vendor(data: bytes) -> bytes:
    """The encoder's name."""
    return data[4 : 4 + int.from_bytes(data[:4], "little")]


def flac_blocks(file: BinaryIO, offset: int = 4) -> Iterator[tuple[int, bytes]]:
    """The type and body of each of a FLAC file's metadata blocks."""
    while len(head := read_at(file, offset, 4)) == 4:
        yield head[0] & ~LAST_BLOCK, file.read(int.from_bytes(head[1:]))
        if head[0] & LAST_BLOCK:
            return
        offset += 4 + int.from_bytes(head[1:])


def read_flac(file: BinaryIO, offset: int) -> Iterator[Field]:
    for number, body in flac_blocks(file, offset):
        names = {_APPLICATION: f"{decoded(body[:4])} block", _CUE_SHEET: "cue sheet"}
        if number == COMMENTS:
            yield from read(body)
        elif number == _PICTURE_BLOCK:
            yield Field("flac", str(number), PICTURE, body, _picture(body))
        elif number not in _STRUCTURE:
            yield Field("flac", str(number), names.get(number, f"block {number}"), body)


def _picture(block: bytes) -> Picture:
    source = BytesIO(block)

    def sized() -> bytes:
        return source.read(int.from_bytes(source.read(4)))

    role, _, description, _, data = source.read(4), sized(), sized(), source.read(16), sized()
    return Picture(data, int.from_bytes(role[3:]), decoded(description))


def text_fields(key: str, text: str) -> list[Field]:
    """One for each of the texts; none if a comment cannot have this key."""
    texts = text.split("\0") if re.fullmatch("[ -<>-}]+", key) else []
    return [Field("vorbis", key, key, each.encode(), each) for each in texts]


def picture_field(kind: str, picture: Picture) -> Field:
    """A FLAC block, or a comment that holds one. Its size in pixels is left open."""
    texts = (picture_type(picture.data).encode(), picture.description.encode())
    head = picture.role.to_bytes(4) + b"".join(len(text).to_bytes(4) + text for text in texts)
    block = head + bytes(16) + len(picture.data).to_bytes(4) + picture.data
    if kind == "flac":
        return Field(kind, str(_PICTURE_BLOCK), PICTURE, block, picture)
    return Field(kind, _PICTURE_KEY, PICTURE, base64.b64encode(block), picture)


def comments(encoder: bytes, fields: Iterable[Field]) -> bytes:
    """A block with those of the fields that are comments."""
    own = [f.key.encode("latin-1") + b"=" + f.body for f in fields if f.kind == "vorbis"]
    first, *rest = (struct.pack("<I", len(each)) + each for each in (encoder, *own))
    return first + struct.pack("<I", len(own)) + b"".join(rest)
