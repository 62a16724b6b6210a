from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from hpr_engine.export import ExportOptions, plan_encoding, remix_recipe
from hpr_engine.io import FORMATS, open_audio
from hpr_engine.io.writers.encode import open_encoder
from hpr_engine.remix import Remix
from hpr_engine.stretch import Pace
from tests.audio_files import music, write_with_ffmpeg

CODECS = {
    "wav": ("wav", "pcm_s16le"),
    "aiff": ("aiff", "pcm_s16be"),
    "flac": ("flac", "flac"),
    "mp3": ("mp3", "libmp3lame"),
    "opus": ("opus", "libopus"),
    "m4a": ("ipod", "aac"),
    "wv": ("wv", "wavpack"),
    "caf": ("caf", "pcm_s16le"),
    "mka": ("matroska", "flac"),
}


@pytest.fixture
def song(tmp_path):
    """Makes one second at 48 kHz in the format with this suffix."""

    def make(suffix, **tags):
        path, exact = tmp_path / f"song.{suffix}", {"fflags": "+bitexact"}
        sound = music(1, 48_000)
        return write_with_ffmpeg(path, sound, 48_000, *CODECS[suffix], tags=tags, options=exact)

    return make


@pytest.fixture
def converted(tmp_path):
    """Plans and writes an export as `export` does, but with a sound that costs no separation."""
    numbers = count()

    def convert(source, name, *, start=0, frames=None, loop=None, **pace):
        path = tmp_path / f"{next(numbers)}{FORMATS[name].suffix}"
        recipe, options = remix_recipe(Remix(pace=Pace(**pace))), ExportOptions(format=name)
        if loop:
            recipe = replace(recipe.remade(seamless=True), music=loop)
        with open_audio(source) as file:
            encoding = plan_encoding(file, recipe, options, frames, start=start)
        with open_encoder(path, encoding) as write:
            write(music(encoding.frames / encoding.rate, encoding.rate, encoding.channels))
        lines = [note for note in encoding.notes if note.startswith("Left out: ")]
        assert len(lines) <= 1
        return SimpleNamespace(
            path=path, left_out=set(lines[0][10:-1].split(", ") if lines else ())
        )

    return convert
