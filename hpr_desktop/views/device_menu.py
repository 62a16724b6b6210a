"""The menu of sound devices and buffer sizes."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from hpr_desktop.model.hearing.sound_device import SoundDevice
from hpr_desktop.playback.dropouts import BUFFERS_MS, DEFAULT_BUFFER_MS
from hpr_desktop.views.text import plain_menu_text

_BUFFER_HINTS = {
    BUFFERS_MS[0]: " (quickest)",
    DEFAULT_BUFFER_MS: " (default)",
    BUFFERS_MS[-1]: " (safest)",
}


class _Choices(QMenu):
    """A menu in which one entry is ticked."""

    def __init__(self, title: str, parent: QWidget) -> None:
        super().__init__(title, parent)
        self._group = QActionGroup(self)

    def offer(self, text: str, choose: Callable[[], None], *, ticked: bool) -> None:
        action = self.addAction(plain_menu_text(text))
        action.setCheckable(True)
        action.setActionGroup(self._group)
        action.setChecked(ticked)
        action.triggered.connect(lambda: choose())


class DeviceMenu(_Choices):
    def __init__(self, output: SoundDevice, parent: QWidget) -> None:
        super().__init__("Output &Device", parent)
        self._output = output
        self._shown: object = None
        self.buffers = _Choices("&Buffer Size", self)
        self.aboutToShow.connect(self._fill)
        self.aboutToShow.connect(output.refresh_devices)
        output.changed.connect(self._follow)

    def _state(self) -> object:
        return self._output.devices(), self._output.device_name, self._output.buffer_ms

    def _follow(self) -> None:
        if self.isVisible() and self._state() != self._shown:
            self._fill()

    def _fill(self) -> None:
        output, self._shown = self._output, self._state()
        self.clear()
        chosen = output.device_name
        for name in dict.fromkeys([None, *output.devices(), chosen]):
            absent = " (not connected)" if name == chosen and output.device_absent else ""
            text = f"{name or 'System Default'}{absent}"
            self.offer(text, partial(output.set_device, name), ticked=name == chosen)
            if name is None:
                self.addSeparator()
        self.addSeparator()
        self.addMenu(self.buffers)
        self.buffers.clear()
        for size in BUFFERS_MS:
            text = f"{size} ms{_BUFFER_HINTS.get(size, '')}"
            ticked = size == output.buffer_ms
            self.buffers.offer(text, partial(output.set_buffer, size), ticked=ticked)
