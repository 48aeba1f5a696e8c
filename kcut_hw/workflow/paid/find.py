"""Finding a run's job by its tag, and keeping it the only one. Callers hold the run's folder."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from kcut_hw.errors import JobLostError, KcutError, NotFinishedError, ServiceError
from kcut_hw.execution.provider import ENDED, LOST, JobState, SentJob
from kcut_hw.workflow.store.folder import JOB
from kcut_hw.workflow.store.ledger import BLANK, read_ledger, update_ledger
from kcut_hw.workflow.store.run import Run

log = logging.getLogger(__name__)

# How long a job that the service has accepted may take to show in a search by tag.
SECONDS_TO_SHOW = 20
_SECONDS_BETWEEN_LOOKS = 2
_MOST_FAILED_LOOKS = 3
# Of several jobs, the one that has been paid for most is kept. A status that is not known ranks 3.
_WORTH: dict[str, int] = {
    JobState.DONE: 0,
    JobState.RUNNING: 1,
    JobState.QUEUED: 2,
    JobState.FAILED: 4,
    JobState.TIMED_OUT: 4,
    JobState.CANCELLED: 5,
}


def list_jobs(run: Run, known: str | None = None, *, with_cancelled: bool = False) -> list[SentJob]:
    """Give the run's jobs, the one to keep first."""
    ledger = read_ledger(run.folder) or BLANK
    known = known or ledger.job_id
    gone = [
        job_id
        for job_id, status in ledger.duplicates.items()
        if status == JobState.CANCELLED and not with_cancelled
    ]
    jobs = run.provider.find(run.record.tag, known, skip=[*gone, *ledger.superseded])
    return sorted(jobs, key=lambda job: (_WORTH.get(job.status, 3), job.id != ledger.job_id))


def look(run: Run, known: str | None = None) -> SentJob | None:
    """Give the run's job, if it has one. Duplicates are cancelled first, in case the ledger cannot be written."""
    jobs = list_jobs(run, known)
    if not jobs:
        return None
    kept, *surplus = jobs
    duplicates = {job.id: _cancel_duplicate(run, job) for job in surplus}
    if None in duplicates.values():
        # One ended as it was being cancelled. If it is done, it is the one to keep.
        kept, *surplus = list_jobs(run, known) or jobs
        duplicates = {job.id: _cancel_duplicate(run, job) or job.status for job in surplus}
    ledger = read_ledger(run.folder) or BLANK
    before = ledger.duplicates
    if ledger.job_id not in (None, kept.id):
        update_ledger(run.folder, qpu_seconds=None, qpu_resource_units=None, timestamps={})
    update_ledger(
        run.folder,
        in_doubt=False,
        failed_at=None,
        job_id=kept.id,
        status=kept.status,
        reason=kept.reason,
        duplicates={job_id: status for job_id, status in (before | duplicates).items() if job_id != kept.id},
    )
    return kept


def watch(run: Run, seconds: float, known: str | None = None) -> SentJob | None:
    """Look until the jobs of a recent request have shown up, or `seconds` have passed.

    The client's last try made the job `known`, so once that is listed, those of its earlier tries are too.
    Without it, the search must give the same twice.
    """
    before: set[str] = set()
    failures = 0
    for _ in range(int(seconds // _SECONDS_BETWEEN_LOOKS)):
        try:
            job = look(run, known)
        except ServiceError as error:
            failures += 1
            if not error.passing or failures == _MOST_FAILED_LOOKS:
                raise
        else:
            ledger = read_ledger(run.folder) or BLANK
            seen = {job.id, *ledger.duplicates} if job else set()
            if job and job.listed and not ledger.live_duplicates and (job.id == known or seen == before):
                return job
            before = seen
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return look(run, known)


def find_job(run: Run) -> SentJob | None:
    """Give the run's job, or None if it is safe to say that none was ever made.

    Raises:
        KcutError: if none is found although there was one, or may have been.
    """
    ledger = read_ledger(run.folder)
    if ledger is None:
        log.warning("%s is damaged. Looking for the job by its tag.", run.folder / JOB)
    elif ledger.in_doubt:
        log.info("An earlier request may have made a job. Looking for it, for up to %d s.", SECONDS_TO_SHOW)
    job = watch(run, _seconds_of_doubt(ledger.failed_at)) if ledger and ledger.in_doubt else look(run)
    if job:
        return job
    if ledger is None:
        raise KcutError(
            f"{run.folder / JOB} is damaged, and no job has the tag {run.record.tag}. "
            "If you are sure that none was sent, delete that file."
        )
    if ledger.job_id:
        if ledger.status != JobState.DONE:
            update_ledger(run.folder, status=JobState.GONE)
        raise JobLostError(
            f"IBM's service no longer has job {ledger.job_id}. To run again, {run.fresh_start}."
        )
    # A job that was to take the place of others was not made, so those are the run's jobs again.
    update_ledger(run.folder, in_doubt=False, failed_at=None, superseded=())
    return look(run) if ledger.superseded else None


@contextmanager
def pointing_to_job(run: Run) -> Iterator[None]:
    """Add to an interruption, or to an error that has not named the job, where the job is to be found."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        ledger = read_ledger(run.folder) or BLANK
        collect = run.command("collect")
        cancel = run.command("cancel")
        if ledger.in_doubt:
            interrupt.add_note(
                f"A job may have been sent, even twice. Run {collect} soon to keep one, or {cancel} to keep none."
            )
        elif ledger.job_id and ledger.status not in LOST:
            interrupt.add_note(
                f"Job {ledger.job_id} is still alive. Get its result with {collect}, or stop it with {cancel}."
            )
        raise
    except (JobLostError, NotFinishedError):
        raise
    except KcutError as error:
        if (subject := _name_job(run)) and not error.advice:
            error.advice = f"{subject} is not lost: {run.command('collect')} picks it up."
        raise


def _name_job(run: Run) -> str | None:
    ledger = read_ledger(run.folder) or BLANK
    if ledger.job_id:
        return f"Job {ledger.job_id}"
    return "Any job that was sent" if ledger.in_doubt else None


def _seconds_of_doubt(failed_at: float | None) -> float:
    """Give how much longer a request that failed at this time may yet show a job."""
    # Another machine's clock may be ahead of this one's.
    passed = 0 if failed_at is None else max(time.time() - failed_at, 0)
    return max(SECONDS_TO_SHOW - passed, 0)


def _cancel_duplicate(run: Run, job: SentJob) -> str | None:
    """Give the job's status afterwards, or None if it has just ended by itself."""
    if job.status in ENDED:
        return job.status
    try:
        if not run.provider.cancel(job):
            return None
    except ServiceError as error:
        log.warning("%s It is a duplicate, and will be charged for if it runs.", error)
        return job.status
    log.info("Cancelled job %s, a duplicate that a repeated request made.", job.id)
    return JobState.CANCELLED
