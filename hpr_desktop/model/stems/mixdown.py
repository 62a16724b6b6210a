"""Any stretch of a remix, from stems that are separated already, for measuring and drawing."""

import numpy as np

from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.playback.route import read_ready
from hpr_engine.remix import (
    LIMITER_CEILING_DB,
    LIMITER_MEMORY_SECONDS,
    SAMPLE_PEAKS,
    TRUE_PEAKS_BY_STEM,
    Limiter,
    Remix,
    endless,
    factor,
    mix_needs,
    mixed,
    paced,
)
from hpr_engine.source import Region, Samples

_EXPORT_CEILING = factor(LIMITER_CEILING_DB)
_TAIL_SECONDS = 0.01  # what the limiter sees coming


def render_region(store: StemStore, remix: Remix, start: int, stop: int) -> tuple[Samples, Samples]:
    """Frames of the remix ahead of the limiter, and the hits in them. Raises `NotReady`.

    They count at the remix's tempo, and may overhang the song, where they are silent.
    """
    song = endless(lambda a, b: read_ready(store, a, b), store.frames, wrap=store.wrap)
    stems = paced(song, store.names, store.channels, store.rate, remix.pace, start)
    parts = mixed(stems, song, remix, store.song)(start, stop)
    for part in parts:
        part[: max(-start, 0)] = part[max(remix.pace.to_output(store.frames) - start, 0) :] = 0
    return parts


def limiter_output(
    mix: Samples, hits: Samples | None, rate: int, ceiling: float = _EXPORT_CEILING
) -> Samples:
    """A mix through a fresh limiter, with the limiter's delay taken out."""
    limiter = Limiter(rate, mix.shape[1], ceiling)
    parts = [mix] if hits is None else [mix, hits]
    flushed = [np.pad(part, ((0, limiter.delay), (0, 0))) for part in parts]
    return limiter.process(*flushed)[limiter.delay :]


def _limiter_margins(rate: int) -> tuple[int, int]:
    """The frames that the limiter must hear before a region, and after it."""
    return round(LIMITER_MEMORY_SECONDS * rate), round(_TAIL_SECONDS * rate)


def heard_reach(remix: Remix, rate: int) -> Region:
    """How many frames before and after a region `render_heard` reads, at the song's own pace."""
    lead, tail = _limiter_margins(rate)
    first, last = mix_needs(remix, rate, -lead, tail)
    return -first, last


def render_heard(store: StemStore, sound: Sound, start: int, stop: int) -> Samples:
    """Frames of what the player makes of a sound, at the end of its chain. Raises `NotReady`."""
    lead, tail = _limiter_margins(store.rate)
    mix, hits = render_region(store, sound.remix, start - lead, stop + tail)
    mix *= np.float32(sound.gain)
    if sound.limiter_mode != SAMPLE_PEAKS:  # which is for the untouched song
        by_stem = sound.limiter_mode == TRUE_PEAKS_BY_STEM
        part = hits * np.float32(sound.gain) if by_stem else None
        mix = limiter_output(mix, part, store.rate, sound.ceiling)
    return mix[lead:-tail]
