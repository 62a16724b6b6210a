"""Finds the parts of a file that must be decoded apart, and shows each as a file of its own."""

import os
import re
from itertools import pairwise
from typing import BinaryIO, cast

from hpr_engine.io import ogg
from hpr_engine.io.headers import after_id3, find_all, read_at, stray_tag_size
from hpr_engine.io.mp3_header import mp3_end
from hpr_engine.io.tags import id3, vorbis
from hpr_engine.io.tags.fields import is_crowded

_ID3_TAG = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
_MPEG_FRAME = re.compile(rb"\xff[\xe0-\xff]")
_ID3V1_BYTES = 128
_PADDING = 1  # a type of FLAC block
_WAVE64_HEAD = 24  # a chunk's name and size, which its size includes


class _Part:
    """Some of a file's bytes, without its name, whose suffix would sway a decoder's guess."""

    def __init__(self, file: BinaryIO, start: int, stop: int, mended: dict[int, bytes]) -> None:
        self._file, self._start, self._size, self._mended = file, start, stop - start, mended
        self._at = 0

    def read(self, count: int = -1) -> bytes:
        left = self._size - self._at
        if left <= 0:  # a damaged size can send a reader further than the system can seek
            return b""
        data = read_at(self._file, self._start + self._at, left if count < 0 else min(count, left))
        for offset, new in self._mended.items():
            first, last = max(offset - self._at, 0), min(offset + len(new) - self._at, len(data))
            if first < last:
                data = data[:first] + new[first + self._at - offset :][: last - first] + data[last:]
        self._at += len(data)
        return data

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        offset += (0, self._at, self._size)[whence]
        if offset < 0:  # FFmpeg probes for tags at the end of tiny files
            return -1
        self._at = offset
        return offset


def part(
    file: BinaryIO, start: int = 0, stop: int | None = None, mended: dict[int, bytes] | None = None
) -> BinaryIO:
    """Bytes `start` to `stop` as a file of their own. `mended` replaces some, by offset."""
    stop = file.seek(0, os.SEEK_END) if stop is None else stop
    return cast(BinaryIO, _Part(file, start, stop, mended or {}))


def content(file: BinaryIO) -> BinaryIO:
    """The file without stray tags, and with the sizes that a pipe left out of a Wave64 header."""
    file = part(file, stray_tag_size(file))
    end, offset = file.seek(0, os.SEEK_END), 40
    if read_at(file, 0, 4) != b"riff":
        return file
    while len(head := read_at(file, offset, _WAVE64_HEAD)) == _WAVE64_HEAD:
        size = int.from_bytes(head[16:], "little")
        if head.startswith(b"data") and not _WAVE64_HEAD < size < 1 << 56:
            sizes = {16: end, offset + 16: end - offset}
            return part(file, mended={at: n.to_bytes(8, "little") for at, n in sizes.items()})
        offset += max(size + -size % 8, _WAVE64_HEAD)
    return file


def without_crowded_tags(file: BinaryIO) -> BinaryIO:
    """The file with a crowded ID3 tag or FLAC comments disguised as filler; we read those."""
    start, mended = after_id3(file), {}
    if is_crowded(id3.read(read_at(file, 0, start))):
        mended[3] = b"\5"  # a version that does not exist
    if read_at(file, start, 4) == b"fLaC":
        offset = start + 4
        for number, body in vorbis.flac_blocks(file, offset):
            if number == vorbis.COMMENTS and is_crowded(vorbis.read(body)):
                mended[offset] = bytes([read_at(file, offset, 1)[0] & vorbis.LAST_BLOCK | _PADDING])
            offset += 4 + len(body)
    return part(file, mended=mended)


def links(file: BinaryIO) -> list[BinaryIO]:
    """The recordings that were joined end to end in an Ogg or MP3 file; else just the file."""
    first = read_at(file, after_id3(file), 4)
    if first == b"OggS":
        starts = ogg.link_starts(file)
    else:
        starts = _joined_starts(file) if _MPEG_FRAME.match(first) else [0]
    return [part(file, *span) for span in pairwise([*starts, file.seek(0, os.SEEK_END)])]


def _joined_starts(file: BinaryIO) -> list[int]:
    """Where each of several joined MP3s begins: at an ID3 tag, or after the one before."""
    tagged, passed = [0], after_id3(file)
    for offset in find_all(file, b"ID3", passed):
        if offset >= passed and _ID3_TAG.match(read_at(file, offset, 10)):
            after = after_id3(file, offset)
            if _MPEG_FRAME.match(read_at(file, after, 2)):
                tagged.append(offset)
                passed = after
    starts = []
    for start, stop in pairwise([*tagged, file.seek(0, os.SEEK_END)]):
        starts.append(start)
        while end := mp3_end(file, starts[-1]):
            after_tag = end + _ID3V1_BYTES * (read_at(file, end, 3) == b"TAG")
            # A header that merely understates the length is followed by no tag and no header.
            announced = after_tag > end or mp3_end(file, end)
            if not (
                after_tag < stop and announced and _MPEG_FRAME.match(read_at(file, after_tag, 2))
            ):
                break
            starts.append(after_tag)
    return starts
