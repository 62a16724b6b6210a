"""The tags that formats have different names for, and those names."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

SEPARATOR = "; "  # between several artists or genres


class Tag(NamedTuple):
    """Its name in ID3, Vorbis comments, MP4 and RIFF INFO, and others that it is found under."""

    id3: str
    vorbis: str
    mp4: str
    info: str = ""
    others: str = ""


# Any other text goes from one format to another under the name that it came with.
TAGS = {
    "title": Tag("TIT2", "TITLE", "©nam", "INAM", "name"),
    "artist": Tag("TPE1", "ARTIST", "©ART", "IART", "artists author auth"),
    "album": Tag("TALB", "ALBUM", "©alb", "IPRD"),
    "album_artist": Tag("TPE2", "ALBUMARTIST", "aART"),
    "track": Tag("TRCK", "TRACKNUMBER", "trkn", "ITRK", "iprt partnumber"),
    "disc": Tag("TPOS", "DISCNUMBER", "disk"),
    "date": Tag("TDRC", "DATE", "©day", "ICRD", "year tyer daterecorded datereleased"),
    "genre": Tag("TCON", "GENRE", "©gen", "IGNR", "gnre"),
    "comment": Tag("COMM", "COMMENT", "©cmt", "ICMT", "comments anno id3v1comment"),
    "bpm": Tag("TBPM", "BPM", "tmpo", "IBPM", "tempo beatsperminute fbpm"),
    "key": Tag("TKEY", "INITIALKEY", "initialkey"),
    "composer": Tag("TCOM", "COMPOSER", "©wrt"),
    "remixer": Tag("TPE4", "REMIXER", "REMIXER", "", "mixartist"),
    "grouping": Tag("TIT1", "GROUPING", "©grp", "", "grp1"),
    "compilation": Tag("TCMP", "COMPILATION", "cpil"),
    "label": Tag("TPUB", "LABEL", "LABEL", "", "publisher organization"),
    "copyright": Tag("TCOP", "COPYRIGHT", "cprt", "ICOP", "(c)"),
    "lyrics": Tag("USLT", "LYRICS", "©lyr", "", "unsyncedlyrics syncedlyrics"),
    "isrc": Tag("TSRC", "ISRC", "ISRC"),
    "subtitle": Tag("TIT3", "SUBTITLE", "SUBTITLE"),
    "lyricist": Tag("TEXT", "LYRICIST", "LYRICIST"),
    "conductor": Tag("TPE3", "CONDUCTOR", "CONDUCTOR"),
    "sort_name": Tag("TSOT", "TITLESORT", "sonm"),
    "sort_artist": Tag("TSOP", "ARTISTSORT", "soar"),
    "sort_album": Tag("TSOA", "ALBUMSORT", "soal"),
    "sort_album_artist": Tag("TSO2", "ALBUMARTISTSORT", "soaa"),
}
SEVERAL = ("artist", "album_artist", "genre", "composer", "remixer")
_PROSE = ("comment", "lyrics")
_MAX_LINE, _MAX_PROSE = 500, 200_000  # characters

_KNOWN_AS = {
    word.lower().replace("_", ""): name
    for name, tag in TAGS.items()
    for word in (name, *" ".join(tag).split())
}


def clean_tags(*found: Mapping[str, str]) -> dict[str, str]:
    """The known tags under their own names, each from the first mapping that has it intact."""
    tags: dict[str, str] = {}
    for mapping in found:
        plain = {plain_key(key): value for key, value in mapping.items()}
        for key, value in plain.items():
            name = _KNOWN_AS.get(key)
            is_settled = name in tags and "\ufffd" not in tags[name]
            if name is None or is_settled or is_key_record(key, value):
                continue
            text = prose(value[:_MAX_PROSE]) if name in _PROSE else one_line(value)
            total = plain.get(f"{name}total") or plain.get(f"total{name}s") or ""
            if text.isdecimal() and total.isdecimal() and int(total[:9]):
                text += f"/{total}"
            if text and not (name in ("track", "disc", "bpm") and text == "0"):
                tags[name] = text
    return tags


def tag_name(key: str) -> str | None:
    """Which of `TAGS` a format's own name stands for."""
    return _KNOWN_AS.get(plain_key(key))


def is_key_record(key: str, text: str) -> bool:
    """Whether this is the JSON in base64 that Mixed In Key keeps under the name of the key tag."""
    return text.startswith("eyJ") and tag_name(key) == "key"


def is_alias(key: str) -> bool:
    """Whether this is a lesser name for a tag, as AUTHOR is beside ARTIST."""
    name = tag_name(key)
    return name is not None and plain_key(key) in TAGS[name].others.split()


def one_line(text: str) -> str:
    """A short text, fit to show and to write."""
    return re.sub("[\t\n]", " ", prose(text[:_MAX_LINE]))


def decoded(data: bytes) -> str:
    """Text that names no encoding, or claims Latin-1. What is not UTF-8 is mostly from Windows."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def count_and_total(text: str) -> tuple[int, int]:
    """From "3/12"; 0 for what is not there."""
    found = re.match(r"(\d{1,4})(?: ?/ ?(\d{1,4}))?", text)
    return (int(found[1]), int(found[2] or 0)) if found else (0, 0)


def picture_type(cover: bytes) -> str:
    """The MIME type; empty if it is not a picture that players show."""
    kinds = {b"\xff\xd8": "jpeg", b"\x89PNG": "png", b"GIF8": "gif", b"BM": "bmp", b"RIFF": "webp"}
    return next((f"image/{kind}" for magic, kind in kinds.items() if cover.startswith(magic)), "")


def plain_key(key: str) -> str:
    """In lower case without gaps, QuickTime's prefix, or the language that FFmpeg adds."""
    key = key.lower().removeprefix("com.apple.quicktime.")
    return re.sub(r"-[a-z]{3}$|[ _]", "", key)


def prose(text: str) -> str:
    """A text of any length, fit to show and to write."""
    with suppress(UnicodeEncodeError):
        # Surrogates stand for bytes that were not UTF-8.
        escaped = re.search("[\udc80-\udcff]", text)
        text = decoded(text.encode("utf-8" if escaped else "latin-1", "surrogateescape"))
    text = re.sub("[\ud800-\udfff]", "\ufffd", re.sub("\r\n?", "\n", text))
    return re.sub("[\0-\x08\x0b-\x1f]", " ", text).strip()
