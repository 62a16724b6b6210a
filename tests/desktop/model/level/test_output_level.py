"""The level that is heard: turned down as the export will be, or matched to the original."""

import math
from types import SimpleNamespace

import numpy as np
import pyloudnorm
import pytest
import soundfile

from hpr_desktop.model.level.loudness_match import MAX_BOOST_DB
from hpr_desktop.model.level.output_level import (
    GLIDE_DB_PER_SECOND,
    GLIDE_MILLISECONDS,
    OutputLevel,
)
from hpr_desktop.model.stems.mixdown import limiter_output, render_region
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_engine.dsp import true_peaks
from hpr_engine.io import open_audio
from hpr_engine.methods import make_method
from hpr_engine.remix import OFF, Mix, Remix, Section, Setting, Split, decibels, factor
from hpr_engine.stems import Stems
from hpr_engine.stretch import Pace
from tests.desktop.conftest import PATIENCE_MS

RATE = 48_000
WHOLE = (0, 4 * RATE)
PUNCHY = Setting(mix=Mix(-10, 10, 0))
lufs = pyloudnorm.Meter(RATE).integrated_loudness


def made_stems(channels=2, peak=0.1):
    """Correlated stems of different colours, of which the percussive rises half way."""
    random = np.random.default_rng(0)
    time = np.arange(4 * RATE)[:, None] / RATE
    bass = 0.2 * np.sin(2 * np.pi * 80 * time) * random.uniform(0.2, 1, channels)
    drums, hiss = random.standard_normal((2, 4 * RATE, channels)) * 0.05
    stems = np.array([bass, drums * np.where(time < 2, 0.5, 3) + 0.2 * bass, 0.2 * hiss])
    return (stems * peak / np.abs(stems.sum(axis=0)).max()).astype(np.float32)


class Bench:
    """An `OutputLevel` with the setting in slot A, and the untouched song in B."""

    def __init__(self, stems, song, qtbot):
        self.stems, self._qtbot = stems, qtbot
        self.player = SimpleNamespace(heard=None)
        self.level = OutputLevel(self.player, None)
        self.store = StemStore(song, Split(make_method("hpr")))

    def separate(self, cells=range(10)):
        self.store.write(cells, Stems(*self.stems[:, slice(*self.store.region(cells))]))
        self.level.take_stems()

    def follow(self, setting, *, heard=0, matched=None, pace=None):
        remixes = [Remix(each, pace or Pace()) for each in (setting, Setting())]
        self.level.follow([self.store] * 2, remixes, heard=heard, matched=matched)
        return self.level.gain_db

    def settled(self, *arguments, **how):
        self.follow(*arguments, **how)
        self._qtbot.waitUntil(lambda: self.level.settled, timeout=PATIENCE_MS)
        return self.level.gain_db

    def mix(self, setting, pace=None):
        remix = Remix(setting, pace or Pace())
        parts = render_region(self.store, remix, 0, remix.pace.to_output(4 * RATE))
        return limiter_output(*parts, RATE) if setting.limit else parts[0]


@pytest.fixture
def bench(tmp_path, qtbot):
    made = []

    def bench(stems, cells=range(10)):
        soundfile.write(tmp_path / "song.wav", stems.sum(axis=0), RATE)
        with open_audio(tmp_path / "song.wav") as song:
            made.append(Bench(stems, song, qtbot))
        made[-1].separate(cells)
        return made[-1]

    yield bench
    for each in made:
        each.level.shutdown()


@pytest.mark.parametrize("region", [WHOLE, (0, 2 * RATE)])
@pytest.mark.parametrize("channels", [1, 5])
@pytest.mark.parametrize(
    "setting",
    [
        Setting(mix=Mix(0, 9.5, -4.4)),
        Setting(mix=Mix(OFF, 0, OFF)),
        Setting(mix=Mix(0, -8, 12, percussive_high=9), output_level=-3),
        Setting(sections=(Section(1, 3, {"percussive": 6, "harmonic_low": OFF}),)),
    ],
)
def test_a_matched_mix_is_as_loud_as_the_original(bench, setting, channels, region):
    rig = bench(made_stems(channels))
    mix = factor(rig.settled(setting, matched=region)) * rig.mix(setting)[slice(*region)]
    assert lufs(mix) == pytest.approx(lufs(rig.stems.sum(axis=0)[slice(*region)]), abs=0.1)


@pytest.mark.parametrize("limit", [False, True])
def test_where_the_remix_cannot_come_up_the_original_and_the_other_slot_come_down(bench, limit):
    stems = made_stems()
    stems[1, :: RATE // 2] = 0.1
    stems[0] *= 8
    stems *= 0.99 / np.abs(stems.sum(axis=0)).max()
    rig, setting = bench(stems), Setting(mix=Mix(-12, 12, 0), output_level=6, limit=limit)
    mix = factor(rig.settled(setting, matched=WHOLE)) * rig.mix(setting)
    original_db = rig.follow(setting, heard=None, matched=WHOLE)
    assert true_peaks(mix).max() < 1
    assert lufs(mix) == pytest.approx(lufs(stems.sum(axis=0)) + original_db, abs=0.15)
    assert (original_db < -1) == (not limit)  # the limiter lets the remix come all the way up
    assert rig.follow(setting, heard=1, matched=WHOLE) == pytest.approx(original_db, abs=0.01)


@pytest.mark.parametrize("mix", [Mix(OFF, OFF, 0), Mix(OFF, OFF, OFF), Mix(-80, -80, -80)])
def test_next_to_nothing_is_not_boosted_without_bound(bench, mix):
    rig = bench(made_stems())
    assert rig.settled(Setting(mix=mix), matched=WHOLE) == MAX_BOOST_DB
    assert rig.follow(Setting(mix=mix), heard=None, matched=WHOLE) == 0


def test_silence_is_left_alone(bench):
    assert bench(0 * made_stems()).settled(PUNCHY, matched=WHOLE) == 0


@pytest.mark.parametrize("pace", [Pace(), Pace(tempo=80)])
def test_a_mix_that_would_clip_is_turned_down_just_enough(bench, pace):
    rig = bench(made_stems(peak=0.99))
    gain_db = rig.settled(PUNCHY, pace=pace)
    peak_db = decibels(true_peaks(rig.mix(PUNCHY, pace)).max())
    assert peak_db + gain_db == pytest.approx(-0.105, abs=0.006 if pace.neutral else 0.3)
    assert rig.settled(Setting(mix=PUNCHY.mix, limit=True)) == 0


def test_the_untouched_song_glides_back_to_its_own_level_whatever_its_true_peak(bench):
    rig = bench(made_stems(peak=0.9999))
    assert rig.settled(PUNCHY) < -6
    rig.player.heard = rig.store
    assert rig.follow(Setting()) < -6
    assert rig.settled(Setting()) == 0


def test_an_untouched_slot_is_matched_as_it_is_played_with_no_limiter(bench):
    rig = bench(np.clip(made_stems(peak=4), -0.33, 0.33))
    assert rig.settled(Setting(limit=True), matched=WHOLE) == pytest.approx(0, abs=0.01)
    assert rig.follow(Setting(limit=True), heard=None, matched=WHOLE) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("matched", [None, WHOLE])
def test_the_level_never_jumps_while_more_is_separated(bench, matched):
    rig, setting = bench(made_stems(peak=0.99), range(4)), Setting(mix=Mix(-10, 4, 0))
    levels = [rig.settled(setting, matched=matched)]
    rig.player.heard = rig.store
    rig.level.changed.connect(lambda: levels.append(rig.level.gain_db))
    rig.separate()
    assert rig.settled(setting, matched=matched) < levels[0] - 2
    assert np.abs(np.diff(levels)).max() <= GLIDE_DB_PER_SECOND * GLIDE_MILLISECONDS / 500 + 1e-9


def test_the_match_answers_a_fader_at_once(bench):
    rig = bench(made_stems())
    before = rig.settled(PUNCHY, matched=WHOLE)
    rig.player.heard = rig.store
    halved = Setting(mix=PUNCHY.mix, output_level=20 * math.log10(0.5))
    assert rig.follow(halved, matched=WHOLE) == pytest.approx(before + 6.02, abs=0.01)


@pytest.mark.parametrize("matched", [None, WHOLE])
def test_a_new_method_that_is_barely_begun_does_not_make_the_level_wander(bench, matched):
    rig = bench(made_stems(peak=0.99))
    before = rig.settled(PUNCHY, matched=matched)
    rig.store = StemStore(rig.store.song, Split(make_method("hp")))
    rig.separate(range(2))
    assert rig.settled(PUNCHY, matched=matched) == pytest.approx(before, abs=0.01)
