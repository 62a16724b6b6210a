"""Renders demo.ogg. Run `python -m assets.make_demo` in the development environment."""

from pathlib import Path

import numpy as np
import pyloudnorm
import soundfile
from numpy.random import Generator

from assets import demo_instruments as instruments
from assets import demo_score as score
from assets.demo_instruments import RATE, Wave

LEAD_IN = 0.12  # seconds before the first beat
DURATION = LEAD_IN + score.seconds(score.LAST_BEAT) + score.RING_OUT
LOUDNESS = -17.0  # LUFS, which leaves room to raise a fader

# Each track's loudness against the others in LU, and how much of it goes to the reverb.
BALANCE = {
    "drums": (-1.5, 0.06),
    "bass": (-3.0, 0.0),
    "piano": (-1.5, 0.16),
    "strings": (-9.0, 0.3),
    "flute": (0.0, 0.14),
    "surf": (-9.5, 0.0),
}


def render_tracks(rng: Generator) -> dict[str, Wave]:
    """Every track in stereo, dry and at no particular level."""
    tracks = {name: np.zeros((round(DURATION * RATE), 2)) for name in BALANCE}
    for drum, beat, velocity in score.DRUM_HITS:
        play, pan = instruments.DRUMS[drum]
        strength = velocity**1.3 * rng.uniform(0.92, 1)
        _add(tracks["drums"], strength * play(rng), score.seconds(beat), pan)
    for note in score.BASS:
        start, stop = _span(note)
        _add(tracks["bass"], instruments.bass(note.pitch, stop - start), start + 0.008, 0)
    for index, note in enumerate(score.PIANO):
        start, stop = _span(note)
        voice = index % 4  # chords are rolled upwards and spread from left to right
        sound = instruments.electric_piano(note.pitch, stop - start, note.velocity)
        _add(tracks["piano"], sound, start + 0.007 * voice, -0.6 + 0.35 * voice)
    for note in score.STRINGS:
        start, stop = _span(note)
        for detune, pan in ((-0.05, -0.85), (0.05, 0.85)):
            sound = instruments.string(note.pitch + detune, stop - start, rng)
            _add(tracks["strings"], note.velocity * sound, start - 0.05, pan)
    tune = [(*_span(note), note.pitch) for note in score.TUNE]
    _add(tracks["flute"], instruments.flute(tune, DURATION, rng), 0, 0.1)
    tracks["surf"] = instruments.surf(DURATION, score.seconds(2 * score.BEATS_PER_BAR), rng)
    return tracks


def mix_down(tracks: dict[str, Wave], rng: Generator) -> Wave:
    """The tracks balanced by loudness, in a room, faded in and out."""
    dry, sent = np.zeros((2, *tracks["drums"].shape))
    for name, (level, send) in BALANCE.items():
        track = at_loudness(tracks[name], LOUDNESS + level)
        dry += track
        sent += send * track
    time = instruments.clock(DURATION)[:, None]
    fade = instruments.rise(time, LEAD_IN) * instruments.rise(time[-1] - time, 1.8)
    return at_loudness((dry + instruments.reverberate(sent, rng)) * fade, LOUDNESS)


def _span(note: score.Note) -> tuple[float, float]:
    return score.seconds(note.beat), score.seconds(note.beat + note.length)


def _add(track: Wave, sound: Wave, start: float, pan: float) -> None:
    angle = (pan + 1) * np.pi / 4
    place = track[round((LEAD_IN + start) * RATE) :][: len(sound)]
    place += sound[: len(place), None] * np.array([np.cos(angle), np.sin(angle)])


def at_loudness(wave: Wave, loudness: float) -> Wave:
    return wave * 10 ** ((loudness - pyloudnorm.Meter(RATE).integrated_loudness(wave)) / 20)


def main() -> None:
    rng = np.random.default_rng(2014)
    mix = mix_down(render_tracks(rng), rng)
    path = Path(__file__).with_name("demo.ogg")
    with soundfile.SoundFile(path, "w", RATE, 2, "VORBIS", compression_level=0.35) as file:
        file.title, file.artist, file.album = score.TITLE, "HPR Desktop", "Demo"
        for start in range(0, len(mix), RATE):  # libsndfile can crash on one long Vorbis write
            file.write(mix[start : start + RATE])
    peak = 20 * np.log10(np.abs(mix).max())
    print(f"{path.name}: {DURATION:.1f} s, peak {peak:.1f} dBFS, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
