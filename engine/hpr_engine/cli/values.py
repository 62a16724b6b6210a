"""Turns the words after flags into values. Each function suits argparse's `type`."""

import argparse
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TypeVar

from hpr_engine import quantities
from hpr_engine.errors import HprError
from hpr_engine.export import SOURCE
from hpr_engine.io import DEPTHS, FORMATS, VIDEOS, track_numbers

T = TypeVar("T")

PIPE = Path("-")  # this very object; a file of that name is ./-
VIDEO = "video"

_FORMAT_WORDS = {"wave": "wav", "aif": "aiff", "oga": "ogg", "vorbis": "ogg", "aac": "m4a"}
_DEPTH_WORDS = {
    "float": r"(32 ?(-?bits?)?[ -]?)?(f|fp|float)|f(loat)?32",
    "double": r"64 ?(-?bits?)?[ -]?(f|fp|float)?|f(loat)?64|double",
    "source": "source",
}


def for_argparse(parse: Callable[[str], T]) -> Callable[[str], T]:
    """argparse would put its own words in place of an `HprError`'s."""

    @wraps(parse)
    def parsed(text: str) -> T:
        try:
            return parse(text)
        except HprError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parsed


seconds = for_argparse(quantities.seconds)


def number_in(unit: str) -> Callable[[str], float]:
    return for_argparse(lambda text: quantities.number(text, unit))


@for_argparse
def path(text: str) -> Path:
    if not text:  # as from an unset variable, which must not mean the current folder
        raise HprError("the name is empty")
    if text == "-":
        raise HprError("only 'hpr remix' takes - for a pipe; write ./- for a file of that name")
    return Path(text)


def path_or_pipe(text: str) -> Path:
    return PIPE if text == "-" else path(text)


def word(text: str) -> str:
    """One of a few choices, in any letter case."""
    return re.sub("[_\u2010-\u2015\u2212]", "-", text.strip().lower())


def words(text: str) -> tuple[str, ...]:
    return tuple(map(word, re.split(r"[,;+\s]+", text.strip(",;+ "))))


@for_argparse
def format_name(text: str) -> str:
    """A key of `FORMATS`, `SOURCE`, `VIDEO`, or a video's suffix."""
    name = word(text).lstrip("*.")
    if f".{name}" in VIDEOS:
        return f".{name}"
    name = _FORMAT_WORDS.get(name, name)
    if name not in (known := (*FORMATS, SOURCE, VIDEO)):
        raise HprError(f"there is no format {text!r}; choose from {', '.join(known)}")
    return name


@for_argparse
def depth(text: str) -> str:
    for name, pattern in _DEPTH_WORDS.items():
        if re.fullmatch(pattern, word(text)):
            return name
    bits = re.fullmatch(r"(\d+)[ -]?(bits?|b)?", word(text))
    if bits is None or bits[1] not in DEPTHS:
        raise HprError(f"there is no depth {text!r}; choose from {', '.join(DEPTHS)}, source")
    return bits[1]


@for_argparse
def bit_rate(text: str) -> int:
    """In kbit/s. Other programs take bit/s, and no rate here could be either."""
    rate = quantities.number(text, "kbit/s")
    rate = rate / 1000 if rate >= 8000 else rate
    if rate != int(rate) or rate <= 0:
        raise HprError(f"{text!r} is not a bit rate")
    return int(rate)


@for_argparse
def sample_rate(text: str) -> int:
    """In Hz. People say 48 and 44.1, and no rate here could be either Hz or kHz."""
    rate = quantities.number(text, "Hz")
    return round(rate * 1000 if rate < 1000 else rate)


@for_argparse
def loudness(text: str) -> float | str:
    return "original" if word(text) == "original" else quantities.number(text, "LUFS")


@for_argparse
def track(text: str) -> tuple[int, ...]:
    numbers = words(text)
    if not all(re.fullmatch(r"[0-9]{1,4}", number) for number in numbers):
        raise HprError(f"{text!r} is not a track's number, or a pair such as 1,2")
    return track_numbers([int(number) for number in numbers])
