"""Compressed audio and the sound of videos, decoded by FFmpeg into a scratch file.

Decoding all of it up front is the only way to know its true length, and makes seeking exact.
"""

import os
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Event
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from hpr_engine.errors import HprError
from hpr_engine.io.disk.scratch import scratch_folder
from hpr_engine.io.disk.space import check_space
from hpr_engine.io.formats import DEPTHS, Depth
from hpr_engine.io.readers import timestamps
from hpr_engine.io.readers.audio_file import (
    NOT_AUDIO,
    AudioFile,
    OtherTracks,
    Track,
    cut_short,
    damaged_within,
)
from hpr_engine.io.readers.decoded_audio import DecodedAudio, insert_silence
from hpr_engine.io.readers.ffmpeg_frames import Decoder, packets, skips_data
from hpr_engine.io.readers.joining import changes_midway, side_by_side
from hpr_engine.io.readers.lengths import declared_frames, itunes_gaps, lost_stretches, true_length
from hpr_engine.io.readers.subfiles import without_crowded_tags
from hpr_engine.io.tags.chapters import chapter_fields
from hpr_engine.io.tags.fields import Field
from hpr_engine.io.tags.names import clean_tags, one_line, prose
from hpr_engine.source import check_limits, check_samples
from hpr_engine.tiling import Progress

# Containers that hold their own sound. Playlists and the like would open other files or URLs.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dv,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,mxf,ogg,tak,tta,w64,wav,wv"
)
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise.
_ODD_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_UNSUPPORTED = "the sound is protected or in a codec that is not supported"


def open_container(file: BinaryIO, *, ignore_length: bool = False) -> InputContainer:
    """`ignore_length` reads a WAV file past the length in its header."""
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    if ignore_length:
        options["ignore_length"] = "1"
    try:
        return av.open(without_crowded_tags(file), "r", container_options=options, **_ODD_TAGS)
    except av.FFmpegError as error:
        raise HprError(NOT_AUDIO) from error


def tags_by_ffmpeg(file: BinaryIO) -> dict[str, str]:
    """The tags as FFmpeg reads them; empty if it cannot read the file."""
    with suppress(HprError), open_container(file) as container:
        return _tags(container)[0]
    return {}


def open_with_ffmpeg(
    path: Path,
    file: BinaryIO,
    track: tuple[int, ...],
    *,
    ignore_length: bool,
    progress: Progress | None,
    cancel: Event | None,
) -> AudioFile:
    """Decode these tracks, or with none the one that a player would start with."""
    with open_container(file) as container:
        tracks = _tracks(container)
        chosen = track or (_usual_track(container, tracks),)
        _check_choice(chosen, tracks, len(container.streams.audio))
        picture = timestamps.picture_of(container)
        streams = [container.streams.audio[number - 1] for number in chosen]
        origin = timestamps.origin(streams, picture)
        shown = None if picture is None else timestamps.start_of(picture) or 0.0
        tags, cover = _tags(container)
        fields, is_mp3 = _fields(container, file), container.format.name == "mp3"
    with ExitStack() as stack:
        parts: list[AudioFile] = []
        share = progress and (lambda done: progress((len(parts) + done) / len(chosen)))
        for number in chosen:
            _refuse_early(file, number, cancel)
            with open_container(file, ignore_length=ignore_length) as container:
                stream = container.streams.audio[number - 1]
                decoded = _decode(path, file, stream, origin, share, cancel)
                parts.append(stack.enter_context(decoded))
        if len(parts) > 1:
            audio = side_by_side(parts, cancel)
        else:
            audio = parts[0]
            stack.pop_all()
    audio.tags, audio.cover, audio.fields, audio.track = tags, cover, fields, chosen
    audio.is_mp3 = is_mp3
    if shown is not None:
        audio.video_time = shown if origin is None else origin
        if audio.video_time < shown:
            early = shown - audio.video_time
            audio.warnings += (f"{path}: the sound begins {early:.2f} s before the picture",)
    if len(tracks) > 1:
        audio.tracks = tracks
        if not track:
            several = f"there are {len(tracks)} sound tracks ({_listed(tracks)})"
            audio.warnings += (OtherTracks(f"{path}: {several}; track {chosen[0]} was read"),)
    return audio


def _decode(
    path: Path,
    file: BinaryIO,
    stream: av.AudioStream,
    origin: float | None,
    progress: Progress | None,
    cancel: Event | None,
) -> AudioFile:
    size = file.seek(0, os.SEEK_END)
    delay = itunes_gaps(stream, file)[0] if origin is None else 0
    decoder = Decoder(stream, file, origin, cancel, delay)
    fills_32_bits = False
    done = 0.0
    with DecodedAudio(cancel) as decoded, ExitStack() as unless_returned:
        for form, block in decoder.blocks():
            if block.dtype.kind == "f":
                check_samples(block)
            elif block.dtype == np.int32 and not fills_32_bits:
                fills_32_bits = bool(np.bitwise_or.reduce(block, axis=None) & 0xFF)
            decoded.add(form, block)
            if progress is not None:
                done = max(done, min(decoder.position / size, 1))
                progress(done)
        if not decoded.seconds:
            raise HprError("the file holds no samples")
        change = decoded.change()
        form, scratch = decoded.joined()
        unless_returned.enter_context(scratch)
        rate, lead = form.rate, decoder.lead
        lost = lost_stretches(stream, file, decoder, scratch.frames, rate)
        check_limits(rate, form.channels, scratch.frames + sum(length for _, length in lost))
        insert_silence(scratch, lost)
        frames, incomplete = true_length(stream, file, decoder.start, scratch.frames - lead, rate)
        depth = _depth(stream, form.dtype, fills_32_bits)
        unless_returned.pop_all()
    audio = AudioFile(path, rate, max(frames + lead, 0), form.channels, depth, form.layout, scratch)
    audio.sound_start = lead
    if change:
        audio.warnings += (changes_midway(audio, change),)
    if incomplete:
        audio.warnings += (cut_short(path, audio.frames, rate),)
    elif lost or decoder.damaged or (decoder.has_gaps and _is_torn(file, stream, cancel)):
        audio.warnings += (damaged_within(path),)
    return audio


def _is_torn(file: BinaryIO, stream: av.AudioStream, cancel: Event | None) -> bool:
    """Matroska's and FLV's demuxers can pass over damage, which leaves a gap like any other."""
    if stream.container.format.name.split(",")[0] not in ("matroska", "flv"):
        return False
    with open_container(file) as container:
        return skips_data(container, cancel)


def _tracks(container: InputContainer) -> tuple[Track, ...]:
    """The sound tracks that can be decoded."""
    tracks = []
    for number, stream in enumerate(container.streams.audio, 1):
        if stream.codec_context:
            words = (stream.metadata.get(key, "") for key in ("title", "name", "language"))
            name = ", ".join(dict.fromkeys(w for w in map(one_line, words) if w not in ("", "und")))
            tracks.append(Track(number, stream.codec_context.layout.nb_channels, name))
    # A broadcast can announce tracks that carry nothing.
    return tuple(track for track in tracks if track.channels) or tuple(tracks[:1])


def _usual_track(container: InputContainer, tracks: tuple[Track, ...]) -> int:
    streams, default = container.streams.audio, av.stream.Disposition.default
    if not tracks:
        raise HprError(_UNSUPPORTED if streams else "the file has no sound track")
    return max(tracks, key=lambda t: bool(streams[t.number - 1].disposition & default)).number


def _check_choice(chosen: tuple[int, ...], tracks: tuple[Track, ...], count: int) -> None:
    channels = {track.number: track.channels for track in tracks}
    for number in chosen:
        if number > count:
            raise HprError(f"there is no sound track {number}; it has {_listed(tracks) or 'none'}")
        if number not in channels:
            raise HprError(f"track {number}: {_UNSUPPORTED}")
        if len(chosen) > 1 and channels[number] > 1:
            raise HprError(f"only mono tracks can be paired; it has {_listed(tracks)}")


def _listed(tracks: tuple[Track, ...]) -> str:
    return "; ".join(track.label for track in tracks)


def _metadata(container: InputContainer) -> list[dict[str, str]]:
    # Only Ogg keeps a song's tags with the stream; elsewhere that title names a video's track.
    streams = container.streams.audio[:1] if container.format.name == "ogg" else ()
    return [*(stream.metadata for stream in streams), container.metadata]


def _fields(container: InputContainer, file: BinaryIO) -> list[Field]:
    """The texts and chapters that FFmpeg has found."""
    texts = {key: text for found in _metadata(container) for key, text in found.items()}
    texts.pop("creation_time", None)  # of the container
    fields = [Field("", key, one_line(key), value=prose(text)) for key, text in texts.items()]
    return fields + chapter_fields(container, file)


def _tags(container: InputContainer) -> tuple[dict[str, str], bytes]:
    tags = clean_tags(*_metadata(container))
    for still in container.streams.video:
        if still.disposition & av.stream.Disposition.attached_pic:
            with suppress(av.FFmpegError, IndexError, StopIteration):
                return tags, bytes(next(container.demux(still)))
    return tags, b""


def _refuse_early(file: BinaryIO, number: int, cancel: Event | None) -> None:
    """Refuse before decoding if the audio is over a limit or will not fit in scratch space."""
    with open_container(file) as container:
        stream = container.streams.audio[number - 1]
        codec = stream.codec_context
        rate, channels = codec.sample_rate, codec.layout.nb_channels
        if not (rate and channels and stream.time_base):
            return

        def check(frames: int) -> None:
            check_limits(rate, channels, frames)
            size = codec.format.bytes if codec.format else 4
            check_space(scratch_folder(), frames * channels * size, "the decoded audio")

        check(0)
        try:
            check(declared_frames(stream, rate))
        except HprError:  # the header may be wrong, and counting packets is quick
            ticks = 0
            for count, packet in enumerate(packets(stream, cancel)):
                ticks += packet.duration or 0 if packet is not None else 0
                if count % 1024 == 0:
                    check_limits(rate, channels, int(ticks * stream.time_base * rate))
            check(int(ticks * stream.time_base * rate))


def _depth(stream: av.AudioStream, dtype: type, fills_32_bits: bool) -> Depth:
    codec = stream.codec_context
    if dtype is np.int32:
        return DEPTHS["32" if fills_32_bits else "24"]
    if dtype is not np.int16:
        return DEPTHS["float" if dtype is np.float32 else "double"]
    info = codec.extradata or b""
    if codec.name == "flac" and len(info) >= 14:  # STREAMINFO, with the bits per sample less one
        return DEPTHS["8" if int.from_bytes(info[12:14]) >> 4 & 31 < 8 else "16"]
    return DEPTHS["8" if codec.format and codec.format.bits == 8 else "16"]
