"""What the plots work out from a description, against the sound that it really makes."""

import numpy as np
import pytest

from hpr_desktop.model.plots import traces
from hpr_desktop.model.plots.bands import row_frequencies
from hpr_desktop.model.plots.measures import TonedEnvelopes, heard_levels
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.plots.traces import ORIGINAL, REMIX, Trace
from hpr_desktop.model.stems.mixdown import render_region
from hpr_desktop.playback.feeder import Sound
from hpr_engine.analysis import stem_levels
from hpr_engine.remix import (
    TRUE_PEAKS_BY_STEM,
    Limiter,
    Mix,
    Remix,
    Section,
    Setting,
    band_shares,
)
from hpr_engine.stems import Stems
from hpr_engine.stretch import Pace

BUILD_UP = Section(1, 3, {"percussive": 9, "harmonic_mid": -15}, fade_in=1)
TONED = Mix(percussive_high=-12, harmonic_low=6, residual_mid=-9, crossovers=(400, 3000))
REMIXED = Remix(Setting(mix=TONED, sections=(BUILD_UP,), output_level=4))

pytestmark = pytest.mark.usefixtures("quick_method")


def test_envelopes_are_the_levels_of_the_stems_as_they_are_rendered(loaded_session):
    song, store = loaded_session.song, loaded_session.listening.stems
    heard = PlotGains(Sound(REMIXED), song.rate, song.frames)
    measure = TonedEnvelopes(song, store, heard.crossovers)
    values = np.concatenate([measure(0, 64 * measure.step), measure(64 * measure.step, 80_000)]).T
    levels = heard_levels(values, heard.band_gains(np.arange(values.shape[1]) * measure.step))
    _, hits = render_region(store, REMIXED, 0, song.frames)
    true = stem_levels(Stems(hits, hits, hits), song.rate)[: values.shape[1], 1]
    loud = true > true.max() / 30
    edge = round(BUILD_UP.stop * song.rate / measure.step)
    loud[edge - 2 : edge + 3] = False  # there a level spans both mixes, and the plot shows the step
    assert np.abs(20 * np.log10(levels[1, loud] / true[loud])).max() < 0.5


def test_tone_lies_where_the_transposition_takes_a_frequency():
    heard = PlotGains(Sound(Remix(pace=Pace(pitch=12))), 44_100, 1)
    hz, lows = row_frequencies(44_100), heard.row_layers()[2]
    assert lows[0] == pytest.approx(band_shares(2 * hz, (200, 4000), 88_200)[0], abs=0.005)
    assert lows[1] == pytest.approx(band_shares(hz, (200, 4000), 44_100)[0], abs=0.005)


def traced(session, sound, region, pixels):
    trace = Trace(session.song, session.listening.stems, sound, region, pixels)
    return trace, sum(trace.refine())


def test_the_waveform_is_the_limited_remix_at_the_song_s_own_pace(loaded_session, monkeypatch):
    monkeypatch.setattr(traces, "_BATCH_SAMPLES", 1 << 13)
    song, store = loaded_session.song, loaded_session.listening.stems
    limiter = Limiter(song.rate, 2, 0.5)
    parts = render_region(store, REMIXED, 0, song.frames)
    whole = limiter.process(*(0.8 * part for part in parts))[limiter.delay :]
    assert limiter.least_gain < 0.6  # the limiter is at work
    sound = Sound(Remix(REMIXED.setting, Pace(tempo=70)), 0.8, TRUE_PEAKS_BY_STEM, 0.5)
    region = 64 * 400, 64 * 1000
    shown = traced(loaded_session, sound, region, 600)[0].resampled(*region, 600)
    for which, audio in ((ORIGINAL, song.read(*region)), (REMIX, whole[slice(*region)])):
        columns = audio.reshape(600, -1)
        assert shown[which] == pytest.approx(np.array([columns.min(1), columns.max(1)]), abs=1e-4)


def test_a_new_view_keeps_the_old_picture_and_measures_only_what_is_new(loaded_session):
    song, store, sound = loaded_session.song, loaded_session.listening.stems, Sound(REMIXED)
    first, _ = traced(loaded_session, sound, (0, 40_000), 500)
    for changed, batches in ((sound, 0), (Sound(), 1)):
        trace = Trace(song, store, changed, (100, 39_000), 500)
        trace.borrow(first)
        assert not np.isnan(trace.extremes).any()
        assert sum(trace.refine()) == batches


def test_a_very_wide_view_renders_only_an_excerpt_of_each_column(loaded_session, monkeypatch):
    rendered, render = [], traces.render_heard
    monkeypatch.setattr(traces, "_MOST_SAMPLES", 1 << 15)
    monkeypatch.setattr(traces, "render_heard", lambda *a: rendered.append(a[2:]) or render(*a))
    trace, _ = traced(loaded_session, Sound(), (0, loaded_session.song.frames), 20)
    assert np.diff(rendered).sum() <= 21 * 8
    assert trace.extremes[REMIX] == pytest.approx(trace.extremes[ORIGINAL], abs=1e-5)
