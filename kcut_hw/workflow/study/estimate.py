"""What a study would do and cost. Nothing is computed, written or sent."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.simulators.simulator import estimate_load
from kcut_hw.options.option import Options
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.study.cells import Cell, cell_folder, list_cells
from kcut_hw.workflow.study.file import StudyFile
from kcut_hw.workflow.study.grid import read_grid
from kcut_hw.workflow.study.numbers import read_numbers
from kcut_hw.workflow.study.sharing import MissingCell, list_missing
from kcut_hw.workflow.study.table import DONE, Row, check_study_folder

# Routing is not known yet. It about doubles the gates, and each two-qubit gate comes with a few others.
_ROUTED_PER_UNROUTED, _SECONDS_PER_GATE = 2.0, 1e-7
# Seconds on one core. They were read off small studies, and give the order of magnitude and no more.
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
class StudyEstimate:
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


def estimate_study(file: StudyFile, folder: Path | None, options: Options) -> StudyEstimate:
    """List a study's cells, with the cost of those that the folder lacks. `options` are those of `run_study`."""
    grid = read_grid(file)
    if folder:
        check_study_folder(folder)
    cells = list_cells(grid, folder, Account(options["account"], options["instance"]), options)
    missing = list_missing(cells)
    jobs = sum(cell.request.is_paid for cell in missing)

    def count_tasks(stage: str) -> int:
        return len({cell.batches[stage] for cell in missing})

    return StudyEstimate(
        cells=_plan_cells(cells, missing, folder),
        optima=count_tasks("optimum"),
        trainings=count_tasks("training"),
        routings=count_tasks("routing"),
        simulations=len(missing) - jobs,
        jobs=jobs,
    )


def _plan_cells(
    cells: Sequence[Cell], missing: Sequence[MissingCell], out: Path | None
) -> tuple[PlannedCell, ...]:
    uncounted = {cell.name: cell for cell in missing}
    charged: set[str] = set()
    count_gates = cache(count_unrouted)

    def plan(cell: Cell) -> PlannedCell:
        request, row = cell.request, cell.row
        if not request:
            return PlannedCell(row)
        gates = count_gates(request.graph, request.ansatz, request.layers)
        if out and not cell.backend:
            is_done = read_numbers(cell_folder(out, cell.name))
            row = row.model_copy(update={"status": DONE if is_done else "pending: its folder is there"})
        own = uncounted.pop(cell.name, None)
        costs = (_cpu_seconds(own, gates, charged), _qpu_seconds(request, gates)) if own else (0.0, 0.0)
        if request.search_space:
            # What is still to be chosen has no size yet.
            return PlannedCell(row, cell.name, None, None, *costs)
        return PlannedCell(row, cell.name, request.qubits, gates, *costs)

    return tuple(map(plan, cells))


def _cpu_seconds(cell: MissingCell, gates: int, charged: set[str]) -> float:
    """Charge shared work to the first cell that needs it."""
    request, layers = cell.request, cell.request.layers
    search = request.profile.effort * _PER_EFFORT_AND_ROOT_GATE * (gates / layers) ** 0.5
    costs = {
        cell.keys["training"]: _PER_TRAINING * layers,
        f"{cell.batches['routing']} {layers > 1}": search,
        cell.needs.get("routing", cell.identity): (1 + request.profile.qiskit_seeds) * gates * _PER_GATE,
        cell.name: _PER_CELL + (0 if request.is_paid else _sampling_seconds(request, gates)),
    }
    if request.search_space.needs_predictions:
        costs[cell.name] += _PER_CHOICE * max(request.profile.effort, 0.02) ** 0.3
    new = costs.keys() - charged
    charged.update(new)
    return float(sum(seconds for key, seconds in costs.items() if key in new))


def _sampling_seconds(request: Request, gates: int) -> float:
    if request.search_space:
        return request.shots * gates * _PER_SHOT_AND_GATE
    routed, shots = _ROUTED_PER_UNROUTED * gates, request.shots
    amplitudes = 2.0 ** min(request.qubits, 60)
    if request.options["engine"] == "aer":
        # Aer evolves the whole state for each shot, or one density matrix if that is less work.
        return routed * amplitudes * min(shots, amplitudes) * _PER_AMPLITUDE
    if not request.ansatz.mixer.per_vertex:
        return shots * routed * (_PER_SHOT_AND_GATE + amplitudes * _PER_AMPLITUDE)
    return shots * (routed * _PER_SHOT_AND_GATE + estimate_load(request.routing_task).work / 1e9)


def _qpu_seconds(request: Request, gates: int) -> float:
    if not request.is_paid:
        return 0.0
    duration = _ROUTED_PER_UNROUTED * gates * _SECONDS_PER_GATE
    # The folded circuit has each two-qubit gate three times.
    durations = [duration, 3 * duration] if request.options["extrapolate"] else [duration]
    return (
        request.opened.make_provider(request.account, request.job_profile)
        .quote(request.shots, durations)
        .seconds
    )
