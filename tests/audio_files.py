"""Test signals and files, made without the engine's own encoders."""

import sys
from contextlib import contextmanager

import av
import numpy as np
import pytest
import soundfile

RATE = 22_050
TAGS = {"title": "Título <b>曲</b> 🎵", "artist": "Ünï & Co", "album": "A=B; C"}


def music(seconds=1.0, rate=RATE, channels=2, peak=0.5):
    """A chord, a click every quarter second and some noise; different in each channel."""
    time = np.arange(round(seconds * rate))[:, None] / rate
    pitch = 220 * (1 + np.arange(channels) / 4)
    noise = np.random.default_rng(0).standard_normal((len(time), channels))
    sound = np.sin(2 * np.pi * pitch * time) + 0.5 * np.cos(3 * np.pi * pitch * time)
    sound += noise * (0.02 + 0.6 * np.exp(-300 * ((time + 0.125) % 0.25)))
    return (sound * peak / np.abs(sound).max()).astype(np.float32)


def numbered_channels(channels, rate=48_000):
    """Channel n holds a tone of 40 + 20 n Hz, low enough to get through an LFE channel."""
    time = np.arange(rate // 4)[:, None] / rate
    return (0.3 * np.sin(2 * np.pi * (40 + 20 * np.arange(channels)) * time)).astype(np.float32)


def channel_numbers(audio, rate):
    """Which of `numbered_channels` each channel holds."""
    hertz = np.abs(np.fft.rfft(audio, rate, axis=0)).argmax(axis=0)
    return [round((peak - 40) / 20) for peak in hertz]


def snr(reference, estimate):
    """In dB."""
    error = np.sum((reference.astype(float) - estimate) ** 2)
    return 10 * np.log10(np.sum(reference.astype(float) ** 2) / max(error, 1e-30))


def write(path, audio, rate=RATE, subtype="FLOAT", format="WAV", tags=None, **options):
    """Write through libsndfile, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    channels = audio.shape[1] if audio.ndim == 2 else 1
    with (
        path.open("w+b") as file,
        soundfile.SoundFile(file, "w", rate, channels, subtype, format=format, **options) as sound,
    ):
        for name, text in (tags or {}).items():
            setattr(sound, name, text)
        sound.write(audio)
    return path


def write_with_ffmpeg(
    path, audio, rate, muxer, codec, *, layout="stereo", tags=None, picture=None, options=None
):
    """`picture` is "video" or "cover"; `audio` may be None for a silent film."""
    with path.open("w+b") as file, av.open(file, "w", muxer, container_options=options) as out:
        out.metadata.update(tags or {})
        if picture:
            image = out.add_stream("mpeg4" if picture == "video" else "png", 25)
            image.codec_context.width = image.codec_context.height = 32
            if picture == "cover":
                image.codec_context.pix_fmt = "rgb24"
                image.disposition = av.stream.Disposition.attached_pic.value
        if audio is not None:
            stream = out.add_stream(codec, rate, layout=layout)
        if picture:
            for _ in range(40 if picture == "video" else 1):
                out.mux(image.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
            out.mux(image.encode(None))
        if audio is not None:
            kind = {"float32": "flt", "int16": "s16", "int32": "s32"}[audio.dtype.name]
            for start in range(0, len(audio), 4096):
                block = audio[start : start + 4096].reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(block, format=kind, layout=layout)
                frame.sample_rate, frame.pts = rate, start
                out.mux(stream.encode(frame))
            out.mux(stream.encode(None))
    return path


def files_in(folder):
    """Every file below `folder`, hidden ones too, as sorted relative names."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir())


@contextmanager
def disk_full_after(size):
    """Make the system refuse writes past `size` bytes in any file."""
    if sys.platform == "win32":
        pytest.skip("needs resource limits")
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files or signals")


def random_tree(rng, top):
    """Songs whose names invite clashes with results, and some inputs and an output folder there.

    Gives each song's bytes by its path, the inputs, and that folder.
    """
    folders = [top / each for each in (".", "a", "live", "live/a", "a/a")]
    names = ["a.wav", "a.flac", "live.wav", "harmonic.wav", "01.wav"]
    paths = dict.fromkeys(rng.choice(folders) / rng.choice(names) for _ in range(7))
    for path in paths:
        write(path, music(rng.uniform(0.03, 0.06)), RATE, "PCM_16", path.suffix[1:].upper())
    places = [*paths, *dict.fromkeys(path.parent for path in paths), top, top]
    inputs = list(rng.choice(places, rng.integers(1, 4)))
    return {path: path.read_bytes() for path in paths}, inputs, rng.choice(folders)
