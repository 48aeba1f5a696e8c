"""Workers that die, differ or lack kcut-hw. The tasks are tiny, so that workers start quickly."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import distributed  # noqa: F401  Its defaults must be loaded before a setting is changed.
import pytest
from dask import config

from kcut_hw.errors import KcutError
from kcut_hw.options.spelling import option, spelling_options
from kcut_hw.system.machine import memory_share, require_share
from kcut_hw.workflow.study.cluster import dispatch
from kcut_hw.workflow.study.cluster.pool import open_pool
from kcut_hw.workflow.study.cluster.worker import Fault
from tests.clusters import PATIENCE, dask, wait_until

SCRIPT = """
import os, numba
from kcut_hw.workflow.study.cluster.pool import open_pool

SEEN_AT_IMPORT = numba.config.NUMBA_NUM_THREADS, os.environ["RAYON_NUM_THREADS"], os.environ["OMP_NUM_THREADS"]

def look():
    return SEEN_AT_IMPORT

if __name__ == "__main__":
    before = dict(os.environ)
    with open_pool(1, None, 1) as pool:
        assert dict(os.environ) == before
        pool.start(0, look)
        while not (ended := pool.wait()):
            pass
    print(*ended[1])
"""


def run_all(pool, *calls):
    for ticket, call in enumerate(calls):
        pool.start(ticket, call)
    ended = {}

    def hear():
        ended.update(filter(None, [pool.wait()]))
        return len(ended) == len(calls)

    wait_until(hear)
    return [ended[ticket] for ticket in range(len(calls))]


def test_a_task_that_kills_its_worker_fails_alone():
    # With this setting, Dask gives a worker up at its first death.
    with (
        config.set({"distributed.deploy.lost-worker-timeout": "1ms"}),
        open_pool(1, None, 3) as pool,
    ):
        before, killer, after = run_all(pool, partial(abs, -1), partial(os._exit, 1), partial(abs, -2))
    assert (before, after, killer.refused) == (1, 2, False)
    assert "Its worker died" in killer.reason


def test_workers_of_a_script_have_one_thread_from_their_start(tmp_path):
    (tmp_path / "sweep.py").write_text(SCRIPT)
    variables = os.environ | {f"{name}_NUM_THREADS": "4" for name in ("NUMBA", "RAYON", "OMP")}
    command = [sys.executable, "sweep.py"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=variables, text=True, timeout=PATIENCE)
    assert printed.split() == ["1", "1", "1"]


def test_only_workers_like_the_client_are_used_and_they_share_their_machine(tmp_path, monkeypatch, caplog):
    (tmp_path / "bare/kcut_hw").mkdir(parents=True)
    (tmp_path / "bare/kcut_hw/__init__.py").write_text("raise ModuleNotFoundError('No kcut_hw')")
    (tmp_path / "old/stim-0.1.dist-info").mkdir(parents=True)
    (tmp_path / "old/stim-0.1.dist-info/METADATA").write_text("Name: stim\nVersion: 0.1\n")
    bare, old = (f"{tmp_path / name}{os.pathsep}{os.environ['PYTHONPATH']}" for name in ("bare", "old"))
    found = tmp_path / "scheduler.json"
    joining = ["worker", "--scheduler-file", found, "--no-nanny", "--memory-limit"]
    with ExitStack() as stack:

        def launch(name, *arguments, **variables):
            return stack.enter_context(dask(tmp_path / name, *arguments, TMPDIR=str(tmp_path), **variables))

        def wait_for_workers(count):
            log = tmp_path / "scheduler/log"
            wait_until(lambda: log.read_text().count("Starting worker compute stream") == count)

        launch("scheduler", "scheduler", "--port", "0", "--scheduler-file", found, PYTHONPATH=bare)
        launch("lacking", *joining, "0", PYTHONPATH=bare)
        launch("differing", *joining, "0", PYTHONPATH=old)
        wait_for_workers(2)
        address = json.loads(found.read_text())["address"]
        monkeypatch.setattr(dispatch, "_SECONDS_TO_JOIN", 0)
        with open_pool(None, address, 1) as pool, pytest.raises(KcutError, match=r"No worker .* can be used"):
            run_all(pool, os.getpid)
        assert "cannot load the client's kcut-hw (ModuleNotFoundError" in caplog.text
        assert "has stim 0.1 in place of" in caplog.text

        whole = memory_share()
        good = [launch("free", *joining, "0"), launch("capped", *joining, str(whole // 4))]
        wait_for_workers(4)
        with open_pool(None, address, 1) as pool, spelling_options(as_flags=True):
            wait_until(lambda: len(set(run_all(pool, os.getpid, os.getpid))) == pool.count_slots() == 2)
            assert set(run_all(pool, *[os.getpid] * 10)) == {process.pid for process in good}
            assert sorted(run_all(pool, memory_share, memory_share)) == [whole // 4, whole // 2]
            spelt, short = run_all(
                pool, partial(option, "engine", "fast"), partial(require_share, whole, "It")
            )
    assert spelt == "--engine fast"
    assert short == Fault(short.reason, refused=False)
    assert "--workers 1" in short.reason
