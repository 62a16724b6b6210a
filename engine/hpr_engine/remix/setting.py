"""The one definition of the mix, shared by the player, exports and the command line."""

import math
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_NAMES, Stems

OFF = -math.inf
MAX_GAIN_DB = 12.0

# Linear factors for harmonic, percussive and residual.
Gains = tuple[float, float, float]


@dataclass(frozen=True)
class Mix:
    """Fader positions in dB (`OFF` to +12), and which stems are muted or soloed, by name."""

    harmonic: float = 0.0
    percussive: float = 0.0
    residual: float = 0.0
    muted: frozenset[str] = frozenset()
    soloed: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for name in STEM_NAMES:
            level = getattr(self, name)
            if isinstance(level, bool) or not isinstance(level, Real) or not level <= MAX_GAIN_DB:
                raise HprError(f"the {name} gain must be off or up to +12 dB, not {level!r}")
        if unknown := (self.muted | self.soloed) - set(STEM_NAMES):
            raise HprError(f"there is no stem called {min(unknown)!r}")

    def gains(self) -> Gains:
        """What each stem is multiplied by. A muted stem stays silent even when soloed."""
        heard = (self.soloed or frozenset(STEM_NAMES)) - self.muted
        harmonic, percussive, residual = (
            10 ** (getattr(self, name) / 20) if name in heard else 0.0 for name in STEM_NAMES
        )
        return harmonic, percussive, residual


@dataclass(frozen=True)
class Setting:
    """All that decides how a song sounds: what an A/B slot or a user's preset holds."""

    method: Method = field(default_factory=lambda: make_method(DEFAULT_METHOD))
    mix: Mix = Mix()


def smooth_to_punchy(amount: float) -> Mix:
    """The mix at a position of the Smooth–Punchy control, from −1 through 0 (original) to 1."""
    at_the_end = (10.0, -4.0) if amount > 0 else (-12.0, -6.0)
    # Adding zero turns −0.0 into 0.0.
    percussive, residual = (round(abs(amount) * level, 1) + 0.0 for level in at_the_end)
    return Mix(percussive=percussive, residual=residual)


PRESETS = {
    "Original": Mix(),
    "Smoother": smooth_to_punchy(-0.5),
    "Punchier": smooth_to_punchy(0.5),
    "Less percussion": Mix(percussive=-15.0),
    "Percussion only": Mix(harmonic=OFF, residual=OFF),
    "Less noise": Mix(residual=-12.0),
}


def mix_stems(stems: Stems, gains: Gains) -> Samples:
    """The sum of the stems, each times its gain."""
    harmonic, percussive, residual = (np.float32(gain) for gain in gains)
    return harmonic * stems.harmonic + percussive * stems.percussive + residual * stems.residual
