"""A strip for each stem, the Out strip and the Smooth–Punchy control."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QToolButton, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.playback.loudness import Loudness
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import row, tool_button
from hpr_desktop.views.controls.slider import Slider
from hpr_desktop.views.mixer.gain import reset_gains
from hpr_desktop.views.mixer.out_strip import OutStrip
from hpr_desktop.views.mixer.strip import Row, Strip
from hpr_desktop.views.mixer.tone_curve import drawn_rate
from hpr_desktop.views.text import plain_label
from hpr_engine.remix import Mix, smooth_to_punchy
from hpr_engine.stems import METHOD_STEMS, OPTIONAL_STEMS, STEM_NAMES, STEMS, Stem

PUNCH_STEPS = 100  # to either side of the middle
ROOM_FOR_WORDS = 36  # pixels above the least height


def _faders(mix: Mix) -> tuple[float, ...]:
    return tuple(mix[stem] for stem in METHOD_STEMS)


def _punch_position(mix: Mix) -> int | None:
    """Where Smooth–Punchy gives these faders, if it does anywhere."""
    side = 1 if mix["percussive"] > 0 else -1
    share = min(mix["percussive"] / smooth_to_punchy(side)["percussive"], 1)
    step = round(side * share * PUNCH_STEPS)
    return step if _faders(smooth_to_punchy(step / PUNCH_STEPS)) == _faders(mix) else None


class MixerPanel(QWidget):
    """An optional stem's column keeps its room, so that splitting it off moves no fader."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document = document = session.document
        self._sections = sections = session.sections
        self._transport, self._listening = session.transport, session.listening
        self._grid = grid = QGridLayout(self)
        self._roomy = True
        self._stems: tuple[str, ...] = ()  # whose strips are on show
        self.add_buttons: dict[str, QToolButton] = {}
        self.remove_buttons: dict[str, QToolButton] = {}
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.setRowStretch(Row.FADER, 1)
        self.strips = {stem: Strip(document, sections, stem, grid) for stem in STEM_NAMES}
        for stem in STEMS[len(METHOD_STEMS) :]:
            self._add_split_buttons(stem)
        self.out = OutStrip(document, self._transport, self._listening, grid)

        self.punch = Slider("Smooth to punchy", -PUNCH_STEPS, PUNCH_STEPS, default=0, origin=0)
        self.punch.setToolTip(
            "Moves the faders for you: left softens the hits, right brings them forward.\n"
            "Double-click to reset them."
        )
        ends = plain_label("Smooth", "muted"), plain_label("Punchy", "muted")
        grid.addLayout(row(ends[0], self.punch, ends[1], margins=(0, 6, 0, 0)), Row.PUNCH, 0, 1, -1)
        self.punch.valueChanged.connect(self._set_punch)
        self.punch.gesture_ended.connect(document.end_gesture)
        self.punch.reset_requested.connect(lambda: reset_gains(document, sections, [*METHOD_STEMS]))

        for signal in (
            document.setting_changed,
            sections.selection_changed,
            self._transport.switched,
        ):
            signal.connect(self._show_mix)
        for signal in (self._listening.stems_changed, self._transport.switched):
            signal.connect(self._show_shares)
        session.song_changed.connect(lambda: self.out.show_loudness(Loudness()))
        self._show_mix()
        self._show_shares()
        self._words_height = self.minimumSizeHint().height() + ROOM_FOR_WORDS

    @property
    def at_rest(self) -> bool:
        """Whether every meter has fallen all the way."""
        return all(strip.meter.at_rest for strip in self.strips.values()) and self.out.meter.at_rest

    def show_levels(self, elapsed: float) -> None:
        """Move the meters on by `elapsed` seconds."""
        levels = self._listening.levels()
        for strip, peak in zip(self.strips.values(), levels.stems, strict=True):
            strip.meter.show_peak(peak, elapsed)
        self.out.show_levels(levels, elapsed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._roomy = self.height() >= self._words_height
        self._show_words()

    def _add_split_buttons(self, stem: Stem) -> None:
        name, strip, place = stem.name, self.strips[stem.name], STEM_NAMES.index(stem.name)
        key = f" ({stem.keys[2]})" if stem.keys[2] else ""
        tip = f"Give the {name} a fader{key}"
        add = tool_button(f"Split off the {name}", tip, text=f"+\n{name.title()}", role="vacant")
        add.setFont(theme.scaled_font(self, 0.85))
        add.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._grid.addLayout(
            row(None, add, None, spacing=0, margins=(0, 8, 0, 8)), Row.FADER, place
        )
        tip = f"Put the {name} back into the other stems{key}"
        remove = tool_button(f"Put the {name} back", tip, icon="close", role="flat")
        remove.setStyleSheet("padding: 0")
        remove.setFixedSize(18, self.fontMetrics().height())
        strip.heading.insertWidget(2, remove)
        strip.widgets.append(remove)
        width = max(strip.fader.sizeHint().width() + 22, strip.tone.width(), strip.field.width())
        self._grid.setColumnMinimumWidth(place, width)
        self._grid.setColumnStretch(place, 0)
        add.clicked.connect(lambda: self._document.set_split(name, True))
        remove.clicked.connect(lambda: self._document.set_split(name, False))
        self.add_buttons[name], self.remove_buttons[name] = add, remove

    def _show_words(self) -> None:
        for stem, strip in self.strips.items():
            strip.words.setVisible(self._roomy and stem in self._stems)

    def _show_stems(self) -> None:
        before, self._stems = self._stems, self._document.setting.mix.stems
        for stem in (set(before) ^ set(self._stems)) if before else OPTIONAL_STEMS:
            widgets, add = self.strips[stem].widgets, self.add_buttons[stem]
            if any(widget.hasFocus() for widget in (*widgets, add)):
                self.window().setFocus()  # or it would pass to a neighbour, and keys would follow
            for widget in widgets:
                widget.setVisible(stem in self._stems)
            add.setVisible(stem not in self._stems)
            self._show_words()

    def _show_mix(self) -> None:
        self._show_stems()
        for strip in self.strips.values():
            strip.show_mix(drawn_rate(self._document), bypassed=self._transport.original)
        self.out.show_setting()
        position = _punch_position(self._sections.edited_mix)
        self.punch.show_value(position or 0)
        self.punch.set_in_effect(position is not None)

    def _show_shares(self) -> None:
        shares = self._listening.energy_shares()
        for strip, share in zip(self.strips.values(), shares, strict=True):
            strip.show_share(share if any(shares) else None)

    def _set_punch(self, position: int) -> None:
        levels = _faders(smooth_to_punchy(position / PUNCH_STEPS))
        self._sections.set_levels(dict(zip(METHOD_STEMS, levels, strict=True)))
