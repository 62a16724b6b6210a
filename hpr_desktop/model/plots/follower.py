"""Keeps the playhead in view by turning pages, which leaves the picture still enough to read."""

from hpr_desktop.model.plots.viewport import Viewport
from hpr_engine.source import Region

_LEAD = 0.03  # of the width, before the playhead on a new page


class Follower:
    """Turns the pages, except after the user has scrolled away from the playhead."""

    def __init__(self, view: Viewport) -> None:
        self.enabled = True
        self.position = 0
        self._view = view
        self._playing = False

    def reset(self) -> None:
        self.position, self._playing = 0, False

    def update(self, position: int, playing: bool, loop: Region | None) -> None:
        """Take note of where the playhead is. `loop` is the one being repeated, if any."""
        before, started = self.position, playing and not self._playing
        self.position, self._playing = position, playing
        looped = loop is not None and all(loop[0] <= p <= loop[1] for p in (before, position))
        played_on = playing and (looped or 0 <= position - before < self._view.rate)
        moved = position != before
        if started or (moved and (self._view.shows(before) or not played_on)):
            self.reveal(loop)

    def reveal(self, loop: Region | None) -> None:
        """Turn to the playhead's page. A loop that fits is shown whole, so it needs no turns."""
        view, position = self._view, self.position
        if not self.enabled or view.shows(position):
            return
        start = position - _LEAD * view.span
        if loop is not None and loop[0] <= position <= loop[1] and loop[1] - loop[0] <= view.span:
            start = (loop[0] + loop[1] - view.span) / 2
        view.pan(start - view.start)
