"""Tasks in the order of their needs, a few at a time, so that the client's memory does not grow with a study."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import chain
from typing import Any

from kcut_hw.workflow.study.cluster.pool import WorkerPool
from kcut_hw.workflow.study.cluster.worker import Fault


@dataclass(frozen=True)
class Task:
    """One call on a worker that makes several values.

    Attributes:
        needs: for the key of each value that it makes, the keys of the values that go into it.
        prepare: gives the call for some of those keys. The call gives a value or a `Fault` for each.
        keep: stores a value under its key.
    """

    needs: dict[str, tuple[str, ...]]
    prepare: Callable[[list[str]], Callable[[], list[Any]]]
    keep: Callable[[str, Any], None]


def run_tasks(
    tasks: Sequence[Task],
    pool: WorkerPool,
    *,
    settle: Callable[[str, Fault | None], None],
    tick: Callable[[int], None],
) -> None:
    """Run the earliest tasks that are ready. A key that no task makes counts as already there.

    `settle` hears of each key once it is stored or has failed. `tick` gets the pool's size, about once a second.
    """
    board = _Board(tasks, settle)
    # The keys that each running task is making, by its place in `tasks`.
    running: dict[int, list[str]] = {}
    while board.ready or running:
        slots = pool.count_slots()
        tick(slots)
        # One more than can run, so that a worker has its next task while the client stores the last.
        while board.ready and len(running) <= slots:
            ticket = heapq.heappop(board.ready)
            if keys := board.list_makeable(ticket):
                running[ticket] = keys
                pool.start(ticket, tasks[ticket].prepare(keys))
            else:
                board.finish(ticket, {})
        if running and (ended := pool.wait()):
            ticket, outcome = ended
            keys = running.pop(ticket)
            values = [outcome] * len(keys) if isinstance(outcome, Fault) else outcome
            board.finish(ticket, dict(zip(keys, values, strict=True)))


class _Board:
    """Which tasks are `ready`, as a heap of their places in `tasks`, and which values have failed."""

    def __init__(self, tasks: Sequence[Task], settle: Callable[[str, Fault | None], None]) -> None:
        self._tasks = tasks
        self._settle = settle
        self._faults: dict[str, Fault] = {}
        makers = {key: ticket for ticket, task in enumerate(tasks) for key in task.needs}
        self._order = TopologicalSorter[int]()
        for ticket, task in enumerate(tasks):
            self._order.add(ticket, *(makers[key] for key in chain(*task.needs.values()) if key in makers))
        self._order.prepare()
        self.ready = sorted(self._order.get_ready())

    def list_makeable(self, ticket: int) -> list[str]:
        """Give the keys that a task can make. The others fail as their inputs did."""
        keys = []
        for key, needs in self._tasks[ticket].needs.items():
            if faults := [self._faults[need] for need in needs if need in self._faults]:
                self._fail(key, faults[0])
            else:
                keys.append(key)
        return keys

    def finish(self, ticket: int, values: dict[str, Any]) -> None:
        """Store what a task has made, and release the tasks that waited for it."""
        for key, value in values.items():
            if isinstance(value, Fault):
                self._fail(key, value)
            else:
                self._tasks[ticket].keep(key, value)
                self._settle(key, None)
        self._order.done(ticket)
        for released in self._order.get_ready():
            heapq.heappush(self.ready, released)

    def _fail(self, key: str, fault: Fault) -> None:
        self._faults[key] = fault
        self._settle(key, fault)
