"""The tempo, key, preset and bars of an export, as its name may tell them."""

import math
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from hpr_engine.export.goal import Goal
from hpr_engine.export.naming import Facts
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.recipes import Product, Recipe
from hpr_engine.io import AudioFile
from hpr_engine.music import BEAT_SLACK_SECONDS, Music
from hpr_engine.remix import Setting
from hpr_engine.source import Region

PresetNamer = Callable[[Setting], str]  # the presets are saved files, which exports do not read


def facts_of(
    file: AudioFile, recipe: Recipe, region: Region, goal: Goal, preset_name: PresetNamer,
    cancel: Event | None = None,
) -> Facts:  # fmt: skip
    """Such as "124", "Am", "Karaoke" and "9-16", for a recipe and region that `goal` has given.

    The song is analysed, unless that has been done or the goal holds a belief.
    """
    start, stop = region
    grid, key = (recipe.belief or goal.belief_in(file, region, cancel)).music
    recipe = replace(recipe, music=Music(grid, (recipe.music or Music()).key or key))
    known = plan_encoding(file, recipe, ExportOptions(), stop - start, start=start).edit.known
    bars = goal.bars
    if not bars and (song := goal.belief_in(file, None, cancel).music.grid):
        edges = start / file.rate + BEAT_SLACK_SECONDS, stop / file.rate - BEAT_SLACK_SECONDS
        first, last = (max(math.floor(song.bar_at(edge)), 1) for edge in edges)
        bars = first, max(first, last)
    return {
        "bpm": f"{round(known.bpm, 1):g}" if known.bpm else "",
        "key": known.key or "",
        "preset": preset_name(recipe.remix.setting) if recipe.product is Product.REMIX else "",
        "bars": "-".join(map(str, dict.fromkeys(bars or ()))),
    }
