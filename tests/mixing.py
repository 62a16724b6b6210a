"""Short ways to mix and to export, for tests."""

import numpy as np

from hpr_engine.export import export, remix_recipe, stems_recipe
from hpr_engine.remix import Remix, Setting


def mix_stems(stems, gains):
    """What three faders should give, worked out apart from the engine."""
    return sum(np.float32(gain) * stem for gain, stem in zip(gains[:3], stems, strict=True))


def export_remix(file, setting, destination, options, **how):
    remix = setting if isinstance(setting, Remix) else Remix(setting)
    return export(file, remix_recipe(remix), [destination], options, make_folders=False, **how)


def export_stems(file, method, folder, options, **how):
    recipe = stems_recipe(method if isinstance(method, Remix) else Remix(Setting(method)))
    return export(file, recipe, recipe.paths(folder, options), options, **how)
