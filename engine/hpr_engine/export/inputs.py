"""Turns files and folders into a list of recordings, each with an output name of its own."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.io.formats import INPUT_SUFFIXES
from hpr_engine.io.readers.decode import open_ordinary

_ALSO_TEXT = (".ts", ".mts", ".dts")  # of programmers' files too, so these go by content
# How files begin, for those with another suffix or none.
_SIGNATURES = re.compile(
    rb"""fLaC | OggS | ID3 | caff\0 | riff\x2e\x91 | wvpk | MAC[ ].[\x0f\x10] | DSD[ ]\x1c
    | TTA1 | tBaK | MPCK | FLV\x01
    | \.snd | \#!AMR | .{8}(WAVE|AIFF|AIFC|AVI[ ]) | .{4}ftyp(M4[ABV]|mp4|iso|qt|3g|dash|XAVC)
    | \xff[\xfb\xfa\xf3\xf2\xf1\xf9]      # MP3 and AAC
    | \x0b\x77 | \x7f\xfe\x80\x01 | \xff\x1f\x00\xe8 | \xfe\x7f\x01\x80  # AC-3 and DTS
    | \x1aE\xdf\xa3 | 0&\xb2u | \0\0\x01\xba  # Matroska, Windows Media, MPEG
    | (G.{187}){4} | (.{4}G.{187}){4}       # transport streams
    """,
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class Item:
    """A file to work on. `name` has no suffix and is relative to the output folder.

    `track` has the numbers of the sound tracks to read, or none for the usual one.
    """

    source: Path
    name: Path
    track: tuple[int, ...] = ()


def find_inputs(paths: Iterable[Path], output: Path | None = None) -> list[Item]:
    """Each file once, and the audio in each folder and those below it.

    What earlier runs put in `output` is left out. A path that is missing, or a folder with no
    audio, stays in the list, so that it fails in its turn.
    """
    items: dict[str, Item] = {}
    for path in paths:
        found = list(_search(path, output)) if os.path.isdir(path) else []  # noqa: PTH112
        for source in found or [path]:
            name = source.relative_to(path) if found else Path(source.name)
            # By folder and name, so that two links to one file still get a result each.
            key = os.path.normcase(Path(os.path.realpath(source.parent), source.name))
            items.setdefault(key, Item(source, name.parent / _stem(name)))
    return _told_apart(list(items.values()))


def _stem(path: Path) -> str:
    """Windows drops trailing dots and spaces, and `..` would lead out of the folder."""
    return path.stem.rstrip(". ") or "audio"


def _search(top: Path, output: Path | None) -> Iterator[Path]:
    results = os.path.realpath(output) if output else None
    beside_inputs = os.path.realpath(top) == results
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(top, onerror=unreadable.append):
        visible = [Path(parent, name) for name in sorted(files) if not name.startswith(".")]
        audio = list(filter(_looks_like_audio, visible))
        yield from audio
        stem_folders = set(map(_stem, audio)) if beside_inputs else set()
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith(".")
            and name not in stem_folders
            and os.path.realpath(Path(parent, name)) != results
        ]
    yield from (Path(error.filename) for error in unreadable if Path(error.filename) != top)


def _looks_like_audio(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in INPUT_SUFFIXES and suffix not in _ALSO_TEXT:
        return True
    try:
        with open_ordinary(path) as file:
            return bool(_SIGNATURES.match(file.read(1024)))
    except (OSError, HprError):
        return False


def _told_apart(items: list[Item]) -> list[Item]:
    """Add the suffix, the folder or a number to names that clash.

    The first two do not depend on the order of the inputs, which keeps a resumed run right.
    """

    def key(item: Item) -> str:  # as the least strict file system compares names
        return unicodedata.normalize("NFC", str(item.name)).casefold()

    def marked(item: Item, mark: object) -> Item:
        return replace(item, name=item.name.with_name(f"{item.name.name} ({mark})"))

    marks: list[Callable[[Path], str]] = [
        lambda source: source.suffix.lstrip(".").lower(),
        lambda source: Path(os.path.realpath(source.parent)).name,
    ]
    for mark in marks:
        groups: dict[str, set[str]] = {}
        for item in items:
            groups.setdefault(key(item), set()).add(mark(item.source))
        items = [
            marked(item, mark(item.source))
            if len(groups[key(item)]) > 1 and mark(item.source)
            else item
            for item in items
        ]
    counts = Counter(map(key, items))
    for index in sorted(range(len(items)), key=lambda i: os.path.realpath(items[i].source)):
        if counts[key(items[index])] > 1:
            options = (marked(items[index], number) for number in range(1, 2 * len(items)))
            items[index] = next(option for option in options if key(option) not in counts)
            counts[key(items[index])] = 1
    return items
