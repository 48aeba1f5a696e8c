"""The cells of a grid: what each asks for, what it is called, and why it may be skipped."""

import pickle
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.errors import InputError
from kcut_hw.execution.account import Account
from kcut_hw.execution.backends import LEAST_BUSY, Backend, open_backend, real_name
from kcut_hw.execution.engines import refuse_hopeless
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import Progress, silent
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.usable import require_room
from kcut_hw.workflow.folder import RECORD
from kcut_hw.workflow.planning import RunRequest
from kcut_hw.workflow.record import digest
from kcut_hw.workflow.request import Qaoa
from kcut_hw.workflow.study.grid import Grid
from kcut_hw.workflow.study.table import CELLS, SKIPPED, Row

_NAME_LENGTH = 16


@dataclass(frozen=True)
class PlacedRequest(RunRequest):
    """A request that brings its device along as the study read it.

    A worker then needs no network, and `least-busy` stays the device that the circuit was routed for.
    """

    place: Backend = field(kw_only=True, compare=False, repr=False)

    @cached_property
    def opened(self) -> Backend:
        return self.place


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


def list_cells(
    grid: Grid, out: Path | None, account: Account, *, local: bool = True, progress: Progress = silent
) -> list[Cell]:
    """Give every cell in the grid's order. With `local`, what this machine cannot simulate is skipped.

    Raises:
        InputError: if the account has no such device.
    """
    maker, places, cells = _Maker(grid, out, account, local), list(product(*grid.axes)), list[Cell]()
    for graph, k, (encoding, mixer), layers, backend, profile, scale, seed in places:
        progress("Listing the cells", len(cells), len(places))
        row = Row(
            graph=graph, k=k, encoding=encoding, mixer=mixer, layers=layers, backend=backend, profile=profile,
            noise_scale=scale, seed=seed,
        )  # fmt: skip
        cells.append(maker.make(row))
    return cells


def explain(state: str, reason: object) -> str:
    """Give a status with its reason, on one line."""
    return f"{state}: {' '.join(str(reason).split())}"


class _Maker:
    """Makes cells, and remembers what many of them have in common."""

    def __init__(self, grid: Grid, out: Path | None, account: Account, local: bool) -> None:
        self._grid, self._out, self._account, self._local = grid, out, account, local
        self._ansatz, self._open = cache(make_ansatz), cache(self._open_anew)
        self._misfits: dict[tuple[object, ...], InputError | None] = {}

    def make(self, row: Row) -> Cell:
        try:
            request = self._ask(row)
        except InputError as error:
            return _skip(row, error)
        # A job that was paid for counts whatever has become of its device, and needs no network once it is in.
        if request.is_paid and self._is_started(request):
            return Cell(row, request)
        qubits = count_qubits(request.qaoa) if row.backend.endswith(LEAST_BUSY) else 1
        chip = self._open(row.backend, request.profile, qubits)
        if isinstance(chip, InputError):
            return _skip(row, chip)
        request = PlacedRequest(**list_fields(request), account=self._account, place=chip.backend)
        if self._is_started(request):
            return Cell(row, request)
        key = row.graph, row.k, row.ansatz, row.layers, row.backend, row.profile
        if key not in self._misfits:
            self._misfits[key] = self._find_misfit(request)
        misfit = self._misfits[key]
        return _skip(row, misfit) if misfit else Cell(row, request, chip)

    def _ask(self, row: Row) -> RunRequest:
        grid, ansatz = self._grid, self._ansatz(row.k, row.encoding, row.mixer)
        qaoa = Qaoa(Problem(grid.graphs[row.graph], row.k), ansatz, row.layers, None)
        engine = "auto" if real_name(row.backend) else grid.engine
        return RunRequest(
            qaoa, row.graph, row.backend, grid.profiles[row.profile], grid.shots, row.seed, engine,
            row.noise_scale, self._account,
        )  # fmt: skip

    def _is_started(self, request: RunRequest) -> bool:
        return self._out is not None and (cell_folder(self._out, name_request(request)) / RECORD).exists()

    def _find_misfit(self, request: RunRequest) -> InputError | None:
        qaoa = request.qaoa
        try:
            require_room(qaoa.problem.graph, qaoa.ansatz, request.opened.device, request.profile)
            if self._local and not request.is_paid:
                refuse_hopeless(request.engine, qaoa.problem.graph, qaoa.ansatz, qaoa.layers, request.profile)
        except InputError as error:
            return error
        return None

    def _open_anew(self, name: str, profile: Profile, qubits: int) -> Chip | InputError:
        try:
            return Chip(open_backend(name, account=self._account, profile=profile, qubits=qubits))
        except InputError as error:
            # A wrong name or key stops the study here. A device that only does not suit this cell does not.
            open_backend(name, account=self._account)
            return error


def list_fields(request: RunRequest) -> dict[str, Any]:
    """Give what was asked for, without the account: no key must ever reach a worker."""
    return {f.name: getattr(request, f.name) for f in fields(RunRequest) if f.name != "account"}


def count_qubits(qaoa: Qaoa) -> int:
    return qaoa.problem.graph.core.order * qaoa.ansatz.encoding.qubits


def _skip(row: Row, reason: InputError) -> Cell:
    return Cell(row.model_copy(update={"status": explain(SKIPPED, reason)}))
