from pathlib import Path

import pytest

from hpr_engine.given import Part, Role, guess_roles, song_from

D, V, B = Role.DRUMS, Role.VOICE, Role.OTHER


def roles(names):
    return {part: role for part, (_, role) in guess_roles([Path(n) for n in names]).items()}


@pytest.mark.parametrize(
    ("expected", "song"),
    [
        ({"bass.wav": Role.BASS, "drums.wav": D, "other.wav": B, "vocals.wav": V}, [0, 1, 2, 3]),
        ({"drums.mp3": D, "no_drums.mp3": Role.NO_DRUMS}, [0, 1]),
        ({"Bass.wav": Role.BASS, "Guitar.wav": B, "Keys.wav": B}, [0, 1, 2]),
        ({"1_Drum Song_(Vocals).wav": V, "1_Drum Song_(Instrumental).wav": Role.NO_VOICE}, [0, 1]),
        ({"X_(No Vocals).wav": Role.NO_VOICE, "X_(Vocals).wav": V, "X_(Drums).wav": D}, [0, 1]),
        ({"Song.mp3": Role.MIX, "Song_(Vocals).flac": V, "Song_(Drums).flac": D}, [0]),
        (
            {"A_(Instrumental)_Kim_Vocal_2.wav": Role.NO_VOICE, "A_(Vocals)_Kim_Vocal_2.wav": V},
            [0, 1],
        ),
        ({"Ride (Original Mix) Pad.wav": B, "Ride (Original Mix) Drums.wav": D}, [0, 1]),
        ({"Master.wav": Role.MIX, "Bass.wav": Role.BASS, "Drums.wav": D}, [0]),
        ({"mixture.wav": Role.MIX, "drums.wav": D, "vocals.wav": V, "bass.wav": Role.BASS}, [0]),
        (
            {"01 Bass Drum.aif": D, "02_HiHat.aif": D, "LeadVox mix.aif": V, "Pad.aif": B},
            [0, 1, 2, 3],
        ),
    ],
)
def test_the_names_that_tools_write_are_known_and_nothing_counts_twice(expected, song):
    assert list(roles(expected).values()) == list(expected.values())
    first, files = song_from(roles(expected))
    assert [first, *files.added] == [Part(Path(list(expected)[index])) for index in song]
    assert [str(part) for part in files.by_stem.get("percussive", ())] == [
        n for n in expected if expected[n] == D
    ]


def test_an_album_is_not_taken_for_stems():
    assert roles(["01 Intro.mp3", "02 The Voice.mp3", "03 Home.mp3"]) == {}
    assert (
        roles(["Ticket to Ride.mp3", "Voice of Reason.mp3", *(f"{n}.mp3" for n in "abcde")]) == {}
    )


def test_a_stem_file_says_which_track_is_which(tmp_path):
    names = ", ".join(f'{{"color": "#fff", "name": "{n}"}}' for n in ("Vox", "Pad", "Kick", "Hats"))
    (path := tmp_path / "a.stem.mp4").write_text(f'.... stem{{"stems": [{names}], "name": "x"}}')
    assert list(roles([path]).items())[1:] == [
        (Part(path, (track,)), role) for track, role in enumerate((V, B, D, D), 2)
    ]
