"""The state of a run's job, as its folder last saw it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcut_hw.errors import JobLostError
from kcut_hw.execution.jobs import CANCELLED, DONE, FAILED, GONE, TIMED_OUT
from kcut_hw.workflow.folder import read_record, read_samples
from kcut_hw.workflow.ledger import BLANK, read_ledger


@dataclass(frozen=True)
class Submission:
    """A run that has been sent. `collect(submission.folder)` gives its result.

    Attributes:
        status: `queued`, `running`, `done`, `failed`, `cancelled`, `timed out`, `gone`, or the service's own word.
        reason: why it failed.
    """

    folder: Path
    backend: str
    job_ids: tuple[str, ...]
    status: str
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        return {
            "job_ids": list(self.job_ids),
            "folder": str(self.folder),
            "backend": self.backend,
            "status": self.status,
        }

    def raise_if_lost(self) -> None:
        """Raise `JobLostError` if the job has ended without a result."""
        fates = {
            FAILED: f"failed: {self.reason}",
            GONE: "is no longer known to IBM's service",
            CANCELLED: "was cancelled",
            TIMED_OUT: "timed out: IBM stopped it at its max_execution_time",
        }
        if self.status in fates:
            raise JobLostError(
                f"Job {', '.join(self.job_ids)} on {self.backend} {fates[self.status]}.\n"
                "It is never sent again by itself. To try again, use a new --out."
            )


def read_submission(folder: Path) -> Submission:
    """Read the folder alone, without asking the service."""
    record, ledger = read_record(folder), read_ledger(folder) or BLANK
    if samples := read_samples(folder, record):
        return Submission(folder, record.backend, samples.job_ids, DONE)
    job_ids = (ledger.job_id,) if ledger.job_id else ()
    if record.simulated:
        return Submission(folder, record.backend, (), "unfinished")
    return Submission(folder, record.backend, job_ids, ledger.status or "not sent", ledger.reason)
