"""Sending paid jobs: only with consent, and once for each run folder."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kcut_hw.errors import InputError, JobLostError, KcutError, ServiceError
from kcut_hw.execution.ibm.devices import identify
from kcut_hw.execution.ibm.executor import open_batch
from kcut_hw.execution.ibm.jobs import LOST, QUEUED, fetch_usage
from kcut_hw.progress import Progress, silent
from kcut_hw.system.wording import format_seconds
from kcut_hw.workflow.paid.find import SECONDS_TO_SHOW, find_job, list_jobs, pointing_to_job, watch
from kcut_hw.workflow.paid.pacing import TOO_MANY_REQUESTS, await_turn, counting_submission, outwait_limit
from kcut_hw.workflow.paid.quote import Confirm, Need, Order, Quote, make_quote
from kcut_hw.workflow.qaoa import read_switch
from kcut_hw.workflow.store.folder import SHOTS, find_run, hold_folder, keep_record, write_circuits
from kcut_hw.workflow.store.ledger import BLANK, read_ledger, update_ledger
from kcut_hw.workflow.store.run import Run

if TYPE_CHECKING:
    from qiskit_ibm_runtime import Batch

log = logging.getLogger(__name__)

# After a plain refusal a job is unlikely, and the next try waits out the rest of the doubt.
_SECONDS_AFTER_REFUSAL = 2
# On other plans a batch ends after ten minutes, and takes the jobs that are still queued with it.
_PRICING_WITH_LONG_BATCHES = ("paygo", "paid", "subscription")


@dataclass(frozen=True)
class Consent:
    """What the user allows. `confirm` decides on a quote; without it, `yes` does.

    `resend` adds to the quote the runs whose jobs provably never ran.
    """

    yes: bool = False
    confirm: Confirm | None = None
    resend: bool = False

    def __post_init__(self) -> None:
        read_switch("resend", self.resend)

    def require(self, quote: Quote) -> None:
        answer = self.yes if self.confirm is None else self.confirm(quote)
        # Only True will do: a callback that hands on the answer "no" as text must not spend anything.
        if isinstance(answer, bool | np.bool_) and answer:
            return
        if self.confirm:
            raise InputError("Not confirmed, so nothing was sent.")
        raise InputError(
            f"This would use about {format_seconds(quote.seconds)} of QPU time, and "
            f"{quote.ceiling:,} s at most. Nothing was sent: "
            "pass yes=True, or a confirm function."
        )


def send_runs(runs: Sequence[Run], consent: Consent, progress: Progress = silent) -> None:
    """Send a job for each run that needs one.

    One quote covers all new jobs, and no folder is made before it is agreed to. After any failure, the same call
    sends only the rest.

    Raises:
        InputError: without consent.
        KcutError: if a check fails or a job cannot be sent.
    """
    distinct = {run.folder.resolve(): run for run in runs}.values()
    if len(distinct) < len({(run.folder.resolve(), run.record.request) for run in runs}):
        raise InputError("Two different runs were given the same folder.")
    patiently = partial(outwait_limit, many=len(distinct) > 1)
    needs = [need for run in distinct if (need := patiently(partial(_find_need, run, consent.resend)))]
    if not needs:
        return
    progress("Checking the device and the allowance", 0, None)
    quote = patiently(partial(make_quote, needs))
    consent.require(quote)
    for orders in _by_device(quote.orders):
        with ExitStack() as stack:
            batch = patiently(partial(_open_any_batch, orders, stack))
            for done, order in enumerate(orders):
                progress(f"Sending to {order.backend.name}", done, len(orders))
                with pointing_to_job(order.run):
                    patiently(partial(_send_once, order, batch))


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
        if resend and job.status in LOST and (never_ran := _prove_unrun(own)):
            return own, (*(read_ledger(run.folder) or BLANK).superseded, *never_ran)
    return None


def _prove_unrun(run: Run) -> tuple[str, ...]:
    """Give the ids of the run's jobs if each has ended, never started and was counted as free. Else give none."""
    jobs = list_jobs(run, with_cancelled=True)
    for job in jobs:
        usage = fetch_usage(run.account, job)
        if job.status not in LOST or usage.has_run:
            log.warning("Job %s is not sent again: it has run, or still may.", job.id)
            return ()
        if not usage.is_counted:
            log.warning("Job %s is not sent again yet: IBM has not finished counting its cost.", job.id)
            return ()
    return tuple(job.id for job in jobs)


def _by_device(orders: Sequence[Order]) -> list[list[Order]]:
    groups: dict[object, list[Order]] = {}
    for order in orders:
        groups.setdefault(identify(order.backend), []).append(order)
    return list(groups.values())


def _open_any_batch(orders: list[Order], stack: ExitStack) -> Batch | None:
    run, instance = orders[0].run, orders[0].run.instance
    lasts = instance["plan"] != "open" and instance.get("pricing_type") in _PRICING_WITH_LONG_BATCHES
    return (
        stack.enter_context(open_batch(run.account, orders[0].backend)) if lasts and len(orders) > 1 else None
    )


def _send_once(order: Order, batch: Batch | None) -> None:
    await_turn(order.run.account.url)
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


def _send(order: Order, batch: Batch | None) -> None:
    run, record = order.run, order.record
    write_circuits(run.folder, run.job)
    update_ledger(run.folder, **dict(BLANK) | {"in_doubt": True, "superseded": order.supersedes})
    try:
        with counting_submission(run.account.url):
            job_id = replace(run.remote, batch=batch).submit(run.job)
    except KcutError as error:
        _recover(run, error)
        return
    # A full disk must not keep the duplicates from being cancelled. `watch` writes again, and reports it.
    with suppress(KcutError):
        update_ledger(run.folder, job_id=job_id, status=QUEUED)
    try:
        job = watch(run, SECONDS_TO_SHOW, known=job_id)
    except ServiceError as error:
        log.warning("%s Any duplicate of job %s is cancelled by %s.", error, job_id, run.command("collect"))
        update_ledger(run.folder, job_id=job_id, status=QUEUED)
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
