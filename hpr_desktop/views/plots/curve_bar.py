"""The controls above the lower lane."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from hpr_desktop.model.plots.measures import (
    Chroma,
    Envelopes,
    Layers,
    Novelty,
    SongMeasure,
    TonedEnvelopes,
)
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Chooser, row, switch
from hpr_desktop.views.controls.slider import Slider
from hpr_desktop.views.plots.curve_lane import (
    MIXTURE_COLOUR,
    ONSET_COLOUR,
    ORIGINAL_COLOUR,
    REMIX_COLOUR,
)
from hpr_desktop.views.plots.legend import Entries, Legend
from hpr_desktop.views.text import plain_label
from hpr_engine.analysis import DEFAULT_SEPARATION, MAX_SEPARATION, MIN_SEPARATION
from hpr_engine.source import Source
from hpr_engine.stems import METHOD_STEMS, STEMS


def stem_entries(stems: Sequence[str]) -> Entries:
    return [(stem.name.capitalize(), stem.colour) for stem in STEMS if stem.name in stems]


class Choice(NamedTuple):
    key: str
    title: str
    help: str
    legend: Entries


CHOICES = (
    Choice(
        "envelopes",
        "Envelopes",
        "How loud each stem is in what you hear, against the loudest moment in view",
        [],  # the stems that are in use
    ),
    Choice(
        "layers",
        "Two layers",
        "The song's sustained and struck layers, relative to each other. "
        "They do not depend on the method or the faders.",
        stem_entries(METHOD_STEMS[:2]),
    ),
    Choice(
        "chroma",
        "Chroma",
        "Which of the twelve notes are sounding, whatever their octave",
        [("Harmonic part", theme.STEM_COLOURS[0])],
    ),
    Choice(
        "novelty",
        "Novelty",
        "How suddenly the sound changes. Its peaks are onsets, which loop edges can snap to.",
        [("Percussive part", theme.STEM_COLOURS[1]), ("Onsets", ONSET_COLOUR)],
    ),
    Choice(
        "waveform",
        "Waveform",
        "The remix as you hear it, over the original. Zoom in on a hit to see its punch.\n"
        "It is bright where the remix reaches further, and grey where the original does.",
        [("Remix", REMIX_COLOUR), ("Original", ORIGINAL_COLOUR)],
    ),
)


class Length(QWidget):
    """One kernel length, in cells. Only odd ones differ, so the slider counts pairs."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        low, default, high = (n // 2 for n in (MIN_SEPARATION, DEFAULT_SEPARATION, MAX_SEPARATION))
        self.slider = Slider("", low, high, default=default, origin=low)
        self.slider.setFixedWidth(84)
        self._name, self._value = plain_label("", "muted"), plain_label()
        self._value.setFixedWidth(self.fontMetrics().horizontalAdvance("00") + 2)
        self.setLayout(row(self._name, self.slider, self._value, spacing=5))
        self.set_cells(DEFAULT_SEPARATION)
        self.slider.valueChanged.connect(self._moved)
        self.slider.reset_requested.connect(lambda: self.slider.setValue(default))

    @property
    def cells(self) -> int:
        return 2 * self.slider.value() + 1

    def set_cells(self, cells: int) -> None:
        self.slider.show_value(min(max(cells, MIN_SEPARATION), MAX_SEPARATION) // 2)
        self._value.setNum(self.cells)

    def describe(self, name: str, help: str) -> None:
        self._name.setText(name)
        self.slider.setAccessibleName(name)
        self.setToolTip(f"{help} Double-click to reset.")

    def _moved(self) -> None:
        self._value.setNum(self.cells)
        self.changed.emit()


class CurveBar(QWidget):
    """Chooses what the lower lane shows. Each choice brings only its own controls."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.chooser = Chooser("Lower lane")
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        for index, choice in enumerate(CHOICES):
            self.chooser.addItem(choice.title)
            self.chooser.setItemData(index, choice.help, Qt.ItemDataRole.ToolTipRole)
        self.legend, self._stems = Legend(), tuple[str, ...](METHOD_STEMS)
        self.time_length, self.frequency_length = Length(), Length()
        self.frequency_length.describe("Frequency", "How wide a sound must be to count as struck.")
        self.linked = switch("Link", "Use one length along both time and frequency")
        self.linked.setChecked(True)
        self.mixture = switch(
            "From the mixture", "Compare with the same analysis of the song without separation"
        )
        controls = self.time_length, self.frequency_length, self.linked, self.mixture
        self.setLayout(
            row(self.chooser, self.legend, None, *controls, spacing=12, margins=(8, 4, 10, 4))
        )
        self.chooser.currentIndexChanged.connect(self._update)
        for length in (self.time_length, self.frequency_length):
            length.changed.connect(self._update)
        for box in (self.linked, self.mixture):
            box.toggled.connect(self._update)
        self._update()

    @property
    def choice(self) -> Choice:
        return CHOICES[self.chooser.currentIndex()]

    def measure(
        self, song: Source, stems: StemStore | None, heard: PlotGains
    ) -> SongMeasure | None:
        match self.choice.key:
            case "layers":
                return Layers(song, self.time_length.cells, self.frequency_length.cells)
            case "chroma":
                return Chroma(song, separated=not self.mixture.isChecked())
            case "novelty":
                return Novelty(song, separated=not self.mixture.isChecked())
            case "envelopes" if stems is not None:
                toned = TonedEnvelopes(song, stems, heard.crossovers)
                return toned if heard.toned else Envelopes(song, stems)
        return None

    def show_stems(self, stems: tuple[str, ...]) -> None:
        """Name these stems in the legend."""
        if stems != self._stems:
            self._stems = stems
            self._update()

    def state(self) -> dict[str, Any]:
        return {
            "lower_lane": self.choice.key,
            "time_length": self.time_length.cells,
            "frequency_length": self.frequency_length.cells,
            "linked": self.linked.isChecked(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Take up a `state`, all of whose values have the right type."""
        self.linked.setChecked(state["linked"])
        self.time_length.set_cells(state["time_length"])
        self.frequency_length.set_cells(state["frequency_length"])
        for index, choice in enumerate(CHOICES):
            if choice.key == state["lower_lane"]:
                self.chooser.setCurrentIndex(index)
        self._update()

    def _update(self) -> None:
        choice, linked = self.choice, self.linked.isChecked()
        if linked:
            self.frequency_length.set_cells(self.time_length.cells)
            self.time_length.describe("Separation", "Higher tells the layers apart more strictly.")
        else:
            self.time_length.describe("Time", "How long a sound must last to count as sustained.")
        layers, compared = choice.key == "layers", choice.key in ("chroma", "novelty")
        self.time_length.setVisible(layers)
        self.frequency_length.setVisible(layers and not linked)
        self.linked.setVisible(layers)
        self.mixture.setVisible(compared)
        entries = stem_entries(self._stems) if choice.key == "envelopes" else choice.legend
        if compared and self.mixture.isChecked():
            entries = [("Unseparated", MIXTURE_COLOUR), *entries[1:]]
        self.legend.show_entries(entries)
        for widget in (self.chooser, self.legend):
            widget.setToolTip(choice.help)
        self.changed.emit()
