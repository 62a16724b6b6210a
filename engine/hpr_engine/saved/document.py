"""Versioned JSON files that survive a text editor and are never replaced unread."""

import json
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, TypeVar

from hpr_engine.errors import HprError
from hpr_engine.io.disk.atomic import DestinationExists, writing
from hpr_engine.io.disk.space import cause
from hpr_engine.io.readers.decode import open_ordinary
from hpr_engine.saved.migration import migrated

T = TypeVar("T")

VERSION = 4
_MAX_BYTES = 8 << 20  # with room for every beat of the longest song


def load_document(path: Path, kind: str, parse: Callable[[dict[str, Any]], T]) -> T:
    """Read a file of `kind` ("remix" or "preset"), and `parse` all but its format and version."""
    try:
        with open_ordinary(path) as file:
            content = _content(file.read(_MAX_BYTES + 1), kind)
        try:
            return parse(content)
        except HprError as error:
            raise HprError(f"this {kind} file cannot be used: {error}") from error
    except OSError as error:
        raise HprError(f"{path}: {cause(error)}") from error
    except HprError as error:
        raise HprError(f"{path}: {error}") from error


def save_document(
    path: Path,
    kind: str,
    content: dict[str, Any],
    parse: Callable[[dict[str, Any]], object],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    make_folders: bool = False,
) -> None:
    """Write a file of `kind`. One that is there and cannot be read needs `overwrite`."""
    parse(content)  # never save what could not be opened again
    document = {"format": f"hpr-{kind}", "version": VERSION, **content}
    # A name that is not valid Unicode becomes the JSON escapes that read back as the same name.
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    with writing(path, inputs=inputs, overwrite=True, make_folders=make_folders) as temporary:
        if not overwrite and path.exists():
            try:
                load_document(path, kind, parse)
            except HprError as error:
                reason = str(error).removeprefix(f"{path}: ")
                raise DestinationExists(path, f"was not replaced, because {reason}") from error
        temporary.write_bytes(text.encode(errors="backslashreplace") + b"\n")


def fields(
    value: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """`value` as an object with these keys. An unknown key is most likely a typing slip."""
    if not isinstance(value, dict):
        raise HprError(f"{what} must be an object in braces")
    for key in value:
        if key not in required and key not in optional:
            raise HprError(f"{what} has an unknown entry {key!r}")
    for key in required:
        if key not in value:
            raise HprError(f"{what} lacks {key!r}")
    return value


def _content(data: bytes, kind: str) -> dict[str, Any]:
    foreign = HprError(f"this is not an HPR Desktop {kind} file")
    if len(data) > _MAX_BYTES:
        raise foreign
    try:
        text = data.decode(json.detect_encoding(data)).lstrip("\ufeff").rstrip("\0\x1a")
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        if not data.lstrip().startswith(b"{"):
            raise foreign from error
        line = data.count(b"\n", 0, error.start) + 1
        raise HprError(f"line {line} is not UTF-8 or UTF-16; save the file as UTF-8") from error
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise HprError(f"this {kind} file is damaged at {where} ({error.msg})") from error
    except HprError:
        raise
    except (ValueError, RecursionError) as error:
        raise foreign from error
    if not isinstance(document, dict) or document.pop("format", None) != f"hpr-{kind}":
        raise foreign
    version = document.pop("version", None)
    if not is_whole(version) or version < 1:
        raise HprError(f"this {kind} file is damaged: it has no valid version number")
    if version > VERSION:
        raise HprError(
            f"this {kind} file is from a newer HPR Desktop (format version {version}; "
            f"this one reads up to {VERSION})"
        )
    return migrated(document, kind, int(version))


def is_whole(value: Any) -> bool:
    """Whether a JSON value is a whole number, however it is written."""
    return type(value) is int or (type(value) is float and value.is_integer())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise HprError(f"the file is damaged: {key!r} is given twice")
        entries[key] = value
    return entries
