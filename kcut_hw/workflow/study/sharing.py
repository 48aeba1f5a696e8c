"""The work that cells share: each optimum, training and routing is one task, and is kept for later runs."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.keyed import KeyedStore, digest, digest_sources
from kcut_hw.system.versions import library_versions
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.identity import identify_calibration, identify_graph, name_cell
from kcut_hw.workflow.study.cells import Cell, SharedBackend, cell_folder, keep_folder
from kcut_hw.workflow.study.cluster.schedule import Task
from kcut_hw.workflow.study.table import SHARED
from kcut_hw.workflow.study.tasks import find_stage, simulate_cell, strip_request

# The stages of a plan that a study keeps, each with its folder and its type. A training comes with its ideal value.
_STORES: dict[str, tuple[str, Any]] = {
    "optimum": ("optima", Optimum),
    "training": ("angles", tuple[Training, Ideal]),
    "routing": ("routes", Routing),
}


@dataclass(frozen=True)
class MissingCell:
    """A cell that has no folder yet.

    Attributes:
        keys: the key of each stage that it shares with other cells.
        batches: for each stage, a key that is equal for the values which one task finds together.
    """

    request: Request
    identity: str
    backend: SharedBackend
    keys: dict[str, str]
    batches: dict[str, str]

    @property
    def name(self) -> str:
        return name_cell(self.identity)

    @property
    def needs(self) -> dict[str, str]:
        """The keys of the stages that are found for it. One that chooses its ansatz trains and routes by itself."""
        return {"optimum": self.keys["optimum"]} if self.request.search_space else self.keys


def list_missing(cells: Sequence[Cell]) -> list[MissingCell]:
    """Give each distinct cell that has no folder yet."""
    namer = _Namer()
    distinct: dict[str, MissingCell] = {}
    for cell in cells:
        if cell.request and cell.backend and cell.name not in distinct:
            plan = Plan(cell.request)
            keys = {stage: namer.name(getattr(Plan, stage).key(plan)) for stage in _STORES}
            batches = {
                "optimum": keys["optimum"],
                # Each depth starts from the one before, and the router remembers its search for one structure.
                "training": namer.name((cell.request.graph, cell.request.ansatz.content)),
                "routing": namer.name_routing_batch(plan, cell.identity),
            }
            distinct[cell.name] = MissingCell(cell.request, cell.identity, cell.backend, keys, batches)
    return list(distinct.values())


class _Namer:
    """Turns the keys of stages into text that means the same in any process with this code and these libraries."""

    def __init__(self) -> None:
        sources = digest_sources(
            "ansatz", "circuits", "ideal", "problem", "propagation", "transpile", "workflow/plan"
        )
        self._versions = digest(versions=library_versions(), sources=sources)
        # Graphs and calibrations are large, and the same few come up in every cell.
        self._name_graph = cache(lambda graph: digest(**identify_graph(graph)))
        self._name_structure = cache(lambda graph: digest(edges=graph.core.edges.tolist()))
        self._name_calibration = cache(lambda calibration: digest(**identify_calibration(calibration)))

    def name(self, key: Hashable) -> str:
        return digest(versions=self._versions, key=self._spell(key))[:24]

    def name_routing_batch(self, plan: Plan, identity: str) -> str:
        request = plan.request
        if request.search_space:
            return identity
        return self.name(
            (self._name_structure(request.graph), request.ansatz.content, plan.describe_placing())
        )

    def _spell(self, part: object) -> object:
        if isinstance(part, Graph):
            return self._name_graph(part)
        if isinstance(part, Calibration):
            return self._name_calibration(part)
        return list(map(self._spell, part)) if isinstance(part, tuple) else part


class SharedWork:
    """Turns missing cells into tasks, leaving out what the study's folder already holds."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._stores = {
            stage: KeyedStore(out / SHARED / name, kind) for stage, (name, kind) in _STORES.items()
        }

    def plan_tasks(self, cells: Sequence[MissingCell]) -> list[Task]:
        """Put shared work just before the first cell that needs it, so that rows come in from the start."""
        batches = {stage: self._list_batches(stage, cells) for stage in _STORES}
        tasks = []
        for cell in cells:
            for stage in cell.needs:
                if batch := batches[stage].pop(cell.batches[stage], None):
                    tasks.append(self._make_stage_task(stage, batch))
            if not cell.request.is_paid:
                tasks.append(self._make_cell_task(cell))
        return tasks

    def gather(self, cell: MissingCell) -> dict[str, Any]:
        """Give the value of each stage that was found for the cell."""
        return {stage: self._stores[stage].get(key) for stage, key in cell.needs.items()}

    def _list_batches(self, stage: str, cells: Sequence[MissingCell]) -> dict[str, dict[str, MissingCell]]:
        """Sort the missing values of a stage by their batch. Each value's key comes with a cell that needs it."""
        batches: dict[str, dict[str, MissingCell]] = {}
        is_kept = cache(lambda key: self._stores[stage].find(key) is not None)
        for cell in cells:
            if (key := cell.needs.get(stage)) and not is_kept(key):
                batches.setdefault(cell.batches[stage], {}).setdefault(key, cell)
        return batches

    def _make_stage_task(self, stage: str, batch: dict[str, MissingCell]) -> Task:
        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            requests = [strip_request(batch[key].request) for key in keys]
            device = batch[keys[0]].backend.packed if stage == "routing" else None
            return partial(find_stage, stage, requests, device)

        return Task(dict.fromkeys(batch, ()), prepare, self._stores[stage].put)

    def _make_cell_task(self, cell: MissingCell) -> Task:
        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            request = strip_request(cell.request)
            return partial(simulate_cell, request, cell.identity, cell.backend.packed, self.gather(cell))

        def keep(name: str, files: dict[str, bytes]) -> None:
            keep_folder(cell_folder(self._out, name), files)

        return Task({cell.name: tuple(cell.needs.values())}, prepare, keep)
