"""The Xing/LAME header, the only place where an MP3 file says exactly how long it is.

FFmpeg ignores it when large tags follow the sound, and writes too little padding into it for one
length in twenty-five.
"""

from dataclasses import dataclass
from typing import BinaryIO

from hpr_engine.io.headers import after_id3

_XING_FIELD_SIZES = (4, 4, 100, 4)  # frame count, byte count, seek table, quality; each optional
_GAPS_OFFSET = 21  # in the LAME part: 12 bits of delay, then 12 of padding
_CHECKSUM_OFFSET = 34
_LAME_DELAY = 576  # samples


@dataclass(frozen=True)
class _Header:
    offset: int  # of the first MPEG frame, which holds the header
    data: bytes  # that frame, up to the checksum
    coded_frames: int
    delay: int
    padding: int
    size: int  # bytes of MPEG frames; 0 if unknown


def mp3_length(file: BinaryIO) -> int | None:
    """The frames of sound without the encoder's delay and padding, if the header tells."""
    header = _read(file)
    return header.coded_frames - header.delay - header.padding if header else None


def has_mp3_gaps(file: BinaryIO) -> bool:
    """Whether the header gives the encoder's delay, which FFmpeg then removes."""
    return (header := _read(file)) is not None and header.delay > 0


def mp3_end(file: BinaryIO, offset: int) -> int | None:
    """Where the MP3 file that begins at `offset` ends, if its header tells."""
    header = _read(file, offset)
    return header.offset + header.size if header and header.size else None


def set_mp3_length(file: BinaryIO, frames: int) -> None:
    """Note LAME's delay and the padding, so that a gapless decoder gives exactly `frames`."""
    header = _read(file)
    if header is None:
        return
    padding = header.coded_frames - _LAME_DELAY - frames
    if 0 <= padding < 1 << 12:
        data = bytearray(header.data)
        gaps = len(data) - _CHECKSUM_OFFSET + _GAPS_OFFSET
        data[gaps : gaps + 3] = (_LAME_DELAY << 12 | padding).to_bytes(3)
        file.seek(header.offset)
        file.write(data + _crc16(data).to_bytes(2))


def _read(file: BinaryIO, offset: int = 0) -> _Header | None:
    offset = file.seek(after_id3(file, offset))
    data = file.read(256)
    xing = max(data.find(b"Xing", 0, 42), data.find(b"Info", 0, 42))
    flags = int.from_bytes(data[xing + 4 : xing + 8])
    if xing < 0 or not flags & 1:
        return None
    lame = xing + 8 + sum(size for bit, size in enumerate(_XING_FIELD_SIZES) if flags >> bit & 1)
    per_frame = 1152 if data[1] & 0x08 else 576  # MPEG 1 or 2
    coded_frames = per_frame * int.from_bytes(data[xing + 8 : xing + 12])
    known = data[lame : lame + 4] in (b"LAME", b"Lavf", b"Lavc")
    gaps = int.from_bytes(data[lame + _GAPS_OFFSET :][:3]) if known else 0
    size = int.from_bytes(data[xing + 12 : xing + 16]) if flags & 2 else 0
    kept = data[: lame + _CHECKSUM_OFFSET]
    return _Header(offset, kept, coded_frames, gaps >> 12, gaps & 0xFFF, size)


def _crc16(data: bytearray) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc
