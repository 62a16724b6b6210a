"""What the child process does: loads a model, checks it on the demo, and runs segments."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.io import USUAL_LAYOUTS, read, speaker_names
from hpr_engine.models import graph
from hpr_engine.models.forms import PARTS, RATE, Form
from hpr_engine.source import Samples
from hpr_engine.tiling import available_cores

_PACKAGES = Path(__file__).parents[2]
_DEMOS = _PACKAGES / "hpr_desktop/assets/demo.ogg", _PACKAGES.parent / "assets/demo.ogg"
_LEAST_SUM_DB = 10


def load(path: Path, form: Form, *, check: bool) -> None:
    """Load the model. With `check`, refuse it unless its sources add up to the demo."""
    network = _network(path)
    if check:
        demo = read(next(filter(Path.exists, _DEMOS), _DEMOS[0]))[0]
        sound = np.resize(demo[len(demo) // 4 :] / demo.std(), (form.length, 2)).T
        error = form.run(network, sound).sum(axis=0) - sound
        if not np.linalg.norm(error) <= np.linalg.norm(sound) * 10 ** (-_LEAST_SUM_DB / 20):
            raise HprError("it is no separator, as its sources do not add up to its input")


def separate(path: Path, form: Form, excerpt: Samples, rate: int) -> Samples:
    """The `PARTS` of one segment, (frames, channels) at `rate`, as (parts, frames, channels)."""
    parts = np.zeros((len(PARTS), *excerpt.shape), np.float32)
    for group in _channel_groups(excerpt.shape[1]):
        if not excerpt[:, group].any():
            continue
        sound = _resampled(excerpt[:, group], rate, RATE, form.length)
        sources = form.run(_network(path), np.broadcast_to(sound.T, (2, form.length)))
        for part, source in zip(parts, sources[list(PARTS.values())], strict=True):
            found = source.T if len(group) == 2 else source.mean(axis=0)[:, None]
            part[:, group] = _resampled(found, RATE, rate, len(excerpt))
    if not np.isfinite(parts).all():
        raise HprError("it gave NaN or infinite samples")
    return parts


def _channel_groups(channels: int) -> list[list[int]]:
    """Each left speaker with its right one, and the others alone."""
    groups: list[list[int]] = []
    for channel, speaker in enumerate(speaker_names(USUAL_LAYOUTS[channels])):
        groups.append([*groups.pop(), channel] if speaker.endswith("R") else [channel])
    return groups


def _resampled(sound: Samples, rate: int, wanted_rate: int, length: int) -> Samples:
    import soxr

    sound = sound if rate == wanted_rate else soxr.resample(sound, rate, wanted_rate)
    return np.pad(sound[:length], ((0, max(length - len(sound), 0)), (0, 0)))


@cache
def _network(path: Path) -> Callable[[Samples], Samples]:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = available_cores()
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # playback needs time
    options.enable_mem_pattern = False  # it takes 0.7 GB more for HT Demucs
    session = onnxruntime.InferenceSession(
        graph.sped_up(path) or str(path),
        options,
        providers=["CPUExecutionProvider"],
        disabled_optimizers=["ConstantFolding"],  # it takes 5 GB, even if limited to small results
    )
    session._model_bytes = None  # a copy, kept only for changing the provider
    name = session.get_inputs()[0].name
    return lambda given: session.run(None, {name: given})[0]
