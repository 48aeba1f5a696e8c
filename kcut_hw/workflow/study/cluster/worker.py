"""What a worker does for the client. It imports little, so that a new worker answers soon."""

import os
import pickle
import signal
import threading
import warnings
from dataclasses import dataclass
from math import inf
from typing import Any

from kcut_hw.errors import InputError, KcutError
from kcut_hw.options.spelling import spelling_options
from kcut_hw.system.machine import Quotas, Share, core_quotas, keeping_to, memory_quotas
from kcut_hw.system.versions import library_versions

# Tasks share routers and warning filters, so those of one process take turns. A forked child gets a new lock.
_TURNS: dict[int, threading.Lock] = {}


@dataclass(frozen=True)
class Fault:
    """Why a task gave nothing. It was `refused` if what it was asked cannot be done, and did not just break."""

    reason: str
    refused: bool = False


@dataclass(frozen=True)
class Survey:
    """What a worker has. `identity` tells it from a later worker at the same address."""

    identity: str
    versions: dict[str, str]
    memory: Quotas
    cores: Quotas
    memory_limit: float


def describe_fault(error: BaseException) -> Fault:
    """Turn an error into text that a study's table can hold."""
    if isinstance(error, KcutError):
        return Fault(str(error), isinstance(error, InputError))
    return Fault(f"{type(error).__name__}: {str(error)[:300]}")


def dask_setup(worker: object) -> None:
    """Prepare a local worker. Ctrl-C reaches it too, but it is the client that stops it and says so."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def survey_worker() -> Survey:
    """Tell the client what the worker that runs this has."""
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit or inf
    return Survey(worker.id, library_versions(), memory_quotas(), core_quotas(), limit)


def execute_on_worker(identity: str, call: bytes, share: Share, as_flags: bool) -> Any:
    """Do as `execute`, but give None on another worker than the one that the client has surveyed."""
    from distributed import get_worker

    return execute(call, share, as_flags) if get_worker().id == identity else None


def execute(call: bytes, share: Share, as_flags: bool) -> Any:
    """Make a pickled call, and give its value or its `Fault`. `as_flags` is how the client spells options."""
    turn = _TURNS.setdefault(os.getpid(), threading.Lock())
    try:
        with (
            turn,
            warnings.catch_warnings(action="ignore"),
            keeping_to(share),
            spelling_options(as_flags=as_flags),
        ):
            return pickle.loads(call)()
    except Exception as error:
        return describe_fault(error)
