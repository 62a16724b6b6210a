"""Keeps the mixer's lanes filled with what should be heard."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from hpr_desktop.playback.conversion import Conversion
from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.route import NotReady, Region, Route, StemSupply
from hpr_engine.remix import Gains

CHUNK_SECONDS = 0.25


@dataclass(frozen=True)
class Cue:
    """What should be heard."""

    stems: StemSupply | None = None
    gains: Gains = (1.0, 1.0, 1.0)
    playing: bool = False
    loop: Region | None = None
    position: int = 0  # where the latest jump went
    jumps: int = 0  # counts them, so that a second jump to the same place is one too


@dataclass(frozen=True)
class _Lane:
    index: int
    stems: StemSupply
    route: Route
    jumps: int


class Feeder:
    """Follows a `Cue`. Until new stems are ready at the playhead, the old ones play on.

    One thread calls `feed`; any thread may call the rest.
    """

    def __init__(self, mixer: Mixer, conversion: Conversion, cue: Cue) -> None:
        self._mixer = mixer
        self._conversion = conversion
        self._chunk = min(round(CHUNK_SECONDS * mixer.rate), mixer.capacity // 2)
        self._lock = threading.Lock()  # so that a fader move is not lost in a change of lane
        self._cue = cue
        self._lane: _Lane | None = None

    def follow(self, cue: Cue) -> None:
        """Take a new cue. Its gains act at once, unless they belong to new stems."""
        with self._lock:
            fader_moved = cue.stems is self._cue.stems and cue.gains != self._cue.gains
            if self._lane and (fader_moved or cue.stems is self._lane.stems):
                self._mixer.set_gains(self._lane.index, cue.gains)
            self._cue = cue

    @property
    def heard(self) -> StemSupply | None:
        """The stems that are playing."""
        return lane.stems if (lane := self._lane) else None

    @property
    def settled(self) -> bool:
        """Whether the mixer has been given all that the cue asks for."""
        cue, lane = self._cue, self._lane
        if lane is None:
            return not cue.playing
        return (lane.jumps, lane.stems, lane.route.loop) == (cue.jumps, cue.stems, cue.loop)

    def position(self, latency: float = 0.0) -> int:
        """The frame of the song that the mixer reached `latency` seconds ago."""
        cue, lane = self._cue, self._lane
        if lane is None or lane.jumps != cue.jumps:
            return cue.position
        played = max(0, self._mixer.read(lane.index) - round(latency * self._mixer.rate))
        return min(max(0, lane.route.at(self._conversion.to_song(played))), lane.stems.frames)

    def ended(self) -> bool:
        """Whether the song has played to its end."""
        lane = self._lane
        if lane is None or not self.settled or (end := self._end(lane)) is None:
            return False
        return self._mixer.read(lane.index) >= end

    def feed(self) -> None:
        """Do what can be done now. To be called when the cue changes, and often while playing."""
        cue = self._cue
        if not cue.playing or cue.stems is None:
            self._mixer.fade_out()
            self._lane = None
            return
        if not self.settled:
            with suppress(NotReady):
                self._change_lane(cue, cue.stems)
        with suppress(NotReady):
            # A newer cue goes before topping up, as long as there is enough to play meanwhile.
            while self._lane and self._fill(self._lane) and self._cue is cue:
                pass

    def _change_lane(self, cue: Cue, stems: StemSupply) -> None:
        if (index := self._mixer.free_lane()) is None:
            return
        old = self._lane
        if old is not None and old.jumps == cue.jumps:
            in_step, first, route = True, self._mixer.read(old.index), old.route
            if route.loop != cue.loop:
                now = self._conversion.to_song(max(0, first))
                route = Route(route.at(now), cue.loop, origin=now)
        else:
            # The fade-in comes before the position, so a hit that is sought keeps its attack.
            in_step, first, route = False, -self._mixer.fade_frames, Route(cue.position, cue.loop)
        lane = _Lane(index, stems, route, cue.jumps)
        self._mixer.clear(index, first)
        self._fill(lane)
        with self._lock:
            if self._cue.stems is stems and self._cue.playing:
                self._mixer.switch(index, self._cue.gains, in_step=in_step)
                self._lane = lane

    def _fill(self, lane: _Lane) -> bool:
        """Write one chunk, if there is room and the song goes on."""
        start = self._mixer.written(lane.index)
        stop = start + self._chunk
        if (end := self._end(lane)) is not None:
            stop = min(stop, end + self._mixer.fade_frames + 1)  # the fade-out comes after it
        if stop <= start or stop - self._mixer.read(lane.index) > self._mixer.capacity:
            return False
        read = partial(lane.route.read, lane.stems)
        self._mixer.write(lane.index, self._conversion.convert(read, start, stop))
        return True

    def _end(self, lane: _Lane) -> int | None:
        end = lane.route.end(lane.stems.frames)
        return None if end is None else self._conversion.to_device(end)
