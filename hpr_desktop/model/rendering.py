"""Any stretch of a remix, from stems that are separated already, for measuring and drawing."""

import numpy as np

from hpr_desktop.model.stem_store import StemStore
from hpr_desktop.playback.route import read_ready
from hpr_engine.remix import (
    LIMITER_CEILING_DB,
    Limiter,
    Remix,
    endless,
    factor,
    gain_curve,
    mix_region,
    paced,
)
from hpr_engine.source import Samples


def render_region(store: StemStore, remix: Remix, start: int, stop: int) -> tuple[Samples, Samples]:
    """Frames of the remix ahead of the limiter, and the hits in them. Raises `NotReady`.

    They count at the remix's tempo, and may overhang the song, where they are silent.
    """
    song = endless(lambda a, b: read_ready(store, a, b), store.frames, wrap=store.wrap)
    stems = paced(song, store.rate, store.channels, remix.pace, start)
    curve = gain_curve(remix, store.rate, store.frames)
    parts = mix_region(stems, remix, curve, store.rate, start, stop)
    for part in parts:
        part[: max(-start, 0)] = part[max(remix.pace.to_output(store.frames) - start, 0) :] = 0
    return parts


def limiter_output(mix: Samples, hits: Samples, rate: int) -> Samples:
    """What a limiter at rest makes of `render_region`, with no delay."""
    limiter = Limiter(rate, mix.shape[1], factor(LIMITER_CEILING_DB))
    flushed = [np.pad(part, ((0, limiter.delay), (0, 0))) for part in (mix, hits)]
    return limiter.process(*flushed)[limiter.delay :]
