import numpy as np
import pytest
import soundfile

from hpr_engine.cli.main import main

RATE = 22_050
TIME = np.arange(4 * RATE) / RATE
SONG = 0.2 * sum(np.sin(2 * np.pi * hertz * TIME + hertz) for hertz in (55, 220, 277, 330))
CUTS = [33_335, 56_001]


def exported(folder, tracks, *flags, rates=None):
    (folder / "in").mkdir(parents=True)
    for number, track in enumerate(tracks):
        rate = rates[number] if rates else RATE
        soundfile.write(folder / "in" / f"{number}.wav", track, rate, "FLOAT")
    assert main(["remix", str(folder / "in"), "-o", str(folder / "out"), *flags]) == 0
    return [soundfile.read(path)[0] for path in sorted((folder / "out").iterdir())]


@pytest.mark.parametrize(
    "flags",
    [
        "--harmonic-low 6",
        "--pitch 2",
        "--tempo 87 --pitch -1 --formants keep",
        "--tempo 107 --tape",
        "--harmonic 9 --percussive 3 --tempo 120 --limit",
    ],
)
def test_tracks_that_run_into_each_other_still_do_and_keep_their_lengths(tmp_path, flags):
    tracks = np.split(SONG, CUTS)
    album = exported(tmp_path / "album", tracks, "--album", *flags.split())
    apart = exported(tmp_path / "apart", tracks, *flags.split())
    assert list(map(len, album)) == list(map(len, apart))
    whole = np.concatenate(album)
    for join in np.cumsum(list(map(len, album)))[:-1]:
        bends = abs(np.diff(whole[join - 2000 : join + 2000], 2))
        assert bends[1990:2010].max() <= 1.02 * np.delete(bends, slice(1990, 2010)).max()
        levels = whole[join - RATE // 2 : join + RATE // 2].reshape(10, -1).std(axis=1)
        # What a limiter leaves of a chord depends on its phases, which glide ahead of the join.
        assert "--limit" in flags or levels.min() > 0.85 * levels.max()


def test_each_track_stays_on_time_with_its_sections(tmp_path):
    tracks = np.split(SONG, CUTS)
    flags = "--album", "--section", "0.1", "0.3", "harmonic=off,percussive=off,residual=off"
    for track, heard in zip(tracks, exported(tmp_path, tracks, *flags), strict=True):
        assert not heard[round(0.11 * RATE) : round(0.29 * RATE)].any()
        assert np.allclose(heard[RATE // 3 :], track[RATE // 3 :], atol=1e-4)


@pytest.mark.parametrize("between", ["silence", "a jump", "another rate"])
def test_tracks_that_do_not_run_into_each_other_are_left_apart(tmp_path, between):
    first, second = np.split(SONG / 2, CUTS[:1])
    first = np.pad(first, (0, RATE // 10)) if between == "silence" else first
    second = -second if between == "a jump" else second
    rates = RATE, 24_000 if between == "another rate" else RATE
    album = exported(tmp_path / "album", (first, second), "--album", "--pitch", "1", rates=rates)
    apart = exported(tmp_path / "apart", (first, second), "--pitch", "1", rates=rates)
    assert all(map(np.array_equal, album, apart))
