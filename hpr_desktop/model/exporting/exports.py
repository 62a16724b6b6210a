"""Exports the open song: what to make, where it goes, and the work in the background."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QStandardPaths

from hpr_desktop import resources
from hpr_desktop.model.jobs import Job
from hpr_desktop.model.session import Session
from hpr_desktop.model.song.document import Document
from hpr_engine.belief import Belief, named_bpm, named_key, without_bpm, without_key
from hpr_engine.errors import HprError
from hpr_engine.export import (
    ExportOptions,
    Facts,
    Goal,
    Product,
    Recipe,
    check_destinations,
    export,
    facts_of,
    plan_passes,
)
from hpr_engine.io import FORMATS, VIDEOS, AudioFile, check_folder
from hpr_engine.remix import Remix
from hpr_engine.saved import preset_name
from hpr_engine.source import Region

_NOT_IN_NAMES = '/\\:*?"<>|\0' if sys.platform == "win32" else "/\0"


@dataclass(frozen=True)
class Order:
    """What to make of a song, and how and where to write it."""

    product: Product
    remix: Remix
    options: ExportOptions = field(default_factory=ExportOptions)
    folder: Path = Path()
    album: bool = False  # one gain for all the files of a queue
    goal: Goal = field(default_factory=Goal)

    def recipe(self) -> Recipe:
        return Recipe(self.product, self.remix)

    def work(self, song: AudioFile, region: Region | None) -> tuple[Recipe, Region]:
        """The recipe and the frames for the open song. Give the goal its `belief` beforehand."""
        return self.goal.applied(song, self.recipe(), region or (0, song.frames))

    def facts(self, song: AudioFile, region: Region | None) -> Facts:
        """What fills in a template. The song's name loses a tempo or key that is no longer true."""
        recipe, region = self.work(song, region)
        facts, title = facts_of(song, recipe, region, self.goal, preset_name), song.path.stem
        bpm, key, pace = named_bpm(title), named_key(title), recipe.pace
        if key and (facts["key"] != key.short if facts["key"] else pace.semitones):
            title = without_key(title)
        if bpm and (abs(float(facts["bpm"]) - bpm) >= 0.5 if facts["bpm"] else pace.tempo != 100):
            title = without_bpm(title, bpm)
        return {**facts, "song": title.rstrip(". ") or "audio"}

    def paths(self, name: str, song: Path, facts: Facts | None = None) -> list[Path]:
        """The files that a typed name comes to: one remix, or parts in a folder of that name.

        A name with braces is a template.
        """
        name, suffix = name.strip(), Path(name.strip()).suffix.lower()
        is_video = self.options.video and suffix in VIDEOS
        if is_video or suffix == FORMATS[self.options.for_source(song).format].suffix:
            name = name[: -len(suffix)]
        source = song.with_suffix(suffix) if is_video else song
        if "{" in name:
            base = self.folder / (song.stem.rstrip(". ") or "audio")
            return self.recipe().paths(base, replace(self.options, name=name), source, facts)
        if not name.strip(". "):
            raise HprError("type a name")
        if bad := [letter for letter in name if letter in _NOT_IN_NAMES]:
            raise HprError(f"a name cannot contain {bad[0]!r}")
        return self.recipe().paths(self.folder / name, self.options, source)

    def replacing(self) -> "Order":
        """The same order with leave to replace files that exist."""
        return replace(self, options=replace(self.options, overwrite=True, skip_existing=False))


def goal_for(document: Document, **wishes: Any) -> Goal:
    """A `Goal` with these fields, the open song's music, and any BPM and key that were typed."""
    bpm, key = document.state.target.within_reach(document.belief, document.state.pace)
    belief = replace(document.belief, cents=document.belief.cents or 0)  # as it is heard
    return Goal(bpm=bpm, key=key, belief=belief, **wishes)


def checked_folder(text: str) -> Path:
    """A typed folder that can be written in, or made."""
    folder = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises for unknown users)
    if not text.strip() or "\0" in text:
        raise HprError("choose a folder")
    if not folder.is_absolute():
        raise HprError("choose a folder, or type its full path")
    check_folder(folder)
    return folder


def suggested_folder(song: Path | None = None) -> Path:
    """Beside the song where that can be, and else with the user's music."""
    music = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation))
    beside = [song.absolute().parent] if song not in (None, resources.DEMO) else []
    return next((place for place in (*beside, music) if os.access(place, os.W_OK)), Path.home())


def own_folder() -> Path:
    """For results that have no other place."""
    return suggested_folder() / "HPR Desktop"


def suggested_name(song: AudioFile, order: Order, region: Region | None, part: str = "") -> str:
    """Such as "Song loop bars 9-16 Karaoke 124bpm Am remix". `part` is "loop" or a section's name.

    The tempo and the key are told for a loop, and where they have changed.
    """
    words, pace, is_loop = [song.path.stem, part], order.remix.pace, order.goal.seamless
    with suppress(HprError):  # the dialog says what is wrong
        facts = order.facts(song, region)
        words[0] = title = facts["song"]
        if is_loop and facts["bars"]:
            words.append(f"bars {facts['bars']}")
        if facts["preset"] != "Original":
            words.append(facts["preset"])
        if facts["bpm"] and not named_bpm(title) and (is_loop or pace.tempo != 100):
            words.append(f"{facts['bpm']}bpm")
        if not named_key(title) and (is_loop or pace.semitones):
            words.append(facts["key"])
    told = "".join(" " if letter in _NOT_IN_NAMES else letter for letter in " ".join(words[1:]))
    name = " ".join([words[0], *told.split(), order.product])
    return name.replace("{", "(").replace("}", ")")  # which would make it a template


@dataclass(frozen=True)
class Preview:
    """Known before the work: the files, those in the way, their length, and any conversions."""

    paths: list[Path]
    existing: list[Path]
    seconds: float
    notes: tuple[str, ...]
    bpm: float | None
    belief: Belief | None  # which that tempo rests on


class Exporter(Job):
    """One export at a time. `finished` carries its `Report`. Another song can be opened."""

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__("export", parent)
        self._session = session
        session.keep_open_for(self)

    def paths(self, order: Order, name: str, region: Region | None) -> list[Path]:
        """The files that a typed name or template comes to, for the open song."""
        song = self._song()
        return order.paths(name, song.path, order.facts(song, region) if "{" in name else None)

    def preview(self, order: Order, name: str, region: Region | None) -> Preview:
        """Raises `HprError` if the export cannot be made even by replacing files."""
        song = self._song()
        paths, (recipe, region) = self.paths(order, name, region), order.work(song, region)
        encoding = plan_passes(song, recipe, order.options, paths[0], *region).encoding
        options = order.replacing().options
        check_destinations(paths, options, inputs=self._session.document.inputs, make_folders=True)
        existing = [path for path in paths if path.exists()]
        seconds, bpm = encoding.frames / encoding.rate, encoding.edit.known.bpm
        return Preview(paths, existing, seconds, encoding.notes, bpm, recipe.belief)

    def export(self, order: Order, name: str, region: Region | None) -> None:
        song, document = self._song(), self._session.document
        paths = self.paths(order, name, region)
        recipe, (start, stop) = order.work(song, region)
        work = partial(export, song, recipe, paths, order.options, start=start, stop=stop)
        work = partial(work, inputs=document.inputs, supply=document.supply)
        self.start(lambda task: work(progress=task.progress, cancel=task.cancel))

    def _song(self) -> AudioFile:
        if self._session.song is None:
            raise HprError("open a song first")
        return self._session.song
