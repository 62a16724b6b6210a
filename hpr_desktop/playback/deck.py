"""What one of the mixer's decks is filled with: the first stages of the chain, along a route."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.playback.conversion import Conversion
from hpr_desktop.playback.route import NotReady, Route, StemSupply
from hpr_desktop.playback.upgrade import Upgrade
from hpr_engine.remix import Click, Remix, Shaper, StemReader, paced, read_layers
from hpr_engine.source import Region, Samples
from hpr_engine.stems import STEM_COUNT, STRUCK


class Deck:
    """Gives a device's frames from `first` on, in order.

    Its stems, pace, crossovers and click are fixed. A change to one of them needs a new deck.
    """

    def __init__(
        self, stems: StemSupply, route: Route, remix: Remix, conversion: Conversion, first: int,
        count_in: Click | None = None, better: StemSupply | None = None,
    ) -> None:  # fmt: skip
        self._click, self.count_in = remix.click, count_in
        self.stems, self.better, self.route, self.pace = stems, better, route, remix.pace
        self._crossovers, self._conversion = remix.setting.mix.crossovers, conversion
        song: StemReader = partial(route.read, stems)
        if better is not None:
            song = Upgrade(song, partial(route.read, better), stems.rate).read
        channels = stems.layout.bit_count()
        stretched = paced(
            song, stems.names, channels, stems.rate, self.pace, conversion.to_song(first)
        )
        self._read = partial(conversion.convert, stretched)
        # The player holds a song's end samples, but to the shaper that is silence, as in an export.
        origin, end = route.origin - route.position, route.end(stems.frames)
        ends = (None, None) if stems.wrap else (origin, end)
        begins, stops = (None if time is None else self.pace.to_output(time) for time in ends)
        past = partial(_between, partial(_or_silence, song, channels), *ends)
        # Always at work, so that attack and tail answer as soon as a fader does.
        now = partial(_between, stretched, begins, stops)
        self._shaper = Shaper(now, past, self.pace, stems.rate, self.pace.to_output(origin))

    def suits(self, stems: StemSupply | None, better: StemSupply | None, remix: Remix) -> bool:
        """Whether this deck can play that remix, with no change but to the callback's gains."""
        wanted = stems, better, remix.pace, remix.setting.mix.crossovers, remix.click
        return (self.stems, self.better, self.pace, self._crossovers, self._click) == wanted

    def time(self, frame: int) -> int:
        """The route's time at a device frame."""
        return self.pace.to_song(self._conversion.to_song(frame))

    def end(self) -> int | None:
        """The device frame at which the song is over; None if the route goes round for ever."""
        end = self.route.end(self.stems.frames)
        return None if end is None else self._conversion.to_device(self.pace.to_output(end))

    def read(
        self, start: int, stop: int
    ) -> tuple[tuple[str, ...], Samples, NDArray[np.float64], Samples, Samples]:
        """The arguments of `Mixer.write`. Raises `NotReady`, and can then be called again."""
        rate = self._conversion.device_rate
        layers = read_layers(self._read, start, stop, self._crossovers, rate)
        speed = self.pace.tempo / 100 * (self.stems.rate / rate)
        frames = np.arange(start, stop, dtype=np.float64)
        places = self.route.places(frames * speed)
        shares = np.zeros((2, len(frames)), np.float32)
        if len(self.stems.names) > STRUCK:  # the original, on a first run, has no stems
            shares = self._shaper.shares(frames * (self.stems.rate / rate))
        track = np.zeros(stop - start, np.float32)
        for click, played in ((self.count_in, self._counted_in), (self._click, self._played)):
            if click is not None:
                track += click.track(start, stop, rate, speed, self.stems.rate, played)
        return self.stems.names, layers, places, track, shares

    def _counted_in(self, start: int, stop: int) -> Iterator[tuple[int, Region]]:
        """What the route passes over between two times, before the song begins."""
        return self.route.played(
            start, min(stop, self.route.origin) if self.route.count_in else start
        )

    def _played(self, start: int, stop: int) -> Iterator[tuple[int, Region]]:
        """The same from then on."""
        return self.route.played(
            max(start, self.route.origin) if self.route.count_in else start, stop
        )


def _between(
    read: StemReader, first: int | None, last: int | None, start: int, stop: int
) -> Samples:
    """What `read` gives, silenced before `first` and from `last` on."""
    begin = 0 if first is None else max(first - start, 0)
    end = stop - start if last is None else max(last - start, 0)
    block = read(start, stop)
    if begin or end < stop - start:
        block = block.copy()
        block[:, :begin] = block[:, end:] = 0
    return block


def _or_silence(song: StemReader, channels: int, start: int, stop: int) -> Samples:
    """Playing does not wait for what lies behind the playhead."""
    try:
        return song(start, stop)
    except NotReady:
        return np.zeros((STEM_COUNT, stop - start, channels), np.float32)
