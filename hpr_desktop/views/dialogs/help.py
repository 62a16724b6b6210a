"""The Help menu's two dialogs."""

from collections.abc import Iterator
from importlib import metadata

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QIcon
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QMenu,
    QWidget,
)

from hpr_desktop import resources
from hpr_desktop.views import theme
from hpr_desktop.views.commands import key_text
from hpr_desktop.views.controls.parts import Item, column, row
from hpr_desktop.views.text import plain_label

GESTURES = {
    "On the plots": [
        ("Click", "Go there"),
        ("Drag the waveform", "Set the loop"),
        ("Shift+drag", "Set the loop"),
        ("Drag", "Scroll"),
        ("Wheel", "Zoom"),
    ],
    "On a fader or slider": [
        ("Double-click", "Reset"),
        ("Shift+drag", "Move finely"),
        ("Click its number", "Type a value"),
    ],
    "Without a mouse": [
        ("Tab", "Next control"),
        ("Enter", "Press a button"),
        ("Arrows", "Move a slider"),
        ("Del", "Reset a slider"),
    ],
}
PAPERS = (
    ("Harmonic/Percussive Separation Using Median Filtering", "Fitzgerald, DAFx 2010"),
    (
        "Extending Harmonic-Percussive Separation of Audio Signals",
        "Driedger, Müller and Disch, ISMIR 2014",
    ),
    (
        "Harmonic-Percussive-Residual Sound Separation Using the Structure Tensor on Spectrograms",
        "Füg, Niedermeier, Driedger, Disch and Müller, ICASSP 2016",
    ),
    (
        "Enhanced Fuzzy Decomposition of Sound Into Sines, Transients, and Noise",
        "Fierro and Välimäki, arXiv 2210.14041",
    ),
)


class _Notice(QDialog):
    """Something to read, with a Close button."""

    def lay_out(self, title: str, *items: Item) -> None:
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = column(*items, 6, buttons, spacing=10, margins=(20, 20, 20, 20))
        layout.setSizeConstraint(layout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)


class ShortcutsDialog(_Notice):
    """Read from the menus themselves, so that it cannot fall out of step with them."""

    def __init__(self, menus: list[QMenu], parent: QWidget) -> None:
        super().__init__(parent)
        keys = {
            menu.menuAction().iconText(): [
                (key_text(action), action.whatsThis() or action.iconText())
                for action in _with_keys(menu)
            ]
            for menu in menus
        }
        columns = [
            _table({title: keys[title] for title in titles})
            for titles in (("Playback", "File"), ("Edit", "Help"), ("View",))
        ]
        self.lay_out("Keyboard and Mouse", row(*columns, _table(GESTURES), spacing=28))


def _table(sections: dict[str, list[tuple[str, str]]]) -> QGridLayout:
    """Headings, each over its keys and what they do."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(12)
    grid.setVerticalSpacing(5)
    line = 0
    for title, entries in sections.items():
        grid.addWidget(plain_label(title, "heading"), line, 0, 1, 2)
        for offset, (keys, meaning) in enumerate(entries, line + 1):
            grid.addWidget(plain_label(keys, "key"), offset, 0)
            grid.addWidget(plain_label(meaning), offset, 1)
        line += len(entries) + 2
        grid.setRowMinimumHeight(line - 1, 12)
    grid.setRowStretch(line, 1)
    return grid


def _with_keys(menu: QMenu) -> Iterator[QAction]:
    for action in menu.actions():
        if isinstance(submenu := QMenu.menuInAction(action), QMenu):
            yield from _with_keys(submenu)
        elif not action.shortcut().isEmpty():
            yield action


class AboutDialog(_Notice):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        logo = QLabel()
        logo.setPixmap(QIcon(str(resources.ICON)).pixmap(QSize(56, 56), self.devicePixelRatioF()))
        name = plain_label("HPR Desktop")
        name.setFont(theme.scaled_font(name, 1.6, bold=True))
        version = plain_label(f"Version {metadata.version('hpr-desktop')}", "muted")
        summary = plain_label(
            "Splits a song into harmonic, percussive and residual stems. These are kinds of sound, "
            "not instruments: the attack of a plucked string is percussive too.",
            wrap=True,
        )
        summary.setFixedWidth(500)
        papers = (
            column(plain_label(title, wrap=True), plain_label(source, "muted"), spacing=1)
            for title, source in PAPERS
        )
        self.lay_out(
            "About HPR Desktop",
            row(logo, column(None, name, version, None, spacing=2), None, spacing=14),
            summary,
            6,
            plain_label("The methods come from these papers", "heading"),
            *papers,
        )
