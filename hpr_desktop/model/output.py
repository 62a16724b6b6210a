"""Where the sound goes."""

from PySide6.QtCore import QObject, Signal

from hpr_desktop.playback.player import Player


class SoundOutput(QObject):
    changed = Signal()
    failed = Signal(str)  # playback has paused, or could not begin

    def __init__(self, player: Player, parent: QObject) -> None:
        super().__init__(parent)
        self._player = player

    @property
    def device(self) -> str | None:
        """The chosen device; None is the system's default."""
        return self._player.device

    @property
    def problem(self) -> str | None:
        """Why nothing can be heard, if that is so."""
        return self._player.problem

    def devices(self) -> list[str]:
        """The devices that were last found."""
        return self._player.devices

    def refresh_devices(self) -> None:
        """Look for devices in the background, once nothing plays; `changed` follows."""
        self._player.scan()

    def set_device(self, name: str | None) -> None:
        self._player.choose_device(name)
        self.changed.emit()
