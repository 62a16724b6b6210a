"""One picture of a survey: the stems' spectrograms, contours, chroma and novelty."""

import logging
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.analysis.chroma import PITCH_CLASSES
from hpr_engine.analysis.curves import Curves
from hpr_engine.analysis.survey import Survey
from hpr_engine.stems import METHOD_STEMS, STEMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

STEM_COLOURS = tuple(stem.colour for stem in STEMS if stem.name in METHOD_STEMS)
_RANGE_DB = 80
_MOST_POINTS = 2000  # per curve: a little more than there are pixels
_MOST_MARKS = 400  # more onsets would merge into a band
_LONGEST_TITLE = 110
_PAGE, _WELL, _LINES, _MUTED, _TEXT = "#1A1D22", "#0F1114", "#353A44", "#9AA1AE", "#E3E6EB"
_STYLE = {
    "figure.facecolor": _PAGE,
    "axes.facecolor": _WELL,
    "axes.edgecolor": _LINES,
    "axes.labelcolor": _MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "text.color": _TEXT,
    "text.parse_math": False,  # a file's name may hold dollar signs
    "font.size": 9,
    "figure.constrained_layout.w_pad": 0.15,
    "figure.constrained_layout.h_pad": 0.06,
    "legend.frameon": False,
}
_FREQUENCY_TICKS = (50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
_TIME_STEPS = (0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800)


def write_overview(path: Path, survey: Survey, title: str) -> None:
    """Draw the picture as a PNG. It needs no display, and ignores the user's Matplotlib style."""
    # With no writable home, Matplotlib's import complains at length and then copes.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    os.environ["MPLBACKEND"] = "agg"  # a notebook's own backend, inherited, would fail the import
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw_overview(survey, title).savefig(path, format="png")


def draw_overview(survey: Survey, title: str) -> "Figure":
    """Six panels on one time axis."""
    from matplotlib.figure import Figure

    figure = Figure((16, 12.5), dpi=110, layout="constrained")
    figure.suptitle(_printable(title), x=0.04, ha="left", fontsize=15, fontweight="bold")
    panels = figure.subplots(6, sharex=True, height_ratios=(3, 3, 3, 2, 2.6, 1.6))
    _draw_spectrograms(figure, panels[:3], survey)
    _draw_contours(panels[3], survey)
    _draw_chroma(figure, panels[4], survey)
    _draw_novelty(panels[5], survey)
    _label_time(panels[5], survey.frames / survey.rate)
    return figure


def _draw_spectrograms(figure: "Figure", panels: NDArray[Any], survey: Survey) -> None:
    power = survey.spectra.values / (survey.spectra.values.max() or 1)
    levels = 10 * np.log10(np.maximum(power, 1e-12))
    octaves = np.log2(survey.band_edges_hz[[0, -1]])
    ticks = [hz for hz in _FREQUENCY_TICKS if hz <= survey.band_edges_hz[-1]]
    for index, (panel, name) in enumerate(zip(panels, METHOD_STEMS, strict=True)):
        image = panel.imshow(
            levels[:, index].T,
            cmap=_glow(STEM_COLOURS[index], gamma=1.8),
            vmin=-_RANGE_DB,
            vmax=0,
            origin="lower",
            aspect="auto",
            extent=(*_time_span(survey.spectra, survey.rate), *octaves),
        )
        panel.set_yticks(np.log2(ticks), [f"{hz // 1000}k" if hz >= 1000 else hz for hz in ticks])
        panel.set_ylabel("Frequency (Hz)")
        panel.set_title(name.capitalize(), color=STEM_COLOURS[index])
        figure.colorbar(image, panel.inset_axes((1.006, 0, 0.008, 1)), label="Level (relative dB)")


def _draw_contours(panel: "Axes", survey: Survey) -> None:
    envelopes = _thinned(survey.envelopes, np.mean)
    times = envelopes.positions / survey.rate
    for curve, name, colour in zip(envelopes.values.T, METHOD_STEMS, STEM_COLOURS, strict=True):
        panel.fill_between(times, curve, color=colour, alpha=0.15, linewidth=0)
        panel.plot(times, curve, color=colour, linewidth=0.9, label=name.capitalize())
    panel.set(title="Envelope contours", ylabel="RMS (relative)", ylim=(0, 1.05))
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def _draw_chroma(figure: "Figure", panel: "Axes", survey: Survey) -> None:
    chroma = _thinned(survey.chroma, np.mean)
    image = panel.imshow(
        chroma.values.T,
        cmap=_glow(STEM_COLOURS[0], gamma=0.8),
        vmin=0,
        vmax=1,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(*_time_span(chroma, survey.rate), -0.5, len(PITCH_CLASSES) - 0.5),
    )
    panel.set_yticks(range(len(PITCH_CLASSES)), PITCH_CLASSES, fontsize=8)
    panel.set(title="Chroma of the harmonic stem", ylabel="Pitch class")
    figure.colorbar(image, panel.inset_axes((1.006, 0, 0.008, 1)), label="Energy (relative)")


def _draw_novelty(panel: "Axes", survey: Survey) -> None:
    novelty = _thinned(survey.novelty, np.max)
    top = max(1.25 * float(novelty.values.max()), 0.1)
    times = novelty.positions / survey.rate
    panel.plot(times, novelty.values, color=STEM_COLOURS[1], linewidth=0.9)
    panel.set(title="Novelty of the percussive stem", ylabel="Novelty", ylim=(0, top))
    count = len(survey.onsets)
    marked = survey.onsets / survey.rate if count <= _MOST_MARKS else np.empty(0)
    label = f"Onsets: {count}" + (" (too many to mark)" if count > _MOST_MARKS else "")
    panel.plot(marked, np.full(len(marked), 0.92 * top), "v", color=_TEXT, ms=3, label=label)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _label_time(panel: "Axes", duration: float) -> None:
    step = next(step for step in _TIME_STEPS if duration / step <= 16)
    ticks = np.arange(0, duration * 1.0001, step)
    if duration < 60:
        panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        panel.set_xticks(ticks, [f"{tick // 60:.0f}:{tick % 60:02.0f}" for tick in ticks])
    panel.set(xlim=(0, duration), xlabel="Time (s)" if duration < 60 else "Time (m:ss)")


def _glow(colour: str, gamma: float = 1) -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    stops = [(0, _WELL), (0.7, colour), (1, "#FFF8EC")]
    return LinearSegmentedColormap.from_list(colour, stops, gamma=gamma)


def _time_span(curves: Curves, rate: int) -> tuple[float, float]:
    left = curves.first - curves.step / 2
    return left / rate, (left + len(curves.values) * curves.step) / rate


def _thinned(curves: Curves, merge: Any) -> Curves:
    """At most `_MOST_POINTS` rows, each merged from its neighbours by `np.mean` or `np.max`."""
    count = -(-len(curves.values) // _MOST_POINTS)
    groups = (curves.values[at : at + count] for at in range(0, len(curves.values), count))
    first = curves.first + (count - 1) * curves.step // 2
    return Curves(first, count * curves.step, np.stack([merge(rows, axis=0) for rows in groups]))


def _printable(title: str) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in title)
    return line if len(line) <= _LONGEST_TITLE else line[: _LONGEST_TITLE - 1] + "…"
