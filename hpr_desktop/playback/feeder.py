"""Keeps the mixer's decks filled with what should be heard."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hpr_desktop.playback.conversion import Conversion
from hpr_desktop.playback.deck import Deck
from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.route import NotReady, Route, StemSupply
from hpr_engine.remix import GAINS, SAMPLE_PEAKS, Click, Curve, Remix, gain_curve
from hpr_engine.source import Region

CHUNK_SECONDS = 0.25


@dataclass(frozen=True)
class Sound:
    """A remix, with a further `gain` ahead of the limiter, and the limiter's mode and ceiling."""

    remix: Remix = field(default_factory=Remix)
    gain: float = 1.0
    limiter_mode: int = SAMPLE_PEAKS
    ceiling: float = 1.0

    def curve(self, stems: StemSupply) -> Curve:
        curve = gain_curve(self.remix, stems.rate, stems.frames, stems.layout.bit_count()).copy()
        curve[:, 1 : 1 + GAINS] *= self.gain
        return curve


@dataclass(frozen=True)
class Cue:
    """What should be heard."""

    stems: StemSupply | None = None
    sound: Sound = field(default_factory=Sound)
    playing: bool = False
    loop: Region | None = None
    position: int = 0  # where the latest jump went
    jumps: int = 0  # counts them, so that a second jump to the same place is one too
    count_in: Click | None = None  # for a bar of clicks ahead of that jump
    better: StemSupply | None = None  # a large model's stems, to be heard wherever they are ready


class _Playing(NamedTuple):
    number: int
    deck: Deck
    jumps: int


class Feeder:
    """Follows a `Cue`. Until new stems are ready at the playhead, the old ones play on.

    One thread calls `feed`; any thread may call the rest.
    """

    def __init__(self, mixer: Mixer, conversion: Conversion, cue: Cue) -> None:
        self._mixer = mixer
        self._conversion = conversion
        self._chunk = min(round(CHUNK_SECONDS * mixer.rate), mixer.capacity // 2)
        self._lock = threading.Lock()  # so that a fader move is not lost in a change of deck
        self._cue = cue
        self._now: _Playing | None = None

    def follow(self, cue: Cue) -> None:
        """Take a new cue. Its gains act at once, unless they belong to new stems."""
        with self._lock:
            if (now := self._now) and cue.stems is not None:
                fader_moved = cue.stems is self._cue.stems and cue.sound != self._cue.sound
                # A curve for fewer stems would silence one of those that still play.
                fader_moved &= set(cue.stems.names) >= set(now.deck.stems.names)
                if fader_moved or (cue.stems is now.deck.stems is not self._cue.stems):
                    self._mixer.set_curve(now.number, cue.sound.curve(cue.stems))
                    self._mixer.set_limiter(cue.sound.limiter_mode, cue.sound.ceiling)
            self._cue = cue

    @property
    def heard(self) -> StemSupply | None:
        """The stems that are playing."""
        return now.deck.stems if (now := self._now) else None

    @property
    def in_use(self) -> tuple[StemSupply | None, ...]:
        """`heard`, and any better stems that play with them."""
        return (now.deck.stems, now.deck.better) if (now := self._now) else ()

    @property
    def settled(self) -> bool:
        """Whether the mixer has been given all that the cue asks for."""
        cue, now = self._cue, self._now
        if now is None:
            return not cue.playing
        on_route = (now.jumps, now.deck.route.loop) == (cue.jumps, cue.loop)
        return on_route and now.deck.suits(cue.stems, cue.better, cue.sound.remix)

    def position(self, latency: float = 0.0) -> int:
        """The frame of the song that left the mixer `latency` seconds ago."""
        cue, now = self._cue, self._now
        if now is None or now.jumps != cue.jumps:
            return cue.position
        late = self._mixer.delay + round(latency * self._mixer.rate)
        time = now.deck.time(max(0, self._mixer.read(now.number) - late))
        return min(max(0, now.deck.route.at(time)), now.deck.stems.frames)

    @property
    def passes(self) -> int:
        """How often the deck that plays has wrapped round the loop."""
        now = self._now
        return now.deck.route.passes(now.deck.time(self._mixer.read(now.number))) if now else 0

    def ended(self) -> bool:
        """Whether the song has played to its end."""
        now = self._now
        if now is None or not self.settled or (end := now.deck.end()) is None:
            return False
        return self._mixer.read(now.number) >= end

    def feed(self) -> None:
        """Do what can be done now. To be called when the cue changes, and often while playing."""
        cue = self._cue
        if not cue.playing or cue.stems is None:
            self._mixer.fade_out()
            self._now = None
            return
        if not self.settled:
            with suppress(NotReady):
                self._change_deck(cue, cue.stems)
        with suppress(NotReady):
            # A newer cue goes before topping up, as long as there is enough to play meanwhile.
            while self._now and self._fill(self._now) and self._cue is cue:
                pass

    def _change_deck(self, cue: Cue, stems: StemSupply) -> None:
        if (number := self._mixer.free_deck()) is None:
            return
        old, remix = self._now, cue.sound.remix
        if old is not None and old.jumps == cue.jumps:
            in_step, first, route = True, self._mixer.read(old.number), old.deck.route
            if (route.loop, old.deck.pace) != (cue.loop, remix.pace):
                frame = max(0, first)
                origin = remix.pace.to_song(self._conversion.to_song(frame))
                here = route.at(old.deck.time(frame))
                # The ear is behind the mixer, which may have passed the end of a new loop already.
                if (loop := cue.loop) and loop != route.loop and here >= loop[1]:
                    here = loop[0] + (here - loop[0]) % (loop[1] - loop[0])
                route = Route(here, cue.loop, origin, route.count_in and first < 0)
        else:
            # The fade-in comes before the position, so a hit that is sought keeps its attack.
            in_step, first, route = False, -self._mixer.fade_frames, Route(cue.position, cue.loop)
            if cue.count_in is not None:
                grid, rate = cue.count_in.grid, stems.rate
                bar_before = grid.time_of_bar(grid.bar_at(cue.position / rate) - 1) * rate
                first -= self._conversion.to_device(
                    remix.pace.to_output(cue.position - round(bar_before))
                )
                route = replace(route, count_in=True)
        deck = Deck(stems, route, remix, self._conversion, first, cue.count_in, cue.better)
        new = _Playing(number, deck, cue.jumps)
        self._mixer.clear(number, first)
        # On a slow machine, the deck that is heard gets through much of a chunk meanwhile.
        while self._fill(new) and in_step and self._lead(new) < self._chunk // 2:
            pass
        with self._lock:
            if self._cue.stems is stems and self._cue.playing:
                sound = self._cue.sound
                self._mixer.set_limiter(sound.limiter_mode, sound.ceiling)
                self._mixer.switch(number, sound.curve(stems), in_step=in_step)
                self._now = new

    def _lead(self, new: _Playing) -> int:
        return self._mixer.written(new.number) - self._mixer.read(1 - new.number)

    def _fill(self, playing: _Playing) -> bool:
        """Write one chunk, if there is room and the song goes on."""
        start = self._mixer.written(playing.number)
        stop = start + self._chunk
        if (end := playing.deck.end()) is not None:
            stop = min(stop, end + self._mixer.fade_frames + 1)  # the fade-out comes after it
        if stop <= start or stop - self._mixer.read(playing.number) > self._mixer.capacity:
            return False
        self._mixer.write(playing.number, *playing.deck.read(start, stop))
        return True
