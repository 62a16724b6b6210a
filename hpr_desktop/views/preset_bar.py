"""The list of presets, built in and the user's own."""

from contextlib import suppress

from PySide6.QtWidgets import QInputDialog, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.parts import Chooser, labelled, tool_button
from hpr_desktop.views.text import confirm, sentence, show_error
from hpr_engine import saved
from hpr_engine.errors import HprError
from hpr_engine.io import DestinationExists
from hpr_engine.remix import PRESETS, Setting


class PresetBar(QWidget):
    """Names the preset that the current sound equals, or says "Custom"."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._own: dict[str, Setting | None] = {}  # None for one that cannot be read
        self._chosen = ""  # settles which to name when two presets are alike
        self.chooser = Chooser("Preset")
        self.chooser.setPlaceholderText("Custom")
        self.chooser.setToolTip("Ready-made fader settings. Your own also hold the method.")
        self.save_button = tool_button(
            "Save preset", "Save the faders and method as a preset", icon="plus", role="flat"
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
        session.document.setting_changed.connect(self._show_match)
        self._reload()

    def ask_to_save(self) -> None:
        name, accepted = QInputDialog.getText(
            self, "Save Preset", "Keep the faders and the method under this name:"
        )
        if not accepted:
            return
        replacing = _readable(name) is not None
        if replacing and not confirm(self, f"Replace the preset “{name}”?", "", "Replace"):
            return
        try:
            try:
                saved.save_preset(name, self._session.document.setting)
            except DestinationExists as error:
                if confirm(self, "Replace it anyway?", sentence(str(error)), "Replace"):
                    saved.save_preset(name, self._session.document.setting, overwrite=True)
        except HprError as error:
            show_error(self, "The preset was not saved.", sentence(str(error)))
        self._chosen = name.strip()
        self._reload()

    def _apply(self, name: str) -> None:
        self._chosen = name
        try:
            if name in PRESETS:
                self._session.document.set_mix(PRESETS[name])
            else:
                self._session.document.set_setting(saved.load_preset(name))
        except HprError as error:
            self._delete(name, because=sentence(str(error)))  # else it could never leave the list
        self._session.document.end_gesture()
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
        self._own = {name: _readable(name) for name in saved.list_presets() if name not in PRESETS}
        self.chooser.clear()
        self.chooser.addItems([*PRESETS, *self._own])
        if self._own:
            self.chooser.insertSeparator(len(PRESETS))
        self._show_match()

    def _show_match(self) -> None:
        setting = self._session.document.setting
        alike = [name for name, mix in PRESETS.items() if mix == setting.mix]
        alike += [name for name, own in self._own.items() if own == setting]
        name = self._chosen if self._chosen in alike else next(iter(alike), "")
        self.chooser.setCurrentIndex(self.chooser.findText(name) if name else -1)
        self.delete_button.setVisible(name in self._own)


def _readable(name: str) -> Setting | None:
    with suppress(HprError):
        return saved.load_preset(name)
    return None
