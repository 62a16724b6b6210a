"""Makes the actions that menus, buttons and keys share."""

from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from hpr_desktop.views import theme

Key = str | QKeySequence.StandardKey
Entry = QAction | QMenu | None  # of a menu; None is a separator


def make_action(
    owner: QWidget, text: str, tip: str, *keys: Key, icon: str = "", on: bool | None = None
) -> QAction:
    """An action whose keys work while `owner` is on show. With `on`, it is a switch."""
    action = QAction(text, owner)
    action.setShortcuts([QKeySequence(key) for key in keys if key])
    action.setWhatsThis(action.iconText().rstrip("…"))  # a name that stays, for Help
    action.setToolTip(f"{tip} ({key_text(action)})" if any(keys) and tip else tip)
    action.setIconVisibleInMenu(False)
    if icon:
        action.setIcon(theme.icon(icon))
    action.setCheckable(on is not None)
    action.setChecked(bool(on))
    owner.addAction(action)
    return action


def key_text(action: QAction) -> str:
    """The action's shortcut as this system writes it."""
    text = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return {",": "Comma", ".": "Full stop"}.get(text, text)


def fill(menu: QMenu, entries: Iterable[Entry]) -> QMenu:
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)
    return menu
