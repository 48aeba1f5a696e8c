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
from kcut_hw.transpile.usable import entangled_part, require_room, usable_part

log = logging.getLogger(__name__)

T = TypeVar("T")

# A route with so many times our gates cannot win on errors, and is not worth optimising.
_HOPELESS = 1.25
_MOST_RECENT = 256
_RECENT: dict[str, object] = {}


@dataclass(frozen=True, eq=False)
class RoutingTask:
    """What is to be mapped onto what, and how."""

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
        require_room(self.instance.order, self.ansatz.encoding.qubits, self.device, self.profile, self.region)


@dataclass(frozen=True)
class Routing:
    """Our route and Qiskit's, to be told apart by their errors once the angles are bound.

    Attributes:
        obstacle: why our router was asked for and could not serve.
    """

    ours: Route | None
    qiskits: tuple[SwapRoute, ...]
    obstacle: str | None = None


def route_circuit(mapping: RoutingTask, *, seed: int, progress: Progress = silent) -> Routing:
    """Route with our router and with Qiskit, as the profile says. Qiskit steps in where ours cannot serve.

    What was searched before, by any process, is not searched again.

    Raises:
        TooWideError: if the device has too few working qubits.
    """
    mapping.require_room()
    profile = mapping.profile
    obstacle, ours = _find_obstacle(mapping) if profile.effort else None, None
    if obstacle and mapping.ansatz.mixer.per_vertex:
        log.warning("Qiskit routes the circuit, which takes more gates: %s.", obstacle)
    if profile.effort and not obstacle:
        ours = _ask_ours(mapping, seed, progress)
    # Kept edges are picked to suit our router, and Qiskit would search for a minute for an embedding of so few.
    has_rival = not ours or (profile.qiskit_seeds and not mapping.ansatz.kept_edges)
    rivals = _ask_qiskit(mapping, ours, seed, progress) if has_rival else ()
    return Routing(ours, rivals, obstacle)


def _find_obstacle(mapping: RoutingTask) -> str | None:
    if not mapping.ansatz.mixer.per_vertex:
        return "our router takes only mixers that act on each vertex by itself"
    name, part = mapping.device.name, entangled_part(mapping.usable)
    if not all(basis for _, basis in part.nodes(data="basis")):
        return f"the single-qubit gates of {name} are no set that our router knows"
    if len(part) < max(mapping.qubits, 2):
        return f"our router needs a working cz, cx or ecr on each coupler, and those of {name} join too few qubits"
    return None


def _ask_ours(mapping: RoutingTask, seed: int, progress: Progress) -> Route:
    instance, effort = mapping.instance, mapping.profile.effort
    structure = instance.edges.tolist(), (instance.local_fields != 0).tolist()
    key = _name_search(
        mapping,
        seed,
        structure=structure,
        ansatz=replace(mapping.ansatz, kept_edges=None).content,
        effort=effort,
    )

    def search() -> Route:
        from kcut_hw.transpile.router.route import Router

        unweighted = replace(
            instance, weights=np.ones(len(instance.edges)), local_fields=1.0 * (instance.local_fields != 0)
        )
        part, calibration = entangled_part(mapping.usable), mapping.device.calibration
        router = Router(unweighted, replace(mapping.ansatz, kept_edges=None), part, calibration, effort, seed)
        return router.route(
            mapping.layers, progress, lambda name, kind, make: _remember([key, name], kind, make)
        )

    return _remember([key, mapping.layers], Route, search)


def _ask_qiskit(
    mapping: RoutingTask, ours: Route | None, seed: int, progress: Progress
) -> tuple[SwapRoute, ...]:
    """Give Qiskit's routes, but none that has no chance against ours."""
    count = max(mapping.profile.qiskit_seeds, 1)
    any_angles = Angles((1.0,) * mapping.layers, (1.0,) * mapping.layers)
    logical = unroll_circuit(build_circuit(mapping.graph, mapping.ansatz, any_angles))

    def search() -> Iterator[SwapRoute]:
        for index in range(count):
            progress("Routing with Qiskit", index, count)
            yield mapping.stock.route(logical, derive_seed(seed, "qiskit", index))

    pairs = [gate.qubits for gate in logical.gates if len(gate.qubits) == 2]
    key = _name_search(mapping, seed, pairs=pairs, width=mapping.qubits, level=mapping.profile.qiskit_level)
    # Where ours needs no more than an embedding would, Qiskit can only spend seconds on looking for one.
    has_rzz = any(gate.name == "rzz" for gate in mapping.device.calibration.gates)
    if ours and mapping.ansatz.encoding.qubits == 1 and ours.gates * (1 + has_rzz) <= len(pairs):
        return ()
    routes = _remember([key, count], tuple[SwapRoute, ...], lambda: tuple(search()))
    return tuple(route for route in routes if not ours or route.least_gates <= _HOPELESS * ours.gates)


def _name_search(mapping: RoutingTask, seed: int, **parts: object) -> str:
    """Digest all that decides a search: these parts, the device as it may be used, the seed and the code."""
    return digest(
        **parts,
        device=(
            mapping.device.calibration,
            sorted(mapping.usable),
            sorted(mapping.usable.edges(data="gates")),
        ),
        seed=seed,
        code=(digest_sources("ansatz", "circuits", "transpile"), library_versions()),
    )


def _remember(parts: list[object], kind: type[T], search: Callable[[], T]) -> T:
    """Look in this process's memory, and then in the user's cache."""
    key = digest(parts=parts)
    if (value := _RECENT.get(key)) is None:
        if len(_RECENT) >= _MOST_RECENT:
            _RECENT.clear()
        value = _RECENT[key] = KeyedStore(find_cache("routes"), kind, MOST_CACHE_BYTES).remember(key, search)
    return cast(T, value)
