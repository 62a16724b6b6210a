"""Writes a stem of the loop or the song as a file, to be dragged into another program."""

from dataclasses import replace
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.exporting.exports import Exporter, Order, goal_for, own_folder
from hpr_desktop.model.session import Session
from hpr_engine.errors import HprError
from hpr_engine.export import ExportOptions, Product, Report
from hpr_engine.remix import Mix


class DraggedStems(QObject):
    """A DAW goes on reading a file where it is, so none is ever replaced or deleted."""

    written = Signal(str)  # the stem

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._files: dict[str, tuple[object, Path]] = {}  # by stem: what it holds, and where
        self._wanted: tuple[str, object] = "", None
        self.exporter = Exporter(session, self)
        self.exporter.finished.connect(self._take)

    def file(self, stem: str) -> Path | None:
        """The file, or None if it has to be written first."""
        document, song = self._session.document, self._session.song
        if song is None:
            return None
        loop = document.loop if self._session.transport.looping else None
        plain = replace(document.setting.unmixed(), mix=Mix(split_off=document.setting.mix.stems))
        goal = goal_for(document, seamless=loop is not None)
        remix, options = replace(document.remix, setting=plain), ExportOptions(stems=(stem,))
        order = Order(Product.STEMS, remix, options, own_folder() / "Stems", goal=goal)
        content = dict(self._session.stamps), song.path, song.track, order, loop
        if (known := self._files.get(stem)) and known[0] == content and known[1].exists():
            return known[1]
        if not (self.exporter.running and self._wanted == (stem, content)):
            self._wanted, base = (stem, content), "{song} loop {stem}" if loop else "{song} {stem}"
            names = (f"{base} {number}" if number > 1 else base for number in count(1))
            try:
                name = next(n for n in names if not self.exporter.paths(order, n, loop)[0].exists())
                self.exporter.export(order, name, loop)
            except HprError as error:
                self._session.notice.emit(str(error))
        return None

    def _take(self, report: Report) -> None:
        stem, content = self._wanted
        self._files[stem] = content, report.paths[0]
        self.written.emit(stem)
