"""Timecode, cue points, sampler loops and tempo: chunks that are edited where they stand."""

import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from io import BytesIO

from hpr_engine.io.headers import chunk, chunks
from hpr_engine.io.tags.edits import Edit

CUE = struct.Struct("<II4sIII")  # id, position, chunk, two offsets of no use for PCM, frame
SAMPLER = struct.Struct("<9I")  # maker, product, period, note, fraction, SMPTE × 2, loops, rest
LOOP = struct.Struct("<6I")  # id, kind, first frame, last frame, fraction, repeats
ACID = struct.Struct("<IH6sIHHf")  # flags, root note, unknown, beats, beat's note, bar, BPM
APPLE_LOOP = struct.Struct(">IIHHHH")  # version, beats, root note, scale, bar, beat's note
ONE_SHOT, HAS_ROOT, STRETCH = 1, 2, 4  # ACID's flags
_TIME_REFERENCE, _BEXT_LOUDNESS = 338, 412  # offsets
_UNMEASURED = b"\xff\x7f" * 5
_DAY = 86_400  # seconds


def edited_chunks(found: Mapping[bytes, bytes], edit: Edit) -> dict[bytes, bytes]:
    """What falls outside the edit is dropped, and so is a chunk too short to make sense."""
    edited = _markers(found.get(b"cue ", b""), found.get(b"adtl", b""), edit)
    for name, editor in _EDITORS.items():
        with suppress(KeyError, struct.error):
            edited[name] = editor(found[name], edit)
    return {name: body for name, body in edited.items() if body}


def _timecode(frames: int, rate: int, edit: Edit) -> int:
    """Frames since midnight at the new rate. At another tempo, the old clock no longer applies."""
    seconds = frames / rate + edit.start / edit.source_rate
    return min(round(seconds * edit.rate), (1 << 64) - 1) if edit.speed == 1 else 0


def _broadcast(body: bytes, edit: Edit) -> bytes:
    new = bytearray(body)
    time, version = struct.unpack_from("<QH", body, _TIME_REFERENCE)
    struct.pack_into("<Q", new, _TIME_REFERENCE, _timecode(time, edit.source_rate, edit))
    if version >= 2:  # the loudness was the source's
        struct.pack_into("10s", new, _BEXT_LOUDNESS, _UNMEASURED)
    return bytes(new)


def _recorder_notes(body: bytes, edit: Edit) -> bytes:
    """iXML repeats the timecode and the rate."""

    def value(name: bytes) -> int | None:
        found = re.search(rb"<%s>\s*(\d{1,20})\s*<" % name, body)
        return int(found[1]) if found else None

    values = dict.fromkeys((b"FILE_SAMPLE_RATE", b"TIMESTAMP_SAMPLE_RATE"), edit.rate)
    stamp = b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT"
    for high, low, rate in (
        (b"BWF_TIME_REFERENCE_HIGH", b"BWF_TIME_REFERENCE_LOW", None),
        (stamp + b"_HI", stamp + b"_LO", value(b"TIMESTAMP_SAMPLE_RATE")),
    ):
        old = ((value(high) or 0) << 32) + (value(low) or 0)
        values[high], values[low] = divmod(_timecode(old, rate or edit.source_rate, edit), 1 << 32)
    for name, new in values.items():
        body = re.sub(rb"(?<=<%s>)[^<]*" % name, b"%d" % new, body)
    return re.sub(rb"(?s)<(%s|AUDIO_BIT_DEPTH)>.*?</\1>" % _stale_notes(edit), b"", body)


def _stale_notes(edit: Edit) -> bytes:
    """A pattern for parts of iXML. All but the first hold frames, tempo or key."""
    return b"LOUDNESS" + b"|SYNC_POINT_LIST|STEINBERG|ASWG" * bool(edit.retimed or edit.semitones)


def stale_parts(found: Mapping[bytes, bytes], edit: Edit) -> list[str]:
    """The names of what `edited_chunks` takes out of `bext` and `iXML`."""
    notes = re.findall(rb"<(%s)>" % _stale_notes(edit), found.get(b"iXML", b""))
    bext = found.get(b"bext", b"")
    measured = bext[_BEXT_LOUDNESS:][:10] not in (b"", bytes(10), _UNMEASURED)
    return [f"iXML's {name.decode()}" for name in notes] + ["bext's loudness"] * measured


def sampler_loops(sampler: bytes) -> list[tuple[int, ...]]:
    count = int.from_bytes(sampler[28:32], "little")
    return _records(LOOP, sampler[SAMPLER.size :], count)


def _records(layout: struct.Struct, data: bytes, count: int) -> list[tuple]:
    return list(layout.iter_unpack(data[: min(count, len(data) // layout.size) * layout.size]))


def _sampler(body: bytes, edit: Edit) -> bytes:
    maker, product, period, note, fraction, fps, smpte, _, _ = SAMPLER.unpack_from(body)
    old, loops = sampler_loops(body), []
    for name, kind, first, last, *rest in old:
        if edit.keeps_loop(first, last + 1):
            span = edit.moved(first), max(edit.moved(last + 1) - 1, edit.moved(first))
            loops.append(LOOP.pack(name, kind, *span, *rest))
    if edit.rate != edit.source_rate:
        period = round(1e9 / edit.rate)
    if edit.semitones:
        pitch = (note << 32) + fraction + round(edit.semitones * 2**32)
        note, fraction = divmod(min(max(pitch, 0), 127 << 32), 1 << 32)
    if edit.speed != 1 or (edit.start and fps not in (24, 25, 30)):
        fps = smpte = 0
    elif edit.start:
        hours, minutes, seconds, pictures = smpte.to_bytes(4)
        pictures += round(edit.start / edit.source_rate * fps)
        seconds = (3600 * hours + 60 * minutes + seconds + pictures // fps) % _DAY
        smpte = int.from_bytes([seconds // 3600, seconds // 60 % 60, seconds % 60, pictures % fps])
    own = body[SAMPLER.size + len(old) * LOOP.size :]
    head = SAMPLER.pack(maker, product, period, note, fraction, fps, smpte, len(loops), len(own))
    return head + b"".join(loops) + own


def _instrument(body: bytes, edit: Edit) -> bytes:
    """The note and its tuning in cents, then a gain and the ranges of keys and velocities."""
    note, cents = struct.unpack_from("<Bb", body)
    if not edit.semitones:
        return body
    steps = round(edit.semitones)
    # The tuning is the correction to play it with.
    cents = min(max(round(cents - 100 * (edit.semitones - steps)), -50), 50)
    return struct.pack("<Bb", min(max(note + steps, 0), 127), cents) + body[2:]


def _acid(body: bytes, edit: Edit) -> bytes:
    flags, root, unknown, beats, *metre, bpm = ACID.unpack_from(body)
    if edit.cut:
        flags = flags if edit.beats_left(beats) else flags & ~STRETCH | ONE_SHOT
        beats = round(beats * (edit.stop - edit.start) / edit.source_frames)
    if edit.semitones:
        root = min(max(root + round(edit.semitones), 0), 127)
        flags &= ~HAS_ROOT if edit.steps is None else ~0
    bpm = min(bpm * edit.speed, 1e6)
    return ACID.pack(flags, root, unknown, beats, *metre, bpm) + body[ACID.size :]


def _apple_loop(body: bytes, edit: Edit) -> bytes:
    """It has no tempo of its own: hosts take that from the beats and the length."""
    version, beats, root, *rest = APPLE_LOOP.unpack_from(body)
    root = 0 if edit.steps is None or not root else min(max(root + edit.steps, 0), 127)
    head = APPLE_LOOP.pack(version, edit.beats_left(beats), root, *rest)
    return head + body[APPLE_LOOP.size :] if edit.beats_left(beats) or not beats else b""


def cue_points(cues: bytes) -> list[tuple]:
    return _records(CUE, cues[4:], int.from_bytes(cues[:4], "little"))


def cue_labels(labels: bytes) -> dict[tuple[bytes, int], bytes]:
    """An `adtl` list's entries by kind and cue point. A region's starts with its length."""
    return {
        (kind, int.from_bytes(labels[at : at + 4], "little")): labels[at + 4 : at + size]
        for kind, at, size in chunks(BytesIO(labels), "little", 0, len(labels))
    }


def _markers(cues: bytes, labels: bytes, edit: Edit) -> dict[bytes, bytes]:
    """Cue points, and the list with their names and, for regions, their lengths."""
    entries, points, spans = cue_labels(labels), [], {}
    for name, position, *where, frame in cue_points(cues):
        end = frame + int.from_bytes(entries.get((b"ltxt", name), b"")[:4], "little")
        if not edit.keeps(frame, end):
            continue
        moved = edit.moved(frame)
        spans[name] = edit.moved(end) - moved
        # Most programs put the frame in both fields; the others count the points in the first.
        points.append(CUE.pack(name, moved if position == frame else position, *where, moved))
    kept = bytearray()
    for (kind, name), text in entries.items():
        if name in spans:
            text = spans[name].to_bytes(4, "little") + text[4:] if kind == b"ltxt" else text
            kept += chunk(kind, name.to_bytes(4, "little") + text)
    listed = len(points).to_bytes(4, "little") + b"".join(points)
    return {b"cue ": listed, b"adtl": bytes(kept)} if points else {}


_EDITORS: dict[bytes, Callable[[bytes, Edit], bytes]] = {
    b"bext": _broadcast,
    b"iXML": _recorder_notes,
    b"smpl": _sampler,
    b"inst": _instrument,
    b"acid": _acid,
    b"basc": _apple_loop,
}
