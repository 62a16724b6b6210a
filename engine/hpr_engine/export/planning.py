"""What an export's options come to for a given recording."""

from dataclasses import replace
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.recipes import Recipe
from hpr_engine.io.formats import DEPTHS, FORMATS, VIDEOS, Depth, Format
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.io.speakers import layout_or_usual, sound_alike, speaker_names
from hpr_engine.io.tags.carry import carry, left_out
from hpr_engine.io.tags.edits import Edit, TempoAndKey
from hpr_engine.io.writers.encoding import MAX_32_BIT_FILE, Encoding
from hpr_engine.music import Music
from hpr_engine.remix import USUAL_DEPTH, is_untouched


def plan_encoding(
    file: AudioFile,
    recipe: Recipe,
    options: ExportOptions,
    frames: int | None = None,
    *,
    start: int = 0,
) -> Encoding:
    """How `frames` of `file` from `start` (by default all) will be stored, or a refusal."""
    options = options.for_source(file.path, file.depth)
    entry = FORMATS[options.format]
    if file.channels > entry.max_channels:
        raise HprError(
            f"{file.path}: {entry.label} holds at most {entry.max_channels} channels, and this "
            f"has {file.channels}; choose another format"
        )
    notes = [] if recipe.names else recipe.remix.setting.notes_for(file.channels)
    channels = recipe.channels_from(file.channels)
    speakers = layout_or_usual(file.layout, channels)
    rate = options.rate or entry.rate_for(file.rate)
    if rate != file.rate and not options.rate:
        notes.append(f"Converted from {file.rate} to {rate} Hz, which {entry.label} can hold.")
    layout = entry.layout_for(speakers)
    if not sound_alike(layout, speakers):
        old, new = (" ".join(speaker_names(each)) for each in (speakers, layout))
        notes.append(
            f"{entry.label} labels the channels {new}, not {old}. Their order is kept; "
            "WAV keeps the labels too."
        )
    stop = file.frames if frames is None else start + frames
    pace = recipe.pace
    known, scale = _known(file, recipe, start, stop), rate / file.rate
    length = pace.to_output(stop - start) * scale
    # A loop's beats are rounded to frames once, at the rate that is written.
    in_beats = 60 * known.beats * rate / known.bpm if known.bpm and scale != 1 else 0
    frames = max(1, round(in_beats if in_beats and abs(in_beats - length) <= scale / 2 else length))
    change = pace.tempo / 100, pace.semitones, known
    edit = Edit(file.rate, file.frames, start, stop, rate, frames, *change, from_mp3=file.is_mp3)
    edit = replace(edit, tuning=recipe.tuning if edit.known.key else 0)
    if edit.steps is None and edit.known.key:
        edit = replace(edit, known=replace(edit.known, key=None))
        notes.append(f"Not tagged with a key, as {pace.semitones:+.2f} semitones is between two.")
    kept = carry(file.tags, file.fields, edit, entry.name)
    encoding = Encoding(entry, rate, frames, channels, layout, edit=edit)
    encoding = replace(encoding, tags=kept.tags, cover=file.cover, fields=kept.fields)

    if entry.lossless:
        depth = _depth(file, recipe, entry, options.depth)
        if options.depth == "source" and not depth.holds(file.depth):
            notes.append(f"Written as {depth.label}: {entry.label} has no {file.depth.label}.")
        keeps_level = options.loudness in (None, "original")
        if options.album is not None:
            keeps_level &= options.album.gain_db == options.album.trim_db == 0
        untouched = is_untouched(recipe.uniform_gain, file.depth, depth)
        exact = untouched and keeps_level and rate == file.rate
        encoding = replace(encoding, depth=depth, exact=exact)
        if exact and (options.limit or recipe.limit):
            notes.append("Nothing is changed, so this is the source as it is, and not limited.")
    else:
        wanted = options.bit_rate or entry.default_bit_rate
        bit_rate = min(wanted, entry.highest_bit_rate(rate, channels))
        if options.bit_rate and bit_rate < wanted:
            notes.append(
                f"Written at {bit_rate} kbit/s, the most {entry.label} has for this audio."
            )
        encoding = replace(encoding, bit_rate=bit_rate)

    if entry.name == "aiff" and encoding.size > MAX_32_BIT_FILE:
        raise HprError(f"{file.path}: AIFF holds at most 4 GB; choose WAV or FLAC")
    return replace(encoding, notes=(*notes, *left_out(kept.dropped)))


def options_for(path: Path, options: ExportOptions) -> ExportOptions:
    """For a video, the options with a format of sound that it can hold. Else they are unchanged."""
    video = VIDEOS.get(path.suffix.lower())
    if video is None:
        return options
    for name in video.sounds:
        entry = FORMATS[name]
        has_depth = entry.lossless and options.depth in (*entry.depths, "source")
        if (has_depth or not options.depth) and not (options.bit_rate and entry.lossless):
            return replace(options, format=name)
    asked = f"depth {options.depth}" if options.depth else "a bit rate"
    raise HprError(f"the sound of a {path.suffix.lower()} video cannot have {asked}")


def _known(file: AudioFile, recipe: Recipe, start: int, stop: int) -> TempoAndKey:
    """The result's BPM, key and beats, as far as the recipe knows the song's."""
    (grid, key), pace = (music := recipe.music or Music()), recipe.pace
    name = key.transposed(pace.semitones - recipe.tuning).short if key else None
    if grid is None:
        return TempoAndKey(key=name)
    beats = music.beats_in(start / file.rate, stop / file.rate)
    own = 60 * beats * file.rate / (stop - start) if beats else grid.bpm
    looped = beats * recipe.loops(whole=stop - start == file.frames)
    bpm = round(recipe.bpm or own * pace.tempo / 100, 2)
    return TempoAndKey(bpm=bpm, key=name, beats=looped, beats_per_bar=grid.beats_per_bar)


def _depth(file: AudioFile, recipe: Recipe, entry: Format, chosen: str | None) -> Depth:
    offered = [DEPTHS[name] for name in entry.depths]
    if chosen == "source":
        return next((depth for depth in offered if depth.holds(file.depth)), offered[-1])
    chosen = chosen or ("float" if recipe.names and "float" in entry.depths else None)
    return DEPTHS[chosen] if chosen else USUAL_DEPTH
