"""One stem's controls, as a column of the mixer's grid."""

from enum import IntEnum
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.views.controls.fader import Fader
from hpr_desktop.views.controls.meter import Meter
from hpr_desktop.views.controls.parts import caption, row, tool_button
from hpr_desktop.views.mixer.gain import Gain
from hpr_desktop.views.mixer.tone_button import ToneButton
from hpr_desktop.views.mixer.tone_curve import tone_names
from hpr_desktop.views.text import plain_tooltip, stem_heading
from hpr_engine.stems import STEM_NAMES, STEMS

CENTRE = Qt.AlignmentFlag.AlignCenter
SWITCH_HEIGHT = 22


class Row(IntEnum):
    HEADING, WORDS, TONE, FADER, FIELD, SWITCHES, NOTE, PUNCH = range(8)


class Strip:
    def __init__(
        self, document: Document, sections: Sections, stem: str, grid: QGridLayout
    ) -> None:
        self._document, self._sections = document, sections
        self._stem = stem
        index, title = STEM_NAMES.index(stem), stem.capitalize()
        colour, words, tip = STEMS[index].colour, STEMS[index].sounds, STEMS[index].description

        self.words = caption(words, tip)
        self.words.setMinimumHeight(1)  # a low window does without
        self.tone = ToneButton(stem)
        self.fader = Fader(f"{title} level", colour)
        self.fader.setToolTip(f"{tip}\nDrag, with Shift for fine moves. Double-click to reset.")
        self._gain = Gain(document, sections, self.fader, stem)
        self.field = self._gain.field
        self.meter = Meter(f"{title} meter", colour)
        mute_tip = f"Mute: leave this stem out ({STEMS[index].keys[0]})"
        solo_tip = f"Solo: hear this stem alone ({STEMS[index].keys[1]})"
        self.mute = tool_button(f"Mute {stem}", mute_tip, text="M", role="mute")
        self.solo = tool_button(f"Solo {stem}", solo_tip, text="S", role="solo")
        for button in (self.mute, self.solo):
            button.setCheckable(True)
            button.setFixedSize(28, SWITCH_HEIGHT)
        self.mute.clicked.connect(partial(sections.toggle_mute, stem))
        self.solo.clicked.connect(partial(document.toggle_stem, "soloed", stem))
        self.share = caption("", "Its share of the song's energy, or the loop's, before the faders")
        self.share.setFixedHeight(self.share.fontMetrics().height() + 1)  # with text or without

        switches = row(None, self.mute, self.solo, None, spacing=4, margins=(0, 2, 0, 2))
        self.name = heading = stem_heading(STEMS[index])
        heading.setToolTip(f"{tip}\nDrag its name into a DAW, for the loop or the song.")
        self.heading = row(None, heading, None, spacing=0)
        self.widgets = [heading, self.tone, self.fader, self.meter, self.field, self.share]
        self.widgets += [self.mute, self.solo]
        grid.addLayout(self.heading, Row.HEADING, index)
        grid.addWidget(self.words, Row.WORDS, index)
        grid.addWidget(self.tone, Row.TONE, index, CENTRE)
        grid.addLayout(row(None, self.fader, self.meter, 10, None, spacing=3), Row.FADER, index)
        grid.addWidget(self.field, Row.FIELD, index, CENTRE)
        grid.addLayout(switches, Row.SWITCHES, index)
        grid.addWidget(self.share, Row.NOTE, index)
        grid.setColumnStretch(index, 1)

    def show_mix(self, rate: int, *, bypassed: bool) -> None:
        mix, section = self._sections.edited_mix, self._sections.edited
        audible = self._stem in mix.heard and not bypassed
        self._gain.show(audible=audible)
        own = section is not None and any(n in section.gains for n in tone_names(self._stem))
        self.tone.show_tone(mix, rate, audible=audible, own=own)
        self.mute.setChecked(self._stem in mix.muted)
        self.solo.setChecked(self._stem in mix.soloed)
        stem = STEMS[STEM_NAMES.index(self._stem)]
        parts = self._document.state.files.by_stem.get(stem.name, ())
        self.words.setText("from a file" if parts else stem.sounds)
        self.words.setToolTip(plain_tooltip("\n".join(map(str, parts)) or stem.description))

    def show_share(self, share: float | None) -> None:
        if share is None:
            self.share.clear()
        else:
            percent = "<1" if 1e-6 < share < 0.005 else f"{100 * share:.0f}"
            self.share.setText(f"{percent} % energy")
