"""Sending paid jobs: only with consent, and once for each run folder."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from time import sleep, time

from qiskit_ibm_runtime import Batch, IBMBackend

from kcut_hw.errors import InputError, JobLostError, KcutError, ServiceError
from kcut_hw.execution.devices import identify
from kcut_hw.execution.jobs import QUEUED
from kcut_hw.execution.sending import open_batch, send_job
from kcut_hw.progress import Progress, silent
from kcut_hw.units import format_seconds
from kcut_hw.workflow import folder as run_folder
from kcut_hw.workflow.ledger import update_ledger
from kcut_hw.workflow.quote import Confirm, Order, Quote, make_quote
from kcut_hw.workflow.submission import Submission, read_submission
from kcut_hw.workflow.tracking import SECONDS_TO_SHOW, DeviceRun, find_job, pointing_to_job, watch

log = logging.getLogger(__name__)

# After a plain refusal a job is unlikely, and the next try waits out the rest of the doubt.
_SECONDS_AFTER_REFUSAL = 2
# Many jobs in a row will meet the service's rate limit, so they wait where a single job fails.
_TRIES_IN_A_BATCH, _SECONDS_AFTER_429 = 5, 60


def submit_runs(
    runs: Sequence[DeviceRun],
    *,
    yes: bool = False,
    confirm: Confirm | None = None,
    progress: Progress = silent,
) -> list[Submission]:
    """Send a job for each run that has never had one, and give the state of every run.

    One quote covers all new jobs. `confirm` decides on it; without that, `yes` does. No folder is made before
    then. Several jobs for one device go in one `Batch`. After any failure, the same call sends only the rest.

    Raises:
        InputError: without consent.
        KcutError: if a check fails or a job cannot be sent.
    """
    distinct = {run.folder.resolve(): run for run in runs}.values()
    if len(distinct) < len({(run.folder.resolve(), run.record.request) for run in runs}):
        raise InputError("Two different runs were given the same folder.")
    if unsent := [run for run in distinct if not _has_job(run)]:
        progress("Checking the device and the allowance", 0, None)
        quote = make_quote(unsent)
        _require_consent(quote, yes, confirm)
        for orders in _by_device(quote.orders):
            with _mode(orders) as mode:
                for done, order in enumerate(orders):
                    progress(f"Sending to {order.backend.name}", done, len(orders))
                    _submit(order, mode, tries=_TRIES_IN_A_BATCH if len(quote.orders) > 1 else 1)
    return [read_submission(run.folder) for run in runs]


def _has_job(run: DeviceRun) -> bool:
    stored = run_folder.find_run(run.folder, run.record.request)
    if stored is None:
        return False
    if (run.folder / run_folder.SHOTS).exists():
        return True
    with pointing_to_job(run), run_folder.hold_folder(run.folder):
        try:
            return find_job(DeviceRun(run.folder, stored, run.account)) is not None
        except JobLostError:
            return True


def _require_consent(quote: Quote, yes: bool, confirm: Confirm | None) -> None:
    # Only True will do: a callback that hands on the answer "no" as text must not spend anything.
    if confirm is None and yes is not True:
        raise InputError(
            f"This would use about {format_seconds(quote.seconds)} of QPU time. Nothing was sent: "
            "pass yes=True, or a confirm function."
        )
    if confirm is not None and confirm(quote) is not True:
        raise InputError("Not confirmed, so nothing was sent.")


def _by_device(orders: Sequence[Order]) -> list[list[Order]]:
    groups: dict[object, list[Order]] = {}
    for order in orders:
        groups.setdefault(identify(order.backend), []).append(order)
    return list(groups.values())


@contextmanager
def _mode(orders: list[Order]) -> Iterator[IBMBackend | Batch]:
    if len(orders) == 1:
        yield orders[0].backend
    else:
        with open_batch(orders[0].run.account, orders[0].backend) as batch:
            yield batch


def _submit(order: Order, mode: IBMBackend | Batch, tries: int) -> None:
    with pointing_to_job(order.run), run_folder.hold_folder(order.folder):
        # The folder was free while the user was being asked, so another process may have been quicker.
        stored = run_folder.keep_record(order.folder, order.record)
        for tries_left in reversed(range(tries)):
            if find_job(DeviceRun(order.folder, stored, order.run.account)):
                log.info("%s already has its job. Nothing new was sent.", order.folder)
                return
            if stored.tag != order.record.tag:
                raise KcutError(f"Another process planned {order.folder} but sent no job. Run this again.")
            try:
                _send(order, mode)
            except ServiceError as error:
                if error.status != 429 or not tries_left:
                    raise
                log.info("IBM's service asks for a pause. Going on in %d s.", _SECONDS_AFTER_429)
                sleep(_SECONDS_AFTER_429)
            else:
                return


def _send(order: Order, mode: IBMBackend | Batch) -> None:
    run, record = order.run, order.record
    circuits = run_folder.write_circuits(run.folder, record)
    update_ledger(run.folder, in_doubt=True, failed_at=None)
    try:
        job_id = send_job(run.account, mode, circuits, order.shape, profile=record.profile, tag=record.tag)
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
        error.args = (
            f"{error}\nJob {job_id} was sent and is not lost: {run.command('collect')} picks it up.",
        )
        raise
    log.info(
        "Sent job %s to %s. Its run folder is %s.", job.id if job else job_id, record.backend, run.folder
    )


def _recover(run: DeviceRun, error: KcutError) -> None:
    """Look for the jobs that a failed request may have made all the same, and raise `error` if there are none."""
    with suppress(KcutError):
        update_ledger(run.folder, failed_at=time())
    unclear = isinstance(error, ServiceError) and error.passing and error.status != 429
    try:
        job = watch(run, SECONDS_TO_SHOW if unclear else _SECONDS_AFTER_REFUSAL)
    except ServiceError:
        error.args = (
            f"{error}\nJobs may exist all the same. Run {run.command('collect')} soon: "
            "it keeps one and cancels the rest.",
        )
        raise error from None
    if job is None:
        error.args = (f"{error}\nNo job was found. It is safe to run the same command again.",)
        raise error
    log.info("The request failed, but it made job %s. Its run folder is %s.", job.id, run.folder)
