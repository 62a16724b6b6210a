"""What an export form was last set to, as it is kept in the window's preferences."""

from dataclasses import dataclass, field, fields
from typing import Any

from hpr_engine.export import MAX_LUFS, MIN_LUFS, SOURCE
from hpr_engine.io import FORMATS

LOUDNESS_CHOICES = ("kept", "original", "target")
RATES = (0, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 192_000)


@dataclass(frozen=True)
class Choices:
    """One product's choices. Each has its own, so that a remix's MP3 never spoils stems."""

    format: str = "wav"
    quality: str = ""  # a depth or a bit rate; empty for the format's usual one
    rate: int = 0  # one of `RATES`, in Hz; 0 for the song's
    loudness: str = ""  # one of `LOUDNESS_CHOICES`; empty until the user picks
    target: float = -14.0  # LUFS, as streaming services play
    limit: bool = False  # for parts. A remix has its slot's limiter
    left_out: list[str] = field(default_factory=list)  # parts
    template: str = ""
    video: bool = False

    @classmethod
    def from_json(cls, stored: Any) -> "Choices":
        """Read stored choices, with the default for whatever is missing or makes no sense."""
        stored, defaults = dict(stored) if isinstance(stored, dict) else {}, cls()
        if type(stored.get("target")) is int and MIN_LUFS <= stored["target"] <= MAX_LUFS:
            stored["target"] = float(stored["target"])
        sound = {
            each.name: stored[each.name]
            for each in fields(cls)
            if type(stored.get(each.name)) is type(getattr(defaults, each.name))
        }
        listed = {"format": (*FORMATS, SOURCE), "rate": RATES, "loudness": LOUDNESS_CHOICES}
        for name, allowed in listed.items():
            if sound.get(name) not in allowed:
                sound.pop(name, None)
        if not MIN_LUFS <= sound.get("target", MIN_LUFS) <= MAX_LUFS:
            del sound["target"]
        return cls(**sound)
