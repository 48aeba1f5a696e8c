"""Sending paid jobs: only with consent, and once for each run folder."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from kcut_hw.errors import InputError, JobLostError, KcutError, ServiceError
from kcut_hw.execution.provider import LOST, JobState
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.paid.find import SECONDS_TO_SHOW, find_job, list_jobs, pointing_to_job, watch
from kcut_hw.workflow.paid.pacing import TOO_MANY_REQUESTS, await_turn, counting_submission, outwait_limit
from kcut_hw.workflow.paid.quote import Need, Order, Quote, make_quote
from kcut_hw.workflow.store.folder import (
    CIRCUITS,
    JOB,
    RECORD,
    SHOTS,
    find_run,
    hold_folder,
    keep_record,
    read_record,
    write_circuits,
)
from kcut_hw.workflow.store.ledger import BLANK, read_ledger, update_ledger
from kcut_hw.workflow.store.run import Run

log = logging.getLogger(__name__)

# After a plain refusal a job is unlikely, and the next try waits out the rest of the doubt.
_SECONDS_AFTER_REFUSAL = 2


def send_runs(
    runs: Sequence[Run], agree: Callable[[Quote], None], progress: Progress = silent, *, resend: bool = False
) -> None:
    """Send a job for each run that needs one. With `resend`, so does a run whose lost job provably cost nothing.

    One quote covers all new jobs, and no folder is made before `agree` has returned on it. After any failure, the
    same call sends only the rest.

    Raises:
        KcutError: if a check fails or a job cannot be sent.
    """
    distinct = {run.folder.resolve(): run for run in runs}.values()
    if len(distinct) < len({(run.folder.resolve(), run.record.request) for run in runs}):
        raise InputError("Two different runs were given the same folder.")
    patiently = partial(outwait_limit, many=len(distinct) > 1)
    needs = [need for run in distinct if (need := patiently(partial(_find_need, run, resend)))]
    if not needs:
        return
    progress("Checking the device and the allowance", 0, None)
    quote = patiently(partial(make_quote, needs))
    agree(quote)
    for orders in _by_device(quote.orders):
        with ExitStack() as stack:
            batch = patiently(partial(_open_batch, orders, stack))
            for done, order in enumerate(orders):
                progress(f"Sending to {order.record.backend}", done, len(orders))
                with pointing_to_job(order.run):
                    patiently(partial(_send_once, order, batch))


def set_aside(run: Run) -> None:
    """Move a run's files into a subfolder, to make room for another. One whose job may cost anything stays."""
    if not (run.folder / RECORD).exists():
        return
    with hold_folder(run.folder):
        ledger = read_ledger(run.folder)
        has_no_job = ledger and not ledger.in_doubt and (ledger.job_id is None or ledger.status in LOST)
        if has_no_job and read_record(run.folder).tag == run.record.tag:
            aside = run.folder / f"replaced-{run.record.tag}"
            aside.mkdir(exist_ok=True)
            # The record goes last: without it, the other files would block the folder.
            for name in (CIRCUITS, JOB, RECORD):
                with suppress(FileNotFoundError):
                    (run.folder / name).rename(aside / name)


def _find_need(run: Run, resend: bool) -> Need | None:
    stored = find_run(run.folder, run.record.request)
    if stored is None:
        return run, ()
    if (run.folder / SHOTS).exists():
        return None
    with pointing_to_job(run), hold_folder(run.folder), suppress(JobLostError):
        own = replace(run, record=stored)
        if (job := find_job(own)) is None:
            return run, ()
        if resend and job.status in LOST and (free := _prove_free(own)):
            return own, (*(read_ledger(run.folder) or BLANK).superseded, *free)
    return None


def _prove_free(run: Run) -> tuple[str, ...]:
    """Give the ids of the run's jobs if each is lost and was counted as free. Else give none."""
    jobs = list_jobs(run, with_cancelled=True)
    for job in jobs:
        usage = run.provider.usage(job)
        if job.status in LOST and not usage.is_counted:
            log.warning("Job %s is not sent again yet: IBM has not finished counting its cost.", job.id)
            return ()
        if not usage.is_free:
            log.warning("Job %s is not sent again: it has run, or still may.", job.id)
            return ()
    return tuple(job.id for job in jobs)


def _by_device(orders: Sequence[Order]) -> list[list[Order]]:
    groups: dict[object, list[Order]] = {}
    for order in orders:
        groups.setdefault(order.run.provider.batch_key, []).append(order)
    return list(groups.values())


def _open_batch(orders: list[Order], stack: ExitStack) -> object:
    return stack.enter_context(orders[0].run.provider.open_batch()) if len(orders) > 1 else None


def _send_once(order: Order, batch: object) -> None:
    await_turn(order.run.provider.address)
    with hold_folder(order.folder):
        # The folder was free while the user was being asked, so another process may have been quicker.
        stored = keep_record(order.folder, order.record)
        job = find_job(replace(order.run, record=stored))
        if job and job.id not in order.supersedes:
            log.info("%s already has its job. Nothing new was sent.", order.folder)
        elif stored.tag != order.record.tag:
            raise KcutError(f"Another process planned {order.folder} but sent no job. Run this again.")
        else:
            _send(order, batch)


def _send(order: Order, batch: object) -> None:
    run, record = order.run, order.record
    write_circuits(run.folder, run.job)
    update_ledger(run.folder, **dict(BLANK) | {"in_doubt": True, "superseded": order.supersedes})
    try:
        with counting_submission(run.provider.address):
            job_id = run.provider.send(run.job, batch)
    except KcutError as error:
        _recover(run, error)
        return
    # A full disk must not keep the duplicates from being cancelled. `watch` writes again, and reports it.
    with suppress(KcutError):
        update_ledger(run.folder, job_id=job_id, status=JobState.QUEUED)
    try:
        job = watch(run, SECONDS_TO_SHOW, known=job_id)
    except ServiceError as error:
        log.warning("%s Any duplicate of job %s is cancelled by %s.", error, job_id, run.command("collect"))
        update_ledger(run.folder, job_id=job_id, status=JobState.QUEUED)
        job = None
    except KcutError as error:
        error.advice = f"Job {job_id} was sent and is not lost: {run.command('collect')} picks it up."
        raise
    log.info(
        "Sent job %s to %s. Its run folder is %s.", job.id if job else job_id, record.backend, run.folder
    )


def _recover(run: Run, error: KcutError) -> None:
    """Look for the jobs that a failed request may have made all the same, and raise `error` if there are none."""
    with suppress(KcutError):
        update_ledger(run.folder, failed_at=time.time())
    unclear = isinstance(error, ServiceError) and error.passing and error.status != TOO_MANY_REQUESTS
    try:
        job = watch(run, SECONDS_TO_SHOW if unclear else _SECONDS_AFTER_REFUSAL)
    except ServiceError:
        error.advice = (
            "Jobs may exist all the same. "
            f"Run {run.command('collect')} soon: it keeps one and cancels the rest."
        )
        raise error from None
    if job is None:
        error.advice = "No job was found. It is safe to run the same command again."
        raise error
    log.info("The request failed, but it made job %s. Its run folder is %s.", job.id, run.folder)
