"""The user's choices for an export."""

from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.export.levelling import Levelling
from hpr_engine.io.formats import FORMATS, Depth, Format, format_of

MIN_LUFS = -60.0
MAX_LUFS = -5.0
MIN_RATE, MAX_RATE = 8_000, 384_000
SOURCE = "source"  # as a format: that of each input


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """How to write a render.

    Attributes:
        format: A key of `FORMATS`, or `SOURCE`, which takes both a depth and a bit rate.
        rate: The sample rate in Hz; by default the input's, where the format has that.
        depth: For lossless formats, a key of `DEPTHS` or "source". By default a remix is 24-bit,
            and stems are float where the format has that; but with `SOURCE` it is the input's.
        bit_rate: For lossy formats, in kbit/s.
        limit: Catch peaks with the limiter instead of turning everything down.
        loudness: A target in LUFS, or "original".
        overwrite: Replace files that exist, though never an input.
        skip_existing: Keep files that exist, and write only the others.
        stems: The names of the parts to write; by default all. A remix takes no notice.
        name: A template for the files' names, such as "{song} ({stem})". With no {song} in it,
            they go in a folder with the song's name.
        video: Name the remix of a video as a video, which `export` then makes it.
        album: A gain that takes the place of each file's own.
    """

    format: str = "wav"
    rate: int | None = None
    depth: str | None = None
    bit_rate: int | None = None
    limit: bool = False
    loudness: float | str | None = None
    overwrite: bool = False
    skip_existing: bool = False
    stems: tuple[str, ...] = ()
    name: str = ""
    video: bool = False
    album: Levelling | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not MIN_RATE <= self.rate <= MAX_RATE:
            raise HprError(f"the sample rate must be {MIN_RATE} to {MAX_RATE} Hz, not {self.rate}")
        if self.format != SOURCE:
            self._check_format()
        target = self.loudness
        if target not in (None, "original") and not (
            isinstance(target, Real) and MIN_LUFS <= float(target) <= MAX_LUFS
        ):
            raise HprError(
                f"the loudness must be 'original' or {MIN_LUFS:g} to {MAX_LUFS:g} LUFS, "
                f"not {target!r}"
            )

    def for_source(self, source: Path, depth: Depth | None = None) -> "ExportOptions":
        """The same with this input's format in place of `SOURCE`, as by `format_of`."""
        if self.format != SOURCE:
            return self
        if (entry := format_of(source, depth)).lossless:
            return replace(self, format=entry.name, depth=self.depth or "source", bit_rate=None)
        return replace(self, format=entry.name, depth=None)

    def _check_format(self) -> None:
        if self.format not in FORMATS:
            raise HprError(f"there is no format {self.format!r}; choose from {', '.join(FORMATS)}")
        entry = FORMATS[self.format]
        depths = (*entry.depths, "source") if entry.lossless else ()
        _check_choice(entry, "depth", self.depth, depths, other="bit rate")
        _check_choice(entry, "bit rate", self.bit_rate, entry.bit_rates, other="depth")
        if self.rate and (near := entry.rate_for(self.rate)) != self.rate:
            raise HprError(f"{entry.label} has no sample rate of {self.rate} Hz; try {near}")


def _check_choice(
    entry: Format, what: str, value: object, choices: tuple[object, ...], *, other: str
) -> None:
    if value is None or value in choices:
        return
    if not choices:
        raise HprError(f"{entry.label} has a {other}, not a {what}")
    listed = ", ".join(map(str, choices))
    raise HprError(f"the {what} of {entry.label} must be one of {listed}, not {value}")
