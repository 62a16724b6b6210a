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


def test_threads_that_start_numba_together_do_not_deadlock():
    """One holds the compiler's lock and needs Numba set up, while the other is setting it up."""
    code = """
import threading, time, numba, numpy as np
from numba.core.compiler_lock import global_compiler_lock
from hpr_engine.dsp.masks import share

ones = np.ones((1, 1), np.float32)
with global_compiler_lock:
    other = threading.Thread(target=lambda: print(share(ones, ones, squared=True)))
    other.start()
    time.sleep(0.5)
    numba.cfunc("int32()")(lambda: 0)
other.join()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.stdout == "[[0.5]]\n", done.stderr
