"""Where the sound goes."""

from PySide6.QtCore import QObject, Signal

from hpr_desktop.playback.dropouts import BUFFERS_MS
from hpr_desktop.playback.player import Player


class SoundDevice(QObject):
    changed = Signal()
    failed = Signal(str)  # playback has paused, or could not begin

    def __init__(self, player: Player, parent: QObject) -> None:
        super().__init__(parent)
        self._player = player
        self.chosen_buffer_ms = 0  # what is worth remembering; 0 until the user picks one

    @property
    def device(self) -> str | None:
        """The chosen device; None is the system's default."""
        return self._player.device

    @property
    def device_name(self) -> str | None:
        """The chosen device as the menu names it, which may differ from a stored name."""
        return self._player.device_found or self.device

    @property
    def device_absent(self) -> bool:
        return self.device is not None and self._player.device_found is None

    @property
    def buffer_ms(self) -> int:
        """The size in use. After dropouts it is larger than the chosen one, until the app ends."""
        return self._player.buffer_ms

    @property
    def problem(self) -> str | None:
        """Why nothing can be heard, if that is so."""
        return self._player.problem

    def devices(self) -> list[str]:
        """The devices that were last found."""
        return self._player.devices

    def refresh_devices(self) -> None:
        """Look for devices in the background; `changed` follows."""
        self._player.scan()

    def set_device(self, name: str | None) -> None:
        self._player.choose_device(name)
        self.changed.emit()

    def set_buffer(self, milliseconds: int) -> None:
        """Choose one of `BUFFERS_MS`. Any other stored number is passed over."""
        if milliseconds in BUFFERS_MS:
            self.chosen_buffer_ms = self._player.buffer_ms = milliseconds
            self.changed.emit()
