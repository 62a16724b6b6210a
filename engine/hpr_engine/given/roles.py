"""Guesses from their names what some files of stems hold, and makes a song of them."""

import mmap
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import StrEnum
from os.path import commonprefix
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.given.files import Part, StemFiles
from hpr_engine.stems import PARTS


class Role(StrEnum):
    DRUMS = "Drums"
    VOICE = "Voice"
    BASS = "Bass"
    OTHER = "Other instruments"
    NO_DRUMS = "All but the drums"
    NO_VOICE = "All but the voice"
    NO_BASS = "All but the bass"
    MIX = "The whole song"
    UNUSED = "Leave out"


# The roles that become a stem, each with that stem's name.
STEM_ROLES = {Role(part.capitalize()): stem for stem, part in PARTS.items()}

_DRUMS = r"drums?|drum ?(kit|bus|loop)s?|perc|percussion|percussive|kicks?|snares?|(hi ?)?hats?|hh"
_VOICE = r"vocals?|voice|vox|voc|bgvs?|bvs?|choir|a ?capp?ella"
# The words that Demucs, Ultimate Vocal Remover, Spleeter, DAWs and we ourselves write.
_WORDS = {
    Role.NO_DRUMS: rf"(no|minus|without) ({_DRUMS})|drumless",
    Role.NO_VOICE: rf"(no|minus|without) ({_VOICE})|instrumental|accompaniment|karaoke",
    Role.NO_BASS: "(no|minus|without) bass|bassless",
    Role.DRUMS: rf"{_DRUMS}|toms?|cymbals?|overheads?|claps?|ride|crash",
    Role.VOICE: _VOICE,
    Role.BASS: "bass( guitar| gtr| synth| line)?(?! drum)|bassline",
    Role.MIX: r"mixture|mixdown|full mix|master|original|mix",
    Role.OTHER: r"others?|guitars?|piano|keys|synths?|strings|harmonic|residual"
    r"|pads?|organ|rhodes|brass|horns?|gtrs?|fx",
}
_MASTER = re.compile("master|mixdown", re.IGNORECASE)
_STEM_FILE_SUFFIXES = (".stem.mp4", ".stem.m4a")
_STEM_FILE_NAMES = ("Drums", "Bass", "Other", "Vocals")  # of tracks 2 to 5, unless it says


def guess_roles(paths: Sequence[Path]) -> dict[Part, tuple[str, Role]]:
    """A name and a role for each part, or nothing if the files do not look like stems.

    A Native Instruments stem file has its master and four stems as sound tracks.
    """
    if len(paths) == 1 and _is_stem_file(paths[0]):
        # Only the stems' own sum loses its drums altogether when they are taken out.
        tracks = [("Master", Role.UNUSED)]
        tracks += [(name, _role(name) or Role.OTHER) for name in _track_names(paths[0])]
        return {Part(paths[0], (number,)): track for number, track in enumerate(tracks, 1)}
    roles = dict(zip(paths, map(_role, _own_parts([path.stem for path in paths])), strict=True))
    for path in paths:  # a song beside the stems that are named after it
        others = [other.stem.partition(path.stem)[2] for other in paths if other != path]
        if others and all(map(_role, others)):
            roles[path] = Role.MIX
    if {Role.OTHER, Role.BASS} & set(
        roles.values()
    ):  # then the stems' own sum is the cleaner song, as above
        roles |= {p: Role.UNUSED for p in paths if roles[p] == Role.MIX and _MASTER.search(p.stem)}
    known = [role for role in roles.values() if role not in (None, Role.MIX)]
    both = Role.DRUMS in known and Role.VOICE in known
    if not {Role.DRUMS, Role.VOICE, Role.NO_BASS} & set(known) or (3 if both else 2) * len(
        known
    ) < len(paths):
        return {}
    return {Part(path): (path.name, role or Role.OTHER) for path, role in roles.items()}


def stems_from(roles: Mapping[Part, Role]) -> StemFiles:
    """The stems among some parts, for a song that is open already."""
    return StemFiles().giving({stem: _having(roles, role) for role, stem in STEM_ROLES.items()})


def parts_for(stem: str, path: Path) -> tuple[Part, ...]:
    """What to read of a file that is given for a stem: all of it, or of a stem file that track."""
    if not _is_stem_file(path):
        return (Part(path),)
    roles = {part: role for part, (_, role) in guess_roles([path]).items()}
    if not (parts := stems_from(roles).by_stem.get(stem)):
        raise HprError(f"{path}: none of its tracks is named as the {PARTS[stem]}")
    return parts


def song_from(roles: Mapping[Part, Role]) -> tuple[Part, StemFiles]:
    """The first of the parts that add up to the song, with nothing counted twice; and the rest."""
    for makeup in (
        (Role.MIX,),
        (Role.NO_VOICE, Role.VOICE),
        (Role.NO_DRUMS, Role.DRUMS),
        (Role.NO_BASS, Role.BASS),
        (Role.OTHER, *STEM_ROLES),
    ):
        if makeup[0] in roles.values():
            break
    if not (parts := _having(roles, *makeup)):
        raise HprError("all the files are left out")
    return parts[0], stems_from(roles)._replace(added=parts[1:])


def _is_stem_file(path: Path) -> bool:
    return path.name.lower().endswith(_STEM_FILE_SUFFIXES)


def _having(roles: Mapping[Part, Role], *wanted: Role) -> tuple[Part, ...]:
    return tuple(part for part, role in roles.items() if role in wanted)


def _own_parts(names: Sequence[str]) -> list[str]:
    """Each name without what is the same in all: a title before, or a model after a bracket."""
    if len(names) < 2:
        return list(names)
    before = re.sub("[A-Za-z]*$", "", commonprefix(names))  # noqa: RUF071 (they are no paths)
    ending = commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    own = [name.removeprefix(before).removesuffix(ending.partition(")")[2]) for name in names]
    return own if any(map(_role, own)) else list(names)


def _role(name: str) -> Role | None:
    """The last telling word counts, since a song's own title comes first."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)).lower()
    found = [
        (match.end(), -match.start(), role)
        for role, pattern in _WORDS.items()
        for match in re.finditer(rf"\b({pattern})\b", words)
    ]
    # "Vocal mix" and "Drums (mix 2)" are stems.
    return max([each for each in found if each[2] != Role.MIX] or found)[2] if found else None


def _track_names(path: Path) -> Sequence[str]:
    """From the JSON in a stem file's header."""
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        listing = data[max(at := data.rfind(b'"stems"'), 0) : at + 2048].partition(b"]")[0]
        names = re.findall(r'"name"\s*:\s*"([^"]*)"', listing.decode(errors="replace"))
        return names if len(names) == len(_STEM_FILE_NAMES) else _STEM_FILE_NAMES
    return _STEM_FILE_NAMES
