"""Scores that can be played at any tempo and pitch, as the truth to hold a stretched one against.

As with a player, notes are held for longer at a slower tempo, while attacks and decays stay.
"""

from collections.abc import Iterator
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from assets import demo_instruments as synthetic
from benchmarks.material import SHARED_AUDIO
from hpr_engine.source import Samples

RATE = 44_100
TRAINING = SHARED_AUDIO.parent / "training"
# The first three formants, in Hz.
VOWELS = {"a": (730, 1090, 2440), "e": (530, 1840, 2480), "i": (270, 2290, 3010)}
VOWELS |= {"o": (570, 840, 2410), "u": (300, 870, 2240)}

_SECONDS = 7
_LEAD_IN = 0.5  # silence at both ends, so that no stretcher is judged on its start
_RELEASE = 0.03
_CHORDS = ((57, 60, 64), (53, 57, 60), (55, 60, 64), (55, 59, 62))
_KINDS = {"kick": (36,), "snare": (37, 38, 40), "hat": (22, 26, 42, 44, 46)}
_KINDS |= {"tom": (43, 45, 47, 48, 50, 58)}  # any other General MIDI note is a cymbal


class Note(NamedTuple):
    start: float  # seconds at 100 %
    held: float | None  # a drum rings out
    sound: NDArray[np.floating]
    pan: float = 0.0


class Band(NamedTuple):
    beat: str
    kit: str
    bass: str
    chords: str
    voice: str


# fmt: off
TUNING = {
    "Rock": Band("drummer3-s1-10_rock_105", "muldjord", "growly", "guitar-electric", "sodium"),
    "Funk": Band("drummer8-s1-18_funk_108", "gogodze-close", "fashion", "piano", "lithium"),
    "Hip-hop": Band("drummer7-s1-17_hiphop_100", "tr-808", "swag", "piano", "caesium"),
    "Soul": Band("drummer7-s3-133_soul_105", "gogodze-room", "linguine", "piano", "francium"),
    "Jazz": Band("drummer3-s1-19_jazz_120", "audiophob", "upright", "guitar-electric", "potassium"),
    "Afrobeat": Band(
        "drummer8-s1-26_afrobeat_94", "sonic-pi", "spaghetti", "guitar-electric", "francium"
    ),
}
KEPT_ASIDE = {
    "Reggae": Band("drummer5-s2-5_reggae_126", "gogodze-retro", "fetuccine", "piano", "sodium"),
    "Disco": Band(
        "drummer1-s3-6_dance-disco_120", "gogodze-side", "tagliatelle", "guitar-electric", "lithium"
    ),
    "Pop": Band("drummer7-s2-102_pop_132", "muldjord", "swag", "piano", "rubidium"),
}
# fmt: on


def play(score: list[Note], tempo: float) -> Samples:
    scale = 100 / tempo * RATE
    song = np.zeros((round((_SECONDS + 2 * _LEAD_IN) * scale), 2))
    for start, held, sound, pan in score:
        at = round((_LEAD_IN + start) * scale)
        if held is not None:
            sound = sound[: round(held * scale + _RELEASE * RATE)]
        sound = sound[: len(song) - at]
        sound = sound * np.minimum(np.arange(len(sound))[::-1] / (_RELEASE * RATE), 1)
        song[at : at + len(sound)] += np.outer(sound, np.sqrt([1 - pan, 1 + pan]))
    return (0.2 * song).astype(np.float32)


def synthetic_score() -> list[Note]:
    """The demo's drums and electric piano, at 120 BPM."""
    rng = np.random.default_rng(0)
    score = []
    for eighth in range(4 * _SECONDS):
        for name in ("hat", *{0: ["kick"], 2: ["snare"]}.get(eighth % 4, [])):
            sound, pan = synthetic.DRUMS[name]
            score.append(Note(eighth / 4, None, sound(rng), pan))
    for second, chord in zip(range(_SECONDS), cycle(_CHORDS)):
        sounds = (0.2 * synthetic.electric_piano(pitch, 2.1, 0.8) for pitch in chord)
        score += [Note(second, 0.95, sound, -0.2) for sound in sounds]
    return score


def vowel(name: str, hertz: float) -> Samples:
    """A second of a buzz through the resonances of a mouth."""
    partials = np.arange(hertz, 8000, hertz)
    response = hertz / partials + 0j
    for centre, width in zip((*VOWELS[name], 3500, 4500), (80, 100, 140, 200, 250), strict=True):
        response /= 1 - (partials / centre) ** 2 + 1j * partials * width / centre**2
    sound = (response @ np.exp(2j * np.pi * np.outer(partials, np.arange(RATE) / RATE))).real
    return (0.1 * sound / sound.std()).astype(np.float32)[:, None]


def real_score(band: Band, semitones: int = 0, drum_semitones: int = 0) -> list[Note]:
    """A drummer's own timing on recorded drums, under recorded bass, chords and sung syllables.

    In another key, the instruments play other recordings. Syllables and drums are resampled.
    """
    rng = np.random.default_rng(0)
    beat = 60 / int(band.beat.rpartition("_")[2])
    drums = [hit._replace(sound=_tuned(hit.sound, drum_semitones)) for hit in _drums(band, rng)]
    bass, chords, voice = [], [], []
    syllables = (_tuned(sound, semitones) for sound in _syllables(band.voice, rng))
    for count in range(int(_SECONDS / beat)):
        start, chord = count * beat, _CHORDS[count // 2 % len(_CHORDS)]
        sound = _note(f"bass-{band.bass}", chord[count % 2] - 24 + semitones)
        bass.append(Note(start + rng.normal(0, 0.008), 0.8 * beat, sound))
        if count % 2 == 0:
            for string, pitch in enumerate(chord):
                sound = _note(band.chords, pitch + semitones)
                chords.append(Note(start + 0.01 * string, 1.8 * beat, sound, -0.5))
        voice.append(Note(start + beat * rng.choice([0, 0.25]), 0.65 * beat, next(syllables), 0.1))
    score = []
    for part, level in ((drums, 0.35), (bass, 0.3), (chords, 0.25), (voice, 0.3)):
        gain = 0.2 * level / play(part, 100).std()
        score += [note._replace(sound=gain * note.sound) for note in part]
    return score


def _drums(band: Band, rng: Generator) -> Iterator[Note]:
    import mido

    kit = TRAINING / "hits" / band.kit
    pieces = {}
    time = 0.0
    for message in mido.MidiFile(TRAINING / "midi" / "drums" / f"{band.beat}_beat_4-4.mid"):
        time += message.time
        if message.type == "note_on" and message.velocity and time < _SECONDS:
            kind = next((kind for kind in _KINDS if message.note in _KINDS[kind]), "cymbal")
            if message.note not in pieces:
                files = sorted(kit.glob(f"{kind}-*")) or sorted(kit.glob("hat-*"))
                pieces[message.note] = _from_attack(files[rng.integers(len(files))])
            level, pan = (0.4, 0.4) if kind in ("hat", "cymbal") else (1, 0)
            yield Note(time, None, level * message.velocity / 127 * pieces[message.note], pan)


def _note(instrument: str, pitch: int) -> Samples:
    files = (TRAINING / "notes" / instrument).glob("*-1.ogg")
    recorded = {int(file.stem.partition("-")[0]): file for file in files}
    nearest = min(sorted(recorded), key=lambda each: abs(each - pitch))
    return _tuned(_from_attack(recorded[nearest]), pitch - nearest)


def _tuned(sound: NDArray[np.floating], semitones: int) -> Samples:
    return soxr.resample(sound, RATE * 2 ** (semitones / 12), RATE)


def _syllables(singer: str, rng: Generator) -> Iterator[Samples]:
    """Seconds of singing whose sound holds, so that each can stand for a note of any length."""
    files = sorted((TRAINING / "phrases" / "voice").glob(f"{singer}-*"))
    sung = np.concatenate([mono(file) for file in files])
    seconds = sung[: len(sung) // RATE * RATE].reshape(-1, RATE)
    tenths = seconds.reshape(len(seconds), 10, -1)
    # The difference stresses the treble, so that a consonant counts against a second.
    spectra = abs(np.fft.rfft(np.diff(tenths) * np.hanning(tenths.shape[2] - 1)))
    steadiness = np.sum(spectra.mean(axis=1) ** 2, axis=1) / (
        np.sum(spectra**2, axis=(1, 2)) + 1e-9
    )
    steadiest = np.argsort(-steadiness)[:8]
    fade_in = np.minimum(np.arange(RATE) / (_RELEASE * RATE), 1, dtype=np.float32)
    return cycle(seconds[rng.permutation(steadiest)] * fade_in)


def _from_attack(path: Path) -> Samples:
    """Without the lead-in that some recordings have, which would not scale with the tempo."""
    sound, fade = mono(path), RATE // 1000
    slopes = abs(np.diff(sound))
    sound = sound[max(int(np.argmax(slopes > 0.3 * slopes.max())) - 2 * fade, 0) :]
    return sound * np.minimum(np.arange(len(sound)) / fade, 1, dtype=np.float32)


@cache
def mono(path: Path) -> Samples:
    return soundfile.read(path, dtype="float32", always_2d=True)[0].mean(axis=1)
