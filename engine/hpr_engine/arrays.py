"""The public functions that take a whole recording as an array through the chain."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpr_engine import separation
from hpr_engine.dsp.true_peak import true_peaks
from hpr_engine.errors import HprError, HprWarning
from hpr_engine.given import Given, Part, fitted, open_parts
from hpr_engine.io import DEPTHS
from hpr_engine.io.readers.decode import read_whole
from hpr_engine.methods import DEFAULT_METHOD, Method, as_method
from hpr_engine.models import MODELS, QUICK, checked_model, fetch, is_fetched
from hpr_engine.remix import (
    BLOCK_FRAMES,
    CONTROLS,
    DEFAULT_CROSSOVERS,
    LIMITER_CEILING_DB,
    OFF,
    LevelPolicy,
    Limiter,
    Mix,
    Remix,
    Section,
    Setting,
    Supply,
    endless,
    factor,
    limited,
    paced_length,
    stream_paced_stems,
    stream_remix,
    stream_voice_of,
)
from hpr_engine.saved import load_remix
from hpr_engine.source import ArraySource, Block, Samples
from hpr_engine.stems import METHOD_STEMS, PARTS, VOICE, Stems
from hpr_engine.stretch import Pace
from hpr_engine.tiling import Progress, check_region, check_workers, spans
from hpr_engine.voice import DEFAULT_VOICE_METHOD, VoiceStems


def separate(
    audio: ArrayLike,
    rate: int,
    method: str | Method = DEFAULT_METHOD,
    *,
    start: int = 0,
    stop: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
    wrap: bool = False,
    tempo: float = 100,
    pitch: float = 0,
    drum_pitch: str = "keep",
    formants: str = "shift",
    tape: bool = False,
    model: str | PathLike[str] = QUICK,
) -> Stems:
    """Split audio into harmonic, percussive and residual stems that add up to it.

    Args:
        audio: Floating-point samples, (frames,) or (frames, channels), with full scale at 1.
        rate: The sample rate in Hz.
        method: A method's name, or an object such as `HprI(beta_h=3)`.
        start, stop: Return only these frames of `audio`, exactly as the whole result has them.
        workers: Threads to use; by default one per core. It never changes the result.
        progress: Called on the caller's thread with the share done, up to 1.
        cancel: Set this from any thread to stop the work.
        wrap: The audio is a loop, whose end leads into its start.
        tempo, pitch, drum_pitch, formants, tape: As for `render_remix`. The stems then add up to
            the stretched song, and a region matches the whole in its spectrum only.
        model: A large model that finds the drums: "scnet", "scnet-large", "htdemucs", or the path
            of an ONNX file. One that is named is downloaded if need be. "quick" uses none.

    Returns:
        float32 stems, shaped like `audio[start:stop]` unless the tempo changes their length.

    Raises:
        HprError: An argument is not valid.
        Cancelled: `cancel` was set.
    """
    pace = Pace(tempo=tempo, pitch=pitch, drum_pitch=drum_pitch, formants=formants, tape=tape)
    remix = Remix(Setting(as_method(method), model=_at_hand(model, cancel)), pace, wrap)
    work: dict[str, Any] = {"workers": workers, "progress": progress, "cancel": cancel}
    if pace.neutral and remix.split.model is None:
        return separation.separate(audio, rate, method, start=start, stop=stop, wrap=wrap, **work)
    source = ArraySource(audio, rate)
    start, stop = check_region(start, stop, source.frames)
    blocks = (
        stream_paced_stems(source, remix, start=start, stop=stop, **work) if start < stop else ()
    )
    stems = _gathered(blocks, len(METHOD_STEMS), paced_length(remix, stop - start), source.channels)
    return Stems(*map(source.shaped_like_input, stems))


def separate_voice(
    audio: ArrayLike,
    rate: int,
    method: str = DEFAULT_VOICE_METHOD,
    *,
    start: int = 0,
    stop: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
    model: str | PathLike[str] = QUICK,
) -> VoiceStems:
    """Split a song into its voice and the accompaniment, which add up to it.

    Args:
        audio, rate, start, stop, workers, progress, cancel: As for `separate`.
        method: "learned", a small trained network, which is better and faster; or "cascade",
            which follows the lead melody by rules.
        model: A large model, as for `separate`, which then takes the place of `method`.

    Returns:
        float32 `voice` and `accompaniment`, shaped like `audio[start:stop]`.

    Raises:
        HprError: An argument is not valid.
        Cancelled: `cancel` was set.
    """
    source = ArraySource(audio, rate)
    start, stop = check_region(start, stop, source.frames)
    remix = Remix(Setting(model=_at_hand(model, cancel)).with_stems([VOICE]))
    blocks = stream_voice_of(
        source, remix, method, start, stop, progress=progress, workers=workers, cancel=cancel
    )
    parts = _gathered(blocks, len(VoiceStems._fields), stop - start, source.channels)
    return VoiceStems(*map(source.shaped_like_input, parts))


def render_remix(
    audio: ArrayLike,
    rate: int,
    method: str | Method = DEFAULT_METHOD,
    *,
    crossovers: Sequence[float] = DEFAULT_CROSSOVERS,
    sections: Iterable[tuple[float, float, Mapping[str, float]]] = (),
    output_level: float = 0,
    limit: bool = False,
    wrap: bool = False,
    tempo: float = 100,
    pitch: float = 0,
    drum_pitch: str = "keep",
    formants: str = "shift",
    tape: bool = False,
    model: str | PathLike[str] = QUICK,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
    **gains: Any,
) -> Samples:
    """The remix that the window plays and `hpr remix` writes, shaped like `audio`.

    Args:
        audio, rate, method, wrap, workers, progress, cancel: As for `separate`.
        model: As for `separate`. It also finds the voice and the bass, if they are split off.
        gains: In dB, from `-math.inf` to 12: `harmonic`, `percussive`, `residual`, `voice` and
            `bass`, each also with `_low`, `_mid` or `_high`. Naming the last two splits them off.
            `attack` (−12 to 12) and `tail` (−24 to 12) shape the hits. Each stem also has `_pan`
            (−100 to 100) and `_width` (0 to 200 per cent). Panned mono becomes (frames, 2).
        drums_from, voice_from, bass_from: That stem from elsewhere, at the same `rate`. An
            `HprWarning` says if its channels, delay, length or level had to be put right.
        crossovers: Where the bands meet, in Hz.
        sections: Each is (start, stop, gains), in seconds of the song. Its gains stand in for the
            song's, and may include `fade_in` and `fade_out` in seconds.
        output_level: In dB, ahead of the limiter.
        limit: Hold true peaks at −1 dBTP. Otherwise a remix that would clip is turned down.
            Neither happens to audio that nothing else changes.
        tempo: In per cent, from 50 to 200; 50 is twice as long.
        pitch: In semitones, from −12 to 12.
        drum_pitch: "keep" leaves the drums at their own pitch, and "shift" does not.
        formants: "keep" leaves a voice's character as it is, and "shift" moves it with the pitch.
        tape: The pitch of everything follows the tempo, whatever the three above say.

    Raises:
        HprError: An argument is not valid.
        Cancelled: `cancel` was set.
    """
    given = {stem: gains.pop(f"{part}_from", None) for stem, part in PARTS.items()}
    if unknown := gains.keys() - CONTROLS.keys():
        raise TypeError(f"render_remix() got an unexpected keyword argument {min(unknown)!r}")
    mix = Mix(crossovers=crossovers, **gains)
    setting = Setting(as_method(method), mix, tuple(map(_section, sections)), output_level, limit)
    pace = Pace(tempo=tempo, pitch=pitch, drum_pitch=drum_pitch, formants=formants, tape=tape)
    remix = Remix(replace(setting, model=_at_hand(model, cancel)), pace, wrap)
    source, workers = ArraySource(audio, rate), check_workers(workers)
    with Supply(source) as supply:
        for stem, sound in given.items():
            if sound is not None:
                result = fitted(ArraySource(sound, source.rate), source, f"{PARTS[stem]}_from")
                supply.fitted[Given(stem, ())] = result
                for note in result.notes:
                    warnings.warn(note, HprWarning, stacklevel=2)
        for note in setting.notes_for(source.channels):
            warnings.warn(note, HprWarning, stacklevel=2)
        work = {"supply": supply, "workers": workers, "progress": progress, "cancel": cancel}
        return _rendered(source, replace(remix, given=tuple(supply.fitted)), work)


def _rendered(source: ArraySource, remix: Remix, work: dict[str, Any]) -> Samples:
    frames, limit = paced_length(remix, source.frames), remix.setting.limit
    policy = LevelPolicy.of(remix, DEPTHS["float"], DEPTHS["float"])
    if policy is LevelPolicy.NONE or frames == 0:
        untouched = source.read(0, frames).copy()
        if work["progress"] is not None:
            work["progress"](1.0)
        return source.shaped_like_input(untouched)

    blocks = stream_remix(source, remix, start=0, stop=source.frames, **work)
    channels = remix.setting.channels_from(source.channels)
    parts = _gathered(blocks, 1 + limit, frames, channels)
    if limit:
        limiter = Limiter(source.rate, channels, factor(LIMITER_CEILING_DB))
        timeline = endless(lambda a, b: parts[:, a:b], frames, wrap=remix.wrap)
        regions = spans(0, frames, BLOCK_FRAMES, cancel=work["cancel"])
        result = np.concatenate(list(limited(timeline, limiter, regions, source.rate)))
    else:
        result = parts[0]
        result *= np.float32(factor(min(policy.room_db(float(true_peaks(result).max())), 0)))
    return source.shaped_like_input(result) if channels == source.channels else result


def read_remix(
    path: str | PathLike[str], slot: str | None = None
) -> tuple[Samples, int, dict[str, Any]]:
    """Load a `.hpr` file: its audio, the sample rate, and the keywords for `render_remix`.

    `slot` is "A" or "B", and by default the one that was active. Raises `HprError`.
    """
    saved = load_remix(Path(path))
    remix = saved.remix(slot)
    setting, mix = remix.setting, remix.setting.mix
    song_mix, *own_mixes = setting.mixes
    options = {
        "method": setting.method,
        **song_mix.values() | dict.fromkeys(set(mix.stems) - mix.heard, OFF),
        "crossovers": mix.crossovers,
        "sections": [
            (
                s.start,
                s.stop,
                {**_gains_of(s, own, mix), "fade_in": s.fade_in, "fade_out": s.fade_out},
            )
            for s, own in zip(setting.sections, own_mixes, strict=True)
        ],
        "output_level": setting.output_level,
        "limit": setting.limit,
        "wrap": remix.wrap,
        **asdict(remix.pace),
    }
    if setting.model != QUICK:
        options["model"] = _SavedModel(setting.model)
    first = Part(saved.audio, saved.track)
    with open_parts((first, *saved.stems.added)) as song, Supply(song) as supply:
        supply.fit(first, saved.stems)
        for given, stem in supply.fitted.items():
            options[f"{PARTS[given.stem]}_from"] = stem.read(0, song.frames)
        return read_whole(song), song.rate, options


class _SavedModel(str):
    """A model that a file names. Nobody has asked for its download."""


def _at_hand(model: str | PathLike[str], cancel: Event | None) -> str:
    """The model's name or path. One that the caller has named is downloaded if it is not here."""
    name = checked_model(model)
    if name in MODELS and not (is_fetched(name) or isinstance(model, _SavedModel)):
        fetch(name, cancel=cancel)
    return name


def _gains_of(section: Section, own: Mix, song: Mix) -> dict[str, float]:
    """A section's gains, with faders in place of mute and solo, which have no keywords."""
    unmuted = {stem: own[stem] for stem in own.heard - song.heard}
    return {**section.gains, **unmuted, **dict.fromkeys(set(own.stems) - own.heard, OFF)}


def _section(given: Any) -> Section:
    if not isinstance(given, Sequence) or len(given) != 3 or not isinstance(given[2], Mapping):
        raise HprError(f"a section must be (start, stop, gains by name), not {given!r}")
    start, stop, gains = given[0], given[1], dict(given[2])
    fades = {name: gains.pop(name) for name in ("fade_in", "fade_out") if name in gains}
    return Section(start, stop, gains, **fades)


def _gathered(blocks: Iterable[Block], parts: int, frames: int, channels: int) -> Samples:
    """The first `parts` of each block, joined as (part, frames, channels)."""
    whole, done = np.empty((parts, frames, channels), np.float32), 0
    for block in blocks:
        for row, part in zip(whole, block, strict=False):
            row[done : done + len(part)] = part
        done += len(block[0])
    return whole
