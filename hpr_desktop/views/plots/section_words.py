"""How a section reads, in tooltips and fields."""

from hpr_desktop.views.text import format_time
from hpr_engine.remix import MIN_FADE_SECONDS, Section


def name_of(section: Section) -> str:
    """On one line. One from the command line or a file may have no name."""
    return " ".join(section.name.split()) or "Section"


def format_fade(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 0.9995 else f"{round(seconds, 3):g} s"


def describe(section: Section) -> str:
    """Its name and times, and the fades that are more than a guard against clicks."""
    times = f"{format_time(section.start, 2)} – {format_time(section.stop, 2)}"
    fades = [
        f"{name} {format_fade(length)}"
        for name, length in zip(("fade in", "fade out"), section.fades(), strict=True)
        if length > MIN_FADE_SECONDS
    ]
    return "  ·  ".join([name_of(section), times, *fades])
