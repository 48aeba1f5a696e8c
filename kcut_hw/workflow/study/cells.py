"""The cells of a grid: what each asks for, what it is called, and why it may be skipped."""

import pickle
import shutil
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import prod
from pathlib import Path
from typing import Any

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.backends import LEAST_BUSY, Backend, open_backend, real_name
from kcut_hw.options.kinds import AUTO
from kcut_hw.options.option import Naming, Options
from kcut_hw.options.table import DEFAULT_ENGINE, DEFAULT_LAYERS, DEFAULTS, REQUEST_OPTIONS
from kcut_hw.system.files import write_atomically
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.region import Region
from kcut_hw.workflow.request import Request, make_request
from kcut_hw.workflow.store.folder import RECORD
from kcut_hw.workflow.store.identity import identify_request, name_cell
from kcut_hw.workflow.study.grid import Grid
from kcut_hw.workflow.study.table import CELLS, SKIPPED, Row


@dataclass(frozen=True, eq=False)
class SharedBackend:
    """A backend as it was opened once for the whole study, ready to be sent to workers."""

    backend: Backend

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


def list_cells(grid: Grid, out: Path | None, account: Account, options: Options) -> list[Cell]:
    """Give every cell in the grid's order. `options` are those of `run_study`.

    Without a cluster of the user's own, what this machine cannot simulate is skipped.

    Raises:
        InputError: if the account has no such device.
    """
    maker = _CellMaker(grid, out, account, options)
    total = prod(map(len, grid.axes.values()))
    cells = []
    for done, place in enumerate(grid.list_places()):
        options["progress"]("Listing the cells", done, total)
        cells.append(maker.make(place))
    return cells


def explain(state: str, reason: object) -> str:
    """Give a status with its reason, on one line."""
    return f"{state}: {' '.join(str(reason).split())}"


class _CellMaker:
    """Makes cells, and remembers what many of them have in common."""

    def __init__(self, grid: Grid, out: Path | None, account: Account, options: Options) -> None:
        self._grid = grid
        self._out = out
        self._account = account
        self._options = options
        self._open = cache(self._open_anew)
        self._is_twirled: dict[str, bool] = {}
        self._misfits: dict[tuple[object, ...], InputError | None] = {}

    def make(self, place: dict[str, Any]) -> Cell:
        row = self._make_row(place)
        try:
            request = self._make_request(place)
            self._refuse_other_twirling(request)
        except InputError as error:
            return _skip(row, error)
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

    def _make_row(self, place: dict[str, Any]) -> Row:
        encoding, mixer = place["ansatz"]
        # An axis that rows have no field for is an extra, unless it is at its default.
        shown = {
            key: value for key, value in place.items() if key in Row.model_fields or _is_extra(key, value)
        }
        shown["layers"] = place["layers"] or (0 if encoding == AUTO else DEFAULT_LAYERS)
        shown["fix_vertex"] |= self._grid.profiles[place["profile"]].fix_vertex
        return Row(
            **shown, encoding=encoding, mixer=mixer, region=Region(place["qubits"], place["avoid_qubits"])
        )

    def _make_request(self, place: dict[str, Any]) -> Request:
        options = {keyword: value for keyword, value in place.items() if keyword in DEFAULTS}
        options |= {
            "name": place["graph"],
            "profile": self._grid.profiles[place["profile"]],
            "yes": self._options["yes"],
        }
        encoding, mixer = place["ansatz"]
        options |= {"auto": True} if encoding == AUTO else {"encoding": encoding, "mixer": mixer}
        if real_name(place["backend"]):
            options["engine"] = DEFAULT_ENGINE
        request = make_request(self._grid.graphs[place["graph"]], place["k"], **options)
        return replace(request, account=self._account)

    def _refuse_other_twirling(self, request: Request) -> None:
        """The twirling that `extrapolate` implies is not in a cell's name, so two rows could claim one job."""
        if request.is_paid and request.options["extrapolate"]:
            is_twirled = request.job_profile.twirl_gates
            if self._is_twirled.setdefault(identify_request(request), is_twirled) != is_twirled:
                raise InputError(
                    "An earlier cell differs only in implied twirling. Set twirl_gates in both profiles."
                )

    def _is_started(self, cell: Cell) -> bool:
        return self._out is not None and (cell_folder(self._out, cell.name) / RECORD).exists()

    def _find_misfit(self, request: Request) -> InputError | None:
        try:
            if self._options["scheduler"] and not request.search_space:
                request.routing_task.require_room()
            else:
                request.screen()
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


def _is_extra(keyword: str, value: object) -> bool:
    own = REQUEST_OPTIONS.get(keyword)
    return bool(
        own and own.study and own.study.is_axis and own.naming is Naming.IF_SET and value != own.default
    )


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
