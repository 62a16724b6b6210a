import builtins
import sys
from types import SimpleNamespace

import pytest

from hpr_desktop.playback.output import OutputError, PortAudioOutput
from hpr_engine.io.speakers import USUAL_LAYOUTS


class Refused(Exception):
    pass


@pytest.fixture
def card(monkeypatch):
    """A stand-in for sounddevice, with one card that takes the formats in `takes`."""
    card = SimpleNamespace(takes={(48_000, 2)}, plugged=True)

    def stream(kind, *, samplerate, channels, **_):
        if (samplerate, channels) not in card.takes:
            raise Refused("Error opening stream: Invalid sample rate")
        return SimpleNamespace(start=lambda: None, latency=0.03)

    microphone = {"name": "Microphone", "index": 0, "hostapi": 0, "max_output_channels": 0}
    details = microphone | {"name": "Card", "index": 1, "max_output_channels": 8}
    details["default_samplerate"] = 48_000.0
    module = SimpleNamespace(
        PortAudioError=Refused,
        default=SimpleNamespace(device=(0, 1)),
        query_devices=lambda: [microphone, details] if card.plugged else [microphone],
        query_hostapis=lambda: [{"name": "ALSA"}],
        _StreamBase=stream,
        _ffi=SimpleNamespace(cast=lambda kind, address: address),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    return card


def opened(rate, layout):
    output = PortAudioOutput()
    assert output.scan() == ["Card"]
    return output.open(None, rate, layout)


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
