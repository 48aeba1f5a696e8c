"""The provider under its earlier names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.provider import IbmProvider
from kcut_hw.execution.job import Job, Samples
from kcut_hw.execution.provider import JobShape


@dataclass(frozen=True)
class IbmExecutor(IbmProvider):
    """An `IbmProvider` that carries its batch."""

    batch: Any = None

    @property
    def is_twirled(self) -> bool:
        return bool(self.settings["twirl_gates"] or self.settings["twirl_measurements"])

    def shape(self, job: Job) -> JobShape:
        return self.quote(job.shots, job.durations)

    def submit(self, job: Job) -> str:
        return self.send(job, self.batch)

    def fetch(self, job: Job, job_id: str, progress: Any = None) -> tuple[Samples, ...]:
        return super().fetch(job, job_id)


@contextmanager
def open_batch(account: Account, backend: Any) -> Iterator[Any]:
    from kcut_hw.execution.ibm.devices import has_fractional_gates

    with IbmProvider(account, backend.name, has_fractional_gates(backend), {}).open_batch() as batch:
        yield batch
