"""What the files of an export are called."""

import re
from collections.abc import Mapping
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.export.options import SOURCE, ExportOptions
from hpr_engine.io.formats import FORMATS, VIDEO_SUFFIXES, VIDEOS, own_suffix

# What some of the fields of a template come to, by name. One that is not known is empty.
Facts = Mapping[str, str]

_NAMES = ("song", "stem", "bpm", "key", "preset", "bars")
_FIELD = re.compile(rf"\{{({'|'.join(_NAMES)})\}}", re.IGNORECASE)
_SHAPES = {"bpm": r"\d{2,3}(?:\.\d)?", "key": "(?i:[A-G][#b]?m?)", "bars": r"\d+-\d+"}
_FORBIDDEN = r'<>:"|?*\0-\x1f'  # by Windows


def fields_in(template: str) -> set[str]:
    return {name.lower() for name in _FIELD.findall(template)}


def pattern_of(path: str) -> str:
    """A regular expression for a planned path, with any tempo, key or bars that are left open."""
    steps = re.split(rf"(?i)\{{({'|'.join(_SHAPES)})\}}", path)
    return "".join(_SHAPES[s.lower()] if i % 2 else re.escape(s) for i, s in enumerate(steps))


def result_paths(
    base: Path, parts: tuple[str, ...], options: ExportOptions, source: Path | None, facts: Facts
) -> list[Path]:
    """The file for each of these parts of the song `base`, or with none for its remix.

    A field that is not among the `facts` stays as it is, in braces.
    """
    is_own = options.format == SOURCE
    suffix = own_suffix(source or Path()) if is_own else FORMATS[options.format].suffix
    if options.video and not parts and source and source.suffix.lower() in VIDEO_SUFFIXES:
        suffix = source.suffix.lower() if source.suffix.lower() in VIDEOS else ".mkv"
    template = options.name.strip().replace("\\", "/") or ("{stem}" if parts else "{song}")
    if not parts and Path(template).suffix.lower() in VIDEOS:
        suffix = Path(template).suffix.lower()
    if template.lower().endswith(suffix):
        template = template[: -len(suffix)]
    _check(template, len(parts))
    if "{song}" not in template.lower():
        template = "{song}/" + template

    for name in (name for name, text in facts.items() if not text):
        # It takes its unit, its brackets and the space before it along: "{song} ({bpm}bpm)".
        field = rf"\{{{name}\}}(?: ?(?:bpm|bars))?"
        template = re.sub(rf"(?i)[ _-]*(?:\({field}\)|\[{field}\]|{field})", "", template)
        template = "/".join(filter(None, (step.lstrip(" _-") for step in template.split("/"))))
    known = {name: re.sub(rf"[{_FORBIDDEN}/\\]|^\.|\.$", "_", text) for name, text in facts.items()}

    def filled(stem: str) -> str:
        texts = {"song": base.name, "stem": stem} | known
        return _FIELD.sub(lambda field: texts.get(field[1].lower(), field[0]), template)

    return [base.parent / (filled(stem) + suffix) for stem in parts or ("remix",)]


def _check(template: str, parts: int) -> None:
    plain = _FIELD.sub("x", template)
    if unknown := re.search(r"\{[^{}]*\}?|\}", plain):
        fields = ", ".join(f"{{{name}}}" for name in _NAMES)
        raise HprError(f"a name can hold {fields}, but not {unknown[0]}")
    if bad := re.search(f"[{_FORBIDDEN}]", plain):
        raise HprError(f"a name cannot contain {bad[0]!r}")
    if not all(step.strip(". ") for step in plain.split("/")):
        raise HprError(f"the name {template!r} must lead to a file within the output folder")
    if parts > 1 and "{stem}" not in template.lower():
        raise HprError("the name must hold {stem}, or all the stems would be one file")
