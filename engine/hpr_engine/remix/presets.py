"""The built-in presets."""

from hpr_engine.remix.gains import OFF
from hpr_engine.remix.setting import Mix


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
    "More kick": Mix(percussive_low=6.0),
    "Softer cymbals": Mix(percussive_high=-9.0, residual_high=-4.0),
    "Less percussion": Mix(percussive=-15.0),
    "No drums": Mix(percussive=OFF),
    "Percussion only": Mix(harmonic=OFF, residual=OFF),
    "More bass": Mix(harmonic_low=6.0),
    "No bass": Mix(harmonic_low=OFF),
    "Less noise": Mix(residual=-12.0),
    "Less hiss": Mix(residual_high=-18.0),
    "Voice up": Mix(voice=4.0),
    "Karaoke": Mix(voice=OFF),
    "Voice only": Mix(OFF, OFF, OFF, splits_voice=True),
}
