"""Sound devices, through PortAudio."""

import ctypes
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, Protocol

from hpr_desktop.playback.connections import connections
from hpr_desktop.playback.conversion import speaker_matrix
from hpr_desktop.playback.devices import WASAPI, Device, Devices
from hpr_desktop.playback.dropouts import DropoutWatch
from hpr_desktop.playback.mixer import Mixer
from hpr_engine.io import USUAL_LAYOUTS, sound_alike
from hpr_engine.source import Samples

CLOSE_SECONDS = 1.0
# ALSA puts the rear pair before centre and LFE.
_ALSA_ORDER = {5: [0, 1, 3, 4, 2], 6: [0, 1, 4, 5, 2, 3], 8: [0, 1, 4, 5, 2, 3, 6, 7]}

NO_PORTAUDIO = (
    "Playback needs the PortAudio library (libportaudio2 on Debian and Ubuntu), which was not "
    "found. Everything except listening works."
)
NO_DEVICE = "No sound output device was found. Everything except listening works."


class OutputError(Exception):
    """Sound cannot be played. The message is for users."""


class Stream(Protocol):
    """A running device that draws on a mixer."""

    mixer: Mixer
    matrix: Samples  # how the song's channels go to the mixer's, as (channels, speakers)
    latency: float  # seconds from the mixer to the ear
    buffer_ms: float  # the size that was asked for, or the device's own if that is larger

    @property
    def active(self) -> bool: ...

    def keeps_dropping_out(self) -> bool:
        """Whether it has just run out of sound again. Ask many times a second."""

    def close(self) -> None: ...


class Output(Protocol):
    """The sound system. One thread uses it."""

    def scan(self) -> list[str]:
        """The names of the devices there are now. No stream may be open. Raises `OutputError`."""

    def outdated(self) -> bool:
        """Whether the devices or the default have changed since the last scan."""

    def listed_as(self, name: str) -> str | None:
        """The last scan's name for a stored one; None if it is not connected. For any thread."""

    def open(
        self, device: str | None, rate: int, layout: int, buffer_ms: int, kind: type[Mixer] = Mixer
    ) -> Stream:
        """Start a device (None is the default) as near to this format as it allows."""


def formats_to_try(rate: int, layout: int, device_rate: int) -> list[tuple[int, int]]:
    """Rates and channel counts, best first. Mono goes out as stereo, to reach both ears."""
    channels = layout.bit_count()
    # A device knows only the count, and would send an unusual layout to the wrong speakers.
    surround = channels > 2 and sound_alike(layout, USUAL_LAYOUTS[channels])
    counts = [channels, 2, 1] if surround else [2, 1]
    rates = dict.fromkeys([rate, device_rate, 48_000, 44_100])
    return [(rate, count) for count, rate in product(counts, rates)]


@dataclass
class _PortAudioStream:
    mixer: Mixer
    matrix: Samples
    latency: float
    buffer_ms: float
    stream: Any
    dropouts: DropoutWatch
    closer: threading.Thread | None = None

    @property
    def active(self) -> bool:
        try:
            return bool(self.stream.active)
        except _sounddevice().PortAudioError:
            return False

    def keeps_dropping_out(self) -> bool:
        now, mixer = time.perf_counter(), self.mixer  # `monotonic` is coarse on Windows
        return self.dropouts.repeated(
            now, frames=mixer.frames, blocks=mixer.blocks, underruns=mixer.underruns
        )

    def close(self) -> None:
        # A dead driver may never return. The thread then keeps the mixer's memory alive for it.
        self.closer = threading.Thread(target=self._close, name="hpr-close-device", daemon=True)
        self.closer.start()
        self.closer.join(CLOSE_SECONDS)

    def _close(self) -> None:
        self.stream.close()


class PortAudioOutput:
    """The computer's own sound system."""

    def __init__(self) -> None:
        self._devices: Devices | None = None
        self._connections: object = None
        self._last: _PortAudioStream | None = None

    def scan(self) -> list[str]:
        self._connections = connections()  # first, so that no change can slip in between
        sounddevice = _sounddevice()
        stuck = self._last and self._last.closer and self._last.closer.is_alive()
        try:
            if self._devices is not None and not stuck:
                # PortAudio looks for devices only when it starts.
                if sounddevice._initialized:
                    sounddevice._terminate()
                sounddevice._initialize()
            self._devices = Devices(sounddevice.query_devices(), sounddevice.query_hostapis())
        except sounddevice.PortAudioError as error:
            raise OutputError(f"The sound system did not start ({error}).") from error
        if not self._devices.names:
            raise OutputError(NO_DEVICE)
        return self._devices.names

    def outdated(self) -> bool:
        return connections() != self._connections

    def listed_as(self, name: str) -> str | None:
        return self._devices.listed_as(name) if self._devices else None

    def open(
        self, device: str | None, rate: int, layout: int, buffer_ms: int, kind: type[Mixer] = Mixer
    ) -> Stream:
        sounddevice, devices = _sounddevice(), self._devices or Devices()
        found = devices.default if device is None else devices.find(device)
        if found is None:
            raise OutputError(NO_DEVICE)
        refusal = None
        for form in formats_to_try(rate, layout, found.rate):
            if form[1] <= found.channels:
                try:
                    self._last = _start(found, kind(*form), layout, buffer_ms)
                    return self._last
                except sounddevice.PortAudioError as error:
                    refusal = error.args[0].rpartition(": ")[2]
        name = device or found.name
        raise OutputError(f"The output device “{name}” could not be opened ({refusal}).")


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise OutputError(NO_PORTAUDIO) from error
    except Exception as error:  # importing also starts PortAudio, whose error class is out of reach
        raise OutputError(f"The sound system did not start ({error}).") from error
    return sounddevice


def _start(device: Device, mixer: Mixer, layout: int, buffer_ms: float) -> _PortAudioStream:
    sounddevice = _sounddevice()
    buffer_ms = max(buffer_ms, 1000 * device.low_latency)
    settings = _wasapi_settings(mixer.channels, layout) if device.system == WASAPI else None
    callback, data = (sounddevice._ffi.cast("void *", address) for address in mixer.addresses)
    # This base class is what sounddevice offers to libraries that bring a C callback.
    stream = sounddevice._StreamBase(
        "output",
        device=device.index,
        samplerate=mixer.rate,
        channels=mixer.channels,
        dtype="float32",
        latency=buffer_ms / 1000,
        extra_settings=settings,
        callback=callback,
        userdata=data,
    )
    if device.system == "ALSA":
        _ask_for_real_time(stream)
    try:
        stream.start()
    except sounddevice.PortAudioError:
        stream.close()
        raise
    matrix = speaker_matrix(layout, mixer.channels)
    if device.system == "ALSA" and mixer.channels in _ALSA_ORDER:
        matrix = matrix[:, _ALSA_ORDER[mixer.channels]]
    dropouts = DropoutWatch(mixer.rate, time.perf_counter())
    return _PortAudioStream(mixer, matrix, stream.latency, buffer_ms, stream, dropouts)


def _wasapi_settings(channels: int, layout: int) -> Any:
    sounddevice = _sounddevice()
    # Shared with other programs, WASAPI takes only its mixer's own format unless it may convert.
    settings = sounddevice.WasapiSettings(auto_convert=True)
    if channels > 2:  # PortAudio would take three or five channels to include a subwoofer
        settings._streaminfo.flags |= sounddevice._lib.paWinWasapiUseChannelMask
        settings._streaminfo.channelMask = layout
    return settings


def _ask_for_real_time(stream: Any) -> None:
    """Let the callback run ahead of other threads. Where that is not allowed, it runs as usual."""
    sounddevice = _sounddevice()
    with suppress(OSError, AttributeError):
        address = ctypes.c_void_p(int(sounddevice._ffi.cast("size_t", stream._ptr)))
        ctypes.CDLL(sounddevice._libname).PaAlsa_EnableRealtimeScheduling(address, 1)
