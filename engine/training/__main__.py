"""Makes the mixtures, trains, and writes the weights. Run it again to go on where it stopped."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hpr_engine.methods.learned import WEIGHTS

from . import library
from .examples import SHARD_CLIPS, SHARDS, shard
from .fitting import Plan, fit
from .model import Model

# It ends on a mix in which the hard genres weigh more. Further steps only fit the mixtures.
PLAN = Plan(5000, 2500, 4500, {0: range(36), 4500: [*range(SHARDS), *range(36, SHARDS)]})
_AVERAGED_STEPS = (4500, PLAN.steps)
_TRIAL = Plan(20, 10, 10, {0: [0]})


def _save(path: Path, arrays: dict[str, Any]) -> None:
    unfinished = path.with_suffix(".partial")
    with unfinished.open("wb") as file:
        np.savez(file, **arrays)
    unfinished.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python dev.py train", description=__doc__)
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
    if missing := library.missing():
        sys.exit(f"Training needs {'; '.join(missing)}. See docs/learned.md.")

    plan, name = (_TRIAL, "trial") if arguments.trial else (PLAN, "run")
    arguments.work.mkdir(parents=True, exist_ok=True)
    clips = partial(shard, arguments.work, arguments.seed)
    shards, steps = 1 + max(map(max, plan.shards.values())), plan.steps
    for index in range(shards):  # before PyTorch changes how the processor rounds
        clips(index)
        print(f"{(index + 1) * SHARD_CLIPS} of {shards * SHARD_CLIPS} clips", flush=True)

    def report(step: int, loss: float, _: Model) -> None:
        print(f"{step} of {steps} steps, loss {loss:.2f} dB", flush=True)

    checkpoint = arguments.work / f"{name}-{arguments.seed}.pt"
    # Weights from two moments, averaged, err less on what the mixtures do not cover.
    snapshots = []
    for stop in (plan.steps,) if arguments.trial else _AVERAGED_STEPS:
        snapshot = checkpoint.with_name(f"{checkpoint.stem}-{stop}.npz")
        if not snapshot.exists():
            model = fit(replace(plan, steps=stop), clips, arguments.seed, checkpoint, report)
            _save(snapshot, model.arrays())
        snapshots.append(np.load(snapshot))
    output = arguments.output or (arguments.work / "trial.npz" if arguments.trial else WEIGHTS)
    means = {key: np.mean([each[key] for each in snapshots], 0, "f8") for key in snapshots[0]}
    _save(output, {key: mean.astype(np.float16) for key, mean in means.items()})
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
