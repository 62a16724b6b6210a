"""Gains that make both slots and the original equally loud, so louder cannot pass for better."""

import math
from collections.abc import Sequence
from typing import NamedTuple

MAX_BOOST_DB = 12.0  # a stem that is all but empty must not be turned into a roar
MAX_DROP_DB = 18.0  # nor the original into a whisper


class Candidate(NamedTuple):
    """How much louder a remix is than the original, and the most gain that its peaks allow."""

    excess_db: float
    room_db: float


def matching_gains(remixes: Sequence[Candidate]) -> tuple[float, list[float]]:
    """The gain in dB for the original, and for each remix.

    Where a remix's peaks keep it from coming up to the original, all the others come down to it.
    """
    highest = [
        excess + room for excess, room in remixes if room < MAX_BOOST_DB and excess > -math.inf
    ]
    common = max(min([0.0, *highest]), -MAX_DROP_DB)
    return common, [min(common - excess, room, MAX_BOOST_DB) for excess, room in remixes]
