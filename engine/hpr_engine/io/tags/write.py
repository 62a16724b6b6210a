"""Puts fields into a file that an encoder has just finished without them."""

import os
import struct
from collections.abc import Sequence
from io import BytesIO
from typing import BinaryIO

from hpr_engine.errors import HprError
from hpr_engine.io import ogg
from hpr_engine.io.headers import boxes, chunk, chunks, read_at
from hpr_engine.io.tags import id3, mp4, vorbis
from hpr_engine.io.tags.fields import Field

_MOVE_BYTES = 1 << 20
_APE_HAS_HEADER, _APE_IS_HEADER = 1 << 31, 1 << 29


def tag_mp3(file: BinaryIO, fields: Sequence[Field]) -> None:
    _replace(file, 0, 0, id3.tag(fields))
    if own := [field for field in fields if field.kind == "ape"]:  # each body begins with flags
        items = b"".join(
            struct.pack("<I4s", len(f.body) - 4, f.body) + f.key.encode() + b"\0" + f.body[4:]
            for f in own
        )
        header, footer = (
            struct.pack("<8s4I8x", b"APETAGEX", 2000, len(items) + 32, len(own), flags)
            for flags in (_APE_HAS_HEADER | _APE_IS_HEADER, _APE_HAS_HEADER)
        )
        _write_at(file, file.seek(0, os.SEEK_END), header + items + footer)


def tag_aiff(file: BinaryIO, fields: Sequence[Field]) -> None:
    own = [(field.key.encode(), field.body) for field in fields if field.kind == "aiff"]
    own += [(b"ID3 ", tag)] if (tag := id3.tag(fields)) else []
    end = _append(file, b"".join(chunk(key, body, "big") for key, body in own))
    _write_at(file, 4, (end - 8).to_bytes(4))


def tag_flac(file: BinaryIO, fields: Sequence[Field]) -> None:
    old = list(vorbis.flac_blocks(file))
    comments = vorbis.comments(vorbis.vendor(dict(old).get(vorbis.COMMENTS, b"")), fields)
    if len(comments) >= 1 << 24:
        raise HprError("FLAC holds at most 16 MB of tags; choose another format")
    new = [(number, body) for number, body in old if number != vorbis.COMMENTS]
    new += [(int(field.key), field.body) for field in fields if field.kind == "flac"]
    new.append((vorbis.COMMENTS | vorbis.LAST_BLOCK, comments))
    stored = b"".join(bytes([number]) + len(body).to_bytes(3) + body for number, body in new)
    _replace(file, 4, 4 + sum(4 + len(body) for _, body in old), stored)


def tag_ogg(file: BinaryIO, fields: Sequence[Field]) -> None:
    """Replace the comments, which are the second packet. For Vorbis a third ends the headers."""
    first, *rest = ogg.pages(file)
    opus = read_at(file, first.body, 4) == b"Opus"
    headers, lacing, data = 0, b"", b""
    while sum(size < 255 for size in lacing) < (1 if opus else 2):
        lacing += rest[headers].lacing
        data += read_at(file, rest[headers].body, sum(rest[headers].lacing))
        headers += 1
    old = 1 + next(index for index, size in enumerate(lacing) if size < 255)  # segments
    start = b"OpusTags" if opus else b"\3vorbis"
    comments = vorbis.comments(vorbis.vendor(data[len(start) :]), fields)
    packet = start + comments + (b"" if opus else b"\1")
    data = packet + data[sum(lacing[:old]) :]
    lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255]) + lacing[old:]
    new = _header_pages(first.serial, lacing, data)
    if len(new) != headers:
        for number, page in enumerate(rest[headers:], 1 + len(new)):
            whole = read_at(file, page.offset, page.end - page.offset)
            _write_at(file, page.offset, ogg.numbered(whole, number)[:27])
    _replace(file, first.end, rest[headers - 1].end, b"".join(new))


def tag_mp4(file: BinaryIO, fields: Sequence[Field], frames: int | None = None) -> None:
    """The index comes last, so its growth moves no sound. With `frames`, all tracks end there."""
    name, start, end = list(boxes(file, 0, file.seek(0, os.SEEK_END)))[-1]
    assert name == b"moov"
    index = read_at(file, start + 8, end - start - 8)
    inner = mp4.children(index if frames is None else mp4.shortened(index, frames))
    body = b"".join(mp4.box(name.decode(), data) for name, data in inner if name != b"udta")
    body += mp4.user_data(fields, dict(inner).get(b"udta", b""))
    _replace(file, start, end, mp4.box("moov", body))


def wav_surroundings(fields: Sequence[Field]) -> tuple[bytes, bytes]:
    """The chunks that by custom go before a WAV file's samples, and those that go after."""
    before = after = b""
    for _, key, _, body, _ in (field for field in fields if field.kind == "wav"):
        if key in ("bext", "iXML"):
            before += chunk(key.encode(), body)
        else:
            after += chunk(b"LIST", b"adtl" + body) if key == "adtl" else chunk(key.encode(), body)
    if info := b"".join(chunk(f.key.encode("latin-1"), f.body) for f in fields if f.kind == "info"):
        before += chunk(b"LIST", b"INFO" + info)
    return before, after + (chunk(b"id3 ", tag) if (tag := id3.tag(fields)) else b"")


def finish_wav(file: BinaryIO, before: bytes, after: bytes) -> None:
    """Add chunks around the samples. The encoder left room for `before`, so they do not move."""
    head = read_at(file, len(before), 512)
    head = head[: head.index(b"data", head.index(b"fmt ") + 24)]
    if head.startswith(b"RF64"):
        before, after = _evened(before), _evened(after)
    _write_at(file, 0, head + before)
    size = _append(file, after) - 8
    if head.startswith(b"RF64"):
        _write_at(file, head.index(b"ds64") + 8, size.to_bytes(8, "little"))
    else:
        _write_at(file, 4, size.to_bytes(4, "little"))


def _evened(data: bytes) -> bytes:
    """Chunks whose sizes take in their padding, which libsndfile does not skip in RF64."""
    found = chunks(BytesIO(data), "little", 0, len(data))
    return b"".join(chunk(name, data[at : at + size + size % 2]) for name, at, size in found)


def _header_pages(serial: bytes, lacing: bytes, data: bytes) -> list[bytes]:
    pages: list[bytes] = []
    offset = 0
    for start in range(0, len(lacing), 255):
        sizes = lacing[start : start + 255]
        flags = ogg.CONTINUED if start and lacing[start - 1] == 255 else 0
        granule = bytes(8) if min(sizes) < 255 else b"\xff" * 8  # -1: no packet ends here
        head = b"OggS\0" + bytes([flags]) + granule + serial + bytes(8) + bytes([len(sizes)])
        body = data[offset : offset + sum(sizes)]
        pages.append(ogg.numbered(head + sizes + body, len(pages) + 1))
        offset += sum(sizes)
    return pages


def _write_at(file: BinaryIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    file.write(data)


def _append(file: BinaryIO, data: bytes) -> int:
    """Add chunks at an even offset, and return the file's size."""
    file.write(bytes(file.seek(0, os.SEEK_END) % 2) + data)
    return file.tell()


def _replace(file: BinaryIO, start: int, stop: int, data: bytes) -> None:
    """Put `data` in place of the bytes `start` to `stop`, moving those that follow."""
    end, shift = file.seek(0, os.SEEK_END), len(data) - (stop - start)
    offsets = range(stop, end if shift else stop, _MOVE_BYTES)
    for offset in reversed(offsets) if shift > 0 else offsets:
        _write_at(file, offset + shift, read_at(file, offset, min(_MOVE_BYTES, end - offset)))
    _write_at(file, start, data)
    file.truncate(end + shift)
