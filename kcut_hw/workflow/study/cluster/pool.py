"""Where tasks run: in this process, on a local Dask cluster, or on one that the user started."""

import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pickle import dumps
from typing import Any, Protocol

from kcut_hw.errors import InputError, KcutError
from kcut_hw.options.spelling import is_command, option
from kcut_hw.system.forks import is_inherited
from kcut_hw.system.machine import Share, core_share
from kcut_hw.workflow.study.cluster.dispatch import OnDask
from kcut_hw.workflow.study.cluster.worker import dask_setup, execute

log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 15
# A worker is one core: each library would otherwise start a thread for every core, in every worker.
_WORKER_VARIABLES = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "RAYON_NUM_THREADS": "1",
    "QISKIT_PARALLEL": "FALSE",
    # This one is Dask's own default, which would be lost.
    "MALLOC_TRIM_THRESHOLD_": "65536",
}
# Dask would keep its last thousand messages for debugging, and each of ours holds a device's calibration.
_SETTINGS = {"distributed.admin.low-level-log-length": 0}
_LOCAL_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # A compiled library may hold the interpreter for minutes, and its worker is not dead for that.
    "distributed.scheduler.worker-ttl": None,
    # Dask would give a worker up for good if it is down again this long after a death.
    "distributed.deploy.lost-worker-timeout": "10000 days",
    # A worker imports the user's script, and so the libraries, before Dask sets any other variables.
    "distributed.nanny.pre-spawn-environ": _WORKER_VARIABLES,
}


class WorkerPool(Protocol):
    """Runs tasks, each under a ticket that the caller chooses."""

    def count_slots(self) -> int:
        """Give how many tasks can run at once now."""

    def start(self, ticket: int, call: Callable[[], Any]) -> None:
        """Queue a call, which must be one that can be pickled."""

    def wait(self) -> tuple[int, Any] | None:
        """Give a ticket with its value or `Fault`, or None if no task ended within a moment."""


class InProcess:
    """Runs each task here, by the same way as a worker does."""

    def __init__(self) -> None:
        self._waiting: list[tuple[int, bytes]] = []

    def count_slots(self) -> int:
        return 1

    def start(self, ticket: int, call: Callable[[], Any]) -> None:
        self._waiting.append((ticket, dumps(call)))

    def wait(self) -> tuple[int, Any]:
        ticket, call = self._waiting.pop(0)
        return ticket, execute(call, Share(), is_command())


def check_cluster_options(workers: int | None, scheduler: str | None) -> None:
    """Raise an `InputError` unless the two options name one cluster."""
    if workers is not None and scheduler is not None:
        raise InputError(
            f"Give {option('workers')} for a local cluster or {option('scheduler')} for your own, not both."
        )
    if scheduler is not None and not scheduler.strip():
        raise InputError("The scheduler's address is empty. It looks like tcp://127.0.0.1:8786.")


@contextmanager
def open_pool(workers: int | None, scheduler: str | None, tasks: int) -> Iterator[WorkerPool]:
    """Connect to `scheduler`, or start `workers` processes: by default one a core, and with 0 none."""
    if workers == 0 or not (scheduler or _can_start_workers()):
        yield InProcess()
        return
    import dask.config
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        stack.enter_context(_quiet_dask())
        local_workers = 0 if scheduler else _count_workers(workers, tasks)
        address = scheduler or stack.enter_context(_local_cluster(local_workers))
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"{address!r} is no scheduler's address, such as tcp://127.0.0.1:8786."
            ) from error
        except OSError as error:
            raise KcutError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
            ) from error
        stack.callback(_close, client)
        yield OnDask(client, local_workers)


def _can_start_workers() -> bool:
    """A process of a `multiprocessing.Pool` may have no children, and Dask's threads do not survive a fork."""
    if multiprocessing.current_process().daemon or is_inherited("distributed"):
        log.info("This process is itself a worker, so it does the study's work alone.")
        return False
    return True


def _count_workers(asked: int | None, tasks: int) -> int:
    """Give no more workers than there are cores or tasks."""
    cores = core_share()
    if asked and asked > cores:
        log.warning("There are %d cores, so %d workers are started, not %d.", cores, cores, asked)
    return int(min(asked or cores, cores, tasks))


@contextmanager
def _local_cluster(workers: int) -> Iterator[str]:
    """Start workers that listen on loopback alone, and give their scheduler's address."""
    import dask.config
    from distributed import LocalCluster

    with dask.config.set(_LOCAL_SETTINGS), _keeping_environment():
        with _keeping_environment():
            # Dask prefers a variable that is already set to the value in its settings.
            os.environ.update(_WORKER_VARIABLES)
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                # Dask would pause or kill a worker at its share of the memory, which one wide state may exceed.
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
                preload=[dask_setup.__module__],
            )
        try:
            yield cluster.scheduler_address
        finally:
            _stop_workers(cluster)
            _close(cluster)


def _stop_workers(cluster: Any) -> None:
    """Workers hold nothing of value, and a busy one would keep Ctrl-C waiting until its task ends."""
    for nanny in cluster.workers.values():
        with suppress(Exception):
            cluster.sync(nanny.close, timeout=0.5)


def _close(closable: Any) -> None:
    # The results are on disk by now, so a slow or broken shutdown is no failure of the study.
    with suppress(Exception):
        closable.close()


@contextmanager
def _keeping_environment() -> Iterator[None]:
    """Dask sets its workers' variables in this process, and would leave them there."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in set(os.environ) - set(before):
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs tracebacks for events that it recovers from, or that our own messages name."""
    loggers = [] if os.environ.get("KCUT_HW_DEBUG") else ["distributed", "distributed.client", "tornado"]
    levels = {logger: logger.level for logger in map(logging.getLogger, loggers)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
