"""How long FFmpeg's containers say their sound is, and how far each can be believed."""

import math
import os
import re
from typing import BinaryIO

import av
import numpy as np

from hpr_engine.io import ogg
from hpr_engine.io.headers import after_id3, boxes, read_at
from hpr_engine.io.mp3_header import has_mp3_gaps, mp3_length
from hpr_engine.io.readers.ffmpeg_frames import Decoder
from hpr_engine.io.tags import id3

_MAX_PADDING = 4096  # frames; a lossy codec fills up its last block
# Frames by which the decoders lag. Apple leaves these out of its counts; a few others add them.
_MP3_DELAY, _HE_AAC_DELAY = 529, 962
_LAME_DELAY = 576
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"
_EXACT = ("mp3", "wv", "ape", "tta", "caf", "w64", "au")


def declared_frames(stream: av.AudioStream, rate: int) -> int:
    """The length in the header or FFmpeg's estimate of it; 0 if there is neither."""
    if stream.duration and stream.time_base:
        return round(stream.duration * stream.time_base * rate)
    if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        hours, minutes, seconds = map(float, clock.groups())
        return round((hours * 3600 + minutes * 60 + seconds) * rate)
    if len(stream.container.streams) == 1:  # else the picture may outlast the sound
        return (getattr(stream.container, "duration", None) or 0) * rate // av.time_base
    return 0


def itunes_gaps(stream: av.AudioStream, file: BinaryIO) -> tuple[int, int]:
    """Frames before the sound and in it, by an `iTunSMPB` tag that FFmpeg misreads, or zeros."""
    kind = stream.container.format.name.split(",")[0]
    if kind == "mp3" and not has_mp3_gaps(file):
        frames = id3.read(read_at(file, 0, after_id3(file)))
        delay, _, length = _itunes_counts("".join(f.text for f in frames if f.name == "iTunSMPB"))
        if length and delay < _MAX_PADDING:
            return delay + _MP3_DELAY * (delay != _LAME_DELAY + _MP3_DELAY), length
    elif kind == "mov" and stream.codec_context.name == "aac":
        delay, padding, length = _itunes_counts(stream.container.metadata.get("iTunSMPB", ""))
        # HE-AAC has 2,048 frames to a packet, and is counted at half its rate.
        halved = abs(delay + length + padding - 1024 * stream.frames) <= 1024
        if length and halved and stream.codec_context.frame_size == 2048:
            return 2 * delay + _HE_AAC_DELAY, 2 * length
    return 0, 0


def _itunes_counts(text: str) -> tuple[int, int, int]:
    """The delay, padding and length in an `iTunSMPB` tag; zeros if it is none."""
    try:
        delay, padding, length = (abs(int(word, 16)) for word in text.split()[1:4])
    except ValueError:
        return 0, 0, 0
    return delay, padding, length


def lost_stretches(
    stream: av.AudioStream, file: BinaryIO, decoder: Decoder, decoded: int, rate: int
) -> list[tuple[int, int]]:
    """The place and length in frames of what damage took where no time stamp tells of it."""
    kind = stream.container.format.name
    if kind == "ogg" and len(stream.container.streams) == 1:
        # FFmpeg takes its times from each page but the last.
        *_, last = ogg.pages(file)
        missing = _stated_frames(stream, file, decoded, rate) - decoded
        reached = last.offset == decoder.position and last.flags & ogg.LAST
        is_lost = reached and missing > _MAX_PADDING
        return [(round(decoder.last_page * rate), missing)] if is_lost else []
    if not decoder.holes:
        return []
    per_packet = decoder.packet_frames
    counts = np.cumsum([size for _, size in decoder.holes]) / decoder.bytes_per_packet
    if kind == "mp3" and (stated := mp3_length(file)):
        # With a variable bit rate, sizes are only a guide. Far more missing means a cut end.
        missing = math.ceil((stated - decoded) / per_packet)
        if stated - decoded > -_MAX_PADDING and missing < 4 * counts[-1] + 2:
            counts *= max(missing, 0) / counts[-1]
    lengths = np.diff(np.rint(counts), prepend=0) * per_packet
    places = (round(seconds * rate) for seconds, _ in decoder.holes)
    return [(place, int(n)) for place, n in zip(places, lengths, strict=True) if n]


def true_length(
    stream: av.AudioStream, file: BinaryIO, start: float, decoded: int, rate: int
) -> tuple[int, bool]:
    """The frames `decoded` from time `start` on, less any padding, and whether some are missing."""
    kind = stream.container.format.name.split(",")[0]
    declared = _stated_frames(stream, file, decoded, rate)
    missing = declared - decoded
    if (tagged := itunes_gaps(stream, file)[1]) and 0 <= decoded - tagged < 2 * _MAX_PADDING:
        return tagged, False
    padded = kind in ("mp3", "mov") and stream.codec_context.codec.lossy
    if padded and declared > 0 and -_MAX_PADDING < missing < 0:
        return declared, False
    if kind == "flac":
        return decoded, missing > 0
    if kind == "matroska":  # whose duration counts from the start of the picture
        return decoded, missing / rate - max(start, 0) > 0.25 and not _matroska_is_whole(file)
    if kind == "mov":  # where a track may be said to last longer than its sound
        end = file.seek(0, os.SEEK_END)
        cut = any(stop > end for _, _, stop in boxes(file, 0, end))
        return decoded, missing > _MAX_PADDING and (cut or len(stream.container.streams) == 1)
    if kind == "ogg":
        return decoded, not ogg.whole_streams(file)
    return decoded, kind in _EXACT and missing > _MAX_PADDING


def _stated_frames(stream: av.AudioStream, file: BinaryIO, decoded: int, rate: int) -> int:
    kind = stream.container.format.name.split(",")[0]
    if kind == "mp3":
        return mp3_length(file) or 0
    # Apple's encoder keeps the length in a tag, which other tools copy even when they cut.
    tagged = _itunes_counts(stream.container.metadata.get("iTunSMPB", ""))[2]
    if kind == "mov" and tagged and 0 <= decoded - tagged < _MAX_PADDING:
        return tagged
    if (kind, stream.codec_context.name) == ("ogg", "opus"):  # whose length includes its pre-skip
        pre_skip = int.from_bytes((stream.codec_context.extradata or b"")[10:12], "little")
        return declared_frames(stream, rate) - pre_skip
    return declared_frames(stream, rate)


def _matroska_is_whole(file: BinaryIO) -> bool:
    """Whether the file holds as many bytes as its segment is said to have."""
    head = read_at(file, 0, 256)
    before, _, after = head.partition(_MATROSKA_SEGMENT)
    width = 9 - after[0].bit_length() if after else 9  # a size begins with its own width
    size = int.from_bytes(after[:width]) & (1 << 7 * width) - 1
    return width < 9 and 0 < size <= file.seek(0, os.SEEK_END) - len(before) - 4 - width
