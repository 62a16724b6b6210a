"""Writes a video with new sound. The picture's packets are copied, never decoded."""

import heapq
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from threading import Event
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from hpr_engine.errors import HprError
from hpr_engine.io.disk.space import explained
from hpr_engine.io.formats import VIDEOS
from hpr_engine.io.readers.audio_file import AudioFile, FileChanged
from hpr_engine.io.readers.decode_ffmpeg import open_container
from hpr_engine.io.readers.timestamps import picture_of
from hpr_engine.io.tags.carry import Carried, carry, is_coding, is_stale, left_out
from hpr_engine.io.tags.chapters import HAS_CHAPTERS, set_chapters
from hpr_engine.io.tags.edits import Edit, edited_tags
from hpr_engine.io.tags.fields import Picture
from hpr_engine.io.tags.marks import is_mark, marks_in
from hpr_engine.io.tags.mp4 import has_chapter_track
from hpr_engine.io.tags.names import TAGS, one_line, picture_type, prose, tag_name
from hpr_engine.io.tags.stores import completed
from hpr_engine.io.tags.write import tag_mp4
from hpr_engine.io.writers.encode import Sink
from hpr_engine.tiling import Progress, check_cancel

_MP4_FAMILY = ("mp4", "mov")
_TS_PACKET = 188  # bytes

Stamped = tuple[Fraction, "av.Packet[Any]"]  # with the time at which it is due


def check_video(file: AudioFile, suffix: str, *, cut: bool) -> None:
    """Refuse unless the picture of `file` can go into a video with this suffix."""
    muxer = VIDEOS[suffix].muxer
    if cut and muxer not in _MP4_FAMILY:  # whose edit lists hide what leads up to the cut
        raise HprError("only .mp4 and .mov can hold part of a video with its picture untouched")
    with _source(file) as (source, picture):
        if muxer in ("avi", "mpegts") and source.format.name != muxer:  # they take anything, badly
            raise HprError(f"{file.path}: only a video that came as {suffix} can be written so")
        if not _can_hold(muxer, picture):
            codec = picture.codec_context.name if picture.codec_context else "unknown"
            other = ".mov" if suffix == ".mkv" else ".mkv"
            raise HprError(
                f"{file.path}: its picture ({codec}) cannot be copied into {suffix}; try {other}"
            )


def _can_hold(muxer: str, stream: Any) -> bool:
    try:
        with av.open(io.BytesIO(), "w", muxer) as trial:
            _copy_of(stream, trial)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def write_video(
    file: AudioFile,
    sound_path: Path,
    path: Path,
    suffix: str,
    edit: Edit,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[str]:
    """Write the picture of `file` to `path`, with the encoded sound of the edit.

    Returns a note on anything that was left out. A failed write raises `OSError`.
    """
    muxer, start, stop = VIDEOS[suffix].muxer, edit.start, edit.stop
    begin = Fraction(file.video_time or 0) + Fraction(start, file.rate)
    end = Fraction(stop - start, file.rate) if stop < file.frames else math.inf
    size, is_mp4 = file.path.stat().st_size, muxer in _MP4_FAMILY
    with (
        _source(file) as (source, picture),
        sound_path.open("rb") as sound_file,
        open_container(sound_file) as sound,
        io.FileIO(path, "w+") as target,
    ):
        sink: Any = _StampingSink(target) if suffix in (".mts", ".m2ts") else Sink(target)
        # A coarse clock for the picture must not move it, so the sound takes up the remainder.
        tick = picture.time_base or Fraction(1)
        shift = math.floor(begin / tick + Fraction(1, 1000)) * tick
        # Without "unofficial", FFmpeg writes no Dolby Vision, 360° or 3D box.
        options = {"movie_timescale": str(edit.rate), "strict": "unofficial"}
        try:
            with av.open(sink, "w", muxer, container_options=options if is_mp4 else {}) as out:
                copies = {picture.index: _copy_of(picture, out, edit)}
                new = _sound_stream(sound.streams.audio[0], source, file, out, edit)
                subtitles = (s for s in source.streams.subtitles if _can_hold(muxer, s))
                if muxer in source.format.name and not edit.cut:
                    copies |= {s.index: _copy_of(s, out, edit) for s in subtitles}
                kept = _carry_over(file, source, out, edit)
                kept.dropped += _attach(file, source, out)
                old = _up_to(_copied(source, copies, -shift, end), end)
                old = _from_key_frame(old) if start else old
                sounds = _copied(sound, {0: new}, begin - shift)
                for _, packet in heapq.merge(old, sounds, key=lambda stamped: stamped[0]):
                    check_cancel(cancel)
                    if progress is not None and packet.stream is not new and packet.pos:
                        progress(min(packet.pos / size, 1))
                    out.mux(packet)
                    sink.check()
        except (av.FFmpegError, ValueError, IndexError) as error:
            sink.check()
            reason = getattr(error, "strerror", error)
            raise HprError(f"the video could not be written as {suffix}: {reason}") from error
        sink.check()
        data_tracks = sum("timecode" not in s.metadata for s in source.streams.data)
        with file.path.open("rb") as handle:  # FFmpeg lists MP4's chapters as data too
            data_tracks -= "mov" in source.format.name and has_chapter_track(handle)
        tracks = {
            "other sound tracks": len(file.tracks) > len(file.track),
            "subtitles": any(s.index not in copies for s in source.streams.subtitles),
            "the timecode": edit.cut and any("timecode" in s.metadata for s in source.streams),
            "data tracks": data_tracks > 0,
        }
    if is_mp4:
        with path.open("r+b") as finished:
            fields = completed(muxer, kept.fields, kept.tags, file.cover)
            tag_mp4(finished, fields, edit.frames if stop < file.frames else None)
    return left_out([*(name for name, gone in tracks.items() if gone), *kept.dropped])


class _StampingSink(Sink):
    """Blu-ray's transport streams have four bytes for a time before each packet.

    FFmpeg's own mode for that would label AAC as private data.
    """

    def write(self, data: bytes) -> int:
        first = -self.tell() % (_TS_PACKET + 4)  # what is left of the packet before
        packets = (data[at : at + _TS_PACKET] for at in range(first, len(data), _TS_PACKET))
        super().write(bytes(4).join((data[:first], *packets)))
        return len(data)


def _carry_over(
    file: AudioFile, source: InputContainer, out: OutputContainer, edit: Edit
) -> Carried:
    """Hand FFmpeg the texts and chapters. MP4 gets the fields of the result once it is written."""
    texts = dict(source.metadata)
    texts |= {name: text for name, text in file.tags.items() if name not in map(tag_name, texts)}
    texts = {key: text for key, text in texts.items() if tag_name(key) not in edit.known_tags}
    out.metadata.update(_still_true(texts, edit))
    out.metadata.update({TAGS[name].vorbis: text for name, text in edit.known_tags.items()})
    if out.format.name in _MP4_FAMILY:
        kept = carry(file.tags, file.fields, edit, out.format.name)
        set_chapters(out, kept.fields, edit.rate, edit.frames)
        return kept
    lost = [key for key, text in texts.items() if text and key not in out.metadata]
    lost += [f.name for f in file.fields if f.value is None and not (f.tag or is_mark(f))]
    if HAS_CHAPTERS and out.format.name in ("matroska", "webm"):
        out.set_chapters(source.chapters())
    elif marks_in(file.fields, file.rate, file.frames).markers:
        lost.append("chapters")
    return Carried({}, [], [name for name in lost if not is_coding(name)])


def _attach(file: AudioFile, source: InputContainer, out: OutputContainer) -> list[str]:
    """Copy fonts and covers. Returns the names of those that the new container cannot have."""
    lost, covers = [], [f.value.data for f in file.fields if isinstance(f.value, Picture)]
    for stream in source.streams:
        still = bool(stream.disposition & av.stream.Disposition.attached_pic)
        if not (still or stream.type == "attachment"):
            continue
        data = _still_of(file, stream) if still else getattr(stream, "data", b"")
        kind = stream.metadata.get("mimetype") or picture_type(data) or "application/octet-stream"
        name = one_line(stream.metadata.get("filename", "")) or f"cover.{kind.partition('/')[2]}"
        is_field = still and data in (file.cover, *covers)
        if out.format.name == "matroska" and hasattr(out, "add_attachment"):  # from PyAV 16
            out.add_attachment(name, kind, data)
        elif not (is_field and out.format.name in _MP4_FAMILY):
            lost.append(name)
    return lost


def _still_of(file: AudioFile, stream: Any) -> bytes:
    """An attached picture. Reading it uses up packets, so the file is opened again."""
    with _source(file) as (source, _):
        return bytes(next(source.demux(source.streams[stream.index])))


@contextmanager
def _source(file: AudioFile) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    if file.video_time is None:
        raise HprError(f"{file.path}: there is no picture to write a video with")
    file.check_unchanged()
    with explained(str(file.path)):
        handle = file.path.open("rb")
    with handle, open_container(handle) as source:
        # AVI and MPEG leave some times out.
        source.flags |= av.container.Flags.gen_pts.value  # type: ignore[operator]
        picture = picture_of(source)
        if picture is None:
            raise FileChanged(file.path)
        yield source, picture
    file.check_unchanged()


def _copy_of(stream: Any, out: OutputContainer, edit: Edit | None = None) -> Any:
    copy = out.add_stream_from_template(stream, opaque=True)
    copy.metadata.update(_still_true(stream.metadata, edit) if edit else {})
    copy.disposition = stream.disposition.value
    if stream.type == "video":
        if stream.average_rate:
            copy.codec_context.framerate = stream.average_rate
        if stream.sample_aspect_ratio:
            copy.codec_context.sample_aspect_ratio = stream.sample_aspect_ratio
        # Apple's players go by this, as for HEVC and the kinds of ProRes.
        tag = stream.codec_context.codec_tag
        if out.format.name in stream.container.format.name and tag.isprintable():
            copy.codec_context.codec_tag = tag
        elif out.format.name in _MP4_FAMILY and stream.codec_context.name == "hevc":
            copy.codec_context.codec_tag = "hvc1"
    return copy


def _sound_stream(
    sound: av.AudioStream, source: InputContainer, file: AudioFile, out: OutputContainer, edit: Edit
) -> Any:
    new: Any = out.add_stream_from_template(sound)
    new.metadata.update(_still_true(source.streams.audio[file.track[0] - 1].metadata, edit))
    # FFmpeg reads an MP4 track's name as "name", and by version writes it from either.
    if name := new.metadata.get("title") or new.metadata.pop("name", ""):
        new.metadata["title"] = name
        if out.format.name in _MP4_FAMILY:
            new.metadata["name"] = name
    new.disposition = av.stream.Disposition.default.value
    return new


def _still_true(metadata: Mapping[str, str], edit: Edit) -> dict[str, str]:
    true = {
        key: prose(text)
        for key, text in metadata.items()
        if key.isprintable() and not (is_coding(key) or is_stale(key, edit))
    }
    return edited_tags(true, edit)


def _up_to(packets: Iterator[Stamped], end: Fraction | float) -> Iterator[Stamped]:
    """Without the last packets that are shown from time `end` on. Earlier ones may be built on."""
    late: list[Stamped] = []
    for due, packet in packets:
        late.append((due, packet))
        if (packet.pts or 0) * packet.time_base < end:
            yield from late
            late.clear()


def _from_key_frame(packets: Iterator[Stamped]) -> Iterator[Stamped]:
    """From the last key frame that is shown by time 0. Not every container can seek to that."""
    lead_up: list[Stamped] = []
    for due, packet in packets:
        if packet.is_keyframe and (packet.pts or 0) <= 0:
            lead_up.clear()
        lead_up.append((due, packet))
        if due > 0:
            break
    yield from lead_up
    yield from packets


def _copied(
    container: InputContainer,
    copies: dict[int, Any],
    shift: Fraction,
    end: Fraction | float = math.inf,
) -> Iterator[Stamped]:
    """The packets of these streams for their copies, `shift` seconds later, up to time `end`."""
    due = Fraction(0)
    for packet in container.demux([container.streams[index] for index in copies]):
        if not packet.size:
            continue
        ticks = round(shift / packet.time_base)
        packet.pts = None if packet.pts is None else packet.pts + ticks
        if packet.dts is not None:
            packet.dts += ticks
            due = packet.dts * packet.time_base
        if due >= end:
            return
        packet.stream = copies[packet.stream.index]
        yield due, packet
