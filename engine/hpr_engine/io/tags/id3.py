"""ID3 tags, as MP3, WAV and AIFF hold them. Versions 2.2 to 2.4 are read; 2.2 becomes 2.3."""

import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from hpr_engine.io.headers import id3_size
from hpr_engine.io.tags.edits import Edit, clock, tagged_bpm
from hpr_engine.io.tags.fields import MAX_FIELD_BYTES, PICTURE, Field, Picture
from hpr_engine.io.tags.names import SEPARATOR, decoded, picture_type

_UNSYNCHRONISED, _EXTENDED = 0x80, 0x40  # a tag's flags
# A frame's flags by version: compressed, encrypted, in a group, begins with its length.
_FLAGS = {2: (0, 0, 0, 0), 3: (0x80, 0x40, 0x20, 0x80), 4: (0x08, 0x04, 0x40, 0x01)}
_FRAME_UNSYNCHRONISED = 0x02
_FRAME_OR_END = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 ]|\0*\Z")
_UTF_16 = {1: "utf-16", 2: "utf-16-be"}  # by the byte that names the encoding
_DESCRIBED = {"TXXX": 1, "COMM": 4, "USLT": 4}  # where the description begins, after any language
_MILLISECONDS = b"\2"
_FROM_2_2 = dict(re.findall(r"(\w+):(\w+)", """
    CNT:PCNT COM:COMM ETC:ETCO GEO:GEOB GP1:GRP1 IPL:IPLS MCI:MCDI MLL:MLLT MVI:MVIN MVN:MVNM
    PIC:APIC POP:POPM RVA:RVAD SLT:SYLT STC:SYTC TAL:TALB TBP:TBPM TCM:TCOM TCO:TCON TCP:TCMP
    TCR:TCOP TDA:TDAT TDY:TDLY TEN:TENC TFT:TFLT TIM:TIME TKE:TKEY TLA:TLAN TLE:TLEN TMT:TMED
    TOA:TOPE TOF:TOFN TOL:TOLY TOR:TORY TOT:TOAL TP1:TPE1 TP2:TPE2 TP3:TPE3 TP4:TPE4 TPA:TPOS
    TPB:TPUB TRC:TSRC TRD:TRDA TRK:TRCK TS2:TSO2 TSA:TSOA TSC:TSOC TSI:TSIZ TSP:TSOP TSS:TSSE
    TST:TSOT TT1:TIT1 TT2:TIT2 TT3:TIT3 TXT:TEXT TXX:TXXX TYE:TYER UFI:UFID ULT:USLT WAF:WOAF
    WAR:WOAR WAS:WOAS WCM:WCOM WCP:WCOP WPB:WPUB WXX:WXXX
"""))  # fmt: skip


def read(tag: bytes) -> list[Field]:
    """The frames of a whole tag."""
    if len(tag) < 10 or not tag.startswith(b"ID3") or tag[3] not in _FLAGS:
        return []
    version, flags, data = tag[3], tag[5], tag[10 : 10 + id3_size(tag[6:10])]
    if flags & _UNSYNCHRONISED and version < 4:  # version 2.4 does it by frame
        data = data.replace(b"\xff\0", b"\xff")
    if flags & _EXTENDED and not _FRAME_OR_END.match(data):
        data = data[id3_size(data[:4]) if version == 4 else 4 + int.from_bytes(data[:4]) :]
    return list(frames(data, version, bool(flags & _UNSYNCHRONISED)))


def frames(data: bytes, version: int, unsynchronised: bool = False) -> Iterator[Field]:
    """The frames that follow one another in `data`, unpacked so that they need no flags."""
    width, head, at = (3, 6, 0) if version == 2 else (4, 10, 0)
    while at + head <= len(data) and data[at : at + 3].isalnum():
        key, size = data[at : at + width].decode("latin-1"), data[at + width : at + 2 * width]
        flags, start = data[at + head - 1], at + head
        ends = [start + id3_size(size)] * (version == 4) + [start + int.from_bytes(size)]
        # Old iTunes wrote plain sizes into version 2.4.
        at = next((n for n in ends if n <= len(data) and _FRAME_OR_END.match(data, n)), ends[0])
        body = data[start:at]
        if version == 4 and (unsynchronised or flags & _FRAME_UNSYNCHRONISED):
            body = body.replace(b"\xff\0", b"\xff")
        compressed, encrypted, grouped, sized = (bool(flags & bit) for bit in _FLAGS[version])
        body = body[grouped + 4 * sized :]
        if key == "PIC":  # which has three letters in place of a MIME type
            kind = body[1:4].lower().replace(b"jpg", b"jpeg")
            body = body[:1] + b"image/" + kind + b"\0" + body[4:]
        key = _FROM_2_2.get(key.strip("\0 "), key)
        field = Field("", key, key)
        with suppress(zlib.error, IndexError):
            body = zlib.decompressobj().decompress(body, MAX_FIELD_BYTES) if compressed else body
            if len(key) == 4 and not encrypted and at <= len(data):
                field = _understood(Field(f"id3v{max(version, 3)}", key, key, body))
        if body:
            yield field


def _understood(frame: Field) -> Field:
    """The frame with its name and value."""
    key, body, encoding = frame.key, frame.body, frame.body[0]
    if key[0] == "T" or key in (*_DESCRIBED, "GRP1", "MVNM", "MVIN"):
        name, rest = "", body[1:]
        if key in _DESCRIBED:
            name, rest = _string(body[_DESCRIBED[key] :], encoding)
        texts, at = [], 0
        while at < len(rest):
            stop, after = _end_of_string(rest, at, encoding)
            texts.append(_string(rest[at:stop], encoding)[0])
            at = after
        name = key if key == "USLT" else name or key
        return frame._replace(name=name, value="\0".join(filter(None, texts)))
    if key == "APIC":
        rest = _string(body[1:])[1]
        description, data = _string(rest[1:], encoding)
        return frame._replace(name=PICTURE, value=Picture(data, rest[0], description))
    if key == "SYLT" and body[4:5] == _MILLISECONDS:
        lines = (
            f"[{clock(time / 1000)}]{_string(text, encoding)[0].strip()}"
            for text, time in _timed(body)[1]
        )
        return frame._replace(name="SYNCEDLYRICS", value="\n".join(lines))
    if key == "GEOB":  # after a MIME type and a file name
        owner = _string(_string(_string(body[1:])[1], encoding)[1], encoding)[0]
        return frame._replace(name=f"{owner} ({key})")
    if key in ("PRIV", "UFID"):
        return frame._replace(name=f"{_string(body)[0]} ({key})")
    return frame._replace(name="rating") if key == "POPM" else frame


def _string(data: bytes, encoding: int = 0) -> tuple[str, bytes]:
    """The text up to the first NUL, and what follows that."""
    stop, after = _end_of_string(data, 0, encoding)
    text, rest = data[:stop], data[after:]
    return text.decode(_UTF_16[encoding], "replace") if encoding in _UTF_16 else decoded(text), rest


def _end_of_string(data: bytes, start: int, encoding: int) -> tuple[int, int]:
    """Where the text from `start` on stops, and where its NUL does."""
    nul = bytes(2 if encoding in _UTF_16 else 1)
    end = data.find(nul, start)
    while end > 0 and (end - start) % len(nul):
        end = data.find(nul, end + 1)
    return (len(data), len(data)) if end < 0 else (end, end + len(nul))


def _timed(body: bytes) -> tuple[bytes, list[tuple[bytes, int]]]:
    """Of a SYLT frame, the start, and each text as it is stored with its time."""
    at = _end_of_string(body, 6, body[0])[1]
    head, lines = body[:at], []
    while (after := _end_of_string(body, at, body[0])[1]) + 4 <= len(body):
        lines.append((body[at:after], int.from_bytes(body[after : after + 4])))
        at = after + 4
    return head, lines


def moved_lyrics(frame: Field, edit: Edit) -> Field:
    """A SYLT frame with its lines where they are after the edit."""
    head, lines = _timed(frame.body)
    moved = ((text, edit.moved_time(time / 1000)) for text, time in lines)
    kept = (
        text + min(round(1000 * time), 2**32 - 1).to_bytes(4)
        for text, time in moved
        if time is not None
    )
    return frame._replace(body=head + b"".join(kept))


def text_field(kind: str, key: str, text: str, name: str = "", language: bytes = b"eng") -> Field:
    """`name` is the description, in the frames that have one."""
    encoding, strings = _encoded(*[name] * (key in _DESCRIBED), text.replace("\0", SEPARATOR))
    head = encoding + language * (key in ("COMM", "USLT"))
    return Field(kind, key, name or key, head + strings, text)


def tag_fields(kind: str, key: str, text: str) -> list[Field]:
    """One of `TAGS` by its key. What its own frames cannot hold exactly is also a TXXX frame."""
    if key == "TBPM" and (bpm := tagged_bpm(text)):  # a whole number
        exact = [text_field(kind, "TXXX", text, "BPM")] * (bpm != round(bpm))
        return [text_field(kind, key, str(round(bpm))), *exact]
    if (key, kind) == ("TDRC", "id3v3"):  # which has a frame for the year, and one for DDMM
        date = re.match(r"(\d{4})(?:-(\d\d)-(\d\d))?", text)
        year, month, day = date.groups("") if date else ("", "", "")
        exact = [text_field(kind, "TXXX", text, "DATE")] * (not date or date[0] != text)
        parts = {"TYER": year, "TDAT": day + month}
        return exact + [text_field(kind, name, part) for name, part in parts.items() if part]
    return [text_field(kind, key, text)]


def with_text(frame: Field, text: str) -> Field:
    name = _string(frame.body[_DESCRIBED.get(frame.key, 1) :], frame.body[0])[0]
    new = text_field(frame.kind, frame.key, text, name, frame.body[1:4])
    return frame._replace(body=new.body, value=text)


def picture_field(kind: str, picture: Picture) -> Field:
    encoding, description = _encoded(picture.description + "\0")
    head = encoding + picture_type(picture.data).encode() + bytes([0, picture.role])
    return Field(kind, "APIC", PICTURE, head + description + picture.data, picture)


def _encoded(*texts: str) -> tuple[bytes, bytes]:
    """The byte that names an encoding which both versions have, and the texts between NULs."""
    if all(text.isascii() for text in texts):
        return b"\0", "\0".join(texts).encode()
    return b"\1", b"\0\0".join(b"\xff\xfe" + text.encode("utf-16-le") for text in texts)


def stored(fields: Iterable[Field]) -> bytes:
    """Frames one after another."""
    return b"".join(
        field.key.encode("latin-1")
        + (_seven_bits(len(field.body)) if field.kind == "id3v4" else len(field.body).to_bytes(4))
        + bytes(2) + field.body
        for field in fields
    )  # fmt: skip


def tag(fields: Iterable[Field]) -> bytes:
    """A whole tag with those of the fields that are ID3 frames; empty if there are none."""
    own = [field for field in fields if field.kind.startswith("id3")]
    if not own:
        return b""
    body = stored(own) + bytes(16)  # padding, without which some readers miss a short last frame
    return b"ID3" + bytes([int(own[0].kind[-1]), 0, 0]) + _seven_bits(len(body)) + body


def _seven_bits(size: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))
