"""The look of the app: its colours, icons and fonts. The rules for widgets are in theme.qss."""

from pathlib import Path
from string import Template

from PySide6.QtCore import QDir, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from hpr_engine.stems import STEMS

STEM_COLOURS = tuple(stem.colour for stem in STEMS)

BACKGROUND = "#0F1114"  # behind plots, and in wells such as text fields
PANEL = "#1A1D22"
CONTROL = "#292D35"
HOVER = "#353A44"
GRID = "#2C3038"
TEXT = "#E3E6EB"
MUTED = "#9AA1AE"
DISABLED = "#5C626E"
ACCENT = "#A99BFF"  # no stem's hue, so that it never reads as one
ACCENT_DIM = "#3B3760"
WARNING = "#F2C94C"
DANGER = "#FF6B62"

_HERE = Path(__file__).parent


def icon(name: str) -> QIcon:
    """A drawing from the icons folder, sharp at any scale."""
    return QIcon(str(_HERE / "icons" / f"{name}.svg"))


def scaled_font(widget: QWidget, scale: float, *, bold: bool = False) -> QFont:
    """The widget's font at a multiple of its size, so that the user's text size is respected."""
    font = widget.font()
    font.setPointSizeF(widget.fontInfo().pointSizeF() * scale)
    font.setBold(bold)
    return font


def faded(colour: str | QColor, opacity: float) -> QColor:
    see_through = QColor(colour)
    see_through.setAlphaF(opacity)
    return see_through


def set_role(widget: QWidget, role: str) -> None:
    """Pick one of the style sheet's variants, such as "primary", "flat", "muted" or "heading"."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def apply_theme(app: QApplication) -> None:
    """Style every standard widget, the same on every system."""
    app.setStyle("Fusion")
    if hasattr(hints := app.styleHints(), "setColorScheme"):  # Qt 6.8: a dark title bar too
        hints.setColorScheme(Qt.ColorScheme.Dark)
    app.setPalette(_palette())
    QDir.setSearchPaths("icons", [str(_HERE / "icons")])
    colours = {name: value for name, value in globals().items() if name.isupper()}
    names = (f'QLabel[role="{s.name}"] {{ color: {s.colour}; font-weight: 600; }}' for s in STEMS)
    sheet = Template((_HERE / "theme.qss").read_text("utf-8"))
    app.setStyleSheet(sheet.substitute(colours, STEM_LABELS="\n".join(names)))


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(CONTROL), QColor(PANEL))
    for colour, roles in (
        (BACKGROUND, (role.Base,)),
        (PANEL, (role.AlternateBase,)),
        (CONTROL, (role.ToolTipBase,)),
        (MUTED, (role.PlaceholderText,)),
        (ACCENT, (role.Link, role.LinkVisited, role.Accent)),
        (ACCENT_DIM, (role.Highlight,)),
        (TEXT, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (TEXT, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(DISABLED))
    return palette
