"""AIFF, MP3, Opus and M4A, written by FFmpeg."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from typing import Any

import av
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.mp3_header import set_mp3_length
from hpr_engine.io.speakers import speaker_names
from hpr_engine.io.tags.chapters import set_chapters
from hpr_engine.io.writers.encoding import Encoding
from hpr_engine.io.writers.mp3_pieces import FRAME, OVERLAP, PIECE, RATES, Mp3Pieces
from hpr_engine.tiling import available_cores

_SAMPLE_FORMATS = {"int16": "s16", "int32": "s32", "float32": "flt", "float64": "dbl"}
_AIFF_CODECS = {"8": "pcm_s8", "float": "pcm_f32be", "double": "pcm_f64be"}
_ALAC_PACKET_FRAMES = 4096
_MOST_PIECES = 8  # of an MP3, at work at once; each takes about 20 MB


@contextmanager
def ffmpeg_writer(file: Any, encoding: Encoding) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Yield a function that takes blocks from `Encoding.stored`."""
    muxer, muxer_options, codec, codec_options = _setup(encoding)
    layout = "+".join(speaker_names(encoding.layout))
    written = 0

    def write(block: NDArray[Any]) -> None:
        nonlocal written
        kind = _SAMPLE_FORMATS[block.dtype.name]
        frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), format=kind, layout=layout)
        frame.sample_rate = encoding.rate
        # Counting from zero is what lets the muxer record the codec's delay and padding.
        frame.pts, frame.time_base = written, Fraction(1, encoding.rate)
        written += len(block)
        container.mux(stream.encode(frame))

    try:
        with av.open(file, "w", format=muxer, container_options=muxer_options) as container:
            if muxer == "ipod":
                set_chapters(container, encoding.fields, encoding.rate, encoding.frames)
            stream: Any = container.add_stream(codec, encoding.rate, codec_options, layout=layout)
            stream.codec_context.thread_count = 1  # more would idle, and outlive the file
            if encoding.depth is None:
                stream.codec_context.bit_rate = encoding.bits_per_second
                stream.codec_context.format = "flt" if codec == "libopus" else "fltp"
            elif codec == "alac":
                stream.codec_context.format = "s16p" if encoding.depth.name == "16" else "s32p"
            if muxer == "mp3" and _is_worth_pieces(encoding):
                with _in_pieces(container, stream) as write_piecewise:
                    yield write_piecewise
                written = encoding.frames
            else:
                yield write
                container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise HprError(f"the {encoding.format.label} encoder failed: {error.strerror}") from error
    if muxer == "mp3":
        set_mp3_length(file, written)


def _is_worth_pieces(encoding: Encoding) -> bool:
    return encoding.rate in RATES and encoding.frames > (PIECE + OVERLAP) * FRAME


@contextmanager
def _in_pieces(container: Any, stream: Any) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Yield a writer that encodes on all cores, with copies of the stream's one-core encoder."""
    model, numbers, workers = stream.codec_context, count(), available_cores()

    def new_encoder() -> Any:
        encoder: Any = av.CodecContext.create(model.name, "w")
        for name in ("sample_rate", "layout", "format", "bit_rate", "thread_count"):
            setattr(encoder, name, getattr(model, name))
        return encoder

    def mux(frame: bytes) -> None:
        packet = av.Packet(frame)
        packet.stream, packet.time_base = stream, Fraction(1, model.sample_rate)
        packet.pts = packet.dts = FRAME * next(numbers)
        container.mux(packet)

    with ThreadPoolExecutor(workers, "hpr-mp3") as pool:
        pieces = Mp3Pieces(new_encoder, mux, pool, ahead=min(workers, _MOST_PIECES))
        yield pieces.write
        pieces.finish()


def _setup(encoding: Encoding) -> tuple[str, dict[str, str], str, dict[str, str]]:
    """The muxer and the codec, each with its options."""
    name = encoding.format.name
    if name == "aiff" and encoding.depth is not None:
        codec = _AIFF_CODECS.get(encoding.depth.name, f"pcm_s{encoding.depth.name}be")
        return "aiff", {}, codec, {}
    if name == "mp3":
        return "mp3", {"id3v2_version": "0"}, "libmp3lame", {}
    if name == "opus":  # FFmpeg's own mapping shuffles five and seven channels
        return "opus", {}, "libopus", {"mapping_family": "1"} if encoding.channels > 2 else {}
    # By default the length is stored in whole milliseconds.
    mp4 = "ipod", {"movie_timescale": str(encoding.rate)}
    if name != "alac":
        return *mp4, "aac", {}
    # Compressing a last packet of a frame or two overflows FFmpeg's buffer and kills the process,
    # as that buffer allows for the header of only one pair of channels.
    overflows = encoding.channels > 2 and 0 < encoding.frames % _ALAC_PACKET_FRAMES <= 4
    return *mp4, "alac", {"compression_level": "0"} if overflows else {}
