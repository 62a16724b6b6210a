"""Asks the system itself whether its sound devices have changed.

PortAudio looks for devices only when it starts, and cannot be restarted while it plays.
"""

import ctypes
import sys
from ctypes import byref, c_size_t, c_uint32, c_void_p, sizeof
from functools import cache
from pathlib import Path
from typing import Any

_ALSA_CARDS = Path("/proc/asound/cards")
_CORE_AUDIO = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
_SYSTEM_OBJECT = 1
_WAVE_MAPPER = -1
_GET_PREFERRED = 0x2015  # DRVM_MAPPER_PREFERRED_GET
_GET_ENDPOINT = 0x0811  # DRV_QUERYFUNCTIONINSTANCEID


def connections() -> object:
    """A value that changes when a device comes or goes, or another becomes the default."""
    try:
        if sys.platform == "win32":
            return _on_windows(_library("winmm"))
        if sys.platform == "darwin":
            return _on_macos(_library(_CORE_AUDIO))
        # A sound server moves what is playing to its new default by itself.
        return _ALSA_CARDS.read_bytes()
    except OSError:
        return None


@cache
def _library(name: str) -> Any:
    return ctypes.CDLL(name)  # 64-bit Windows has only one calling convention


def _on_windows(winmm: Any) -> object:
    """Windows renumbers its devices when the default changes, so each is known by its endpoint."""

    def endpoint(number: int) -> str:
        name = ctypes.create_unicode_buffer(256)
        winmm.waveOutMessage(c_void_p(number), _GET_ENDPOINT, name, c_size_t(sizeof(name)))
        return name.value

    endpoints = [endpoint(number) for number in range(winmm.waveOutGetNumDevs())]
    default, flags = c_uint32(), c_uint32()
    winmm.waveOutMessage(c_void_p(_WAVE_MAPPER), _GET_PREFERRED, byref(default), byref(flags))
    return endpoints, default.value


def _on_macos(core_audio: Any) -> object:
    def numbers(selector: bytes) -> list[int]:
        address = (c_uint32 * 3)(int.from_bytes(selector), int.from_bytes(b"glob"), 0)
        size = c_uint32()
        core_audio.AudioObjectGetPropertyDataSize(_SYSTEM_OBJECT, address, 0, None, byref(size))
        values = (c_uint32 * (size.value // sizeof(c_uint32)))()
        core_audio.AudioObjectGetPropertyData(_SYSTEM_OBJECT, address, 0, None, byref(size), values)
        return sorted(values)

    return numbers(b"dev#"), numbers(b"dOut")  # all devices, and the default output
