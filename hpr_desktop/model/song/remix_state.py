"""All that an edit can change, and the words for such a change."""

from dataclasses import dataclass, field, replace

from hpr_desktop.playback.route import MIN_LOOP_SECONDS
from hpr_engine.belief import Belief
from hpr_engine.given import StemFiles
from hpr_engine.methods import Learned, Method
from hpr_engine.remix import CONTROLS, LEVELS, Remix, Setting, Target
from hpr_engine.source import Region, Source
from hpr_engine.stretch import Pace

# Not the engine's default, which programs rely on.
STARTING_METHOD: Method = Learned()


@dataclass(frozen=True)
class RemixState:
    """One step of the undo history. Choosing the slot to hear is no edit, and so is not in it.

    All but `slots` holds for both of them. Where `target` has a BPM or a key, that decides the
    tempo or the pitch, and `pace` has the song's own until the target can be reached.
    """

    slots: tuple[Setting, Setting]
    loop: Region | None = None
    pace: Pace = field(default_factory=Pace)
    wrap: bool = False
    files: StemFiles = field(default_factory=StemFiles)
    belief: Belief | None = None  # as saved or corrected; None leaves it to what is found
    target: Target = field(default_factory=Target)

    def __post_init__(self) -> None:
        slots = (Remix(slot, given=self.files.given).setting for slot in self.slots)
        object.__setattr__(self, "slots", tuple(slots))  # with a fader for each given stem
        if self.target.bpm:
            object.__setattr__(self, "pace", replace(self.pace, tempo=100))
        if self.target.key:
            object.__setattr__(self, "pace", replace(self.pace, pitch=0))

    @classmethod
    def new(cls) -> "RemixState":
        """What a song that has just been opened starts with."""
        return cls((Setting(STARTING_METHOD), Setting(STARTING_METHOD)))

    def for_any_song(self) -> "RemixState":
        """The mix, method, tempo and pitch, without what belongs to one song."""
        first, second = (replace(slot, sections=()) for slot in self.slots)
        return RemixState((first, second), pace=self.pace, target=self.target)

    def pace_for(self, belief: Belief) -> Pace:
        """The tempo and pitch of a song that is believed to be so."""
        return self.target.within_reach(belief, self.pace).pace_for(belief, self.pace)

    def with_slot(self, index: int, setting: Setting) -> "RemixState":
        """The same with one slot replaced. Solo goes to both, to compare them on one stem."""
        other = self.slots[1 - index]
        if setting.mix.soloed != self.slots[index].mix.soloed:
            other = replace(other, mix=replace(other.mix, soloed=setting.mix.soloed))
        return replace(self, slots=(other, setting) if index else (setting, other))


def describe_change(before: Setting, after: Setting) -> tuple[str, bool]:
    """A label for the Undo menu, and whether this is the kind of change that a drag makes."""
    if before.method.name != after.method.name:
        return "Change Method", False
    if before.method != after.method:
        changed = [
            parameter
            for parameter in after.method.parameters()
            if getattr(before.method, parameter.name) != getattr(after.method, parameter.name)
        ]
        return f"Change {changed[0].label}", not changed[0].choices
    if before.mix.muted != after.mix.muted:
        return "Mute" if after.mix.muted - before.mix.muted else "Unmute", False
    if before.mix.soloed != after.mix.soloed:
        return "Solo" if after.mix.soloed - before.mix.soloed else "Unsolo", False
    if before.limit != after.limit:
        return f"Turn Limiter {'On' if after.limit else 'Off'}", False
    if before.output_level != after.output_level:
        return "Change Output Level", True
    if before.mix.crossovers != after.mix.crossovers:
        return "Move Crossover", True
    moved = [each.parameter for n, each in CONTROLS.items() if before.mix[n] != after.mix[n]]
    return f"Change {moved[-1].group if moved else LEVELS}", True


def fit_loop(region: Region | None, song: Source) -> Region | None:
    """The part of a region that lies in the song, made long enough to loop; None if none does."""
    if region is None:
        return None
    start, stop = sorted(min(max(int(edge), 0), song.frames) for edge in region)
    shortest = round(MIN_LOOP_SECONDS * song.rate)
    if start == stop or song.frames < shortest:
        return None
    start = min(start, song.frames - shortest)
    return start, max(stop, start + shortest)
