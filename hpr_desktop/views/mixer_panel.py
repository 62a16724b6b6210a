"""Three channel strips, the output meter and the Smooth–Punchy control."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.fader import Fader
from hpr_desktop.views.controls.meter import ClipLight, Meter
from hpr_desktop.views.controls.parts import row, tool_button
from hpr_desktop.views.controls.slider import Slider
from hpr_desktop.views.controls.taper import FLOOR_DB
from hpr_desktop.views.controls.value_field import ValueField
from hpr_desktop.views.text import STEM_WORDS, format_db, plain_label, stem_heading
from hpr_engine.remix import MAX_GAIN_DB, OFF, Mix, smooth_to_punchy
from hpr_engine.stems import STEM_NAMES

PUNCH_STEPS = 100  # to either side of the middle
CENTRE = Qt.AlignmentFlag.AlignCenter


def _caption(text: str, tip: str) -> QLabel:
    label = plain_label(text, "muted")
    label.setFont(theme.scaled_font(label, 0.85))
    label.setAlignment(CENTRE)
    label.setToolTip(tip)
    return label


class Strip:
    """One stem's controls, as a column of the mixer's grid."""

    def __init__(self, session: Session, stem: str, grid: QGridLayout) -> None:
        self._session = session
        self._stem = stem
        index, title = STEM_NAMES.index(stem), stem.capitalize()
        colour = theme.STEM_COLOURS[index]
        words, tip = STEM_WORDS[stem]

        self.fader = Fader(f"{title} level", colour)
        self.fader.setToolTip(f"{tip}\nDrag, with Shift for fine moves. Double-click for 0 dB.")
        self.meter = Meter(f"{title} meter", colour)
        self.field = ValueField(f"{title} level in decibels", self.fader, "dB")
        self.field.setAlignment(CENTRE)
        self.field.setFixedWidth(self.field.fontMetrics().horizontalAdvance("−00.0 dB") + 14)
        self.mute = tool_button(
            f"Mute {stem}", f"Mute: leave this stem out ({index + 1})", text="M", role="mute"
        )
        self.solo = tool_button(
            f"Solo {stem}", f"Solo: hear this stem alone ({index + 4})", text="S", role="solo"
        )
        for button, group in ((self.mute, "muted"), (self.solo, "soloed")):
            button.setCheckable(True)
            button.setFixedSize(28, 22)
            button.clicked.connect(
                lambda _=False, group=group: session.document.toggle_stem(group, stem)
            )
        self.share = _caption(
            "", "Its share of the song's energy, or the loop's, before the faders"
        )

        grid.addWidget(stem_heading(stem), 0, index)
        grid.addWidget(_caption(words, tip), 1, index)
        grid.addLayout(row(None, self.fader, self.meter, 10, None, spacing=3), 2, index)
        grid.addWidget(self.field, 3, index, CENTRE)
        grid.addLayout(
            row(None, self.mute, self.solo, None, spacing=4, margins=(0, 3, 0, 3)), 4, index
        )
        grid.addWidget(self.share, 5, index)
        grid.setColumnStretch(index, 1)

        self.fader.level_changed.connect(self._set_level)
        self.fader.gesture_ended.connect(session.document.end_gesture)
        self.fader.reset_requested.connect(lambda: self._jump_to(0.0))
        self.field.submitted.connect(self._jump_to)

    def show_mix(self, mix: Mix, *, bypassed: bool) -> None:
        level = getattr(mix, self._stem)
        audible = replace(mix, **_as_changes(Mix())).gains()[STEM_NAMES.index(self._stem)] > 0
        self.fader.show_level(level, audible=audible and not bypassed)
        self.field.show_text(format_db(level))
        self.mute.setChecked(self._stem in mix.muted)
        self.solo.setChecked(self._stem in mix.soloed)

    def _set_level(self, level_db: float) -> None:
        changes: dict[str, Any] = {self._stem: level_db}
        self._session.document.set_mix(replace(self._session.document.setting.mix, **changes))

    def _jump_to(self, level_db: float) -> None:
        self._session.document.end_gesture()
        self._set_level(OFF if level_db <= FLOOR_DB else round(min(level_db, MAX_GAIN_DB), 1))
        self._session.document.end_gesture()


def _as_changes(mix: Mix) -> dict[str, Any]:
    """A mix's fader positions alone, without its mutes and solos."""
    return {stem: getattr(mix, stem) for stem in STEM_NAMES}


class MixerPanel(QWidget):
    clipped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.setRowStretch(2, 1)
        self.strips = {stem: Strip(session, stem, grid) for stem in STEM_NAMES}

        tip = "The level of what you hear"
        heading = plain_label("Out", "heading")
        heading.setToolTip(tip)
        self.output_meter = Meter("Output meter", theme.TEXT, 8)
        self.output_meter.setToolTip(tip)
        self.clip_light = ClipLight()
        grid.addWidget(heading, 0, 3, CENTRE)
        grid.addLayout(row(None, self.output_meter, None, spacing=0), 2, 3)
        grid.addWidget(self.clip_light, 3, 3, CENTRE)

        self.punch = Slider("Smooth to punchy", -PUNCH_STEPS, PUNCH_STEPS, default=0, origin=0)
        self.punch.setToolTip(
            "Moves the faders for you: left softens the hits, right brings them forward.\n"
            "Double-click for the original balance."
        )
        ends = plain_label("Smooth", "muted"), plain_label("Punchy", "muted")
        grid.addLayout(row(ends[0], self.punch, ends[1], margins=(0, 10, 0, 0)), 6, 0, 1, 4)
        self._punch_positions = {
            smooth_to_punchy(step / PUNCH_STEPS): step
            for step in range(-PUNCH_STEPS, PUNCH_STEPS + 1)
        }
        self.punch.valueChanged.connect(self._set_punch)
        self.punch.gesture_ended.connect(session.document.end_gesture)
        self.punch.reset_requested.connect(self._reset_punch)

        session.document.setting_changed.connect(self._show_mix)
        session.transport.changed.connect(self._show_mix)
        for signal in (session.listening.stems_changed, session.transport.switched):
            signal.connect(self._show_shares)
        session.song_changed.connect(lambda: self.clip_light.set_lit(False))
        self._show_mix()
        self._show_shares()

    @property
    def at_rest(self) -> bool:
        """Whether every meter has fallen all the way."""
        return all(meter.at_rest for meter in self._meters())

    def show_levels(self, elapsed: float) -> None:
        """Move the meters on by `elapsed` seconds."""
        levels = self._session.listening.levels()
        for meter, peak in zip(self._meters(), (*levels.stems, levels.output), strict=True):
            meter.show_peak(peak, elapsed)
        if levels.limiting_db > 0.1:
            self.clip_light.set_lit(True)
            self.clipped.emit()

    def _meters(self) -> list[Meter]:
        return [*(strip.meter for strip in self.strips.values()), self.output_meter]

    def _show_mix(self) -> None:
        mix = self._session.document.setting.mix
        for strip in self.strips.values():
            strip.show_mix(mix, bypassed=self._session.transport.original)
        position = self._punch_positions.get(Mix(**_as_changes(mix)))
        self.punch.show_value(position or 0)
        self.punch.set_in_effect(position is not None)

    def _show_shares(self) -> None:
        shares = self._session.listening.energy_shares()
        for strip, share in zip(self.strips.values(), shares, strict=True):
            percent = "<1" if 1e-6 < share < 0.005 else f"{100 * share:.0f}"
            strip.share.setText(f"{percent} % energy" if any(shares) else "")

    def _set_punch(self, position: int) -> None:
        levels = _as_changes(smooth_to_punchy(position / PUNCH_STEPS))
        self._session.document.set_mix(replace(self._session.document.setting.mix, **levels))

    def _reset_punch(self) -> None:
        self._set_punch(0)
        self._session.document.end_gesture()
