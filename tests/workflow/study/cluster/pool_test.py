"""Real Dask processes on loopback, and real signals."""

import json
import os
import pickle
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from kcut_hw.system.machine import Share
from kcut_hw.workflow.study.cluster import pool as cluster
from kcut_hw.workflow.study.cluster import worker
from tests.clusters import PATIENCE, dask, wait_until
from tests.standin.harness import call_failing, call_json, start
from tests.studies import STUDY, read_states, stamp_cells, write_study

MEETING = threading.Barrier(2, timeout=0.5)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def assert_equals_a_local_run():
    call_json(f"{STUDY} --out local")
    assert Path("out/results.csv").read_bytes() == Path("local/results.csv").read_bytes()
    assert stamp_cells().keys() == stamp_cells("local").keys()


def test_a_worker_killed_in_a_cell_loses_and_doubles_nothing(tmp_path, tmp_path_factory):
    write_study(layers=[1, 2], seeds=[1, 2, 3])
    far, turns = tmp_path_factory.mktemp("cluster"), tmp_path_factory.mktemp("turns")
    found, preload = far / "scheduler.json", Path(__file__).with_name("worker_preload.py")
    joining = ["worker", "--scheduler-file", found, "--nthreads", "1", "--no-nanny", "--preload", preload]
    variables = {"CLIENT_FOLDER": str(tmp_path), "TURNS_FOLDER": str(turns), "TMPDIR": str(far)}
    with (
        dask(far / "scheduler", "scheduler", "--port", "0", "--scheduler-file", found),
        dask(far / "one", *joining, **variables) as one,
        dask(far / "two", *joining, **variables) as two,
    ):
        wait_until(lambda: (far / "scheduler/log").read_text().count("Starting worker compute stream") == 2)
        address = json.loads(found.read_text())["address"]
        assert call_json(f"study {tmp_path}/s.toml --out {tmp_path}/out --scheduler {address}")["done"] == 6
        assert {one.poll(), two.poll()} == {None, -signal.SIGKILL}
    # A result that the killed worker still held is made again too.
    assert len(list(turns.iterdir())) in (7, 8)
    assert_equals_a_local_run()


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_study_leaves_no_process_and_resumes_to_the_same_table(how):
    write_study(noise_scale=[scale / 10 for scale in range(12)])
    process = start("study s.toml --out out --workers 1", start_new_session=True)
    try:
        wait_until(lambda: stamp_cells() or process.poll() is not None)
        # Frozen, the client cannot finish the study while it is being looked at.
        process.send_signal(signal.SIGSTOP)
        family = psutil.Process(process.pid).children(recursive=True)
        sockets = [s for member in (psutil.Process(process.pid), *family) for s in member.net_connections()]
        assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}
        if how == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
            process.send_signal(signal.SIGCONT)
        errors = process.communicate(timeout=PATIENCE)[1]
        wait_until(lambda: all(map(is_gone, family)))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    if how == "ctrl-c":
        assert (process.returncode, "Traceback" in errors) == (130, False), errors
        assert errors.splitlines()[-1].endswith("Run the same command to go on with the study."), errors
    kept = stamp_cells()
    assert 0 < len(kept) < 12
    assert "pending" in read_states()
    call_json(STUDY)
    assert kept.items() < stamp_cells().items()
    assert_equals_a_local_run()


def test_the_cores_are_not_oversubscribed(monkeypatch):
    monkeypatch.setattr(cluster, "core_share", lambda: 4)
    asked = [(None, 100), (2, 100), (16, 100), (None, 3)]
    assert [cluster._count_workers(*pair) for pair in asked] == [4, 2, 4, 3]


def meet_another_task():
    MEETING.wait()


def test_the_threads_of_one_worker_take_turns():
    execute = partial(worker.execute, share=Share(), as_flags=False)
    with ThreadPoolExecutor(2) as threads:
        faults = list(threads.map(execute, [pickle.dumps(meet_another_task)] * 2))
    assert faults == [worker.Fault("BrokenBarrierError: ")] * 2


def test_a_wrong_cluster_is_named(monkeypatch):
    write_study()
    assert "--workers" in call_failing("study s.toml --out out --workers -1", 2)
    assert "not both" in call_failing(f"{STUDY} --scheduler tcp://127.0.0.1:1", 2)
    assert "no scheduler's address" in call_failing("study s.toml --out out --scheduler ftp://127.0.0.1:1", 2)
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert "No Dask scheduler answers" in call_failing(f"study s.toml --out out --scheduler {address}", 1)
