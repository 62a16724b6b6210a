"""A row of the queue: a song or a saved remix, its tempo and key, and what is to become of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.jobs import Task
from hpr_engine.belief import Belief, believe, correct
from hpr_engine.errors import HprError
from hpr_engine.export import Assignment, Item, Outcome
from hpr_engine.given import Part, open_parts
from hpr_engine.music import BeatGrid, Key, Music
from hpr_engine.remix import Target
from hpr_engine.saved import RemixFile, is_remix_file, load_with_audio
from hpr_engine.stems import STEM_NAMES
from hpr_engine.stretch import Pace

Aspect = Literal["grid", "key"]
Correction = BeatGrid | Key | float | None  # a float is a typed BPM, and None takes one back


@dataclass(eq=False)
class Entry:
    """A file in the queue. Only the GUI thread changes one that is listed.

    Attributes:
        key: The same for any path to this file.
        outcome: None until its turn has come and gone.
        saved: The remix, if the file is one; or why it cannot be used.
        found: What its audio is believed to be, or why that cannot be read; None until looked up.
        stale: It is to be looked up, or looked up again.
        pending: Corrections that the next look-up has to remember.
        overruled: Where a correction goes before what the saved remix holds.
    """

    item: Item
    key: str
    outcome: Outcome | None = None
    saved: RemixFile | HprError | None = None
    found: Belief | str | None = None
    stale: bool = True
    pending: dict[Aspect, Correction] = field(default_factory=dict)
    overruled: set[str] = field(default_factory=set)

    @property
    def audio(self) -> Item:
        if isinstance(saved := self.saved, RemixFile):
            return replace(self.item, source=saved.audio, track=saved.track, stems=saved.stems)
        return self.item

    @property
    def belief(self) -> Belief | None:
        """What the export will take the song to be, once that is known."""
        own = self.saved.belief if isinstance(self.saved, RemixFile) else None
        if not isinstance(found := self.found, Belief):
            return own
        if own is None:
            return found
        corrections = {name: getattr(found.music, name) for name in self.overruled}
        return own.tuned_as(found).corrected(Music(**own.music._asdict() | corrections))

    def load(self) -> None:
        """Read the saved remix, if it is one, as it is now."""
        if is_remix_file(self.item.source):
            before, self.saved = self.audio, load_with_audio(self.item.source)
            if self.audio != before:
                self.found, self.stale = None, True

    def assignment(self, order: Order) -> Assignment:
        """A saved remix keeps its own sound, but for a BPM or key that the order asks for."""
        if not isinstance(saved := self.saved, RemixFile):
            return Assignment(self.item, order.recipe(), goal=order.goal)
        remix, goal, (bpm, key) = saved.remix(), order.goal, saved.reached
        setting = remix.setting.with_stems([s for s in order.options.stems if s in STEM_NAMES])
        recipe = replace(order, remix=replace(remix, setting=setting)).recipe()
        goal = replace(goal, bpm=goal.bpm or bpm, key=goal.key or key, belief=self.belief)
        return Assignment(self.audio, recipe, goal=goal)

    def outlook(self, order: Order | None) -> tuple[Belief | None, Pace | HprError | None]:
        """The belief as this order will count it, and the change that follows or why none can."""
        if (belief := self.belief) is None or order is None:
            return belief, None
        work = self.assignment(order)
        target, belief = Target(work.goal.bpm, work.goal.key), belief.counted_for(work.goal.bpm)
        try:
            return belief, target.pace_for(belief, work.recipe.pace)
        except HprError as error:
            return belief, error

    def look_up(self) -> Callable[[Task], Belief]:
        """Work for a job, which remembers the pending corrections and returns the belief."""
        audio, saved, pending = self.audio, self.saved, dict(self.pending)

        def work(task: Task) -> Belief:
            if isinstance(saved, HprError):
                raise HprError(str(saved))
            parts = Part(audio.source, audio.track), *audio.stems.added
            with open_parts(parts, cancel=task.cancel) as file:
                for aspect, value in pending.items():
                    if isinstance(value, float):
                        value = believe(file, bpm=value, workers=1, cancel=task.cancel).music.grid
                    correct(file, aspect, value)
                return believe(file, workers=1, cancel=task.cancel)

        return work
