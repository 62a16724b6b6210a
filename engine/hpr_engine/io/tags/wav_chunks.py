"""Timecode, cue points, sampler loops and tempo: the chunks of a WAV file, made to fit an edit."""

import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from io import BytesIO

from hpr_engine.io.headers import ChunkedHeader, chunk, chunks
from hpr_engine.io.tags.edits import Edit

_CUE = struct.Struct("<II4sIII")  # id, position, chunk, two offsets of no use for PCM, frame
_SAMPLER = struct.Struct(
    "<9I"
)  # maker, product, ns a frame, note, fraction, SMPTE × 2, loops, rest
_LOOP = struct.Struct("<6I")  # id, kind, first frame, last frame, fraction, repeats
_ACID = struct.Struct("<IH6sIHHf")  # flags, root note, unknown, beats, metre × 2, BPM
_ONE_SHOT, _HAS_ROOT, _STRETCH = 1, 2, 4  # ACID's flags
_TIME_REFERENCE, _BEXT_LOUDNESS = 338, 412  # offsets
_UNMEASURED = b"\xff\x7f" * 5
_DAY = 86_400  # seconds


def carried(header: ChunkedHeader) -> dict[bytes, bytes]:
    """The chunks that another WAV file can take over."""
    names = (*_EDITORS, b"cue ", b"adtl") if header.order == "little" else ()
    return {name: body for name, body in header.aside.items() if name in names}


def calls_it_a_loop(header: ChunkedHeader, frames: int) -> bool:
    """An ACID or Apple loop, or a sampler's loop over the whole file. One within is a sustain."""
    found = carried(header)
    if int.from_bytes(header.aside.get(b"basc", b"")[4:8]):  # its beats
        return True
    if len(acid := found.get(b"acid", b"")) >= _ACID.size and not acid[0] & _ONE_SHOT:
        return True
    loops = _loops(found.get(b"smpl", b""))
    return any(
        kind == 0 and first <= 1 and last >= frames - 2 for _, kind, first, last, *_ in loops
    )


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
    for high, low, rate in (
        (b"BWF_TIME_REFERENCE_HIGH", b"BWF_TIME_REFERENCE_LOW", None),
        (
            b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI",
            b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO",
            value(b"TIMESTAMP_SAMPLE_RATE"),
        ),
    ):
        old = ((value(high) or 0) << 32) + (value(low) or 0)
        values[high], values[low] = divmod(_timecode(old, rate or edit.source_rate, edit), 1 << 32)
    for name, new in values.items():
        body = re.sub(rb"(?<=<%s>)[^<]*" % name, b"%d" % new, body)
    stale = b"LOUDNESS|AUDIO_BIT_DEPTH"
    if edit.cut or edit.frames != edit.source_frames or edit.semitones:
        stale += b"|SYNC_POINT_LIST|STEINBERG|ASWG"  # these hold frames, tempo or key
    return re.sub(rb"(?s)<(%s)>.*?</\1>" % stale, b"", body)


def _loops(sampler: bytes) -> list[tuple[int, ...]]:
    count = int.from_bytes(sampler[28:32], "little")
    return _records(_LOOP, sampler[_SAMPLER.size :], count)


def _records(layout: struct.Struct, data: bytes, count: int) -> list[tuple]:
    return list(layout.iter_unpack(data[: min(count, len(data) // layout.size) * layout.size]))


def _sampler(body: bytes, edit: Edit) -> bytes:
    maker, product, period, note, fraction, fps, smpte, _, _ = _SAMPLER.unpack_from(body)
    old, loops = _loops(body), []
    for name, kind, first, last, *rest in old:
        inside = edit.start <= first <= last <= edit.stop  # some writers count one frame too far
        # A loop that has lost one end would click, but a cut from within it takes its place.
        if (inside and first < edit.stop) or (first <= edit.start and last + 1 >= edit.stop):
            span = edit.moved(first), max(edit.moved(last + 1) - 1, edit.moved(first))
            loops.append(_LOOP.pack(name, kind, *span, *rest))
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
    own = body[_SAMPLER.size + len(old) * _LOOP.size :]
    head = _SAMPLER.pack(maker, product, period, note, fraction, fps, smpte, len(loops), len(own))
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
    flags, root, unknown, beats, *metre, bpm = _ACID.unpack_from(body)
    if edit.cut:
        left = beats * (edit.stop - edit.start) / edit.source_frames
        beats = round(left)
        if not beats or abs(left - beats) > 0.02:  # a host would stretch it to whole beats
            flags = flags & ~_STRETCH | _ONE_SHOT
    if edit.semitones:
        steps = round(edit.semitones)
        root = min(max(root + steps, 0), 127)
        flags &= ~_HAS_ROOT if abs(edit.semitones - steps) > 0.25 else ~0
    bpm = min(bpm * edit.speed, 1e6)
    return _ACID.pack(flags, root, unknown, beats, *metre, bpm) + body[_ACID.size :]


def _markers(cues: bytes, labels: bytes, edit: Edit) -> dict[bytes, bytes]:
    """Cue points, and the list with their names and, for regions, their lengths."""
    entries = [
        (kind, int.from_bytes(labels[at : at + 4], "little"), labels[at + 4 : at + size])
        for kind, at, size in chunks(BytesIO(labels), "little", 0, len(labels))
    ]
    lengths = {
        n: int.from_bytes(text[:4], "little") for kind, n, text in entries if kind == b"ltxt"
    }
    points, spans = [], {}
    for name, position, *where, frame in _records(
        _CUE, cues[4:], int.from_bytes(cues[:4], "little")
    ):
        end = frame + lengths.get(name, 0)
        before = frame < edit.start and end <= edit.start
        if before or (frame >= edit.stop and edit.stop < edit.source_frames):
            continue
        moved = edit.moved(frame)
        spans[name] = edit.moved(end) - moved
        # Most programs put the frame in both fields; the others count the points in the first.
        points.append(_CUE.pack(name, moved if position == frame else position, *where, moved))
    kept = b""
    for kind, name, text in entries:
        if name in spans:
            text = spans[name].to_bytes(4, "little") + text[4:] if kind == b"ltxt" else text
            kept += chunk(kind, name.to_bytes(4, "little") + text)
    listed = len(points).to_bytes(4, "little") + b"".join(points)
    return {b"cue ": listed, b"adtl": kept} if points else {}


_EDITORS: dict[bytes, Callable[[bytes, Edit], bytes]] = {
    b"bext": _broadcast,
    b"iXML": _recorder_notes,
    b"smpl": _sampler,
    b"inst": _instrument,
    b"acid": _acid,
}
