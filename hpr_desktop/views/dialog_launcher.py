"""The dialogs that stay open beside the window. Each is imported and built when first asked for."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QWidget

from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.session import Session
from hpr_desktop.views.banner import Offer
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.text import confirm

if TYPE_CHECKING:
    from hpr_desktop.views.dialogs.energy_map import EnergyMapDialog
    from hpr_desktop.views.dialogs.export import ExportDialog
    from hpr_desktop.views.dialogs.queue import QueueDialog


class DialogLauncher(QObject):
    offered = Signal(object)  # an `Offer` about an export whose dialog is closed, or None
    listen = Signal(Path)  # a file of the queue

    def __init__(
        self, session: Session, commands: Commands, preferences: Preferences, window: QWidget
    ) -> None:
        super().__init__(window)
        self._session = session
        self._commands = commands
        self._preferences = preferences
        self._window = window
        self.export: ExportDialog | None = None
        self.queue: QueueDialog | None = None
        self.energy_map: EnergyMapDialog | None = None
        self.panels: dict[str, QDialog] = {}
        commands.export.triggered.connect(lambda: self.show_export())
        commands.export_loop.triggered.connect(lambda: self.show_export(loop=True))
        commands.bars.correction.triggered.connect(lambda: self.show_panel("correction"))
        commands.bars.practice.triggered.connect(lambda: self.show_panel("practice"))
        commands.queue.triggered.connect(lambda: self.show_queue())
        commands.energy_map.triggered.connect(self.show_energy_map)

    def show_export(self, *, loop: bool = False, news: bool = False) -> None:
        from hpr_desktop.views.dialogs.export import ExportDialog

        if self.export is None:
            self.export = ExportDialog(self._session, self._preferences, self._window)
            self.export.unseen.connect(self._tell_of_export)
        self.offered.emit(None)
        if news:
            self.export.show_news()
        _bring_up(self.export)
        if loop:
            self.export.choose_loop()

    def _tell_of_export(self, text: str) -> None:
        show = partial(self.show_export, news=True)
        self.offered.emit(Offer(text, {"Show": show}, lambda: self.offered.emit(None)))

    def show_queue(self, paths: Sequence[Path] = ()) -> None:
        from hpr_desktop.views.dialogs.queue import QueueDialog

        if self.queue is None:
            self.queue = QueueDialog(self._session, self._preferences, self._window)
            self.queue.listen.connect(self.listen)
        _bring_up(self.queue)
        if paths:
            self.queue.add(list(paths))

    def show_energy_map(self) -> None:
        from hpr_desktop.views.dialogs.energy_map import EnergyMapDialog

        if self.energy_map is None:
            self.energy_map = EnergyMapDialog(self._session, self._window)
            # It is used while listening, so the keys for listening work there too.
            c = self._commands
            self.energy_map.addActions([c.play, c.swap, c.original, c.undo, *c.mutes, *c.solos])
        _bring_up(self.energy_map)

    def show_panel(self, name: str) -> None:
        from hpr_desktop.views.dialogs.bars import CorrectionDialog, PracticeDialog

        if name not in self.panels:
            kind, c = CorrectionDialog if name == "correction" else PracticeDialog, self._commands
            self.panels[name] = panel = kind(self._session, c.bars, self._window)
            panel.addActions([c.play, c.undo, c.redo, c.bars.tap, c.bars.bar_one, c.bars.click])
        _bring_up(self.panels[name])

    def may_stop(self) -> bool:
        """Whether no export is under way, or the user would rather quit than wait."""
        if not any(dialog and dialog.busy for dialog in (self.export, self.queue)):
            return True
        text = "Files that are finished stay. The one being written is dropped."
        return confirm(self._window, "An export is still running.", text, "Stop and Quit")

    def shutdown(self) -> None:
        for dialog in (self.export, self.queue, self.energy_map):
            if dialog is not None:
                dialog.shutdown()
                dialog.hide()
        for panel in self.panels.values():
            panel.hide()


def _bring_up(dialog: QDialog) -> None:
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()
