"""Reads the trained weights that ship with the package."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from hpr_engine.errors import HprError


def read_weights(path: Path) -> dict[str, NDArray[np.float32]]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {name: array.astype(np.float32) for name, array in arrays.items()}
    except (OSError, EOFError, BadZipFile) as error:
        raise HprError(f"cannot read {path}; install HPR Desktop again") from error
