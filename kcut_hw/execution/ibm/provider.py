"""IBM's service as a `Provider`. The protocol in `execution/provider.py` says what each method does."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Container, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any
from urllib.parse import urlparse

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.ibm import devices, jobs
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.private import instance_of
from kcut_hw.execution.ibm.sampler import SamplerCall, read_result
from kcut_hw.execution.ibm.shape import shape_job
from kcut_hw.execution.job import Destination, Job, JobPlan, Samples
from kcut_hw.execution.provider import Allowance, DeviceStatus, JobShape, SentJob, ServiceInstance, Usage
from kcut_hw.options.spelling import option
from kcut_hw.transpile.device import Calibration, Device
from kcut_hw.transpile.routing import RoutingTask

if TYPE_CHECKING:
    from qiskit_ibm_runtime import Batch, IBMBackend

log = logging.getLogger(__name__)

# On other plans a batch ends after ten minutes, and takes the jobs that are still queued with it.
_PRICING_WITH_LONG_BATCHES = ("paygo", "paid", "subscription")
# Ten minutes in all, with the time that any request has.
_SECONDS_TO_DOWNLOAD = 540


@dataclass(frozen=True)
class IbmProvider:
    """A `Provider`, and the `Executor` that plans its jobs.

    Attributes:
        fractional: whether the device is opened with its fractional gates.
        settings: those of a profile.
        destination: where a stored run was planned to go. Without one, it is wherever the account leads now.
    """

    account: Account
    name: str
    fractional: bool
    settings: dict[str, Any]
    destination: Destination | None = None

    @property
    def backend(self) -> IBMBackend:
        return devices.find_device(self.account, self.name, fractional=self.fractional)

    @property
    def address(self) -> str:
        return self.account.url

    @property
    def has_answered(self) -> bool:
        return self.account.has_listed_jobs

    @property
    def batch_key(self) -> Hashable:
        return self.locate().instance, self.name, self.fractional

    def screen(self, task: RoutingTask, shots: int) -> None:
        self.quote(shots, [0.0])

    def expect_noise(self, calibration: Calibration) -> Calibration:
        if not self.settings["twirl_measurements"]:
            return calibration
        # Twirling gives each qubit the mean of its two readout errors.
        qubits = (replace(qubit, readout_errors=(qubit.readout_error,) * 2) for qubit in calibration.qubits)
        return replace(calibration, qubits=tuple(qubits))

    def plan(self, job: Job, *, patient: bool) -> JobPlan:
        self.quote(job.shots, job.durations)
        return JobPlan("ibm-runtime", destination=self.locate())

    def locate(self) -> Destination:
        host = urlparse(self.address).hostname or ""
        return Destination(host, self.account.name, _digest(instance_of(self.backend)))

    def instance(self) -> ServiceInstance:
        found = self._find_instance()
        return ServiceInstance(found["name"], found["plan"])

    def allowance(self) -> Allowance:
        return self.account.ask("read the remaining allowance", partial(devices.read_allowance, self.backend))

    def status(self) -> DeviceStatus:
        return devices.read_status(self.account, self.backend)

    def read_device(self) -> Device:
        return devices.read_device(self.account, self.backend, refresh=True)

    def quote(self, shots: int, durations: Sequence[float]) -> JobShape:
        twirled = self.settings["twirl_gates"] or self.settings["twirl_measurements"]
        return shape_job(
            self.backend, shots, durations, twirled=twirled, rep_delay=self.settings.get("rep_delay")
        )

    def rehearse(self, job: Job) -> None:
        self._make_call(job).rehearse()

    @contextmanager
    def open_batch(self) -> Iterator[Batch | None]:
        from qiskit_ibm_runtime import Batch

        instance = self._find_instance()
        if instance["plan"] == "open" or instance.get("pricing_type") not in _PRICING_WITH_LONG_BATCHES:
            yield None
            return
        # The client's own `with` would also draw in jobs that are meant for other devices.
        batch = self.account.ask(f"open a batch on {self.name}", partial(Batch, self.backend))
        try:
            yield batch
        finally:
            try:
                self.account.ask("close the batch", batch.close)
            except KcutError as error:
                log.warning("%s Its jobs are not affected.", error)

    def send(self, job: Job, batch: Batch | None = None) -> str:
        return self._make_call(job).send(batch)

    def find(self, tag: str, known: str | None = None, skip: Container[str] = ()) -> list[SentJob]:
        crn = self._find_instance()["crn"]
        return self.account.ask(
            "look up the job", partial(jobs.find_jobs, self.account, crn, tag, known, skip)
        )

    def cancel(self, job: SentJob) -> bool:
        return self.account.ask(f"cancel job {job.id}", partial(jobs.cancel_job, job))

    def usage(self, job: SentJob) -> Usage:
        return self.account.ask(f"read the usage of job {job.id}", partial(jobs.read_usage, job))

    def properties(self, job: SentJob) -> bytes | None:
        return self.account.ask(
            "read the calibration at the time of the job", partial(jobs.read_properties, job)
        )

    def fetch(self, job: Job, job_id: str) -> tuple[Samples, ...]:
        result = self.account.ask(
            "fetch the result",
            lambda: self.account.service.job(job_id).result(),
            extra_seconds=_SECONDS_TO_DOWNLOAD,
        )
        return read_result(result, job, job_id)

    def _make_call(self, job: Job) -> SamplerCall:
        return SamplerCall(
            self.account, self.backend, self.settings, job, self.quote(job.shots, job.durations)
        )

    def _find_instance(self) -> dict[str, Any]:
        """Give the client's entry for the destination. On any other instance its jobs would seem not to exist."""
        destination = self.destination or self.locate()
        for instance in self.account.list_instances():
            if _digest(instance["crn"]) == destination.instance:
                return instance
        raise InputError(
            "This run belongs to an IBM instance that this account cannot see. "
            f"Use the account that it was made with ({option('account')})."
        )


def _digest(crn: str) -> str:
    """Name an instance without its CRN, which holds the account's id."""
    return hashlib.sha256(crn.encode()).hexdigest()[:16]
