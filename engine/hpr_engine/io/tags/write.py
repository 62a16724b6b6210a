"""Puts tags, a cover and chunks into a file that an encoder has just finished without them."""

import os
from collections.abc import Mapping
from typing import BinaryIO

from hpr_engine.io import ogg
from hpr_engine.io.headers import boxes, chunk, read_at
from hpr_engine.io.tags import blocks

_MOVE_BYTES = 1 << 20
_FLAC_COMMENTS, _FLAC_PICTURE, _FLAC_LAST = 4, 6, 0x80


def tag_mp3(file: BinaryIO, tags: Mapping[str, str], cover: bytes) -> None:
    _replace(file, 0, 0, blocks.id3_tag(tags, cover))


def tag_aiff(file: BinaryIO, tags: Mapping[str, str], cover: bytes) -> None:
    end = _append(file, chunk(b"ID3 ", blocks.id3_tag(tags, cover), "big"))
    _write_at(file, 4, (end - 8).to_bytes(4))


def tag_flac(file: BinaryIO, tags: Mapping[str, str], cover: bytes) -> None:
    kept: list[tuple[int, bytes]] = []
    offset, last, vendor = 4, False, b""
    while not last:
        head = read_at(file, offset, 4)
        kind, last, body = (
            head[0] & 0x7F,
            head[0] >= _FLAC_LAST,
            file.read(int.from_bytes(head[1:])),
        )
        if kind == _FLAC_COMMENTS:
            vendor = _vendor(body)
        else:
            kept.append((kind, body))
        offset += 4 + len(body)
    kept += [(_FLAC_PICTURE, blocks.flac_picture(cover))] if cover else []
    kept.append((_FLAC_COMMENTS | _FLAC_LAST, blocks.vorbis_comments(vendor, tags)))
    _replace(file, 4, offset, b"".join(bytes([k]) + len(b).to_bytes(3) + b for k, b in kept))


def tag_ogg(file: BinaryIO, tags: Mapping[str, str], cover: bytes) -> None:
    """The second packet holds the comments. For Vorbis a third ends the headers."""
    first, *rest = ogg.pages(file)
    opus = read_at(file, first.body, 4) == b"Opus"
    headers, lacing, data = 0, b"", b""
    while sum(size < 255 for size in lacing) < (1 if opus else 2):
        lacing += rest[headers].lacing
        data += read_at(file, rest[headers].body, sum(rest[headers].lacing))
        headers += 1
    old = 1 + next(index for index, size in enumerate(lacing) if size < 255)  # segments
    start = b"OpusTags" if opus else b"\3vorbis"
    comments = blocks.vorbis_comments(_vendor(data[len(start) :]), tags, cover)
    packet = start + comments + (b"" if opus else b"\1")
    data = packet + data[sum(lacing[:old]) :]
    lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255]) + lacing[old:]
    new = _header_pages(first.serial, lacing, data)
    if len(new) != headers:
        for number, page in enumerate(rest[headers:], 1 + len(new)):
            whole = read_at(file, page.offset, page.end - page.offset)
            _write_at(file, page.offset, ogg.numbered(whole, number)[:27])
    _replace(file, first.end, rest[headers - 1].end, b"".join(new))


def tag_mp4(file: BinaryIO, tags: Mapping[str, str], cover: bytes) -> None:
    """The index comes last, so its growth moves no sound."""
    name, start, end = list(boxes(file, 0, file.seek(0, os.SEEK_END)))[-1]
    assert name == b"moov"
    inner = [span for name, *span in boxes(file, start + 8, end) if name != b"udta"]
    body = b"".join(read_at(file, first, last - first) for first, last in inner)
    _replace(file, start, end, blocks.box("moov", body + blocks.mp4_user_data(tags, cover)))


def wav_surroundings(
    tags: Mapping[str, str], cover: bytes, chunks: Mapping[bytes, bytes]
) -> tuple[bytes, bytes]:
    """The chunks that by custom go before a WAV file's samples, and those that go after."""
    stored = {
        name: chunk(b"LIST", name + body) if name == b"adtl" else chunk(name, body)
        for name, body in chunks.items()
    }
    before = stored.pop(b"bext", b"") + stored.pop(b"iXML", b"") + blocks.info_list(tags)
    id3 = blocks.id3_tag(tags, cover)
    return before, b"".join(stored.values()) + (chunk(b"id3 ", id3) if id3 else b"")


def finish_wav(file: BinaryIO, before: bytes, after: bytes) -> None:
    """The encoder left room for `before` at the start, which spares moving the samples."""
    head = read_at(file, len(before), 512)
    head = head[: head.index(b"data", head.index(b"fmt ") + 24)]
    _write_at(file, 0, head + before)
    size = _append(file, after) - 8
    if head.startswith(b"RF64"):
        _write_at(file, head.index(b"ds64") + 8, size.to_bytes(8, "little"))
    else:
        _write_at(file, 4, size.to_bytes(4, "little"))


def _header_pages(serial: bytes, lacing: bytes, data: bytes) -> list[bytes]:
    pages: list[bytes] = []
    offset = 0
    for start in range(0, len(lacing), 255):
        sizes = lacing[start : start + 255]
        flags = ogg.CONTINUED if start and lacing[start - 1] == 255 else 0
        granule = bytes(8) if min(sizes) < 255 else b"\xff" * 8  # -1: no packet ends here
        head = b"OggS\0" + bytes([flags]) + granule + serial + bytes(8) + bytes([len(sizes)])
        pages.append(
            ogg.numbered(head + sizes + data[offset : offset + sum(sizes)], len(pages) + 1)
        )
        offset += sum(sizes)
    return pages


def _vendor(comments: bytes) -> bytes:
    return comments[4 : 4 + int.from_bytes(comments[:4], "little")]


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
