"""An export in words, before it is made: what goes into it, and how it will come out."""

import math
from collections import Counter
from pathlib import Path

from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.exporting.forecast import Outlook
from hpr_desktop.views.text import format_control, format_db, format_pitch, format_tempo, with_minus
from hpr_engine.export import Levels, Product
from hpr_engine.models import MODELS
from hpr_engine.remix import CONTROLS, OFF, Remix

_INAUDIBLE_DB = -70.0  # a peak; also where loudness stops being measured
_MOST_NAMED = 3  # controls beside the faders


def describe(product: Product, remix: Remix) -> tuple[str, str]:
    """Two lines: what it is, and all else that is not neutral."""
    setting = remix.setting
    model = remix.split.model
    title = model and (MODELS[model].title if model in MODELS else Path(model).name)
    by = [f"Stems by {title}"] if model else []
    of_parts = " · ".join(by + _pace(remix))
    if product is Product.VOICE:
        return "The singing and the band, as two files. Faders play no part.", of_parts
    if product is Product.STEMS:
        return f"Each stem before its tone and fader. Method: {setting.method.title}", of_parts
    mix = setting.mix
    faders = (f"{s.capitalize()} {format_db(mix[s] if s in mix.heard else OFF)}" for s in mix.stems)
    moved = [CONTROLS[name].parameter for name in mix.changes() if name not in mix.stems]
    more = [
        f"{e.name.replace('_', ' ').capitalize()} {format_control(e, mix[e.name])}" for e in moved
    ]
    if len(moved) > _MOST_NAMED:
        more = [f"{group} in {n} controls" for group, n in Counter(e.group for e in moved).items()]
    if count := len(setting.sections):
        more.append(f"{count} section{'s' * (count > 1)}")
    if setting.output_level:
        more.append(f"Out {format_db(setting.output_level)}")
    return " · ".join(faders), " · ".join(by + more + _pace(remix))


def _pace(remix: Remix) -> list[str]:
    pace, words = remix.pace, []
    if pace.tempo != 100:
        words.append(f"Tempo {format_tempo(pace.tempo)}")
    if pace.semitones:
        pitch = f"Pitch {format_pitch(round(pace.semitones, 2))}"
        kept = ", drums too" * (not pace.keeps_drums) + ", formants kept" * pace.keeps_formants
        words.append(pitch + (", as on tape" if pace.tape else kept))
    return words + ["Seamless loop"] * remix.wrap


def foretell(outlook: Outlook, order: Order) -> tuple[str, bool]:
    """How a remix, or the stems that are written, will come out; and whether to warn."""
    report, names = outlook.report, order.recipe().names
    if names:
        parts = {name: report.levels[names.index(name)] for name in order.options.stems or names}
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
