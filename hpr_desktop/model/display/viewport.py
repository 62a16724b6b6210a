"""The part of the song that the lanes show, and how it follows the playhead."""

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.display.regions import Region

CLOSEST_SECONDS = 0.1
_FIRST_SECONDS = 20.0
# Shares of the width: where the playhead turns the page, and where it then stands.
_TURN_AT, _LEAD = 0.98, 0.02


class Viewport(QObject):
    """A range of sample frames, `start` to `stop`, that never leaves the song."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.frames, self.rate = 1, 1
        self.start, self.stop = 0.0, 1.0
        self._left_playhead = False

    @property
    def span(self) -> float:
        return self.stop - self.start

    @property
    def region(self) -> Region:
        return round(self.start), round(self.stop)

    @property
    def closest_span(self) -> float:
        return min(self.frames, CLOSEST_SECONDS * self.rate)

    def shows(self, frame: float) -> bool:
        return self.start <= frame <= self.stop

    def reset(self, frames: int, rate: int) -> None:
        """Show the opening of a new song, or all of a short one."""
        self.frames, self.rate = max(frames, 1), rate
        first = _FIRST_SECONDS * rate
        self.start, self.stop = 0.0, float(self.frames if frames < 1.5 * first else first)
        self._left_playhead = False
        self.changed.emit()

    def show(self, start: float, stop: float) -> None:
        """Move at the user's wish. A playhead left out of sight is not chased until `rejoin`."""
        self._left_playhead = True
        self._place(start, stop - start)

    def pan(self, frames: float) -> None:
        self.show(self.start + frames, self.stop + frames)

    def zoom(self, factor: float, anchor: float) -> None:
        """Magnify by `factor`, keeping the frame `anchor` where it is."""
        span = min(max(self.span / factor, self.closest_span), self.frames)
        start = anchor - (anchor - self.start) * span / self.span
        self.show(start, start + span)

    def rejoin(self) -> None:
        """Let `follow` go after the playhead again."""
        self._left_playhead = False

    def follow(self, position: int, loop: Region | None) -> None:
        """Turn the page if the playhead is leaving it. A `loop` that fits is kept whole."""
        if self._left_playhead and not self.shows(position):
            return
        self._left_playhead = False
        if loop is not None and loop[0] <= position <= loop[1] and loop[1] - loop[0] <= self.span:
            if not self.shows(position):
                self._place((loop[0] + loop[1] - self.span) / 2, self.span)
        elif not self.start <= position <= self.start + _TURN_AT * self.span:
            self._place(position - _LEAD * self.span, self.span)

    def _place(self, start: float, span: float) -> None:
        wanted, span = span, float(min(max(span, self.closest_span), self.frames))
        start = min(max(start + (wanted - span) / 2, 0.0), self.frames - span)
        if (start, start + span) != (self.start, self.stop):
            self.start, self.stop = start, start + span
            self.changed.emit()
