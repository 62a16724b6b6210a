"""Edits to the active slot's sections, and whether the mixer works on one or on the song."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.song.document import Document
from hpr_engine.errors import HprError
from hpr_engine.remix import (
    MAX_SECTION_NAME,
    MIN_SECTION_SECONDS,
    Mix,
    Preset,
    Section,
    Setting,
    with_preset,
)
from hpr_engine.source import Region


def name_of(section: Section) -> str:
    """One from the command line or a file may have no name."""
    return section.name or "Section"


class Sections(QObject):
    """Edits that cannot be made, such as an overlap, raise `HprError` and change nothing.

    `selected` is the index of the section that the mixer edits, or None for the song. Playback
    never changes it.
    """

    selection_changed = Signal()
    preset_applied = Signal(str)
    fell_short = Signal(str)  # a line on an edit that did less than was asked

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.selected: int | None = None
        self._document = document
        self._seen: tuple[Section, ...] = ()
        self._slot = 0
        self._left_behind: Section | None = None  # selected in the other slot, and not in this one
        document.setting_changed.connect(self._follow_selected)

    @property
    def all(self) -> tuple[Section, ...]:
        """The active slot's sections, in order of time."""
        return self._document.setting.sections

    @property
    def edited(self) -> Section | None:
        return None if self.selected is None else self.all[self.selected]

    @property
    def edited_mix(self) -> Mix:
        """The mix that the mixer shows. What a section does not set follows the song."""
        setting = self._document.setting
        return setting.mix if self.selected is None else setting.mixes[1 + self.selected]

    def at(self, frame: int) -> int | None:
        """The index of the section that holds a frame of the song."""
        regions = enumerate(map(self.region, range(len(self.all))))
        return next((index for index, (start, stop) in regions if start <= frame < stop), None)

    def region(self, index: int) -> Region:
        return self.all[index].frames(self._rate)

    def reset(self) -> None:
        """Forget what was selected, in both slots, as another song is coming."""
        self.select(None)
        self._left_behind = None

    def select(self, index: int | None) -> None:
        if index != self.selected:
            self._document.end_gesture()
            self.selected = index
            self.selection_changed.emit()

    def set_levels(self, levels: Mapping[str, float]) -> None:
        """Move controls, by their names in `CONTROLS`, in the song or the section."""
        if self.selected is None:
            self._document.set_mix(self.edited_mix.with_values(levels))
        else:
            section = self.all[self.selected]
            changed = replace(section, gains={**section.gains, **levels})
            self.change(self.selected, changed, f"Change {name_of(section)}", dragged=True)

    def toggle_mute(self, stem: str) -> None:
        """Mute or unmute a stem in the song, or only in the selected section."""
        if self.selected is None:
            self._document.toggle_stem("muted", stem)
            return
        section, muted = self.all[self.selected], stem not in self.edited_mix.muted
        mutes = {name: on for name, on in section.mutes.items() if name != stem}
        if muted != (stem in self._document.setting.mix.muted):
            mutes[stem] = muted
        label = f"{'Mute' if muted else 'Unmute'} in {name_of(section)}"
        self.change(self.selected, replace(section, mutes=mutes), label)

    def apply_preset(self, name: str, preset: Preset) -> None:
        """A built-in preset goes to what is edited, and the user's own to the whole song."""
        if not isinstance(preset, Mix):
            self.select(None)
        before = self._document.setting
        setting = with_preset(before, preset, self.selected)
        if isinstance(preset, Mix):  # solo is for listening, and stays
            setting = replace(setting, mix=replace(setting.mix, soloed=before.mix.soloed))
        self._document.set_setting(setting, "Apply Preset")
        self.preset_applied.emit(name)
        if isinstance(preset, Mix) and (song := self._document.song):
            for note in Setting(mix=preset).notes_for(song.channels):
                self.fell_short.emit(note)
        moved = setting.mix.changes().keys() if self.selected is None else set()
        if apart := [f"“{name_of(each)}”" for each in self.all if moved & each.gains.keys()]:
            self.fell_short.emit(
                f"“{name}” does not reach {', '.join(apart)}, whose own faders stay; "
                "click a section to give it the preset too"
            )

    def follow_song(self, names: Iterable[str]) -> None:
        """Let these gains of the selected section follow the song's again."""
        if self.selected is not None:
            section, dropped = self.all[self.selected], set(names)
            gains = {name: db for name, db in section.gains.items() if name not in dropped}
            self.change(self.selected, replace(section, gains=gains), "Follow the Song")

    def free_part(self, region: Region) -> tuple[float, float] | None:
        """The first stretch of a region that could become a section, in seconds."""
        start, stop = (edge / self._rate for edge in region)
        for other in self.all:
            if other.start < start + MIN_SECTION_SECONDS and start < other.stop:
                start = other.stop
            elif start <= other.start < stop:
                stop = other.start
        return (start, stop) if stop - start >= MIN_SECTION_SECONDS else None

    def next_name(self, original: str = "") -> str:
        """A name that no section has. A copy of "Chorus" is "Chorus 2"."""
        names = {section.name for section in self.all}
        stem = re.sub(r" \d+$", "", original)[: MAX_SECTION_NAME - 4] or "Section"
        return next(
            name for n in count(2 if original else 1) if (name := f"{stem} {n}") not in names
        )

    def add(self, region: Region) -> None:
        """Make and select a section on the first free stretch of a region."""
        if (free := self.free_part(region)) is None:
            raise HprError("there is no room for a section there, since sections cannot overlap")
        section = Section(*free, name=self.next_name())
        self._edit((*self.all, section), "Add Section")
        self.select(self.all.index(section))
        if section.frames(self._rate) != region:
            self.fell_short.emit(
                f"“{section.name}” was shortened to {section.stop - section.start:.1f} s, "
                "since sections cannot overlap"
            )

    def change(self, index: int, section: Section, label: str, *, dragged: bool = False) -> None:
        """Put `section` in another's place. Until `end_gesture`, a drag is one undo step."""
        self._edit((*self.all[:index], section, *self.all[index + 1 :]), label, dragged=dragged)

    def rearrange(
        self, sections: tuple[Section, ...], selected: Section | None, label: str
    ) -> None:
        """Replace all sections and select one. Until `end_gesture`, that is one undo step."""
        self._edit(sections, label, dragged=True)
        if selected != self.edited:
            self.selected = None if selected is None else self.all.index(selected)
            self.selection_changed.emit()

    def remove(self, index: int) -> None:
        self._edit((*self.all[:index], *self.all[index + 1 :]), "Delete Section")

    @property
    def _rate(self) -> int:
        return self._document.song.rate if self._document.song else 1

    def _edit(self, sections: tuple[Section, ...], label: str, *, dragged: bool = False) -> None:
        setting = replace(self._document.setting, sections=sections)
        self._document.set_setting(setting, label, dragged=dragged)

    def _follow_selected(self) -> None:
        """Keep the same section selected through edits, undo, and a visit to the other slot."""
        before, self._seen = self._seen, self.all
        slot, self._slot = self._slot, self._document.active_slot
        old = None if self.selected is None else before[self.selected]
        if slot != self._slot:
            old, self._left_behind = old or self._left_behind, old
        if old is None:
            return
        times = [(section.start, section.stop) for section in self.all]
        new_ones = [i for i, new in enumerate(self.all) if new not in before]
        index = None
        if (old.start, old.stop) in times:
            index, self._left_behind = times.index((old.start, old.stop)), None
        elif slot == self._slot and len(before) == len(self.all) and len(new_ones) == 1:
            index = new_ones[0]  # it has been moved
        if index != self.selected:
            self.selected = index
            self.selection_changed.emit()
