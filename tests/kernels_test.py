"""Numba's cache, from fresh processes."""

import os
import subprocess
import sys

CALLER = """
from kcut_hw.kernels import kernel
from callee import offset

@kernel
def shift(value):
    return value + offset()

print(shift(1), len(shift.stats.cache_hits))
"""
CALLEE = """
from kcut_hw.kernels import kernel

@kernel
def offset():
    return {}
"""


def run_caller(folder, offset, **variables):
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(offset))
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "caller.py"]
    done = subprocess.run(command, cwd=folder, env=inherited | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


def test_a_cached_kernel_follows_a_change_in_one_that_it_calls(tmp_path):
    assert [run_caller(tmp_path, offset) for offset in (10, 10, 20)] == [(11, 0), (11, 1), (21, 0)]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    # A file in a folder's place stops even root.
    (tmp_path / "__pycache__").touch()
    nowhere = str(tmp_path / "__pycache__" / "home")
    assert run_caller(tmp_path, 10, HOME=nowhere, XDG_CACHE_HOME=nowhere) == (11, 0)
