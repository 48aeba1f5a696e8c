"""What a study would do and cost. Nothing is computed, written or sent."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.execution.account import Account, AccountSource
from kcut_hw.execution.sending import is_twirled
from kcut_hw.execution.shape import shape_job
from kcut_hw.noise.order import measure_load, plan_steps
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.study.cells import Cell, cell_folder, count_qubits, list_cells
from kcut_hw.workflow.study.file import StudySource
from kcut_hw.workflow.study.grid import read_grid
from kcut_hw.workflow.study.numbers import read_numbers
from kcut_hw.workflow.study.sharing import Job, list_jobs
from kcut_hw.workflow.study.table import DONE, Row, check_study_folder

# Routing is not known yet. It about doubles the gates, and each two-qubit gate comes with a few others.
_ROUTED_PER_UNROUTED, _SECONDS_PER_GATE = 2.0, 1e-7
# Seconds on one core. They give the order of magnitude and no more.
_PER_TRAINING, _PER_EFFORT_AND_ROOT_GATE, _PER_GATE = 0.2, 0.75, 2e-3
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
            cell.row.model_dump(exclude={"folder", "numbers"})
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
    jobs = list_jobs(cells)
    paid = sum(job.request.is_paid for job in jobs)
    shared = (len({getattr(job, key) for job in jobs}) for key in ("optimum", "training", "routing"))
    optima, trainings, routings = shared
    return Estimate(_plan_cells(cells, jobs, folder), optima, trainings, routings, len(jobs) - paid, paid)


def _plan_cells(cells: Sequence[Cell], jobs: Sequence[Job], out: Path | None) -> tuple[PlannedCell, ...]:
    uncounted, seen, count_gates = {job.name: job for job in jobs}, set[str](), cache(count_unrouted)

    def plan(cell: Cell) -> PlannedCell:
        if not cell.request:
            return PlannedCell(cell.row)
        qaoa, row = cell.request.qaoa, cell.row
        gates = count_gates(qaoa.problem.graph, qaoa.ansatz, qaoa.layers)
        if out and not cell.chip:
            is_done = read_numbers(cell_folder(out, cell.name))
            row = row.model_copy(update={"status": DONE if is_done else "pending: its folder is there"})
        job = uncounted.pop(cell.name, None)
        costs = (_cpu_seconds(job, gates, seen), _qpu_seconds(job, gates)) if job else (0.0, 0.0)
        return PlannedCell(row, cell.name, count_qubits(qaoa), gates, *costs)

    return tuple(map(plan, cells))


def _cpu_seconds(job: Job, gates: int, seen: set[str]) -> float:
    """Charge shared work to the first cell that needs it."""
    request, layers = job.request, job.request.qaoa.layers
    search = request.profile.effort * _PER_EFFORT_AND_ROOT_GATE * (gates / layers) ** 0.5
    costs = {
        job.angles: _PER_TRAINING * layers,
        f"{job.routing} {layers > 1}": search,
        job.circuit: (1 + request.profile.qiskit_seeds) * gates * _PER_GATE,
        job.name: _PER_CELL + (0 if request.is_paid else _sampling_seconds(job, gates)),
    }
    new = costs.keys() - seen
    seen.update(new)
    return float(sum(seconds for key, seconds in costs.items() if key in new))


def _sampling_seconds(job: Job, gates: int) -> float:
    request, routed = job.request, _ROUTED_PER_UNROUTED * gates
    qaoa, shots = request.qaoa, request.shots
    amplitudes = 2.0 ** min(count_qubits(qaoa), 60)
    if request.engine == "aer":
        # Aer evolves the whole state for each shot, or one density matrix if that is less work.
        return routed * amplitudes * min(shots, amplitudes) * _PER_AMPLITUDE
    if not qaoa.ansatz.mixer.per_vertex:
        return shots * routed * (_PER_SHOT_AND_GATE + amplitudes * _PER_AMPLITUDE)
    # Only our router's circuits are simulated on the used levels alone.
    encoding = qaoa.ansatz.encoding
    levels = len(encoding.levels if request.profile.effort else encoding.colours)
    return shots * (routed * _PER_SHOT_AND_GATE + _shot_seconds(qaoa.problem.graph, levels, qaoa.layers))


@lru_cache(maxsize=256)
def _shot_seconds(graph: Graph, levels: int, layers: int) -> float:
    """The fast engine holds only a few vertices of a sparse graph at a time."""
    core = graph.core
    steps = plan_steps(core.order, np.unique(np.sort(core.edges), axis=0), layers)
    return measure_load(steps, np.full((1, core.order), levels)).work / 1e9


def _qpu_seconds(job: Job, gates: int) -> float:
    request, remote = job.request, job.chip.backend.remote
    if not request.is_paid or remote is None:
        return 0.0
    duration = _ROUTED_PER_UNROUTED * gates * _SECONDS_PER_GATE
    return shape_job(
        remote, request.shots, duration, twirled=is_twirled(request.profile.model_dump())
    ).seconds
