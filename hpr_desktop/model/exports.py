"""Exports the open song: what to make, where it goes, and the work in the background."""

import os
import sys
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths

from hpr_desktop import resources
from hpr_desktop.model.jobs import Job
from hpr_desktop.model.session import Session
from hpr_desktop.playback.route import Region
from hpr_engine.errors import HprError
from hpr_engine.export import (
    ExportOptions,
    Recipe,
    check_destinations,
    export,
    plan_encoding,
    remix_recipe,
    stems_recipe,
)
from hpr_engine.io import FORMATS, AudioFile, explained, nearest_existing
from hpr_engine.remix import Remix
from hpr_engine.voice import VoiceStems, stream_voice

_NOT_IN_NAMES = '/\\:*?"<>|\0' if sys.platform == "win32" else "/\0"


class Product(StrEnum):
    REMIX = "remix"
    STEMS = "stems"
    VOICE = "voice"


@dataclass(frozen=True)
class Order:
    """What to make of a song, and how and where to write it."""

    product: Product
    remix: Remix
    options: ExportOptions
    folder: Path

    def recipe(self) -> Recipe:
        if self.product is Product.VOICE:
            return Recipe(VoiceStems._fields, stream_voice)
        if self.product is Product.STEMS:
            return stems_recipe(self.remix)
        return remix_recipe(self.remix)

    def paths(self, name: str) -> list[Path]:
        """The files that a typed name comes to: one remix, or parts in a folder of that name."""
        name, suffix = name.strip(), FORMATS[self.options.format].suffix
        if name.lower().endswith(suffix):
            name = name[: -len(suffix)]
        if not name.strip(". "):
            raise HprError("type a name")
        if bad := [letter for letter in name if letter in _NOT_IN_NAMES]:
            raise HprError(f"a name cannot contain {bad[0]!r}")
        return self.recipe().paths(self.folder / name, self.options)

    def replacing(self) -> "Order":
        """The same, once the user has agreed to lose what is in the way."""
        return replace(self, options=replace(self.options, overwrite=True, skip_existing=False))


def checked_folder(text: str) -> Path:
    """A typed folder that can be written in, or made."""
    folder = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises for unknown users)
    if not text.strip() or "\0" in text:
        raise HprError("choose a folder")
    if not folder.is_absolute():
        raise HprError("choose a folder, or type its full path")
    with explained("that folder cannot be used"):
        nearest = nearest_existing(folder)
        if not nearest.is_dir():
            raise HprError(f"“{nearest.name}” is a file, not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise HprError(f"there is no permission to write in {nearest}")
    return folder


def suggested_folder(song: Path | None = None) -> Path:
    """Beside the song where that can be, and else with the user's music."""
    music = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation))
    beside = [song.absolute().parent] if song not in (None, resources.DEMO) else []
    return next((place for place in (*beside, music) if os.access(place, os.W_OK)), Path.home())


def suggested_name(song: Path, product: Product, *, loop: bool) -> str:
    return f"{song.stem} {'loop ' if loop else ''}{product}"


@dataclass(frozen=True)
class Preview:
    """Known before the work: conversions that will happen, and the files that are in the way."""

    notes: tuple[str, ...]
    existing: list[Path]


class Exporter(Job):
    """One export at a time. `finished` carries its `Report`. Cancel it if the song changes."""

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session

    def preview(self, order: Order, name: str, region: Region | None) -> Preview:
        """Raises `HprError` if the export cannot be made even by replacing files."""
        song, paths = self._song(), order.paths(name)
        frames = region[1] - region[0] if region else None
        encoding = plan_encoding(song, order.recipe(), order.options, frames)
        options = order.replacing().options
        check_destinations(paths, options, inputs=[song.path], make_folders=True)
        return Preview(encoding.notes, [path for path in paths if path.exists()])

    def export(self, order: Order, name: str, region: Region | None) -> None:
        song, paths = self._song(), order.paths(name)
        start, stop = region or (0, song.frames)
        self.start(
            lambda task: export(
                song,
                order.recipe(),
                paths,
                order.options,
                start=start,
                stop=stop,
                progress=task.progress,
                cancel=task.cancel,
            )
        )

    def _song(self) -> AudioFile:
        if self._session.song is None:
            raise HprError("open a song first")
        return self._session.song
