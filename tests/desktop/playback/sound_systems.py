"""Devices as sounddevice describes them."""

from hpr_desktop.playback.devices import Devices


def entry(index, name, *, system=0, channels=2, low_latency=0.01):
    return {
        "index": index,
        "name": name,
        "hostapi": system,
        "max_output_channels": channels,
        "default_samplerate": 48_000.0,
        "default_low_output_latency": low_latency,
    }


def scanned(names_by_system):
    """Each system's default is its last device."""
    found, systems = [], []
    for number, (system, names) in enumerate(names_by_system.items()):
        found += [entry(index, name, system=number) for index, name in enumerate(names, len(found))]
        systems.append({"name": system, "default_output_device": len(found) - 1 if names else -1})
    return Devices(found, systems)
