"""The commands of the Bars menu: looping by bars, practising, and correcting the grid."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.actions import Entry, make_action
from hpr_engine.errors import HprError
from hpr_engine.music import BeatGrid

LOOP_BARS = 4


class BarCommands(QObject):
    """What cannot be done is said in a notice. The window connects the two that open a dialog."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window, self._transport = session, window, session.transport
        add, loop, correct = self._add, session.bars.change_loop, session.bars.correct
        self.loop_bars = add(f"&Loop {LOOP_BARS} Bars", "B", self._loop_bars)
        self._on_loop = (
            add("&Halve the Loop", "/", partial(loop, 0.5)),
            add("&Double the Loop", "*", partial(loop, 2)),
            add("Step the Loop &Back", "Shift+Left", partial(loop, steps=-1)),
            add("Step the Loop &Forward", "Shift+Right", partial(loop, steps=1)),
        )
        self.click = add("&Click", "Y", partial(self._switch, "click"))
        self.count_in = add("Count &In", "I", partial(self._switch, "count_in"))
        tip = "Play the loop from its start, slowly at first and faster with each pass"
        self.speed_up = add("&Speed Up the Loop", "P", self._speed_up, tip)
        self.practice = add("&Practice…", "Shift+P")
        self.correction = add("C&orrect Bars and Key…", "Shift+G")
        tip = "Make the beat nearest the playhead the first of bar 1"
        self.bar_one = add("Bar &1 Starts Here", "Shift+B", self._set_bar_one, tip)
        tip = "After an odd bar: begin a bar at the beat nearest the playhead, and count on"
        self.new_bar = add("A Bar Be&gins Here", "", self._begin_bar, tip)
        tip = "Move all the beats, so that bar 1 starts just at the playhead"
        self.move = add("&Move the Beats Here", "", partial(self._set_bar_one, exact=True), tip)
        self.tap = add("&Tap the Tempo", "Shift+Y", self._tap, "Tap four beats or more")
        halve = partial(correct, "Halve the Song’s Tempo", BeatGrid.halved)
        double = partial(correct, "Double the Song’s Tempo", BeatGrid.doubled)
        self.half_tempo = add("Count H&alf as Fast", "", halve, "The song is half as fast")
        self.double_tempo = add("Count T&wice as Fast", "", double, "The song is twice as fast")
        for action in (self.click, self.count_in, self.speed_up):
            action.setCheckable(True)
        self._transport.switched.connect(self._refresh)
        self._refresh()

    def for_menu(self) -> list[Entry]:
        aids = self.click, self.count_in, self.speed_up, self.practice
        counts = self.half_tempo, self.double_tempo
        corrections = self.bar_one, self.new_bar, self.tap, *counts, self.correction
        return [self.loop_bars, *self._on_loop, None, *aids, None, *corrections]

    def set_metre(self, beats: int) -> None:
        self._session.bars.correct("Set Beats to the Bar", lambda g: g.with_beats_per_bar(beats))

    def _add(
        self, text: str, key: str, act: Callable[[], None] = lambda: None, tip: str = ""
    ) -> QAction:
        def attempt() -> None:
            try:
                act()
            except HprError as error:
                self._session.notice.emit(str(error))

        action = make_action(self._window, text, tip, key)
        action.setAutoRepeat(False)
        action.triggered.connect(attempt)
        return action

    def _loop_bars(self) -> None:
        self._session.bars.loop_bars(self._transport.position, LOOP_BARS)
        self._transport.set_looping(True)

    def _switch(self, aid: str) -> None:
        practice = self._transport.practice
        practice.change(**{aid: not getattr(practice.aids, aid)})

    def _speed_up(self) -> None:
        if self._transport.practice.percent is None:
            self._transport.practise()
        else:
            self._transport.practice.set_speeding_up(False)

    def _set_bar_one(self, *, exact: bool = False) -> None:
        if (song := self._session.song) is not None:
            here = self._transport.position / song.rate
            self._session.bars.correct("Move Bar 1", lambda g: g.with_bar_one_at(here, exact=exact))

    def _begin_bar(self) -> None:
        self._session.bars.begin_bar(self._transport.position)

    def _tap(self) -> None:
        playing, tempo = self._transport.playing, self._session.listening.sound.remix.pace.tempo
        self._session.bars.tap(*((self._transport.position, tempo / 100) if playing else (None, 1)))

    def _refresh(self) -> None:
        document, practice = self._session.document, self._transport.practice
        for action in filter(None, self.for_menu()):
            action.setEnabled(document.song is not None)
        for action in self._on_loop:
            action.setEnabled(document.loop is not None)
        corrections = self.bar_one, self.new_bar, self.half_tempo, self.double_tempo
        for action in (self.click, self.count_in, *corrections):
            action.setEnabled(document.music.grid is not None)
        self.tap.setEnabled(document.knows_music)  # or the key would never be looked for
        self.click.setChecked(practice.aids.click)
        self.count_in.setChecked(practice.aids.count_in)
        self.speed_up.setChecked(practice.percent is not None)
