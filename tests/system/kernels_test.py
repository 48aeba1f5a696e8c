"""The cache of compiled code. Each run imports its kernels anew, as a fresh process would."""

import importlib
import os
import subprocess
import sys

import numba
import pytest
from numba.core.compiler import Flags

from kcut_hw.system.kernels.compilers import _QuickFlags
from kcut_hw.system.kernels.fingerprint import fingerprint

SOURCES = {
    "toy/search/caller.py": """
import toy.model.table
from kcut_hw.system.kernels import kernel
from toy.model.callee import Pair, offset

@kernel
def shift(pair):
    return pair.low + offset() + toy.model.table.STEPS[1]

def run():
    return shift(Pair(low=1, high=2))
""",
    "toy/model/callee.py": """
from collections import namedtuple
import numba
from toy.base import BASE

Pair = namedtuple("Pair", "low high")
DOUBLE = 2 * BASE
UNUSED = 7

@numba.njit
def offset(extra=0):
    return DOUBLE + extra + 10
""",
    "toy/model/table.py": "import numpy as np\nSTEPS = np.array([0, 1000])",
    "toy/base.py": "BASE = 100",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return install(tmp_path / "one")


def install(folder):
    for name, source in SOURCES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)
    return folder


def edit(folder, old, new):
    for path in folder.rglob("*.py"):
        path.write_text(path.read_text().replace(old, new))


def run(folder):
    """Give the kernel's value, and whether it came from the cache."""
    sys.path.insert(0, str(folder))
    try:
        caller = importlib.import_module("toy.search.caller")
        return caller.run(), bool(caller.shift.stats.cache_hits)
    finally:
        sys.path.pop(0)
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]


def list_code(folder):
    return sorted(folder.rglob("*.nbc"))


def test_numbas_private_parts_still_save_and_load_a_kernel_for_another_process(toy, caplog):
    with caplog.at_level("DEBUG", "kcut_hw.system.kernels"):
        assert run(toy) == (1211, False)
    assert "Cannot" not in caplog.text, "Numba has changed: mend kcut_hw/system/kernels/machine_code.py"
    script = "from toy.search.caller import *; print(run(), len(shift.stats.cache_hits))"
    variables = os.environ | {"NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-Bc", script], cwd=toy, env=variables, text=True)
    assert printed.split() == ["1211", "1"], "Numba has changed: mend kcut_hw/system/kernels/machine_code.py"


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("extra + 10", "extra + 20", 1221),
        ("extra=0", "extra=5", 1216),
        ("BASE = 100", "BASE = 200", 1411),
        ("[0, 1000]", "[0, 3000]", 3211),
        ('"low high"', '"high low"', 1211),
    ],
)
def test_a_kernel_follows_an_edit_in_another_package_and_drops_its_old_code(toy, old, new, value):
    run(toy)
    edit(toy, old, new)
    assert [run(toy), run(toy)] == [(value, False), (value, True)]
    assert len(list_code(toy)) == 1 or "low" in old


def test_an_edit_that_a_kernel_does_not_reach_compiles_nothing(toy):
    run(toy)
    edit(toy, "UNUSED = 7", "# A comment.\nUNUSED = 8")
    assert run(toy) == (1211, True)


def test_a_users_own_numba_is_left_as_it_was(toy):
    script = """
import numba, numba.core.event
from numba.core import compiler, targetconfig
def look():
    listeners = {kind: len(found) for kind, found in numba.core.event._registered.items() if found}
    return listeners, dict(vars(targetconfig.TargetConfig)), dict(vars(compiler.Flags))
before = look()
import kcut_hw.system.kernels.intrinsics
from toy.search.caller import run
run()
assert look() == before
"""
    subprocess.run([sys.executable, "-Bc", script], cwd=toy, check=True)


def test_our_compiler_flags_compare_as_numbas_do():
    theirs, other = Flags(), Flags()
    theirs.nrt = True
    ours = _QuickFlags(theirs).copy()
    assert {theirs: "found"}[ours] == "found"
    assert ours != other


@numba.njit
def count_down(steps):
    return count_down(steps - 1) if steps else 0


def test_a_kernel_that_calls_itself_has_a_fingerprint():
    assert fingerprint(count_down) == fingerprint(count_down) != fingerprint(numba.njit(lambda steps: 0))


def test_a_damaged_file_is_made_again(toy):
    run(toy)
    [path] = list_code(toy)
    for damage in (lambda _: b"", lambda whole: whole[:40], lambda whole: whole[:500] + b"?!" + whole[502:]):
        path.write_bytes(damage(path.read_bytes()))
        assert [run(toy), run(toy)] == [(1211, False), (1211, True)]
    # A folder in a file's place stops even root.
    path.unlink()
    path.mkdir()
    assert run(toy) == (1211, False)
    assert len(list_code(toy)) == 1


def test_kernels_run_where_no_cache_can_be_written(toy, monkeypatch):
    (toy / "toy/search/__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(toy / "toy/base.py/home"))
    assert [run(toy), run(toy)] == [(1211, False)] * 2


def test_the_code_of_other_kernels_and_other_pythons_is_kept(toy):
    folder = toy / "toy/search/__pycache__"
    folder.mkdir()
    others = [folder / name for name in ("caller.shifted.a.b.c.nbc", "caller.shift.anotherpython.b.c.nbc")]
    for path in others:
        path.touch()
    run(toy)
    assert all(path.exists() for path in others)


def test_two_installs_share_a_cache_folder(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "shared"))
    other = install(tmp_path / "two")
    edit(other, "BASE = 100", "BASE = 200")
    assert [run(folder) for folder in (toy, other) * 2] == [
        (1211, False), (1411, False), (1211, True), (1411, True)
    ]  # fmt: skip
    assert len(list_code(tmp_path / "shared")) == 2
