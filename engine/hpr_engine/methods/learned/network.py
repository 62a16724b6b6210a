"""The network that tells drums from the rest: its layers and how they are wired.

A U-Net sees all bands alike. Beside it runs a path for the bass alone, where a kick and a plucked
note share a few bins and most of the error lies.
"""

from typing import Any

from hpr_engine.dsp.network import FRAME_STEP, Design, Layer, RunLayer, Tensor, doubled, halved
from hpr_engine.methods.learned.cues import BANDS, BASS_BANDS, CUES

OUTPUTS = 3  # how sure it is that each stem is drums, as logits

_TOP, _MIDDLE, _LOW, _CORE, _BASS = 16, 32, 64, 128, 96  # channels
_DILATIONS = {"core": (1, 2, 4, 8), "bass_in": (1, 2, 4), "bass_out": (2, 1)}

LAYERS = {
    "enter": Layer(CUES, _TOP, 3, 3),
    "to_middle": Layer(4 * _TOP, _MIDDLE),
    "middle_in": Layer(_MIDDLE, _MIDDLE, 3, 3),
    "to_low": Layer(4 * _MIDDLE, _LOW),
    "low_in": Layer(_LOW, _LOW, 3, 3),
    "to_bass": Layer(2 * BASS_BANDS * CUES, _BASS),
    "to_core": Layer(BANDS // 4 * _LOW + 2 * _BASS, _CORE),
    **{
        f"{name}_{dilation}": Layer(width, width, 3, 1, dilation)
        for name, width in (("core", _CORE), ("bass_in", _BASS), ("bass_out", _BASS))
        for dilation in _DILATIONS[name]
    },
    "core_to_low": Layer(_CORE, BANDS // 4 * _LOW, rectified=False),
    "core_to_bass": Layer(_CORE, 2 * _BASS, rectified=False),
    "low_out": Layer(_LOW, _LOW, 3, 3),
    "from_low": Layer(_LOW, 4 * _MIDDLE, rectified=False),
    "middle_out": Layer(_MIDDLE, _MIDDLE, 3, 3),
    "from_middle": Layer(_MIDDLE, 4 * _TOP, rectified=False),
    "from_bass": Layer(_BASS, 2 * BASS_BANDS * _TOP, rectified=False),
    "top_out": Layer(_TOP, _TOP, 3, 3),
    "leave": Layer(_TOP, OUTPUTS, rectified=False),
}
# Frames on either side, along the longest path: the bass, the core, the bass again and the top.
REACH_FRAMES = (
    2 * sum(_DILATIONS["bass_in"] + _DILATIONS["bass_out"]) + 4 * sum(_DILATIONS["core"]) + 1
) + FRAME_STEP


def wired(cues: Tensor, layer: RunLayer, join: Any) -> Tensor:
    """`OUTPUTS` numbers for each cell."""
    clips, frames = cues.shape[:2]

    def refined(name: str, values: Tensor) -> Tensor:
        names = [f"{name}_{each}" for each in _DILATIONS[name]] if name in _DILATIONS else [name]
        for each in names:
            values = values + layer(each, values)
        return values

    def rows(values: Tensor, step: int, bands: int = 1) -> Tensor:
        return values.reshape(clips, frames // step, bands, -1)

    top = layer("enter", cues)
    middle = refined("middle_in", layer("to_middle", halved(top)))
    low = refined("low_in", layer("to_low", halved(middle)))
    bass = refined("bass_in", layer("to_bass", rows(cues[:, :, :BASS_BANDS], 2)))
    core = refined("core", layer("to_core", join([rows(low, 4), rows(bass, 4)], 3)))

    bass = refined("bass_out", bass + rows(layer("core_to_bass", core), 2))
    low = refined("low_out", low + rows(layer("core_to_low", core), 4, BANDS // 4))
    middle = refined("middle_out", middle + doubled(layer("from_low", low)))
    top = top + doubled(layer("from_middle", middle))
    top[:, :, :BASS_BANDS] += rows(layer("from_bass", bass), 1, BASS_BANDS)
    return layer("leave", refined("top_out", top))


DESIGN = Design(LAYERS, wired)
