"""The list of presets, built in and the user's own."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QInputDialog, QWidget

from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.views.controls.parts import Chooser, labelled, tool_button
from hpr_desktop.views.text import confirm, sentence, show_error
from hpr_engine import saved
from hpr_engine.errors import HprError
from hpr_engine.io import DestinationExists
from hpr_engine.remix import SUPERSEDED, Mix, Setting


class PresetBar(QWidget):
    """Names the preset that the current sound equals, or says "Custom"."""

    def __init__(self, document: Document, sections: Sections) -> None:
        super().__init__()
        self._document, self._sections = document, sections
        self._built_in: dict[str, Mix] = {}
        self._own: dict[str, Setting | None] = {}  # None for one that cannot be read
        self._chosen = ""  # settles which to name when two presets are alike
        self.chooser = Chooser("Preset")
        self.chooser.setPlaceholderText("Custom")
        self.chooser.setToolTip(
            "Ready-made faders and tone. Your own also hold the model, the method and Out."
        )
        self.save_button = tool_button(
            "Save preset", "Save the mixer and the method as a preset", icon="plus", role="flat"
        )
        self.delete_button = tool_button(
            "Delete preset", "Delete this preset of yours", icon="trash", role="flat"
        )
        for button in (self.save_button, self.delete_button):
            button.setFixedSize(26, 26)
        # Delete comes and goes, and must not appear under the pointer that has just saved.
        self.setLayout(labelled("Preset", self.chooser, self.delete_button, self.save_button))

        self.chooser.textActivated.connect(self._apply)
        self.save_button.clicked.connect(self.ask_to_save)
        self.delete_button.clicked.connect(lambda: self._delete(self.chooser.currentText()))
        document.setting_changed.connect(self._show_match)
        sections.selection_changed.connect(self._show_match)
        self._reload()

    @property
    def _shown(self) -> Setting:
        """What the side panel shows, as a preset would hold it."""
        return replace(self._document.setting, mix=self._sections.edited_mix, sections=())

    def ask_to_save(self) -> None:
        name, accepted = QInputDialog.getText(
            self, "Save Preset", "Keep the mixer and the method under this name:"
        )
        if not accepted:
            return
        replacing = _readable(name) is not None
        if replacing and not confirm(self, f"Replace the preset “{name}”?", "", "Replace"):
            return
        try:
            try:
                saved.save_preset(name, self._shown)
            except DestinationExists as error:
                if confirm(self, "Replace it anyway?", sentence(str(error)), "Replace"):
                    saved.save_preset(name, self._shown, overwrite=True)
        except HprError as error:
            show_error(self, "The preset was not saved.", sentence(str(error)))
        self._chosen = name.strip()
        self._reload()

    def _apply(self, name: str) -> None:
        self._chosen = name
        try:
            self._sections.apply_preset(name, self._built_in.get(name) or saved.load_preset(name))
        except HprError as error:
            self._delete(name, because=sentence(str(error)))  # else it could never leave the list
        self._show_match()

    def _delete(self, name: str, because: str = "") -> None:
        heading = (
            f"The preset “{name}” cannot be used." if because else f"Delete the preset “{name}”?"
        )
        if confirm(self, heading, because or "This cannot be undone.", "Delete Preset"):
            try:
                saved.delete_preset(name)
            except HprError as error:
                show_error(self, "The preset was not deleted.", sentence(str(error)))
        self._reload()

    def _reload(self) -> None:
        built_in = saved.built_in_presets()
        self._built_in = {name: mix for name, mix in built_in.items() if name not in SUPERSEDED}
        self._own = {name: _readable(name) for name in saved.list_presets() if name not in built_in}
        self.chooser.clear()
        self.chooser.addItems([*self._built_in, *self._own])
        if self._own:
            self.chooser.insertSeparator(len(self._built_in))
        self._show_match()

    def _show_match(self) -> None:
        shown = self._shown
        # A built-in preset leaves solo and crossovers alone, and in a section the mutes too.
        muted = shown.mix.muted if self._sections.selected is None else frozenset()
        mix = Mix(muted=muted).with_values(shown.mix.values())
        alike = [
            name for name, each in self._built_in.items() if each.with_stems(mix.split_off) == mix
        ]
        alike += [name for name, own in self._own.items() if own == shown]
        name = self._chosen if self._chosen in alike else next(iter(alike), "")
        self.chooser.setCurrentIndex(self.chooser.findText(name) if name else -1)
        self.delete_button.setVisible(name in self._own)


def _readable(name: str) -> Setting | None:
    with suppress(HprError):
        return saved.load_preset(name)
    return None
