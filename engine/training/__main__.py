"""Makes the mixtures, trains, and writes the weights. Run it again to go on where it stopped."""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from hpr_engine.methods.learned import WEIGHTS

from . import library
from .examples import SHARD_CLIPS, shard
from .fitting import Stage, fit
from .model import Model

STAGES = (Stage(2500, 36, (1, 1)), Stage(4500, 36, (1, 0.05)))
_TRIAL = (Stage(20, 1, (1, 0)),)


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

    stages, name = (_TRIAL, "trial") if arguments.trial else (STAGES, "run")
    arguments.work.mkdir(parents=True, exist_ok=True)
    clips = partial(shard, arguments.work, arguments.seed)
    shards, steps = max(stage.shards for stage in stages), sum(stage.steps for stage in stages)
    for index in range(shards):  # before PyTorch changes how the processor rounds
        clips(index)
        print(f"{(index + 1) * SHARD_CLIPS} of {shards * SHARD_CLIPS} clips", flush=True)

    def report(step: int, loss: float, _: Model) -> None:
        print(f"{step} of {steps} steps, loss {loss:.2f} dB", flush=True)

    checkpoint = arguments.work / f"{name}-{arguments.seed}.pt"
    model = fit(stages, clips, arguments.seed, checkpoint, report)
    output = arguments.output or (arguments.work / "trial.npz" if arguments.trial else WEIGHTS)
    with output.open("wb") as file:
        np.savez(file, **model.arrays())  # type: ignore[arg-type]
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
