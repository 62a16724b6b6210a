"""How a section reads, in tooltips and fields."""

from hpr_desktop.model.song.sections import name_of
from hpr_desktop.views.text import format_time
from hpr_engine.music import Music
from hpr_engine.remix import Section


def format_fade(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 0.9995 else f"{round(seconds, 3):g} s"


def times_of(section: Section, music: Music) -> str:
    """With its length in bars, if it has a whole number of beats."""
    times = f"{format_time(section.start, 3)} to {format_time(section.stop, 3)}"
    return ", ".join(filter(None, (times, music.length_words(section.start, section.stop))))


def fades_of(section: Section) -> str:
    return "Fade in {}, out {}".format(*map(format_fade, section.fades()))


def describe(section: Section, music: Music) -> str:
    return f"{name_of(section)}  ·  {times_of(section, music)}  ·  {fades_of(section)}"
