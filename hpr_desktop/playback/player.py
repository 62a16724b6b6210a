"""Transport controls, and the thread that tends the device and feeds it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from hpr_desktop.playback import stand_in
from hpr_desktop.playback.conversion import Conversion
from hpr_desktop.playback.dropouts import DEFAULT_BUFFER_MS, larger_buffer
from hpr_desktop.playback.feeder import Cue, Feeder, Sound
from hpr_desktop.playback.loudness import Loudness, LoudnessReader
from hpr_desktop.playback.mixer import Levels, Mixer
from hpr_desktop.playback.output import Output, OutputError, Stream
from hpr_desktop.playback.route import NotReady, Route, StemSupply
from hpr_desktop.playback.stand_in import PlainMixer, Playable, Unseparated
from hpr_engine.errors import Cancelled, HprError
from hpr_engine.remix import Click, factor, song_needed
from hpr_engine.source import Region
from hpr_engine.stretch import Pace

FEED_SECONDS = 0.04
RETRY_SECONDS = 0.01  # while a cue waits for a free deck
STALL_SECONDS = 2.0  # a wireless device can take a second to start
IDLE_SECONDS = 5.0  # after this long a pause, the device is left to others
TAKE_OVER_SECONDS = 0.8  # of stems ahead, for them to replace a stand-in
LOOK_SECONDS = 0.5  # between looks at the system's devices while playing

DEVICE_FAILED = "The output device stopped working. Press Play to try again, or choose another."
BUFFER_RAISED = (
    "The sound kept dropping out, so its buffer is now {} ms (Playback › Output Device)."
)


class Player:
    """Plays stems on a device. No method but `close` waits for the device or for stems.

    From its own thread it calls `changed()` when `playing`, `devices`, `buffer_ms` or `problem`
    change by themselves or a stand-in begins, `failed(message)` when it had to pause, and
    `notice(message)` for lesser news. While `playable()` allows no stems, the original stands in.
    """

    def __init__(
        self,
        output: Output,
        *,
        changed: Callable[[], None],
        failed: Callable[[str], None],
        notice: Callable[[str], None],
        playable: Callable[[], Playable] = lambda: Playable.ALL,
    ) -> None:
        self.devices: list[str] = []
        self.device: str | None = None
        self.buffer_ms = DEFAULT_BUFFER_MS  # set it freely; the device follows
        self.problem: str | None = None
        self._output = output
        self._changed, self._failed, self._notice = changed, failed, notice
        self._playable = playable
        self._original: Unseparated | None = None  # while it stands in
        self._lock = threading.RLock()  # keeps the cue and the feeder's copy of it alike
        self._cue = Cue()
        self._feeder: Feeder | None = None
        self._stream: Stream | None = None
        self._loudness: LoudnessReader | None = None
        self._opened_with: tuple[str | None, int, bool] | None = None
        self._blocks = 0
        self._last_block = self._last_played = self._last_scan = self._last_look = -math.inf
        self._scan_wanted = self._list_wanted = self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="hpr-player", daemon=True)
        self._thread.start()

    @property
    def playing(self) -> bool:
        return self._cue.playing

    @property
    def position(self) -> int:
        """The frame of the song that is heard now."""
        feeder, stream = self._feeder, self._stream
        return feeder.position(stream.latency) if feeder and stream else self._cue.position

    @property
    def speed(self) -> float:
        """The seconds of the song that play in one."""
        return self._cue.sound.remix.pace.tempo / 100

    @property
    def passes(self) -> int:
        """Rises a moment before a wrap of the loop is heard. A seek or a new tempo resets it."""
        return feeder.passes if (feeder := self._feeder) else 0

    @property
    def heard(self) -> StemSupply | None:
        """The stems that are playing: the last ones, while the wanted ones are not ready."""
        return feeder.heard if (feeder := self._feeder) else None

    @property
    def in_use(self) -> tuple[StemSupply | None, ...]:
        """All the stems that playback is reading, which must stay until it has left them."""
        return feeder.in_use if (feeder := self._feeder) else ()

    @property
    def standing_in(self) -> bool:
        """Whether the original plays in place of the stems."""
        return self.playing and self._original is not None

    @property
    def pace_waits(self) -> bool:
        """Whether the song plays at its own tempo and pitch, until another can be."""
        return self._playable() is Playable.STEMS and not self._cue.sound.remix.pace.neutral

    @property
    def device_found(self) -> str | None:
        """The chosen device as it is listed now; None for the default, or if it is absent."""
        return self._output.listed_as(device) if (device := self.device) else None

    def route(self) -> Route:
        """The way ahead from here."""
        return Route(self.position, self._cue.loop)

    def needed(self, rate: int, seconds: float) -> Iterator[Region]:
        """The parts of a song that it takes to play on for so long, the most urgent first."""
        pace, route = self._cue.sound.remix.pace, self.route()
        behind, ahead = song_needed(pace, rate, 0, round(seconds * rate))
        for start, stop in route.regions(0, ahead):
            yield start + behind, stop

    def loudness(self) -> Loudness:
        """Of the last three seconds. Call it several times a second, from one thread."""
        return reader.read() if (reader := self._loudness) else Loudness()

    def levels(self) -> Levels:
        """The peaks since the last call."""
        return stream.mixer.levels() if (stream := self._stream) else Levels()

    def reset(self, position: int, loop: Region | None) -> None:
        """Stop, and make ready to play another song."""
        with self._lock:
            self._feeder = None  # it was made for the last song's format
            self._jump(position, stems=None, better=None, loop=loop, playing=False)

    def set_sound(self, stems: StemSupply, sound: Sound, better: StemSupply | None = None) -> None:
        """Ramp to this sound; with other stems of the song, crossfade once they are ready."""
        self._update(stems=stems, sound=sound, better=better)

    def set_loop(self, loop: Region | None) -> None:
        self._update(loop=loop)

    def play(self, count_in: Click | None = None) -> None:
        """With `count_in`, a bar of those clicks comes first."""
        if count_in is not None:
            self._jump(self.position, count_in)
        self._update(playing=self._cue.stems is not None)

    def pause(self) -> None:
        self._jump(self.position, playing=False)

    def seek(self, position: int) -> None:
        self._jump(position)

    def choose_device(self, name: str | None) -> None:
        """Move to a device; None is the system's default."""
        self.device = name
        self.scan()

    def scan(self) -> None:
        """Look for devices again. That interrupts the sound, so it waits unless they changed."""
        self._scan_wanted = self._list_wanted = True
        self._wake.set()

    def wake(self) -> None:
        """Say that more stems are ready."""
        self._wake.set()

    def close(self) -> None:
        """Fade out, release the device and end the thread."""
        self._closing = True
        self._wake.set()
        self._thread.join(STALL_SECONDS)  # it may be caught in a sound system that hangs

    def _jump(self, position: int, count_in: Click | None = None, **changes: Any) -> None:
        with self._lock:
            self._update(position=position, jumps=self._cue.jumps + 1, count_in=count_in, **changes)

    def _update(self, **changes: Any) -> None:
        with self._lock:
            self._cue = replace(self._cue, **changes)
            if self._feeder:
                self._feeder.follow(self._playable_cue())
        self._wake.set()

    def _playable_cue(self) -> Cue:
        """The cue, less any stems or pace whose kernels are still being compiled."""
        cue, sound = self._cue, self._cue.sound
        if self._original is not None:
            down = Sound(gain=min(factor(sound.remix.setting.output_level), 1))
            return replace(cue, stems=self._original, better=None, sound=down, count_in=None)
        if self.pace_waits:
            return replace(cue, sound=replace(sound, remix=replace(sound.remix, pace=Pace())))
        return cue

    # All below runs on the player's thread.

    def _run(self) -> None:
        while not self._closing:
            if (feeder := self._feeder) is None:
                self._wake.wait(FEED_SECONDS if self.playing else None)
            else:
                self._wake.wait(FEED_SECONDS if feeder.settled else RETRY_SECONDS)
            self._wake.clear()
            try:
                self._tend()
            except Cancelled:
                break
            except OutputError as error:
                self.problem = str(error)
                self._give_up(self.problem)
            except Exception as error:
                if not isinstance(error, HprError | OSError):
                    logging.getLogger(__name__).exception("playback failed")
                self._give_up(f"Playback stopped: {error}")
        self._release()

    def _tend(self) -> None:
        cue, now = self._cue, time.monotonic()
        if cue.playing and cue.stems is not None:
            self._last_played = now
            if self._playable() is Playable.UNKNOWN:
                return
            plain = self._needs_stand_in(cue.stems)
            moved = self._opened_with != (self.device, self.buffer_ms, plain)
            if self._feeder is None or moved or self._devices_changed(now):
                if self._original is not None:
                    self._last_scan = now  # a scan would lengthen the gap
                self._release()
                self._open(cue.stems, plain=plain)
        elif self._scan_wanted or now - self._last_played > IDLE_SECONDS:
            self._release()
            if self._scan_wanted:
                self._scan()
        elif self._feeder is None:
            self._release()  # the last song's stream
        if self._stream is None or (feeder := self._feeder) is None:
            return
        if self._has_failed(self._stream):
            if self._cue.playing and not (self.device_found is None and self._output.outdated()):
                raise OutputError(DEVICE_FAILED)
            self._release()
            return
        with self._lock:
            if feeder is self._feeder:
                feeder.follow(self._playable_cue())  # more may have been compiled
        feeder.feed()
        if self._stream.keeps_dropping_out() and cue.playing and self._original is None:
            self._raise_buffer(self._stream)
        with self._lock:
            if ended := feeder is self._feeder and feeder.ended():
                self._jump(0, playing=False)
        if ended:
            self._changed()

    def _needs_stand_in(self, stems: StemSupply) -> bool:
        """Whether the original must play. Once it does, it lasts until the stems are ready."""
        playable = self._playable()
        starting = self._feeder is None and playable is Playable.STEMS
        if playable is not Playable.ORIGINAL and (starting or self._original is not None):
            try:
                self.route().read(stems, 0, round(TAKE_OVER_SECONDS * stems.rate))
            except NotReady:
                return True
        return playable is Playable.ORIGINAL

    def _devices_changed(self, now: float) -> bool:
        """In a way that is worth a gap: a chosen device plays on until the list is asked for."""
        asked, self._list_wanted = self._list_wanted, False
        if not asked and (self.device_found or now - self._last_look < LOOK_SECONDS):
            return False
        self._last_look = now
        return self._output.outdated()

    def _raise_buffer(self, stream: Stream) -> None:
        if larger := larger_buffer(stream.buffer_ms):
            self.buffer_ms = larger
            self._changed()
            self._notice(BUFFER_RAISED.format(larger))

    def _scan(self) -> None:
        self._scan_wanted = self._list_wanted = False
        try:
            self.devices = self._output.scan()
        except OutputError:
            self.devices = []
            raise
        self.problem, self._last_scan = None, time.monotonic()
        self._changed()

    def _open(self, stems: StemSupply, *, plain: bool) -> None:
        device, buffer_ms, _ = self._opened_with = self.device, self.buffer_ms, plain
        # Headphones that were plugged in meanwhile may be the default by now.
        old = time.monotonic() - self._last_scan > IDLE_SECONDS
        if self.problem or old or self._output.outdated():
            self._scan()
        found = device and self._output.listed_as(device)
        if device and not found:
            self._notice(f"“{device}” is not connected, so the default output is used.")
        how = (stand_in.BUFFER_MS, PlainMixer) if plain else (buffer_ms, Mixer)
        self._stream = stream = self._output.open(found, stems.rate, stems.layout, *how)
        self._blocks, self._last_block = 0, time.monotonic()
        self._loudness = (
            None if plain else LoudnessReader(stream.mixer, stems.layout, stream.matrix)
        )
        conversion = Conversion(stems.rate, stream.mixer.rate, stream.matrix)
        with self._lock:
            now = self._cue.stems  # another song may have come while the device opened
            if now is not None and (now.rate, now.layout) == (stems.rate, stems.layout):
                self._original = Unseparated(now) if plain else None
                self._feeder = Feeder(stream.mixer, conversion, self._playable_cue())
        if plain:
            self._changed()

    def _has_failed(self, stream: Stream) -> bool:
        """A stream can also stop calling back while it still says that it is active."""
        now = time.monotonic()
        if stream.mixer.blocks != self._blocks:
            self._blocks, self._last_block = stream.mixer.blocks, now
        return not stream.active or now - self._last_block > STALL_SECONDS

    def _give_up(self, message: str) -> None:
        was_playing = self.playing
        self.pause()
        self._changed()
        if was_playing:
            self._failed(message)
        self._release()

    def _release(self) -> None:
        stream = self._stream
        if stream is None:
            return
        with self._lock:
            waiting = self.position == self._cue.position  # a count-in that is not over stays
            # What the device still holds will be heard. A stand-in's is too long to play twice.
            here = self._feeder.position() if self._feeder and self._original else self.position
            self._jump(here, self._cue.count_in if waiting else None)
            self._stream = self._feeder = self._loudness = self._original = None
        # Closing discards what the device still holds, so the fade must have left it first.
        sounding = not stream.mixer.silent or time.monotonic() - self._last_played < 0.2
        stream.mixer.fade_out()
        if sounding and stream.active:
            time.sleep(stream.latency + FEED_SECONDS)
        stream.close()
