"""An export in words, before it is made: what goes into it, and how it will come out."""

import math

from hpr_desktop.model.exporting.exports import Product
from hpr_desktop.model.exporting.forecast import Outlook
from hpr_desktop.views.text import format_db, format_pitch, format_tempo, with_minus
from hpr_engine.export import Levels
from hpr_engine.remix import OFF, TONE_NAMES, Remix
from hpr_engine.stems import STEM_NAMES

_INAUDIBLE_DB = -70.0  # a peak; also where loudness stops being measured


def describe(product: Product, remix: Remix) -> tuple[str, str]:
    """Two lines: what it is, and all else that is not neutral."""
    setting = remix.setting
    if product is Product.VOICE:
        return "The singing and the band, as two files.", "Faders, tempo and pitch play no part."
    if product is Product.STEMS:
        first = f"Each stem before its tone and fader. Method: {setting.method.title}"
        return first, " · ".join(_pace(remix))
    faders = (
        f"{name.capitalize()} {format_db(getattr(setting.mix, name) if gain else OFF)}"
        for name, gain in zip(setting.mix.stems, setting.mix.gains(), strict=False)
    )
    toned = [name for name in TONE_NAMES if getattr(setting.mix, name)]
    more = [f"Tone in {len(toned)} bands"] if len(toned) > 1 else []
    if len(toned) == 1:
        band = toned[0].replace("_", " ").capitalize()
        more.append(f"{band} {format_db(getattr(setting.mix, toned[0]))}")
    if count := len(setting.sections):
        more.append(f"{count} section{'s' * (count > 1)}")
    if setting.output_level:
        more.append(f"Out {format_db(setting.output_level)}")
    return " · ".join(faders), " · ".join(more + _pace(remix))


def _pace(remix: Remix) -> list[str]:
    pace, words = remix.pace, []
    if pace.tempo != 100:
        words.append(f"Tempo {format_tempo(pace.tempo)}")
    if pace.semitones:
        pitch = f"Pitch {format_pitch(round(pace.semitones, 2))}"
        kept = ", drums too" * (not pace.keeps_drums) + ", formants kept" * pace.keeps_formants
        words.append(pitch + (", as on tape" if pace.tape else kept))
    return words + ["Seamless loop"] * remix.wrap


def foretell(outlook: Outlook, written: tuple[str, ...]) -> tuple[str, bool]:
    """How a remix, or the stems that are `written`, will come out; and whether to warn."""
    report = outlook.report
    if written:
        parts = {name: report.levels[STEM_NAMES.index(name)] for name in written}
        text = ", ".join(f"{name} {_loudness(levels)}" for name, levels in parts.items())
        silent = any(map(is_silent, parts.values()))
    elif is_silent(report.levels[0]):
        return "and silent. Check the faders, mutes and solos.", True
    else:
        (levels,), silent = report.levels, False
        text = _loudness(levels)
        if math.isfinite(change := round(levels.loudness - outlook.original, 1)):
            than = f"{abs(change):.1f} LU {'louder' if change > 0 else 'quieter'} than"
            text += f" ({than if change else 'as loud as'} the original)"
        text += f", true peak {round(levels.true_peak, 1) + 0.0:+.1f} dBTP"
    return with_minus(f"{text}.\n{' '.join(report.notes)}".strip()), silent


def is_silent(levels: Levels) -> bool:
    return levels.peak < _INAUDIBLE_DB


def _loudness(levels: Levels) -> str:
    if math.isfinite(levels.loudness):
        return f"{levels.loudness:.1f} LUFS"
    return "silent" if is_silent(levels) else "too short or quiet for LUFS"
