"""What a study would do and cost. Nothing is computed, written or sent."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from kcut_hw.choice.search_space import AUTO
from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.execution.ibm.account import Account, AccountSource
from kcut_hw.execution.ibm.executor import IbmExecutor
from kcut_hw.execution.ibm.shape import shape_job
from kcut_hw.execution.simulators.simulator import estimate_load
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.study.cells import Cell, cell_folder, list_cells
from kcut_hw.workflow.study.file import StudySource
from kcut_hw.workflow.study.grid import read_grid
from kcut_hw.workflow.study.numbers import read_numbers
from kcut_hw.workflow.study.sharing import MissingCell, list_missing
from kcut_hw.workflow.study.table import DONE, Row, check_study_folder

# Routing is not known yet. It about doubles the gates, and each two-qubit gate comes with a few others.
_ROUTED_PER_UNROUTED, _SECONDS_PER_GATE = 2.0, 1e-7
# Seconds on one core. They give the order of magnitude and no more.
_PER_TRAINING, _PER_EFFORT_AND_ROOT_GATE, _PER_GATE = 0.2, 0.25, 2e-3
_PER_CHOICE = 70
_PER_CELL, _PER_SHOT_AND_GATE, _PER_AMPLITUDE = 0.3, 1e-6, 2e-9


@dataclass(frozen=True)
class PlannedCell:
    """A row with what is known before any work. The costs are 0 for a cell that needs none of its own."""

    row: Row
    name: str | None = None
    qubits: int | None = None
    unrouted_two_qubit_gates: int | None = None
    cpu_seconds: float = 0.0
    qpu_seconds: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """The cells of a study, and how many distinct pieces of work the missing ones need."""

    cells: tuple[PlannedCell, ...]
    optima: int
    trainings: int
    routings: int
    simulations: int
    jobs: int

    @property
    def cpu_seconds(self) -> float:
        return sum(cell.cpu_seconds for cell in self.cells)

    @property
    def qpu_seconds(self) -> float:
        return sum(cell.qpu_seconds for cell in self.cells)

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        rows = [
            cell.row.model_dump(exclude={"folder", "numbers", "region"})
            | cell.row.region.to_dict()
            | {k: v for k, v in asdict(cell).items() if k != "row"}
            for cell in self.cells
        ]
        totals = ("optima", "trainings", "routings", "simulations", "jobs", "cpu_seconds", "qpu_seconds")
        return {"cells": len(rows), **{key: getattr(self, key) for key in totals}, "rows": rows}


def estimate_study(
    file: StudySource,
    out: str | os.PathLike[str] | None = None,
    *,
    local: bool = True,
    account: AccountSource = None,
    instance: str | None = None,
    progress: Progress = silent,
) -> Estimate:
    """List a study's cells, with the cost of those that the folder `out` lacks."""
    folder, grid = None if out is None else Path(out), read_grid(file)
    if folder:
        check_study_folder(folder)
    cells = list_cells(grid, folder, Account(account, instance), local=local, progress=progress)
    missing = list_missing(cells)
    paid = sum(cell.request.is_paid for cell in missing)
    optima, trainings, routings = (
        len({getattr(c, key) for c in missing}) for key in ("optimum", "training", "routing")
    )
    return Estimate(
        _plan_cells(cells, missing, folder), optima, trainings, routings, len(missing) - paid, paid
    )


def _plan_cells(
    cells: Sequence[Cell], missing: Sequence[MissingCell], out: Path | None
) -> tuple[PlannedCell, ...]:
    uncounted, seen, count_gates = {cell.name: cell for cell in missing}, set[str](), cache(count_unrouted)

    def plan(cell: Cell) -> PlannedCell:
        if not cell.request:
            return PlannedCell(cell.row)
        qaoa, row = cell.request.qaoa, cell.row
        gates = count_gates(qaoa.graph, qaoa.ansatz, qaoa.layers)
        if out and not cell.backend:
            is_done = read_numbers(cell_folder(out, cell.name))
            row = row.model_copy(update={"status": DONE if is_done else "pending: its folder is there"})
        own = uncounted.pop(cell.name, None)
        costs = (_cpu_seconds(own, gates, seen), _qpu_seconds(own.request, gates)) if own else (0.0, 0.0)
        if cell.request.freedom:
            # What is still to be chosen has no size yet.
            return PlannedCell(row, cell.name, None, None, *costs)
        return PlannedCell(row, cell.name, cell.request.qubits, gates, *costs)

    return tuple(map(plan, cells))


def _cpu_seconds(cell: MissingCell, gates: int, seen: set[str]) -> float:
    """Charge shared work to the first cell that needs it."""
    request, layers = cell.request, cell.request.qaoa.layers
    search = request.profile.effort * _PER_EFFORT_AND_ROOT_GATE * (gates / layers) ** 0.5
    costs = {
        cell.angles: _PER_TRAINING * layers,
        f"{cell.routing} {layers > 1}": search,
        cell.routes: (1 + request.profile.qiskit_seeds) * gates * _PER_GATE,
        cell.name: _PER_CELL + (0 if request.is_paid else _sampling_seconds(request, gates)),
    }
    if request.freedom.is_auto or request.freedom.share == AUTO:
        costs[cell.name] += _PER_CHOICE * max(request.profile.effort, 0.02) ** 0.3
    new = costs.keys() - seen
    seen.update(new)
    return float(sum(seconds for key, seconds in costs.items() if key in new))


def _sampling_seconds(request: Request, gates: int) -> float:
    if request.freedom:
        return request.shots * gates * _PER_SHOT_AND_GATE
    routed, shots, amplitudes = _ROUTED_PER_UNROUTED * gates, request.shots, 2.0 ** min(request.qubits, 60)
    if request.engine == "aer":
        # Aer evolves the whole state for each shot, or one density matrix if that is less work.
        return routed * amplitudes * min(shots, amplitudes) * _PER_AMPLITUDE
    if not request.qaoa.ansatz.mixer.per_vertex:
        return shots * routed * (_PER_SHOT_AND_GATE + amplitudes * _PER_AMPLITUDE)
    return shots * (routed * _PER_SHOT_AND_GATE + estimate_load(request.mapping).work / 1e9)


def _qpu_seconds(request: Request, gates: int) -> float:
    if not isinstance(executor := request.executor, IbmExecutor):
        return 0.0
    duration = _ROUTED_PER_UNROUTED * gates * _SECONDS_PER_GATE
    return shape_job(
        executor.backend,
        request.shots,
        [duration, *[3 * duration] * request.extrapolate],
        twirled=executor.is_twirled,
    ).seconds
