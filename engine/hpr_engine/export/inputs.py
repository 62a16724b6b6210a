"""Turns files and folders into a list of recordings, each with an output name of its own."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.export.playlists import is_playlist, listed_in
from hpr_engine.given import StemFiles
from hpr_engine.io.disk.places import identity, real_path, walk
from hpr_engine.io.formats import INPUT_SUFFIXES
from hpr_engine.io.readers.decode import open_ordinary
from hpr_engine.stems import STEM_NAMES

_PART_NAMES = (*STEM_NAMES, "accompaniment")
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
    stems: StemFiles = field(default_factory=StemFiles)


def find_inputs(paths: Iterable[Path], output: Path | None = None) -> list[Item]:
    """The files among `paths`, and the audio in each folder and those below it, in natural order.

    A playlist stands for the paths in it. A search leaves out what earlier runs put in `output`.
    A path that is missing, or a folder or playlist with no audio, stays in the list, so that it
    fails in its turn.
    """
    items = []
    for path in (each for p in paths for each in (is_playlist(p) and listed_in(p)) or [p]):
        found = list(_search(path, output)) if os.path.isdir(path) else []  # noqa: PTH112
        for source in found or [path]:
            name = source.relative_to(path) if found else Path(source.name)
            items.append(Item(source, name.parent / _stem(name)))
    return items


def name_key(path: Path) -> str:
    """Equal for names that the least strict file system takes for one."""
    return unicodedata.normalize("NFC", str(path)).casefold()


def _stem(path: Path) -> str:
    """Windows drops trailing dots and spaces, and `..` would lead out of the folder."""
    return path.stem.rstrip(". ") or "audio"


def _search(top: Path, output: Path | None) -> Iterator[Path]:
    results = real_path(output) if output else None
    beside_inputs = real_path(top) == results
    apart = results if results and not real_path(top).is_relative_to(results) else None
    unreadable: list[OSError] = []
    stem_folders: set[Path] = set()  # where stems go that are written beside their song
    for folder, files in walk(top, unreadable.append):
        if apart and real_path(folder).is_relative_to(apart):
            continue
        audio = list(filter(_looks_like_audio, files))
        yield from (f for f in audio if folder not in stem_folders or f.stem not in _PART_NAMES)
        stem_folders.update(file.with_name(_stem(file)) for file in audio if beside_inputs)
    yield from (Path(error.filename) for error in unreadable if Path(error.filename) != top)


def _looks_like_audio(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in INPUT_SUFFIXES and suffix not in _ALSO_TEXT:
        return True
    try:
        with open_ordinary(path) as file:
            return bool(_SIGNATURES.match(file.read(1024)))
    except FileNotFoundError:  # a broken link, perhaps to a folder on a drive that is away
        return not suffix
    except (OSError, HprError):
        return False


def told_apart(found: Iterable[Item]) -> list[Item]:
    """Each file once, with its suffix, its folder or a number added to a name that clashes.

    The first two do not depend on the order of the inputs, which keeps a resumed run right.
    """
    firsts: dict[str, Item] = {}
    for item in found:
        firsts.setdefault(identity(item.source), item)
    items = list(firsts.values())

    def key(item: Item) -> str:
        return name_key(item.name)

    def marked(item: Item, mark: object) -> Item:
        return replace(item, name=item.name.with_name(f"{item.name.name} ({mark})"))

    marks: list[Callable[[Path], str]] = [
        lambda source: source.suffix.lstrip(".").lower(),
        lambda source: real_path(source.parent).name,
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
