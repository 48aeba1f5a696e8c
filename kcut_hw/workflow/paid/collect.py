"""Waiting for a job on a real device, and bringing its shots and its bill into the run folder."""

import logging
import time
from collections.abc import Iterator

from kcut_hw.errors import KcutError, NotFinishedError, ServiceError
from kcut_hw.execution.provider import ENDED, LOST, JobState, SentJob, Usage
from kcut_hw.progress import Progress, silent
from kcut_hw.system.files import write_atomically
from kcut_hw.workflow.paid.find import find_job, list_jobs, pointing_to_job
from kcut_hw.workflow.paid.status import Submission, read_submission, require_alive
from kcut_hw.workflow.store.folder import JOB, PROPERTIES, SHOTS, hold_folder
from kcut_hw.workflow.store.ledger import BLANK, read_ledger, update_ledger
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import keep_samples

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 30.0
# Polls in a row: about a quarter of an hour without an answer, and a short while in a status that is not known.
_MOST_FAILED_POLLS, _MOST_PUZZLING_POLLS = 30, 3
_PAUSES_FOR_ACCOUNTING = (2, 4)


def poll_run(run: Run) -> Submission:
    """Ask once how the job stands, and save its shots if it is done. Nothing is ever sent.

    Raises:
        KcutError: if the run has no job, or the service or the disk fails.
    """
    with hold_folder(run.folder):
        if not (run.folder / SHOTS).exists():
            job = _require_job(run)
            if job.status == JobState.DONE:
                keep_samples(run, run.provider.fetch(run.job, job.id))
            if job.status in ENDED:
                _keep_accounts(run, _PAUSES_FOR_ACCOUNTING if job.status == JobState.DONE else ())
    return read_submission(run)


def await_shots(run: Run, *, wait: bool = True, progress: Progress = silent) -> None:
    """Return once the run's shots are in its folder.

    Raises:
        NotFinishedError: if the job has not ended and `wait` is off, or its status makes no sense.
        JobLostError: if it has ended without a result.
    """
    with pointing_to_job(run):
        shown, puzzling = None, 0
        for state in _polls(run, wait):
            require_alive(run, state)
            if state.status == JobState.DONE:
                return
            news = f"Job {state.job_ids[0]} on {state.backend} {_describe(state.status)}"
            puzzling = 0 if state.status in (JobState.QUEUED, JobState.RUNNING) else puzzling + 1
            if not wait or puzzling == _MOST_PUZZLING_POLLS:
                raise NotFinishedError(f"{news}. Try {run.command('collect')} later.")
            if news != shown:
                log.info("%s.%s", news, "" if shown else " Ctrl-C stops the wait and leaves the job alive.")
                shown = news
            progress(news, 0, None)


def complete_accounts(run: Run) -> bool:
    """Fill in the bill of a collected run if it is missing, and tell whether it has just come in."""
    ledger = read_ledger(run.folder)
    if not run.record.destination or (ledger and ledger.is_billed):
        return False
    if ledger is None:
        log.warning("%s is damaged. The shots are whole.", run.folder / JOB)
    try:
        with hold_folder(run.folder):
            return find_job(run) is not None and _keep_accounts(run, ())
    except KcutError as error:
        log.info("The QPU time used stays unknown. %s", error)
        return False


def cancel_run(run: Run) -> Submission:
    """Cancel every job of the run that has not ended.

    Raises:
        KcutError: if there is none, or it is already done.
    """
    with hold_folder(run.folder):
        job = _require_job(run)
        if job.status not in ENDED:
            if run.provider.cancel(job):
                update_ledger(run.folder, status=JobState.CANCELLED)
            else:
                job = _require_job(run)
        require_no_duplicates(run)
    state = read_submission(run)
    if state.status == JobState.DONE:
        raise KcutError(f"Job {job.id} has already finished. Get its result with {run.command('collect')}.")
    if state.status not in LOST:
        raise KcutError(f"IBM's service would not cancel job {job.id}, which {_describe(job.status)}.")
    return state


def require_no_duplicates(run: Run) -> None:
    if alive := (read_ledger(run.folder) or BLANK).live_duplicates:
        raise KcutError(
            f"The duplicate job {', '.join(alive)} could not be cancelled, and will be charged for if it runs.",
            f"Run {run.command('collect --no-wait')} to try again, or cancel it on IBM's platform.",
        )


def _require_job(run: Run) -> SentJob:
    job = find_job(run)
    if job is None:
        raise KcutError(
            f"No job was sent for {run.folder}. To send it, repeat the command that made the folder."
        )
    return job


def _polls(run: Run, wait: bool) -> Iterator[Submission]:
    pause, failures = _FIRST_PAUSE, 0
    while True:
        try:
            state = poll_run(run)
        except ServiceError as error:
            failures += 1
            # Only a connection that has worked is waited for. Having no network at all is reported at once.
            if not (wait and error.passing and run.provider.has_answered) or failures == _MOST_FAILED_POLLS:
                raise
            if failures == 1:
                log.warning("%s The job is not affected; trying again.", error.summary)
        else:
            failures = 0
            yield state
        time.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE)


def _describe(status: str) -> str:
    return (
        f"is {status}"
        if status in (JobState.QUEUED, JobState.RUNNING)
        else f"has the unknown status {status}"
    )


def _keep_accounts(run: Run, pauses: tuple[float, ...]) -> bool:
    """Save the bill and the calibration at the time of the job. Failing to must not hide the result."""
    try:
        jobs = list_jobs(run, with_cancelled=True)
        if jobs and jobs[0].status == JobState.DONE:
            _keep_properties(run, jobs[0])
        for pause in (0, *pauses) if jobs else ():
            time.sleep(pause)
            usages = [run.provider.usage(job) for job in jobs]
            if bill := _add_up(jobs, usages):
                update_ledger(run.folder, **bill, timestamps=usages[0].timestamps)
                return True
    except KcutError as error:
        log.warning("%s", error)
    return False


def _keep_properties(run: Run, job: SentJob) -> None:
    path = run.folder / PROPERTIES
    try:
        if not path.exists() and (content := run.provider.properties(job)):
            write_atomically(path, content)
    except KcutError as error:
        log.warning("%s", error)


def _add_up(jobs: list[SentJob], usages: list[Usage]) -> dict[str, float]:
    """Give the total in each unit that all charges come in."""
    # A job that was cancelled in the queue costs nothing, and may never be counted.
    charged = [
        usage
        for job, usage in zip(jobs, usages, strict=True)
        if job.status != JobState.CANCELLED or usage.has_run
    ]
    amounts = {unit: [getattr(usage, unit) for usage in charged] for unit in ("seconds", "resource_units")}
    return {f"qpu_{unit}": float(sum(each)) for unit, each in amounts.items() if None not in each}
