"""The open song and what a saved remix holds of it, with its edits and their undo."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from hpr_desktop.model.song.opening import Opened, Reopened
from hpr_desktop.model.song.remix_state import RemixState, describe_change, fit_loop
from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.given import Part, StemFiles
from hpr_engine.io import AudioFile
from hpr_engine.methods import Method
from hpr_engine.music import Music
from hpr_engine.remix import Mix, Remix, Setting, Supply, Target
from hpr_engine.saved import SLOT_NAMES, RemixFile
from hpr_engine.source import Region
from hpr_engine.stretch import Pace

_counted = lru_cache(1)(Belief.counted_for)  # which is asked for at every paint


class Document(QObject):
    """The remix's state, its history, and the active slot. Positions are frames of the song."""

    setting_changed = Signal()  # a slot, which one is active, the pace or `wrap`
    loop_changed = Signal()
    music_changed = Signal()
    modified_changed = Signal()
    edited = Signal()  # any part of `state`
    touched = Signal()  # the user has edited or chosen a slot

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.song: AudioFile | None = None
        self.supply: Supply | None = None  # every given stem that undo can bring back
        self.first_part = Part(Path())  # of the song, which is the sum of this and any added ones
        self.state = RemixState.new()
        self.active_slot = 0
        self.found: Belief | None = None  # with any corrections that were remembered
        self._saved: RemixState | None = self.state
        self._saved_track: tuple[int, ...] = ()
        self._gesture = 0

    @property
    def slots(self) -> tuple[Setting, Setting]:
        return self.state.slots

    @property
    def setting(self) -> Setting:
        """The setting of the active slot."""
        return self.slots[self.active_slot]

    @property
    def remix(self) -> Remix:
        """The whole description of the active slot."""
        return self.remix_of(self.active_slot)

    def remix_of(self, slot: int) -> Remix:
        return Remix(self.slots[slot], self.pace, self.state.wrap, self.state.files.given)

    @property
    def pace(self) -> Pace:
        """The tempo and pitch that are heard, which follow the song's own if there is a target."""
        return self.state.pace_for(self.belief)

    @property
    def target(self) -> Target:
        """The BPM and key that were asked for, less any that this song is known not to reach."""
        target = self.state.target
        return target.within_reach(self.belief, self.state.pace) if self.knows_music else target

    @property
    def loop(self) -> Region | None:
        return self.state.loop

    @property
    def own_belief(self) -> Belief | None:
        """What the song is taken to be, whatever the target; None until that is known."""
        own, found = self.state.belief, self.found
        return own.tuned_as(found) if own and found else own or found

    @property
    def belief(self) -> Belief:
        """The same as it is shown and heard, which a target BPM may count twice as fast."""
        return _counted(self.own_belief or Belief(Music()), self.state.target.bpm)

    @property
    def music(self) -> Music:
        """The song's beats and key, as far as they are known."""
        return self.belief.music

    @property
    def knows_music(self) -> bool:
        """Whether beats and key have been looked for, even if in vain."""
        return self.own_belief is not None

    @property
    def part(self) -> Part:
        """`first_part`, with the sound tracks that are open now."""
        song, first = self.song, self.first_part
        return first._replace(track=song.track) if song and song.tracks else first

    @property
    def inputs(self) -> list[Path]:
        """The files that the remix is made from, which no export may write over."""
        return [self.first_part.path, *self.state.files.paths] if self.song else []

    @property
    def modified(self) -> bool:
        song = self.song
        return song is not None and (self.state, song.track) != (self._saved, self._saved_track)

    @property
    def method_is_audible(self) -> bool:
        """Whether another method would sound different."""
        return self.setting.method_is_audible or not self.pace.neutral

    def as_file(self) -> RemixFile:
        if self.song is None:
            raise HprError("there is no song to save a remix of")
        state, (path, track) = self.state, self.part
        return RemixFile(
            path,
            self.slots,
            self.active_slot,
            self.loop,
            self.pace,
            state.wrap,
            track,
            stems=state.files,
            belief=self.own_belief,
            target=state.target,
        )

    def reset(self, opened: Opened) -> None:
        """Begin on another song, with no history. Call `announce` to send the signals."""
        self.song, self.supply, self.first_part = opened.song, opened.supply, opened.first_part
        self.state, self.active_slot = opened.state, opened.active_slot
        self.found = None
        self._saved, self._saved_track = self.state if opened.saved else None, self.song.track
        self.undo_stack.clear()

    def take_reopened(self, new: Reopened) -> None:
        """Keep the remix for another track or version of its audio. Call `announce` afterwards."""
        last = self.song or new.song
        self.song, self.supply, self.found = new.song, new.supply, None
        start, stop = (edge * new.song.rate // last.rate for edge in self.loop or (0, 0))
        state = replace(self.state, loop=fit_loop((start, stop), new.song), files=new.files)
        history = (self.undo_stack.command(index) for index in range(self.undo_stack.count()))
        had_stems = any(isinstance(edit, _Edit) and edit.has_given_stems for edit in history)
        if (
            had_stems
            or state != self.state
            or (new.song.rate, new.song.frames) != (last.rate, last.frames)
        ):
            self.undo_stack.clear()  # its loops and its stems fit the audio that has gone
        self.state = state

    def announce(self) -> None:
        for signal in (
            self.setting_changed,
            self.loop_changed,
            self.music_changed,
            self.modified_changed,
        ):
            signal.emit()

    def set_setting(
        self, setting: Setting, label: str = "Apply Setting", *, dragged: bool = False
    ) -> None:
        if setting != self.setting:
            self.edit(self.state.with_slot(self.active_slot, setting), label, dragged=dragged)

    def change_setting(self, **changes: Any) -> None:
        """Change fields of the active slot, such as `limit`, under a label that says which."""
        label, dragged = describe_change(self.setting, setting := replace(self.setting, **changes))
        self.set_setting(setting, label, dragged=dragged)

    def set_method(self, method: Method) -> None:
        self.change_setting(method=method)

    def set_mix(self, mix: Mix) -> None:
        self.change_setting(mix=mix)

    def toggle_stem(self, group: str, stem: str) -> None:
        """Put a stem into the song's "muted" or "soloed" group, or take it out."""
        mix = self.setting.mix
        self.set_mix(replace(mix, **{group: getattr(mix, group) ^ {stem}}))
        self.end_gesture()

    def set_split(self, stem: str, split: bool) -> None:
        """Split an optional stem off in the active slot, or put it back and let its file go."""
        if split:
            self.set_setting(self.setting.with_stems([stem]), f"Split Off the {stem.title()}")
        else:
            state = replace(self.state, files=self.state.files.giving({stem: ()}))
            state = state.with_slot(self.active_slot, self.setting.without_stem(stem))
            self.edit(state, f"Put the {stem.title()} Back")

    def set_files(self, files: StemFiles) -> None:
        """Use these stems, which `supply` has fitted, in both slots."""
        label = "Use Stems from Files" if files.given else "Separate All Stems"
        first, second = (slot.with_stems(files.by_stem) for slot in self.slots)
        self.edit(replace(self.state, slots=(first, second), files=files), label)

    def copy_to_other_slot(self) -> None:
        source, target = self.active_slot, 1 - self.active_slot
        state = self.state.with_slot(target, self.setting)
        self.edit(state, f"Copy {SLOT_NAMES[source]} to {SLOT_NAMES[target]}")

    def set_loop(self, region: Region | None) -> None:
        """Set the loop, which turns looping on, or clear it, which turns looping off."""
        if self.song is not None:
            state = replace(self.state, loop=fit_loop(region, self.song))
            self.edit(state, "Set Loop" if region else "Clear Loop", dragged=True)

    def set_pace(self, pace: Pace) -> None:
        """A tempo or a pitch that this changes is no longer a target's."""
        before, (bpm, key) = self.pace, self.state.target
        changed = [p for p in Pace.parameters() if getattr(pace, p.name) != getattr(before, p.name)]
        if changed:
            label = "Change " + " and ".join(each.label.title() for each in changed)
            dragged = len(changed) == 1 and not (changed[0].choices or changed[0].is_switch)
            kept = (
                bpm if pace.tempo == before.tempo else None,
                key if pace.pitch == before.pitch else None,
            )
            self.edit(replace(self.state, pace=pace, target=Target(*kept)), label, dragged=dragged)

    def set_target(self, target: Target, label: str, **amounts: Any) -> None:
        """Bring this and the next songs to a BPM or key. `amounts` are fields of the pace."""
        self.edit(replace(self.state, pace=replace(self.pace, **amounts), target=target), label)

    def change_pace(self, **amounts: float) -> None:
        """Set `tempo` or `pitch`. What is out of range goes to the limit."""
        held: dict[str, Any] = {
            each.name: round(min(max(amounts[each.name], each.low), each.high), 9) + 0.0
            for each in Pace.parameters()
            if each.name in amounts
        }
        self.set_pace(replace(self.pace, **held))

    def take_found(self, belief: Belief) -> None:
        """Take the beats and key that were found. That is no edit, and corrections go first."""
        pace, self.found = self.pace, belief
        if self.pace != pace:
            self.setting_changed.emit()
        self.music_changed.emit()

    def set_music(self, music: Music, label: str, *, dragged: bool = False) -> None:
        """Correct the grid or the key."""
        if music != self.music:
            belief = self.belief.corrected(music)
            if belief.doubled and (own := self.own_belief):  # that lasts only as long as the target
                belief = replace(belief, music=own.music._replace(key=music.key), doubled=False)
            self.edit(replace(self.state, belief=belief), label, dragged=dragged)

    def set_wrap(self, wrap: bool) -> None:
        label = f"Turn Seamless Loop {'On' if wrap else 'Off'}"
        self.edit(replace(self.state, wrap=wrap), label)

    def mark_saved(self) -> None:
        self._saved, self._saved_track = self.state, self.song.track if self.song else ()
        self.end_gesture()
        self.modified_changed.emit()

    def select_slot(self, index: int) -> None:
        self.end_gesture()
        self.show(self.state, index)
        self.touched.emit()

    def edit(self, state: RemixState, label: str, *, dragged: bool = False) -> None:
        """Make a change that can be undone. Until `end_gesture`, a drag is one step."""
        if state != self.state:
            self.undo_stack.push(_Edit(self, state, label, self._gesture if dragged else -1))

    @contextmanager
    def own_step(self) -> Iterator[None]:
        """Make the edits of a block one undo step, apart from any drag before or after."""
        self.end_gesture()
        yield
        self.end_gesture()

    def end_gesture(self) -> None:
        """Say that a drag is over, so that the next change is an undo step of its own."""
        self._gesture += 1

    def show(self, state: RemixState, active_slot: int) -> None:
        """Put a state in place and signal what differs, without touching the undo history."""
        before, was_modified, slot = self.state, self.modified, self.active_slot
        pace, belief = self.pace, self.belief
        self.state, self.active_slot = state, active_slot
        sound = replace(state, loop=before.loop, belief=before.belief), active_slot, self.pace
        if sound != (before, slot, pace):
            self.setting_changed.emit()
        if state.loop != before.loop:
            self.loop_changed.emit()
        if self.belief != belief:
            self.music_changed.emit()
        if state != before:
            self.edited.emit()
        if self.modified != was_modified:
            self.modified_changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, after: RemixState, label: str, gesture: int) -> None:
        super().__init__(f"{label}\n{label.replace('&', '&&')}")  # the second line is for the menu
        self._document = document
        self._before, self._after = document.state, after
        self._slot = document.active_slot
        self._gesture = gesture

    @property
    def has_given_stems(self) -> bool:
        return bool(self._before.files.given or self._after.files.given)

    def id(self) -> int:
        return self._gesture

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.text() != self.text():
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._document.end_gesture()
        self._show(self._before)

    def _show(self, state: RemixState) -> None:
        # Going to the slot that was edited lets the user hear what is undone.
        edited = self._before.slots[self._slot] != self._after.slots[self._slot]
        self._document.show(state, self._slot if edited else self._document.active_slot)
        if edited:
            self._document.touched.emit()
