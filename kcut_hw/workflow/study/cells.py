"""The cells of a grid: what each asks for, what it is called, and why it may be skipped."""

import pickle
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from math import prod
from pathlib import Path

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.errors import InputError
from kcut_hw.execution.account import Account
from kcut_hw.execution.backends import Backend, open_backend, real_name
from kcut_hw.execution.engines import refuse_hopeless
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.usable import require_room
from kcut_hw.workflow.folder import RECORD
from kcut_hw.workflow.planning import RunRequest
from kcut_hw.workflow.record import digest
from kcut_hw.workflow.request import Qaoa
from kcut_hw.workflow.study.grid import MOST_CELLS, Grid
from kcut_hw.workflow.study.table import CELLS, SKIPPED, Row

_NAME_LENGTH = 16


@dataclass(frozen=True)
class SimulatedRequest(RunRequest):
    """A request that brings its device along, so that a worker needs neither an account nor a network."""

    device: Device = field(kw_only=True, compare=False, repr=False)

    @cached_property
    def opened(self) -> Backend:
        return Backend(self.device, simulated=True)


@dataclass(frozen=True, eq=False)
class Chip:
    """A device as it was read once for the whole study, ready to be named in keys and sent to workers."""

    backend: Backend

    @cached_property
    def key(self) -> str:
        return digest(name=self.backend.device.name, calibration=self.backend.device.calibration)

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(self.backend.device)


@dataclass(frozen=True)
class Cell:
    """A row with its request. A skipped cell has none. One that has its folder needs no `chip`."""

    row: Row
    request: RunRequest | None = None
    chip: Chip | None = None

    @property
    def name(self) -> str:
        """The hash of all that decides the result. Rows with the same content share it, and so their run."""
        return name_request(self.request) if self.request else ""


def name_request(request: RunRequest) -> str:
    return request.digest[:_NAME_LENGTH]


def cell_folder(out: Path, name: str) -> Path:
    return out / CELLS / name


def list_cells(grid: Grid, out: Path | None, account: Account, *, local: bool = True) -> list[Cell]:
    """Give every cell in the grid's order. With `local`, what this machine cannot simulate is skipped.

    Raises:
        InputError: if the grid is too large, or the account has no such device.
    """
    if (count := prod(map(len, grid.axes))) > MOST_CELLS:
        raise InputError(f"The study has {count:,} cells, and the limit is {MOST_CELLS:,}. Split it up.")
    maker = _Maker(grid, out, account, local)
    rows = (
        Row(
            graph=graph, k=k, encoding=encoding, mixer=mixer, layers=layers, backend=backend, profile=profile,
            noise_scale=scale, seed=seed,
        )
        for graph, k, (encoding, mixer), layers, backend, profile, scale, seed in product(*grid.axes)
    )  # fmt: skip
    return [maker.make(row) for row in rows]


def explain(state: str, reason: object) -> str:
    """Give a status with its reason, on one line."""
    return f"{state}: {' '.join(str(reason).split())}"


class _Maker:
    """Makes cells, and remembers what many of them have in common."""

    def __init__(self, grid: Grid, out: Path | None, account: Account, local: bool) -> None:
        self._grid, self._out, self._account, self._local = grid, out, account, local
        self._ansatz = cache(make_ansatz)
        self._chips: dict[tuple[str, str, int], Chip] = {}
        self._misfits: dict[tuple[object, ...], InputError | None] = {}

    def make(self, row: Row) -> Cell:
        try:
            ansatz = self._ansatz(row.k, row.encoding, row.mixer)
        except InputError as error:
            return _skip(row, error)
        qaoa = Qaoa(Problem(self._grid.graphs[row.graph], row.k), ansatz, row.layers, None)
        return self._make_paid(row, qaoa) if real_name(row.backend) else self._make_simulated(row, qaoa)

    def _make_paid(self, row: Row, qaoa: Qaoa) -> Cell:
        grid = self._grid
        try:
            request = RunRequest(
                qaoa, row.graph, row.backend, grid.profiles[row.profile], grid.shots, row.seed, "auto",
                row.noise_scale, self._account,
            )  # fmt: skip
        except InputError as error:
            return _skip(row, error)
        # A job that was paid for counts whatever has become of its device, and needs no network once it is in.
        if self._is_started(request):
            return Cell(row, request)
        return self._place(row, request)

    def _make_simulated(self, row: Row, qaoa: Qaoa) -> Cell:
        grid = self._grid
        request = SimulatedRequest(
            qaoa, row.graph, row.backend, grid.profiles[row.profile], grid.shots, row.seed, grid.engine,
            row.noise_scale, device=self._open(row, qaoa).backend.device,
        )  # fmt: skip
        return Cell(row, request) if self._is_started(request) else self._place(row, request)

    def _is_started(self, request: RunRequest) -> bool:
        return self._out is not None and (cell_folder(self._out, name_request(request)) / RECORD).exists()

    def _place(self, row: Row, request: RunRequest) -> Cell:
        chip = self._open(row, request.qaoa)
        key = row.graph, row.k, row.ansatz, row.backend, row.profile
        if key not in self._misfits:
            self._misfits[key] = self._find_misfit(request, chip)
        misfit = self._misfits[key]
        return _skip(row, misfit) if misfit else Cell(row, request, chip)

    def _find_misfit(self, request: RunRequest, chip: Chip) -> InputError | None:
        qaoa = request.qaoa
        try:
            require_room(qaoa.problem.graph, qaoa.ansatz, chip.backend.device, request.profile)
            if self._local and not request.is_paid:
                refuse_hopeless(request.engine, qaoa.problem.graph, qaoa.ansatz, qaoa.layers, request.profile)
        except InputError as error:
            return error
        return None

    def _open(self, row: Row, qaoa: Qaoa) -> Chip:
        qubits = count_qubits(qaoa) if row.backend.endswith("least-busy") else 1
        key, profile = (row.backend, row.profile, qubits), self._grid.profiles[row.profile]
        if key not in self._chips:
            try:
                backend = open_backend(row.backend, account=self._account, profile=profile, qubits=qubits)
            except InputError:
                if qubits == 1:
                    raise
                # No device is wide enough. Any one of them will give the cell its reason to be skipped.
                backend = open_backend(row.backend, account=self._account, profile=profile)
            self._chips[key] = Chip(backend)
        return self._chips[key]


def count_qubits(qaoa: Qaoa) -> int:
    return qaoa.problem.graph.core.order * qaoa.ansatz.encoding.qubits


def _skip(row: Row, reason: InputError) -> Cell:
    return Cell(row.model_copy(update={"status": explain(SKIPPED, reason)}))
