"""Numbers as people type them, in flags and fields. What could mean two things is refused."""

import math
import re
import unicodedata

from hpr_engine.errors import HprError

_DASHES = re.compile("[\u2010-\u2015\u2212]")  # what word processors make of a minus sign
_NUMBER = re.compile(r"([+-]?) ?((?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?) ?(.*)", re.ASCII)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # 44 100

# Each kind of quantity: the ways to write its units, and their sizes.
_UNITS: tuple[dict[str, float], ...] = (
    {"ms msec millisecond milliseconds": 1, "s sec secs second seconds": 1e3, "min": 6e4},
    {"hz hertz": 1, "k khz": 1e3},
    {"hz/s": 1, "k khz/s": 1e3},
    {"% percent": 1, "x × times": 100},
    {"db dbfs dbtp": 1},
    {"lufs lkfs lu db": 1},
    {"bit bits -bit": 1},
    {"kbit/s kbps kb/s kbits kbit kb k": 1},
    {"st semitone semitones semi": 100, "c ct cent cents": 1, "oct octave octaves": 1200},
)


def number(text: str, unit: str = "") -> float:
    """The value in `unit`, such as 300 for "0,3 s" in "ms". With no unit, "70%" is 0.7."""
    value, written = _split(text)
    wanted = unit.strip().lower()
    if written in ("", wanted):
        return value
    for family in _UNITS:
        sizes = {word: size for words, size in family.items() for word in words.split()}
        if written in sizes and (wanted or "x") in sizes:
            return float(f"{value * sizes[written] / sizes[wanted or 'x']:.15g}")
    raise HprError(f"{text!r} is not a number" + (f" in {unit.strip()}" if wanted else ""))


def gain(text: str) -> float:
    """dB, or minus infinity for "off". A percentage is of the amplitude: "50%" is -6 dB."""
    plain = _plain(text)
    if re.fullmatch(r"off|muted?|- ?(inf|infinity|∞) ?(db)?", plain):
        return -math.inf
    if not _NUMBER.fullmatch(plain):
        raise HprError(f"{text!r} is not a gain; give dB, such as -6, or off")
    if not plain.endswith("%"):
        return number(text, "dB")
    if plain[0] in "+-":
        raise HprError(f"{text!r} could mean two things; give dB, or a percentage with no sign")
    return 20 * math.log10(factor) if (factor := number(text)) else -math.inf


def seconds(text: str) -> float:
    """A time from "1:02.5", "1:02:03", "62,5", "300 ms" or "1m30s"."""
    plain = _plain(text)
    clock = re.fullmatch(r"(?:(\d{1,6}):)?(\d{1,6}):(\d{1,9}[.,]?\d*|[.,]\d+)", plain, re.ASCII)
    spelt = re.fullmatch(
        r"(?:(\d{1,6}) ?h ?)?(?:(\d{1,6}) ?m(?:in)? ?)?(?:(\d{1,9}[.,]?\d*) ?s(?:ec)?)?", plain
    )
    if parts := clock or (spelt if spelt and (spelt[1] or spelt[2]) else None):
        hours, minutes, rest = (float(part.replace(",", ".")) for part in parts.groups("0"))
        return 3600 * hours + 60 * minutes + rest
    if ":" in plain or plain.startswith("-") or not _NUMBER.fullmatch(plain):
        raise HprError(f"{text!r} is not a time; give seconds or m:ss")
    return number(text, "s")


def _plain(text: str) -> str:
    """Lower case, with ordinary digits, signs and spaces."""
    text = _DASHES.sub("-", unicodedata.normalize("NFKC", text))
    return " ".join(text.lower().split())


def _split(text: str) -> tuple[float, str]:
    """The number that the text begins with, and what follows it."""
    found = _NUMBER.fullmatch(_GROUP_GAP.sub("", _plain(text)))
    if found is None:
        raise HprError(f"{text!r} is not a number")
    sign, digits, rest = found.groups()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        whole, part = digits.replace(",", ""), digits.replace(",", ".")
        raise HprError(f"{text!r} could mean {whole} or {float(part):g}; write it without a comma")
    try:
        value = float(sign + digits.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise HprError(f"{text!r} is not a number")
    return value + 0.0, rest  # which makes -0 plain 0
