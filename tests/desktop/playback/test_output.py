import builtins
import sys
from types import SimpleNamespace

import pytest

from hpr_desktop.playback.output import OutputError, PortAudioOutput
from hpr_engine.io.speakers import USUAL_LAYOUTS
from tests.desktop.playback.sound_systems import entry


class Refused(Exception):
    pass


@pytest.fixture
def card(monkeypatch):
    """A stand-in for sounddevice, with one card that takes the formats in `takes`."""
    card = SimpleNamespace(takes={(48_000, 2)}, plugged=True, system="ALSA", low_latency=0.01)

    def stream(kind, *, samplerate, channels, **asked):
        card.asked = asked
        if (samplerate, channels) not in card.takes:
            raise Refused("Error opening stream: Invalid sample rate")
        return SimpleNamespace(start=lambda: None, latency=0.03)

    def query_devices():
        microphone = entry(0, "Microphone", channels=0)
        output = entry(1, "Card", channels=8, low_latency=card.low_latency)
        return [microphone, output] if card.plugged else [microphone]

    module = SimpleNamespace(
        PortAudioError=Refused,
        WasapiSettings=lambda **asked: SimpleNamespace(
            asked=asked, _streaminfo=SimpleNamespace(flags=64, channelMask=0)
        ),
        _lib=SimpleNamespace(paWinWasapiUseChannelMask=4),
        query_devices=query_devices,
        query_hostapis=lambda: [{"name": card.system, "default_output_device": 1}],
        _StreamBase=stream,
        _ffi=SimpleNamespace(cast=lambda kind, address: address),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    return card


def opened(rate, layout, buffer_ms=30):
    output = PortAudioOutput()
    assert output.scan() == ["Card"]
    return output.open(None, rate, layout, buffer_ms)


@pytest.mark.parametrize(
    ("takes", "rate", "layout", "chosen"),
    [
        ({(44_100, 2), (48_000, 2)}, 44_100, 0x3, (44_100, 2)),
        ({(48_000, 2)}, 384_000, 0x3F, (48_000, 2)),
        ({(48_000, 6), (96_000, 2)}, 96_000, 0x3F, (48_000, 6)),
        ({(48_000, 4), (48_000, 2)}, 48_000, 0xF, (48_000, 2)),
        ({(8_000, 1), (8_000, 2)}, 8_000, 0x4, (8_000, 2)),
        ({(44_100, 1)}, 22_050, 0x3, (44_100, 1)),
    ],
)
def test_a_device_gets_the_nearest_format_that_it_takes(card, takes, rate, layout, chosen):
    card.takes = takes
    stream = opened(rate, layout)
    assert (stream.mixer.rate, stream.mixer.channels) == chosen
    assert stream.matrix.shape == (layout.bit_count(), chosen[1])


def test_alsa_gets_the_centre_where_it_expects_it(card):
    card.takes = {(48_000, 6)}
    assert opened(48_000, USUAL_LAYOUTS[6]).matrix.argmax(axis=1).tolist() == [0, 1, 4, 5, 2, 3]


@pytest.mark.parametrize(("low_latency", "asked"), [(0.003, 0.05), (0.09, 0.09)])
def test_the_buffer_is_never_smaller_than_the_devices_own(card, low_latency, asked):
    card.low_latency = low_latency
    assert opened(48_000, 0x3, buffer_ms=50).buffer_ms == pytest.approx(1000 * asked)
    assert card.asked["latency"] == pytest.approx(asked)


@pytest.mark.parametrize(
    ("system", "settings"), [("Windows WASAPI", {"auto_convert": True}), ("Core Audio", None)]
)
def test_wasapi_is_shared_and_converts_for_its_mixer(card, system, settings):
    card.system = system
    opened(48_000, 0x3)
    assert getattr(card.asked["extra_settings"], "asked", None) == settings


@pytest.mark.parametrize(
    ("layout", "takes", "told"), [(0x7, 3, (68, 0x7)), (0x607, 5, (68, 0x607)), (0x7, 2, (64, 0))]
)
def test_wasapi_is_told_which_speakers_surround_channels_are_for(card, layout, takes, told):
    card.system, card.takes = "Windows WASAPI", {(48_000, takes)}
    opened(48_000, layout)
    details = card.asked["extra_settings"]._streaminfo
    assert (details.flags, details.channelMask) == told


def test_a_scan_is_outdated_once_the_system_has_other_devices(card, monkeypatch):
    monkeypatch.setattr("hpr_desktop.playback.output.connections", lambda: card.plugged)
    output = PortAudioOutput()
    output.scan()
    assert not output.outdated()
    card.plugged = False
    assert output.outdated()


def test_a_device_that_takes_nothing_is_named_with_the_cause(card):
    card.takes = set()
    with pytest.raises(OutputError, match=r"“Card” could not be opened \(Invalid sample rate\)"):
        opened(44_100, 0x3)


def test_having_no_output_device_is_said_plainly(card):
    card.plugged = False
    with pytest.raises(OutputError, match="No sound output device"):
        PortAudioOutput().scan()


def test_having_no_portaudio_is_said_plainly(monkeypatch):
    real_import = builtins.__import__

    def failing_import(name, *arguments):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
        return real_import(name, *arguments)

    monkeypatch.setattr(builtins, "__import__", failing_import)
    with pytest.raises(OutputError, match="needs the PortAudio library"):
        PortAudioOutput().scan()
