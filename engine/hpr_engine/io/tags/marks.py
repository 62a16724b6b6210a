"""Markers, chapters, loop points and a loop's beats, as any format stores them."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import NamedTuple

from hpr_engine.io.tags import id3
from hpr_engine.io.tags import wav_chunks as wav
from hpr_engine.io.tags.edits import MAX_CLAIMED_BPM, Edit, seconds, tagged_key
from hpr_engine.io.tags.fields import Field
from hpr_engine.io.tags.names import count_and_total, decoded, plain_key
from hpr_engine.music import Key

MIDDLE_C = 60
_CHUNKS = ("cue ", "adtl", "smpl", "inst", "acid", "MARK", "INST", "basc", "CHAP", "CTOC", "chpl")
_TEXTS = re.compile(r"loop(start|length|end)|chapter\d+[a-z]*")
_TIME = re.compile(r"(\d{1,4}:){0,2}\d{1,10}(\.\d+)?")
# Note, cents, lowest and highest note and velocity, gain; then two loops: mode and two markers.
INSTRUMENT = struct.Struct(">Bb4Bh6H")
SCALES = {True: 1, False: 2, None: 3}  # an Apple loop's, by whether it is minor
NERO_TICKS = 10_000_000  # to a second, in MP4's list of chapters


class Marker(NamedTuple):
    """A point, or a region or chapter, in frames. `details` are a chapter's picture and link."""

    start: int
    stop: int
    name: str = ""
    details: tuple[Field, ...] = ()


class Loop(NamedTuple):
    start: int
    stop: int
    direction: int = 0  # forward, to and fro, backward


@dataclass
class Marks:
    """What a file's fields say of time and pitch.

    Attributes:
        note: The MIDI note, with its fraction, at which a sampler plays the sound as it is.
        ranges: A sampler's lowest and highest note and velocity, and its gain in dB.
        beats: If all of the file is a loop, how many it has.
        root, minor: Such a loop's key, as a MIDI note and, where it is told, the scale.
    """

    markers: Sequence[Marker] = ()
    loops: Sequence[Loop] = ()
    note: float | None = None
    ranges: tuple[int, ...] = ()
    beats: int = 0
    beats_per_bar: int = 4
    bpm: float | None = None
    root: int | None = None
    minor: bool | None = None

    @property
    def key(self) -> str:
        if self.root is None or self.minor is None:
            return ""
        return Key(self.root % 12, self.minor).short

    @property
    def played_at(self) -> float:
        """The note to give a sampler."""
        return min(max(self.note or MIDDLE_C, 0), 127)

    def loops_whole(self, frames: int) -> bool:
        """An ACID or Apple loop, or loop points at both ends. A loop within is a sustain."""
        whole = (a <= 1 and b >= frames - 1 and not direction for a, b, direction in self.loops)
        return self.beats > 0 or any(whole)

    def edited(self, edit: Edit) -> "Marks":
        """The marks as they lie in the export. One that is known to be a loop is marked so."""
        markers = (each for each in self.markers if edit.keeps(each.start, each.stop))
        moved = [m._replace(start=edit.moved(m.start), stop=edit.moved(m.stop)) for m in markers]
        loops = (each for each in self.loops if edit.keeps_loop(each.start, each.stop))
        steps = edit.steps
        new = replace(
            self,
            markers=moved,
            loops=[Loop(edit.moved(a), edit.moved(b), direction) for a, b, direction in loops],
            note=self.note and self.note + edit.semitones,
            beats=edit.beats_left(self.beats),
            bpm=edit.known.bpm or (self.bpm and self.bpm * edit.speed),
            root=None if steps is None or not self.root else _near_middle(self.root + steps),
        )
        if edit.known.beats:
            new.loops, new.beats_per_bar = [Loop(0, edit.frames)], edit.known.beats_per_bar
            new.beats = edit.known.beats
            new.bpm = edit.known.bpm or 60 * new.beats * edit.rate / edit.frames
        return new

    def in_key(self, key: str) -> "Marks":
        """With the root and scale of a key tag, if it can be understood."""
        if (parsed := tagged_key(key)) is None:
            return self
        return replace(self, root=_near_middle(parsed.tonic), minor=parsed.minor)


def _near_middle(note: int) -> int:
    """Loops keep their root in the octave below middle C."""
    return MIDDLE_C - 12 + note % 12


def is_mark(field: Field) -> bool:
    """Whether `marks_in` reads it."""
    if field.value is None:
        return bool(field.kind) and field.key in _CHUNKS
    return bool(_TEXTS.fullmatch(plain_key(field.name)))


def marks_in(fields: Sequence[Field], rate: int, frames: int) -> Marks:
    """The marks in a file's fields. Where two fields disagree, the later reader below wins."""
    marks = Marks()
    for read in (_read_nero, _read_texts, _read_chapters, _read_sampler, _read_aiff, _read_beats):
        with suppress(struct.error, IndexError):  # too short to make sense
            read(marks, fields, rate, frames)
    return marks


def _chunk(fields: Iterable[Field], kind: str, key: str) -> bytes:
    return next((field.body for field in fields if (field.kind, field.key) == (kind, key)), b"")


def _read_nero(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    data, points = _chunk(fields, "udta", "chpl"), []
    at = 9 if data.startswith(b"\1") else 5  # by version
    while at + 9 <= len(data):
        ticks, size = struct.unpack_from(">QB", data, at)
        start, at = round(ticks * rate / NERO_TICKS), at + 9 + size
        points.append(Marker(start, start, decoded(data[at - size : at])))
    marks.markers = as_chapters(points, frames)


def _read_texts(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    """LOOPSTART with LOOPLENGTH or LOOPEND, and CHAPTER001 with CHAPTER001NAME."""
    own = {plain_key(f.name): f for f in fields if f.text and is_mark(f)}
    if any(field.kind and key.startswith("chapter") for key, field in own.items()):
        own = {key: field for key, field in own.items() if field.kind}  # not FFmpeg's copies
    places = {
        key: int(text) if text.isdecimal() else round(seconds(text) * rate)
        for key, field in own.items()
        if _TIME.fullmatch(text := field.text.strip())
    }
    if "loopstart" in places or "loopend" in places:
        start, length = places.get("loopstart", 0), places.get("looplength")
        marks.loops = [Loop(start, start + length if length else places.get("loopend") or frames)]
    points, endings = [], defaultdict[str, dict[str, Field]](dict)
    for key, field in own.items():
        if (chapter := key.rstrip(ascii_lowercase)) != key:
            endings[chapter][key.removeprefix(chapter)] = field
    for key in filter(re.compile(r"chapter\d+").fullmatch, places):
        more = endings[key]
        name = more.pop("name").text if "name" in more else ""
        details = tuple(field._replace(name=ending.upper()) for ending, field in more.items())
        points.append(Marker(places[key], places[key], name, details))
    marks.markers = as_chapters(points, frames) or marks.markers


def as_chapters(markers: Iterable[Marker], frames: int) -> list[Marker]:
    """In order, with each point lasting until the next."""
    ordered = sorted(markers, key=lambda marker: marker.start)
    stops = [*(marker.start for marker in ordered[1:]), frames]
    pairs = zip(ordered, stops, strict=False)
    return [each if each.stop > each.start else each._replace(stop=stop) for each, stop in pairs]


def _read_chapters(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    chapters = []
    for field in fields:
        if field.key == "CHAP" and field.kind.startswith("id3"):
            body = field.body.partition(b"\0")[2]
            start, stop = (round(time * rate / 1000) for time in struct.unpack_from(">II", body))
            inner = tuple(id3.frames(body[16:], int(field.kind[-1])))
            name = next((frame.text for frame in inner if frame.key == "TIT2"), "")
            chapters.append(Marker(start, stop, name, tuple(f for f in inner if f.key != "TIT2")))
    marks.markers = as_chapters(chapters, frames) or marks.markers


def _read_sampler(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    labels, points = wav.cue_labels(_chunk(fields, "wav", "adtl")), []
    for number, *_, frame in wav.cue_points(_chunk(fields, "wav", "cue ")):
        length = int.from_bytes(labels.get((b"ltxt", number), b"")[:4], "little")
        name = decoded(labels.get((b"labl", number), b"").partition(b"\0")[0])
        points.append(Marker(frame, frame + length, name))
    marks.markers = points or marks.markers
    if sampler := _chunk(fields, "wav", "smpl"):
        note, fraction = wav.SAMPLER.unpack_from(sampler)[3:5]
        marks.note = min(note, 127) + fraction / 2**32
        marks.loops = [Loop(a, b + 1, way) for _, way, a, b, *_ in wav.sampler_loops(sampler)]
    if instrument := _chunk(fields, "wav", "inst"):
        note, cents, gain, *ranges = struct.unpack_from("<Bbb4B", instrument)
        marks.note, marks.ranges = marks.note or note - cents / 100, (*ranges, gain)


def _read_aiff(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    data, at, points = _chunk(fields, "aiff", "MARK"), 2, {}
    for _ in range(int.from_bytes(data[:2])):
        number, frame, size = struct.unpack_from(">HIB", data, at)
        points[number] = Marker(frame, frame, decoded(data[at + 7 : at + 7 + size]))
        at += 8 + size - size % 2
    ends = set()
    if len(instrument := _chunk(fields, "aiff", "INST")) >= INSTRUMENT.size:
        note, cents, *rest = INSTRUMENT.unpack_from(instrument)
        marks.note, marks.ranges = note - cents / 100, tuple(rest[:5])
        for mode, first, last in (rest[5:8], rest[8:]):
            if mode and first in points and last in points:
                loop = Loop(points[first].start, points[last].start, mode - 1)
                marks.loops = [*marks.loops, loop]
                ends |= {first, last}
    marks.markers = [each for n, each in points.items() if n not in ends] or marks.markers


def _read_beats(marks: Marks, fields: Sequence[Field], rate: int, frames: int) -> None:
    """From ACID's chunk, an Apple loop's, or the texts of an Apple loop in a CAF file."""
    texts = {field.name: field.text for field in fields if not field.kind}
    stated, unit = 0.0, 4
    if (acid := _chunk(fields, "wav", "acid")) and not acid[0] & wav.ONE_SHOT:
        flags, root, _, marks.beats, _, bar, stated = wav.ACID.unpack_from(acid)
        marks.root = root if flags & wav.HAS_ROOT else None
    elif apple := _chunk(fields, "aiff", "basc"):
        _, marks.beats, root, scale, bar, unit = wav.APPLE_LOOP.unpack_from(apple)
        marks.root, marks.minor = root or None, {n: minor for minor, n in SCALES.items()}.get(scale)
    elif re.fullmatch(r"\d{1,6}", texts.get("beat count", "")):
        marks.beats = int(texts["beat count"])
        bar, _ = count_and_total(texts.get("time signature", ""))
        if key := tagged_key(f"{texts.get('key signature')} {texts.get('key type')}"):
            marks.root, marks.minor = _near_middle(key.tonic), key.minor
    else:
        return
    marks.beats_per_bar = bar or 4
    counted = 60 * marks.beats * 4 / (unit or 4) * rate / max(frames, 1)
    plausible = (round(bpm, 4) for bpm in (stated, counted) if 1 <= bpm < MAX_CLAIMED_BPM)
    marks.bpm = next(plausible, None)
