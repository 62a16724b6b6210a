"""The formats that can be written, and what each can hold."""

from dataclasses import dataclass
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.io.speakers import M4A_6_1, USUAL_LAYOUTS


@dataclass(frozen=True)
class Depth:
    """How a lossless format stores a sample. `precision` counts the significant bits."""

    name: str
    label: str
    size: int  # bytes
    precision: int
    floating: bool = False

    def holds(self, other: "Depth") -> bool:
        """Whether every sample of the other depth is exact in this one."""
        return self.precision >= other.precision and (self.floating or not other.floating)


DEPTHS = {
    depth.name: depth
    for depth in (
        Depth("8", "8-bit", 1, 8),
        Depth("16", "16-bit", 2, 16),
        Depth("24", "24-bit", 3, 24),
        Depth("32", "32-bit integer", 4, 32),
        Depth("float", "32-bit float", 4, 24, floating=True),
        Depth("double", "64-bit float", 8, 53, floating=True),
    )
}


@dataclass(frozen=True)
class Format:
    """A lossless format has `depths` (keys of `DEPTHS`); a lossy one has `bit_rates` in kbit/s."""

    name: str
    label: str
    suffix: str
    depths: tuple[str, ...] = ()
    bit_rates: tuple[int, ...] = ()
    default_bit_rate: int = 0  # for one or two channels
    rates: tuple[int, ...] = ()  # empty: any up to `max_rate`
    max_rate: int = 384_000
    max_channels: int = 8

    @property
    def lossless(self) -> bool:
        return bool(self.depths)

    def rate_for(self, rate: int) -> int:
        """The sample rate at which this format stores a recording of `rate`."""
        if self.name == "flac" and rate > 65_535:  # its frame headers count these in tens
            return round(rate, -1)
        if self.name == "opus" and rate not in self.rates:
            return 48_000  # at which it is decoded anyway
        if not self.rates:
            return min(rate, self.max_rate)
        if higher := [option for option in self.rates if option >= rate]:
            return min(higher)
        same_family = [option for option in self.rates if option >= 44_100 and rate % option == 0]
        return max(same_family or self.rates)

    def highest_bit_rate(self, rate: int, channels: int) -> int:
        """The most kbit/s that the codec can spend on one or two channels at `rate`."""
        if self.name == "mp3":
            return 320 if rate >= 32_000 else 160 if rate >= 16_000 else 64
        if self.name == "m4a":
            return 6 * rate * min(channels, 2) // 1000
        return 256 * min(channels, 2) if self.name == "opus" else max(self.bit_rates)

    def layout_for(self, layout: int) -> int:
        """The speakers that players will take the channels of this layout for."""
        channels = layout.bit_count()
        if self.name == "wav":
            return layout
        if self.suffix == ".m4a" and channels == 7:
            return M4A_6_1
        if self.name == "alac" and channels in _ALAC_LAYOUTS:
            return _ALAC_LAYOUTS[channels]
        return USUAL_LAYOUTS[channels]


_ALAC_LAYOUTS = {4: 0x107, 8: 0xFF}
_MP3_RATES = (8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_BIT_RATES = (64, 96, 128, 160, 192, 256, 320)

FORMATS = {
    entry.name: entry
    for entry in (
        Format("wav", "WAV", ".wav", depths=tuple(DEPTHS)),
        Format("flac", "FLAC", ".flac", depths=("8", "16", "24")),
        Format("aiff", "AIFF", ".aiff", depths=tuple(DEPTHS)),
        Format(
            "mp3",
            "MP3",
            ".mp3",
            bit_rates=_BIT_RATES,
            default_bit_rate=256,
            rates=_MP3_RATES,
            max_channels=2,
        ),
        # libsndfile's Vorbis encoder crashes at 384 kHz.
        Format(
            "ogg",
            "Ogg Vorbis",
            ".ogg",
            bit_rates=_BIT_RATES,
            default_bit_rate=192,
            max_rate=192_000,
        ),
        Format(
            "opus",
            "Opus",
            ".opus",
            bit_rates=_BIT_RATES,
            default_bit_rate=160,
            rates=(8_000, 12_000, 16_000, 24_000, 48_000),
        ),
        Format(
            "m4a",
            "M4A (AAC)",
            ".m4a",
            bit_rates=_BIT_RATES,
            default_bit_rate=256,
            rates=(*_MP3_RATES, 64_000, 88_200, 96_000),
        ),
        Format("alac", "M4A (ALAC)", ".m4a", depths=("16", "24")),
    )
}


@dataclass(frozen=True)
class Video:
    """A video container: FFmpeg's name for it, and the keys of `FORMATS` for its sound."""

    muxer: str
    sounds: tuple[str, ...]  # the first is the default


VIDEOS = {
    suffix: video
    for suffixes, video in {
        ".mp4 .m4v": Video("mp4", ("m4a", "alac")),
        ".mov": Video("mov", ("wav", "m4a")),
        ".mkv": Video("matroska", ("flac", "opus", "wav")),
        ".webm": Video("webm", ("opus",)),
        ".flv": Video("flv", ("m4a",)),
        ".avi": Video("avi", ("wav",)),
        ".ts .mts .m2ts": Video("mpegts", ("m4a",)),
    }.items()
    for suffix in suffixes.split()
}

_OTHER_SUFFIXES = {".wave": "wav", ".aif": "aiff", ".oga": "ogg"}
_NEAREST = {".aifc": "aiff", ".mp2": "mp3"} | dict.fromkeys((".aac", ".m4b", ".m4r", ".mp4"), "m4a")


def format_for(path: Path) -> Format:
    """The format that a destination's suffix asks for; `.m4a` is AAC."""
    suffix = path.suffix.lower()
    for entry in FORMATS.values():
        if suffix == entry.suffix or _OTHER_SUFFIXES.get(suffix) == entry.name:
            return entry
    known = ", ".join(dict.fromkeys(entry.suffix for entry in FORMATS.values()))
    raise HprError(
        f"{path}: the name must end in one of {known}, or for a video {', '.join(VIDEOS)}"
    )


def format_of(source: Path, depth: Depth | None = None) -> Format:
    """The format of an input, or the nearest that can be written: WAV if none is near.

    Only its `depth`, once it is open, tells ALAC from AAC.
    """
    suffix = source.suffix.lower()
    name = (_OTHER_SUFFIXES | _NEAREST).get(suffix, suffix[1:])
    if name == "m4a" and depth and not depth.floating:
        name = "alac"
    return FORMATS.get(name, FORMATS["wav"])


def own_suffix(source: Path) -> str:
    """The suffix for a result in an input's format: the input's own, if that can be written."""
    suffix = source.suffix.lower()
    return suffix if suffix in _OTHER_SUFFIXES else format_of(source).suffix


# What a file dialog offers and a folder search takes on sight. Decoding goes by content.
VIDEO_SUFFIXES = (
    ".mp4", ".m4v", ".mov", ".qt", ".3gp", ".3g2", ".f4v", ".mkv", ".webm", ".avi", ".divx", ".ogv",
    ".ogm", ".wmv", ".asf", ".flv", ".mpg", ".mpeg", ".mpe", ".vob", ".ts", ".mts", ".m2ts", ".m2t",
    ".mxf", ".dv",
)  # fmt: skip
INPUT_SUFFIXES = (
    ".wav", ".wave", ".bwf", ".rf64", ".bw64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au",
    ".snd", ".flac", ".mp3", ".mp2", ".mp1", ".mpa", ".mpga", ".ogg", ".oga", ".ogx", ".opus",
    ".spx", ".m4a", ".m4b", ".m4r", ".3ga", ".aac", ".adts", ".ac3", ".eac3", ".ec3", ".dts",
    ".amr", ".awb", ".wma", ".wv", ".ape", ".tak", ".tta", ".mpc", ".dsf", ".mka", ".weba",
    *VIDEO_SUFFIXES,
)  # fmt: skip
