"""The plots' commands, shared by the View menu, the buttons and the context menu."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from hpr_desktop.views.controls.actions import Entry, make_action
from hpr_desktop.views.plots.curve_bar import CHOICES


class PlotActions:
    def __init__(self, owner: QWidget) -> None:
        action = partial(make_action, owner)
        self.mix = action("&Mix", "One spectrogram of what you hear, tinted by stem", on=True)
        self.stems = action("S&tems", "A spectrogram for each stem", on=False)
        self.swap = action("Swap Mix and Stems", "Switch between the two views", "V")
        self.slopes = action(
            "Sl&opes",
            "Strokes along the lines that this method follows, longer where the direction is "
            "clearer. They appear when you zoom in on the mix.",
            on=True,
        )
        self.zoom_in = action("Zoom &In", "Zoom in", "+", "=", "Ctrl++", "Ctrl+=", icon="zoom-in")
        self.zoom_out = action("Zoom O&ut", "Zoom out", "-", "Ctrl+-", icon="zoom-out")
        self.whole = action("&Whole Song", "Show the whole song", "0", "Ctrl+0", icon="zoom-all")
        self.to_loop = action("&Zoom to Loop", "Show just the loop", "Z")
        self.earlier = action("Scroll &Back", "Show what comes before", "PgUp")
        self.later = action("Scroll Fo&rward", "Show what comes next", "PgDown")
        self.follow = action("&Follow Playhead", "Keep the playhead in view", "F", on=True)
        self.follow.setIconText("Follow")
        self.bars = action(
            "B&ars", "Count in bars, and snap loops and sections to them", "G", on=True
        )
        self.snap = action("S&nap Loop to Onsets", "Dragged loop edges land on hits", "K", on=False)
        self.new_bar = action("A Bar Be&gins Here", "Count on from the nearest beat")
        self.new_bar.setEnabled(False)  # until a menu opens over a song with bars
        self.clear_loop = action("&Clear Loop", "Remove the loop")
        self.lower = [
            action(choice.title, choice.help, f"Ctrl+{number}", on=number == 1)
            for number, choice in enumerate(CHOICES, 1)
        ]
        for choices in ([self.mix, self.stems], self.lower):
            group = QActionGroup(owner)
            for choice in choices:
                group.addAction(choice)
        self._lower_menu = QMenu("&Lower Lane", owner)
        self._lower_menu.addActions(self.lower)

    def for_view_menu(self) -> list[Entry]:
        views = self.mix, self.stems, self.swap, self.slopes, self._lower_menu
        zooms = self.zoom_in, self.zoom_out, self.whole, self.to_loop
        return [
            *views,
            None,
            *zooms,
            None,
            self.earlier,
            self.later,
            self.follow,
            self.bars,
            self.snap,
        ]

    def for_context_menu(self, *for_loop: QAction) -> list[Entry]:
        return [
            self.whole,
            self.to_loop,
            self.follow,
            None,
            *for_loop,
            self.new_bar,
            self.bars,
            self.snap,
            self.clear_loop,
        ]
