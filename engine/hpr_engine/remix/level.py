"""Whether a remix must be kept from clipping, and how: by the limiter, or by turning it down."""

import math
from collections.abc import Iterable, Iterator
from enum import Enum, auto

from hpr_engine.io.formats import DEPTHS, Depth
from hpr_engine.remix.gains import decibels
from hpr_engine.remix.limiter import LIMITER_MEMORY_SECONDS, Limiter
from hpr_engine.remix.pacing import StemReader
from hpr_engine.remix.setting import Remix
from hpr_engine.source import Samples

USUAL_DEPTH = DEPTHS["24"]  # of an exported remix, and so what the player goes by
LIMITER_CEILING_DB = -1.0  # dBTP
PEAK_CEILING_DB = -0.1  # dBTP, with the limiter off


class LevelPolicy(Enum):
    """What keeps a remix from clipping, in the player and in every kind of export."""

    NONE = auto()  # it is the song itself, bit for bit
    LIMITER = auto()
    TURNING_DOWN = auto()

    @classmethod
    def of(cls, remix: Remix, song: Depth, stored: Depth = USUAL_DEPTH) -> "LevelPolicy":
        """For a remix of a `song` of that depth, which will be `stored` at this one."""
        if is_untouched(remix.uniform_gain, song, stored):
            return cls.NONE
        return cls.LIMITER if remix.setting.limit else cls.TURNING_DOWN

    def room_db(self, true_peak: float) -> float:
        """The most gain that a render with this linear peak may get. Below 0, it must get that."""
        if self is LevelPolicy.NONE:
            return 0.0
        room = headroom_db(true_peak, limit=self is LevelPolicy.LIMITER)
        return max(room, 0.0) if self is LevelPolicy.LIMITER else room


def is_untouched(uniform_gain: float | None, song: Depth, stored: Depth = USUAL_DEPTH) -> bool:
    """Whether a remix changes nothing, and is `stored` at a depth that holds the `song`'s."""
    return uniform_gain == 1 and stored.holds(song)


def headroom_db(true_peak: float, *, limit: bool = False) -> float:
    """How far a linear true peak lies under the ceiling, in whole hundredths, rounded down."""
    room = (LIMITER_CEILING_DB if limit else PEAK_CEILING_DB) - decibels(true_peak)
    return math.floor(100 * room) / 100 if math.isfinite(room) else room


def limited(
    parts: StemReader, limiter: Limiter, regions: Iterable[tuple[int, int]], rate: int
) -> Iterator[Samples]:
    """Consecutive regions, from frame 0 on, through a fresh limiter and with no delay.

    `parts` gives the arguments of `Limiter.process`. The limiter first hears what comes before
    frame 0, so that the end of a loop leads into its start.
    """
    limiter.process(*parts(-round(LIMITER_MEMORY_SECONDS * rate), limiter.delay))
    for start, stop in regions:
        yield limiter.process(*parts(start + limiter.delay, stop + limiter.delay))
