import subprocess
import sys

import numpy as np

from hpr_engine.dsp.jit import kernel


def test_a_kernel_runs_where_nothing_can_be_cached():
    namespace = {"__name__": __name__}  # with no source file, Numba finds no place for a cache
    exec("def double(values):\n    values[0] *= 2", namespace)
    values = np.array([21.0])
    kernel(namespace["double"])(values)
    assert values[0] == 42


def test_declaring_methods_imports_neither_numba_nor_scipy():
    script = "import sys, hpr_engine.separation; print(*{'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
