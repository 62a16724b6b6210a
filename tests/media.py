"""Videos, tags and chunks for tests, made without the engine's own writers."""

import struct
from fractions import Fraction

import av
import numpy as np
from scipy.signal import correlate

FILM_RATE = 48_000


def noise(seconds=2.0, rate=FILM_RATE, channels=2, seed=0):
    """Dull noise: any codec keeps it, and it matches itself in one place only."""
    white = np.random.default_rng(seed).standard_normal((round(seconds * rate) + 7, channels))
    return np.float32(0.04 * sum(white[n : len(white) - 7 + n] for n in range(8)))


def place_of(excerpt, audio):
    """The frame of `audio` at which the excerpt begins."""
    return int(correlate(audio[:, 0], excerpt[:, 0], "valid").argmax())


def write_with_tracks(path, tracks):
    """An MP4 file with a lossless sound track for each stereo array, and no picture."""
    with av.open(str(path), "w", "mp4") as out:
        streams = [out.add_stream("alac", FILM_RATE, layout="stereo") for _ in tracks]
        for stream, sound in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(sound.reshape(1, -1), "flt", "stereo")
            frame.sample_rate, frame.pts = FILM_RATE, 0
            out.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def write_film(
    path, tracks, muxer, codec, *, late=0.0, picture_late=0, drop=(0, 0), stamps=None, tags=()
):
    """Three seconds of picture with a key frame every twelfth, and a sound track for each array.

    The sound starts `late` seconds in, and its packets within the times `drop` are left out.
    `stamps(time)` gives a packet another time.
    """
    with path.open("w+b") as file, av.open(file, "w", muxer) as out:
        out.metadata.update(tags)
        kind = {"webm": "libvpx-vp9", "mpegts": "mpeg2video", "flv": "flv"}.get(muxer, "mpeg4")
        picture = out.add_stream(kind, 25, {"g": "12"}, width=32, height=32)
        streams = [
            out.add_stream(codec, FILM_RATE, layout=("mono", "stereo")[sound.shape[1] - 1])
            for sound in tracks
        ]
        out.start_encoding()
        packets = []
        for index in range(75):
            frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 3 * index, np.uint8))
            frame.pts, frame.time_base = index + picture_late, Fraction(1, 25)
            packets += picture.encode(frame)
        packets += picture.encode(None)
        for stream, sound in zip(streams, tracks, strict=True):
            coded = []
            for start in range(0, len(sound), 960):
                block = np.ascontiguousarray(sound[start : start + 960]).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(block, "flt", stream.codec_context.layout.name)
                frame.sample_rate, frame.time_base = FILM_RATE, Fraction(1, FILM_RATE)
                frame.pts = start + round(late * FILM_RATE)
                coded += stream.encode(frame)
            for packet in coded + stream.encode(None):
                time = float(packet.pts * packet.time_base)
                if stamps:
                    packet.pts = packet.dts = round(stamps(time) / packet.time_base)
                if not drop[0] <= time < drop[1]:
                    packets.append(packet)
        out.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def pictures(path):
    """The packets of a video's picture, as bytes."""
    with av.open(str(path)) as film:
        return [bytes(packet) for packet in film.demux(video=0) if packet.size]


def png(side=8):
    """A picture file of about 3 × `side`² bytes."""
    codec = av.CodecContext.create("png", "w")
    codec.width, codec.height, codec.pix_fmt = side, side, "rgb24"
    pixels = np.random.default_rng(0).integers(0, 256, (side, side, 3), np.uint8)
    return bytes((codec.encode(av.VideoFrame.from_ndarray(pixels)) + codec.encode(None))[0])


def id3(frames, version=4, flags=0):
    """An ID3 tag from pairs of a frame's name and body, each under 128 bytes."""
    body = b"".join(name + len(data).to_bytes(4) + bytes(2) + data for name, data in frames)
    body = body.replace(b"\xff", b"\xff\0") + bytes(20) if flags & 0x80 else body + bytes(20)
    return b"ID3" + bytes([version, 0, flags, 0, 0, *divmod(len(body), 128)]) + body


def riff_chunk(name, body, order="<"):
    return name + struct.pack(order + "I", len(body)) + body + bytes(len(body) % 2)


def add_chunks(path, chunks):
    """Append chunks to a WAV or AIFF file."""
    old = path.read_bytes()
    order = ">" if old.startswith(b"FORM") else "<"
    data = old[8:] + b"".join(riff_chunk(*item, order) for item in chunks.items())
    path.write_bytes(riff_chunk(old[:4], data, order))
    return path


def chunks_of(path):
    """The chunks of a WAV or AIFF file, which must fill it exactly. A list goes by its type."""
    data, offset, found = path.read_bytes(), 12, {}
    order = ">" if data.startswith(b"FORM") else "<"
    assert struct.unpack_from(order + "I", data, 4)[0] == len(data) - 8
    while offset < len(data):
        name, size = struct.unpack_from(order + "4sI", data, offset)
        body = data[offset + 8 : offset + 8 + size]
        found[body[:4] if name == b"LIST" else name] = body
        offset += 8 + size + size % 2
    assert offset == len(data)
    return found


def box(name, body):
    """Of an MP4 file."""
    return (8 + len(body)).to_bytes(4) + name + body


def add_box(path, within, new):
    """Append a box to the last of these, each the first of its name in the one before.

    The file's index must come last.
    """
    data = bytearray(path.read_bytes())
    at = data.rindex(b"moov") - 4
    for name in within:
        at = data.index(name, at) - 4
        size = int.from_bytes(data[at : at + 4])
        data[at : at + 4] = (size + len(new)).to_bytes(4)
    path.write_bytes(data[: at + size] + new + data[at + size :])
    return path
