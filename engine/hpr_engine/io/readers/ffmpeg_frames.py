"""Turns an FFmpeg stream into plain blocks of samples, going on past damage."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from threading import Event
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io import ogg, speakers
from hpr_engine.io.headers import after_id3, find_all, read_at
from hpr_engine.io.readers.audio_file import NOT_AUDIO
from hpr_engine.io.readers.decoded_audio import BLOCK_FRAMES, Form
from hpr_engine.io.readers.timestamps import FramePlacer, Timed, picture_of, start_of
from hpr_engine.source import MAX_HOURS, check_limits
from hpr_engine.tiling import check_cancel

# FFmpeg's sample format: the interleaved one it is kept in, and that as a NumPy type.
_KEPT_AS = {
    "u8": ("s16", np.int16),
    "s16": ("s16", np.int16),
    "s32": ("s32", np.int32),
    "flt": ("flt", np.float32),
    "dbl": ("dbl", np.float64),
}
# These have no time stamps, so what damage took can be judged only by its size.
_BARE = ("mp3", "aac", "ac3", "eac3", "dts")
# These often begin or end with tags or part of a frame, so only a fault within counts.
_RAGGED = ("mp3", "mpegts", "mpeg", "avi")
_STRUCTURE_BYTES = 256
_FLAC_SLACK = 9  # bytes after a frame that the decoder passes over
_SPOILT_FRAMES = 3  # after damage, through overlap and MP3's shared bits
_FIRST_PAGES = 30  # seconds; an Ogg stream that begins later was recorded from the middle


def packets(stream: av.AudioStream, cancel: Event | None) -> Iterator["av.Packet[Any] | None"]:
    """The stream's packets, ending in None if the container could not be read to its end."""
    container = stream.container
    assert isinstance(container, InputContainer)
    try:
        for packet in container.demux(stream):
            check_cancel(cancel)
            yield packet
    except (av.FFmpegError, IndexError):  # IndexError: PyAV, when a stream appears midway
        yield None


def skips_data(container: InputContainer, cancel: Event | None) -> bool:
    """Whether more lies between a file's packets than its own structure would."""
    start = end = None
    with suppress(av.FFmpegError, IndexError):
        for packet in container.demux():
            check_cancel(cancel)
            if packet.pos is None:
                continue
            if end is not None and packet.pos - end > _STRUCTURE_BYTES:
                return True
            end = (end if end and packet.pos == start else packet.pos) + packet.size  # if laced
            start = packet.pos
    return False


class Decoder:
    """Interleaved blocks in WAV order, from time `origin` on, with silence for gaps.

    A `delay` is the frames that the codec puts before the sound, where FFmpeg gets that wrong.

    Attributes:
        lead: Frames of silence put before the sound; if negative, of sound left out.
        holes: For a stream without time stamps, where data was lost (seconds) and how many bytes.
        last_page: Where the sound from the last place in the file begins, in seconds.
    """

    def __init__(
        self,
        stream: av.AudioStream,
        file: BinaryIO,
        origin: float | None,
        cancel: Event | None,
        delay: int = 0,
    ) -> None:
        assert isinstance(stream.container, InputContainer)
        self.position = 0  # bytes into the file
        self.holes: list[tuple[float, int]] = []
        self.last_page = 0.0
        self._stream, self._file, self._kind = stream, file, stream.container.format.name
        self._delay = delay
        self._faulty = self._marked = False
        self.packet_frames = self._good_bytes = self._good_frames = 0
        self._placer = FramePlacer(stream, has_picture=picture_of(stream.container) is not None)
        frames = self._decode(cancel)
        first = next(frames, None)
        if first is None:
            raise HprError(NOT_AUDIO)
        self._frames = chain([first], frames)
        check_limits(first.frame.sample_rate, first.frame.layout.nb_channels, 0)
        self.start = first.time or 0.0  # of the sound, on the container's clock
        if origin is None and self._faulty:  # the damage is at the very start
            origin = start_of(stream)
        elif origin is None and self._kind == "ogg" and ogg.lost_before(file, first.position):
            origin = 0.0 if self.start < _FIRST_PAGES else None
        late = 0.0 if origin is None or first.time is None else first.time - origin
        late = self._placer.lead(late, first) if abs(late) < MAX_HOURS * 3600 else 0
        self.lead = round(late * first.frame.sample_rate)

    @property
    def damaged(self) -> bool:
        """Gaps are a recorder's doing, unless FFmpeg saw a fault or the format allows none."""
        return self._faulty or (self.has_gaps and (self._marked or self._kind == "flac"))

    @property
    def has_gaps(self) -> bool:
        return self._placer.gaps > 0

    @property
    def bytes_per_packet(self) -> float:
        return self._good_bytes / self._good_frames

    def blocks(self) -> Iterator[tuple[Form, NDArray[Any]]]:
        unwanted = max(-self.lead, 0) + self._delay
        for form, block in self._blocks():
            if unwanted < len(block):
                yield form, block[unwanted:]
            unwanted = max(unwanted - len(block), 0)

    def _blocks(self) -> Iterator[tuple[Form, NDArray[Any]]]:
        converter: _Converter | None = None
        silent = max(self.lead, 0)
        for gap, (frame, _, _) in self._placer.placed(self._frames):
            silent += round(gap * frame.sample_rate)
            if converter is None or silent or not converter.takes(frame):
                yield from converter.convert(None) if converter else ()
                converter = _Converter(frame, self._stream.codec_context.name)
            while silent:
                form, count = converter.form, min(silent, BLOCK_FRAMES)
                yield form, np.zeros((count, form.channels), form.dtype)
                silent -= count
            frame.pts = None
            yield from converter.convert(frame)
        yield from converter.convert(None) if converter else ()

    def _decode(self, cancel: Event | None) -> Iterator[Timed]:
        codec, tick = self._stream.codec_context, float(self._stream.time_base or 0)
        bare, ragged = self._kind in _BARE, self._kind in _RAGGED
        # The last packet of ALAC in CAF has no padding, yet FFmpeg would cut some off.
        if self._delay or (self._kind, codec.name) == ("caf", "alac"):
            codec.flags2 |= av.codec.context.Flags2.skip_manual.value
        # FFmpeg also marks the short last packet of a whole file whose length was left open,
        # and the seam between two transport streams.
        marks_count = self._kind not in ("caf", "w64", "au", "wav", "mpegts", "mpeg")
        seconds, lost, suspects, last = 0.0, 0, 0, av.AudioFrame()
        expected = after_id3(self._file)
        for packet in packets(self._stream, cancel):
            self._marked |= packet is not None and packet.is_corrupt
            self._faulty |= packet is None or (packet.is_corrupt and marks_count)
            data = bytes(packet) if packet is not None and bare else b""
            if self._kind == "aac" and data:  # whose demuxer passes over damage without a word
                if read_at(self._file, expected, len(data)) != data:
                    found = next(find_all(self._file, data[:16], expected), expected)
                    lost, expected = lost + found - expected, found
                expected += len(data)
            try:
                frames = self._frames_of(packet)
            except av.FFmpegError:
                lost += packet.size if packet is not None else 0
                self._faulty |= not ragged
                continue
            if packet is not None and packet.pos and packet.pos != self.position:
                self.position, self.last_page = packet.pos, seconds
            sound = data.lstrip(b"\0")  # MP3's decoder passes over zeros
            lost += len(data) - len(sound)
            if frames:
                if lost and seconds and bare:
                    self.holes.append((seconds, lost))
                self._faulty |= bool(lost and seconds) and not bare
                if lost and seconds and codec.codec.lossy:
                    suspects = _SPOILT_FRAMES
                    _mute_if_burst(last)  # which the placer has not passed on yet
                self._good_bytes += len(sound)
                self._good_frames += len(frames)
                lost = 0
            for frame in frames:
                self.packet_frames = max(self.packet_frames, frame.samples)
                time = None if bare or self._delay or frame.pts is None else frame.pts * tick
                if suspects:
                    _mute_if_burst(frame)
                suspects, last = max(suspects - 1, 0), frame
                timed = Timed(frame, time, self.position)
                seconds += timed.seconds
                yield timed

    def _frames_of(self, packet: "av.Packet[Any] | None") -> list[av.AudioFrame]:
        codec = self._stream.codec_context
        try:
            return codec.decode(packet)
        except av.FFmpegError:
            if self._kind != "flac" or packet is None:
                raise
        # FLAC's last packet takes in any tags or zeros after it, and PyAV 15 then loses its sound.
        sound = re.sub(rb"(?s)(APETAGEX.*|TAG.{125})\Z", b"", bytes(packet)).rstrip(b"\0")
        return codec.decode(av.Packet(sound + bytes(_FLAC_SLACK)))


class _Converter:
    """Gathers frames of one kind into interleaved blocks."""

    def __init__(self, frame: av.AudioFrame, codec: str) -> None:
        self._kind = _kind_of(frame)
        channels = frame.layout.nb_channels
        check_limits(frame.sample_rate, channels, 0)
        packed, dtype = _KEPT_AS.get(frame.format.packed.name, _KEPT_AS["dbl"])
        names = [channel.name for channel in frame.layout.channels]
        bits = [speakers.NAMES.index(name) for name in names if name in speakers.NAMES]
        mask = sum({1 << bit for bit in bits})
        if not mask and (codec, channels) == ("aac", 7):
            mask = speakers.M4A_6_1  # older FFmpeg leaves these channels unnamed
        self.form = Form(frame.sample_rate, speakers.layout_or_usual(mask, channels), dtype)
        self._order = np.argsort(bits) if len(bits) == channels > 2 else slice(None)
        self._resampler = av.AudioResampler(packed, frame.layout, frame.sample_rate, BLOCK_FRAMES)

    def takes(self, frame: av.AudioFrame) -> bool:
        return _kind_of(frame) == self._kind

    def convert(self, frame: av.AudioFrame | None) -> Iterator[tuple[Form, NDArray[Any]]]:
        """The blocks that this frame completes. A `frame` of None flushes the rest."""
        try:
            converted = self._resampler.resample(frame)
        except av.FFmpegError as error:
            raise HprError(NOT_AUDIO) from error
        for part in converted:
            yield self.form, part.to_ndarray().reshape(-1, self.form.channels)[:, self._order]


def _mute_if_burst(frame: av.AudioFrame) -> None:
    """A frame that damage has touched can decode to noise far over full scale."""
    if frame.format.packed.name == "flt" and not np.abs(frame.to_ndarray()).max() <= 1:
        for plane in frame.planes:
            plane.update(bytes(plane.buffer_size))


def _kind_of(frame: av.AudioFrame) -> tuple[int, str, str]:
    return frame.sample_rate, frame.layout.name, frame.format.name
