"""The part of the song that the lanes show."""

from PySide6.QtCore import QObject, Signal

from hpr_engine.source import Region

CLOSEST_SECONDS = 0.1
_FIRST_SECONDS = 20.0


class Viewport(QObject):
    """A range of sample frames, `start` to `stop`, that never leaves the song."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.frames, self.rate = 1, 1
        self.start, self.stop = 0.0, 1.0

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
        self.changed.emit()

    def show(self, start: float, stop: float) -> None:
        """Show a range, or the nearest that is possible."""
        span = self._possible(stop - start)
        start = min(max((start + stop - span) / 2, 0.0), self.frames - span)
        if (start, start + span) != (self.start, self.stop):
            self.start, self.stop = start, start + span
            self.changed.emit()

    def frame(self, region: Region) -> None:
        """Show a region with a little to either side."""
        margin = (region[1] - region[0]) / 25
        self.show(region[0] - margin, region[1] + margin)

    def pan(self, frames: float) -> None:
        self.show(self.start + frames, self.stop + frames)

    def zoom(self, factor: float, anchor: float) -> None:
        """Magnify by `factor`, keeping the frame `anchor` where it is."""
        span = self._possible(self.span / factor)
        start = anchor - (anchor - self.start) * span / self.span
        self.show(start, start + span)

    def _possible(self, span: float) -> float:
        return float(min(max(span, self.closest_span), self.frames))
