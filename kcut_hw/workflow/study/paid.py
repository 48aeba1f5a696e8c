"""A study's cells on real devices: one question, and never a second job for a cell whose first one ran."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from kcut_hw.errors import InputError, JobLostError, KcutError, NotFinishedError, ServiceError
from kcut_hw.execution.provider import LOST, JobState
from kcut_hw.progress import Progress
from kcut_hw.workflow.paid.collect import await_shots, poll_run, require_no_duplicates
from kcut_hw.workflow.paid.consent import Consent
from kcut_hw.workflow.paid.pacing import TOO_MANY_REQUESTS
from kcut_hw.workflow.paid.send import send_runs
from kcut_hw.workflow.paid.status import NOT_SENT, read_submission, require_alive
from kcut_hw.workflow.sampling import conclude_run, take_shots
from kcut_hw.workflow.store.ledger import BLANK, read_ledger
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.study.cluster.worker import Fault, describe_fault
from kcut_hw.workflow.study.live_table import LiveTable
from kcut_hw.workflow.study.numbers import keep_numbers

log = logging.getLogger(__name__)


def send_cells(runs: Sequence[Run], table: LiveTable, consent: Consent, progress: Progress) -> list[Run]:
    """Send what needs a job, and give the runs that have one, or may have.

    Raises:
        InputError: without consent.
    """
    fault, sent = None, []
    try:
        send_runs(runs, consent.require, progress, resend=consent.resend)
    except InputError:
        raise
    except KcutError as error:
        fault = Fault(str(error))
        log.warning("%s", error)
    for run in runs:
        # Jobs that a failed request may have made must be looked for, or their duplicates would run.
        in_doubt = (read_ledger(run.folder) or BLANK).in_doubt
        if fault and not in_doubt and _read_status(run) in (NOT_SENT, *(LOST if consent.resend else ())):
            table.fail(run.folder.name, fault)
        else:
            table.postpone(run.folder.name, "its job was sent and is not collected yet")
            sent.append(run)
    return sent


def collect_cells(runs: Sequence[Run], table: LiveTable, progress: Progress, *, wait: bool) -> None:
    """Look at every job before waiting for any: that brings in what is done, and cancels any duplicate."""
    waiting = [run for run in runs if not _settle(run, table, False, progress)]
    for run in waiting if wait else ():
        table.write()
        _settle(run, table, True, progress)


def _settle(run: Run, table: LiveTable, wait: bool, progress: Progress) -> bool:
    """Tell whether there is nothing more to wait for."""
    name = run.folder.name
    try:
        if wait:
            await_shots(run, progress=progress)
        state = poll_run(run)
        require_alive(run, state)
        if state.status != JobState.DONE:
            require_no_duplicates(run)
            table.postpone(name, f"job {', '.join(state.job_ids)} is {state.status}")
            return False
        table.finish(name, keep_numbers(conclude_run(take_shots(run, progress))))
    except NotFinishedError as news:
        table.postpone(name, str(news))
    except KcutError as error:
        if isinstance(error, ServiceError) and error.status == TOO_MANY_REQUESTS:
            table.postpone(name, error.summary)
            return False
        table.fail(name, Fault(str(error)))
        return isinstance(error, JobLostError) or _read_status(run) in LOST
    except Exception as error:
        table.fail(name, describe_fault(error))
    return True


def _read_status(run: Run) -> str | None:
    with suppress(KcutError):
        return read_submission(run).status
    return None
