import pytest
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QStyle, QStyleOptionToolButton

from hpr_desktop.views.controls.parts import tool_button


def face_under_pointer(button):
    option = QStyleOptionToolButton()
    button.ensurePolished()
    button.initStyleOption(option)
    option.state |= QStyle.StateFlag.State_MouseOver
    image = QImage(button.size(), QImage.Format.Format_RGB32)
    image.fill(QColor("black"))
    with QPainter(image) as painter:
        control = QStyle.ComplexControl.CC_ToolButton
        button.style().drawComplexControl(control, option, painter, button)
    return image.pixelColor(image.rect().center())


@pytest.mark.parametrize("role", ["", "flat", "left", "mute", "solo", "bypass"])
def test_a_switch_shows_its_state_while_the_pointer_is_still_on_it(role):
    button = tool_button("Switch", "", role=role)
    button.setCheckable(True)
    button.resize(40, 24)
    off = face_under_pointer(button)
    button.setChecked(True)
    assert face_under_pointer(button) != off
