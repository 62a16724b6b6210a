"""Recognises a file's sound without decoding it, whatever is done to its tags."""

import zlib
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from hpr_engine.errors import HprError
from hpr_engine.io.headers import read_chunks
from hpr_engine.io.readers.audio_file import NOT_AUDIO
from hpr_engine.io.readers.subfiles import content, part

_READ_BYTES = 1 << 20


def sound_fingerprint(path: Path) -> tuple[int, int]:
    """The length in bytes and the checksum of the stored sound. Raises `HprError` or `OSError`."""
    with path.open("rb") as whole:
        file = content(whole)
        if header := read_chunks(file):
            return checksum_of(file, *header.samples)
        import av

        from hpr_engine.io.readers.decode_ffmpeg import open_container

        try:
            with open_container(file) as container:
                packets = filter(None, map(bytes, container.demux(audio=0)))
                # Not the last, which may take in a tag at the end of the file.
                return _checksum(packet for packet, _ in pairwise(packets))
        except (av.FFmpegError, IndexError) as error:
            raise HprError(NOT_AUDIO) from error


def checksum_of(file: BinaryIO, start: int, stop: int) -> tuple[int, int]:
    """How many of the bytes `start` to `stop` the file has, and their checksum."""
    return _checksum(iter(partial(part(file, start, stop).read, _READ_BYTES), b""))


def _checksum(pieces: Iterable[bytes]) -> tuple[int, int]:
    length = checksum = 0
    for piece in pieces:
        length, checksum = length + len(piece), zlib.crc32(piece, checksum)
    return length, checksum
