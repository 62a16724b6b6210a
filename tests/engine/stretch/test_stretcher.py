import subprocess
import sys
import tracemalloc
import weakref

import numpy as np
import pytest

from hpr_engine import HprError, Stems, separate
from hpr_engine.stretch import Pace, Stretcher

RATE = 22_050
PACES = [
    Pace(tempo=50),
    Pace(tempo=83.3),
    Pace(tempo=200),
    Pace(pitch=3.21),
    Pace(tempo=200, pitch=-0.01, formants="keep"),
    Pace(tempo=50, pitch=12, drum_pitch="shift"),
    Pace(tempo=200, pitch=-12, drum_pitch="shift"),
    Pace(tempo=141, pitch=-6, drum_pitch="shift"),
]
TEMPOS = [Pace(tempo=tempo) for tempo in (50, 80, 125, 200)]
HITS = 0.1, 0.35, 0.47, 0.9, 1.6  # seconds


def looped(stems):
    return lambda a, b: Stems(*(stem.take(np.arange(a, b), axis=0, mode="wrap") for stem in stems))


def stretched(stems, pace, rate=RATE, **options):
    frames, channels = stems[0].shape
    stretcher = Stretcher(looped(stems), rate, channels, pace, **options)
    return Stems(*stretcher.pull(pace.to_output(frames)))


def sine(hertz, rate=RATE):
    return np.sin(2 * np.pi * hertz * np.arange(2 * rate) / rate, dtype=float)[:, None]


def hits(rate=RATE, decay=0.01):
    signal, time = np.zeros((2 * rate, 1)), np.arange(2 * rate)[:, None] / rate
    rng = np.random.default_rng(1)
    for at in HITS:
        signal += (time >= at) * np.exp(-abs(time - at) / decay) * rng.normal(size=time.shape)
    return signal


def stems_of(harmonic=0.0, percussive=0.0, residual=0.0):
    return Stems(*np.array(np.broadcast_arrays(harmonic, percussive, residual), np.float32))


def band(rate=RATE, channels=2):
    noise = np.random.default_rng(2).normal(size=(2 * rate, channels))
    return stems_of(0.3 * sine(220, rate), 0.5 * hits(rate), 0.01 * noise)


def decibels(signal, reference):
    return 10 * np.log10(np.mean(signal**2) / np.mean(reference**2) + 1e-30)


def frequency(signal):
    spectrum = abs(np.fft.rfft(signal[:, 0] * np.hanning(len(signal)), 1 << 21))
    return spectrum.argmax() * RATE / (1 << 21)


def test_a_neutral_pace_gives_the_very_samples():
    stems = band()
    stretcher = Stretcher(looped(stems), RATE, 2, Pace(), start=-100)
    pulled = np.concatenate([stretcher.pull(100), stretcher.pull(900)], axis=1)
    assert np.array_equal(pulled, looped(stems)(-100, 900))


@pytest.mark.parametrize("period", [None, 2 * RATE])
@pytest.mark.parametrize("pace", PACES)
def test_neither_block_sizes_nor_failed_reads_change_the_result(pace, period):
    stems, rng = band(channels=3), np.random.default_rng(3)
    whole = np.array(stretched(stems, pace, start=-777, period=period))

    def unreliable(a, b):
        if rng.random() < 0.3:
            raise TimeoutError
        return looped(stems)(a, b)

    stretcher, blocks = Stretcher(unreliable, RATE, 3, pace, -777, period), []
    while (left := whole.shape[1] - sum(len(block[0]) for block in blocks)) > 0:
        try:
            blocks.append(stretcher.pull(min(rng.choice([0, 1, 63, 500, 3001]), left)))
        except TimeoutError:
            continue
    assert np.array_equal(np.concatenate(blocks, axis=1), whole)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 8), (35_467, 2), (384_000, 1)])
@pytest.mark.parametrize("pace", PACES)
def test_reads_move_forwards_within_the_stated_reach(pace, rate, channels):
    read, spans = looped(band(rate, channels)), []
    stretcher = Stretcher(
        lambda a, b: spans.append((a, b)) or read(a, b), rate, channels, pace, period=2 * rate
    )
    reach = 0.85 * rate  # the most that `song_context` can be, with a loop's lead-in
    for start in range(0, rate // 2, rate // 10):
        for stem in stretcher.pull(rate // 10):
            assert (stem.shape, stem.dtype) == ((rate // 10, channels), np.float32)
        assert spans[-1][0] >= pace.to_song(start) - reach
        assert spans[-1][1] <= pace.to_song(start + rate // 10) + reach
    assert spans == sorted(spans)


@pytest.mark.parametrize("pace", PACES)
def test_a_tone_has_the_pitch_asked_for_and_its_level_from_the_first_frame(pace):
    tone = stretched(stems_of(sine(440)), pace, start=12_345).harmonic
    assert 1200 * np.log2(frequency(tone) / 440) == pytest.approx(100 * pace.pitch, abs=0.2)
    peaks = abs(tone[: len(tone) // 200 * 200]).reshape(-1, 200).max(axis=1)
    assert peaks == pytest.approx(1, abs=0.02)


def test_a_tempo_and_pitch_that_agree_are_a_plain_change_of_speed():
    faster = stretched(stems_of(sine(440)), Pace(tempo=200, pitch=12)).harmonic
    assert np.allclose(faster, sine(880)[:RATE], atol=1e-3)


def test_a_hit_stays_in_step_across_the_stems():
    source = hits()
    harmonic, percussive, residual = stretched(stems_of(source, source, source), Pace(tempo=80))
    for at in (round(seconds * RATE / 0.8) for seconds in HITS):
        attack = slice(at, at + RATE // 100)
        assert decibels((harmonic - percussive)[attack], percussive[attack]) < -10
    assert np.array_equal(harmonic, residual)


def test_what_would_rise_beyond_the_top_does_not_fold_back():
    tone = sine(0.3 * RATE)
    assert decibels(stretched(stems_of(tone), Pace(pitch=12)).harmonic, tone) < -70


@pytest.mark.parametrize("hours", [0, 1])
@pytest.mark.parametrize("pace", TEMPOS)
def test_each_hit_comes_once_on_time_and_as_it_was(pace, hours):
    source = hits()
    drums = stretched(stems_of(percussive=source), pace, start=pace.to_output(hours * 3600 * RATE))
    rest, length = drums.percussive[:, 0].copy(), RATE // 40
    for at in (round(seconds * RATE) for seconds in HITS):
        hit, due = source[at : at + length, 0], pace.to_output(at)
        late = np.correlate(rest[due - 200 : due + 200 + length], hit).argmax() - 200
        assert abs(late) < 0.002 * RATE
        error, whole = (abs(np.fft.rfft(x)) for x in (rest[due + late :][:length] - hit, hit))
        assert decibels(error, whole) < -25
        clear_of_crossover = abs(np.fft.rfftfreq(length, 1 / RATE) - 4000) > 200
        assert decibels(error[clear_of_crossover], whole) < -40
        rest[due + late :][:length] = 0
    assert decibels(rest, source) < -18  # the tails alone are at −22


@pytest.mark.parametrize("pace", TEMPOS)
def test_a_bright_note_begins_and_ends_on_time_though_it_follows_a_hit(pace):
    time = np.arange(2 * RATE)[:, None] / RATE
    begins, ends = HITS[3] + 0.15, HITS[4] + 0.2
    note = sine(6000) * ((begins < time) & (time < ends))
    heard = stretched(stems_of(0.2 * note, hits()), pace).harmonic[:, 0]
    first, last = np.flatnonzero(abs(heard) > 0.1)[[0, -1]] / RATE
    assert first == pytest.approx(begins * 100 / pace.tempo, abs=0.003)
    assert last == pytest.approx(ends * 100 / pace.tempo, abs=0.01)


def test_a_hit_whose_treble_comes_first_is_not_pulled_apart():
    lag, time = 0.012, np.arange(2 * RATE)[:, None] / RATE
    click, thud = (
        sine(hertz) * (time > at) * np.exp(-abs(time - at) / 0.02)
        for hertz, at in ((7000, 1), (1000, 1 + lag))
    )
    stems = stretched(stems_of(click, thud), Pace(tempo=50))
    first, second = (np.argmax(abs(stem) > 0.3) / RATE for stem in stems[:2])
    assert second - first == pytest.approx(lag, abs=0.001)


@pytest.mark.parametrize("tempo", [50, 80])
def test_slowing_makes_a_hiss_no_louder(tempo):
    hiss = np.diff(np.random.default_rng(5).normal(size=(2 * RATE, 2)), 2, axis=0)
    slowed = stretched(stems_of(residual=hiss), Pace(tempo=tempo)).residual
    assert abs(decibels(slowed, hiss)) < 0.25


def test_drums_keep_their_pitch_unless_told_to_shift():
    drums = stems_of(percussive=hits(decay=0.03))
    assert decibels(stretched(drums, Pace(pitch=7)).percussive - drums[1], drums[1]) < -40
    drums = stems_of(percussive=sine(900) * abs(hits(decay=0.03)))
    shifted = stretched(drums, Pace(pitch=7, drum_pitch="shift")).percussive
    assert frequency(shifted) == pytest.approx(900 * 2 ** (7 / 12), rel=0.01)


def test_slowing_leaves_no_gap_after_a_long_tail():
    source = hits(decay=0.25)
    drums = stretched(stems_of(percussive=source), Pace(tempo=50)).percussive

    def quietest(signal):
        return signal[: len(signal) // 220 * 220].reshape(-1, 220).std(axis=1).min()

    assert quietest(drums[RATE // 4 : 3 * RATE]) > 0.5 * quietest(source[RATE // 8 : 3 * RATE // 2])


@pytest.mark.parametrize("pace", TEMPOS)
def test_a_partial_in_two_stems_stays_in_phase_under_hits(pace):
    shared = stretched(stems_of(0.6 * sine(330), hits(), 0.4 * sine(330)), pace)
    assert np.allclose(shared.harmonic / 0.6, shared.residual / 0.4, atol=1e-4)
    assert abs(decibels(shared.harmonic + shared.residual, sine(330))) < 0.1


@pytest.mark.parametrize("pace", TEMPOS)
def test_separated_stems_add_up_to_the_level_of_the_song(pace):
    noise = np.random.default_rng(4).normal(size=(2 * RATE, 1))
    for song in (sum(band()), noise):
        assert abs(decibels(sum(stretched(separate(song, RATE), pace)), song)) < 0.6


@pytest.mark.parametrize("pace", PACES)
def test_the_stereo_image_and_the_mono_sum_hold(pace):
    panned = Stems(*(stem * np.float32([1, -0.5]) for stem in band(channels=1)))
    for stem in stretched(panned, pace):
        assert np.allclose(stem[:, 1], -0.5 * stem[:, 0], atol=1e-5)
    wide = np.hstack([sine(440), np.roll(sine(440), 17)])
    mono = stretched(stems_of(wide), pace).harmonic.sum(axis=1)
    assert abs(decibels(mono, wide.sum(axis=1))) < 0.1


@pytest.mark.parametrize("frames", [2 * RATE, 441])
@pytest.mark.parametrize("pace", PACES)
def test_a_loop_has_no_step_at_its_seam(pace, frames):
    tone = (sine(150) + sine(250))[:frames]
    loop = sum(stretched(stems_of(tone, 0.2 * tone), pace, period=frames))[:, 0]
    bends = abs(np.diff(np.tile(loop, 2), 2))
    smooth = abs(np.diff(1.2 * tone[:, 0], 2)).max() * 4 ** (pace.pitch / 12)
    assert bends.max() < 2 * smooth


def test_a_seek_finds_the_same_spectrum():
    stems, pace = band(), Pace(tempo=80)
    through = sum(stretched(stems, pace))[RATE:][:8192, 0]
    sought = sum(stretched(stems, pace, start=RATE))[:8192, 0]
    first, second = (abs(np.fft.rfft(each * np.hanning(8192))) for each in (through, sought))
    assert decibels(first - second, first) < -25


@pytest.mark.parametrize("level", [0, 1e-25, 2.0**31])
def test_any_level_gives_finite_samples(level):
    stems = Stems(*(stem * np.float32(level) for stem in band()))
    assert abs(np.array(stretched(stems, Pace(tempo=70, pitch=1)))).max() <= 3 * level


def test_memory_stays_flat():
    stretcher = Stretcher(looped(band()), RATE, 2, Pace(tempo=150))
    stretcher.pull(RATE)
    tracemalloc.start()
    held = []
    for _ in range(30):
        stretcher.pull(RATE)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[15:]) < 1.1 * max(held[:15])


def test_an_empty_loop_is_refused():
    with pytest.raises(HprError, match="at least one frame"):
        Stretcher(looped(band()), RATE, 2, Pace(tempo=90), period=0)


def test_importing_loads_no_heavy_library():
    code = "import sys, hpr_engine.stretch; sys.exit(len({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("period", [None, 9_000])
@pytest.mark.parametrize("pace", [Pace(tempo=90), Pace(pitch=2, formants="keep")])
def test_a_stretcher_is_freed_without_the_garbage_collector(pace, period):
    """The window makes one for every few seconds that it measures, and collects seldom."""
    stretcher = Stretcher(lambda a, b: np.ones((3, b - a, 1), "f4"), 22_050, 1, pace, 0, period)
    stretcher.pull(10_000)
    song = weakref.ref(stretcher._song)
    del stretcher
    assert song() is None
