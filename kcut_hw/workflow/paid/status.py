"""The state of a run's job, as its folder last saw it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcut_hw.errors import JobLostError
from kcut_hw.execution.provider import JobState
from kcut_hw.options.spelling import option
from kcut_hw.workflow.results.display import Displayed
from kcut_hw.workflow.store.ledger import BLANK, read_ledger
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import read_samples

NOT_SENT = "not sent"
_FATES: dict[str, str] = {
    JobState.FAILED: "failed",
    JobState.CANCELLED: "was cancelled",
    JobState.TIMED_OUT: "timed out: IBM stopped it at its max_execution_time",
    JobState.GONE: "is no longer known to IBM's service",
}


@dataclass(frozen=True)
class Submission(Displayed):
    """A run that has been sent. `collect(submission.folder)` gives its result.

    Attributes:
        status: `queued`, `running`, `done`, `failed`, `cancelled`, `timed out`, `gone`, or the service's own word.
        reason: why it failed or was cancelled.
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
            "reason": self.reason,
        }


def read_submission(run: Run) -> Submission:
    """Read the folder alone, without asking the service."""
    folder, record = run.folder, run.record
    if samples := read_samples(run):
        return Submission(folder, record.backend, samples.job_ids, JobState.DONE.value)
    if record.simulated:
        return Submission(folder, record.backend, (), "unfinished")
    ledger = read_ledger(folder) or BLANK
    job_ids = (ledger.job_id,) if ledger.job_id else ()
    return Submission(folder, record.backend, job_ids, ledger.status or NOT_SENT, ledger.reason)


def require_alive(run: Run, state: Submission) -> None:
    """Raise `JobLostError` if the job has ended without a result."""
    if state.status not in _FATES:
        return
    news = f"Job {', '.join(state.job_ids)} on {state.backend} {_FATES[state.status]}"
    advice = "It is never sent again by itself."
    if state.status in (JobState.FAILED, JobState.CANCELLED):
        news += f": {state.reason}" if state.reason else ""
        advice += f" If it cost nothing, repeat the command that sent it with {option('resend', True)}."
    raise JobLostError(f"{news}.", f"{advice} To pay for a new job, {run.fresh_start}.")
