"""Run a study, or go on with one."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from kcut_hw.errors import KcutError
from kcut_hw.execution.accounts import Account
from kcut_hw.options.option import Options
from kcut_hw.progress import Progress
from kcut_hw.workflow.paid.consent import Consent
from kcut_hw.workflow.sampling import conclude_run, take_shots
from kcut_hw.workflow.store.folder import RECORD, find_run, hold_folder, read_record
from kcut_hw.workflow.store.identity import name_cell
from kcut_hw.workflow.store.run import Run, attach
from kcut_hw.workflow.study.cells import Cell, cell_folder, list_cells
from kcut_hw.workflow.study.cluster.pool import WorkerPool, open_pool
from kcut_hw.workflow.study.cluster.schedule import run_tasks
from kcut_hw.workflow.study.cluster.worker import Fault, describe_fault
from kcut_hw.workflow.study.file import StudyFile
from kcut_hw.workflow.study.grid import read_grid
from kcut_hw.workflow.study.live_table import LiveTable
from kcut_hw.workflow.study.numbers import keep_numbers, read_numbers
from kcut_hw.workflow.study.paid import collect_cells, send_cells
from kcut_hw.workflow.study.sharing import MissingCell, SharedWork, list_missing
from kcut_hw.workflow.study.table import CELLS, Study, check_study_folder
from kcut_hw.workflow.study.tasks import plan_cell

log = logging.getLogger(__name__)


def conduct_study(file: StudyFile, folder: Path, options: Options) -> Study:
    """Run the cells that the folder lacks, and give the whole table. `options` are those of `run_study`."""
    grid = read_grid(file)
    check_study_folder(folder)
    account = Account(options["account"], options["instance"])
    progress = options["progress"]
    with _holding(folder, partial(list_cells, grid, folder, account, options)) as cells:
        table = LiveTable(folder, grid.title, cells)
        missing = list_missing(cells)
        _mention_unlisted(folder, cells)
        with _keeping_table(table):
            with ExitStack() as stack:
                start_pool = partial(open_pool, options["workers"], options["scheduler"], len(missing))
                work = _Work(folder, table, cache(lambda: stack.enter_context(start_pool())), progress)
                # Paid cells go first: the question comes early, and their jobs queue while the rest is simulated.
                runs = work.pick_up(cells)
                runs += work.plan_paid([cell for cell in missing if cell.request.is_paid])
                sent = send_cells(runs, table, Consent.of(options), progress)
                work.compute([cell for cell in missing if not cell.request.is_paid])
            collect_cells(sent, table, progress, wait=options["wait"])
    return table.study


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
def _keeping_table(table: LiveTable) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The cause must not be hidden behind a second failure, such as that of a full disk.
        with suppress(KcutError):
            table.write()
        if isinstance(error, KeyboardInterrupt):
            error.add_note("Finished cells are kept. Run the same command to go on with the study.")
        raise
    table.write()


class _Work:
    """The steps of one call. The pool is only started once there is a task for it."""

    def __init__(
        self, out: Path, table: LiveTable, pool: Callable[[], WorkerPool], progress: Progress
    ) -> None:
        self._out = out
        self._table = table
        self._pool = pool
        self._progress = progress
        self._shared = SharedWork(out)

    def pick_up(self, cells: Sequence[Cell]) -> list[Run]:
        """Enter the cells that have a folder, and give those on real devices that are not settled."""
        started = {cell.name: cell.request for cell in cells if cell.request and not cell.backend}
        runs = []
        for done, (name, request) in enumerate(started.items()):
            self._progress("Reading finished cells", done, len(started))
            try:
                runs += self._pick_up_one(name, request.account)
            except KcutError as error:
                self._table.fail(name, Fault(str(error)))
        self._table.write()
        return runs

    def _pick_up_one(self, name: str, account: Account) -> list[Run]:
        folder = cell_folder(self._out, name)
        if not ((numbers := read_numbers(folder)) and numbers.is_final):
            run = attach(folder, read_record(folder), account, is_part=True)
            if name_cell(run.record.request) != name:
                raise KcutError(f"{folder} holds another run than this cell's. Move it away.")
            if not run.record.simulated:
                return [run]
            numbers = keep_numbers(conclude_run(take_shots(run, self._progress)))
        self._table.finish(name, numbers)
        return []

    def plan_paid(self, cells: Sequence[MissingCell]) -> list[Run]:
        """Give the runs of the paid cells that could be planned. Nothing is sent."""
        if twins := len(cells) - len({cell.needs.get("routing", cell.name) for cell in cells}):
            log.warning(
                "%d of the paid cells have the same circuit as another, as when encodings coincide at k=4. "
                "Each gets a job of its own.", twins,
            )  # fmt: skip
        faults = self.compute(cells)
        runs = []
        for cell in cells:
            fault = next((faults[key] for key in cell.needs.values() if key in faults), None)
            try:
                runs += [] if fault else [self._plan_one(cell)]
            except KcutError as error:
                fault = describe_fault(error)
            if fault:
                self._table.fail(cell.name, fault)
        return runs

    def _plan_one(self, cell: MissingCell) -> Run:
        folder = cell_folder(self._out, cell.name)
        try:
            stored = find_run(folder, cell.identity)
        except KcutError as error:
            raise KcutError(f"{folder} has lost its run.json. Restore it from a copy.") from error
        record = stored or plan_cell(cell.request, self._shared.gather(cell), self._progress)
        return Run(folder, record, cell.request.account, is_part=True)

    def compute(self, cells: Sequence[MissingCell]) -> dict[str, Fault]:
        """Do the shared work of these cells, and sample those that are simulated. Give what failed, by key."""
        names, faults = {cell.name for cell in cells}, {}

        def settle(key: str, fault: Fault | None) -> None:
            if fault:
                faults[key] = fault
            if key in names:
                self._enter(key, fault)

        if tasks := self._shared.plan_tasks(cells):
            self._progress("Starting the workers", 0, None)
            run_tasks(tasks, self._pool(), settle=settle, tick=self._tick)
        return faults

    def _enter(self, name: str, fault: Fault | None) -> None:
        if numbers := None if fault else read_numbers(cell_folder(self._out, name)):
            self._table.finish(name, numbers)
        else:
            self._table.fail(name, fault or Fault("Its folder cannot be read back."))

    def _tick(self, slots: int) -> None:
        self._table.write_if_due()
        done, total = self._table.progress
        stage = f"{done:,} of {total:,} cells" if slots else "Waiting for a worker to join the cluster"
        self._progress(stage, done, total)
