import numpy as np
import pytest

from hpr_desktop.model.plots import measures
from hpr_desktop.model.plots.series import Series
from hpr_engine.analysis import chroma, contours, novelty
from hpr_engine.analysis.curves import power_spectrogram
from hpr_engine.source import ArraySource
from tests.desktop.model.plots.sounds import SharedOut, tone

RATE = 8_000


@pytest.fixture
def song(monkeypatch):
    monkeypatch.setattr(measures, "_BATCH_SAMPLES", 1 << 14)  # many seams in a short song
    audio = tone(440, RATE, 18.3, 0.2) * np.float32([1, -1])
    audio[3000::3300] += 0.8
    audio += np.random.default_rng(0).normal(0, 0.003, audio.shape).astype(np.float32)
    return ArraySource(audio, RATE)


def filled(measure, series=None):
    series = series or measure.new_series()
    while series.refine(measure, (0, measure.song.frames)):
        pass
    return series


def test_envelopes_are_the_engines(song):
    stems = SharedOut(song, (0.5, 0.3, 0.2))
    expected = contours.stem_levels(stems.read_by_table(0, song.frames), RATE)
    found = filled(measures.Envelopes(song, stems)).values[:3].T
    assert pytest.approx(expected, abs=1e-6) == found


@pytest.mark.parametrize(("kt", "kf"), [(17, 17), (33, 5)])
def test_layers_are_the_engines_contours(song, kt, kf):
    step = contours.envelope_step(RATE)
    magnitude = np.sqrt(power_spectrogram(song.read(0, song.frames), 4 * step, step))
    series = filled(measures.Layers(song, kt, kf))
    expected = np.array(contours.contours(magnitude.T, kt, kf))
    assert series.values / series.peak == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("separated", [True, False])
def test_chroma_novelty_and_onsets_are_the_engines(song, separated):
    options = {} if separated else {"method": None}
    classes = filled(measures.Chroma(song, separated)).values.T
    assert classes == pytest.approx(chroma.chroma_region(song, **options).values, abs=1e-4)
    series = filled(measures.Novelty(song, separated))
    curve, marks = series.values
    whole = novelty.novelty_region(song, **options).values
    assert curve == pytest.approx(whole, abs=1e-4)
    assert marks.sum() > 40
    assert list(np.flatnonzero(marks)) == list(novelty.pick_onsets(whole, song.rate))


def test_the_waveform_keeps_sound_in_opposite_phase(song):
    peaks, levels = filled(measures.Waveform(song)).values
    assert peaks.max() == np.abs(song.read(0, song.frames)).max()
    assert np.median(levels) == pytest.approx(0.2 / np.sqrt(2), rel=0.1)


def test_new_envelopes_replace_the_old_only_where_they_are_separated(song):
    series = filled(measures.Envelopes(song, SharedOut(song, (1, 0, 0))))
    filled(measures.Envelopes(song, SharedOut(song, (0, 1, 0), [(RATE, 3 * RATE)])), series)
    loudest = series.values.argmax(axis=0)
    assert [loudest[second * RATE // series.step] for second in (0, 2, 4)] == [0, 1, 0]


def test_resampling_keeps_peaks_from_afar_and_interpolates_up_close():
    series = Series(100_000, curves=1, step=10, piece=1000, batch=1000)
    series.values[0, 5003] = 1
    assert np.flatnonzero(series.resampled(0, 100_000, 100)[0]).tolist() == [50]
    assert series.resampled(0, 100_000, 100, mean=True)[0, 50] == pytest.approx(0.01)
    assert series.resampled(50_020, 50_040, 4)[0] == pytest.approx([0.25, 0.75, 0.75, 0.25])
