"""The menu of sound devices."""

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from hpr_desktop.model.output import SoundOutput
from hpr_desktop.views.text import plain_menu_text


class DeviceMenu(QMenu):
    def __init__(self, output: SoundOutput, parent: QWidget) -> None:
        super().__init__("Output &Device", parent)
        self._output = output
        self._group = QActionGroup(self)
        self._listed: list[str] = []
        self.aboutToShow.connect(self._fill)
        self.aboutToShow.connect(output.refresh_devices)
        output.changed.connect(self._follow_scan)

    def _follow_scan(self) -> None:
        if self.isVisible() and self._output.devices() != self._listed:
            self._fill()

    def _fill(self) -> None:
        self.clear()
        self._listed, chosen = self._output.devices(), self._output.device
        for name in dict.fromkeys([None, *self._listed, chosen]):
            absent = "" if name is None or name in self._listed else " (not connected)"
            action = self.addAction(plain_menu_text(f"{name or 'System Default'}{absent}"))
            action.setCheckable(True)
            action.setActionGroup(self._group)
            action.setChecked(name == chosen)
            action.triggered.connect(lambda _=False, n=name: self._output.set_device(n))
            if name is None:
                self.addSeparator()
