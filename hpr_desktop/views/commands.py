"""Every command of the window, with its words and its key. Menus and buttons share them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_engine.saved import SLOT_NAMES
from hpr_engine.stems import STEM_NAMES

SKIP_SECONDS = 5
TEMPO_STEP = 5  # per cent
MUTE_KEYS, SOLO_KEYS = "123", "456"  # by stem

Key = str | QKeySequence.StandardKey


class Commands(QObject):
    """Commands that need only the session act by themselves. The window connects the rest."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._window = window
        self._need_a_song: list[QAction] = []
        self._add_file_commands()
        self._add_edit_commands()
        self._add_playback_commands()
        self._add_pace_commands()
        for signal in (
            session.song_changed,
            session.document.setting_changed,
            session.document.loop_changed,
            session.transport.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _add_file_commands(self) -> None:
        keys, add = QKeySequence.StandardKey, self._add
        self.open = add("&Open…", keys.Open, needs_song=False)
        self.demo = add("Play the &Demo", needs_song=False)
        self.save = add("&Save Remix", keys.Save)
        self.save_as = add("Save Remix &As…", "Ctrl+Shift+S")
        self.export = add("&Export…", "Ctrl+E", tip="Write the remix or its stems to audio files")
        self.queue = add("Export Q&ueue…", "Ctrl+Shift+E", needs_song=False)
        self.quit = add("&Quit", "Ctrl+Q", needs_song=False)
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        self.energy_map = add("&Energy Map…", "E")
        self.shortcuts = add("&Keyboard and Mouse", "F1", needs_song=False)
        self.about = add("&About HPR Desktop", needs_song=False)
        self.about.setMenuRole(QAction.MenuRole.AboutRole)

    def _add_edit_commands(self) -> None:
        session, keys, add = self._session, QKeySequence.StandardKey, self._add
        self.undo = session.document.undo_stack.createUndoAction(self, "&Undo")
        self.redo = session.document.undo_stack.createRedoAction(self, "&Redo")
        for action, name in ((self.undo, "Undo"), (self.redo, "Redo")):
            action.setWhatsThis(name)
            action.setIconVisibleInMenu(False)
        self.undo.setShortcut(keys.Undo)
        redo_keys = [
            *map(QKeySequence, ("Ctrl+Shift+Z", "Ctrl+Y")),
            *QKeySequence.keyBindings(keys.Redo),
        ]
        # A key listed twice would be ambiguous, and so do nothing.
        self.redo.setShortcuts(list(dict.fromkeys(redo_keys)))
        self.swap = add(
            "S&wap A and B",
            "X",
            lambda: session.document.select_slot(1 - session.document.active_slot),
        )
        self.copy = add("&Copy A to B", "C", session.document.copy_to_other_slot)
        self.save_preset = add("Save &Preset…")
        toggle = session.document.toggle_stem
        self.mutes, self.solos = (
            [
                add(f"{verb} {stem.capitalize()}", key, partial(toggle, group, stem))
                for key, stem in zip(row, STEM_NAMES, strict=True)
            ]
            for verb, group, row in (("Mute", "muted", MUTE_KEYS), ("Solo", "soloed", SOLO_KEYS))
        )
        for action in (*self.mutes, *self.solos):
            action.setCheckable(True)

    def _add_playback_commands(self) -> None:
        session, add = self._session, self._add
        self.play = add(
            "&Play or Pause", "Space", session.transport.play_or_pause, tip="Play or pause"
        )
        self.to_start = add("Go to &Start", "Home", self._go_to_start, tip="Go back to the start")
        self.to_start.setIcon(theme.icon("start"))
        self.back = add(f"&Back {SKIP_SECONDS} s", "Left", partial(self._skip, -SKIP_SECONDS))
        self.forward = add(f"&Forward {SKIP_SECONDS} s", "Right", partial(self._skip, SKIP_SECONDS))
        self.back.setAutoRepeat(True)
        self.forward.setAutoRepeat(True)
        self.loop = add("&Loop", "L", tip="Repeat the part you have dragged out, or the whole song")
        self.loop.setIcon(theme.icon("loop"))
        self.loop_start = add("S&tart Loop Here", "[", self._start_loop_here)
        self.loop_end = add("&End Loop Here", "]", self._end_loop_here)
        self.clear_loop = add("&Clear Loop", "Ctrl+L", partial(self._set_loop, None))
        self.original = add("&Original", "O", tip="Hear the untouched song, to compare")
        self.match = add(
            "Match Loud&ness",
            "M",
            tip="Keep the remix as loud as the original, so that louder does not pass for better",
        )
        for action, setter in (
            (self.loop, session.transport.set_looping),
            (self.original, session.transport.set_original),
            (self.match, session.transport.set_match_loudness),
        ):
            action.setCheckable(True)
            action.triggered.connect(lambda _=False, a=action, s=setter: s(a.isChecked()))

    def _add_pace_commands(self) -> None:
        document, add, nudge = self._session.document, self._add, self._nudge
        self.slower = add(f"&Slower by {TEMPO_STEP} %", ",", partial(nudge, "tempo", -TEMPO_STEP))
        self.faster = add(f"&Faster by {TEMPO_STEP} %", ".", partial(nudge, "tempo", TEMPO_STEP))
        self.type_tempo = add("&Type a Tempo", "T")
        self.lower = add("A Semitone &Down", "<", partial(nudge, "pitch", -1))
        self.higher = add("A Semitone &Up", ">", partial(nudge, "pitch", 1))
        self.reset_pace = add(
            "&Reset Tempo and Pitch", "Shift+T", partial(self._set_pace, tempo=100, pitch=0)
        )
        self.keep_drums = add(
            "&Keep Drums at Their Own Pitch",
            act=self._switch_drum_pitch,
            tip="Pitch moves the notes, and leaves the percussive stem as it is",
        )
        self.wrap = add(
            "Treat as a Sea&mless Loop",
            "W",
            lambda: document.set_wrap(self.wrap.isChecked()),
            tip="The file’s end leads into its start, so stems and exports repeat without a click",
        )
        self.keep_drums.setCheckable(True)
        self.wrap.setCheckable(True)

    def _add(
        self,
        text: str,
        key: Key = "",
        act: Callable[[], object] | None = None,
        *,
        tip: str = "",
        needs_song: bool = True,
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(key))
        action.setWhatsThis(action.iconText().rstrip("…"))  # a name that stays, for Help
        action.setAutoRepeat(False)
        action.setIconVisibleInMenu(False)
        if tip:
            action.setToolTip(f"{tip} ({key_text(action)})" if key else tip)
        if act is not None:
            action.triggered.connect(lambda: act())
        if needs_song:
            self._need_a_song.append(action)
        self._window.addAction(action)
        return action

    def _refresh(self) -> None:
        session = self._session
        for action in self._need_a_song:
            action.setEnabled(session.song is not None)
        self.clear_loop.setEnabled(session.document.loop is not None)
        play_text = "&Pause" if session.transport.playing else "&Play"
        if self.play.text() != play_text:
            self.play.setText(play_text)
            self.play.setIcon(theme.icon("pause" if session.transport.playing else "play"))
        this, other = (
            SLOT_NAMES[session.document.active_slot],
            SLOT_NAMES[1 - session.document.active_slot],
        )
        self.copy.setText(f"&Copy {this} to {other}")
        self.copy.setToolTip(f"Make {other} sound like {this} ({key_text(self.copy)})")
        state = session.document.state
        self.reset_pace.setEnabled(not state.pace.neutral)
        self.keep_drums.setChecked(state.pace.drum_pitch == "keep")
        self.wrap.setChecked(state.wrap)
        self.loop.setChecked(session.transport.looping)
        self.original.setChecked(session.transport.original)
        self.match.setChecked(session.transport.match_loudness)
        for stem, mute, solo in zip(STEM_NAMES, self.mutes, self.solos, strict=True):
            mute.setChecked(stem in session.document.setting.mix.muted)
            solo.setChecked(stem in session.document.setting.mix.soloed)

    def _nudge(self, name: str, step: int) -> None:
        self._set_pace(**{name: getattr(self._session.document.state.pace, name) + step})

    def _set_pace(self, **amounts: float) -> None:
        self._session.document.change_pace(**amounts)
        self._session.document.end_gesture()

    def _switch_drum_pitch(self) -> None:
        document, choice = (
            self._session.document,
            "keep" if self.keep_drums.isChecked() else "shift",
        )
        document.set_pace(replace(document.state.pace, drum_pitch=choice))

    def _go_to_start(self) -> None:
        session = self._session
        session.transport.seek(
            session.document.loop[0] if session.transport.looping and session.document.loop else 0
        )

    def _skip(self, seconds: int) -> None:
        session = self._session
        if (song := session.song) is not None:
            target = session.transport.position + seconds * song.rate
            start, stop = session.document.loop or (0, song.frames)
            if session.transport.looping and not start <= target < stop:
                target = start  # past the end of the song, playback would stop
            session.transport.seek(target)

    def _start_loop_here(self) -> None:
        here, loop, song = (
            self._session.transport.position,
            self._session.document.loop,
            self._session.song,
        )
        if song is not None and here < song.frames:
            self._set_loop((here, loop[1] if loop and loop[1] > here else song.frames))

    def _end_loop_here(self) -> None:
        here, loop = self._session.transport.position, self._session.document.loop
        if here > 0:
            self._set_loop((loop[0] if loop and loop[0] < here else 0, here))

    def _set_loop(self, region: tuple[int, int] | None) -> None:
        self._session.document.set_loop(region)
        self._session.document.end_gesture()


def key_text(action: QAction) -> str:
    """The action's shortcut as this system writes it."""
    text = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return {",": "Comma", ".": "Full stop"}.get(text, text)
