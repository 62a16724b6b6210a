"""Every command of the window, with its words and its key. Menus and buttons share them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.bar_commands import BarCommands
from hpr_desktop.views.controls.actions import Key, key_text, make_action
from hpr_engine.given import StemFiles
from hpr_engine.remix import Target
from hpr_engine.saved import SLOT_NAMES
from hpr_engine.stems import OPTIONAL_STEMS, STEM_NAMES, STEMS

SKIP_SECONDS = 5
TEMPO_STEP = 5  # per cent


class Commands(QObject):
    """Commands that need only the session act by themselves. The window connects the rest."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window = session, window
        self._document, self._transport = session.document, session.transport
        self._need_a_song: list[QAction] = []
        self._add_file_commands()
        self._add_edit_commands()
        self._add_playback_commands()
        self._add_pace_commands()
        self.bars = BarCommands(session, window)
        for signal in (
            self._document.setting_changed,
            self._document.edited,
            self._transport.changed,
            session.sections.selection_changed,
            session.activity.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _add_file_commands(self) -> None:
        keys, add = QKeySequence.StandardKey, self._add
        self.open = add("&Open…", keys.Open, needs_song=False)
        self.demo = add("Play the &Demo", needs_song=False)
        tip = "Open it from this song’s folder, and keep the mix"
        self.next_song = add("&Next Song", "Ctrl+Down", tip=tip)
        self.previous_song = add("&Previous Song", "Ctrl+Up", tip=tip)
        self.save = add("&Save Remix", keys.Save)
        self.save_as = add("Save Remix &As…", "Ctrl+Shift+S")
        self.give_stems = add("&Use Stems from Files…", tip="Stems from a DAW or another separator")
        self.drop_stems = add(
            "Separate A&ll Stems Here", act=self._drop_stems, tip="Stop using stems from files"
        )
        self.export = add("&Export…", "Ctrl+E", tip="Write the remix or its stems to audio files")
        self.export_loop = add(
            "Export &Loop…", "Ctrl+R", tip="Write the loop, to repeat in time in a DAW"
        )
        self.queue = add("Export Q&ueue…", "Ctrl+Shift+E", needs_song=False)
        self.quit = add("&Quit", "Ctrl+Q", needs_song=False)
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        self.energy_map = add("&Energy Map…", "E")
        self.shortcuts = add("&Keyboard and Mouse", "F1", needs_song=False)
        self.manual = add("&Manual", needs_song=False)
        self.about = add("&About HPR Desktop", needs_song=False)
        self.about.setMenuRole(QAction.MenuRole.AboutRole)

    def _add_edit_commands(self) -> None:
        document, keys, add = self._document, QKeySequence.StandardKey, self._add
        self.undo = document.undo_stack.createUndoAction(self, "&Undo")
        self.redo = document.undo_stack.createRedoAction(self, "&Redo")
        for action, name in ((self.undo, "Undo"), (self.redo, "Redo")):
            action.setWhatsThis(name)
            action.setIconVisibleInMenu(False)
        self.undo.setShortcut(keys.Undo)
        usual = QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")
        redo_keys = *usual, *QKeySequence.keyBindings(keys.Redo)
        # A key listed twice would be ambiguous, and so do nothing.
        self.redo.setShortcuts(list(dict.fromkeys(redo_keys)))
        self.swap = add(
            "S&wap A and B", "X", lambda: document.select_slot(1 - document.active_slot)
        )
        self.copy = add("&Copy A to B", "C", document.copy_to_other_slot)
        self.save_preset = add("Save &Preset…")
        self.splits = {
            stem.name: self._add_switch(
                f"Split Off the {stem.name.title()}", stem.keys[2],
                partial(document.set_split, stem.name), f"Give the {stem.name} a fader",
            )
            for stem in STEMS
            if stem.name in OPTIONAL_STEMS
        }  # fmt: skip
        mute, solo = self._session.sections.toggle_mute, partial(document.toggle_stem, "soloed")
        self.mutes = [
            add(f"Mute {s.name.title()}", s.keys[0], partial(mute, s.name)) for s in STEMS
        ]
        self.solos = [
            add(f"Solo {s.name.title()}", s.keys[1], partial(solo, s.name)) for s in STEMS
        ]
        for action in (*self.mutes, *self.solos):
            action.setCheckable(True)

    def _add_playback_commands(self) -> None:
        transport, add, switch = self._transport, self._add, self._add_switch
        self.play = add("&Play or Pause", "Space", self._session.play_or_pause, tip="Play or pause")
        self.to_start = add("Go to &Start", "Home", self._go_to_start, tip="Go back to the start")
        self.to_start.setIcon(theme.icon("start"))
        self.back = add(f"&Back {SKIP_SECONDS} s", "Left", partial(self._skip, -SKIP_SECONDS))
        self.forward = add(f"&Forward {SKIP_SECONDS} s", "Right", partial(self._skip, SKIP_SECONDS))
        self.back.setAutoRepeat(True)
        self.forward.setAutoRepeat(True)
        tip = "Repeat the part you have dragged out, or the whole song"
        self.loop = switch("&Loop", "L", transport.set_looping, tip)
        self.loop.setIcon(theme.icon("loop"))
        self.loop_start = add("S&tart Loop Here", "[", self._start_loop_here)
        self.loop_end = add("&End Loop Here", "]", self._end_loop_here)
        self.clear_loop = add("&Clear Loop", "Ctrl+L", partial(self._set_loop, None))
        tip = "Hear the untouched song, to compare"
        self.original = switch("&Original", "O", transport.set_original, tip)
        tip = "Keep the remix as loud as the original, so that louder does not pass for better"
        self.match = switch("Match Loud&ness", "M", transport.set_match_loudness, tip)

    def _add_pace_commands(self) -> None:
        add, switch, nudge = self._add, self._add_switch, self._nudge
        self.slower = add(f"&Slower by {TEMPO_STEP} %", ",", partial(nudge, "tempo", -TEMPO_STEP))
        self.faster = add(f"&Faster by {TEMPO_STEP} %", ".", partial(nudge, "tempo", TEMPO_STEP))
        self.type_tempo = add("&Type a Tempo", "T")
        self.lower = add("A Semitone &Down", "<", partial(nudge, "pitch", -1))
        self.higher = add("A Semitone &Up", ">", partial(nudge, "pitch", 1))
        reset = partial(
            self._document.set_target, Target(), "Reset Tempo and Pitch", tempo=100, pitch=0
        )
        self.reset_pace = add("&Reset Tempo and Pitch", "Shift+T", reset)
        tip = "Pitch moves the notes, and leaves kicks, snares and cymbals as they are"
        keep = partial(self._keep, "drum_pitch")
        self.keep_drums = switch("&Keep Drums at Their Own Pitch", "", keep, tip)
        tip = "A singer still sounds like the same person at another pitch"
        self.keep_formants = switch("Keep F&ormants", "", partial(self._keep, "formants"), tip)
        tip = "The pitch of everything follows the tempo, as on a turntable"
        self.tape = switch("Ta&pe: Pitch Follows Tempo", "", self._set_tape, tip)
        tip = "The file’s end leads into its start, so stems and exports repeat without a click"
        self.wrap = switch("Treat as a Sea&mless Loop", "W", self._document.set_wrap, tip)

    def _add_switch(self, text: str, key: Key, act: Callable[[bool], object], tip: str) -> QAction:
        action: QAction = self._add(text, key, lambda: act(action.isChecked()), tip=tip)
        action.setCheckable(True)
        return action

    def _add(
        self,
        text: str,
        key: Key = "",
        act: Callable[[], object] | None = None,
        *,
        tip: str = "",
        needs_song: bool = True,
    ) -> QAction:
        action = make_action(self._window, text, tip, key)
        action.setAutoRepeat(False)
        if act is not None:
            action.triggered.connect(lambda: act())
        if needs_song:
            self._need_a_song.append(action)
        return action

    def _refresh(self) -> None:
        for action in self._need_a_song:
            action.setEnabled(self._session.song is not None)
        self.play.setEnabled(self._session.song is not None or self._session.activity.loading)
        for action in (self.clear_loop, self.export_loop):
            action.setEnabled(self._document.loop is not None)
        play_text = "&Pause" if self._transport.playing else "&Play"
        if self.play.text() != play_text:
            self.play.setText(play_text)
            self.play.setIcon(theme.icon("pause" if self._transport.playing else "play"))
        this, other = SLOT_NAMES[:: -1 if self._document.active_slot else 1]
        self.copy.setText(f"&Copy {this} to {other}")
        self.copy.setToolTip(f"Make {other} sound like {this} ({key_text(self.copy)})")
        state, mix = self._document.state, self._session.sections.edited_mix
        for stem, action in self.splits.items():
            action.setChecked(stem in mix.stems)
        self.drop_stems.setEnabled(bool(state.files.given))
        self.reset_pace.setEnabled(not state.pace.neutral or any(state.target))
        self.keep_drums.setChecked(state.pace.drum_pitch == "keep")
        self.keep_formants.setChecked(state.pace.formants == "keep")
        self.tape.setChecked(state.pace.tape)
        if state.pace.tape:
            for action in (self.lower, self.higher, self.keep_drums, self.keep_formants):
                action.setEnabled(False)
        self.wrap.setChecked(state.wrap)
        self.loop.setChecked(self._transport.looping)
        self.original.setChecked(self._transport.original)
        self.match.setChecked(self._transport.match_loudness)
        for stem, mute, solo in zip(STEM_NAMES, self.mutes, self.solos, strict=True):
            mute.setChecked(stem in mix.muted)
            solo.setChecked(stem in mix.soloed)

    def _drop_stems(self) -> None:
        self._document.set_files(StemFiles(self._document.state.files.added))

    def _nudge(self, name: str, step: int) -> None:
        self._set_pace(**{name: getattr(self._document.pace, name) + step})

    def _set_pace(self, **amounts: float) -> None:
        self._document.change_pace(**amounts)
        self._document.end_gesture()

    def _keep(self, name: str, keep: bool) -> None:
        choice: dict[str, Any] = {name: "keep" if keep else "shift"}
        self._document.set_pace(replace(self._document.pace, **choice))

    def _set_tape(self, tape: bool) -> None:
        self._document.set_pace(replace(self._document.pace, tape=tape))

    def _go_to_start(self) -> None:
        self._transport.seek((self._transport.repeated or (0,))[0])

    def _skip(self, seconds: int) -> None:
        if (song := self._session.song) is not None:
            target = self._transport.position + seconds * song.rate
            start, stop = self._document.loop or (0, song.frames)
            if self._transport.looping and not start <= target < stop:
                target = start  # past the end of the song, playback would stop
            self._transport.seek(target)

    def _start_loop_here(self) -> None:
        here, loop, song = self._here(), self._document.loop, self._session.song
        if song is not None and here < song.frames:
            self._set_loop((here, loop[1] if loop and loop[1] > here else song.frames))

    def _end_loop_here(self) -> None:
        here, loop = self._here(), self._document.loop
        if here > 0:
            self._set_loop((loop[0] if loop and loop[0] < here else 0, here))

    def _here(self) -> int:
        return self._session.bars.nearest_beat(self._transport.position)

    def _set_loop(self, region: tuple[int, int] | None) -> None:
        self._document.set_loop(region)
        self._document.end_gesture()
