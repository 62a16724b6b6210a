"""Tags and a cover as the bytes that each format stores.

FFmpeg writes no key into MP4, no cover into WAV or Ogg and no second artist, and the libraries that
do are under the GPL.
"""

import base64
import re
import struct
from collections.abc import Mapping

from hpr_engine.io.headers import chunk
from hpr_engine.io.tags.names import SEPARATOR, SEVERAL, TAGS, count_and_total, picture_type

_FRONT_COVER = 3
_MP4_TEXT, _MP4_INTEGER = 1, 21
_MP4_PICTURES = {"image/gif": 12, "image/jpeg": 13, "image/png": 14, "image/bmp": 27}


def id3_tag(tags: Mapping[str, str], cover: bytes) -> bytes:
    """Version 2.3, which Windows reads best, unless the date needs 2.4."""
    version = 3 if re.fullmatch(r"(\d{4})?", tags.get("date", "")) else 4
    frames = []
    for name, text in tags.items():
        key = "TYER" if (name, version) == ("date", 3) else TAGS[name].id3
        described = key in ("COMM", "USLT")  # these have a language and a description first
        if text.isascii():
            frames.append((key, b"\0" + b"eng\0" * described + text.encode()))
        else:
            start = b"\1" + b"eng\xff\xfe\0\0" * described + b"\xff\xfe"
            frames.append((key, start + text.encode("utf-16-le")))
    if cover:
        kind = picture_type(cover).encode()
        frames.append(("APIC", b"\0" + kind + bytes([0, _FRONT_COVER, 0]) + cover))
    body = b"".join(
        key.encode() + (seven_bits(len(data)) if version == 4 else len(data).to_bytes(4))
        + bytes(2) + data
        for key, data in frames
    )  # fmt: skip
    body += bytes(16)  # padding, without which some readers miss a short last frame
    return b"ID3" + bytes([version, 0, 0]) + seven_bits(len(body)) + body if frames else b""


def info_list(tags: Mapping[str, str]) -> bytes:
    """The LIST chunk of a WAV file, for programs that read no ID3 there."""
    entries = b"".join(
        chunk(TAGS[name].info.encode(), text[:500].encode() + b"\0")  # libsndfile stops at 2 kB
        for name, text in tags.items()
        if TAGS[name].info
    )
    return chunk(b"LIST", b"INFO" + entries) if entries else b""


def vorbis_comments(vendor: bytes, tags: Mapping[str, str], cover: bytes = b"") -> bytes:
    """For Ogg and, without the cover, FLAC. `vendor` names the encoder."""
    fields = []
    for name, text in tags.items():
        values = text.split(SEPARATOR) if name in SEVERAL else [text]
        if name in ("track", "disc") and "/" in text:
            values[0], total = text.split("/", 1)
            fields.append(f"{name.upper()}TOTAL={total}".encode())
        fields += [f"{TAGS[name].vorbis}={value}".encode() for value in values]
    if cover:
        fields.append(b"METADATA_BLOCK_PICTURE=" + base64.b64encode(flac_picture(cover)))
    first, *rest = (struct.pack("<I", len(field)) + field for field in (vendor, *fields))
    return first + struct.pack("<I", len(fields)) + b"".join(rest)


def flac_picture(cover: bytes) -> bytes:
    """With no description, and its size in pixels left open."""
    kind = picture_type(cover).encode()
    head = struct.pack(">II", _FRONT_COVER, len(kind)) + kind
    return head + bytes(20) + len(cover).to_bytes(4) + cover


def mp4_user_data(tags: Mapping[str, str], cover: bytes) -> bytes:
    """The `udta` box, as iTunes writes it."""
    items = [_mp4_item(name, text) for name, text in tags.items()]
    if kind := _MP4_PICTURES.get(picture_type(cover)):
        items.append(box("covr", _mp4_data(kind, cover)))
    handler = box("hdlr", bytes(8) + b"mdirappl" + bytes(9))
    return box("udta", box("meta", bytes(4) + handler + box("ilst", b"".join(items))))


def box(name: str, body: bytes) -> bytes:
    """An MP4 box."""
    return (8 + len(body)).to_bytes(4) + name.encode("latin-1") + body


def _mp4_item(name: str, text: str) -> bytes:
    key = TAGS[name].mp4
    if name in ("track", "disc"):
        numbers = struct.pack(">2xHH", *count_and_total(text)) + bytes(2 * (name == "track"))
        return box(key, _mp4_data(0, numbers)) if any(numbers) else b""
    if name == "compilation":
        return box(key, _mp4_data(_MP4_INTEGER, bytes([text != "0"])))
    if name == "bpm":
        if not re.fullmatch(r"\d{1,4}([.,]\d*)?", text):
            return b""
        whole = round(float(text.replace(",", ".")))
        exact = b"" if text == str(whole) else _mp4_free_form("BPM", text)
        return box(key, _mp4_data(_MP4_INTEGER, whole.to_bytes(2))) + exact
    if len(key) > 4:
        return _mp4_free_form(key, text)
    return box(key, _mp4_data(_MP4_TEXT, text.encode()))


def _mp4_free_form(key: str, text: str) -> bytes:
    names = box("mean", bytes(4) + b"com.apple.iTunes") + box("name", bytes(4) + key.encode())
    return box("----", names + _mp4_data(_MP4_TEXT, text.encode()))


def _mp4_data(kind: int, value: bytes) -> bytes:
    return box("data", kind.to_bytes(4) + bytes(4) + value)


def seven_bits(size: int) -> bytes:
    """A size as ID3 stores it."""
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))
