import numpy as np
import pytest

from hpr_desktop.playback.feeder import Sound
from hpr_engine.remix import OFF, TRUE_PEAKS_BY_STEM, Mix, Remix, Section, Setting
from hpr_engine.stems import Stems
from hpr_engine.stretch import Pace
from tests.desktop.playback.rig import RATE, Rig, Supply, click_db, noise, tones
from tests.mixing import mix_stems

NO_CLICK_DB = -80
FADE = RATE // 100
INSIDE = 1_000


def sound_of(*sections, pace=None, **mix):
    return Sound(Remix(Setting(mix=Mix(**mix), sections=sections), pace or Pace()))


SECTION = Section(0.1, 0.4, {"percussive": OFF, "harmonic_low": -9})
CHANGES = {
    "tone": {"sound": sound_of(harmonic_low=OFF, residual_mid=OFF)},
    "crossover": {"sound": sound_of(harmonic_low=OFF, crossovers=(900, 2_000))},
    "section": {"sound": sound_of(SECTION)},
    "seek into a section": {"sound": sound_of(SECTION), "position": RATE // 5},
    "loop out of a section": {"sound": sound_of(SECTION), "loop": (2_000, 15_000)},
    "mute": {"gains": (0.0, 1.0, 1.0)},
    "solo": {"gains": (0.0, 0.0, 1.0)},
    "boost": {"gains": (0.0, 3.0, 0.0)},
    "seek": {"position": 70_001},
    "pause": {"playing": False},
    "new stems": {"stems": tones((401.0, 150.0, 263.0))},
    "other slot": {"stems": tones((401.0, 150.0, 263.0)), "gains": (2.0, 0.0, 0.5)},
    "loop": {"loop": (3_000, 12_345)},
}
AT_THE_EDGES = {
    "seek to the start": {"position": 0},
    "loop from the first frame": {"loop": (0, 12_345)},
    "to the end": {"position": 3 * RATE - 5_000},
    "round the whole song": {"position": 3 * RATE - 5_000, "loop": (0, 3 * RATE)},
}


def test_the_click_measure_hears_a_cut():
    sound = Rig(tones(), position=INSIDE).play(10_000)
    sound[9_000:] = 0
    assert click_db(sound) > -30


@pytest.mark.parametrize("device_rate", [RATE, 48_000])
@pytest.mark.parametrize("change", CHANGES)
def test_no_change_clicks(change, device_rate):
    rig, untouched = (Rig(tones(), rate=device_rate, position=INSIDE) for _ in range(2))
    rig.play(10_007)
    rig.change(**CHANGES[change])
    sound = rig.play(20_000)
    assert np.abs(sound - untouched.play(30_007)).max() > 0.1
    assert click_db(sound, device_rate) < NO_CLICK_DB


@pytest.mark.parametrize("change", AT_THE_EDGES)
def test_a_song_that_starts_and_ends_at_full_level_gets_no_step_and_no_overshoot(change):
    stems = tones()
    rig, song = Rig(stems), stems.samples.sum(axis=0)
    rig.play(10_007)
    rig.change(**AT_THE_EDGES[change])
    sound = rig.play(20_000)
    assert np.abs(np.diff(sound, axis=0, prepend=0)).max() < 1.1 * np.diff(song, axis=0).max()
    assert np.abs(sound).max() <= np.abs(song).max() + 1e-6


def test_changes_faster_than_a_fade_do_not_click():
    rig, random = Rig(tones(), block=64, position=INSIDE), np.random.default_rng(1)
    for _ in range(100):
        rig.change(
            position=int(random.integers(INSIDE, RATE)), gains=tuple(random.uniform(0, 1, 3))
        )
        sound = rig.play(int(random.integers(64, 600)))
    assert click_db(sound) < -60


@pytest.mark.parametrize("frames", [1, 100, FADE, 3 * RATE + 1])
def test_the_whole_song_is_the_engines_mix_from_first_frame_to_last(frames):
    stems, gains = noise(frames), (0.5, 3.0, 0.0)
    rig = Rig(stems, gains=gains)
    assert not rig.feeder.ended()
    sound = rig.play_song(frames + 2 * FADE)
    np.testing.assert_allclose(sound[:frames], mix_stems(Stems(*stems.samples), gains), atol=1e-7)
    assert rig.feeder.ended()
    assert not sound[frames + FADE + 1 :].any()


def test_block_size_never_changes_the_sound():
    def played(block):
        rig = Rig(noise(), block=block, loop=(100, 9_000))
        for change in ({"gains": (0.2, 1.0, 2.0)}, {"position": 4_000}, {"stems": noise(seed=1)}):
            rig.play(3_001)
            rig.change(**change)
        return rig.play(9_000)

    reference = played(256)
    for block in (1, 61, 2_048):
        np.testing.assert_array_equal(played(block), reference)


@pytest.mark.parametrize("device_rate", [RATE, 48_000])
def test_other_stems_of_the_same_song_take_over_without_a_gap_or_a_slip(device_rate):
    first = tones()
    second = Supply(first.samples[::-1])
    rig = Rig(first, rate=device_rate)
    rig.play(7_777)
    rig.change(stems=second)
    sound = rig.play(30_000)
    assert rig.feeder.heard is second
    np.testing.assert_allclose(sound, Rig(first, rate=device_rate).play(37_777), atol=1e-5)


def test_old_stems_play_on_at_their_gains_until_the_new_ones_are_ready():
    old, new = noise(2 * RATE), noise(2 * RATE, seed=1)
    new.ready = 0
    rig = Rig(old)
    rig.play_song(1_000)
    rig.change(stems=new, gains=(0.0, 2.0, 0.0))
    sound = rig.play_song(9_000)
    np.testing.assert_allclose(sound, old.samples.sum(axis=0)[:10_000], atol=1e-7)
    new.ready = new.frames
    sound = rig.play_song(5_000)
    np.testing.assert_array_equal(
        sound[10_000 + 2 * FADE :], 2 * new.samples[1, 10_000 + 2 * FADE : 15_000]
    )


def test_faders_still_act_while_new_stems_are_awaited():
    new = noise()
    new.ready = 0
    rig = Rig(noise())
    rig.play(1_000)
    rig.change(stems=new)
    rig.change(gains=(0.0, 0.0, 0.0))
    assert not rig.play(5_000)[-1_000:].any()


def test_stems_that_were_overtaken_never_sound():
    old, overtaken, newest = tones(), tones((5_000.0,) * 3), tones()
    overtaken.ready = newest.ready = 0
    rig = Rig(old, position=INSIDE)
    rig.play(2_000)
    rig.change(stems=overtaken)
    rig.play(2_000)
    rig.change(stems=newest)
    overtaken.ready = overtaken.frames
    assert click_db(rig.play(5_000)) < NO_CLICK_DB
    assert rig.feeder.heard is old


def test_playback_waits_for_late_stems_without_a_click_and_skips_nothing():
    stems = tones()
    stems.ready = RATE // 2
    rig = Rig(stems, position=INSIDE)
    assert not rig.play(RATE)[-1_000:].any()
    waiting_at = rig.feeder.position()
    assert 0 < waiting_at <= stems.ready
    stems.ready = stems.frames
    assert click_db(rig.play(5_000)) < NO_CLICK_DB
    assert rig.feeder.position() == waiting_at + 5_000


def test_a_fader_is_nine_tenths_there_after_ten_milliseconds():
    rig = Rig(Supply(np.full((3, RATE, 1), 0.25)))
    rig.play(1_000)
    rig.change(gains=(0.0, 0.0, 0.0))
    assert 0 < rig.play(FADE + rig.mixer.delay)[-1, 0] < 0.075


def test_a_loop_keeps_its_length_and_the_hit_on_its_first_frame():
    samples = np.zeros((3, RATE, 1))
    samples[1, [5_000, 15_000]] = 0.5  # the second lies just outside
    sound = Rig(Supply(samples), position=5_000, loop=(5_000, 15_000)).play_song(35_000)
    assert np.flatnonzero(sound).tolist() == [0, 10_000, 20_000, 30_000]
    assert set(sound[::10_000, 0]) == {0.5}


def test_turning_a_loop_off_plays_on_from_the_same_place():
    stems = noise()
    rig = Rig(stems, loop=(0, 10_000))
    rig.play_song(23_000)
    rig.change(loop=None)
    sound = rig.play_song(12_000)
    np.testing.assert_allclose(sound[20_000:], stems.samples.sum(axis=0)[:15_000], atol=1e-7)


def test_the_position_never_steps_back_while_new_stems_are_being_read():
    rig, new = Rig(noise()), noise(seed=1)
    rig.play_song(1_000)

    def slow_read(start, stop):
        del new.read
        rig.mixer.render(500)
        return new.read(start, stop)

    new.read = slow_read
    rig.change(stems=new)
    rig.feeder.feed()
    assert (rig.feeder.heard, rig.feeder.position()) == (new, 1_500)


def test_the_position_allows_for_latency_and_a_jump_shows_at_once():
    rig = Rig(noise(), rate=88_200, position=1_000)
    assert rig.feeder.position(0.1) == 1_000
    rig.play_song(20_000)
    assert rig.feeder.position(0.1) == 1_000 + 10_000 - 4_410
    rig.change(position=77)
    assert rig.feeder.position(0.1) == 77


@pytest.mark.parametrize("device_rate", [RATE, 48_000])
def test_another_tempo_goes_on_from_the_same_place_with_no_gap(device_rate):
    rig = Rig(tones(), rate=device_rate, position=INSIDE)
    rig.play(device_rate // 2)
    before = rig.feeder.position()
    rig.change(sound=sound_of(pace=Pace(tempo=50, pitch=12, drum_pitch="shift")))
    sound = rig.play(device_rate)[:, 0]
    assert rig.feeder.position() - before == pytest.approx(RATE / 2, abs=rig.mixer.delay)
    assert click_db(sound, device_rate) < -60
    spectrum = np.abs(np.fft.rfft(sound[-device_rate // 2 :]))
    assert sorted(2 * np.argsort(spectrum)[-3:]) == [422, 614, 802]


def test_at_another_tempo_sections_loops_and_the_end_keep_the_songs_own_times():
    hush = Section(1, 1.5, dict.fromkeys(("harmonic", "percussive", "residual"), OFF))
    sound = sound_of(hush, pace=Pace(tempo=200))
    rig = Rig(tones(), sound=sound, loop=(RATE // 2, 2 * RATE))
    silent = np.flatnonzero(np.diff(rig.play_song(2 * RATE)[FADE:, 0] == 0)) + FADE
    assert silent / RATE == pytest.approx([0.5, 0.75, 1.25, 1.5], abs=0.003)
    rig = Rig(tones(), sound=sound)
    rig.play_song(3 * RATE // 2 - 2 * FADE)
    assert not rig.feeder.ended()
    rig.play_song(2 * FADE)
    assert rig.feeder.ended()


def test_whatever_the_faders_do_nothing_clips():
    rig, random = Rig(Supply(10 * noise().samples), loop=(0, RATE)), np.random.default_rng(2)
    for _ in range(60):
        mix = Mix(*random.uniform(-12, 12, 3), percussive_low=random.uniform(-12, 12))
        rig.change(sound=Sound(Remix(Setting(mix=mix)), 1, TRUE_PEAKS_BY_STEM, 0.9))
        sound = rig.play(int(random.integers(64, 900)))
    assert 0.8 < np.abs(sound).max() < 0.92


def test_a_wrapped_song_goes_round_with_no_fade_at_all():
    stems = noise(5_000)
    stems.wrap = True
    sound = Rig(stems, loop=(0, 5_000)).play_song(15_000)
    np.testing.assert_allclose(sound, np.tile(stems.samples.sum(axis=0), (3, 1)), atol=1e-7)


def test_a_loop_whose_end_the_mixer_has_just_passed_still_goes_round():
    rig = Rig(tones())
    rig.play_song(9_950)
    rig.change(loop=(1_000, 10_000))
    rig.play(5_000)
    assert rig.feeder.position() == 5_950


def test_hits_are_shaped_the_same_wherever_playing_began():
    stems, sound, start = noise(), sound_of(attack=9, tail=-18), RATE // 3 + 17
    stems.samples *= np.exp(-(np.arange(RATE) % 9_000) / 1_500)[:, None]
    whole = Rig(stems, sound=sound).play_song(start + RATE // 2)[start:]
    sought = Rig(stems, sound=sound, position=start).play_song(RATE // 2)
    np.testing.assert_allclose(sought, whole, atol=1e-6)
