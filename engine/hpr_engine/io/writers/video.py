"""Writes a video with new sound. The picture's packets are copied, never decoded."""

import heapq
import io
import math
from collections.abc import Iterator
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
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.io.readers.decode_ffmpeg import open_container
from hpr_engine.io.readers.timestamps import picture_of
from hpr_engine.io.tags.names import decoded, tag_name
from hpr_engine.io.writers.encode import Sink
from hpr_engine.tiling import Progress, check_cancel

_MP4_FAMILY = ("mp4", "mov")
_STALE = ("duration", "replaygain", "r128", "itun", "bps", "number_of", "_statistics", "encoder")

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
    start: int,
    stop: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[str]:
    """Write the picture of `file` to `path`, with the encoded sound for frames `start` to `stop`.

    Its key is that of `file.tags`. Returns notes on what was left out. A failed write raises
    `OSError`.
    """
    muxer, cut = VIDEOS[suffix].muxer, (start, stop) != (0, file.frames)
    begin = Fraction(file.video_time or 0) + Fraction(start, file.rate)
    end = Fraction(stop - start, file.rate) if stop < file.frames else math.inf
    size = file.path.stat().st_size
    with (
        _source(file) as (source, picture),
        sound_path.open("rb") as sound_file,
        open_container(sound_file) as sound,
        io.FileIO(path, "w+") as target,
    ):
        sink: Any = Sink(target)
        # A coarse clock for the picture must not move it, so the sound takes up the remainder.
        tick = picture.time_base or Fraction(1)
        shift = math.floor(begin / tick + Fraction(1, 1000)) * tick
        options = {"movie_timescale": str(sound.streams.audio[0].rate)}
        try:
            with av.open(sink, "w", muxer, container_options=options) as out:
                for name, text in _still_true(source.metadata, cut).items():
                    if text := file.tags.get("key", "") if tag_name(name) == "key" else text:
                        out.metadata[name] = text
                copies = {picture.index: _copy_of(picture, out, cut)}
                new = _sound_stream(sound.streams.audio[0], source, file, out)
                if muxer in source.format.name and not cut:
                    subtitles = (s for s in source.streams.subtitles if _can_hold(muxer, s))
                    copies |= {s.index: _copy_of(s, out) for s in subtitles}
                    out.set_chapters(source.chapters())
                old = _copied(source, copies, -shift, end)
                both = (
                    _from_key_frame(old) if start else old,
                    _copied(sound, {0: new}, begin - shift),
                )
                for _, packet in heapq.merge(*both, key=lambda stamped: stamped[0]):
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
        left_out = {
            "other sound tracks": len(file.tracks) > len(file.track),
            "subtitles": any(s.index not in copies for s in source.streams.subtitles),
        }
    return [f"The video's {what} are left out." for what, gone in left_out.items() if gone]


@contextmanager
def _source(file: AudioFile) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    if file.video_time is None:
        raise HprError(f"{file.path}: there is no picture to write a video with")
    with explained(str(file.path)):
        handle = file.path.open("rb")
    with handle, open_container(handle) as source:
        # AVI and MPEG leave some times out.
        source.flags |= av.container.Flags.gen_pts.value  # type: ignore[operator]
        picture = picture_of(source)
        if picture is None:
            raise HprError(f"{file.path}: the file changed while it was open")
        yield source, picture


def _copy_of(stream: Any, out: OutputContainer, cut: bool = False) -> Any:
    copy = out.add_stream_from_template(stream, opaque=True)
    copy.metadata.update(_still_true(stream.metadata, cut))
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
    return copy


def _sound_stream(
    sound: av.AudioStream, source: InputContainer, file: AudioFile, out: OutputContainer
) -> Any:
    new: Any = out.add_stream_from_template(sound)
    old = source.streams.audio[file.track[0] - 1]
    new.metadata.update({key: old.metadata[key] for key in ("language",) if key in old.metadata})
    new.disposition = av.stream.Disposition.default.value
    return new


def _still_true(metadata: dict[str, str], cut: bool) -> dict[str, str]:
    stale = (*_STALE, "timecode") if cut else _STALE
    return {
        key: decoded(text.encode(errors="surrogateescape"))
        for key, text in metadata.items()
        if key.isprintable() and not key.lower().startswith(stale)
    }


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
