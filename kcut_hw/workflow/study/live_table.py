"""The table of a study that is under way."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from time import monotonic

from kcut_hw.workflow.store.folder import RECORD
from kcut_hw.workflow.study.cells import Cell, cell_folder, explain
from kcut_hw.workflow.study.cluster.worker import Fault
from kcut_hw.workflow.study.table import CELLS, DONE, FAILED, PENDING, SKIPPED, Numbers, Study, write_study

log = logging.getLogger(__name__)

# Writing the table takes time in proportion to its rows, so a long one is written less often.
_PAUSE_PER_WRITING_TIME = 50


class LiveTable:
    """Holds every row, and keeps the files on disk nearly up to date. The cells' folders are the truth."""

    def __init__(self, out: Path, title: str, cells: Sequence[Cell]) -> None:
        self._out, self._title = out, title
        self._rows = [cell.row for cell in cells]
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, cell in enumerate(cells):
            if cell.request:
                self._places[cell.name].append(place)
        self._open = set(self._places)
        self._told: set[str] = set()
        self._changed, self._next_writing = True, 0.0

    @property
    def study(self) -> Study:
        return Study(title=self._title, rows=tuple(self._rows))

    @property
    def progress(self) -> tuple[int, int]:
        """The runs that have ended, and all runs."""
        return len(self._places) - len(self._open), len(self._places)

    def finish(self, name: str, numbers: Numbers) -> None:
        self._open.discard(name)
        self._update(name, DONE, numbers)

    def fail(self, name: str, fault: Fault) -> None:
        self._open.discard(name)
        self._update(name, explain(SKIPPED if fault.refused else FAILED, fault.reason))
        # One cause may fail a thousand cells.
        if not fault.refused and fault.reason not in self._told:
            self._told.add(fault.reason)
            log.warning("Cell %s failed, and the rest go on. %s", name, fault.reason)

    def postpone(self, name: str, reason: str) -> None:
        self._update(name, explain(PENDING, reason))

    def write(self) -> None:
        start = monotonic()
        write_study(self._out, self.study)
        self._changed = False
        self._next_writing = start + _PAUSE_PER_WRITING_TIME * (monotonic() - start)

    def write_if_due(self) -> None:
        if self._changed and monotonic() >= self._next_writing:
            self.write()

    def _update(self, name: str, status: str, numbers: Numbers | None = None) -> None:
        folder = f"{CELLS}/{name}" if (cell_folder(self._out, name) / RECORD).exists() else None
        for place in self._places[name]:
            changes = {"status": status, "folder": folder, "numbers": numbers}
            self._rows[place] = self._rows[place].model_copy(update=changes)
        self._changed = True
