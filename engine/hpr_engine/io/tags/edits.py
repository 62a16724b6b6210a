"""How an export differs from its source in time and pitch, and the tags that follow from that."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from hpr_engine.errors import HprError
from hpr_engine.io.tags.names import tag_name
from hpr_engine.music import Key
from hpr_engine.quantities import number

MAX_CLAIMED_BPM = 10_000
_STAMP = r"(\d{1,4}:\d\d(?:[.:]\d{1,3})?)"  # of timed lyrics (LRC)


@dataclass(frozen=True, kw_only=True)
class TempoAndKey:
    """What an export is known to be, after any change of tempo and pitch.

    Attributes:
        bpm: None leaves it to what the source says.
        key: Such as "F#m", "F# minor" or "11A". None leaves it to what the source says.
        beats: If all of the export is a loop, how many beats it has; else 0.
    """

    bpm: float | None = None
    key: str | None = None
    beats: int = 0
    beats_per_bar: int = 4


@dataclass(frozen=True)
class Edit:
    """Frames `start` to `stop` of a source with `source_frames`, written as `frames` at `rate`.

    `speed` and `semitones` are what is heard, however they come about. `tuning` is the part of
    `semitones` that only brings the source into tune.
    """

    source_rate: int
    source_frames: int
    start: int
    stop: int
    rate: int
    frames: int
    speed: float = 1.0
    semitones: float = 0.0
    known: TempoAndKey = TempoAndKey()
    from_mp3: bool = False
    tuning: float = 0.0

    @property
    def cut(self) -> bool:
        return (self.start, self.stop) != (0, self.source_frames)

    @property
    def retimed(self) -> bool:
        """Whether anything is at another frame than it was."""
        return self.cut or self.speed != 1 or self.rate != self.source_rate

    @property
    def known_tags(self) -> dict[str, str]:
        """The BPM and key that are `known`. A loop's beats tell its BPM."""
        bpm = self.known.bpm or 60 * self.known.beats * self.rate / self.frames
        tags = {"bpm": bpm_text(bpm) if bpm else "", "key": self.known.key}
        return {name: text for name, text in tags.items() if text}

    def moved(self, frame: int) -> int:
        """Where a frame of the source is in the export, or the nearer end of that."""
        if frame >= self.stop:
            return self.frames
        scale = self.rate / self.source_rate / self.speed
        return min(max(round((frame - self.start) * scale), 0), self.frames)

    def moved_time(self, seconds: float) -> float | None:
        """Where a moment of the source is in the export; None if it is cut away."""
        frame = round(seconds * self.source_rate)
        moved = max(seconds - self.start / self.source_rate, 0) / self.speed
        return moved if self.keeps(frame, frame) else None

    def keeps(self, start: int, stop: int) -> bool:
        """Whether any of a point or a region of the source is in the export."""
        before = start < self.start and stop <= self.start
        return not before and (start < self.stop or self.stop == self.source_frames)

    def keeps_loop(self, start: int, stop: int) -> bool:
        """Whether a loop of the source survives: the export holds all of it, or lies within it.

        One that had lost only one end would click.
        """
        inside = self.start <= start < stop <= self.stop + 1  # some writers count one frame too far
        return (inside and start < self.stop) or (start <= self.start and stop >= self.stop)

    def beats_left(self, beats: int) -> int:
        """How many of a loop's beats the export has; 0 unless whole, or a host would stretch it."""
        left = beats * (self.stop - self.start) / self.source_frames
        return round(left) if abs(left - round(left)) <= 0.02 else 0

    @property
    def steps(self) -> int | None:
        """The whole semitones by which a key moves; None if it ends up between two."""
        steps = round(semitones := self.semitones - self.tuning)
        return steps if abs(semitones - steps) <= 0.25 else None


def edited_tags(tags: Mapping[str, str], edit: Edit) -> dict[str, str]:
    """The tags, under any format's names, without those that cannot follow the edit."""
    edited = {name: edited_text(name, text, edit) for name, text in tags.items()}
    return {name: text for name, text in edited.items() if text}


def edited_text(name: str, text: str, edit: Edit) -> str:
    """BPM, key and timed lyrics follow the edit, or become empty. Other tags stay as they are."""
    tag = tag_name(name)
    if tag == "bpm" and edit.speed != 1:
        return bpm_text(bpm * edit.speed) if (bpm := tagged_bpm(text)) else ""
    if tag == "key" and edit.semitones:
        parts = re.split(r"( ?[/|] ?| - )", text.strip())  # as in "8A - Am"
        parts[::2] = [_transposed(key, edit) for key in parts[::2]]
        return "".join(parts) if all(parts) else ""
    timed = tag == "lyrics" or re.search("lyric|lrc", name.lower())
    return _moved_lyrics(text, edit) if timed and (edit.cut or edit.speed != 1) else text


def tagged_bpm(text: str) -> float | None:
    """None unless the text is a tempo."""
    try:
        return bpm if 0 < (bpm := number(text, "BPM")) < MAX_CLAIMED_BPM else None
    except HprError:
        return None


def bpm_text(bpm: float) -> str:
    return f"{round(bpm, 2):g}"


def tagged_key(text: str) -> Key | None:
    """None unless the text is a key."""
    try:
        return Key.parse(text)
    except HprError:
        return None


def _transposed(key: str, edit: Edit) -> str:
    """In the same notation: "F#m", "A minor", "Am +50", or a DJ's wheel. Empty if in none."""
    steps, tuning = edit.steps, ""
    if tuned := re.fullmatch(r"(.+?)( ?)([+-]\d{1,2})( ?(?:c|cts?|cents?|¢))?", key):
        key, gap, cents, unit = tuned.groups("")
        steps, rest = divmod(round(100 * edit.semitones), 100)
        carry = int(cents) + rest > 50 and rest > 0
        steps, tuning = steps + carry, f"{gap}{int(cents) + rest - 100 * carry:+d}{unit}"
    if steps is None or (parsed := tagged_key(key)) is None:
        return ""
    if wheel := re.fullmatch(r"(\d+)(.+)", key):
        return f"{(int(wheel[1]) - 1 + 7 * steps) % 12 + 1}{wheel[2]}{tuning}"  # it turns by fifths
    mode = re.sub("(?i).*?([ -]?m[a-z]*)?$", r"\1", key, count=1)
    return parsed.transposed(steps).short.removesuffix("m") + mode + tuning


def _moved_lyrics(text: str, edit: Edit) -> str:
    """Lines begin with times in [], and words may have theirs in <>. Other lines are kept."""
    early = re.search(r"\[offset: ?([+-]?\d{1,9})\]", text)

    def moved(stamp: re.Match[str]) -> str:
        old = seconds(re.sub(r"(:\d\d):", r"\1.", stamp[1]))
        time = edit.moved_time(max(old - int(early[1]) / 1000, 0) if early else old)
        digits = 3 if re.search(r"\.\d{3}", stamp[1]) else 2
        return "" if time is None else stamp[0].replace(stamp[1], clock(time, digits))

    lines = []
    for line in re.sub(r"\[(offset|length):.*?\]\r?\n?", "", text).splitlines(keepends=True):
        new = re.sub(rf"[\[<]{_STAMP}[\]>]", moved, line)
        if re.match(rf"\s*\[{_STAMP}", new) or not re.match(rf"\s*\[{_STAMP}\]", line):
            lines.append(new)
    return "".join(lines).rstrip() if re.search(_STAMP, text) else text


def seconds(text: str) -> float:
    """From a time such as "1:02:03.5" or "02:03"."""
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))


def clock(time: float, digits: int = 2) -> str:
    """Seconds as minutes and seconds: "02:03.50"."""
    minutes, rest = divmod(round(time, digits), 60)
    return f"{minutes:02.0f}:{rest:0{digits + 3}.{digits}f}"
