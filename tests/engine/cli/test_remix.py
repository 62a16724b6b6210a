from pathlib import Path

import av
import numpy as np
import pytest

from hpr_engine.io.readers.decode import read
from hpr_engine.methods import make_method
from hpr_engine.remix import OFF, PRESETS, Mix, Setting
from hpr_engine.saved import RemixFile, save_preset, save_remix
from hpr_engine.separation import separate
from tests.audio_files import RATE
from tests.mixing import mix_stems

HPR, HP = make_method("hpr", beta=3), make_method("hp")
SLOTS = Setting(HPR, Mix(-3, 2, muted=frozenset({"harmonic"}))), Setting(HP, Mix(percussive=-9))
WHOLE, LOOP = (0, RATE), (3_000, 9_000)


@pytest.mark.parametrize(
    ("words", "method", "mix", "region"),
    [
        ("song.wav --method hp --percussive -6 --harmonic off", HP, Mix(OFF, -6), WHOLE),
        ("song.wav --method hp --percussive -6.5dB --harmonic -inf", HP, Mix(OFF, -6.5), WHOLE),
        ("song.wav --preset less-percussion", Setting().method, PRESETS["Less percussion"], WHOLE),
        ("song.wav --preset mine --residual -1", HPR, Mix(OFF, 2, -1), WHOLE),
        ("song.wav --preset mine --method hp --stop 9", HP, Mix(OFF, 2), WHOLE),
        ("song.hpr", HP, Mix(percussive=-9), WHOLE),
        ("song.hpr --slot a --loop", HPR, Mix(OFF, 2), LOOP),
        ("song.hpr --slot A --harmonic -1", HPR, Mix(-1, 2), WHOLE),
        ("song.hpr --slot A --preset Smoother", HPR, PRESETS["Smoother"], WHOLE),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_flags_go_over_a_preset_and_that_over_a_saved_remix(hpr, words, method, mix, region):
    save_preset("Mine", SLOTS[0])
    save_remix(Path("song.hpr"), RemixFile(Path("song.wav"), SLOTS, 1, LOOP))
    assert hpr(f"remix {words} -o a.wav").status == 0
    expected = mix_stems(separate(read("song.wav")[0], RATE, method), mix.gains())
    np.testing.assert_allclose(read("a.wav")[0], expected[slice(*region)], atol=2**-23)


@pytest.mark.parametrize(
    ("words", "codec"),
    [
        ("a.WAV", "pcm_s24le"),
        ("a.aif --depth source", "pcm_s16be"),
        ("a.flac", "flac"),
        ("a.mp3 --bit-rate 128k", "mp3float"),
        ("a.ogg", "vorbis"),
        ("a.opus", "opus"),
        ("a.m4a", "aac"),
        ("a.m4a --depth 16", "alac"),
        ("a.m4a --format alac", "alac"),
    ],
)
def test_the_suffix_picks_the_format(hpr, words, codec):
    assert hpr(f"remix song.wav -o {words}").status == 0
    with av.open(words.split()[0]) as container:
        assert container.streams.audio[0].codec_context.name == codec


def test_level_changes_are_printed(hpr):
    assert "Turned down by" in hpr("remix song.wav -o a.wav --harmonic 12").out
    out = hpr("remix song.wav -o b.wav --loudness -6 --limit").out
    assert "-6.0 LUFS, peak" in out and "Limited to -1 dBTP" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("song.hpr -o song.wav --overwrite", "is an input"),
        ("song.hpr -o a.wav --loop", "no loop is saved"),
        ("song.hpr -o a.wav --start 1:00", "after the audio ends at 1.00 s"),
        ("moved.hpr -o a.wav", "moved.hpr: its audio is no longer at"),
        ("broken.hpr -o a.wav", "broken.hpr: this remix file is damaged"),
    ],
)
def test_a_saved_remix_that_cannot_be_rendered_says_why(hpr, words, cause):
    save_remix(Path("song.hpr"), RemixFile(Path("song.wav"), SLOTS))
    save_remix(Path("moved.hpr"), RemixFile(Path("gone.wav"), SLOTS))
    Path("broken.hpr").write_text("{")
    result = hpr(f"remix {words}")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert cause in result.err


def test_flags_switch_off_the_limiter_and_the_wrapping_of_a_saved_remix(hpr):
    setting = Setting(mix=Mix(percussive=12), limit=True)
    saved = RemixFile(Path("song.wav").absolute(), (setting, setting), wrap=True)
    save_remix(Path("on.hpr"), saved)
    hpr("remix song.wav -o plain.wav --percussive 12")
    for flags, same in [
        ("--no-limit --no-wrap", True),
        ("--no-limit", False),
        ("--no-wrap", False),
    ]:
        assert hpr(f"remix on.hpr -o a.wav --overwrite {flags}").status == 0
        assert (Path("a.wav").read_bytes() == Path("plain.wav").read_bytes()) == same


def test_a_built_in_preset_keeps_a_saved_remixs_crossovers(hpr):
    setting = Setting(HP, Mix(crossovers=(900, 1500)))
    save_remix(Path("low.hpr"), RemixFile(Path("song.wav"), (setting, setting)))
    hpr("remix low.hpr -o saved.wav --preset no-bass")
    hpr("remix song.wav -o typed.wav --method hp --preset no-bass --crossovers 900 1500")
    assert Path("saved.wav").read_bytes() == Path("typed.wav").read_bytes()


@pytest.mark.parametrize("far", ["1e15", "1e300"])
def test_a_time_far_beyond_the_song_means_its_end(hpr, far):
    words = "remix song.wav --method hp -o {0}.wav --stop {0} --section 0.5 {0} harmonic=-6"
    assert [hpr(words.format(stop)).status for stop in (far, "99")] == [0, 0]
    assert Path(f"{far}.wav").read_bytes() == Path("99.wav").read_bytes()
