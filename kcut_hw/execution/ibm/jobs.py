"""Jobs that IBM's service has: finding and cancelling them, and reading their bills.

The provider calls these within `Account.ask`. None of them costs anything.
"""

from __future__ import annotations

import json
from collections.abc import Container
from typing import TYPE_CHECKING, Any

from kcut_hw.errors import KcutError
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.faults import shorten
from kcut_hw.execution.ibm.private import read_reason
from kcut_hw.execution.provider import LOST, JobState, SentJob, Usage

if TYPE_CHECKING:
    from qiskit_ibm_runtime import RuntimeJobV2

_STATES = {
    "INITIALIZING": JobState.QUEUED,
    "QUEUED": JobState.QUEUED,
    "RUNNING": JobState.RUNNING,
    "DONE": JobState.DONE,
    "ERROR": JobState.FAILED,
    "CANCELLED": JobState.CANCELLED,
    # The client has a message for this status, but passes it on as unknown.
    "CANCELLED - RAN TOO LONG": JobState.TIMED_OUT,
}
# IBM's code for a job that was stopped at its `max_execution_time`.
_RAN_TOO_LONG = 1305


def find_jobs(account: Account, crn: str, tag: str, known: str | None, skip: Container[str]) -> list[SentJob]:
    """Give the instance's jobs with this tag, oldest first, and the job `known` even if it is not listed."""
    # This call also points the client at the instance, where `_open_job` then looks.
    listed = account.service.jobs(job_tags=[tag], instance=crn, limit=None, descending=False)
    account.has_listed_jobs = True
    # Surplus jobs get cancelled, so the service's filter is not taken on trust.
    handles = {job.job_id(): job for job in listed if tag in (job.tags or ()) and job.job_id() not in skip}
    jobs = [_read_job(handle, account.secret, listed=True) for handle in handles.values()]
    if known and known not in handles and (handle := _open_job(account, known, tag)):
        jobs.append(_read_job(handle, account.secret, listed=False))
    return jobs


def cancel_job(job: SentJob) -> bool:
    """Cancel a job, or give False if it has ended meanwhile."""
    from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

    try:
        job.handle.cancel()
    except RuntimeInvalidStateError:
        return False
    return True


def read_usage(job: SentJob) -> Usage:
    """Read a job's bill. The client's own `usage` gives 0 both for a free job and for one not counted yet."""
    metrics = job.handle.metrics()
    bill = metrics.get("usage") or {}
    is_counted = bill.get("status", "pending") != "pending"
    seconds, units = (
        float(bill[key]) if is_counted and bill.get(key) is not None else None
        for key in ("qpu_charge_time_seconds", "value")
    )
    timestamps = {event: str(time) for event, time in (metrics.get("timestamps") or {}).items() if time}

    is_charged = bool(seconds or units)
    has_run = is_charged or "running" in timestamps
    # After an error of its own, IBM reports a charge of zero even for a job that ran.
    is_waived = job.status == JobState.FAILED and 0 in (seconds, units) and not is_charged
    is_free = is_counted and job.status in LOST and (is_waived or not has_run)
    return Usage(is_counted, seconds, units, timestamps, has_run, is_free)


def read_properties(job: SentJob) -> bytes | None:
    """Give IBM's calibration data from when the job ran, as JSON."""
    properties = job.handle.properties()
    return None if properties is None else json.dumps(properties.to_dict(), default=_as_text).encode()


def _open_job(account: Account, job_id: str, tag: str) -> RuntimeJobV2 | None:
    """Open a job by its id, or give None if the service has none such."""
    from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound

    try:
        handle = account.service.job(job_id)
    except RuntimeJobNotFound:
        return None
    if handle.tags and tag not in handle.tags:
        raise KcutError(
            f"Job {job_id} belongs to another run: it lacks the tag {tag}.",
            "If job.json came from another folder, delete it. This run's job is then found by its tag.",
        )
    return handle


def _read_job(handle: RuntimeJobV2, secret: str, *, listed: bool) -> SentJob:
    from qiskit_ibm_runtime.api.exceptions import RequestsApiError

    try:
        reported = handle.status()
    except RequestsApiError:
        # For a failed job the client also asks for the result, which need not exist. It has the status by then.
        reported = handle.status()
    status = _STATES.get(reported) or shorten(reported, secret)
    reason, code = read_reason(handle)
    if status == JobState.FAILED:
        reason = reason or handle.error_message()
        if code == _RAN_TOO_LONG:
            status = JobState.TIMED_OUT
    reason = shorten(reason, secret) if reason and status in LOST else None
    return SentJob(handle.job_id(), status, reason, listed, handle)


def _as_text(value: Any) -> str:
    return str(value.isoformat() if hasattr(value, "isoformat") else value)
