"""PortAudio's outputs, each listed once, under a name that lasts as its number does not."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

WASAPI = "Windows WASAPI"
# Windows offers every device again through these. WASAPI has the least delay, and whole names.
_OLDER_SYSTEMS = ("MME", "Windows DirectSound", "Windows WDM-KS")
_MME_NAME_LENGTH = 31


@dataclass(frozen=True)
class Device:
    index: int
    name: str  # the driver's, which two devices may share
    system: str
    channels: int
    rate: int
    low_latency: float  # seconds
    is_default: bool  # of its system


class Devices:
    """What one scan found. It never changes, so any thread may read it."""

    def __init__(
        self, found: Sequence[Mapping[str, Any]] = (), systems: Sequence[Mapping[str, Any]] = ()
    ) -> None:
        outputs = [
            _device(each, systems[each["hostapi"]]) for each in found if each["max_output_channels"]
        ]
        wasapi = [device for device in outputs if device.system == WASAPI]
        shown = [each for each in outputs if not (wasapi and each.system in _OLDER_SYSTEMS)]
        several = len({device.system for device in shown}) > 1
        self._listed = _numbered(shown, with_system=several)
        self.names = list(self._listed)
        # PortAudio puts its preferred system first, but knows no preference for WASAPI.
        self.default = min(wasapi or shown, key=lambda each: not each.is_default, default=None)

        # A stored name may be from a time when a twin or another sound system had come or gone.
        self._known: dict[str, Device] = {}
        for device in outputs:
            listed = device if device in shown else _same_device(device, wasapi)
            for name in (device.name, f"{device.name} ({device.system})"):
                self._known[name] = self._known[f"{name} #1"] = listed
        for with_system in (not several, several):
            self._known |= _numbered(shown, with_system=with_system)

    def find(self, name: str) -> Device | None:
        return self._known.get(name)

    def listed_as(self, name: str) -> str | None:
        """Today's name for a stored one, or None if that device is not connected."""
        if (device := self.find(name)) is None:
            return None
        return next((listed for listed, each in self._listed.items() if each == device), name)


def _device(details: Mapping[str, Any], system: Mapping[str, Any]) -> Device:
    return Device(
        details["index"],
        details["name"],
        system["name"],
        details["max_output_channels"],
        round(details["default_samplerate"]),
        details["default_low_output_latency"],
        details["index"] == system["default_output_device"],
    )


def _numbered(devices: Sequence[Device], *, with_system: bool) -> dict[str, Device]:
    names = [f"{each.name} ({each.system})" if with_system else each.name for each in devices]
    seen: Counter[str] = Counter()
    listed = {}
    for name, device in zip(names, devices, strict=True):
        seen[name] += 1
        listed[f"{name} #{seen[name]}" if names.count(name) > 1 else name] = device
    return listed


def _same_device(older: Device, wasapi: Sequence[Device]) -> Device:
    """WASAPI's entry for the same device, or the older one where the name does not tell."""
    length = _MME_NAME_LENGTH if older.system == "MME" else None
    same = [each for each in wasapi if each.name[:length].rstrip() == older.name.rstrip()]
    return same[-1] if same else older
