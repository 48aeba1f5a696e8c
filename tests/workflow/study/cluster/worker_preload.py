"""Loaded by the Dask workers of `pool_test.py`. It shuts them out of the client's files, and kills one."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from kcut_hw.workflow.study import tasks
from kcut_hw.workflow.study.tasks import plan_cell

FATAL_CELL = 2


def refuse_client_files(event, args):
    if event in ("open", "os.mkdir", "os.listdir", "os.scandir") and os.environ["CLIENT_FOLDER"] in str(
        args[0]
    ):
        raise PermissionError(f"A worker touched {args[0]}")


def take_turn():
    """Count the cells that all workers together have begun."""
    turn = 0
    while True:
        with suppress(FileExistsError):
            Path(os.environ["TURNS_FOLDER"], str(turn)).touch(exist_ok=False)
            return turn
        turn += 1


def plan_or_die(*args, **options):
    if take_turn() == FATAL_CELL:
        os.kill(os.getpid(), signal.SIGKILL)
    return plan_cell(*args, **options)


def dask_setup(worker):
    """Dask imports this file twice, but calls this once."""
    sys.addaudithook(refuse_client_files)
    tasks.plan_cell = plan_or_die
