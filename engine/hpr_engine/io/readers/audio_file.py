"""An opened recording, whatever it was decoded from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from hpr_engine.io.formats import Depth
from hpr_engine.source import Samples

TAG_NAMES = ("title", "artist", "album")
_MAX_TAG_LENGTH = 500  # characters; libsndfile drops a tag of more than 2 kB


class Store(Protocol):
    """Where the samples are. Integers have their full scale at the range of their type."""

    def read(self, start: int, stop: int) -> NDArray[Any]: ...

    def close(self) -> None: ...


@dataclass(eq=False)
class AudioFile:
    """A `Source` with its true length and checked samples. Close it when done.

    `depth` is what holds every sample exactly (float for lossy files), `layout` a WAV channel
    mask, `tags` some of `TAG_NAMES`, and each of `warnings` a line that names the file.
    """

    path: Path
    rate: int
    frames: int
    channels: int
    depth: Depth
    layout: int
    tags: dict[str, str]
    warnings: tuple[str, ...]
    store: Store = field(repr=False)

    def read(self, start: int, stop: int) -> Samples:
        """Frames `start` to `stop` as (frames, channels). Any thread may call this."""
        return to_float(self.store.read(start, stop), np.float32)

    def read_exact(self, start: int, stop: int) -> NDArray[np.floating]:
        """Like `read`, but float64 where float32 would round."""
        dtype = np.float64 if self.depth.precision > 24 else np.float32
        return to_float(self.store.read(start, stop), dtype)

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def to_float(block: NDArray[Any], dtype: type[np.floating]) -> NDArray[Any]:
    """Samples of any stored type with full scale at 1."""
    if block.dtype.kind == "f":
        return block.astype(dtype, copy=False)
    return np.multiply(block, 2.0 ** (1 - 8 * block.itemsize), dtype=dtype)


def clean_tags(*found: Mapping[str, str]) -> dict[str, str]:
    """Title, artist and album as single lines, from the first mapping that has each."""
    tags: dict[str, str] = {}
    for mapping in found:
        for key, value in mapping.items():
            text = re.sub("[\0-\x1f]", " ", value[:_MAX_TAG_LENGTH]).strip()
            text = re.sub("[\ud800-\udfff]", "\ufffd", text)  # bytes that were not UTF-8
            if key.lower() in TAG_NAMES and text:
                tags.setdefault(key.lower(), text)
    return tags


def cut_short(path: Path, frames: int, rate: int) -> str:
    """The warning for a file that ends before it should."""
    return f"{path}: the file is truncated or damaged; {frames / rate:.2f} s could be read"
