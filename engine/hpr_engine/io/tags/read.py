"""Gathers a file's tags and cover. Unlike FFmpeg, TinyTag finds a second artist and MP4's BPM."""

from io import BytesIO
from typing import BinaryIO

from hpr_engine.io.headers import ChunkedHeader, chunks, id3_size, read_at
from hpr_engine.io.tags.blocks import seven_bits
from hpr_engine.io.tags.names import SEPARATOR, SEVERAL, clean_tags, decoded, picture_type

_MAX_COVER_BYTES = (1 << 24) - 1024  # what fits in a FLAC block
_UNSYNCHRONISED, _HAS_LENGTH = 0x80, 1  # flags of an ID3 tag, and of a frame
_SEVERAL = {name.replace("_", "") for name in SEVERAL}


def read_tags(
    file: BinaryIO, header: ChunkedHeader | None, tags: dict[str, str], cover: bytes
) -> tuple[dict[str, str], bytes]:
    """The tags and the cover, filled up from those that the decoder found."""
    if header is None:
        found, picture = _with_tinytag(file)
        tags = clean_tags(found, tags)
    else:
        id3 = header.aside.get(b"id3 ")
        found, picture = _with_tinytag(BytesIO(id3) if id3 else file)
        tags = clean_tags(found if id3 else {}, _text_chunks(header), found, tags)
    usable = (data for data in (picture, cover) if picture_type(data))
    return tags, next((data for data in usable if len(data) <= _MAX_COVER_BYTES), b"")


def _resynchronised(tag: bytes) -> bytes:
    """An ID3 tag without the zeros that some taggers put after each 0xFF, which TinyTag leaves."""
    head, body = tag[:5] + bytes([tag[5] & ~_UNSYNCHRONISED]) + tag[6:10], tag[10:]
    if tag[3] < 4:
        return head + body.replace(b"\xff\0", b"\xff")
    frames, at = [], 0
    while len(frame := body[at : at + 10]) == 10 and frame[0]:  # version 2.4 does it by frame
        start, at = at + 10 + 4 * (frame[9] & _HAS_LENGTH), at + 10 + id3_size(frame[4:8])
        data = body[start:at].replace(b"\xff\0", b"\xff")
        frames.append(frame[:4] + seven_bits(len(data)) + bytes(2) + data)
    return head + b"".join(frames)


def _with_tinytag(file: BinaryIO) -> tuple[dict[str, str], bytes]:
    head = read_at(file, 0, 10)
    if head.startswith((b"RIFF", b"RIFX", b"RF64", b"FORM")):
        return {}, b""
    if head.startswith(b"ID3") and len(head) == 10 and head[5] & _UNSYNCHRONISED:
        file = BytesIO(_resynchronised(read_at(file, 0, 10 + id3_size(head[6:]))))
    from tinytag import TinyTag, TinyTagException

    try:
        file.seek(0)
        found = TinyTag.get(file_obj=file, duration=False, image=True)
    except TinyTagException:
        return {}, b""
    fields = {k: list(map(str, v)) for k, v in found.as_dict().items() if isinstance(v, list)}
    tags = {
        key: _joined(values) if key in _SEVERAL else values[0] for key, values in fields.items()
    }
    day_and_month = tags.get("tdat", "")  # as ID3v2.3 keeps them
    if len(tags.get("year", "")) == len(day_and_month) == 4 and day_and_month.isdecimal():
        tags["year"] += f"-{day_and_month[2:]}-{day_and_month[:2]}"
    if "." in (exact := fields.get("bpm", [""])[-1]):  # MP4's own field holds whole numbers
        tags["bpm"] = exact
    return tags, found.images.any.data if found.images.any else b""


def _joined(values: list[str]) -> str:
    """Some taggers write "A feat. B" and then each of the two."""
    first, *rest = values
    repeats = len(rest) > 1 and all(value in first for value in rest)
    return first if repeats else SEPARATOR.join(values)


def _text_chunks(header: ChunkedHeader) -> dict[str, str]:
    """WAV's INFO list, on which libsndfile gives up at the first long entry, and AIFF's texts."""
    info = header.aside.get(b"INFO", b"")
    entries = chunks(BytesIO(info), header.order, 0, len(info))
    texts = {name: info[offset : offset + size] for name, offset, size in entries}
    texts |= {name: header.aside.get(name, b"") for name in (b"NAME", b"AUTH", b"ANNO", b"(c) ")}
    return {key.decode("latin-1"): decoded(text.partition(b"\0")[0]) for key, text in texts.items()}
