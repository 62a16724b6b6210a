"""Where a section can go without overlapping the others. Times are seconds."""

from collections.abc import Sequence
from dataclasses import replace

from hpr_engine.remix import MIN_FADE_SECONDS, Section

Gap = tuple[float, float]

_ROUNDING = 1e-10  # of sums of times


def gaps(sections: Sequence[Section], duration: float) -> list[Gap]:
    """The room before each of these sections, and then after the last. Some may be empty."""
    edges = [0.0, *(edge for section in sections for edge in (section.start, section.stop))]
    return list(zip(edges[::2], [*edges[1::2], max(duration, edges[-1])], strict=True))


def within(time: float, gap: Gap) -> float:
    return min(max(time, gap[0]), gap[1])


def moved(section: Section, start: float, room: Sequence[Gap]) -> Section | None:
    """The section as near to `start` as it fits, or None if it fits nowhere."""
    length = section.stop - section.start
    places = [
        (within(start, (low, max(high - length, low))), high)
        for low, high in room
        if high - low >= length - _ROUNDING
    ]
    if not places:
        return None
    place, high = min(places, key=lambda place: abs(place[0] - start))
    if abs(place - section.start) <= _ROUNDING:
        return section
    flush = place + length >= high - _ROUNDING  # exactly, so that the two fade into each other
    return replace(section, start=place, stop=high if flush else place + length)


def faded(section: Section, time: float, *, out: bool) -> Section:
    """The section with its fade in ending at `time`, or its fade out beginning there.

    The other fade gives way.
    """
    length = section.stop - section.start
    wanted = round(section.stop - time if out else time - section.start, 3)
    this = within(wanted, (MIN_FADE_SECONDS, length))
    other = within(length - this, (MIN_FADE_SECONDS, section.fades()[not out]))
    fade_in, fade_out = (other, this) if out else (this, other)
    return replace(section, fade_in=fade_in, fade_out=fade_out)
