"""The choices that one export and the queue have in common."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QGridLayout, QLayout, QLineEdit, QWidget

from hpr_desktop.model.exporting.choices import RATES, Choices
from hpr_desktop.model.exporting.exports import Order, checked_folder
from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.parts import column, row
from hpr_desktop.views.dialogs.export_words import describe
from hpr_desktop.views.dialogs.fields import LoudnessField, NameField, chooser, offer, tick_box
from hpr_desktop.views.dialogs.parts import Segments, push_button
from hpr_desktop.views.text import ElidedLabel, plain_label, plain_tooltip
from hpr_engine.errors import HprError
from hpr_engine.export import SOURCE, ExportOptions, Product, Recipe
from hpr_engine.io import DEPTHS, FORMATS, VIDEOS, format_for, format_of
from hpr_engine.remix import Remix
from hpr_engine.stems import STEM_NAMES
from hpr_engine.voice import VoiceStems

_PRODUCTS = {
    Product.REMIX.value: "Remix",
    Product.STEMS.value: "Stems",
    Product.VOICE.value: "Voice + accompaniment",
}
_LOUDNESS = {"kept": "As it comes", "original": "Same as the original", "target": "Aim at"}
_OVERS = {"down": "Turn it all down just enough", "limit": "Catch the peaks with the limiter"}
_FLOAT_OVERS = {"down": "Floating point keeps the peaks"}
_FORMATS = {name: entry.label for name, entry in FORMATS.items()} | {SOURCE: "Same format"}
_REMIX_TEMPLATES = (
    "{song}", "{song} remix", "{song} (remix)", "{song} ({preset})", "{song} {bpm}bpm {key}",
)  # fmt: skip
_PART_TEMPLATES = (
    "{song}/{stem}", "{song} ({stem})", "{song} - {stem}", "{stem}/{song}",
    "{song} {stem} {bpm}bpm {key}",
)  # fmt: skip


class OutputForm(QWidget):
    """What to make, its format and level, its name and the folder. `arrange` lays them out.

    The user's choices go into `remembered`. `remix` gives what is to be exported.
    """

    changed = Signal()

    def __init__(
        self, session: Session, remembered: dict[str, Any], remix: Callable[[], Remix]
    ) -> None:
        super().__init__()
        self._session, self._remembered, self._remix = session, remembered, remix
        self._takes_videos, self._usual_folder = True, ""
        self.whole = True  # whether all of the song is exported, without which it does not wrap
        self.products = Segments(_PRODUCTS)
        self.description, self.details = ElidedLabel(role="muted"), ElidedLabel(role="muted")
        self.parts = {
            name: tick_box(name.capitalize()) for name in (*STEM_NAMES, *VoiceStems._fields)
        }
        self.format = chooser("Format", _FORMATS)
        self.rate = chooser("Sample rate", {})
        self.quality = chooser("Depth or bit rate", {})
        self.rate.setMinimumContentsLength(7)
        self.video = tick_box("", "The picture is copied untouched, with the remix as its sound")
        self.loudness = chooser(
            "Loudness", _LOUDNESS, "Parts share one gain, so they stay balanced"
        )
        self.target = LoudnessField()
        self.overs = chooser("If it would clip", _OVERS)
        self.name, self.folder = NameField(), QLineEdit()
        self.folder.setAccessibleName("Folder")
        self.target.setFixedHeight(self.folder.sizeHint().height())
        self.browse_button = push_button("Choose…")
        self._cells: dict[str, tuple[QWidget, QWidget]] = {}
        self._fields: dict[str, QLayout] = {
            "Make": row(self.products),
            "": column(self.description, self.details, spacing=1),
            "Write": row(*self.parts.values(), None, spacing=16),
            "Format": _even(self.format, self.quality, self.rate),
            "Loudness": _even(self.loudness, self.target),
            "If it would clip": row(self.overs),
            "Folder": row(self.folder, self.browse_button),
        }

        if (product := remembered.get("make")) in tuple(_PRODUCTS):
            self.products.set_value(str(product))
        self.products.chosen.connect(self.choose_product)
        for name, box in (("format", self.format), ("quality", self.quality), ("rate", self.rate)):
            box.activated.connect(lambda _, n=name, b=box: self.choose(**{n: b.currentData()}))
        self.loudness.activated.connect(lambda: self.choose(loudness=self.loudness.currentData()))
        self.target.valueChanged.connect(lambda value: self.choose(target=value))
        self.overs.activated.connect(self._choose_overs)
        self.video.clicked.connect(lambda: self.choose(video=self.video.isChecked()))
        for name, tick in self.parts.items():
            tick.clicked.connect(partial(self._choose_part, name))
        self.name.textEdited.connect(self._follow_name)
        self.browse_button.clicked.connect(self._browse)
        self.folder.textChanged.connect(self.changed)
        session.document.setting_changed.connect(self._follow_setting)

    @property
    def product(self) -> Product:
        return Product(self.products.value)

    @property
    def choices(self) -> Choices:
        return Choices.from_json(self._remembered.get(self.product.value))

    @property
    def makes_video(self) -> bool:
        return self._takes_videos and self.product is Product.REMIX and self.choices.video

    @property
    def _offered(self) -> tuple[str, ...]:
        return Recipe(self.product, self._remix()).names

    def arrange(self, rows: Sequence[Sequence[str]], own: dict[str, QLayout]) -> None:
        """Put the fields in rows of one or two, by their headings. `own` are the dialog's."""
        grid, fields = QGridLayout(self), self._fields | own
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(8)
        for line, names in enumerate(rows):
            for place, name in enumerate(names):
                label, field = plain_label(name, "heading"), QWidget()
                label.setFixedHeight(self.folder.sizeHint().height())  # level with the first line
                label.setIndent(14 * place)
                field.setLayout(fields[name])
                grid.addWidget(label, line, 2 * place, Qt.AlignmentFlag.AlignTop)
                grid.addWidget(field, line, 2 * place + 1, 1, 1 if len(names) > 1 else -1)
                grid.setColumnStretch(2 * place + 1, 1)
                self._cells[name] = label, field
        self.refresh()

    def choose(self, **changes: Any) -> None:
        """Change the `Choices` for what is being made."""
        self._remembered[self.product.value] = asdict(replace(self.choices, **changes))
        self.refresh()

    def show_folder(self, usual: Path) -> None:
        """Fill in the folder that was last chosen, if it is still there, or else `usual`."""
        self._usual_folder, last = str(usual), self._remembered.get("folder")
        is_there = isinstance(last, str) and os.path.isdir(last)  # noqa: PTH112 (is_dir can raise)
        self.folder.setText(str(last) if is_there else self._usual_folder)

    def remember_folder(self) -> None:
        chosen = self.folder.text()
        self._remembered["folder"] = "" if chosen == self._usual_folder else chosen

    def allow_video(self, allowed: bool) -> None:
        self._takes_videos = allowed
        self.refresh()

    def order(self, *, skip_existing: bool = False) -> Order:
        """What is filled in, but for the name. What cannot be done raises `HprError`."""
        quality, entry = self.quality.currentData(), FORMATS.get(self.choices.format)
        is_bit_rate = bool(quality and entry and not entry.lossless)
        stems = tuple(name for name in self._offered if self.parts[name].isChecked())
        if self._offered and not stems:
            raise HprError("tick at least one file to write")
        targets = {"kept": None, "original": "original", "target": self.target.value()}
        options = ExportOptions(
            format=self.choices.format,
            rate=self.rate.currentData() or None,
            depth=None if is_bit_rate else quality or None,
            bit_rate=int(quality) if is_bit_rate else None,
            limit=bool(stems) and self.overs.currentData() == "limit",
            loudness=targets[self.loudness.currentData()],
            skip_existing=skip_existing,
            stems=stems,
            video=self.makes_video,
        )
        return Order(self.product, self._remix(), options, checked_folder(self.folder.text()))

    def lock(self, locked: bool) -> None:
        """While work runs, the form shows what it was started with and cannot be changed."""
        if locked == self.isEnabled():
            self.setEnabled(not locked)
            self.refresh()

    def refresh(self) -> None:
        if not self.isEnabled():
            return
        choices, parts = self.choices, self._offered
        remix = self._remix()
        words = describe(self.product, replace(remix, wrap=remix.wrap and self.whole))
        for label, text in zip((self.description, self.details), words, strict=True):
            label.setText(text)
            label.setToolTip(plain_tooltip(text))
        for widget in self._cells["Write"]:
            widget.setVisible(bool(parts))
        for name, tick in self.parts.items():
            tick.setVisible(name in parts)
            tick.setChecked(name not in choices.left_out)
        self.video.setVisible(self._takes_videos and not parts)
        self.video.setChecked(choices.video)
        self.name.templates = _PART_TEMPLATES if parts else _REMIX_TEMPLATES
        self._show_format(choices)
        self._show_level(choices)
        self.changed.emit()

    def _follow_setting(self) -> None:
        if self.isVisible():  # or each move of a fader would check the disk
            self.refresh()

    def _show_format(self, choices: Choices) -> None:
        entry = None if self.makes_video else FORMATS.get(choices.format)
        self.format.setCurrentIndex(self.format.findData(choices.format))
        held = (rate for rate in RATES[1:] if not entry or entry.rate_for(rate) == rate)
        offer(self.rate, {0: "Same rate"} | {r: f"{r / 1000:g} kHz" for r in held}, choices.rate)
        if entry is None:
            usual = "" if self.makes_video else "source"
            qualities = {usual: "Same depth" if usual else "Usual quality"}
        elif entry.lossless:
            qualities = {name: DEPTHS[name].label for name in entry.depths}
            qualities["source"] = "Same depth"
            usual = "float" if self._offered and "float" in qualities else "24"
        else:
            qualities = {str(rate): f"{rate} kbit/s" for rate in entry.bit_rates}
            usual = str(entry.default_bit_rate)
        offer(self.quality, qualities, choices.quality if choices.quality in qualities else usual)
        self.quality.setEnabled(not self.makes_video)

    def _show_level(self, choices: Choices) -> None:
        is_remix = self.product is Product.REMIX
        # Until the user picks a loudness, a remix gets the one that is heard.
        heard = "original" if is_remix and self._session.transport.match_loudness else "kept"
        offer(self.loudness, _LOUDNESS, choices.loudness or heard)
        with QSignalBlocker(self.target):
            self.target.setValue(choices.target)
        self.target.setEnabled(choices.loudness == "target")
        floating = not is_remix and self._is_floating()
        limit = self._remix().setting.limit if is_remix else choices.limit
        offer(self.overs, _FLOAT_OVERS if floating else _OVERS, "limit" if limit else "down")
        self.overs.setEnabled(not floating)
        self.overs.setToolTip(
            "This is the mixer’s own limiter, so you hear what you export"
            if is_remix
            else "The limiter keeps the level, but the parts no longer add up to the song"
        )

    def _is_floating(self) -> bool:
        quality, song = self.quality.currentData(), self._session.song
        if quality == "source" and song is not None:
            entry = FORMATS.get(self.choices.format) or format_of(song.path, song.depth)
            return song.depth.floating and "float" in entry.depths
        return quality in DEPTHS and DEPTHS[quality].floating

    def choose_product(self, product: str) -> None:
        self._remembered["make"] = str(product)
        self.products.set_value(product)
        self.refresh()

    def _choose_part(self, name: str, *_: object) -> None:
        others = [each for each in self.choices.left_out if each != name]
        self.choose(left_out=others if self.parts[name].isChecked() else [*others, name])

    def _choose_overs(self) -> None:
        limit = self.overs.currentData() == "limit"
        if self.product is Product.REMIX:
            self._session.document.change_setting(limit=limit)
        else:
            self.choose(limit=limit)

    def _follow_name(self, text: str) -> None:
        """Typing "mix.mp3" picks MP3, and "mix.mp4" the video. A template is remembered."""
        changes: dict[str, Any] = {"template": text if "{" in text else ""}
        if self._takes_videos and Path(text).suffix.lower() in VIDEOS:
            changes["video"] = True
        with suppress(HprError):
            implied = format_for(Path(text))
            changes["video"] = False
            if not (entry := FORMATS.get(self.choices.format)) or implied.suffix != entry.suffix:
                changes["format"] = implied.name
        self.choose(**changes)

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a Folder", self.folder.text()):
            self.folder.setText(str(Path(name)))
            self.folder.setModified(True)


def _even(*widgets: QWidget) -> QLayout:
    layout = row()
    for widget in widgets:
        layout.addWidget(widget, 1)
    return layout
