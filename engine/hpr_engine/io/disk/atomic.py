"""Files that appear whole or not at all, and the checks that come before writing them."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hpr_engine.errors import HprError
from hpr_engine.io.disk.guard import Inputs, guard_of
from hpr_engine.io.disk.places import real_path
from hpr_engine.io.disk.space import FOLDER_LOCK, cause, check_folder, explained

_TEMPORARY_PATTERN = ".hpr-" + "[0-9a-f]" * 16
_LONGEST_NAME = 255  # letters


class DestinationExists(HprError):
    """A file is in the way. Ask the user, then try again with `overwrite`."""

    def __init__(self, path: Path, reason: str = "this file already exists") -> None:
        super().__init__(f"{path}: {reason}")
        self.path = path


def check_destination(
    path: Path,
    *,
    inputs: Inputs = (),
    overwrite: bool = False,
    make_folders: bool = False,
    written_with: Sequence[Path] = (),
) -> None:
    """Refuse a path that cannot or must not be written. Changes nothing on disk.

    `Guard` says what the `inputs` protect. `written_with` are all the files of its export.
    """
    guard = guard_of(inputs)
    with explained(f"{path}: cannot be written"):
        if len(path.name) > _LONGEST_NAME:  # Windows would only say that there is no such file
            raise HprError(f"{path}: cannot be written, as its name is too long")
        target = real_path(path)
        if target.exists():
            guard.check_not_input(path)
            if not target.is_file():
                kind = "a folder" if target.is_dir() else "not an ordinary file"
                raise HprError(f"{path}: this is {kind}; choose another name")
            if not overwrite:
                raise DestinationExists(path)
            guard.check_replaceable(path, written_with)
            if not os.access(target, os.W_OK):
                raise HprError(f"{path}: this file is read-only")
            with _unless_in_use(path):
                target.rename(target)  # changes nothing, yet fails on Windows if the file is open
        try:
            check_folder(target.parent)
        except HprError as error:
            raise HprError(f"{path}: cannot be written, as {error}") from error
        if not make_folders and not target.parent.exists():
            raise HprError(f"{path}: the folder {path.parent} does not exist")


@contextmanager
def writing(
    path: Path, *, inputs: Inputs = (), overwrite: bool = False, make_folders: bool = False
) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block ends without an exception."""
    with writing_all([path], inputs=inputs, overwrite=overwrite, make_folders=make_folders) as made:
        yield made[0]


@contextmanager
def writing_all(
    paths: Sequence[Path],
    *,
    inputs: Inputs = (),
    overwrite: bool = False,
    make_folders: bool = False,
) -> Iterator[list[Path]]:
    """Like `writing`, for files that belong together: all of them appear, or none.

    Destinations are checked first. An `OSError` in the block becomes an `HprError`.
    """
    rules = partial(check_destination, inputs=guard_of(inputs), written_with=paths)

    def check() -> None:
        for path in paths:
            rules(path, overwrite=overwrite, make_folders=make_folders)

    check()
    targets = [real_path(path) for path in paths]  # a link is written through, not replaced
    shown = paths[0] if len(paths) == 1 else paths[0].parent
    with explained(f"{shown}: cannot be written"), ExitStack() as undo:
        with ExitStack() as claims:
            with FOLDER_LOCK:  # until each folder has a file in it, and so cannot be removed
                for folder in {target.parent for target in targets}:
                    _make_folder(folder, undo)
                    _sweep(folder)
                temporaries = [claims.enter_context(temporary_in(each.parent)) for each in targets]
            yield list(temporaries)
            check()  # something may have taken a name during a long render
            for temporary, target in zip(temporaries, targets, strict=True):
                _prepare_to_replace(temporary, target)
            _rename_all(temporaries, targets)
        undo.pop_all()


@contextmanager
def _unless_in_use(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        advice = "if it is open in another program, close it there"
        raise HprError(f"{path}: cannot be replaced ({cause(error)}); {advice}") from error


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _make_folder(folder: Path, undo: ExitStack) -> None:
    def remove_if_empty() -> None:
        with FOLDER_LOCK, suppress(OSError):
            folder.rmdir()

    if not folder.exists():
        _make_folder(folder.parent, undo)
        folder.mkdir(exist_ok=True)
        undo.callback(remove_if_empty)


def _temporary_name(folder: Path, suffix: str) -> Path:
    return folder / f".hpr-{secrets.token_hex(8)}{suffix}"


@contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    """A new hidden file, which `_sweep` leaves alone during the block, and is gone after it.

    The lock is on a second file: on a CIFS share it would bar every other handle from the first.
    """
    with ExitStack() as stack:
        while True:
            guard = _temporary_name(folder, ".lock")
            stack.callback(_remove, guard)
            handle = stack.enter_context(guard.open("xb"))
            with suppress(OSError):  # a file system without locks is never swept
                _lock(handle, wait=True)
            if guard.exists():  # else it was swept just before the lock
                break
        path = guard.with_suffix(".part")
        stack.callback(_remove, path)
        path.touch(exist_ok=False)  # not mkstemp, whose files only their owner can read
        yield path


def _lock(handle: BinaryIO, *, wait: bool) -> None:
    if sys.platform != "win32":  # where an open handle is enough to prevent deletion
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def _sweep(folder: Path) -> None:
    """Delete the temporary files of writers that were killed."""
    for guard in folder.glob(_TEMPORARY_PATTERN + ".lock"):
        _remove_unless_held(guard)
    for path in folder.glob(_TEMPORARY_PATTERN + ".part"):
        if not path.with_suffix(".lock").exists():
            _remove_unless_held(path)  # as version 1 locked this file itself


def _remove_unless_held(path: Path) -> None:
    with suppress(OSError), path.open("r+b") as handle:
        _lock(handle, wait=False)
        if sys.platform == "win32":
            handle.close()
        path.unlink()


def _prepare_to_replace(temporary: Path, target: Path) -> None:
    """Where there is an older file to lose, the new one must be on disk first."""
    if target.exists():
        with temporary.open("r+b") as handle:
            os.fsync(handle.fileno())
        with suppress(OSError):  # not every file system has permissions
            shutil.copymode(target, temporary)


def _rename_all(temporaries: Sequence[Path], targets: Sequence[Path]) -> None:
    """Give every file its final name. If one rename fails, put back what was there."""
    backups = []
    with ExitStack() as undo:
        for temporary, target in zip(temporaries, targets, strict=True):
            existed = target.exists()
            with _unless_in_use(target):
                if existed and len(targets) > 1:
                    backups.append(_set_aside(target))
                    undo.callback(_put_back, backups[-1], target)
                temporary.replace(target)
            if not existed:
                undo.callback(_remove, target)
        undo.pop_all()
    for backup in backups:
        _remove(backup)


def _set_aside(target: Path) -> Path:
    backup = _temporary_name(target.parent, ".old")
    if sys.platform != "win32":  # where a link to a file that is open could not be deleted
        with suppress(OSError):  # FAT has no links
            backup.hardlink_to(target)
            return backup
    target.rename(backup)
    return backup


def _put_back(backup: Path, target: Path) -> None:
    backup.replace(target)
    _remove(backup)  # renaming one link onto another of the same file keeps both
