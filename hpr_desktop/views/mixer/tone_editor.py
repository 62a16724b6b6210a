"""The card on which one stem's tone, shape and place are set. It lies over the plots."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from hpr_desktop.model.plots.stem_spectra import HERTZ, StemSpectra
from hpr_desktop.model.session import Session
from hpr_desktop.model.song.sections import name_of
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import chain_tabs, column, row, tool_button
from hpr_desktop.views.controls.value_field import number_field
from hpr_desktop.views.mixer.editing_bar import WHOLE_SONG
from hpr_desktop.views.mixer.gain import Gain, StemSlider, reset_gains
from hpr_desktop.views.mixer.tone_curve import band_names, drawn_rate, tone_curve, tone_names
from hpr_desktop.views.mixer.tone_graph import ToneGraph
from hpr_desktop.views.text import ElidedLabel, format_frequency, plain_label
from hpr_engine.remix import (
    BANDS,
    CONTROLS,
    DEFAULT_CROSSOVERS,
    MAX_CROSSOVER,
    MIN_CROSSOVER,
    PLACE,
    SHAPE,
    control_names,
)
from hpr_engine.stems import STEM_NAMES

NARROWEST_MID = 1.5  # the ratio of the crossovers, which leaves the band room to be grasped


class ToneEditor(QFrame):
    """`stem` is the one whose tone is open, or None."""

    stem_changed = Signal()

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document = session.document
        self._sections = sections = session.sections
        self._transport, self._listening = session.transport, session.listening
        self.stem: str | None = None
        self._spectra = StemSpectra(self)
        theme.set_role(self, "card")
        self.setAccessibleName("Tone")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAutoFillBackground(True)  # opaque, so that the moving plots do not repaint it
        self.hide()

        self.title, self.scope = plain_label(), ElidedLabel(role="muted")
        self.reset = tool_button("Reset tone", "", text="Reset", role="flat")
        self.close_button = tool_button("Close tone", "Close (Esc)", icon="close", role="flat")
        self.graph = graph = ToneGraph()
        self.bands = [Gain(document, sections, handle, "") for handle in graph.bands]
        names = control_names(group=SHAPE) + control_names(group=PLACE)
        self.sliders = {name: StemSlider(document, sections, name) for name in names}
        for slider in self.sliders.values():
            slider.hide()  # until its stem is opened, or the card would be wide enough for all
        self.crossover_fields = []
        for index, handle in enumerate(graph.crossovers):
            field = number_field(f"{handle.accessibleName()} in hertz", handle, "Hz", "0.00 kHz")
            theme.set_role(field, "following")  # quieter than the bands
            field.setToolTip(f"{handle.accessibleName()}, for all stems. Click to type a value.")
            self.crossover_fields.append(field)
            handle.hertz_changed.connect(partial(self._move_crossover, index))
            handle.gesture_ended.connect(document.end_gesture)
            handle.reset_requested.connect(partial(self._jump_to, index, DEFAULT_CROSSOVERS[index]))
            field.submitted.connect(partial(self._jump_to, index))
        self._lay_out()

        self.reset.clicked.connect(self._reset)
        self.close_button.clicked.connect(lambda: self.open(None))
        self._spectra.changed.connect(self._show_spectrum)
        session.song_changed.connect(self._spectra.forget)
        for signal in (
            document.setting_changed,
            sections.selection_changed,
            self._transport.switched,
        ):
            signal.connect(self._show_tone)
        self._listening.stems_changed.connect(self._want_spectra)

    def open(self, stem: str | None) -> None:
        """Show this stem's tone, or with None, close."""
        self.stem = stem
        if stem is None:
            self._spectra.forget()
        else:
            for gain, name in zip(self.bands, band_names(stem), strict=True):
                gain.name = name
            self._show_tone()
        self.stem_changed.emit()
        self.setVisible(stem is not None)

    def shutdown(self) -> None:
        self._spectra.shutdown()

    def sizeHint(self) -> QSize:
        return QSize(560, 320).expandedTo(self.minimumSizeHint())

    def _lay_out(self) -> None:
        low, mid, high = (
            row(plain_label(band.capitalize()), gain.field, spacing=2)
            for band, gain in zip(BANDS, self.bands, strict=True)
        )
        first, second = self.crossover_fields
        layout = column(
            row(self.title, self.scope, None, self.reset, self.close_button, spacing=6),
            self.graph,
            row(low, None, first, None, mid, None, second, None, high, spacing=0),
            row(*self.sliders.values(), spacing=8),
            spacing=6,
            margins=(10, 7, 10, 9),
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        bands = [(gain.fader, gain.field) for gain in self.bands]
        edges = list(zip(self.graph.crossovers, self.crossover_fields, strict=True))
        stops = *bands[0], *edges[0], *bands[1], *edges[1], *bands[2]
        sliders = (stop for slider in self.sliders.values() for stop in slider.tab_stops)
        self.tab_stops: tuple[QWidget, ...] = *stops, *sliders, self.reset, self.close_button
        chain_tabs(self, *self.tab_stops)

    def _show_tone(self) -> None:
        if (stem := self.stem) is None:
            return
        mix, section = self._sections.edited_mix, self._sections.edited
        if stem not in mix.stems:
            self.open(None)
            return
        audible = mix.gains()[STEM_NAMES.index(stem)] > 0
        colour = theme.STEM_COLOURS[STEM_NAMES.index(stem)]
        self.title.setText(f"{stem.capitalize()} tone")
        theme.set_role(self.title, stem)
        scope = name_of(section) if section else WHOLE_SONG if self._sections.all else ""
        names, channels = tone_names(stem), song.channels if (song := self._document.song) else 2
        why_off = max(CONTROLS[name].why_off(channels) for name in names)
        notes = scope, "" if audible else "This stem is silent now", why_off
        self.scope.setText("  ".join(f"·  {note}" for note in notes if note))
        theme.set_role(self.scope, "warning" if not audible else "key" if section else "muted")
        curve = tone_curve(mix, stem, drawn_rate(self._document))
        self.graph.show_tone(curve, mix.crossovers, colour)
        for gain in self.bands:
            gain.show(audible=audible and not self._transport.original)
        for field, hz in zip(self.crossover_fields, mix.crossovers, strict=True):
            field.show_text(format_frequency(hz))
        for name, slider in self.sliders.items():
            slider.setVisible(name in names)
            slider.refuse(CONTROLS[name].why_off(channels))
            if name in names:
                slider.show_mix()
        self.reset.setToolTip("Follow the song again" if section else "Reset all on this card")
        changed = not set(names).isdisjoint(section.gains if section else mix.changes())
        if self.reset.hasFocus() and not changed:
            self.setFocus()
        self.reset.setEnabled(changed)
        self._show_spectrum()
        self._want_spectra()

    def _want_spectra(self) -> None:
        """Of the edited section, or else of the loop while it is on, or else of the song."""
        if self.stem is not None and (store := self._listening.stems) is not None:
            index = self._sections.selected
            region = self._transport.repeated if index is None else self._sections.region(index)
            self._spectra.want(store, region or (0, store.frames))

    def _show_spectrum(self) -> None:
        spectrum = None
        if self.stem is not None and (levels := self._spectra.levels) is not None:
            # Tone comes after the change of pitch, and the stems were measured before it.
            shifted = HERTZ * 2 ** (self._document.pace.pitch_of(self.stem) / 12)
            spectrum = np.interp(HERTZ, shifted, levels[STEM_NAMES.index(self.stem)])
        self.graph.show_spectrum(spectrum)

    def _reset(self) -> None:
        reset_gains(self._document, self._sections, tone_names(self.stem) if self.stem else [])

    def _move_crossover(self, index: int, hz: float) -> None:
        mix = self._document.setting.mix
        low, high = mix.crossovers
        if index == 0:
            low = max(min(hz, round(high / NARROWEST_MID)), MIN_CROSSOVER)
        else:
            high = min(max(hz, round(low * NARROWEST_MID)), MAX_CROSSOVER)
        self._document.set_mix(replace(mix, crossovers=(low, high)))
        self._show_tone()  # the handle may have gone further than the crossover can

    def _jump_to(self, index: int, hz: float) -> None:
        with self._document.own_step():
            self._move_crossover(index, hz)
