"""Makes one recording of several: links one after another, or mono tracks side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.io.formats import DEPTHS
from hpr_engine.io.readers.audio_file import NOT_AUDIO, AudioFile, cut_short, damaged_within
from hpr_engine.io.readers.decoded_audio import BLOCK_FRAMES, DecodedAudio, Form
from hpr_engine.io.speakers import USUAL_LAYOUTS, width_name
from hpr_engine.tiling import check_cancel


def changes_midway(audio: AudioFile, what: str) -> str:
    """The note for a stream that was read in its richest form."""
    form = f"{width_name(audio.channels)} at {audio.rate / 1000:g} kHz"
    return f"{audio.path}: its parts differ in {what}; all were read as {form}"


def end_to_end(decode: Callable[[int], AudioFile], count: int, cancel: Event | None) -> AudioFile:
    """The links that `decode` gives for 0 to `count`, with the tags of the first."""
    first = None
    warnings: list[str] = []
    depths, damaged = set(), False
    with DecodedAudio(cancel) as decoded:
        for index in range(count):
            try:
                link = decode(index)
            except HprError as error:
                if str(error) != NOT_AUDIO:
                    raise
                damaged = True
                continue
            with link:
                first = first or link
                depths.add(link.depth)
                short = cut_short(link.path, link.frames, link.rate)  # true of this link alone
                damaged |= short in link.warnings
                warnings += [line for line in link.warnings if line != short]
                for start in range(0, link.frames, BLOCK_FRAMES):
                    check_cancel(cancel)
                    block = link.store.read(start, min(start + BLOCK_FRAMES, link.frames))
                    decoded.add(Form(link.rate, link.layout, block.dtype.type), block)
        if first is None or not decoded.seconds:
            raise HprError(NOT_AUDIO)
        change = decoded.change()
        form, scratch = decoded.joined()
    audio = replace(
        first,
        rate=form.rate,
        frames=scratch.frames,
        channels=form.channels,
        depth=first.depth if len(depths) == 1 and not change else DEPTHS["float"],
        layout=form.layout,
        store=scratch,
    )
    warnings += [changes_midway(audio, change)] * bool(change)
    warnings += [damaged_within(audio.path)] * damaged
    audio.warnings = tuple(dict.fromkeys(warnings))
    return audio


def side_by_side(tracks: Sequence[AudioFile], cancel: Event | None) -> AudioFile:
    """Mono tracks as the channels of one recording, as long as the longest."""
    first, frames = tracks[0], max(track.frames for track in tracks)
    if any((track.rate, track.channels) != (first.rate, 1) for track in tracks):
        raise HprError("only mono tracks with the same sample rate can be paired")
    depth = next(d for d in DEPTHS.values() if all(d.holds(track.depth) for track in tracks))
    dtype = np.float64 if depth.precision > 24 else np.float32
    form = Form(first.rate, USUAL_LAYOUTS[len(tracks)], dtype)
    with DecodedAudio(cancel) as decoded:
        for start in range(0, frames, BLOCK_FRAMES):
            check_cancel(cancel)
            block = np.zeros((min(BLOCK_FRAMES, frames - start), len(tracks)), dtype)
            for channel, track in enumerate(tracks):
                count = max(min(len(block), track.frames - start), 0)
                block[:count, channel] = track.read_exact(start, start + count)[:, 0]
            decoded.add(form, block)
        _, scratch = decoded.joined()
    warnings = tuple(dict.fromkeys(line for track in tracks for line in track.warnings))
    return AudioFile(
        first.path, first.rate, frames, len(tracks), depth, form.layout, scratch, warnings
    )
