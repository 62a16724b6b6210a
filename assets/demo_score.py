"""The demo's notes: eight bars in F major and a closing chord. Times are in beats."""

from typing import NamedTuple

TITLE = "Low Tide"
TEMPO = 104
BEATS_PER_BAR = 4
SWING = 0.04  # beats by which every second sixteenth comes late
LAST_BEAT = 32  # where the closing chord falls
RING_OUT = 3.0  # seconds after it

_STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}


class Note(NamedTuple):
    beat: float
    length: float
    pitch: int  # MIDI number
    velocity: float = 1.0


def seconds(beat: float) -> float:
    """When a beat sounds, swing included."""
    return (beat + (SWING if beat % 0.5 == 0.25 else 0)) * 60 / TEMPO


def _pitch(name: str) -> int:
    return 12 * (int(name[-1]) + 1) + _STEPS[name[0]] + name.count("#") - name.count("b")


def _line(*bars: str) -> list[Note]:
    """Notes from bars of `name:length` words, where the name `-` is a rest."""
    notes = []
    for number, bar in enumerate(bars):
        beat = float(number * BEATS_PER_BAR)
        for name, length in (word.split(":") for word in bar.split()):
            if name != "-":
                notes.append(Note(beat, float(length), _pitch(name)))
            beat += float(length)
    return notes


TUNE = _line(
    "-:.5 D5:.5 F5:.5 A5:1.5 G5:.5 F5:.5",
    "E5:1.5 C5:.5 E5:.5 G5:1.5",
    "-:.5 Bb4:.5 D5:.5 F5:1 E5:.5 D5:.5 E5:.5",
    "C5:2.5 -:.5 A4:.5 C5:.5",
    "D5:1 F5:.5 A5:1.5 C6:.5 A5:.5",
    "G5:1.5 E5:.5 F#5:1 A5:1",
    "Bb5:1.5 A5:.5 F5:.5 D5:1.25",
    "F5:1 G5:.5 D5:.5 E5:1 G5:1",
    "F5:3.5",
)

BASS = _line(
    "Bb1:1.5 -:.25 Bb1:.5 -:.25 F2:.75 -:.25 Bb1:.5",
    "A1:1.5 -:.25 A1:.5 -:.25 E2:.75 -:.25 A1:.5",
    "G1:1.5 -:.25 G1:.25 C2:1.25 -:.25 E2:.5",
    "F2:1.5 -:.25 C2:.5 -:.25 F1:.75 -:.25 A1:.5",
    "Bb1:1.5 -:.25 Bb1:.5 -:.25 F2:.75 -:.25 Bb1:.5",
    "A1:1.5 -:.25 A1:.25 D2:1.25 -:.25 A1:.5",
    "G1:1.5 -:.25 G1:.5 -:.25 D2:.75 -:.25 Bb1:.5",
    "C2:1.5 -:.25 C2:.5 -:.25 G1:.75 -:.25 C2:.5",
    "F1:3.5",
)

# Length and voicing. The bass has the root, so these four voices can move mostly by step.
_CHORDS = (
    (4, "F3 A3 C4 D4"),  # B♭maj9
    (4, "G3 A3 C4 E4"),  # Am7
    (2, "F3 G3 Bb3 D4"),  # Gm7
    (2, "E3 G3 Bb3 D4"),  # C9
    (2, "G3 A3 C4 E4"),  # Fmaj9
    (2, "G3 A3 C4 Eb4"),  # F9
    (4, "F3 A3 C4 D4"),  # B♭maj9
    (2, "G3 A3 C4 E4"),  # Am7
    (2, "F#3 A3 C4 Eb4"),  # D7♭9
    (4, "F3 G3 Bb3 D4"),  # Gm7
    (2, "F3 G3 Bb3 D4"),  # C9sus4
    (2, "E3 G3 Bb3 D4"),  # C9
    (3.5, "F3 A3 C4 D4"),  # F6
)
# How the piano plays a chord of each length: (offset, length, velocity).
_COMPING = {
    4: ((0, 1.25, 1.0), (1.5, 2.25, 0.8)),
    2: ((0, 1.75, 0.9),),
    3.5: ((0, 3.5, 1.0),),
}


def _accompaniment() -> tuple[list[Note], list[Note]]:
    piano: list[Note] = []
    strings: list[Note] = []
    beat = 0.0
    for length, voicing in _CHORDS:
        pitches = [_pitch(name) for name in voicing.split()]
        for offset, held, velocity in _COMPING[length]:
            piano += [Note(beat + offset, held, pitch, velocity) for pitch in pitches]
        # The outer voices, the lower one raised an octave: a third or fourth just under the tune.
        swell = 0.6 if beat < LAST_BEAT / 2 else 1.0
        strings += [Note(beat, length, pitch, swell) for pitch in (pitches[0] + 12, pitches[-1])]
        beat += length
    return piano, strings


PIANO, STRINGS = _accompaniment()

# One character to a sixteenth: a digit is a hit of that strength. Spaces only mark the beats.
_GROOVE = {
    "kick": "9... ...6 ..8. ....",
    "snare": ".... 9... .2.. 9...",
    "hat": "8.5. 7.53 8.5. 7.53",
}
_TURN = {
    "kick": "9... ...6 8.7. ....",
    "snare": ".... 9... .... 9..3",
    "hat": "8.5. 7.53 8.53 7...",
    "open hat": ".... .... .... ..8.",
}
_FILL = {
    "kick": "9... ...6 ..8. ....",
    "snare": ".... 9... 6.58 ....",
    "hat": "8.5. 7.53 .... ....",
    "high tom": ".... .... .... 86..",
    "low tom": ".... .... .... ..87",
}
_CRASH = {"crash": "8"}
_BARS = (
    _GROOVE, _TURN, _GROOVE, _TURN,
    _GROOVE | _CRASH, _TURN, _GROOVE, _FILL,
    {"kick": "9"} | _CRASH,
)  # fmt: skip

# (drum, beat, velocity)
DRUM_HITS = [
    (drum, number * BEATS_PER_BAR + sixteenth / 4, int(mark) / 9)
    for number, bar in enumerate(_BARS)
    for drum, pattern in bar.items()
    for sixteenth, mark in enumerate(pattern.replace(" ", ""))
    if mark != "."
]
