"""Makes one song of a folder of stems: names say what a file holds, and sums what counts twice."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.given.files import Part, StemFiles
from hpr_engine.given.roles import (
    STEM_ROLES,
    Role,
    guess_roles,
    is_stem_file,
    roles_by_name,
    song_from,
)
from hpr_engine.given.sums import find_sums
from hpr_engine.io import INPUT_SUFFIXES
from hpr_engine.tiling import Progress

MOST_FILES = 64  # more are a library of samples, and no song

# A role, and the reason if it is to be left out, such as "it is silent".
Verdict = tuple[Role, str]


def audio_in(paths: Sequence[Path]) -> list[Path]:
    """The audio files among these paths, or directly in a lone folder."""
    if len(paths) == 1:
        with suppress(OSError):
            paths = sorted(paths[0].iterdir())
    visible = (path for path in paths if not path.name.startswith("."))
    return [path for path in visible if path.suffix.lower() in INPUT_SUFFIXES]


def song_in(
    folder: Path, progress: Progress | None = None, cancel: Event | None = None
) -> tuple[Part, StemFiles, list[str]]:
    """`song_from` for a folder or a stem file, and a line for each part that is left out."""
    if not 0 < len(paths := audio_in([folder])) <= MOST_FILES:
        raise HprError(f"{folder}: one song needs a folder of 1 to {MOST_FILES} audio files")
    verdicts = check_roles(paths, progress, cancel)
    if all(why for _, why in verdicts.values()):
        raise HprError(f"{folder}: it holds only silence or a metronome")
    first, files = song_from({part: role for part, (role, _) in verdicts.items()})
    return first, files, [f"{p}: left out, as {why}" for p, (_, why) in verdicts.items() if why]


def check_roles(
    paths: Sequence[Path], progress: Progress | None = None, cancel: Event | None = None
) -> dict[Part, Verdict]:
    """The role of each part, such that no sound counts twice. This reads all the files."""
    if len(paths) == 1 and is_stem_file(paths[0]):
        guess = guess_roles(paths).items()
        return {p: (role, "it is the master" * (role is Role.UNUSED)) for p, (_, role) in guess}
    roles = roles_by_name(paths)
    left_out = {path: "it is a metronome" for path in paths if roles[path] is Role.UNUSED}
    sums, holders = find_sums([path for path in paths if path not in left_out], progress, cancel)
    roles |= {path: Role.MIX for path in holders if roles[path] is None}

    within = {part for each in sums.values() if len(each.parts) > 1 for part in each.parts}
    roles |= {path: None for path in within if roles[path] is Role.MIX}  # such as "Serum mix"
    # Of two sums with the same parts, the plain one is met first, and stays.
    for path in sorted(sums, key=lambda p: (-len(sums[p].parts), not sums[p].plain, len(p.name))):
        (parts, of_all, complete, plain), role = sums[path], roles[path]
        if len(parts) > 1 and of_all and (plain or not complete) and role not in STEM_ROLES:
            roles[path] = Role.MIX  # else the stems' own sum is the cleaner song
        elif (
            len(parts) > 1
            and role in STEM_ROLES
            and all(roles[p] in (role, None, Role.OTHER) and p not in left_out for p in parts)
        ):  # a bus has its effects, and names tracks that may have no name of their own
            left_out |= dict.fromkeys(parts, f"it is part of {path.name}")
        elif parts:
            names = " + ".join(part.name for part in parts)
            left_out[path] = f"it is {'the sum' if len(parts) > 1 else 'a copy'} of {names}"
            if len(parts) == 1:
                roles[parts[0]] = roles[parts[0]] or role
        else:
            left_out[path] = "it is silent"
    mixes = [path for path in paths if roles[path] is Role.MIX and path not in left_out]
    mixes.sort(key=lambda path: not (path in sums and sums[path].plain))
    for path in mixes[1:]:
        left_out[path] = f"{mixes[0].name} is the whole song too"
    return {
        Part(p): (Role.UNUSED, left_out[p]) if p in left_out else (roles[p] or Role.OTHER, "")
        for p in paths
    }
