"""The first half of compiling: where the gates go. It takes the time, and needs no angles."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.circuits.qaoa import build_circuit
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.system.keyed import MOST_CACHE_BYTES, KeyedStore, digest, digest_sources, find_cache
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.versions import library_versions
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.region import WHOLE_CHIP, Region
from kcut_hw.transpile.router.model.network import Route
from kcut_hw.transpile.stock import StockTranspiler, SwapRoute, open_transpiler, unroll_circuit
from kcut_hw.transpile.usable import entangled_part, has_euler_bases, require_room, usable_part

log = logging.getLogger(__name__)

T = TypeVar("T")

# A change to the code of any of these makes the cached routes stale. `system` has the seeds and the kernels' helpers.
SHAPING_PACKAGES = ("ansatz", "circuits", "transpile", "problem", "system")
# A route of Qiskit's with so many times our gates will not win on errors, and is not worth optimising. Set by trial.
_HOPELESS = 1.25
# The searches that this process keeps in memory.
_MOST_RECENT = 256
_RECENT: dict[str, object] = {}


@dataclass(frozen=True, eq=False)
class RoutingTask:
    """An ansatz on a graph, to be laid on a region of a device as the profile says."""

    graph: Graph
    ansatz: Ansatz
    layers: int
    device: Device
    profile: Profile
    region: Region = WHOLE_CHIP

    @cached_property
    def instance(self) -> Instance:
        return make_instance(self.graph, self.ansatz)

    @property
    def qubits(self) -> int:
        return self.instance.order * self.ansatz.encoding.qubits

    @cached_property
    def usable(self) -> nx.Graph:
        return usable_part(self.device.calibration, self.profile, self.region)

    @cached_property
    def stock(self) -> StockTranspiler:
        return open_transpiler(self.device, self.usable, self.qubits, self.profile.qiskit_level)

    def require_room(self) -> None:
        """Raise a `TooWideError` if the device has too few working qubits."""
        ansatz = self.ansatz
        may_sparsify = ansatz.mixer.per_vertex and not ansatz.kept_edges
        require_room(
            self.instance.order,
            ansatz.encoding.qubits,
            self.device,
            self.profile,
            self.region,
            may_sparsify=may_sparsify,
        )


@dataclass(frozen=True)
class Routing:
    """Our route and Qiskit's, to be told apart by their errors once the angles are bound.

    Attributes:
        obstacle: why our router was asked for and could not serve.
    """

    ours: Route | None
    qiskits: tuple[SwapRoute, ...]
    obstacle: str | None = None


def route_circuit(task: RoutingTask, *, seed: int, progress: Progress = silent) -> Routing:
    """Route with our router and with Qiskit, as the profile says. Qiskit steps in where ours cannot serve.

    What was searched before, by any process, is not searched again.

    Raises:
        TooWideError: if the device has too few working qubits.
    """
    task.require_room()
    obstacle = _find_obstacle(task) if task.profile.effort else None
    if obstacle and task.ansatz.mixer.per_vertex:
        log.warning("Qiskit routes the circuit, which takes more gates: %s.", obstacle)
    if obstacle or not task.profile.effort:
        return Routing(None, _ask_qiskit(task, seed, progress), obstacle)
    ours = _ask_ours(task, seed, progress)
    rivals = _ask_qiskit(task, seed, progress) if _is_rival_worthwhile(task, ours) else ()
    return Routing(ours, tuple(route for route in rivals if route.least_gates <= _HOPELESS * ours.gates))


def _find_obstacle(task: RoutingTask) -> str | None:
    """Say why our router cannot serve, if that is so."""
    if not task.ansatz.mixer.per_vertex:
        return "our router takes only mixers that act on each vertex by itself"
    name = task.device.name
    part = entangled_part(task.usable)
    if not has_euler_bases(part):
        return f"the single-qubit gates of {name} are no set that our router knows"
    if len(part) < max(task.qubits, 2):
        return f"our router needs a working cz, cx or ecr on each coupler, and those of {name} join too few qubits"
    return None


def _is_rival_worthwhile(task: RoutingTask, ours: Route) -> bool:
    # Kept edges are picked to suit our router, and Qiskit would search for a minute for an embedding of so few.
    if not task.profile.qiskit_seeds or task.ansatz.kept_edges:
        return False
    # Where ours needs no more than an embedding would, Qiskit can only spend seconds on looking for one.
    gates_per_edge = 1 if any(gate.name == "rzz" for gate in task.device.calibration.gates) else 2
    embedded_gates = gates_per_edge * task.layers * len(task.instance.edges)
    return task.ansatz.encoding.qubits > 1 or ours.gates > embedded_gates


def _ask_ours(task: RoutingTask, seed: int, progress: Progress) -> Route:
    """Give our route. The router is shown no weight, so that one search serves them all."""
    instance = task.instance
    ansatz = replace(task.ansatz, kept_edges=None)
    effort = task.profile.effort
    has_field = instance.local_fields != 0
    key = _name_search(task, seed, instance.edges.tolist(), has_field.tolist(), ansatz.content, effort)

    def search() -> Route:
        # The router loads Numba, which a route from the cache does not need.
        from kcut_hw.transpile.router.route import Router

        unweighted = replace(instance, weights=np.ones(len(instance.edges)), local_fields=1.0 * has_field)
        router = Router(
            unweighted, ansatz, entangled_part(task.usable), task.device.calibration, effort, seed
        )
        return router.route(
            task.layers, progress, lambda name, kind, make: _remember([key, name], kind, make)
        )

    return _remember([key, task.layers], Route, search)


def _ask_qiskit(task: RoutingTask, seed: int, progress: Progress) -> tuple[SwapRoute, ...]:
    """Give a route for each of the profile's seeds, and at least one."""
    count = max(task.profile.qiskit_seeds, 1)
    ones = (1.0,) * task.layers
    logical = unroll_circuit(build_circuit(task.graph, task.ansatz, Angles(ones, ones)))

    def search() -> Iterator[SwapRoute]:
        for index in range(count):
            progress("Routing with Qiskit", index, count)
            yield task.stock.route(logical, derive_seed(seed, "qiskit", index))

    key = _name_search(task, seed, logical.pairs, task.qubits, task.profile.qiskit_level)
    return _remember([key, count], tuple[SwapRoute, ...], lambda: tuple(search()))


def _name_search(task: RoutingTask, seed: int, *parts: object) -> str:
    """Digest all that decides a search: these parts, the device as it may be used, the seed and the code."""
    return digest(
        parts=parts,
        calibration=task.device.calibration,
        qubits=sorted(task.usable),
        couplers=sorted(task.usable.edges(data="gates")),
        seed=seed,
        code=digest_sources(*SHAPING_PACKAGES),
        libraries=library_versions(),
    )


def _remember(parts: list[object], kind: type[T], search: Callable[[], T]) -> T:
    """Look in this process's memory, and then in the user's cache."""
    key = digest(parts=parts)
    if (value := _RECENT.get(key)) is None:
        if len(_RECENT) >= _MOST_RECENT:
            _RECENT.clear()
        value = _RECENT[key] = KeyedStore(find_cache("routes"), kind, MOST_CACHE_BYTES).remember(key, search)
    return cast(T, value)
