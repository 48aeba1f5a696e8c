"""Jobs on IBM's service: finding, cancelling and fetching them. Nothing here costs anything."""

import json
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qiskit_ibm_runtime import RuntimeJobV2
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.exceptions import (
    RuntimeInvalidStateError,
    RuntimeJobFailureError,
    RuntimeJobMaxTimeoutError,
    RuntimeJobNotFound,
)

from kcut_hw.errors import KcutError
from kcut_hw.execution.account import Account
from kcut_hw.execution.faults import quote
from kcut_hw.execution.samples import Samples, calibration_patterns
from kcut_hw.execution.shape import CALIBRATION_CIRCUITS
from kcut_hw.transpile.native import REGISTER

QUEUED, RUNNING, DONE = "queued", "running", "done"
FAILED, CANCELLED, TIMED_OUT, GONE = "failed", "cancelled", "timed out", "gone"
LOST = (FAILED, CANCELLED, TIMED_OUT, GONE)
ENDED = (DONE, *LOST)

_STATUSES = {
    "INITIALIZING": QUEUED,
    "QUEUED": QUEUED,
    "RUNNING": RUNNING,
    "DONE": DONE,
    "ERROR": FAILED,
    "CANCELLED": CANCELLED,
    # The client has a message for this status, but passes it on as unknown.
    "CANCELLED - RAN TOO LONG": TIMED_OUT,
}
_SECONDS_TO_DOWNLOAD = 540


@dataclass(frozen=True)
class Job:
    """A job as it was last seen.

    Attributes:
        status: one of the constants above, or the service's own word in capitals.
        reason: why it failed.
        listed: whether the search by tag shows it. A new job may take a moment to get there.
    """

    id: str
    status: str
    reason: str | None
    listed: bool
    handle: RuntimeJobV2 = field(repr=False, compare=False)


def find_jobs(
    account: Account, crn: str, tag: str, *, known: str | None, skip: Container[str] = ()
) -> list[Job]:
    """Give the jobs with this tag, oldest first, and the job `known` even if it is not listed."""
    service = account.service

    def find() -> list[Job]:
        # This call also points the client at the instance, for `service.job` below.
        listed = service.jobs(job_tags=[tag], instance=crn, limit=None, descending=False)
        account.has_listed_jobs = True
        # Surplus jobs get cancelled, so the service's filter is not taken on trust.
        handles = {
            job.job_id(): job for job in listed if tag in (job.tags or ()) and job.job_id() not in skip
        }
        jobs = [_read_job(job, account.secret, listed=True) for job in handles.values()]
        if known and known not in handles:
            try:
                jobs.append(_read_job(service.job(known), account.secret, listed=False))
            except RuntimeJobNotFound:
                return jobs
        return jobs

    return account.ask("look up the job", find)


def cancel_job(account: Account, job: Job) -> bool:
    """Cancel a job, or give False if it has ended meanwhile."""

    def cancel() -> bool:
        try:
            job.handle.cancel()
        except RuntimeInvalidStateError:
            return False
        return True

    return account.ask(f"cancel job {job.id}", cancel)


def fetch_samples(account: Account, job: Job, bits: int) -> Samples:
    """Download the shots of a job that is done. The client undoes the flips of measurement twirling.

    Raises:
        KcutError: if the result is empty, or is not that of circuits which measure `bits` bits.
    """
    result = account.ask("fetch the result", job.handle.result, extra_seconds=_SECONDS_TO_DOWNLOAD)
    if result is None or not len(result):
        raise KcutError(f"Job {job.id} is done, but the service gave an empty result.")
    try:
        parts = [pub.data[REGISTER].to_bool_array(order="little") for pub in result]
        randomisations = result[0].metadata.get("num_randomizations")
    except (AttributeError, KeyError, TypeError, ValueError):
        parts, randomisations = [], None
    if len(parts) <= CALIBRATION_CIRCUITS or any(
        part.shape[1:] != (bits,) or not len(part) for part in parts
    ):
        raise KcutError(f"Job {job.id} is done, but its result lacks shots of the circuits that were sent.")
    copies, checks = parts[:-CALIBRATION_CIRCUITS], parts[-CALIBRATION_CIRCUITS:]
    group = len(parts[0]) // randomisations if randomisations else 1
    return Samples(np.concatenate(copies), tuple(checks), calibration_patterns(bits), (job.id,), group)


def fetch_usage(account: Account, job: Job) -> tuple[float | None, dict[str, str]]:
    """Give the QPU seconds charged, or None until they are counted, and the job's timestamps."""

    def fetch() -> tuple[float | None, dict[str, str]]:
        # `job.usage()` would give 0 both for a free job and for one that is not counted yet.
        metrics = job.handle.metrics()
        usage = metrics.get("usage") or {}
        seconds = (
            None if usage.get("status", "pending") == "pending" else usage.get("qpu_charge_time_seconds")
        )
        times = {event: str(time) for event, time in (metrics.get("timestamps") or {}).items() if time}
        return None if seconds is None else float(seconds), times

    return account.ask(f"read the usage of job {job.id}", fetch)


def fetch_properties(account: Account, job: Job) -> bytes | None:
    """Give IBM's calibration data from when the job ran, as JSON."""
    properties = account.ask("read the calibration at the time of the job", job.handle.properties)
    return None if properties is None else json.dumps(properties.to_dict(), default=_plain).encode()


def _read_job(handle: RuntimeJobV2, secret: str, *, listed: bool) -> Job:
    try:
        reported = handle.status()
    except RequestsApiError as error:
        # For a failed job the client also asks for the result, which need not exist. It keeps the status.
        if "/results" not in str(error):
            raise
        reported = handle.status()
    status, reason = _STATUSES.get(reported) or quote(reported, secret), None
    if status == FAILED:
        try:
            handle.result()
        except RuntimeJobMaxTimeoutError:
            status = TIMED_OUT
        except RuntimeJobFailureError as error:
            reason = quote(error.message.removeprefix("Unable to retrieve job result. "), secret)
    return Job(handle.job_id(), status, reason, listed, handle)


def _plain(value: Any) -> str:
    return str(value.isoformat() if hasattr(value, "isoformat") else value)
