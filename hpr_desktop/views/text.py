"""How numbers read in the window, and ways to show names and tags that never act as markup."""

import html
import math
import re

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

from hpr_desktop.views import theme
from hpr_engine.parameters import Parameter
from hpr_engine.stems import Stem

MINUS = "−"


def format_time(seconds: float, decimals: int = 0) -> str:
    """m:ss, or h:mm:ss from an hour on. Rounds down, as a clock does."""
    scale = 10**decimals
    whole, fraction = divmod(int(max(seconds, 0) * scale + 1e-6), scale)
    minutes, second = divmod(whole, 60)
    hours, minute = divmod(minutes, 60)
    text = f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
    return f"{text}.{fraction:0{decimals}}" if decimals else text


def format_length(seconds: float) -> str:
    """Like `format_time`, with the decimals that a short sound needs not to read as nothing."""
    return format_time(seconds, length_decimals(seconds))


def length_decimals(seconds: float) -> int:
    """How finely to show times within something so long."""
    return 0 if seconds >= 10 else 1 if seconds >= 1 else 3 if seconds >= 0.001 else 6


def format_span(start: float, stop: float) -> str:
    """Such as "0:09.2 to 0:13.8", finely enough to tell the two apart."""
    decimals = 1 if stop - start >= 0.2 else length_decimals(stop - start)
    return f"{format_time(start, decimals)} to {format_time(stop, decimals)}"


def format_tempo(percent: float) -> str:
    return f"{percent:.4g} %"


def format_bpm(bpm: float) -> str:
    return f"{round(bpm, 1):g}"


def format_source(words: str) -> str:
    """Where a tempo or a key comes from, with a question mark if it is doubtful."""
    return words.replace(", doubtful", "?")


def format_pitch(semitones: float) -> str:
    """0, +2, or with cents −1.25."""
    text = f"{semitones:+.0f}" if semitones % 1 == 0 else f"{semitones:+.2f}"
    return text.replace("-", MINUS) if semitones else "0"


def format_tracks(numbers: tuple[int, ...]) -> str:
    return f"Track{'s' if len(numbers) > 1 else ''} {' + '.join(map(str, numbers))}"


def format_frequency(hz: float) -> str:
    """Three significant digits: 440 Hz, 1.25 kHz, 44.1 kHz."""
    return f"{hz:.3g} Hz" if hz < 999.5 else f"{hz / 1000:.3g} kHz"


def format_db(level: float, decimals: int = 1) -> str:
    """A signed gain or level: +5.0 dB, 0.0 dB, −2.0 dB, or Off for −inf."""
    if level == -math.inf:
        return "Off"
    rounded = round(level, decimals)
    sign = "+" if rounded > 0 else MINUS if rounded < 0 else ""
    return f"{sign}{abs(rounded):.{decimals}f} dB"


def format_control(parameter: Parameter, value: float) -> str:
    """A value of one of a stem's controls, with its unit."""
    if parameter.unit == "dB":
        return format_db(value)
    return with_minus(f"{value:zg} {parameter.unit}".rstrip())


def with_minus(text: str) -> str:
    """The engine's figures, with a true minus sign."""
    return re.sub(r"(?<![\w.])-(?=\d)", MINUS, text)


def sentence(message: str) -> str:
    """An engine message with a full stop, and a capital unless it starts with a file's name."""
    first = message.partition(" ")[0]
    if first.isalpha() and ": " not in re.sub(r"\(.*?\)", "", message):
        message = message[0].upper() + message[1:]
    return message if message.endswith((".", "?", "!", "…")) else f"{message}."


def plain_tooltip(text: str) -> str:
    """`text` as a tooltip that shows it literally and wraps long lines."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def plain_menu_text(text: str) -> str:
    """`text` for a menu item or button, where & marks a key and a tab starts the shortcut."""
    return " ".join(text.replace("&", "&&").split())


def plain_label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup. `role` is as in `theme.set_role`."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def stem_heading(stem: Stem) -> QLabel:
    """A stem's name in its colour."""
    heading = plain_label(stem.name.capitalize(), stem.name)
    heading.setAlignment(Qt.AlignmentFlag.AlignCenter)
    heading.setToolTip(stem.description)
    return heading


class ElidedLabel(QLabel):
    """One plain line that shortens itself in the middle instead of widening its window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.fontMetrics().size(Qt.TextFlag.TextSingleLine, self.text()) + QSize(2, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        line = " ".join(self.text().splitlines())
        line = self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideMiddle, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), line)


def message_box(
    parent: QWidget | None,
    heading: str,
    text: str,
    buttons: QMessageBox.StandardButton = QMessageBox.StandardButton.Ok,
    *,
    icon: str = "warning",
) -> QMessageBox:
    """A plain-text message box, not yet shown."""
    box = QMessageBox(parent)
    box.setWindowTitle("HPR Desktop")
    box.setContentsMargins(8, 10, 10, 8)
    box.setIconPixmap(theme.icon(icon).pixmap(QSize(36, 36), box.devicePixelRatioF()))
    box.setTextFormat(Qt.TextFormat.PlainText)
    # Not the informative text, which older Qt reads as markup whatever the format.
    box.setText(f"{heading}\n\n{text}" if text else heading)
    box.setStandardButtons(buttons)
    return box


def show_error(parent: QWidget | None, heading: str, text: str = "") -> QMessageBox:
    """Show what went wrong, and return at once."""
    box = message_box(parent, heading, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def confirm(
    parent: QWidget | None, heading: str, text: str, action: str, *, safe: bool = False
) -> bool:
    """Ask whether to go on. `action` names the button, which Enter presses only if it is `safe`."""
    box = message_box(parent, heading, text, QMessageBox.StandardButton.Cancel)
    go_on = box.addButton(action, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(go_on if safe else QMessageBox.StandardButton.Cancel)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is go_on
