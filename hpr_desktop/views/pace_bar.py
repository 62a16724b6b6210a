"""Tempo and pitch in the transport: two figures to drag, scroll or type over."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QMenu, QToolButton, QWidget

from hpr_desktop.model.song.document import Document
from hpr_desktop.views import theme
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.actions import key_text
from hpr_desktop.views.controls.parts import row, tool_button
from hpr_desktop.views.controls.slider import DragSlider
from hpr_desktop.views.controls.value_field import ValueField, parse_number
from hpr_desktop.views.text import (
    format_bpm,
    format_pitch,
    format_source,
    format_tempo,
    plain_tooltip,
    with_minus,
)
from hpr_engine.errors import HprError
from hpr_engine.music import Key, parse_bpm, tempo_for
from hpr_engine.remix import Target
from hpr_engine.stretch import Pace

_STEP = 100  # the slider counts hundredths of a per cent, or cents
_PADDING = 8
_IN_TUNE = 0.25  # semitones
_CORRECTION = "Bars › Correct Bars and Key can set it"
_NOTCH = 120  # of a wheel, in Qt's units
# For each: its text, the widest text, a fine step in hundredths, and pixels of drag to a step.
_KINDS = {
    "tempo": (format_tempo, "188.8 %", 10, 4),
    "pitch": (format_pitch, "+10.88", 1, 14),
}
_DIRECTIONS = {Qt.Key.Key_Up: 1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: -1, Qt.Key.Key_Left: -1}


class PaceDial(DragSlider):
    """A name and a figure, over the song's BPM or key and its source."""

    own_keys = tuple(_DIRECTIONS)

    def __init__(self, document: Document, name: str, height: int, tip: str) -> None:
        parameter = next(each for each in Pace.parameters() if each.name == name)
        super().__init__(
            parameter.label, round(_STEP * parameter.low), round(_STEP * parameter.high)
        )
        self._document, self._parameter = document, parameter
        self._format, widest, self._fine_step, self._pixels = _KINDS[name]
        self._drag_step, self._turned = _STEP, 0
        self._pressed: QPointF | None = None  # until the pointer has moved enough to be a drag
        advance = self.fontMetrics().horizontalAdvance
        self._split = _PADDING + advance(parameter.label) + 3
        self.setFixedSize(self._split + advance(widest) + _PADDING + 3, height)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or a drag would take Left and Right away
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        how = "Drag or scroll, with Shift for fine steps. Click the number to type it."
        self.setToolTip(plain_tooltip(f"{tip}\n{how} Double-click the name to reset."))

        self.field = ValueField(f"{parameter.label}, as a number", self, parameter.unit)
        self.field.read = self._read
        self.field.setParent(self)
        self.field.setGeometry(self._split - 1, 3, self.width() - self._split, height - 6)
        self.field.setToolTip("")
        self.field.hide()
        self.field.installEventFilter(self)
        self._borrowed_focus = False

        self.valueChanged.connect(lambda value: document.change_pace(**{name: value / _STEP}))
        self.gesture_ended.connect(document.end_gesture)
        self.reset_requested.connect(lambda: self._jump_to(float(parameter.default)))
        self.field.submitted.connect(self._jump_to)
        document.setting_changed.connect(self._refresh)
        document.music_changed.connect(self._refresh)
        self._refresh()

    @property
    def text(self) -> str:
        return self._format(self._amount)

    @property
    def music_text(self) -> str:
        """Such as "93.7 → 124 BPM" or "Gm → Am"; empty while that is being found."""
        (grid, key), pace = self._document.music, self._document.pace
        if not self._document.knows_music:
            return ""
        if self._parameter.name == "tempo":
            tempos = (grid.bpm, grid.bpm * pace.tempo / 100) if grid else ()
            return (
                " → ".join(dict.fromkeys(map(format_bpm, tempos))) + " BPM" if grid else "No pulse"
            )
        if key is None:
            return "No key"
        goal = self._document.target.key  # which is reached in tune
        steps = key.semitones_to(goal) if goal else pace.semitones
        between, moved = "≈ " * (abs(steps - round(steps)) > _IN_TUNE), key.transposed(steps).short
        return (
            f"{key.short} → {between}{moved}" if pace.semitones else f"{key.short} · {key.camelot}"
        )

    @property
    def source_text(self) -> str:
        """Such as "from tag", or "guessed?" if that is doubtful."""
        belief = self._document.belief
        words = belief.bpm_words if self._parameter.name == "tempo" else belief.key_words
        return format_source(words)

    def start_typing(self) -> None:
        self._borrowed_focus = not self.hasFocus()
        self.field.show()
        self.field.setFocus()
        self.field.selectAll()

    def fraction_at(self, point: QPointF) -> float:
        steps = (point.x() - point.y()) / self._pixels  # up and right are both more
        return steps * _STEP / (self.maximum() - self.minimum())

    def value_at(self, fraction: float) -> int:
        return self._drag_step * round(super().value_at(fraction) / self._drag_step)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position() if event.button() == Qt.MouseButton.LeftButton else None
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None:
            if (event.position() - self._pressed).manhattanLength() < 3:
                return
            self._pressed = None
        self._drag_step = self._step(event.modifiers())
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        clicked, self._pressed = self._pressed, None
        if clicked is not None and clicked.x() >= self._split:
            self.start_typing()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Some systems turn a wheel sideways while Shift is held. A touchpad sends parts of a notch.
        self._turned += event.angleDelta().y() or event.angleDelta().x()
        notches = int(self._turned / _NOTCH)
        self._turned -= notches * _NOTCH
        self.setValue(self.value() + notches * self._step(event.modifiers()))
        self._wheel_rest.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if direction := _DIRECTIONS.get(Qt.Key(event.key())):
            self.setValue(self.value() + direction * self._step(event.modifiers()))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.start_typing()
        else:
            super().keyPressEvent(event)

    def eventFilter(self, watched: object, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and not QApplication.activePopupWidget():
            QTimer.singleShot(0, self, self._stop_typing)  # once the field has submitted
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        changed = self._amount != self._parameter.default and not self._follows_tempo
        fill = theme.HOVER if self.underMouse() or self.isSliderDown() else theme.PANEL
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(QColor(theme.ACCENT_DIM if changed else fill))
            painter.setPen(QColor(theme.TEXT) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            painter.setPen(QColor(theme.MUTED))
            music, source, small = self.music_text, self.source_text, 2 * self.height() // 7
            lower = 2 * small if music else 0
            line = self.rect().adjusted(_PADDING, 0, 0, -lower)
            painter.drawText(line, middle, self._parameter.label)
            painter.setPen(QColor(theme.MUTED if self._follows_tempo else theme.TEXT))
            painter.drawText(line.adjusted(self._split + 4 - _PADDING, 0, 0, 0), middle, self.text)
            painter.setFont(theme.scaled_font(self, 0.8))
            painter.setPen(QColor(theme.TEXT if changed else theme.MUTED))
            line = QRect(_PADDING, line.height() - 2, self.width(), small)
            painter.drawText(line, middle | Qt.TextFlag.TextDontClip, music)
            painter.setPen(QColor(theme.WARNING if "?" in source else theme.MUTED))
            painter.drawText(
                line.translated(0, small - 1), middle | Qt.TextFlag.TextDontClip, source
            )

    @property
    def _amount(self) -> float:
        pace = self._document.pace
        return (
            round(pace.semitones, 2) if self._follows_tempo else getattr(pace, self._parameter.name)
        )

    @property
    def _follows_tempo(self) -> bool:
        return self._parameter.name == "pitch" and self._document.pace.tape

    def _read(self, text: str) -> float | Target:
        """A number in the dial's own unit, or a BPM or key to go to."""
        parameter, (grid, key) = self._parameter, self._document.music
        target = self._document.state.target
        if parameter.name == "tempo" and text.strip().lower().endswith("bpm"):
            if grid is None:
                raise HprError(f"the song’s own tempo is not known; {_CORRECTION}")
            tempo_for(bpm := parse_bpm(text), grid.bpm)  # which refuses one that is out of reach
            return target._replace(bpm=bpm)
        try:
            amount = parse_number(text, parameter.unit)
        except HprError:
            if parameter.name == "tempo":
                raise HprError("type per cent, such as 80, or a tempo such as 124 bpm") from None
            wanted = Key.parse(text)
            if key is None:
                raise HprError(f"the song’s own key is not known; {_CORRECTION}") from None
            return target._replace(key=wanted)
        if not parameter.low <= amount <= parameter.high:
            limits = f"{parameter.low:g} to {parameter.high:g} {parameter.unit}"
            raise HprError(with_minus(f"{parameter.label} goes from {limits}"))
        return amount

    def _step(self, modifiers: Qt.KeyboardModifier) -> int:
        return self._fine_step if modifiers & Qt.KeyboardModifier.ShiftModifier else _STEP

    def _jump_to(self, value: float | Target) -> None:
        name, label = self._parameter.name, f"Change {self._parameter.label}"
        if isinstance(value, Target):
            self._document.set_target(value, label)
        else:
            bpm, key = self._document.state.target
            kept = Target(key=key) if name == "tempo" else Target(bpm=bpm)
            self._document.set_target(kept, label, **{name: value + 0.0})

    def _stop_typing(self) -> None:
        if not self.field.hasFocus():
            self.field.hide()
            if self._borrowed_focus and self.hasFocus():
                self.window().setFocus()

    def _refresh(self) -> None:
        self.setEnabled(not self._follows_tempo)
        self.show_value(round(_STEP * self._amount))
        self.field.show_text(self.text)
        self.setAccessibleDescription(
            f"{self._amount:g} {self._parameter.unit} {self.music_text} {self.source_text}".strip()
        )
        self.update()


class PaceBar(QWidget):
    def __init__(self, document: Document, commands: Commands, height: int) -> None:
        super().__init__()
        slower, faster, lower, higher = map(
            key_text, (commands.slower, commands.faster, commands.lower, commands.higher)
        )
        tips = {
            "tempo": f"The speed, at the same pitch ({slower}, {faster}). Also takes 124 bpm.",
            "pitch": f"Semitones; 0.01 is a cent ({lower}, {higher}). Also takes Am or 8A.",
        }
        self.tempo, self.pitch = (PaceDial(document, name, height, tips[name]) for name in _KINDS)
        self.more = tool_button(
            "Tempo and pitch options", "Reset, drums, formants and tape", icon="down", role="flat"
        )
        self.more.setStyleSheet("QToolButton { padding: 0 }")
        self.more.setFixedSize(22, height)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(menu := QMenu(self))
        menu.setToolTipsVisible(True)
        menu.addActions([commands.reset_pace, commands.keep_drums])
        menu.addActions([commands.keep_formants, commands.tape])
        menu.addSeparator()
        menu.addAction(commands.bars.correction)
        self.setLayout(row(self.tempo, self.pitch, self.more, spacing=2))
        commands.type_tempo.triggered.connect(self.tempo.start_typing)
