"""What the files of an export are called."""

import re
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.export.options import ExportOptions
from hpr_engine.io.formats import FORMATS, VIDEO_SUFFIXES, VIDEOS

_FIELD = re.compile(r"\{(song|stem)\}", re.IGNORECASE)


def result_paths(
    base: Path, parts: tuple[str, ...], options: ExportOptions, source: Path | None
) -> list[Path]:
    """The file for each of these parts of the song `base`, or with none for its remix."""
    suffix = FORMATS[options.format].suffix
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

    def filled(stem: str) -> str:
        return _FIELD.sub(lambda field: stem if field[1].lower() == "stem" else base.name, template)

    return [base.parent / (filled(stem) + suffix) for stem in parts or ("remix",)]


def _check(template: str, parts: int) -> None:
    plain = _FIELD.sub("x", template)
    if unknown := re.search(r"\{[^{}]*\}?|\}", plain):
        raise HprError(f"a name can hold {{song}} and {{stem}}, but not {unknown[0]}")
    if bad := re.search(r'[<>:"|?*\0-\x1f]', plain):  # which Windows forbids
        raise HprError(f"a name cannot contain {bad[0]!r}")
    if not all(step.strip(". ") for step in plain.split("/")):
        raise HprError(f"the name {template!r} must lead to a file within the output folder")
    if parts > 1 and "{stem}" not in template.lower():
        raise HprError("the name must hold {stem}, or all the stems would be one file")
