"""The Help menu's dialogs."""

import re
from collections.abc import Iterator
from functools import partial
from importlib import metadata

from PySide6.QtCore import QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QIcon, QTextCursor
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QMenu,
    QScrollArea,
    QStackedWidget,
    QTextBrowser,
    QWidget,
)

from hpr_desktop import resources
from hpr_desktop.views import theme
from hpr_desktop.views.controls.actions import key_text
from hpr_desktop.views.controls.parts import Item, column, row
from hpr_desktop.views.dialogs.parts import MARGINS, Segments, resize_to_fit
from hpr_desktop.views.text import plain_label

Groups = dict[str, list[tuple[str, str]]]  # by heading: keys, and what they do

GESTURES: Groups = {
    "On the plots": [
        ("Click", "Go there"),
        ("Drag the waveform", "Set the loop"),
        ("Shift+drag", "Set the loop"),
        ("Drag", "Scroll"),
        ("Wheel", "Zoom"),
    ],
    "On the sections’ lane": [
        ("Drag", "Make, move or resize"),
        ("Drag a dot", "Fade"),
        ("Alt+drag", "Copy"),
        ("Shift+drag", "Do not snap"),
        ("Double-click", "Loop it"),
    ],
    "On Tempo and Pitch": [
        ("Drag or wheel", "Whole steps"),
        ("With Shift", "Tenths, or cents"),
        ("Click the number", "Type a value"),
        ("Double-click the name", "Reset"),
    ],
    "Into a DAW": [("Drag a stem’s name", "That stem"), ("Drag an exported name", "That file")],
    "On a stem’s tone": [
        ("Click, or Enter", "Open it"),
        ("Drag a band, or Up, Down", "Set it"),
        ("Drag a line, or Left, Right", "Move a crossover"),
        ("Esc", "Close it"),
    ],
    "On a fader or slider": [
        ("Double-click", "Reset"),
        ("The same in a section", "Follow the song"),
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
COLUMNS = 3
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
        self.setLayout(column(*items, 2, buttons, spacing=10, margins=MARGINS))


class ManualDialog(_Notice):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.pages = Segments({"jobs": "Jobs", "window": "The window", "command-line": "Commands"})
        self.text = QTextBrowser(openExternalLinks=True)
        self.text.setAccessibleName("Manual")
        self.text.sourceChanged.connect(self._dress_headings)
        self.pages.chosen.connect(self._show_page)
        self.lay_out("Manual", self.pages, self.text)
        resize_to_fit(self, QSize(900, 700))
        self._show_page(self.pages.value)

    def _show_page(self, name: str) -> None:
        self.text.setSource(QUrl.fromLocalFile(resources.MANUAL / f"{name}.md"))

    def _dress_headings(self, page: QUrl) -> None:
        """Give each heading room above it, and scroll to the linked one. Qt does neither."""
        block = self.text.document().begin()
        while (block := block.next()).isValid():
            if (look := block.blockFormat()).headingLevel():
                look.setTopMargin(1.5 * self.fontMetrics().height())
                (cursor := QTextCursor(block)).setBlockFormat(look)
                anchor = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
                if anchor == page.fragment():
                    QTimer.singleShot(0, self, partial(self._scroll_to, cursor))

    def _scroll_to(self, cursor: QTextCursor) -> None:
        bar = self.text.verticalScrollBar()
        bar.setValue(bar.value() + self.text.cursorRect(cursor).top())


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
        pages = {"Keys": keys, "Mouse and controls": GESTURES}
        self.choice = Segments({title: title for title in pages})
        self.pages, sizes = QStackedWidget(), []
        for groups in pages.values():
            content, area = QWidget(), QScrollArea()
            content.setLayout(row(*map(_table, _in_columns(groups)), 12, spacing=24))
            area.setWidget(content)
            area.setWidgetResizable(True)
            self.pages.addWidget(area)
            sizes.append(content.sizeHint())
        self.choice.chosen.connect(lambda key: self.pages.setCurrentIndex(list(pages).index(key)))
        self.lay_out("Keyboard and Mouse", self.choice, self.pages)
        around = self.sizeHint() - self.pages.sizeHint()
        resize_to_fit(self, sizes[0].expandedTo(sizes[1]) + QSize(60, around.height()))


def _in_columns(groups: Groups) -> list[Groups]:
    """Each group goes, longest first, where there is the most room."""
    columns: list[list[str]] = [[] for _ in range(COLUMNS)]
    for title in sorted(filter(groups.get, groups), key=lambda each: -len(groups[each])):
        min(columns, key=lambda titles: sum(len(groups[t]) + 2 for t in titles)).append(title)
    return [{title: groups[title] for title in titles} for titles in columns]


def _table(groups: Groups) -> QGridLayout:
    """Headings, each over its keys and what they do."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(12)
    grid.setVerticalSpacing(5)
    line = 0
    for title, entries in groups.items():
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
        self.setFixedSize(self.sizeHint())
