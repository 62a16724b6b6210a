"""Dragging out a loop, with edges that can snap to bars and beats, or to onsets."""

from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.session import Session
from hpr_engine.source import Region


class LoopEditor:
    """Follows a drag of the loop. Only its end changes the document, or playback would leap."""

    def __init__(self, session: Session, data: PlotData) -> None:
        self.snapping = False  # to onsets, in place of beats
        self._document, self._transport = session.document, session.transport
        self._bars, self._data = session.bars, data
        self._edges: tuple[int, int] | None = None  # the one that stays and the one that moves

    @property
    def shown(self) -> Region | None:
        """The loop being dragged, or else the document's."""
        return self._document.loop if self._edges is None else (min(self._edges), max(self._edges))

    @property
    def active(self) -> bool:
        return self._edges is not None or self._transport.looping

    def begin(self, frame: float, snap_within: float) -> None:
        anchor = self._snapped(frame, snap_within)
        self._edges = anchor, anchor

    def drag_to(self, frame: float, snap_within: float) -> None:
        if self._edges is not None:
            self._edges = self._edges[0], self._snapped(frame, snap_within)

    def finish(self) -> None:
        dragged, loop, self._edges = self._edges is not None, self.shown, None
        if dragged and loop is not None and loop[0] < loop[1]:
            self._document.set_loop(loop)
            self._document.end_gesture()

    def abandon(self) -> None:
        self._edges = None

    def _snapped(self, frame: float, within: float) -> int:
        song = self._data.song
        if self.snapping:
            frame = self._data.nearest_onset(round(frame), within)
        elif (line := self._bars.snapped(frame, within)) is not None:
            frame = line
        return min(max(round(frame), 0), 0 if song is None else song.frames)
