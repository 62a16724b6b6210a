"""What the decoding libraries do not tell: whether a file is whole, and where its chunks lie."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal

_UNKNOWN_SIZES = (0x7FFFFFFF, 0xFFFFFFFF, 0x7FFFF000)  # what programs put when writing to a pipe
_MAX_CHUNKS = 10_000
_SEARCH_BYTES = 1 << 16
_EXTENSIBLE, _MPEG = 0xFFFE, (0x50, 0x55)
_VORBIS = (0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771)


@dataclass
class ChunkedHeader:
    """Facts from the chunks of a WAV or AIFF file."""

    order: Literal["big", "little"]
    samples: tuple[int, int] = (0, 0)  # where their chunk's body starts and stops
    mask: int = 0
    mask_offset: int = 0  # in the file; 0 if there is no mask
    mpeg: bool = False
    ogg: tuple[int, int] | None = None  # the bytes of an Ogg stream that stands in for samples
    stated_frames: int = 0  # of compressed sound
    truncated: bool = False
    understated: bool = False  # audio goes on past the length in the header


def read_chunks(file: BinaryIO) -> ChunkedHeader | None:
    """The header of a WAV or AIFF file, or None for anything else."""
    end = file.seek(0, os.SEEK_END)
    start = read_at(file, 0, 12)
    wav = start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:] == b"WAVE"
    if not wav and not (start[:4] == b"FORM" and start[8:] in (b"AIFF", b"AIFC")):
        return None
    order: Literal["big", "little"] = "big" if start[:4] in (b"RIFX", b"FORM") else "little"
    header, vorbis = ChunkedHeader(order), False
    for name, offset, size in chunks(file, order, 12, end):
        if name == b"fmt ":
            body = read_at(file, offset, min(size, 24))
            codec = int.from_bytes(body[:2], order)
            header.mpeg, vorbis = codec in _MPEG, codec in _VORBIS
            if codec == _EXTENSIBLE:
                header.mask, header.mask_offset = int.from_bytes(body[20:], order), offset + 20
        elif name in (b"data", b"SSND"):
            header.samples = offset, min(offset + size, end)
            header.truncated = offset + size > end and size not in _UNKNOWN_SIZES
            following = read_at(file, offset + size, 4096) if offset + size < end else b""
            header.understated = wav and _is_audio(following, order, size, end - offset - size)
            if vorbis:
                header.ogg = offset, end if header.understated else min(offset + size, end)
        elif name == b"fact":
            header.stated_frames = int.from_bytes(read_at(file, offset, 4), order)
    return header


def after_id3(file: BinaryIO, offset: int = 0) -> int:
    """Where the content begins, after any ID3 tags at `offset`."""
    while (head := read_at(file, offset, 10)).startswith(b"ID3"):
        offset += 10 + id3_size(head[6:])
    return offset


def id3_size(stored: bytes) -> int:
    """ID3 keeps seven bits of a size in each byte."""
    return sum(byte << 7 * place for place, byte in enumerate(reversed(stored)))


def stray_tag_size(file: BinaryIO) -> int:
    """The bytes of ID3 tags that a tagger has put before a container with no place for them."""
    offset = after_id3(file)
    return offset if read_at(file, offset, 4) in (b"RIFF", b"RF64", b"FORM", b"OggS") else 0


def boxes(file: BinaryIO, offset: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and end of each MP4 box at one level. The last may end beyond `end`."""
    while offset + 8 <= end:
        head = read_at(file, offset, 16)
        size = int.from_bytes(head[:4])
        size = int.from_bytes(head[8:]) if size == 1 else size or end - offset
        if size < 8:
            return
        yield head[4:8], offset, offset + size
        offset += size


def read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def find_all(file: BinaryIO, marker: bytes, offset: int = 0) -> Iterator[int]:
    """Each place from `offset` on where the file holds `marker`."""
    while len(data := read_at(file, offset, _SEARCH_BYTES + len(marker) - 1)) >= len(marker):
        found = -1
        while (found := data.find(marker, found + 1)) >= 0:
            yield offset + found
        offset += _SEARCH_BYTES


def chunks(
    file: BinaryIO, order: Literal["big", "little"], offset: int, end: int
) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the offset and size of its body."""
    rf64_size = None
    for _ in range(_MAX_CHUNKS):
        if offset + 8 > end:
            return
        head = read_at(file, offset, 24)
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


def chunk(name: bytes, body: bytes, order: Literal["big", "little"] = "little") -> bytes:
    """A chunk as it is stored."""
    return name + len(body).to_bytes(4, order) + body + bytes(len(body) % 2)
