"""A real device at a vendor's service: the `Provider` protocol, and the values that it speaks in.

Nothing here knows a vendor, and it loads no heavy library. `ibm/provider.py` is the one implementation.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from kcut_hw.execution.job import Destination, Job, Samples
    from kcut_hw.transpile.device import Device


class JobState(StrEnum):
    """How a job stands. Each state equals its text, which is what run folders store and users read."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    TIMED_OUT = "timed out"
    # No service reports this one: it is for a job that can no longer be found.
    GONE = "gone"


LOST = (JobState.FAILED, JobState.CANCELLED, JobState.TIMED_OUT, JobState.GONE)
ENDED = (JobState.DONE, *LOST)


@dataclass(frozen=True)
class JobShape:
    """How the shots are laid out in one job, and what that job will cost.

    Attributes:
        circuits: how many distinct circuits the job has, apart from those that calibrate the readout.
        repeats: how many copies of each circuit it holds, with the calibration circuits last.
        randomisations: the random twirls of each copy, or 1 without twirling.
        group: the shots of each randomisation.
        seconds: the estimated QPU time.
        time_limit: the QPU seconds after which the service stops the job.
    """

    circuits: int
    repeats: tuple[int, ...]
    randomisations: int
    group: int
    seconds: float
    time_limit: int

    @property
    def shots_each(self) -> int:
        """The shots of one copy."""
        return self.randomisations * self.group

    @property
    def shots(self) -> int:
        """The shots of each circuit: those asked for, rounded up to whole groups."""
        return self.repeats[0] * self.shots_each

    @property
    def executions(self) -> int:
        """All shots of the job, those of the calibration too."""
        return sum(self.repeats) * self.shots_each


@dataclass(frozen=True)
class SentJob:
    """A job as the service last reported it.

    Attributes:
        status: a `JobState`, or the service's own word for a state that is not known here.
        reason: why the job failed or was cancelled.
        listed: whether the search by tag shows it. A new job may take a moment to get there.
        handle: the provider's own, and of no use to anyone else.
    """

    id: str
    status: JobState | str
    reason: str | None
    listed: bool
    handle: Any = field(repr=False, compare=False)


@dataclass(frozen=True)
class Usage:
    """A job's bill.

    Attributes:
        is_counted: whether the service's accounting is complete. Until then both amounts are None.
        seconds, resource_units: the charge, in each unit that the service gives.
        timestamps: when the job was `created`, started `running` and `finished`.
        has_run: whether the job ever started, or was charged for.
        is_free: whether it is proven that the job is lost and cost nothing, so that another may take its place.
    """

    is_counted: bool
    seconds: float | None
    resource_units: float | None
    timestamps: dict[str, str]
    has_run: bool
    is_free: bool


@dataclass(frozen=True)
class DeviceStatus:
    """`status` is `active`, `offline`, or the service's word for a pause. `queue` counts the waiting jobs."""

    status: str
    queue: int


@dataclass(frozen=True)
class ServiceInstance:
    """The part of an account that jobs are charged to, by its name and the name of its plan."""

    name: str
    plan: str


@dataclass(frozen=True)
class Allowance:
    """What an instance may still use, in each unit in which it has a limit."""

    is_used_up: bool
    seconds: float | None
    resource_units: float | None


class Provider(Protocol):
    """One real device, reached through an account, with the settings of one profile. Only `send` costs money.

    Every request has a time limit. One that fails raises `ServiceError`, or `InputError` if the account is at fault.
    A provider is made for a `Destination`, and looks for jobs only there.
    """

    @property
    def name(self) -> str:
        """The device's name."""

    @property
    def address(self) -> str:
        """The service's address. Its limit on the rate of jobs is shared by all providers with that address."""

    @property
    def has_answered(self) -> bool:
        """Whether a search for jobs has ever worked in this account, so that an outage is worth waiting out."""

    @property
    def batch_key(self) -> Hashable:
        """A key that is equal for providers whose jobs can share a batch, and so have the same device."""

    def locate(self) -> Destination:
        """Give where `send` would send a job now. The account may since have been given another instance."""

    def instance(self) -> ServiceInstance:
        """Give the instance of the provider's own destination.

        Raises:
            InputError: if the account cannot see it.
        """

    def allowance(self) -> Allowance:
        """Read what is left on the instance that `send` would charge."""

    def status(self) -> DeviceStatus:
        """Read whether the device takes jobs, and how many are waiting."""

    def read_device(self) -> Device:
        """Read the device's calibration afresh."""

    def quote(self, shots: int, durations: Sequence[float]) -> JobShape:
        """Lay out and price a job with these shots for each circuit, whose `durations` are in seconds.

        Raises:
            InputError: if the job is over a limit of the service.
        """

    def rehearse(self, job: Job) -> None:
        """Do all that `send` does but the request, so that nothing fails on this side once the user has agreed.

        Raises:
            InputError: if the job cannot be prepared, or is then over a limit of the service.
        """

    def open_batch(self) -> AbstractContextManager[Any]:
        """Open a batch to pass to `send`, or give None where a batch might end before its jobs have run.

        Leaving the block closes the batch to further jobs. Those in it still run.
        """

    def send(self, job: Job, batch: Any = None) -> str:
        """Send a job, and give its id.

        A request that fails may be repeated on the way. So whether this returns or raises, several jobs may
        exist, and the caller must `find` them by the job's tag.
        """

    def find(self, tag: str, known: str | None = None, skip: Container[str] = ()) -> list[SentJob]:
        """Give the status of each job with this tag, oldest first, but for those whose ids are in `skip`.

        The job with the id `known` is given even if the search does not list it yet.
        """

    def cancel(self, job: SentJob) -> bool:
        """Cancel a job, or give False if it has ended meanwhile."""

    def usage(self, job: SentJob) -> Usage:
        """Read a job's bill."""

    def properties(self, job: SentJob) -> bytes | None:
        """Give the vendor's own calibration data from when the job ran, as JSON."""

    def fetch(self, job: Job, job_id: str) -> tuple[Samples, ...]:
        """Download the samples of each circuit of a job that is done. This can be repeated at no cost."""
