"""The top row: play, the clock, the ways to compare, tempo and pitch, and Export."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QToolButton, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.actions import key_text
from hpr_desktop.views.controls.parts import SIDE_MARGIN, row, switch, tool_button
from hpr_desktop.views.pace_bar import PaceBar
from hpr_desktop.views.text import format_length, format_time, length_decimals
from hpr_engine.saved import SLOT_NAMES

BUTTON_HEIGHT = 30


class Clock(QWidget):
    """Position, length and bar. Painted by hand, as a label would be laid out at every tick."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Position")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        font = theme.scaled_font(self, 1.45)
        font.setFeature(QFont.Tag("tnum"), 1)  # digits of one width, so that they stand still
        self.setFont(font)
        self._small = theme.scaled_font(self, 0.58)
        self.position_text = self.bar_text = ""
        self.set_length(60)

    def set_length(self, seconds: float) -> None:
        advance = self.fontMetrics().horizontalAdvance
        self._length_text = f" / {format_length(seconds)}"
        self._decimals = max(length_decimals(seconds), 1)
        self._split = advance(format_time(seconds, self._decimals)) + 2
        self._bar_left = self._split + advance(self._length_text) + 7
        bar_width = QFontMetrics(self._small).horizontalAdvance("000.0")
        self.setFixedSize(self._bar_left + bar_width, BUTTON_HEIGHT)
        self.update()

    def show_position(self, seconds: float, bar: str) -> None:
        texts = format_time(seconds, self._decimals), bar
        if texts != (self.position_text, self.bar_text):
            self.position_text, self.bar_text = texts
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.PANEL)
            painter.setPen(QColor(theme.TEXT))
            right = middle | Qt.AlignmentFlag.AlignRight
            painter.drawText(0, 0, self._split, self.height(), right, self.position_text)
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(self._split, 0, self.width(), self.height(), middle, self._length_text)
            painter.setFont(self._small)
            box = self.rect().adjusted(self._bar_left, 0, 0, 0)
            painter.drawText(box, middle, "Bar\n" * bool(self.bar_text))
            painter.setPen(QColor(theme.TEXT))
            painter.drawText(box, middle, f"\n{self.bar_text}")


def _button_for(action: QAction, name: str, *, role: str = "", width: int = 0) -> QToolButton:
    """A button that follows its command. One with only text is as wide as that needs."""
    button = tool_button(name, "", role=role)
    button.setDefaultAction(action)
    button.setIconSize(QSize(18, 18))
    padded = button.fontMetrics().horizontalAdvance(button.text()) + 30
    button.setFixedSize(width or padded, BUTTON_HEIGHT)
    return button


class TransportBar(QWidget):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session = session
        commands.export.setIconText("Export…")
        self.to_start = _button_for(commands.to_start, "Go to start", width=34)
        self.play = _button_for(commands.play, "Play or pause", role="primary", width=46)
        self.loop = _button_for(commands.loop, "Loop", width=34)
        self.clock = Clock()
        self.slots = [self._slot_button(index, commands) for index in range(len(SLOT_NAMES))]
        self.copy = _button_for(commands.copy, "Copy to the other slot", role="flat")
        self.original = _button_for(commands.original, "Hear the original", role="bypass")
        self.match = switch("Match loudness", commands.match.toolTip())
        self.match.setAccessibleName("Match loudness")
        self.pace = PaceBar(session.document, commands, BUTTON_HEIGHT + 12)  # of three lines
        self.export = _button_for(commands.export, "Export")
        playing = row(self.to_start, self.play, self.loop, spacing=4), 6, self.clock
        comparing = row(*self.slots, spacing=1), self.copy, 6, self.original, 6, self.match
        items = *playing, None, *comparing, None, self.pace, 4, self.export
        self.setLayout(row(*items, spacing=6, margins=(SIDE_MARGIN, 3, SIDE_MARGIN, 3)))

        self.match.clicked.connect(commands.match.trigger)
        commands.match.toggled.connect(self.match.setChecked)
        self.match.setChecked(commands.match.isChecked())
        session.song_changed.connect(self._show_song)
        session.document.setting_changed.connect(self._show_slot)
        self._show_song()
        self._show_slot()

    def show_position(self) -> None:
        if (song := self._session.song) is not None:
            here = self._session.transport.position
            self.clock.show_position(here / song.rate, self._session.bars.place_words(here))

    def minimumSizeHint(self) -> QSize:
        return super().minimumSizeHint() - QSize(0 if self.copy.isHidden() else self._spare(), 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _spare(self) -> int:
        """The width that a narrow window saves."""
        return self.copy.width() + self.fontMetrics().horizontalAdvance(" loudness")

    def _fit(self) -> None:
        """A narrow window does without Copy, which has a key and a menu entry."""
        roomy = self.width() >= self.minimumSizeHint().width() + self._spare() + 24
        self.copy.setVisible(roomy)
        self.match.setText("Match loudness" if roomy else "Match")

    def _slot_button(self, index: int, commands: Commands) -> QToolButton:
        name = SLOT_NAMES[index]
        tip = (
            "A and B each hold a whole remix. Set them differently, then swap "
            f"while listening ({key_text(commands.swap)})"
        )
        button = tool_button(f"Slot {name}", tip, text=name, role=("left", "right")[index])
        button.setCheckable(True)
        button.setFixedSize(38, BUTTON_HEIGHT)
        # Not a button group, which would keep Tab from reaching the other slot.
        button.clicked.connect(lambda: self._session.document.select_slot(index))
        button.clicked.connect(self._show_slot)
        return button

    def _show_song(self) -> None:
        song = self._session.song
        self.clock.set_length(song.frames / song.rate if song else 60)
        self.show_position()
        self._fit()

    def _show_slot(self) -> None:
        for index, button in enumerate(self.slots):
            button.setChecked(index == self._session.document.active_slot)
