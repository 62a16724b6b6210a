from dataclasses import replace

import numpy as np
import pyloudnorm
import pytest
from scipy.signal import resample_poly

from hpr_engine.dsp import true_peaks
from hpr_engine.export import ExportOptions, Forecast, remix_recipe
from hpr_engine.io.readers.decode import read
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Remix, Setting
from hpr_engine.separation import separate
from tests.audio_files import RATE, music, snr
from tests.mixing import export_remix, export_stems, mix_stems

METHOD = make_method("hpr")
LOUD = Setting(METHOD, Mix(6, 12, 6))


def lufs(audio, rate=RATE):
    return pyloudnorm.Meter(rate).integrated_loudness(audio)


def peak_db(audio):
    return 20 * np.log10(np.abs(audio).max())


def true_peak_db(audio):
    return peak_db(true_peaks(audio))


def square(rate=RATE):
    """Full scale, so that its stems and any lossy copy of it go over."""
    return np.sign(music(1, rate)) * 0.9999


@pytest.mark.parametrize("depth", ["16", "24", "float"])
def test_a_remix_that_would_clip_is_turned_down_just_enough(opened, out, depth):
    report = export_remix(opened(music()), LOUD, out / "a.wav", ExportOptions(depth=depth))
    audio, mix = (
        read(out / "a.wav")[0],
        mix_stems(separate(music(), RATE, METHOD), LOUD.mix.gains()),
    )
    assert -0.112 < true_peak_db(audio) <= -0.099 < peak_db(mix)
    np.testing.assert_allclose(audio, mix * 10 ** (report.gain_db / 20), atol=5e-5)
    assert report.notes == (f"Turned down by {-report.gain_db:.2f} dB to avoid clipping.",)


def test_integer_stems_share_one_gain(opened, out):
    report = export_stems(opened(square()), METHOD, out, ExportOptions(format="flac"))
    gain = 10 ** (report.gain_db / 20)
    assert gain < 0.9 and "All turned down" in report.notes[0]
    for path, stem in zip(report.paths, separate(square(), RATE, METHOD), strict=True):
        np.testing.assert_allclose(read(path)[0], gain * stem, atol=1e-6)


def test_float_stems_keep_their_overs_and_say_so(opened, out):
    report = export_stems(opened(square()), METHOD, out, ExportOptions())
    stems = [read(path)[0] for path in report.paths]
    np.testing.assert_allclose(sum(stems), square(), atol=1e-6)
    assert f"harmonic.wav peaks {peak_db(stems[0]):.2f} dB over full scale" in report.notes[0]


@pytest.mark.parametrize("name", ["mp3", "ogg", "opus", "m4a"])
def test_a_lossy_file_does_not_clip_when_decoded(opened, out, name):
    options = ExportOptions(format=name, bit_rate=96)
    report = export_remix(opened(square(48_000), 48_000), Setting(METHOD), out / "a", options)
    audio, rate = read(out / "a")
    assert -1.5 < true_peak_db(audio) <= 0
    assert report.notes == (f"Turned down by {-report.gain_db:.2f} dB to avoid clipping.",)
    assert report.levels[0].peak == pytest.approx(peak_db(audio), abs=1e-4)
    assert report.levels[0].loudness == pytest.approx(lufs(audio, rate), abs=0.1)


def test_the_limiter_holds_the_true_peak_and_keeps_more_loudness(opened, out):
    file = opened(music(7, channels=1))  # more than one block
    plain = export_remix(file, LOUD, out / "plain.wav", ExportOptions())
    report = export_remix(file, LOUD, out / "a.wav", ExportOptions(limit=True))
    assert report.levels[0].true_peak == pytest.approx(-1, abs=0.01)
    assert peak_db(resample_poly(read(out / "a.wav")[0], 4, 1)) < -0.8
    assert report.levels[0].loudness > plain.levels[0].loudness + 1
    assert report.notes[0].startswith("Limited to -1 dBTP, by up to")


def test_limited_stems_keep_their_balance_at_every_moment(opened, out):
    report = export_stems(opened(square()), METHOD, out, ExportOptions(limit=True))
    stems = separate(square(), RATE, METHOD)
    gain = sum(read(path)[0] for path in report.paths) / square()
    assert gain[RATE // 200 :].max() < 0.9  # once the attack is over
    for path, stem in zip(report.paths, stems, strict=True):
        assert snr(gain * stem, read(path)[0]) > 100


@pytest.mark.parametrize(("target", "limit"), [(-23, False), ("original", False), (-8, True)])
def test_a_loudness_target_is_met_and_reported_as_pyloudnorm_finds(opened, out, target, limit):
    sound, options = music(2, peak=0.2), ExportOptions(loudness=target, limit=limit)
    report = export_remix(opened(sound), LOUD, out / "a.wav", options)
    audio = read(out / "a.wav")[0]
    assert lufs(audio) == pytest.approx(lufs(sound) if target == "original" else target, abs=0.15)
    assert report.levels[0].loudness == pytest.approx(lufs(audio), abs=0.1)
    assert report.levels[0].peak == pytest.approx(peak_db(audio), abs=1e-3)
    assert f"{report.levels[0].loudness:.1f} LUFS, peak" in report.lines()[0]


def test_the_target_of_stems_is_that_of_their_sum(opened, out):
    report = export_stems(opened(music()), METHOD, out, ExportOptions(loudness=-30))
    assert lufs(sum(read(path)[0] for path in report.paths)) == pytest.approx(-30, abs=0.1)


def test_the_originals_loudness_is_that_of_the_exported_region(opened, out):
    sound = np.concatenate([music(peak=0.9), music(peak=0.05)])
    export_remix(opened(sound), LOUD, out / "a.wav", ExportOptions(loudness="original"), start=RATE)
    assert lufs(read(out / "a.wav")[0]) == pytest.approx(lufs(sound[RATE:]), abs=0.1)


def test_a_target_that_would_clip_is_missed_and_says_by_how_much(opened, out):
    report = export_remix(opened(music()), LOUD, out / "a.wav", ExportOptions(loudness=-5))
    assert -0.112 < report.levels[0].true_peak <= -0.099
    assert f"stays {-5 - report.levels[0].loudness:.1f} LU under" in report.notes[-1]


def test_the_limiter_is_pushed_at_most_3_db_and_only_while_that_pays(opened, out):
    def pushed(sound, target):
        setting, options = Setting(METHOD, Mix(-1)), ExportOptions(loudness=target, limit=True)
        report = export_remix(opened(sound), setting, out / f"{target}.wav", options)
        mix = mix_stems(separate(sound, RATE, METHOD), setting.mix.gains())
        assert f"It reaches {report.levels[0].loudness:.1f} LUFS" in report.notes[-1]
        return report.gain_db - (target - lufs(mix))

    hum = np.sin(2 * np.pi * 30 * np.arange(2 * RATE) / RATE).astype(np.float32)[:, None] / 4
    assert pushed(hum, -5) == pytest.approx(0, abs=0.3)  # it is all limited, so more buys nothing
    clicks = music(2, peak=0.05, channels=1)
    clicks[:: RATE // 8] = 0.3
    assert 1 <= pushed(clicks, -9) < 3.1


@pytest.mark.parametrize("how", [{}, {"limit": True, "loudness": -9}, {"loudness": "original"}])
def test_the_forecast_is_what_the_export_then_reports(opened, out, how):
    file, options = opened(music()), ExportOptions(**how)
    report = export_remix(file, LOUD, out / "a.wav", options, start=99)
    with Forecast(
        file, remix_recipe(Remix(replace(LOUD, limit=options.limit))), (99, file.frames)
    ) as forecast:
        forecast.report(ExportOptions(format="mp3", loudness=-20))
        foreseen = forecast.report(options)
    assert (foreseen.levels, foreseen.notes) == (report.levels, report.notes)


def test_a_change_too_small_to_show_is_not_reported(opened, out):
    options = ExportOptions(loudness="original", depth="16")
    assert not export_remix(opened(music(peak=0.3)), Setting(), out / "a.wav", options).notes


def test_silence_is_not_amplified(opened, out):
    report = export_remix(opened(0 * music()), LOUD, out / "a.wav", ExportOptions(loudness=-14))
    assert report.lines() == [
        "a.wav: silent",
        "Too quiet to measure, so the loudness was left as it is.",
    ]
