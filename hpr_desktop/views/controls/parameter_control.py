"""The control that a method's parameter declaration calls for."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from hpr_desktop.views.controls.parts import Chooser, column, row
from hpr_desktop.views.controls.slider import Slider
from hpr_desktop.views.controls.value_field import ValueField
from hpr_desktop.views.text import MINUS, plain_label, plain_tooltip, sentence
from hpr_engine.parameters import Parameter

STEPS = 1000


class ParameterControl(QWidget):
    """Asks for values within the parameter's range, and shows the one in force."""

    changed = Signal(object)
    gesture_ended = Signal()

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.tab_stops: tuple[QWidget, ...] = ()

    def show_value(self, value: float | str) -> None:
        raise NotImplementedError

    def _jump_to(self, value: float | str) -> None:
        self.changed.emit(value)
        self.gesture_ended.emit()


class ChoiceControl(ParameterControl):
    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.chooser = Chooser(parameter.label)
        self.tab_stops = (self.chooser,)
        self.chooser.addItems([choice.capitalize() for choice in parameter.choices])
        self.chooser.activated.connect(lambda index: self._jump_to(parameter.choices[index]))
        self.setToolTip(plain_tooltip(sentence(parameter.help)))
        self.setLayout(row(plain_label(parameter.label), None, self.chooser))

    def show_value(self, value: float | str) -> None:
        self.chooser.setCurrentIndex(self.parameter.choices.index(str(value)))


class NumberControl(ParameterControl):
    def __init__(self, parameter: Parameter, widest: str = "000000 Hz/s") -> None:
        super().__init__(parameter)
        self._default = self._position_of(float(parameter.default))
        origin = self._position_of(0) if parameter.low < 0 < parameter.high else 0
        self.slider = Slider(parameter.label, 0, STEPS, default=self._default, origin=origin)
        self.field = ValueField(f"{parameter.label}, as a number", self.slider, parameter.unit)
        self.tab_stops = self.slider, self.field
        self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.field.setFixedWidth(self.field.fontMetrics().horizontalAdvance(widest) + 14)
        low, high, default = map(self._text, (parameter.low, parameter.high, parameter.default))
        self.field.setToolTip(f"Click to type a value from {low} to {high}")
        self.setToolTip(plain_tooltip(f"{sentence(parameter.help)}\nDouble-click for {default}."))
        self.setLayout(
            column(
                row(plain_label(parameter.label), None, self.field, spacing=0),
                self.slider,
                spacing=0,
            )
        )

        self.slider.valueChanged.connect(lambda step: self.changed.emit(self._value_at(step)))
        self.slider.gesture_ended.connect(self.gesture_ended)
        self.slider.reset_requested.connect(self._reset)
        self.field.submitted.connect(
            lambda value: self._jump_to(min(max(value, parameter.low), parameter.high))
        )

    def show_value(self, value: float | str) -> None:
        self.slider.show_value(self._position_of(float(value)))
        self.field.show_text(self._text(value))
        self.slider.setAccessibleDescription(self._text(value))

    def _reset(self) -> None:
        self._jump_to(self.parameter.default)

    def _text(self, value: float | str) -> str:
        return f"{value:g} {self.parameter.unit}".replace("-", MINUS).rstrip()

    def _position_of(self, value: float) -> int:
        low, high = self.parameter.low, self.parameter.high
        if self.parameter.logarithmic:
            return round(STEPS * math.log(value / low, high / low))
        return round(STEPS * (value - low) / (high - low))

    def _value_at(self, position: int) -> float:
        """Rounded to about three digits, so that what is shown is exactly what is used."""
        if position == self._default:
            return float(self.parameter.default)
        low, high, share = self.parameter.low, self.parameter.high, position / STEPS
        if self.parameter.logarithmic:
            value = float(f"{low * (high / low) ** share:.3g}")
        else:
            value = round(low + share * (high - low), 2 - math.floor(math.log10(high - low)))
        return min(max(value, low), high)


def control_for(parameter: Parameter) -> ParameterControl:
    return ChoiceControl(parameter) if parameter.choices else NumberControl(parameter)
