"""Tasks on a Dask cluster.

The client chooses each task's worker, and gives a worker one task at a time. Left to itself, Dask would blame a
worker's death on the tasks that were queued there as well, and would favour a worker that fails at once.
"""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from threading import Event
from time import monotonic
from typing import Any
from uuid import uuid4

from kcut_hw.errors import KcutError
from kcut_hw.options.spelling import is_command, option
from kcut_hw.system.machine import Share, divide_quotas
from kcut_hw.system.versions import library_versions, list_differences
from kcut_hw.workflow.study.cluster.worker import (
    Fault,
    Survey,
    describe_fault,
    execute_on_worker,
    survey_worker,
)

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_TO_FETCH = 5.0
# Time for a worker to start, or to start again after its death.
_SECONDS_TO_JOIN = 20.0
_SECONDS_TO_RESTART_LOCALLY = 300.0
_MOST_TRIES = 3
_KILLER = Fault("Its worker died each time that it was tried, perhaps for lack of memory. Try fewer workers.")
_GO_ON = "Finished cells are kept: run the same command to go on."


@dataclass
class _Task:
    """A pickled call, and how many workers have died of it."""

    ticket: int
    call: bytes
    deaths: int = 0


@dataclass
class _Worker:
    """A worker is first busy with its survey. Then it has either `survey`, or in `flaw` why it is not used."""

    future: Any
    task: _Task | None = None
    survey: Survey | None = None
    flaw: str | None = None
    seconds_to_fetch: float = _SECONDS_TO_FETCH


@dataclass(frozen=True)
class _CallOnLoad:
    """A call that is made by unpickling it. The scheduler sees only bytes, and so needs no kcut-hw."""

    function: Callable[..., object]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class OnDask:
    """Runs tasks through a Dask client. `local_workers` is the size of the cluster if it is our own."""

    def __init__(self, client: Any, local_workers: int = 0) -> None:
        self._client = client
        self._local_workers = local_workers
        self._workers: dict[str, _Worker] = {}
        self._waiting: deque[_Task] = deque()
        self._ended: deque[tuple[int, Any]] = deque()
        self._news = Event()
        self._told: set[str] = set()
        self._deserted_since = inf
        self._demand: Any = None

    def count_slots(self) -> int:
        return sum(not worker.flaw for worker in self._workers.values())

    def start(self, ticket: int, call: Callable[[], Any]) -> None:
        self._waiting.append(_Task(ticket, pickle.dumps(call)))

    def wait(self) -> tuple[int, Any] | None:
        """Look after the workers once, and give a task that has ended, if there is one."""
        self._news.clear()
        slots = self.count_slots()
        with _needing_scheduler():
            self._follow_membership()
            for address, worker in list(self._workers.items()):
                if worker.future and worker.future.done():
                    self._hear_from(address, worker)
            self._hand_out()
        if self._ended:
            return self._ended.popleft()
        self._check_for_workers()
        if slots == self.count_slots():
            self._news.wait(_SECONDS_BETWEEN_LOOKS)
        return None

    def _follow_membership(self) -> None:
        """Forget the workers that have left, and survey those that have joined."""
        present = self._client.nthreads()
        for address in self._workers.keys() - present.keys():
            self._forget(address)
        for address in present.keys() - self._workers.keys():
            self._workers[address] = _Worker(self._submit(address, survey_worker))
        # A cluster that scales with its load starts no worker until it has a task.
        self._demand = None if present else self._demand or self._client.submit(int, pure=False)

    def _forget(self, address: str) -> None:
        """Take note of a worker's death."""
        worker = self._workers.pop(address)
        if worker.future:
            worker.future.cancel()
        if task := worker.task:
            task.deaths += 1
            if task.deaths < _MOST_TRIES:
                self._waiting.appendleft(task)
            else:
                self._ended.append((task.ticket, _KILLER))

    def _hear_from(self, address: str, worker: _Worker) -> None:
        """Take in what a worker has finished: its survey or a task."""
        from distributed import KilledWorker

        if worker.future.status == "error":
            error = worker.future.exception()
            outcome = None if isinstance(error, KilledWorker) else describe_fault(error)
        else:
            try:
                outcome = worker.future.result(timeout=worker.seconds_to_fetch)
            except TimeoutError:
                # The link is slow, or the worker has just died with the result.
                worker.seconds_to_fetch *= 2
                return
        if outcome is None:
            self._forget(address)
            return
        if worker.task:
            self._ended.append((worker.task.ticket, outcome))
        else:
            self._judge(address, worker, outcome)
        worker.future.release()
        worker.future = worker.task = None

    def _judge(self, address: str, worker: _Worker, survey: Survey | Fault) -> None:
        """Other versions could give other numbers, and a table must not depend on which worker was free."""
        if isinstance(survey, Fault):
            worker.flaw = f"cannot load the client's kcut-hw ({survey.reason})"
        elif differences := list_differences(survey.versions, library_versions()):
            worker.flaw = f"has {', '.join(differences)}"
        else:
            worker.survey = survey
        if worker.flaw:
            self._warn_once(
                worker.flaw, f"The worker at {address} is not used, nor any like it: it {worker.flaw}."
            )

    def _hand_out(self) -> None:
        """Give each idle worker the next task."""
        for address, worker in self._workers.items():
            if self._waiting and worker.survey and not worker.future:
                worker.task = self._waiting.popleft()
                share = self._find_share(address, worker.survey)
                worker.future = self._submit(
                    address, execute_on_worker, worker.survey.identity, worker.task.call, share, is_command()
                )

    def _find_share(self, address: str, own: Survey) -> Share:
        """Workers that have yet to answer, or to start again, count as twins of this one if they have its host."""
        host = address.rpartition(":")[0]
        surveys = [
            worker.survey or own
            for other, worker in self._workers.items()
            if worker.survey or (not worker.flaw and other.rpartition(":")[0] == host)
        ]
        surveys += [own] * (self._local_workers - len(surveys))
        memory = divide_quotas(own.memory, [survey.memory for survey in surveys])
        cores = divide_quotas(own.cores, [survey.cores for survey in surveys])
        advice = (
            f"Run the study again with {option('workers', 1)}, or on a cluster with more memory for each worker. "
            "Finished cells are kept."
        )
        return Share(min(memory, own.memory_limit), cores, advice)

    def _submit(self, address: str, function: Callable[..., object], *arguments: object) -> Any:
        """Have one worker make a call, and give its future."""
        call = pickle.dumps(_CallOnLoad(function, arguments))
        future = self._client.submit(pickle.loads, call, key=f"kcut-{uuid4().hex}", workers=[address])
        future.add_done_callback(lambda _: self._news.set())
        return future

    def _check_for_workers(self) -> None:
        """An empty cluster may be waiting in a batch queue. One with only the wrong workers will not get better."""
        self._deserted_since = inf if self.count_slots() else min(self._deserted_since, monotonic())
        seconds = monotonic() - self._deserted_since
        if self._local_workers and not self._workers:
            if seconds > _SECONDS_TO_RESTART_LOCALLY:
                raise KcutError(f"The workers have died and do not start again. {_GO_ON}")
        elif seconds > _SECONDS_TO_JOIN:
            if flaws := sorted({str(worker.flaw) for worker in self._workers.values()}):
                raise KcutError(
                    f"No worker of the cluster can be used: one {flaws[0]}. Install the client's versions of "
                    f"kcut-hw and its libraries on them. {_GO_ON}"
                )
            self._warn_once("empty", "The cluster has no worker. The study waits until one joins.")

    def _warn_once(self, cause: str, warning: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            log.warning(warning)


@contextmanager
def _needing_scheduler() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise KcutError(f"The Dask scheduler is gone. {_GO_ON}") from error
