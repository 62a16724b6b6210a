"""Collects decoded audio whose rate or channels may change, and joins it in its richest form."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.io.disk.scratch import Closing, ScratchAudio
from hpr_engine.io.readers.audio_file import to_float
from hpr_engine.io.speakers import speaker_names
from hpr_engine.source import check_limits
from hpr_engine.tiling import spans

BLOCK_FRAMES = 1 << 16
_STRAY_SECONDS = 0.15  # damage can pass for a few frames in any form
_STAND_INS = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR"}


class Form(NamedTuple):
    rate: int
    layout: int
    dtype: type

    @property
    def channels(self) -> int:
        return self.layout.bit_count()


@dataclass
class _Run:
    form: Form
    start: int  # in the scratch file for its form
    stop: int


class DecodedAudio(Closing):
    """A recording on its way out of a decoder. Add its blocks in order, then call `joined`."""

    def __init__(self, cancel: Event | None) -> None:
        self.seconds = 0.0
        self._cancel = cancel
        self._scratches: dict[Form, ScratchAudio] = {}
        self._runs: list[_Run] = []

    def add(self, form: Form, block: NDArray[Any]) -> None:
        self.seconds += len(block) / form.rate
        check_limits(form.rate, form.channels, round(self.seconds * form.rate))
        if form not in self._scratches:
            self._scratches[form] = ScratchAudio(0, form.channels, form.dtype)
        scratch = self._scratches[form]
        if not self._runs or self._runs[-1].form != form:
            self._runs.append(_Run(form, scratch.frames, scratch.frames))
        scratch.write(scratch.frames, block)
        self._runs[-1].stop = scratch.frames

    def change(self) -> str:
        """What changes part-way, such as "sample rate"; empty if nothing audible does."""
        forms = self._lasting()
        changes = {"sample rate": {f.rate for f in forms}, "channels": {f.layout for f in forms}}
        return " and ".join(name for name, values in changes.items() if len(values) > 1)

    def joined(self) -> tuple[Form, ScratchAudio]:
        """All the audio, at the highest rate and with the most channels. The caller closes it."""
        if len(self._scratches) == 1:
            return self._scratches.popitem()
        forms = self._lasting()
        layout = max(forms, key=lambda form: form.channels).layout
        form = Form(max(form.rate for form in forms), layout, np.float32)
        with DecodedAudio(self._cancel) as whole:
            for run in self._runs:
                spread = _spread(run.form.layout, layout)
                for block in self._at_rate(run, form.rate):
                    whole.add(form, block @ spread)
            return whole.joined()

    def _lasting(self) -> list[Form]:
        seconds: dict[Form, float] = defaultdict(float)
        for run in self._runs:
            seconds[run.form] += (run.stop - run.start) / run.form.rate
        least = min(_STRAY_SECONDS, self.seconds / 4 / len(seconds))
        return [form for form in seconds if seconds[form] >= least]

    def _at_rate(self, run: _Run, rate: int) -> Iterator[NDArray[np.float32]]:
        import soxr

        stream = soxr.ResampleStream(run.form.rate, rate, run.form.channels, quality="VHQ")
        for start, stop in spans(run.start, run.stop, BLOCK_FRAMES, cancel=self._cancel):
            block = to_float(self._scratches[run.form].read(start, stop), np.float32)
            yield block if run.form.rate == rate else stream.resample_chunk(block, stop == run.stop)

    def close(self) -> None:
        for scratch in self._scratches.values():
            scratch.close()


def _spread(narrow: int, wide: int) -> NDArray[np.float32]:
    """(narrow channels, wide channels). A speaker that `wide` lacks plays from both front ones."""
    speakers = speaker_names(wide)
    matrix = np.zeros((narrow.bit_count(), len(speakers)), np.float32)
    for row, name in zip(matrix, speaker_names(narrow), strict=True):
        name = name if name in speakers else _STAND_INS.get(name, name)
        row[speakers.index(name) if name in speakers else slice(2)] = 1
    return matrix


def insert_silence(scratch: ScratchAudio, gaps: list[tuple[int, int]]) -> None:
    """Open each gap, given in order as the frame that it comes before and its length."""
    stop, shift = scratch.frames, sum(length for _, length in gaps)
    for place, length in reversed(gaps):
        place = min(place, stop)
        for last in range(stop, place, -BLOCK_FRAMES):
            first = max(last - BLOCK_FRAMES, place)
            scratch.write(first + shift, scratch.read(first, last))
        stop, shift = place, shift - length
        for first in range(0, length, BLOCK_FRAMES):
            silence = np.zeros((min(BLOCK_FRAMES, length - first), scratch.channels))
            scratch.write(place + shift + first, silence)
