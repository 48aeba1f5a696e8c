"""The cells of a grid: what each asks for, what it is called, and why it may be skipped."""

import pickle
import shutil
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from pathlib import Path

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.choice.search_space import AUTO
from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.backends import LEAST_BUSY, Backend, open_backend, real_name
from kcut_hw.execution.ibm.account import Account
from kcut_hw.options import defaults
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import Progress, silent
from kcut_hw.system.files import write_atomically
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.profile import Profile
from kcut_hw.workflow.qaoa import Qaoa
from kcut_hw.workflow.request import Request, make_freedom
from kcut_hw.workflow.steps import screen
from kcut_hw.workflow.store.folder import RECORD
from kcut_hw.workflow.store.identity import identify_calibration, identify_request, name_cell
from kcut_hw.workflow.study.grid import Grid
from kcut_hw.workflow.study.table import CELLS, SKIPPED, Row


@dataclass(frozen=True, eq=False)
class SharedBackend:
    """A backend as it was opened once for the whole study, ready to be named in keys and sent to workers."""

    backend: Backend

    @cached_property
    def key(self) -> str:
        device = self.backend.device
        return digest(name=device.name, calibration=identify_calibration(device.calibration))

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(self.backend.device)


@dataclass(frozen=True)
class Cell:
    """A row with its request. A skipped cell has none. One that has its folder needs no `backend`.

    Rows with the same content share their `identity`, and so their run.
    """

    row: Row
    request: Request | None = None
    identity: str = ""
    backend: SharedBackend | None = None

    @property
    def name(self) -> str:
        return name_cell(self.identity)


def cell_folder(out: Path, name: str) -> Path:
    return out / CELLS / name


def list_cells(
    grid: Grid, out: Path | None, account: Account, *, local: bool = True, progress: Progress = silent
) -> list[Cell]:
    """Give every cell in the grid's order. With `local`, what this machine cannot simulate is skipped.

    Raises:
        InputError: if the account has no such device.
    """
    maker, places, cells = _CellMaker(grid, out, account, local), list(product(*grid.axes)), list[Cell]()
    for graph, k, (encoding, mixer), fix_vertex, (
        share,
        ramp,
        cvar,
    ), layers, backend, region, profile, scale, seed in places:
        progress("Listing the cells", len(cells), len(places))
        row = Row(
            graph=graph, k=k, encoding=encoding, mixer=mixer, layers=layers or (encoding != AUTO) * defaults.LAYERS,
            keep_edges=share, ramp=ramp, cvar=cvar, backend=backend, profile=profile,
            noise_scale=scale, seed=seed, fix_vertex=fix_vertex or grid.profiles[profile].fix_vertex, region=region,
        )  # fmt: skip
        try:
            request = maker.ask(row)
        except InputError as error:
            cells.append(_skip(row, error))
        else:
            cells.append(maker.make(row, request))
    return cells


def explain(state: str, reason: object) -> str:
    """Give a status with its reason, on one line."""
    return f"{state}: {' '.join(str(reason).split())}"


class _CellMaker:
    """Makes cells, and remembers what many of them have in common."""

    def __init__(self, grid: Grid, out: Path | None, account: Account, local: bool) -> None:
        self._grid, self._out, self._account, self._local = grid, out, account, local
        self._ansatz, self._open = cache(make_ansatz), cache(self._open_anew)
        self._misfits: dict[tuple[object, ...], InputError | None] = {}

    def ask(self, row: Row) -> Request:
        grid, is_auto = self._grid, row.encoding == AUTO
        ansatz = self._ansatz(
            row.k, *((None, None) if is_auto else (row.encoding, row.mixer)), row.fix_vertex
        )
        qaoa = Qaoa(
            Problem(grid.graphs[row.graph], row.k),
            ansatz,
            row.layers or defaults.LAYERS,
            None,
            row.ramp,
            row.cvar,
        )
        freedom = make_freedom(
            row.keep_edges, is_auto, {"fix_vertex": row.fix_vertex, "layers": row.layers or None}
        )
        engine = defaults.ENGINE if real_name(row.backend) else grid.engine
        return Request(
            qaoa, row.backend, grid.profiles[row.profile], row.seed, grid.shots, engine, row.noise_scale, row.graph,
            self._account, region=row.region, freedom=freedom, extrapolate=grid.extrapolate,
        )  # fmt: skip

    def make(self, row: Row, request: Request) -> Cell:
        # A job that was paid for counts whatever has become of its device, and needs no network once it is in.
        if request.is_paid and self._is_started(cell := Cell(row, request, identify_request(request))):
            return cell
        shared = self._open(
            row.backend, request.profile, request.qubits if row.backend.endswith(LEAST_BUSY) else 1
        )
        if isinstance(shared, InputError):
            return _skip(row, shared)
        request = replace(request, place=shared.backend)
        if self._is_started(cell := Cell(row, request, identify_request(request))):
            return cell
        key = row.graph, row.k, row.ansatz, row.layers, row.backend, row.region, row.profile
        if key not in self._misfits:
            self._misfits[key] = self._find_misfit(request)
        misfit = self._misfits[key]
        return _skip(row, misfit) if misfit else replace(cell, backend=shared)

    def _is_started(self, cell: Cell) -> bool:
        return self._out is not None and (cell_folder(self._out, cell.name) / RECORD).exists()

    def _find_misfit(self, request: Request) -> InputError | None:
        try:
            if self._local or request.freedom:
                screen(request)
            else:
                request.mapping.require_room()
        except InputError as error:
            return error
        return None

    def _open_anew(self, name: str, profile: Profile, qubits: int) -> SharedBackend | InputError:
        try:
            return SharedBackend(open_backend(name, account=self._account, profile=profile, qubits=qubits))
        except InputError as error:
            # A wrong name or key stops the study here. A device that only does not suit this cell does not.
            open_backend(name, account=self._account)
            return error


def _skip(row: Row, reason: InputError) -> Cell:
    return Cell(row.model_copy(update={"status": explain(SKIPPED, reason)}))


def keep_folder(folder: Path, files: dict[str, bytes]) -> None:
    """Make a run folder appear whole or not at all. The caller holds the study's folder."""
    draft = folder.with_name(f".{folder.name}.tmp")
    shutil.rmtree(draft, ignore_errors=True)
    try:
        draft.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            write_atomically(draft / Path(name).name, content)
        draft.replace(folder)
    except OSError as error:
        raise KcutError(f"Cannot write {folder}: {error.strerror}. Move it away if it exists.") from error
