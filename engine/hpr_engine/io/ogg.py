"""The pages of an Ogg file: whether they are all there, and where a chain's links begin."""

import zlib
from collections.abc import Iterator
from itertools import takewhile
from typing import BinaryIO, NamedTuple

from hpr_engine.io.headers import after_id3, find_all, read_at

CONTINUED, FIRST, LAST = 1, 2, 4  # a page's flags
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Page(NamedTuple):
    offset: int
    flags: int
    serial: bytes
    number: int
    lacing: bytes  # the sizes of its segments; one under 255 ends a packet

    @property
    def body(self) -> int:
        return self.offset + 27 + len(self.lacing)

    @property
    def end(self) -> int:
        return self.body + sum(self.lacing)


def pages(file: BinaryIO) -> Iterator[Page]:
    """Every page whose header is there, going on past junk and damage."""
    offset: int | None = after_id3(file)
    search_from = 0
    while offset is not None:
        head = read_at(file, offset, 27 + 255)
        if len(head) >= 27 and head.startswith(b"OggS\0"):
            number = int.from_bytes(head[18:22], "little")
            page = Page(offset, head[5], head[14:18], number, head[27 : 27 + head[26]])
            yield page
            search_from, offset = offset + 1, page.end
        else:  # the page before may have been cut short
            offset = next(find_all(file, b"OggS\0", search_from), None)
            search_from = (offset or 0) + 1


def link_starts(file: BinaryIO) -> list[int]:
    """Where each link begins. Streams that begin together, such as a film's, are one link."""
    starts, begun = [0], False
    for page in pages(file):
        if page.flags & FIRST and begun:
            starts.append(page.offset)
        begun = not page.flags & FIRST
    return starts


def second_packet(file: BinaryIO) -> bytes:
    """The first stream's second packet, which holds the comments and begins its second page."""
    every, parts = pages(file), []
    first = next(every, None)
    for page in (page for page in every if first and page.serial == first.serial):
        whole = len(page.lacing) - len(page.lacing.lstrip(b"\xff"))  # segments
        parts.append(read_at(file, page.body, sum(page.lacing[: whole + 1])))
        if whole < len(page.lacing):
            break
    return b"".join(parts)


def intact(file: BinaryIO, page: Page) -> bool:
    """Whether all of the page is there, and matches its checksum."""
    data = read_at(file, page.offset, page.end - page.offset)
    return numbered(data, page.number) == data


def lost_before(file: BinaryIO, offset: int) -> bool:
    """Whether damage took any of what comes before the page at `offset`."""
    end = after_id3(file)
    for page in takewhile(lambda page: page.offset < offset, pages(file)):
        if page.offset != end or not intact(file, page):
            return True
        end = page.end
    return end < offset


def whole_streams(file: BinaryIO) -> int:
    """How many streams the file has, or 0 if one has a page missing or damaged, or no end."""
    next_pages: dict[bytes, int] = {}  # of the streams that have not ended, by serial number
    ended = 0
    for page in pages(file):
        if not intact(file, page) or next_pages.pop(page.serial, page.number) != page.number:
            return 0
        if page.flags & LAST:
            ended += 1
        else:
            next_pages[page.serial] = page.number + 1
    return 0 if next_pages else ended


def is_plain_vorbis(file: BinaryIO) -> bool:
    """Whether this is one whole Ogg Vorbis stream, with no other beside or after it."""
    return read_at(file, 28, 7) == b"\x01vorbis" and whole_streams(file) == 1


def numbered(page: bytes, number: int) -> bytes:
    """The page with this sequence number, and the checksum to match."""
    blank = page[:18] + number.to_bytes(4, "little") + bytes(4) + page[26:]
    # Ogg's CRC is zlib's with all bits in the opposite order, and without its two inversions.
    crc = zlib.crc32(blank.translate(_REVERSED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return blank[:22] + crc.to_bytes(4).translate(_REVERSED) + blank[26:]
