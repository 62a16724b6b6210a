"""The choices that one export and the queue have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog, QFormLayout, QLayout, QLineEdit, QWidget

from hpr_desktop.model.exports import Order, Product, checked_folder
from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.parts import Chooser, column, row
from hpr_desktop.views.dialogs.parts import Segments, push_button
from hpr_desktop.views.text import ElidedLabel, format_db, plain_label
from hpr_engine.export import MAX_LUFS, MIN_LUFS, ExportOptions
from hpr_engine.io import DEPTHS, FORMATS
from hpr_engine.remix import OFF
from hpr_engine.stems import STEM_NAMES

_PRODUCTS = {
    Product.REMIX.value: "Remix",
    Product.STEMS.value: "Stems",
    Product.VOICE.value: "Voice + accompaniment",
}
_LOUDNESS = {"kept": "As it comes", "original": "Same as the original", "target": "Aim at"}
_OVERS = {"down": "Turn it all down just enough", "limit": "Catch the peaks with a limiter"}
_STREAMING_LUFS = -14


def chooser(name: str, choices: Mapping[Any, str], tip: str = "") -> Chooser:
    """A list whose `currentData` is a key of `choices`."""
    box = Chooser(name)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.setToolTip(tip)
    for key, label in choices.items():
        box.addItem(label, key)
    return box


class OutputForm(QWidget):
    """What to make, its format and level, and the folder. `add_row` adds a dialog's own rows."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._picked_quality: str | int | None = None
        self._picked_loudness = False
        self.products = Segments(_PRODUCTS)
        self.description = ElidedLabel(role="muted")
        self.format = chooser("Format", {name: entry.label for name, entry in FORMATS.items()})
        self.quality = chooser("Depth or bit rate", {})
        self.loudness = chooser(
            "Loudness", _LOUDNESS, "Parts share one gain, so their balance holds"
        )
        self.target = QDoubleSpinBox(suffix=" LUFS", decimals=1, minimum=MIN_LUFS, maximum=MAX_LUFS)
        self.target.setValue(_STREAMING_LUFS)
        self.target.setAccessibleName("Loudness target")
        self.target.setToolTip("Streaming services play at about −14 LUFS, broadcasters at −23")
        self.overs = chooser(
            "If it would clip", _OVERS, "The limiter keeps the level, but softens the loudest hits"
        )
        self.folder = QLineEdit()
        self.folder.setAccessibleName("Folder")
        self.target.setFixedHeight(self.folder.sizeHint().height())
        self.browse_button = push_button("Choose…")

        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setHorizontalSpacing(14)
        self._rows.setVerticalSpacing(10)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.add_row("Make", column(self.products, self.description, spacing=5))
        self.add_row("Format", _halves(self.format, self.quality))
        self.add_row("Loudness", _halves(self.loudness, self.target))
        self.add_row("If it would clip", row(self.overs))
        self.add_row("Folder", row(self.folder, self.browse_button))

        self.quality.activated.connect(self._remember_quality)
        self.loudness.activated.connect(self._remember_loudness)
        self.browse_button.clicked.connect(self._browse)
        session.document.setting_changed.connect(self._show_setting)
        for signal in (
            self.products.chosen,
            self.format.currentIndexChanged,
            self.loudness.currentIndexChanged,
        ):
            signal.connect(self.refresh)
        for signal in (self.quality.currentIndexChanged, self.folder.textChanged):
            signal.connect(self.changed)
        self.refresh()

    @property
    def product(self) -> Product:
        return Product(self.products.value)

    def add_row(self, name: str, fields: QLayout, *, place: int = -1) -> None:
        label = plain_label(name, "heading")
        label.setFixedHeight(self.folder.sizeHint().height())  # level with the row's first line
        self._rows.insertRow(place, label, fields)

    def order(self, *, skip_existing: bool = False) -> Order:
        """What is filled in, with the setting that is heard. A bad folder raises `HprError`."""
        entry, quality = FORMATS[self.format.currentData()], self.quality.currentData()
        targets = {"kept": None, "original": "original", "target": self.target.value()}
        options = ExportOptions(
            format=entry.name,
            depth=quality if entry.lossless else None,
            bit_rate=None if entry.lossless else quality,
            limit=self.overs.currentData() == "limit",
            loudness=targets[self.loudness.currentData()],
            skip_existing=skip_existing,
        )
        return Order(
            self.product, self._session.document.remix, options, checked_folder(self.folder.text())
        )

    def follow_listening(self) -> None:
        """Until the user picks a loudness, offer the one that is heard."""
        if not self._picked_loudness:
            heard = "original" if self._session.transport.match_loudness else "kept"
            self.loudness.setCurrentIndex(self.loudness.findData(heard))

    def lock(self, locked: bool) -> None:
        """While work runs, the form shows what it was started with and cannot be changed."""
        self.setEnabled(not locked)
        self._show_setting()

    def refresh(self) -> None:
        self._list_qualities()
        self.target.setEnabled(self.loudness.currentData() == "target")
        self._show_setting()
        self.changed.emit()

    def _list_qualities(self) -> None:
        entry = FORMATS[self.format.currentData()]
        choices: dict[str | int, str]
        usual: str | int
        if entry.lossless:
            choices = {name: DEPTHS[name].label for name in entry.depths}
            choices["source"] = "Same depth as the song"
            usual = "float" if self.product is not Product.REMIX and "float" in choices else "24"
        else:
            choices = {rate: f"{rate} kbit/s" for rate in entry.bit_rates}
            usual = entry.default_bit_rate
        with QSignalBlocker(self.quality):
            self.quality.clear()
            for key, label in choices.items():
                self.quality.addItem(label, key)
            wanted = self._picked_quality if self._picked_quality in choices else usual
            self.quality.setCurrentIndex(list(choices).index(wanted or usual))

    def _show_setting(self) -> None:
        if self.isEnabled():
            self.description.setText(self._describe())

    def _describe(self) -> str:
        setting = self._session.document.setting
        if self.product is Product.VOICE:
            return "The singing and the band, as two files. Faders play no part."
        if self.product is Product.STEMS:
            return f"Three files, before the faders. Method: {setting.method.title}"
        levels = (
            f"{name.capitalize()} {format_db(getattr(setting.mix, name) if gain else OFF)}"
            for name, gain in zip(STEM_NAMES, setting.mix.gains(), strict=True)
        )
        return " · ".join(levels)

    def _remember_quality(self) -> None:
        self._picked_quality = self.quality.currentData()

    def _remember_loudness(self) -> None:
        self._picked_loudness = True

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a Folder", self.folder.text()):
            self.folder.setText(str(Path(name)))
            self.folder.setModified(True)


def _halves(left: QWidget, right: QWidget) -> QLayout:
    layout = row()
    for widget in (left, right):
        layout.addWidget(widget, 1)
    return layout
