"""A large model as we run it, against the plain way of running it.

The plain way is ONNX Runtime with constant folding off, and segments that overlap by a quarter.
`quality` and `speed` take a file of HT Demucs's form. `demo` takes any model, and fetches it.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.material import Parts, load, songs
from benchmarks.tables import decibels, table
from hpr_engine import models
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.source import ArraySource, Samples

RATE = 44_100
_BUILD = Path(__file__).parents[1] / "build"
_SCORED = {"drums": "drums", "voice": "vocals"}  # the model's parts, and the songs' names for them
_LEAST_DEMO_DB = 3.0  # silence scores 0, and sources in the wrong order less

Separator = Callable[[Samples], Parts]


def plain_way(model: str) -> Separator:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    session = onnxruntime.InferenceSession(
        model, providers=["CPUExecutionProvider"], disabled_optimizers=["ConstantFolding"]
    )
    name, length = session.get_inputs()[0].name, session.get_inputs()[0].shape[-1]
    weight = np.minimum(np.arange(1, length + 1), np.arange(length, 0, -1)).astype(np.float32)

    def separate(audio: Samples) -> Parts:
        frames, channels = audio.shape
        padded = np.pad(np.broadcast_to(audio, (frames, 2)).T, ((0, 0), (0, length)))
        sources, total = np.zeros((4, *padded.shape), np.float32), np.zeros(frames + length)
        for start in range(0, frames, length * 3 // 4):
            span = slice(start, start + length)
            sources[..., span] += (
                weight * session.run(None, {name: padded[None, :, span]})[0][0, :4]
            )
            total[span] += weight
        found = (sources[..., :frames] / total[:frames]).astype(np.float32).transpose(0, 2, 1)
        found = found if channels == 2 else found.mean(axis=2, keepdims=True)
        return {"drums": found[0], "voice": found[3]}

    return separate


def our_way(model: str) -> Separator:
    def separate(audio: Samples) -> Parts:
        with closing(models.ModelStems(ArraySource(audio, RATE), model)) as stems:
            return {part: stems.read(part, 0, len(audio)) for part in models.PARTS}

    return separate


def scores(separate: Separator, collection: str, *, joined: bool) -> list[float]:
    """Mean SDR of drums and voice. Joined into one song, clips get a long song's seams."""
    clips = [parts for parts, _ in songs(collection).values()]
    mixes = [np.sum(list(parts.values()), axis=0) for parts in clips]
    if joined:
        whole = separate(np.concatenate([np.broadcast_to(mix, (len(mix), 2)) for mix in mixes]))
        ends = np.cumsum([len(mix) for mix in mixes])
        found = [
            {part: whole[part][end - len(mix) : end, : mix.shape[1]] for part in _SCORED}
            for mix, end in zip(mixes, ends, strict=True)
        ]
    else:
        found = [separate(mix) for mix in mixes]
    pairs = list(zip(clips, found, strict=True))
    return [
        float(
            np.mean([plain_sdr(known[name], ours[part]) for known, ours in pairs if name in known])
        )
        for part, name in _SCORED.items()
    ]


def plain_scores(model: str, collection: str, *, joined: bool) -> list[float]:
    """As `scores`, kept in the build folder, since no change of ours moves them."""
    size = Path(model).stat().st_size
    kept = _BUILD / f"plain-{Path(model).stem}-{size}-{collection}{'-joined' * joined}.json"
    if not kept.exists():
        _BUILD.mkdir(exist_ok=True)
        kept.write_text(json.dumps(scores(plain_way(model), collection, joined=joined)))
    return json.loads(kept.read_text())


def quality(model: str, *, joined: bool) -> None:
    rows = [
        (
            name,
            decibels(*plain_scores(model, name, joined=joined)),
            decibels(*scores(our_way(model), name, joined=joined)),
        )
        for name in ("songs", "varied")
    ]
    print(table(("SDR of drums and voice, dB", "The plain way", "Ours"), rows))


def family_bytes(pid: int) -> int:
    """The resident memory of a process and its descendants, on Linux; otherwise 0."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children")]
        children = map(int, " ".join(lists).split())
        return pages * 4096 + sum(map(family_bytes, children))
    return 0


def measured(*arguments: str | Path) -> tuple[float, int]:
    """The seconds and the peak bytes that Python takes with these arguments."""
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, family_bytes(process.pid))
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"This failed: {arguments}")
    return time.perf_counter() - began, peak


def speed(model: str, folder: Path, minutes: float) -> None:
    audio, rate = load("whole/vibe-ace.ogg")
    song = folder / "song.wav"
    soundfile.write(song, np.resize(audio, (round(minutes * 60 * rate), audio.shape[1])), rate)
    remix = "-m", "hpr_engine.cli.main", "remix", "--model", model, "--voice", "-6"
    soundfile.write(folder / "short.wav", audio[: 3 * rate], rate)
    measured(*remix, folder / "short.wav", "-o", folder / "warm.wav")  # compiles; checks the model
    runs = {
        "The plain way, model alone": measured("-m", __spec__.name, "plain", model, "--song", song),
        "`hpr remix`": measured(*remix, song, "-o", folder / "first.wav"),
        "The same song again": measured(*remix, song, "-o", folder / "again.wav"),
    }
    plain = next(iter(runs.values()))[0]
    rows = [
        (name, f"{seconds:.1f}", f"{plain / seconds:.2f}", f"{peak / 1e9:.2f}")
        for name, (seconds, peak) in runs.items()
    ]
    print(table((f"{minutes:g} minutes", "Seconds", "Times as fast", "Peak GB"), rows))


def demo(model: str) -> None:
    """Score the drums and the bass of the demo, without its reverb. Fails if either is poor."""
    from assets import make_demo

    if not models.is_fetched(model) and model in models.MODELS:
        models.fetch(model)
    tracks = {
        name: make_demo.at_loudness(track, make_demo.LOUDNESS + make_demo.BALANCE[name][0])
        for name, track in make_demo.render_tracks(np.random.default_rng(0)).items()
    }
    began = time.perf_counter()
    found = our_way(model)(np.sum(list(tracks.values()), axis=0, dtype=np.float32))
    seconds = f"{time.perf_counter() - began:.1f}"
    sdrs = [plain_sdr(tracks[part].astype(np.float32), found[part]) for part in ("drums", "bass")]
    print(table(("Model", "Drums, bass (dB)", "Seconds"), [(model, decibels(*sdrs), seconds)]))
    if not min(sdrs) >= _LEAST_DEMO_DB:
        sys.exit(f"{model} scores under {_LEAST_DEMO_DB:g} dB on the demo.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="dev.py bench models", description=__doc__)
    parser.add_argument("part", choices=("quality", "speed", "demo", "plain"))
    parser.add_argument("model", type=models.checked_model)
    parser.add_argument("--joined", action="store_true", help="quality: the clips as one song")
    parser.add_argument("--minutes", type=float, default=4, help="speed: the song's length")
    parser.add_argument("--song", help="plain: the file to separate, at 44.1 kHz")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HPR_CONFIG_DIR"] = folder  # so that nothing comes from the user's cache
        if options.part == "quality":
            quality(options.model, joined=options.joined)
        elif options.part == "speed":
            speed(options.model, Path(folder), options.minutes)
        elif options.part == "demo":
            demo(options.model)
        else:
            plain_way(options.model)(
                soundfile.read(options.song, dtype="float32", always_2d=True)[0]
            )


if __name__ == "__main__":
    main()
