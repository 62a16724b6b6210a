"""The network that finds a voice: its layers and how they are wired.

A U-Net whose convolutions see a few bands at a time. Dense layers across all bands let it see a
series of partials (Choi et al., ISMIR 2020), and a core with no bands follows the song in time.
"""

from typing import Any

from hpr_engine.dsp.network import FRAME_STEP, Design, Layer, RunLayer, Tensor, doubled, halved
from hpr_engine.voice.learned.cues import BANDS, CUES

OUTPUTS = 3  # for each cell; `voice_gains` says what they mean

_TOP, _MIDDLE, _LOW, _SLIM, _CORE = 32, 48, 80, 16, 128  # channels
_DILATIONS = (1, 2, 4)
_PAIRS = BANDS // 2  # the top level takes two bands as one cell


def _layer(inputs: int, outputs: int, frames: int = 1, bands: int = 1, dilation: int = 1) -> Layer:
    """A layer that rectifies its input and not its output, which can thus be negative."""
    return Layer(inputs, outputs, frames, bands, dilation, rectified=False, rectifies_input=True)


def _block(name: str, channels: int, bands: int, narrowest: int) -> dict[str, Layer]:
    """A convolution, and two dense layers that lead across all bands through a bottleneck."""
    return {
        name: _layer(channels, channels, 3, 3),
        f"to_{name}_across": Layer(bands, narrowest),
        f"{name}_across": Layer(narrowest, bands, rectified=False),
    }


LAYERS = {
    "enter": Layer(2 * CUES, _TOP, 3, 3, rectified=False),
    **_block("top_in", _TOP, _PAIRS, 48),
    "to_middle": _layer(4 * _TOP, _MIDDLE),
    **_block("middle_in", _MIDDLE, _PAIRS // 2, 48),
    "to_low": _layer(4 * _MIDDLE, _LOW),
    **_block("low_in", _LOW, _PAIRS // 4, 32),
    "to_slim": _layer(_LOW, _SLIM),
    "to_core": Layer(_PAIRS // 4 * _SLIM, _CORE, rectified=False),
    **{f"core_{dilation}": _layer(_CORE, _CORE, 3, 1, dilation) for dilation in _DILATIONS},
    "core_to_slim": _layer(_CORE, _PAIRS // 4 * _SLIM),
    "from_slim": Layer(_SLIM, _LOW, rectified=False),
    **_block("low_out", _LOW, _PAIRS // 4, 32),
    "low_last": _layer(_LOW, _LOW, 3, 3),
    "from_low": _layer(_LOW, 4 * _MIDDLE),
    **_block("middle_out", _MIDDLE, _PAIRS // 2, 48),
    "middle_last": _layer(_MIDDLE, _MIDDLE, 3, 3),
    "from_middle": _layer(_MIDDLE, 4 * _TOP),
    "top_out": _layer(_TOP, _TOP, 3, 3),
    "leave": _layer(_TOP, 2 * OUTPUTS),
}
# Frames on either side: three convolutions on each level, and the core.
REACH_FRAMES = 3 * (1 + 2 + 4) + 4 * sum(_DILATIONS) + FRAME_STEP


def wired(cues: Tensor, layer: RunLayer, _: Any) -> Tensor:
    """`OUTPUTS` numbers for each cell."""
    clips, frames = cues.shape[:2]

    def refined(values: Tensor, *names: str) -> Tensor:
        for name in names:
            values = values + layer(name, values)
            if f"{name}_across" in LAYERS:
                narrow = layer(f"to_{name}_across", values.swapaxes(2, 3))
                values = values + layer(f"{name}_across", narrow).swapaxes(2, 3)
        return values

    top = refined(layer("enter", cues.reshape(clips, frames, _PAIRS, -1)), "top_in")
    middle = refined(layer("to_middle", halved(top)), "middle_in")
    low = refined(layer("to_low", halved(middle)), "low_in")
    slim = layer("to_slim", low)
    core = layer("to_core", slim.reshape(clips, frames // 4, 1, -1))
    core = refined(core, *(f"core_{dilation}" for dilation in _DILATIONS))

    low = low + layer("from_slim", layer("core_to_slim", core).reshape(slim.shape))
    low = refined(low, "low_out", "low_last")
    middle = refined(middle + doubled(layer("from_low", low)), "middle_out", "middle_last")
    top = refined(top + doubled(layer("from_middle", middle)), "top_out")
    return layer("leave", top).reshape(clips, frames, BANDS, OUTPUTS)


def voice_gains(outputs: Tensor, tanh: Any) -> tuple[Tensor, Tensor, Tensor]:
    """The real and imaginary gain of the mid signal, and the gain of the side signal.

    The imaginary one turns the phase, where the voice shares a cell. `tanh` is the library's.
    """
    mid, side = (0.5 + 0.5 * tanh(outputs[..., index] / 2) for index in (0, 2))
    return mid, outputs[..., 1] * mid * (1 - mid), side


DESIGN = Design(LAYERS, wired)
