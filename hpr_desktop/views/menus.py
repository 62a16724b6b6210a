"""The menu bar, and the menu of recent files."""

from collections import Counter
from collections.abc import Iterable

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from hpr_desktop.views.commands import Commands
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_desktop.views.text import plain_menu_text, plain_tooltip

Entry = QAction | QMenu | None  # None is a separator


class RecentMenu(QMenu):
    def __init__(self, files: FilePrompts, parent: QWidget) -> None:
        super().__init__("Open &Recent", parent)
        self._files = files
        self.setToolTipsVisible(True)
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        self.clear()
        uses = Counter(path.name for path in self._files.recent)
        for path in self._files.recent:
            name = f"{path.name} — {path.parent.name}" if uses[path.name] > 1 else path.name
            action = self.addAction(plain_menu_text(name))
            action.setToolTip(plain_tooltip(str(path)))
            action.triggered.connect(lambda _=False, path=path: self._files.open(path))
        self.addSeparator()
        clear = self.addAction("Clear List" if uses else "No recent files")
        clear.setEnabled(bool(uses))
        clear.triggered.connect(self._files.clear_recent)


class Menus:
    def __init__(self, bar: QMenuBar, commands: Commands, recent: QMenu, devices: QMenu) -> None:
        c = commands
        stems = QMenu("Mute and Sol&o", bar)
        fill(stems, [*c.mutes, None, *c.solos])
        contents: dict[str, list[Entry]] = {
            "&File": [
                *(c.open, recent, c.demo, None),
                *(c.save, c.save_as, None),
                *(c.export, c.queue, None),
                c.quit,
            ],
            "&Edit": [c.undo, c.redo, None, c.swap, c.copy, None, stems, c.save_preset],
            "&View": [c.energy_map],
            "&Playback": [
                *(c.play, c.to_start, c.back, c.forward, None),
                *(c.loop, c.loop_start, c.loop_end, c.clear_loop, None),
                *(c.original, c.match, None),
                devices,
            ],
            "&Help": [c.shortcuts, c.about],
        }
        self.all = [bar.addMenu(title) for title in contents]
        for menu, entries in zip(self.all, contents.values(), strict=True):
            fill(menu, entries)
        self._view = self.all[list(contents).index("&View")]

    def add_view_entries(self, entries: Iterable[Entry]) -> None:
        """Put the plots' own commands at the top of the View menu."""
        rest = self._view.actions()
        fill(self._view, [*entries, None, *rest])  # adding an action again moves it to the end


def fill(menu: QMenu, entries: Iterable[Entry]) -> None:
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)
