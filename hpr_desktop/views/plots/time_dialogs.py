"""Small forms in which the times of the loop, or of a section, are typed."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from hpr_desktop.model.dragging.section_room import Gap
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.playback.route import MIN_LOOP_SECONDS
from hpr_desktop.views.controls.parts import column
from hpr_desktop.views.plots.section_words import format_fade, name_of, times_of
from hpr_desktop.views.text import format_time, plain_label, sentence
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile
from hpr_engine.music import Music
from hpr_engine.remix import MAX_SECTION_NAME, MIN_FADE_SECONDS, MIN_SECTION_SECONDS

_SHOWN_SECONDS = 0.001  # fields round to this, so a time this near to a limit means the limit


class TimeField(QLineEdit):
    """While its text is as it was, it stands for the exact time that it was given."""

    def __init__(self, music: Music, seconds: float, text: str = "") -> None:
        super().__init__(text or format_time(seconds, 3))
        self._music, self._exact = music, {self.text(): seconds}
        self.setToolTip("Such as 1:02.5, 300 ms or 4 bars. Bar 9 means the start of that bar")

    @property
    def untouched(self) -> bool:
        return self.text() in self._exact

    def seconds(
        self, limits: Gap, too_low: str, too_high: str, after: float | None = None
    ) -> float:
        """The time, or an `HprError`. Either way the field takes the focus, to be corrected.

        A length in bars counts from the time `after`.
        """
        self.setFocus()
        self.selectAll()
        time = self._exact[self.text()] if self.untouched else self._read(after)
        low, high = limits
        if not low - _SHOWN_SECONDS < time < high + _SHOWN_SECONDS:
            raise HprError(too_low if time < low else too_high)
        if not self.untouched and abs(time - high) < _SHOWN_SECONDS:
            return high
        return min(max(time, low), high)

    def _read(self, after: float | None) -> float:
        return self._music.seconds(self.text(), after)


class FadeField(TimeField):
    """A length. In bars, it is that of the bars from `after` on."""

    def _read(self, after: float | None) -> float:
        in_bars = self.text().strip().lower().rstrip("s").endswith(("bar", "beat"))
        return super()._read(after) - (after or 0) * in_bars


class _TimesDialog(QDialog):
    """It stays open, and says why, until `apply` goes through."""

    def lay_out(self, title: str, fields: dict[str, QLineEdit]) -> None:
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setHorizontalSpacing(14)
        for label, field in fields.items():
            field.setMinimumWidth(30 * self.fontMetrics().averageCharWidth())
            form.addRow(label, field)
        self.error = plain_label("", "error", wrap=True)
        self.error.hide()
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = column(form, self.error, buttons, spacing=12, margins=(20, 18, 20, 16))
        layout.setSizeConstraint(layout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        first = next(iter(fields.values()))
        first.setFocus()
        first.selectAll()

    def apply(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.apply()
        except HprError as error:
            self.error.setText(sentence(str(error)))
            self.error.show()
        else:
            super().accept()


def _edges(start: TimeField, stop: TimeField, song: AudioFile, end: float, least: float) -> Gap:
    """Two times up to `end`, at least `least` apart."""
    short = f"the end must come at least {format_fade(least)} after the start"
    late = f"the song ends at {format_time(song.frames / song.rate, 3)}"
    first = start.seconds((0, end), "that is before the song begins", late)
    too_high = late if first + least < end else short
    return first, stop.seconds((first + least, end), short, too_high, first)


class LoopDialog(_TimesDialog):
    def __init__(self, document: Document, song: AudioFile, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._song = document, song
        edges = document.loop or (0, song.frames)
        self.start, self.stop = (TimeField(document.music, edge / song.rate) for edge in edges)
        self.lay_out("Loop", {"&Start": self.start, "&End": self.stop})

    def apply(self) -> None:
        song, document = self._song, self._document
        start, stop = _edges(self.start, self.stop, song, song.frames / song.rate, MIN_LOOP_SECONDS)
        with document.own_step():
            document.set_loop((round(start * song.rate), round(stop * song.rate)))


class SectionDialog(_TimesDialog):
    def __init__(
        self, sections: Sections, index: int, song: AudioFile, music: Music, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._music = music
        self._sections, self._index, self._song = sections, index, song
        self._section = section = sections.all[index]
        self.name = QLineEdit(section.name, maxLength=MAX_SECTION_NAME)
        self.start, self.stop = TimeField(music, section.start), TimeField(music, section.stop)
        self.fade_in, self.fade_out = (FadeField(music, n, format_fade(n)) for n in section.fades())
        times = {"&Start": self.start, "&End": self.stop}
        fades = {"Fade &in": self.fade_in, "Fade &out": self.fade_out}
        self.lay_out("Section", {"&Name": self.name, **times, **fades})

    def apply(self) -> None:
        song, section = self._song, self._section
        end = max(song.frames / song.rate, section.stop)
        edges = _edges(self.start, self.stop, song, end, MIN_SECTION_SECONDS)
        start, stop = self._clear_of_others(*edges)
        name = self.name.text().strip() or section.name
        section = replace(section, name=name, start=start, stop=stop)
        if not (self.fade_in.untouched and self.fade_out.untouched):
            fade_in, fade_out = self._fades(stop - start)
            section = replace(section, fade_in=fade_in, fade_out=fade_out)
        renamed = replace(section, name=self._section.name) == self._section
        self._sections.change(self._index, section, "Rename Section" if renamed else "Edit Section")

    def _clear_of_others(self, start: float, stop: float) -> Gap:
        """A time that reads the same as a neighbour's edge becomes exactly that edge."""
        for index, other in enumerate(self._sections.all):
            if index == self._index:
                continue
            if abs(start - other.stop) < _SHOWN_SECONDS and not self.start.untouched:
                start = other.stop
            if abs(stop - other.start) < _SHOWN_SECONDS and not self.stop.untouched:
                stop = other.start
            if start < other.stop and other.start < stop:
                (self.start if start >= other.start else self.stop).setFocus()
                times = times_of(other, self._music)
                raise HprError(f"that would overlap “{name_of(other)}”, from {times}")
        return start, stop

    def _fades(self, length: float) -> tuple[float, float]:
        """No fade is shorter than 5 ms, and one that was not typed gives way."""
        too_long = f"the fades must fit in the section, which lasts {format_fade(length)}"
        lengths, left = {}, length
        for field in sorted((self.fade_in, self.fade_out), key=lambda field: field.untouched):
            most = float("inf") if field.untouched else left + MIN_FADE_SECONDS
            typed = field.seconds((0, most), "", too_long, self._section.start)
            lengths[field] = max(min(typed, left), MIN_FADE_SECONDS)
            left -= lengths[field]
        return lengths[self.fade_in], lengths[self.fade_out]
