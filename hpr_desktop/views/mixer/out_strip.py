"""The mixer's last column: the output's level, its limiter and its figures."""

from PySide6.QtWidgets import QGridLayout, QLabel

from hpr_desktop.model.hearing.listening import Listening
from hpr_desktop.model.hearing.transport import Transport
from hpr_desktop.model.song.document import Document
from hpr_desktop.playback.loudness import Loudness
from hpr_desktop.playback.mixer import Levels
from hpr_desktop.views import theme
from hpr_desktop.views.controls.fader import Fader
from hpr_desktop.views.controls.meter import OutputMeter
from hpr_desktop.views.controls.parts import caption, column, row, tool_button
from hpr_desktop.views.mixer.gain import OutLevel
from hpr_desktop.views.mixer.strip import CENTRE, SWITCH_HEIGHT, Row
from hpr_desktop.views.text import format_db, plain_label
from hpr_engine.remix import LIMITER_CEILING_DB
from hpr_engine.stems import STEM_COUNT

COLUMN = STEM_COUNT
FIGURES_SECONDS = 0.2  # any faster, and they could not be read
QUIETEST_DB = -70.0
LEAST_DB = 0.05  # less would read as 0.0

NOTE_TIPS = {
    "to fit": "The whole mix is turned down by this much so that it cannot clip, as its export\n"
    "will be. Turn on Limit to keep it loud instead.",
    "match": "Match loudness changes what you hear by this much. While it is on, an export is\n"
    "as loud as the original too, unless you choose its loudness yourself.",
    "limit": "The most that the limiter has turned a stem down in the last second",
}


def _figure(level: float, unit: str) -> str:
    return format_db(level).replace("dB", unit) if level > QUIETEST_DB else ""


class OutStrip:
    def __init__(
        self, document: Document, transport: Transport, listening: Listening, grid: QGridLayout
    ) -> None:
        self._document, self._transport, self._listening = document, transport, listening
        self._figures_age = 0.0

        heading = plain_label("Out", "heading")
        heading.setToolTip("All stems together, for the whole song")
        self.loudness = self._reading("Short-term loudness of what you hear: the last 3 s")
        self.true_peak = self._reading("The highest true peak of the last 3 s")
        self.fader = Fader("Output level", theme.MUTED, slim=True)
        self.fader.setToolTip(
            "The level of the whole remix, ahead of the limiter. It is exported too.\n"
            "Drag, with Shift for fine moves. Double-click for 0 dB."
        )
        self._level = OutLevel(document, self.fader)
        self.field = self._level.field
        self.meter = OutputMeter("Output meter", theme.TEXT, 8)
        self.meter.setToolTip("The level of what you hear. Limiting shows from the top.")
        ceiling = format_db(LIMITER_CEILING_DB, 0)
        tip = (
            f"Limiter: hold the peaks at {ceiling}TP, so that the mix stays loud.\n"
            "Without it, a mix that would clip is turned down as a whole."
        )
        self.limit = tool_button("Limiter", tip, text="Limit", role="switch")
        self.limit.setCheckable(True)
        self.limit.setFixedHeight(SWITCH_HEIGHT)
        self.note = self._reading("")

        grid.addWidget(heading, Row.HEADING, COLUMN, CENTRE)
        figures = column(None, self.loudness, self.true_peak, None, spacing=0)
        grid.addLayout(figures, Row.WORDS, COLUMN, 2, 1)
        grid.addLayout(row(None, self.fader, self.meter, None, spacing=3), Row.FADER, COLUMN)
        grid.addWidget(self.field, Row.FIELD, COLUMN, CENTRE)
        grid.addWidget(self.limit, Row.SWITCHES, COLUMN, CENTRE)
        grid.addWidget(self.note, Row.NOTE, COLUMN)

        self.limit.clicked.connect(lambda: document.change_setting(limit=self.limit.isChecked()))
        listening.level.changed.connect(self._show_note)

    def show_setting(self) -> None:
        self._level.show(audible=not self._transport.original)
        self.limit.setChecked(self._document.setting.limit)
        self._show_note()

    def show_levels(self, levels: Levels, elapsed: float) -> None:
        self.meter.show_peak(levels.output, elapsed)
        self.meter.show_limiting(levels.limiting_db, elapsed)
        self._figures_age += elapsed
        if self._figures_age >= FIGURES_SECONDS or self.meter.at_rest:
            self._figures_age = 0.0
            self._show_note()
            if self._transport.playing:  # a pause keeps the last figures, to be read in peace
                self.show_loudness(self._listening.loudness())

    def show_loudness(self, loudness: Loudness) -> None:
        self.loudness.setText(_figure(loudness.lufs, "LUFS"))
        self.true_peak.setText(_figure(loudness.true_peak_db, "dBTP"))

    def _show_note(self) -> None:
        level, word = self._listening.level.gain_db, "to fit"
        if self._transport.match_loudness:
            word = "match"
        elif self._document.setting.limit:
            level, word = -self.meter.held_limiting_db, "limit"
        shown = abs(level) >= LEAST_DB
        self.note.setText(f"{format_db(level)} {word}" if shown else "")
        self.note.setToolTip(NOTE_TIPS[word] if shown else "")
        theme.set_role(self.note, "muted" if word == "match" else "warning")

    @staticmethod
    def _reading(tip: str) -> QLabel:
        """Of a fixed size, so that a new figure never lays the panel out again."""
        label = caption("", tip)
        label.setFixedSize(label.fontMetrics().size(0, "−00.0 dB match"))
        return label
