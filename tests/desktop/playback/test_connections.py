"""The systems' libraries are played by C functions with their documented signatures."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_int32, c_size_t, c_ssize_t, c_uint32, c_void_p
from types import SimpleNamespace

import pytest

from hpr_desktop.playback import connections as module

UINT = POINTER(c_uint32)


def untyped(function, *arguments):
    """As ctypes finds a function in a library: knowing nothing of its arguments."""
    typed = CFUNCTYPE(c_int32, *arguments)(function)
    found = ctypes.cast(typed, CFUNCTYPE(c_int32))
    found.argtypes, found.keeps = None, typed
    return found


def winmm(desk):
    def message(device, kind, first, second):
        ordered = sorted(desk.devices, key=lambda each: each != desk.default)  # the default is 0
        if (device, kind) == (-1, 0x2015):
            c_uint32.from_address(first).value = 0
        elif kind == 0x811:
            text = (ctypes.c_wchar * (second // ctypes.sizeof(ctypes.c_wchar))).from_address(first)
            text.value = f"{{0.0.0.00000000}}.{{{ordered[device]}}}"
        return 0

    return SimpleNamespace(
        waveOutGetNumDevs=lambda: len(desk.devices),
        waveOutMessage=untyped(message, c_ssize_t, c_uint32, c_size_t, c_size_t),
    )


def core_audio(desk):
    def answer(thing, address, _qualifier_size, _qualifier, size, values=None):
        assert (thing, address[1], address[2]) == (1, 0x676C6F62, 0)
        numbers = {0x64657623: desk.devices, 0x644F7574: [desk.default]}[address[0]]
        if values:
            for place in range(size[0] // 4):
                values[place] = numbers[place]
        size[0] = 4 * len(numbers)
        return 0

    asking = (c_uint32, UINT, c_uint32, c_void_p, UINT)
    return SimpleNamespace(
        AudioObjectGetPropertyDataSize=untyped(answer, *asking),
        AudioObjectGetPropertyData=untyped(answer, *asking, UINT),
    )


@pytest.mark.parametrize(("system", "library"), [("win32", winmm), ("darwin", core_audio)])
def test_plugging_in_and_switching_the_default_are_each_noticed(monkeypatch, system, library):
    desk = SimpleNamespace(devices=[41], default=41)
    monkeypatch.setattr(module, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(module, "_library", lambda _: library(desk))
    at_first = module.connections()
    assert module.connections() == at_first
    desk.devices = [41, 73]
    plugged_in = module.connections()
    desk.default = 73
    assert at_first != plugged_in != module.connections()


def test_a_new_card_on_linux_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(module, "_ALSA_CARDS", tmp_path / "cards")
    without_any = module.connections()
    (tmp_path / "cards").write_text(" 0 [Headset ]: USB-Audio - Headset\n")
    assert module.connections() != without_any
