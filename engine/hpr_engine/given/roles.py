"""Guesses from their names what some files of stems hold, and makes a song of such roles."""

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
    Role.OTHER: r"others?|guitars?|piano|keys|synths?|strings|harmonic|residual"
    r"|pads?|organ|rhodes|brass|horns?|gtrs?|fx",
}
# These count only in a name with no other telling word: "Vocal mix" and "Kick click" are stems.
_WEAK_WORDS = {
    Role.MIX: "mixture|mixdown|master|original|mix|stereo out",
    Role.UNUSED: "metronome|click|count in",
    Role.OTHER: r"(?<=\d )(audio|midi)|(audio|inst)(?= \d)",  # a DAW's names for new tracks
}
_STEM_FILE_SUFFIXES = (".stem.mp4", ".stem.m4a")
_STEM_FILE_NAMES = ("Drums", "Bass", "Other", "Vocals")  # of tracks 2 to 5, unless it says


def guess_roles(paths: Sequence[Path]) -> dict[Part, tuple[str, Role]]:
    """A name and a role for each part, or nothing if the files do not look like stems.

    A Native Instruments stem file has its master and four stems as sound tracks.
    """
    if len(paths) == 1 and is_stem_file(paths[0]):
        # Only the stems' own sum loses its drums altogether when they are taken out.
        tracks = [("Master", Role.UNUSED)]
        tracks += [(name, _role(name) or Role.OTHER) for name in _track_names(paths[0])]
        return {Part(paths[0], (number,)): track for number, track in enumerate(tracks, 1)}
    roles = roles_by_name(paths)
    known = [role for role in roles.values() if role not in (None, Role.MIX)]
    named = STEM_ROLES.keys() & known
    # A DAW's tracks have any names, but one length.
    alike = False
    with suppress(OSError):
        alike = len(paths) > 2 and len({path.stat().st_size for path in paths}) == 1
    if not named or not (alike or (3 if len(named) > 1 else 2) * len(known) >= len(paths)):
        return {}
    return {Part(path): (path.name, role or Role.OTHER) for path, role in roles.items()}


def roles_by_name(paths: Sequence[Path]) -> dict[Path, Role | None]:
    """What each file's name says that it holds, apart from the song's title; None if nothing."""
    names = [path.stem for path in paths]
    # "Master.wav" and "Click.wav" may lack the title that the others begin with.
    titled = [n for n in names if not re.fullmatch("|".join(_WEAK_WORDS.values()), _words(n))]
    title = commonprefix(titled) if len(set(titled)) > 1 else ""  # noqa: RUF071 (they are no paths)
    if any(name[len(title) :][:1].isalpha() for name in titled):
        title = re.sub(r"\([^)]*$|[A-Za-z]*$", "", title)  # it ends within a word or a bracket
    own = [name.removeprefix(title) for name in names]
    if not any(map(_role, own)):
        return dict(zip(paths, map(_role, names), strict=True))
    # A song beside the stems that are named after it has no name of its own.
    return {path: _role(name) if name else Role.MIX for path, name in zip(paths, own, strict=True)}


def stems_from(roles: Mapping[Part, Role]) -> StemFiles:
    """The stems among some parts, for a song that is open already."""
    return StemFiles().giving({stem: _having(roles, role) for role, stem in STEM_ROLES.items()})


def parts_for(stem: str, path: Path) -> tuple[Part, ...]:
    """What to read of a file that is given for a stem: all of it, or of a stem file that track."""
    if not is_stem_file(path):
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


def is_stem_file(path: Path) -> bool:
    return path.name.lower().endswith(_STEM_FILE_SUFFIXES)


def _having(roles: Mapping[Part, Role], *wanted: Role) -> tuple[Part, ...]:
    return tuple(part for part, role in roles.items() if role in wanted)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)).lower()


def _role(name: str) -> Role | None:
    """The last telling word counts, since a song's own title comes first.

    One in brackets goes before all: a separator writes its model's name after those.
    """
    brackets = re.findall(r"\(([A-Za-z]+(?: [A-Za-z]+)?)\)", name)
    for text, table in (" ".join(brackets), _WORDS), (name, _WORDS), (name, _WEAK_WORDS):
        found = [
            (match.end(), -match.start(), role)
            for role, pattern in table.items()
            for match in re.finditer(rf"\b({pattern})\b", _words(text))
        ]
        if found:
            return max(found)[2]
    return None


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
