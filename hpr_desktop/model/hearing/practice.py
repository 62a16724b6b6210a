"""Aids for practising: a click, a count-in, and a loop that gets faster. None is in the remix."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.song.document import Document
from hpr_desktop.playback.player import Player
from hpr_engine.remix import Click, Remix

_POLL_MS = 10
# The limits of each number in `Aids`.
LIMITS = {"click_db": (-24, 12), "first": (50, 200), "step": (1, 50), "last": (50, 200)}


@dataclass(frozen=True)
class Aids:
    """A loop speeds up from `first` by `step` to `last`, in per cent of the remix's tempo."""

    click: bool = False
    count_in: bool = False
    click_db: int = 0
    first: int = 70
    step: int = 5
    last: int = 100

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Aids":
        """The numbers that make sense. The switches start off, so that no song opens clicking."""
        numbers = {
            name: stored[name]
            for name, (low, high) in LIMITS.items()
            if type(stored.get(name)) is int and low <= stored[name] <= high
        }
        return cls(**numbers)


class Practice(QObject):
    """`percent` is this pass's share of the remix's tempo, or None while nothing speeds up."""

    changed = Signal()

    def __init__(self, document: Document, player: Player, parent: QObject) -> None:
        super().__init__(parent)
        self.aids = Aids()
        self.percent: int | None = None
        self._document, self._player = document, player
        self._passes = 0  # as the player counted them when it was last looked at
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._follow_passes)
        document.music_changed.connect(self.changed)

    @property
    def count_in(self) -> Click | None:
        return self._click if self.aids.count_in else None

    def change(self, **changes: Any) -> None:
        """Change fields of `aids`."""
        self.aids = replace(self.aids, **changes)
        self.changed.emit()

    def set_speeding_up(self, on: bool) -> None:
        """Begin again from the slowest pass, or go back to the remix's own tempo."""
        self.percent = min(self.aids.first, self.aids.last) if on else None
        self._passes = self._player.passes
        (self._poll.start if on else self._poll.stop)()
        self.changed.emit()

    def heard(self, remix: Remix) -> Remix:
        """A remix with the click, and at the tempo of this pass."""
        tempo = min(max(remix.pace.tempo * ((self.percent or 100) / 100), 50), 200)
        click = self._click if self.aids.click else None
        return replace(remix, pace=replace(remix.pace, tempo=tempo), click=click)

    @property
    def _click(self) -> Click | None:
        return Click(grid, self.aids.click_db) if (grid := self._document.music.grid) else None

    def _follow_passes(self) -> None:
        before, self._passes = self._passes, self._player.passes
        if self._passes > before and self.percent is not None and self.percent < self.aids.last:
            self.percent = min(self.percent + self.aids.step, self.aids.last)
            self.changed.emit()
