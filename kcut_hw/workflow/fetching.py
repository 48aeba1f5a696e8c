"""Waiting for a job on a real device, and bringing its shots and its bill into the run folder."""

import logging
from collections.abc import Iterator
from time import sleep

from kcut_hw.errors import KcutError, NotFinishedError, ServiceError
from kcut_hw.execution.jobs import (
    CANCELLED,
    DONE,
    ENDED,
    LOST,
    QUEUED,
    RUNNING,
    Job,
    cancel_job,
    fetch_properties,
    fetch_samples,
    fetch_usage,
)
from kcut_hw.files import write_atomically
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow import folder as run_folder
from kcut_hw.workflow.ledger import BLANK, read_ledger, update_ledger
from kcut_hw.workflow.submission import Submission, read_submission
from kcut_hw.workflow.tracking import DeviceRun, find_job, list_jobs, pointing_to_job

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 30.0
# Polls in a row: about a quarter of an hour without an answer, and a short while in a status that is not known.
_MOST_FAILED_POLLS, _MOST_PUZZLING_POLLS = 30, 3
_PAUSES_FOR_ACCOUNTING = (2, 4)


def poll_run(run: DeviceRun) -> Submission:
    """Ask once how the job stands, and save its shots if it is done. Nothing is ever sent.

    Raises:
        KcutError: if the run has no job, or the service or the disk fails.
    """
    with run_folder.hold_folder(run.folder):
        if not (run.folder / run_folder.SHOTS).exists():
            job = _require_job(run)
            if job.status == DONE:
                bits = len(run.record.compiled.native.measured)
                run_folder.write_samples(run.folder, fetch_samples(run.account, job, bits))
            if job.status in ENDED:
                _keep_accounts(run, _PAUSES_FOR_ACCOUNTING if job.status == DONE else ())
    return read_submission(run.folder)


def await_shots(run: DeviceRun, *, wait: bool = True, progress: Progress = silent) -> None:
    """Return once the run's shots are in its folder.

    Raises:
        NotFinishedError: if the job has not ended and `wait` is off, or its status makes no sense.
        JobLostError: if it has ended without a result.
    """
    with pointing_to_job(run):
        shown, puzzling = None, 0
        for state in _polls(run, wait):
            state.raise_if_lost()
            if state.status == DONE:
                return
            news = f"Job {state.job_ids[0]} on {state.backend} {_describe(state.status)}"
            puzzling = 0 if state.status in (QUEUED, RUNNING) else puzzling + 1
            if not wait or puzzling == _MOST_PUZZLING_POLLS:
                raise NotFinishedError(f"{news}. Try {run.command('collect')} later.")
            if news != shown:
                log.info("%s.%s", news, "" if shown else " Ctrl-C stops the wait and leaves the job alive.")
                shown = news
            progress(news, 0, None)


def complete_accounts(run: DeviceRun) -> bool:
    """Fill in the QPU seconds of a collected run if they are missing, and tell whether they now are in."""
    ledger = read_ledger(run.folder)
    if ledger and ledger.qpu_seconds is not None:
        return False
    if ledger is None:
        log.warning("%s is damaged. The shots are whole.", run.folder / run_folder.JOB)
    try:
        with run_folder.hold_folder(run.folder):
            return find_job(run) is not None and _keep_accounts(run, ())
    except KcutError as error:
        log.info("The QPU time used stays unknown. %s", error)
        return False


def cancel_run(run: DeviceRun) -> Submission:
    """Cancel every job of the run that has not ended.

    Raises:
        KcutError: if there is none, or it is already done.
    """
    with run_folder.hold_folder(run.folder):
        job = _require_job(run)
        if job.status not in ENDED:
            if cancel_job(run.account, job):
                update_ledger(run.folder, status=CANCELLED)
            else:
                job = _require_job(run)
        require_no_duplicates(run)
    state = read_submission(run.folder)
    if state.status == DONE:
        raise KcutError(f"Job {job.id} has already finished. Get its result with {run.command('collect')}.")
    if state.status not in LOST:
        raise KcutError(f"IBM's service would not cancel job {job.id}, which {_describe(job.status)}.")
    return state


def require_no_duplicates(run: DeviceRun) -> None:
    if alive := (read_ledger(run.folder) or BLANK).live_duplicates:
        raise KcutError(
            f"The duplicate job {', '.join(alive)} could not be cancelled, and will be charged for if it runs.\n"
            f"Run {run.command('collect --no-wait')} to try again, or cancel it on IBM's platform."
        )


def _require_job(run: DeviceRun) -> Job:
    job = find_job(run)
    if job is None:
        raise KcutError(
            f"No job was sent for {run.folder}. To send it, repeat the command that made the folder."
        )
    return job


def _polls(run: DeviceRun, wait: bool) -> Iterator[Submission]:
    pause, failures = _FIRST_PAUSE, 0
    while True:
        try:
            state = poll_run(run)
        except ServiceError as error:
            failures += 1
            # Only a connection that has worked is waited for. Having no network at all is reported at once.
            if not (wait and error.passing and run.account.has_listed_jobs) or failures == _MOST_FAILED_POLLS:
                raise
            if failures == 1:
                log.warning("%s. The job is not affected; trying again.", str(error).partition(". ")[0])
        else:
            failures = 0
            yield state
        sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE)


def _describe(status: str) -> str:
    return f"is {status}" if status in (QUEUED, RUNNING) else f"has the unknown status {status}"


def _keep_accounts(run: DeviceRun, pauses: tuple[float, ...]) -> bool:
    """Save the QPU seconds and the calibration at the time of the job. Failing to must not hide the result."""
    try:
        jobs = list_jobs(run, with_cancelled=True)
        if jobs and jobs[0].status == DONE:
            _keep_properties(run, jobs[0])
        for pause in (0, *pauses) if jobs else ():
            sleep(pause)
            usages = [fetch_usage(run.account, job) for job in jobs]
            if (seconds := _total(jobs, usages)) is not None:
                update_ledger(run.folder, qpu_seconds=seconds, timestamps=usages[0][1])
                return True
    except KcutError as error:
        log.warning("%s", error)
    return False


def _keep_properties(run: DeviceRun, job: Job) -> None:
    path = run.folder / run_folder.PROPERTIES
    try:
        if not path.exists() and (content := fetch_properties(run.account, job)):
            write_atomically(path, content)
    except KcutError as error:
        log.warning("%s", error)


def _total(jobs: list[Job], usages: list[tuple[float | None, dict[str, str]]]) -> float | None:
    total = 0.0
    for job, (seconds, times) in zip(jobs, usages, strict=True):
        # A job that was cancelled in the queue costs nothing, and may never be counted.
        if seconds is None and (job.status != CANCELLED or "running" in times):
            return None
        total += seconds or 0
    return total
