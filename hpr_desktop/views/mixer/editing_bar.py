"""Says whether the mixer edits the song or a section, and which of them is heard."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.hearing.transport import Transport
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.sections import Sections, name_of
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Chooser, labelled
from hpr_desktop.views.text import plain_label, plain_tooltip

WHOLE_SONG = "Whole song"


class EditingBar(QWidget):
    """It is there before the first section too, which then moves no control."""

    owner_changed = Signal()  # the controls now stand for another song, slot or section

    def __init__(self, document: Document, sections: Sections, transport: Transport) -> None:
        super().__init__()
        self._document, self._sections, self._transport = document, sections, transport
        self._owner: tuple[object, ...] = ()
        self._titles: list[str] = []
        self._said = "", ""
        self.chooser = Chooser("Editing")
        self.chooser.addItem(WHOLE_SONG)
        self.chooser.setToolTip(
            "What the faders, mutes, tone and presets change. Solo, the crossovers\n"
            "and the Out strip are always for the whole song."
        )
        self.heard = plain_label()
        self.heard.setFont(theme.scaled_font(self, 0.9))
        self.heard.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.heard.setFixedSize(self.heard.fontMetrics().size(0, " Hearing Section 00 "))
        self.setLayout(labelled("Editing", self.chooser, self.heard))

        self.chooser.activated.connect(lambda index: sections.select(index - 1 if index else None))
        document.setting_changed.connect(self._show_sections)
        sections.selection_changed.connect(self._show_sections)
        transport.changed.connect(self.show_position)
        self._show_sections()

    def show_position(self) -> None:
        index = self._sections.at(self._transport.position)
        what = "the song" if index is None else self._titles[index]
        if self._transport.original:
            what, index = "original", self._sections.selected  # any edit ends it
        apart = index != self._sections.selected
        text, role = f"Hearing {what}", "warning" if apart else "muted"
        tip = f"{text} at the playhead" + (", which is not what you edit" if apart else "")
        if not self._titles:
            text, tip = "N adds a section", "A section is a part of the song with its own mix"
        if (text, role) != self._said:
            self._said = text, role
            elide, right = self.heard.fontMetrics().elidedText, Qt.TextElideMode.ElideRight
            self.heard.setText(elide(text, right, self.heard.width()))
            theme.set_role(self.heard, role)
            self.heard.setToolTip(plain_tooltip(tip))

    def _show_sections(self) -> None:
        selected = self._sections.selected
        titles = [name_of(section) for section in self._sections.all]
        if titles != self._titles:
            self._titles = titles
            self.chooser.clear()
            self.chooser.addItems([WHOLE_SONG, *titles])
        self.chooser.setEnabled(bool(titles))
        self.chooser.setCurrentIndex(0 if selected is None else selected + 1)
        theme.set_role(self.chooser, "" if selected is None else "own")
        self.show_position()
        owner = self._document.song, self._document.active_slot, selected
        if owner != self._owner:
            self._owner = owner
            self.owner_changed.emit()
