"""A study's cells on real devices: one question, one batch a device, and never a second job for a cell."""

import logging
from collections.abc import Sequence

from kcut_hw.errors import InputError, JobLostError, KcutError, NotFinishedError
from kcut_hw.execution.account import AccountSource
from kcut_hw.execution.jobs import DONE, LOST
from kcut_hw.progress import Progress
from kcut_hw.workflow.fetching import await_shots, poll_run, require_no_duplicates
from kcut_hw.workflow.folder import RECORD
from kcut_hw.workflow.quote import Confirm
from kcut_hw.workflow.running import collect
from kcut_hw.workflow.study.numbers import keep_numbers
from kcut_hw.workflow.study.tally import Tally
from kcut_hw.workflow.study.worker import Fault, describe_fault
from kcut_hw.workflow.submission import read_submission
from kcut_hw.workflow.submitting import submit_runs
from kcut_hw.workflow.tracking import DeviceRun

log = logging.getLogger(__name__)


def send_runs(
    runs: Sequence[DeviceRun], tally: Tally, *, yes: bool, confirm: Confirm | None, progress: Progress
) -> list[DeviceRun]:
    """Send what has no job yet, and give the runs that have one, or may have.

    Raises:
        InputError: without consent.
    """
    fault = None
    try:
        submit_runs(runs, yes=yes, confirm=confirm, progress=progress)
    except InputError:
        raise
    except KcutError as error:
        fault = Fault(_for_a_study(error))
    sent = []
    for run in runs:
        if fault and not _has_job(run):
            tally.fail(run.folder.name, fault)
        else:
            tally.postpone(run.folder.name, "its job was sent and is not collected yet")
            sent.append(run)
    return sent


def collect_runs(
    runs: Sequence[DeviceRun],
    tally: Tally,
    access: tuple[AccountSource, str | None],
    *,
    wait: bool,
    progress: Progress,
) -> None:
    """Look at every job before waiting for any: that brings in what is done, and cancels any duplicate."""
    waiting = [run for run in runs if not _settle(run, tally, access, False, progress)]
    for run in waiting if wait else ():
        tally.write()
        _settle(run, tally, access, True, progress)


def _settle(
    run: DeviceRun, tally: Tally, access: tuple[AccountSource, str | None], wait: bool, progress: Progress
) -> bool:
    """Tell whether there is nothing more to wait for."""
    name = run.folder.name
    try:
        if wait:
            await_shots(run, progress=progress)
        state = poll_run(run)
        state.raise_if_lost()
        if state.status != DONE:
            require_no_duplicates(run)
            tally.postpone(name, f"job {', '.join(state.job_ids)} is {state.status}")
            return False
        tally.finish(name, keep_numbers(collect(run.folder, account=access[0], instance=access[1])))
    except NotFinishedError as news:
        tally.postpone(name, str(news))
    except KcutError as error:
        is_lost = isinstance(error, JobLostError) or _status(run) in LOST
        tally.fail(name, Fault(_explain_loss(error) if is_lost else str(error)))
        return is_lost
    except Exception as error:
        tally.fail(name, describe_fault(error))
    return True


def _status(run: DeviceRun) -> str | None:
    try:
        return read_submission(run.folder).status
    except KcutError:
        return None


def _has_job(run: DeviceRun) -> bool:
    return (run.folder / RECORD).exists() and _status(run) != "not sent"


def _explain_loss(error: KcutError) -> str:
    """A single run is told to take a new --out. In a study, that would pay for every cell again."""
    cause = str(error).splitlines()[0]
    return f"{cause} It is never sent again by itself. To pay for a new job, move this cell's folder away."


def _for_a_study(error: KcutError) -> str:
    return str(error).replace("A new --out maps", "Without its folder, a cell that has no job maps")
