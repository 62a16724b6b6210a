"""Reads M3U and M3U8 playlists."""

import os
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path
from unicodedata import normalize
from urllib.parse import unquote

from hpr_engine.errors import HprError
from hpr_engine.io.readers.decode import open_ordinary

PLAYLIST_SUFFIXES = (".m3u", ".m3u8")
_MAX_BYTES = 16 << 20
_FILE_URL = re.compile(r"(?i)file:(?://(?:localhost)?(?=/))?(?:/(?=[a-z]:))?(.*)")


def is_playlist(path: Path) -> bool:
    return path.suffix.lower() in PLAYLIST_SUFFIXES and not os.path.isdir(path)  # noqa: PTH112


def listed_in(playlist: Path) -> list[Path]:
    """The paths in a playlist, in its order and whether or not they exist; none if unreadable."""
    try:
        with open_ordinary(playlist) as file:
            text = _decoded(file.read(_MAX_BYTES))
    except (OSError, HprError):
        return []
    lines = [] if "\0" in text else map(str.strip, re.split(r"[\r\n]", text))
    return [_place(playlist.parent, line) for line in lines if line and not line.startswith("#")]


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-16" if data[:2] in (BOM_UTF16_LE, BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")  # as older programs on Windows write


def _place(folder: Path, line: str) -> Path:
    """A playlist from another system has other slashes, and spells accents differently."""
    name = unquote(url[1]) if (url := _FILE_URL.fullmatch(line)) else line
    plain = name.replace("\\", "/")
    places = [folder / each for each in (name, normalize("NFC", plain), normalize("NFD", plain))]
    return next(filter(os.path.exists, places), folder / plain)
