"""Run a study, or go on with one."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from kcut_hw.errors import KcutError
from kcut_hw.execution.account import Account, AccountSource
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.folder import RECORD, find_run, hold_folder
from kcut_hw.workflow.planning import RunRequest, plan_run
from kcut_hw.workflow.quote import Confirm
from kcut_hw.workflow.running import collect
from kcut_hw.workflow.study.cells import Cell, cell_folder, list_cells
from kcut_hw.workflow.study.cluster import Pool, check_cluster_options, open_pool
from kcut_hw.workflow.study.file import StudySource
from kcut_hw.workflow.study.grid import read_grid
from kcut_hw.workflow.study.numbers import keep_numbers, read_numbers
from kcut_hw.workflow.study.paid import collect_runs, send_runs
from kcut_hw.workflow.study.schedule import run_tasks
from kcut_hw.workflow.study.sharing import Job, Workshop, list_jobs
from kcut_hw.workflow.study.table import CELLS, Study, check_study_folder
from kcut_hw.workflow.study.tally import Tally
from kcut_hw.workflow.study.worker import Fault, describe_fault
from kcut_hw.workflow.tracking import DeviceRun, attach

log = logging.getLogger(__name__)


def run_study(
    file: StudySource,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    account: AccountSource = None,
    instance: str | None = None,
    wait: bool = True,
    yes: bool = False,
    confirm: Confirm | None = None,
    progress: Progress = silent,
) -> Study:
    """Run the cells of a study file that the folder `out` lacks, and give the whole table.

    A cell that fails or is skipped says so in its row. The work is done on the Dask cluster at `scheduler`, or
    by `workers` local processes: by default one for each core, and with 0 in this process. Jobs on real
    devices need `yes` or `confirm`, as in `run`, and are waited for unless `wait` is off.

    Raises:
        InputError: if the file is wrong, or consent is missing.
    """
    check_cluster_options(workers, scheduler)
    folder, grid = Path(out), read_grid(file)
    check_study_folder(folder)
    access = Account(account, instance)
    find_cells = partial(list_cells, grid, folder, access, local=not scheduler, progress=progress)
    with _holding(folder, find_cells) as cells:
        tally, jobs = Tally(folder, grid.title, cells), list_jobs(cells)
        _mention_unlisted(folder, cells)
        with _keeping_table(tally):
            with ExitStack() as stack:
                pool = cache(lambda: stack.enter_context(open_pool(workers, scheduler, len(jobs))))
                work = _Work(folder, tally, pool, yes, progress)
                # Paid cells go first: the question comes early, and their jobs queue while the rest is simulated.
                runs = work.pick_up(cells) + work.plan_paid([job for job in jobs if job.request.is_paid])
                sent = send_runs(runs, tally, yes=yes, confirm=confirm, progress=progress)
                work.compute([job for job in jobs if not job.request.is_paid])
            collect_runs(sent, tally, (account, instance), wait=wait, progress=progress)
    return tally.study


@contextmanager
def _holding(folder: Path, find_cells: Callable[[], list[Cell]]) -> Iterator[list[Cell]]:
    """List the cells as they are under the lock, but make no new folder for a study that is refused."""
    early = None if folder.exists() else find_cells()
    with hold_folder(folder):
        is_untouched = all(path.name.startswith(".") for path in folder.iterdir())
        yield early if early and is_untouched else find_cells()


def _mention_unlisted(folder: Path, cells: Sequence[Cell]) -> None:
    """An edited file or a new calibration leaves runs out of the table, and one of them may be a live job."""
    kept = {path.parent.name for path in (folder / CELLS).glob(f"[!.]*/{RECORD}")}
    if unlisted := sorted(kept - {cell.name for cell in cells}):
        log.warning(
            "%d of the runs in %s, such as %s, are no cells of the study as it is now. They are kept, and left "
            "out of the table.", len(unlisted), folder / CELLS, unlisted[0],
        )  # fmt: skip


@contextmanager
def _keeping_table(tally: Tally) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The cause must not be hidden behind a second failure, such as that of a full disk.
        with suppress(KcutError):
            tally.write()
        if isinstance(error, KeyboardInterrupt):
            error.add_note("Finished cells are kept. Run the same command to go on with the study.")
        raise
    tally.write()


class _Work:
    """The stages of one call. The pool is only started once there is a task for it."""

    def __init__(
        self, out: Path, tally: Tally, pool: Callable[[], Pool], yes: bool, progress: Progress
    ) -> None:
        self._out, self._tally, self._pool, self._yes, self._progress = out, tally, pool, yes, progress
        self._workshop = Workshop(out, consent=yes)

    def pick_up(self, cells: Sequence[Cell]) -> list[DeviceRun]:
        """Enter the cells that have a folder, and give those on real devices that are not settled."""
        started = {cell.name: cell.request for cell in cells if cell.request and not cell.chip}
        runs = []
        for done, (name, request) in enumerate(started.items()):
            self._progress("Reading finished cells", done, len(started))
            try:
                runs += self._pick_up_one(name, request)
            except KcutError as error:
                self._tally.fail(name, Fault(str(error)))
        self._tally.write()
        return runs

    def _pick_up_one(self, name: str, request: RunRequest) -> list[DeviceRun]:
        folder = cell_folder(self._out, name)
        numbers = read_numbers(folder)
        if numbers and not (request.is_paid and numbers.qpu_seconds is None):
            self._tally.finish(name, numbers)
            return []
        record = find_run(folder, request.digest)
        if record and request.is_paid:
            return [attach(folder, record, request.account)]
        self._tally.finish(name, keep_numbers(collect(folder, progress=self._progress)))
        return []

    def plan_paid(self, jobs: Sequence[Job]) -> list[DeviceRun]:
        if twins := len(jobs) - len({job.circuit for job in jobs}):
            log.warning(
                "%d of the paid cells have the same circuit as another, as when encodings coincide at k=4. "
                "Each gets a job of its own.", twins,
            )  # fmt: skip
        faults, runs = self.compute(jobs), []
        for job in jobs:
            fault = next((faults[key] for key in job.needs if key in faults), None)
            try:
                runs += [] if fault else [self._plan_one(job)]
            except KcutError as error:
                fault = describe_fault(error)
            if fault:
                self._tally.fail(job.name, fault)
        return runs

    def _plan_one(self, job: Job) -> DeviceRun:
        folder, groundwork = cell_folder(self._out, job.name), self._workshop.gather(job)
        try:
            stored = find_run(folder, job.request.digest)
        except KcutError as error:
            raise KcutError(f"{folder} has lost its run.json. Restore it from a copy.") from error
        record = stored or plan_run(
            job.request, consent=self._yes, progress=self._progress, groundwork=groundwork
        )
        return DeviceRun(folder, record, job.request.account)

    def compute(self, jobs: Sequence[Job]) -> dict[str, Fault]:
        """Do the shared work of these jobs, and sample those that are simulated. Give what failed, by key."""
        names, faults = {job.name for job in jobs}, {}

        def settle(key: str, fault: Fault | None) -> None:
            if fault:
                faults[key] = fault
            if key in names:
                self._enter(key, fault)

        if tasks := self._workshop.plan_tasks(jobs):
            self._progress("Starting the workers", 0, None)
            run_tasks(tasks, self._pool(), settle=settle, tick=self._tick)
        return faults

    def _enter(self, name: str, fault: Fault | None) -> None:
        if numbers := None if fault else read_numbers(cell_folder(self._out, name)):
            self._tally.finish(name, numbers)
        else:
            self._tally.fail(name, fault or Fault("Its folder cannot be read back."))

    def _tick(self, slots: int) -> None:
        self._tally.write_if_due()
        done, total = self._tally.progress
        stage = f"{done:,} of {total:,} cells" if slots else "Waiting for a worker to join the cluster"
        self._progress(stage, done, total)
