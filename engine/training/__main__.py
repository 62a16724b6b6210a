"""Makes the mixtures, trains, and writes the weights. Run it again to go on where it stopped."""

import argparse
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from hpr_engine.methods.learned import WEIGHTS as DRUM_WEIGHTS
from hpr_engine.voice.learned import WEIGHTS as VOICE_WEIGHTS

from . import library
from .fitting import Plan, fit

# For each network: the module with its `PLAN` and `lesson`, its weights, and its page in docs.
_NETWORKS = {
    "drums": (".drum_lesson", DRUM_WEIGHTS, "learned.md"),
    "voice": (".voice.lesson", VOICE_WEIGHTS, "voice.md"),
}
_TRIAL = Plan(10, 10, stops=(20,))


def _save(path: Path, arrays: dict[str, Any]) -> None:
    unfinished = path.with_suffix(".partial")
    with unfinished.open("wb") as file:
        np.savez(file, **arrays)
    unfinished.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python dev.py train", description=__doc__)
    parser.add_argument(
        "network", nargs="?", choices=_NETWORKS, default="drums",
        help="that of the learned method (the default), or of the learned voice",
    )  # fmt: skip
    parser.add_argument("--seed", type=int, default=0, help="the shipped weights have 0")
    parser.add_argument(
        "--work", type=Path, default=Path("build/training"), metavar="DIR",
        help="where clips and checkpoints are kept; empty it after changing the code",
    )  # fmt: skip
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="by default, the package's own weights"
    )
    parser.add_argument(
        "--trial", action="store_true", help="a few clips and steps, written into the work folder"
    )
    arguments = parser.parse_args()
    if arguments.seed < 0:
        parser.error("the seed must not be negative")
    module_name, shipped, page = _NETWORKS[arguments.network]
    if missing := library.missing(arguments.network):
        sys.exit(f"Training needs {'; '.join(missing)}. See docs/{page}.")

    module, work = import_module(module_name, __package__), arguments.work
    plan = _TRIAL if arguments.trial else module.PLAN
    work.mkdir(parents=True, exist_ok=True)
    # This makes every clip, before PyTorch changes how the processor rounds.
    lesson = module.lesson(work, arguments.seed, arguments.trial)

    def report(step: int, loss: float) -> None:
        print(f"{step} of {plan.stops[-1]} steps, loss {loss:.2f} dB", flush=True)

    name = f"{arguments.network}-{'trial' if arguments.trial else 'run'}-{arguments.seed}"
    snapshots = []
    for stop in plan.stops:
        snapshot = work / f"{name}-{stop}.npz"
        if not snapshot.exists():
            model = fit(lesson, plan.rates()[:stop], arguments.seed, work / f"{name}.pt", report)
            _save(snapshot, model.arrays())
        snapshots.append(np.load(snapshot))
    output = arguments.output or (work / "trial.npz" if arguments.trial else shipped)
    means = {key: np.mean([each[key] for each in snapshots], 0, "f8") for key in snapshots[0]}
    _save(output, {key: mean.astype(np.float16) for key, mean in means.items()})
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
