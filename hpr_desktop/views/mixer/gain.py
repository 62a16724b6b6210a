"""A fader or slider and its field, joined to the control that they set."""

from PySide6.QtWidgets import QWidget

from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.sections import Sections
from hpr_desktop.views import theme
from hpr_desktop.views.controls.fader import Fader
from hpr_desktop.views.controls.parameter_control import NumberControl
from hpr_desktop.views.controls.taper import FLOOR_DB
from hpr_desktop.views.controls.value_field import TYPING_TIP, number_field
from hpr_desktop.views.text import format_control, format_db
from hpr_engine.remix import CONTROLS, MAX_GAIN_DB, OFF

SECTION_TIPS = {
    "following": "Follows the song. Move it or type a value to give this section its own.",
    "own": "This section's own. Double-click its handle to follow the song again.",
}


class Level:
    """Subclasses say where the level is kept."""

    def __init__(self, document: Document, fader: Fader) -> None:
        self._document = document
        self.fader = fader
        name = f"{fader.accessibleName()} in decibels"
        self.field = number_field(name, fader, "dB", widest="−00.0 dB")
        fader.level_changed.connect(self.set)
        fader.gesture_ended.connect(document.end_gesture)
        fader.reset_requested.connect(self.reset)
        self.field.submitted.connect(self._jump_to)

    def set(self, level_db: float) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        self._jump_to(0.0)

    def _show(self, level_db: float, *, audible: bool) -> None:
        self.fader.show_level(level_db, audible=audible)
        self.field.show_text(format_db(level_db))

    def _jump_to(self, level_db: float) -> None:
        with self._document.own_step():
            self.set(OFF if level_db <= FLOOR_DB else round(min(level_db, MAX_GAIN_DB), 1) + 0.0)


class OutLevel(Level):
    def set(self, level_db: float) -> None:
        self._document.change_setting(output_level=level_db)

    def show(self, *, audible: bool) -> None:
        self._show(self._document.setting.output_level, audible=audible)


class Gain(Level):
    """The one of `CONTROLS` called `name`, in the song or in the section that is edited."""

    def __init__(self, document: Document, sections: Sections, fader: Fader, name: str) -> None:
        super().__init__(document, fader)
        self.name = name
        self._sections = sections

    def set(self, level_db: float) -> None:
        self._sections.set_levels({self.name: level_db})

    def reset(self) -> None:
        reset_gains(self._document, self._sections, [self.name])

    def show(self, *, audible: bool) -> None:
        own = _show_whose(self.field, self._sections, self.name) == "own"
        self.fader.mark_song_level(self._document.setting.mix[self.name] if own else None)
        self._show(self._sections.edited_mix[self.name], audible=audible)
        tip = self.field.toolTip() if self._sections.edited else ""
        self.fader.setAccessibleDescription(f"{self.field.text()}. {tip}")


class StemSlider(NumberControl):
    """Like `Gain`, for a control that is no level."""

    def __init__(self, document: Document, sections: Sections, name: str) -> None:
        super().__init__(CONTROLS[name].parameter, widest="−20.5 dB")
        self._document, self._sections, self.name = document, sections, name
        self._tip = self.toolTip()
        self.changed.connect(lambda value: sections.set_levels({name: value}))
        self.gesture_ended.connect(document.end_gesture)

    def refuse(self, why: str) -> None:
        """Turn it off for this reason, or with none, on."""
        self.setEnabled(not why)
        self.setToolTip(why or self._tip)

    def show_mix(self) -> None:
        self.show_value(self._sections.edited_mix[self.name])
        _show_whose(self.field, self._sections, self.name)

    def _text(self, value: float | str) -> str:
        return format_control(self.parameter, float(value))

    def _reset(self) -> None:
        reset_gains(self._document, self._sections, [self.name])

    def _jump_to(self, value: float | str) -> None:
        with self._document.own_step():
            self.changed.emit(value)


def _show_whose(field: QWidget, sections: Sections, name: str) -> str:
    """Mark a field as the song's "value", a section's "own" or one "following". Returns which."""
    section = sections.edited
    role = "value" if section is None else "own" if name in section.gains else "following"
    theme.set_role(field, role)
    field.setToolTip(SECTION_TIPS.get(role, TYPING_TIP))
    return role


def reset_gains(document: Document, sections: Sections, names: list[str]) -> None:
    """The song's go back to their defaults, and a section's to following the song."""
    with document.own_step():
        if sections.selected is None:
            sections.set_levels({name: float(CONTROLS[name].parameter.default) for name in names})
        else:
            sections.follow_song(names)
