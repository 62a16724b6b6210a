"""What the decoding libraries do not tell: whether a file is whole, and WAV's layout and tags."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

_UNKNOWN_SIZES = (0x7FFFFFFF, 0xFFFFFFFF, 0x7FFFF000)  # what programs put when writing to a pipe
_MAX_CHUNKS = 1000
_INFO_TAGS = {b"INAM": "title", b"IART": "artist", b"IPRD": "album"}
_EXTENSIBLE, _MPEG = 0xFFFE, (0x50, 0x55)


@dataclass
class ChunkedHeader:
    """Facts from the chunks of a WAV or AIFF file."""

    mask: int = 0
    mask_offset: int = 0  # in the file; 0 if there is no mask
    mpeg: bool = False
    has_id3: bool = False
    tags: dict[str, str] = field(default_factory=dict)
    truncated: bool = False
    understated: bool = False  # audio goes on past the length in the header


def read_chunks(file: BinaryIO) -> ChunkedHeader | None:
    """The header of a WAV or AIFF file, or None for anything else."""
    end = file.seek(0, os.SEEK_END)
    start = _read_at(file, 0, 12)
    wav = start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:] == b"WAVE"
    if not wav and not (start[:4] == b"FORM" and start[8:] in (b"AIFF", b"AIFC")):
        return None
    order: Literal["big", "little"] = "big" if start[:4] in (b"RIFX", b"FORM") else "little"
    header = ChunkedHeader()
    for name, offset, size in _chunks(file, order, 12, end):
        if name == b"fmt ":
            body = _read_at(file, offset, min(size, 24))
            codec = int.from_bytes(body[:2], order)
            header.mpeg = codec in _MPEG
            if codec == _EXTENSIBLE:
                header.mask, header.mask_offset = int.from_bytes(body[20:], order), offset + 20
        elif name in (b"data", b"SSND"):
            header.truncated = offset + size > end and size not in _UNKNOWN_SIZES
            following = _read_at(file, offset + size, 4096) if offset + size < end else b""
            header.understated = wav and _is_audio(following, order, size, end - offset - size)
        elif name.lower() == b"id3 ":
            header.has_id3 = True
        elif name == b"LIST" and _read_at(file, offset, 4) == b"INFO":
            # libsndfile gives up on this list at the first long entry.
            for tag, at, length in _chunks(file, order, offset + 4, min(offset + size, end)):
                if tag in _INFO_TAGS:
                    header.tags[_INFO_TAGS[tag]] = _text(_read_at(file, at, min(length, 1 << 16)))
    return header


def after_id3(file: BinaryIO) -> int:
    """Where the content begins, after any ID3 tags at the start."""
    offset = 0
    while (head := _read_at(file, offset, 10)).startswith(b"ID3"):
        offset += 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
    return offset


def stray_tag_size(file: BinaryIO) -> int:
    """The bytes of ID3 tags that a tagger has put before a container with no place for them."""
    offset = after_id3(file)
    return offset if _read_at(file, offset, 4) in (b"RIFF", b"RF64", b"FORM", b"OggS") else 0


def ogg_is_whole(file: BinaryIO) -> bool:
    """Whether an Ogg file has no page missing or cut short, and every stream in it ends."""
    return _whole_ogg_streams(file) > 0


def is_plain_vorbis(file: BinaryIO) -> bool:
    """Whether this is one whole Ogg Vorbis stream, with no other beside or after it."""
    return _read_at(file, 28, 7) == b"\x01vorbis" and _whole_ogg_streams(file) == 1


def _whole_ogg_streams(file: BinaryIO) -> int:
    """How many streams the file has, or 0 if any of them is incomplete."""
    end = file.seek(0, os.SEEK_END)
    next_pages: dict[bytes, int] = {}  # of the streams that have not ended, by serial number
    offset, ended = after_id3(file), 0
    while len(page := _read_at(file, offset, 27 + 255)) >= 27 and page.startswith(b"OggS"):
        serial, number = page[14:18], int.from_bytes(page[18:22], "little")
        offset += 27 + page[26] + sum(page[27 : 27 + page[26]])
        if offset > end or next_pages.pop(serial, number) != number:
            return 0
        if page[5] & 4:
            ended += 1
        else:
            next_pages[serial] = number + 1
    return 0 if next_pages else ended


def _read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _text(data: bytes) -> str:
    """WAV names no encoding for its tags. What is not UTF-8 is mostly from Windows."""
    data = data.partition(b"\0")[0]
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _chunks(
    file: BinaryIO, order: Literal["big", "little"], offset: int, end: int
) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the offset and size of its body."""
    rf64_size = None
    for _ in range(_MAX_CHUNKS):
        if offset + 8 > end:
            return
        head = _read_at(file, offset, 24)
        name, size = head[:4], int.from_bytes(head[4:8], order)
        if name == b"ds64":
            rf64_size = int.from_bytes(head[16:], order)
        elif name == b"data" and rf64_size is not None:
            size = rf64_size
        yield name, offset + 8, size
        offset += 8 + size + size % 2


def _is_audio(following: bytes, order: Literal["big", "little"], size: int, left: int) -> bool:
    """Whether what follows a data chunk of `size` is more sound, not a chunk, tag or padding."""
    for head in (following[:8], following[1:9]):  # not every writer pads odd sizes
        named = len(head) == 8 and all(32 <= byte < 127 for byte in head[:4])
        if named and int.from_bytes(head[4:], order) <= left:
            return False
        if head.startswith((b"ID3", b"TAG", b"APETAGEX", b"LIST", b"id3 ")):
            return False
    return left > 0 if size == 0 else left >= 1024 and any(following)
