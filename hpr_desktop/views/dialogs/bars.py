"""Two small windows that stay open while the song plays: correcting its bars, and practising."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLayout, QWidget

from hpr_desktop.model.hearing.practice import LIMITS
from hpr_desktop.model.session import Session
from hpr_desktop.views.bar_commands import BarCommands
from hpr_desktop.views.controls.parts import row
from hpr_desktop.views.controls.value_field import ValueField, number_field, parse_number
from hpr_desktop.views.dialogs.fields import KeyChooser, tick_box
from hpr_desktop.views.dialogs.parts import MARGINS, push_button
from hpr_desktop.views.text import plain_label, with_minus
from hpr_engine.errors import HprError
from hpr_engine.music import MAX_BEATS_PER_BAR, Key, parse_bpm

_BAR_ONE = "At the Nearest Beat", "Exactly Here"
_NUMBERS = {"click_db": ("Click level", "dB"), "first": ("From", "%")}
_NUMBERS |= {"step": ("By", "%"), "last": ("Up to", "%")}


def _whole_field(
    name: str, limits: tuple[int, int], unit: str, panel: QWidget, act: Callable[[int], None]
) -> ValueField:
    def read(text: str) -> float:
        if not (number := parse_number(text, unit)).is_integer() or number not in allowed:
            raise HprError(with_minus("give a whole number from {} to {}".format(*limits)))
        return number

    field, allowed = number_field(name, panel, unit, "−888 dB"), range(limits[0], limits[1] + 1)
    field.setProperty("role", "")
    field.read = read
    field.submitted.connect(lambda number: act(int(number)))
    return field


class _Panel(QDialog):
    def lay_out(self, title: str, rows: Mapping[str, QLayout]) -> None:
        self.setWindowTitle(title)
        form = QFormLayout(self)
        form.setContentsMargins(*MARGINS)
        form.setHorizontalSpacing(14)
        form.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        for heading, fields in rows.items():
            form.addRow(label := plain_label(heading, "heading"), fields)
            label.setFixedHeight(fields.sizeHint().height())  # level with them
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocus()  # so that Space plays


class CorrectionDialog(_Panel):
    """Corrects what was found, and says where the tempo and the key come from."""

    def __init__(self, session: Session, commands: BarCommands, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document = session.document
        self.tempo = ValueField("The song’s tempo", self)
        self.tempo.setProperty("role", "")
        self.tempo.setPlaceholderText("No pulse")
        self.tempo.read = parse_bpm
        self.tempo.submitted.connect(session.bars.set_tempo)
        self.buttons = {text: push_button(text) for text in ("÷ 2", "× 2", "Tap", *_BAR_ONE)}
        actions = commands.half_tempo, commands.double_tempo, commands.tap, commands.bar_one
        for button, action in zip(self.buttons.values(), (*actions, commands.move), strict=True):
            button.setToolTip(action.toolTip())
            button.pressed.connect(action.trigger)  # a tap counts as the button goes down
        metres = 1, MAX_BEATS_PER_BAR
        self.metre = _whole_field("Beats to the bar", metres, "", self, commands.set_metre)
        self.key = KeyChooser("The song’s key", "No key")
        self.key.activated.connect(self._choose_key)
        self.click = tick_box("Click, to hear the beats")
        self.click.clicked.connect(commands.click.trigger)
        commands.click.toggled.connect(self.click.setChecked)
        self.click.setChecked(commands.click.isChecked())
        *tempo, near, exact = self.buttons.values()
        self.sources = plain_label(role="muted"), plain_label(role="muted")
        rows = {"Tempo": row(self.tempo, *tempo, self.sources[0]), "Bar 1 starts": row(near, exact)}
        rows |= {
            "Beats to the bar": row(self.metre, None, self.click),
            "Key": row(self.key, self.sources[1]),
        }
        self.lay_out("The Song’s Bars and Key", rows)
        document.music_changed.connect(self._refresh)
        self._refresh()

    def _choose_key(self) -> None:
        key = Key.parse(name) if (name := self.key.currentData()) else None
        self._document.set_music(self._document.music._replace(key=key), "Set the Song’s Key")

    def _refresh(self) -> None:
        grid, key = self._document.music
        belief = self._document.belief
        for label, words in zip(self.sources, (belief.bpm_words, belief.key_words), strict=True):
            label.setText(words)
            label.setMinimumWidth(label.fontMetrics().horizontalAdvance("guessed, doubtful"))
        self.setEnabled(self._document.knows_music)
        self.tempo.show_text(f"{round(grid.bpm, 2):g} BPM" if grid else "")
        self.key.setCurrentIndex(self.key.findData(str(key or "")))
        self.metre.show_text(str(grid.beats_per_bar if grid else 4))
        for widget in (self.metre, self.click, *self.buttons.values()):
            widget.setEnabled(grid is not None or widget is self.buttons["Tap"])


class PracticeDialog(_Panel):
    def __init__(self, session: Session, commands: BarCommands, parent: QWidget) -> None:
        super().__init__(parent)
        self._practice = practice = session.transport.practice
        self.switches = {"click": tick_box("On every beat"), "count_in": tick_box("One bar")}
        for name, box in self.switches.items():
            box.clicked.connect(lambda on, name=name: practice.change(**{name: on}))
        self.numbers = {
            name: _whole_field(label, LIMITS[name], unit, self, partial(self._set, name))
            for name, (label, unit) in _NUMBERS.items()
        }
        speeds = [
            each
            for n in ("first", "step", "last")
            for each in (plain_label(_NUMBERS[n][0].lower()), self.numbers[n])
        ]
        self.start_button = push_button("Start", "primary")
        self.start_button.setToolTip(commands.speed_up.toolTip())
        self.start_button.clicked.connect(commands.speed_up.trigger)
        self._state = plain_label(role="muted")
        rows = {"Click": row(self.switches["click"], None, self.numbers["click_db"])}
        rows |= {"Count-in": row(self.switches["count_in"]), "Speed up": row(*speeds)}
        self.lay_out("Practice", rows | {"": row(self._state, None, self.start_button)})
        session.transport.switched.connect(self._refresh)
        self._refresh()

    def _set(self, name: str, value: int) -> None:
        self._practice.change(**{name: value})

    def _refresh(self) -> None:
        aids, percent = self._practice.aids, self._practice.percent
        for name, box in self.switches.items():
            box.setChecked(getattr(aids, name))
        for name, number in self.numbers.items():
            number.show_text(with_minus(f"{getattr(aids, name)} {_NUMBERS[name][1]}"))
        self._state.setText(
            f"This pass is at {percent} %" if percent else "With each pass of the loop"
        )
        self.start_button.setText("Stop" if percent else "Start")
