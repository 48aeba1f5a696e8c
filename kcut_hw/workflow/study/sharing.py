"""The work that cells share: each optimum, training and routing is one task, and is kept for later runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.keyed import KeyedStore, digest, digest_sources
from kcut_hw.system.versions import library_versions
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.steps import Shared
from kcut_hw.workflow.store.identity import identify_graph, identify_settings, name_cell
from kcut_hw.workflow.study import steps
from kcut_hw.workflow.study.cells import Cell, SharedBackend, cell_folder, keep_folder
from kcut_hw.workflow.study.cluster.schedule import Task
from kcut_hw.workflow.study.table import SHARED


@dataclass(frozen=True)
class MissingCell:
    """A cell that has no folder yet, with the keys of the values that it needs and of the tasks that make those."""

    request: Request
    identity: str
    backend: SharedBackend
    optimum: str
    angles: str
    routes: str
    training: str
    routing: str

    @property
    def name(self) -> str:
        return name_cell(self.identity)

    @property
    def needs(self) -> tuple[str, ...]:
        """A cell that chooses its ansatz trains and routes by itself."""
        return (self.optimum,) if self.request.freedom else (self.optimum, self.angles, self.routes)


Group = dict[str, MissingCell]


def list_missing(cells: Sequence[Cell]) -> list[MissingCell]:
    """Give each distinct cell that has no folder yet."""
    versions = digest(
        versions=library_versions(),
        sources=digest_sources("ansatz", "circuits", "ideal", "propagation", "transpile"),
    )

    def key(*parts: object) -> str:
        return digest(parts=(versions, *parts))[:24]

    @cache
    def name_graph(graph: Graph) -> tuple[str, str]:
        return digest(graph=identify_graph(graph)), digest(structure=graph.core.edges.tolist())

    @cache
    def name_ansatz(ansatz: Ansatz) -> str:
        return digest(ansatz=ansatz.content)

    def add_keys(request: Request, identity: str, backend: SharedBackend) -> MissingCell:
        qaoa = request.qaoa
        (graph, structure), ansatz = name_graph(qaoa.graph), name_ansatz(qaoa.ansatz)
        training = key(graph, ansatz)
        routing = key(
            structure,
            ansatz,
            identity * bool(request.freedom),
            backend.key,
            request.region,
            identify_settings(request),
            request.seed,
        )
        values = (
            key(graph, qaoa.problem.k),
            key(training, qaoa.layers, qaoa.ramp, qaoa.cvar),
            key(routing, graph, qaoa.layers),
        )
        return MissingCell(request, identity, backend, *values, training, routing)

    distinct: dict[str, MissingCell] = {}
    for cell in cells:
        if cell.request and cell.backend and cell.name not in distinct:
            distinct[cell.name] = add_keys(cell.request, cell.identity, cell.backend)
    return list(distinct.values())


class SharedWork:
    """Turns missing cells into tasks, leaving out what the study's folder already holds."""

    def __init__(self, out: Path, *, patient: bool) -> None:
        self._out, self._patient = out, patient
        self._optima = KeyedStore(out / SHARED / "optima", Optimum)
        self._angles = KeyedStore(out / SHARED / "angles", tuple[Training, Ideal])
        self._routes = KeyedStore(out / SHARED / "routes", Routing)

    def plan_tasks(self, cells: Sequence[MissingCell]) -> list[Task]:
        """Put shared work just before the first cell that needs it, so that rows come in from the start."""
        first = {cell.name: index for index, cell in enumerate(cells)}
        stages = (
            (_group(cells, "optimum", "optimum", self._optima), self._solve),
            (_group(cells, "training", "angles", self._angles), self._train),
            (_group(cells, "routing", "routes", self._routes), self._route),
            ([{cell.name: cell} for cell in cells if not cell.request.is_paid], self._simulate),
        )
        placed = [
            (min(first[cell.name] for cell in group.values()), make(group))
            for groups, make in stages
            for group in groups
        ]
        return [task for _, task in sorted(placed, key=lambda pair: pair[0])]

    def gather(self, cell: MissingCell) -> Shared:
        if cell.request.freedom:
            return Shared(self._optima.get(cell.optimum))
        training, ideal = self._angles.get(cell.angles)
        return Shared(self._optima.get(cell.optimum), training, ideal, self._routes.get(cell.routes))

    def _solve(self, group: Group) -> Task:
        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            return partial(steps.solve, group[keys[0]].request.qaoa)

        return Task(dict.fromkeys(group, ()), prepare, self._optima.put)

    def _train(self, group: Group) -> Task:
        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            return partial(steps.train_depths, [group[key].request.qaoa for key in keys])

        return Task(dict.fromkeys(group, ()), prepare, self._angles.put)

    def _route(self, group: Group) -> Task:
        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            requests = [steps.strip_request(group[key].request) for key in keys]
            return partial(steps.route_alike, requests, group[keys[0]].backend.packed)

        return Task(dict.fromkeys(group, ()), prepare, self._routes.put)

    def _simulate(self, group: Group) -> Task:
        (cell,) = group.values()

        def prepare(keys: list[str]) -> Callable[[], list[Any]]:
            request, device = steps.strip_request(cell.request), cell.backend.packed
            return partial(steps.simulate, request, cell.identity, device, self.gather(cell), self._patient)

        def keep(name: str, files: dict[str, bytes]) -> None:
            keep_folder(cell_folder(self._out, name), files)

        return Task({cell.name: cell.needs}, prepare, keep)


def _group(cells: Sequence[MissingCell], task: str, value: str, store: KeyedStore[Any]) -> list[Group]:
    """Sort the missing values by the task that makes them. Each comes with the first cell that needs it."""
    groups: dict[str, Group] = {}
    is_kept = cache(lambda key: store.find(key) is not None)
    for cell in cells:
        if (key := getattr(cell, value)) in cell.needs and not is_kept(key):
            groups.setdefault(getattr(cell, task), {}).setdefault(key, cell)
    return list(groups.values())
