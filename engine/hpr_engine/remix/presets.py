"""The built-in presets, and what a preset does to a setting."""

from dataclasses import replace

from hpr_engine.remix.gains import OFF
from hpr_engine.remix.mix import Mix
from hpr_engine.remix.setting import Setting

Preset = Mix | Setting  # one that is built in is only a mix; the user's own is a setting


def smooth_to_punchy(amount: float) -> Mix:
    """The mix at a position of the Smooth–Punchy control, from −1 through 0 (original) to 1."""
    at_the_end = (10.0, -4.0) if amount > 0 else (-12.0, -6.0)
    # Adding zero turns −0.0 into 0.0.
    percussive, residual = (round(abs(amount) * level, 1) + 0.0 for level in at_the_end)
    return Mix(percussive=percussive, residual=residual)


# These only filter the harmonic stem. The window has presets for the real bass in their place.
SUPERSEDED = ("More bass", "No bass")
PRESETS = {
    "Original": Mix(),
    "Smoother": smooth_to_punchy(-0.5),
    "Punchier": smooth_to_punchy(0.5),
    "Snappy drums": Mix(attack=6.0, tail=-3.0),
    "Tight and dry": Mix(attack=2.0, tail=-15.0, residual=-6.0),
    "Roomy drums": Mix(tail=7.0, percussive_width=130.0),
    "Soft attacks": Mix(attack=-8.0),
    "Wide": Mix(harmonic_width=150.0, residual_width=180.0),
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
    "Voice only": Mix(OFF, OFF, OFF, voice=0.0),
    "Bass up": Mix(bass=6.0),
    "Bassless": Mix(bass=OFF),
    "Bass only": Mix(OFF, OFF, OFF, bass=0.0),
    "Drums and bass": Mix(harmonic=OFF, residual=OFF, bass=0.0),
}


def with_preset(setting: Setting, preset: Preset, section: int | None = None) -> Setting:
    """The setting with a preset applied to the song, or with a built-in one to that `section`.

    Sections stay. A built-in preset also leaves the crossovers, and the stems that are split off.
    """
    if isinstance(preset, Setting):
        return replace(preset, sections=setting.sections)
    song = setting.mix
    mix = preset.with_stems(song.split_off)
    if section is None:
        return replace(setting, mix=replace(mix, crossovers=song.crossovers))
    # What both the preset and the song leave alone goes on following the song.
    moved = mix.changes() | song.changes()
    sections = list(setting.sections)
    gains = {name: value for name, value in mix.values().items() if name in moved}
    sections[section] = replace(sections[section], gains=gains, mutes={})
    song = replace(song, split_off=mix.split_off)
    return replace(setting, mix=song, sections=tuple(sections))
