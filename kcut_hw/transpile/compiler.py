"""From a graph, an ansatz and angles to one checked circuit for a device."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.circuits.qaoa import build_circuit, count_unrouted
from kcut_hw.errors import InputError
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.check.simulated import can_simulate, compare_by_simulation
from kcut_hw.transpile.compiled import Compiled, Cost
from kcut_hw.transpile.device import Calibration, Device
from kcut_hw.transpile.instance import Instance, make_instance
from kcut_hw.transpile.lowering import euler_basis, has_entanglers, lower_blueprint
from kcut_hw.transpile.native import NativeCircuit, check_native
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.readout import Readout, make_readout
from kcut_hw.transpile.schedule import estimate_log_fidelity, schedule_circuit
from kcut_hw.transpile.stock import transpile_with_qiskit
from kcut_hw.transpile.usable import require_room, usable_part

if TYPE_CHECKING:
    from kcut_hw.transpile.router.route import Router


@dataclass(frozen=True)
class _Request:
    graph: Graph
    instance: Instance
    ansatz: Ansatz
    angles: Angles
    device: Device
    usable: nx.Graph
    profile: Profile
    seed: int
    progress: Progress


@dataclass(frozen=True)
class _Candidate:
    """A circuit from our router has a blueprint. One from Qiskit has none."""

    native: NativeCircuit
    readout: Readout
    blueprint: Blueprint | None


def compile_qaoa(
    graph: Graph,
    ansatz: Ansatz,
    angles: Angles,
    device: Device,
    profile: Profile,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Compiled:
    """Give the candidate, ours or Qiskit's, with the least estimated error.

    Raises:
        TooWideError: if the device has too few working qubits.
        WrongCircuitError: if the result fails its check.
    """
    require_room(graph, ansatz, device, profile)
    instance = make_instance(graph, fix_vertex=profile.fix_vertex)
    usable = usable_part(device.calibration, profile)
    request = _Request(graph, instance, ansatz, angles, device, usable, profile, seed, progress)
    candidates = list(_route_ourselves(request))
    if profile.fix_vertex and not candidates:
        raise InputError(
            "fix_vertex needs our router: an effort above 0, and a mixer that acts on each vertex."
        )
    if not profile.fix_vertex:
        candidates += _ask_qiskit(request, max(profile.qiskit_seeds, not candidates))

    rated = [(estimate_log_fidelity(each.native, device.calibration), each) for each in candidates]
    log_fidelity, best = max(rated, key=lambda pair: (pair[0], -pair[1].native.two_qubit_gates))
    progress("Checking the circuit", 0, None)
    check_native(best.native, device)
    cost = Cost(
        qubits=len(best.native.qubits),
        two_qubit_gates=best.native.two_qubit_gates,
        two_qubit_depth=best.native.two_qubit_depth,
        unrouted_two_qubit_gates=count_unrouted(graph, ansatz, angles.layers),
        duration_seconds=schedule_circuit(best.native, device.calibration).seconds,
        estimated_fidelity=float(np.exp(log_fidelity)),
        router="kcut-hw" if best.blueprint else "qiskit",
        check=_check(best, request),
    )
    return Compiled(best.native, len(device.calibration.qubits), best.readout, cost, best.blueprint)


def _route_ourselves(request: _Request) -> Iterator[_Candidate]:
    instance, ansatz, usable = request.instance, request.ansatz, request.usable
    basis = euler_basis(usable, request.device.calibration)
    if not (request.profile.effort and ansatz.mixer.per_vertex and basis and has_entanglers(usable)):
        return
    from kcut_hw.transpile.router.assembly import assemble_blueprint

    structure = instance.order, tuple(map(tuple, instance.edges.tolist())), tuple(instance.pull != 0)
    router = _router_for(structure, ansatz, request.device.calibration, request.profile, request.seed)
    for route in router.routes(request.angles.layers, request.progress):
        blueprint, tables = assemble_blueprint(route, instance, ansatz, request.angles)
        readout = make_readout(request.graph, instance, tables)
        yield _Candidate(lower_blueprint(blueprint, usable, basis), readout, blueprint)


@lru_cache(maxsize=32)
def _router_for(
    structure: tuple[int, tuple[tuple[int, ...], ...], tuple[bool, ...]],
    ansatz: Ansatz,
    calibration: Calibration,
    profile: Profile,
    seed: int,
) -> "Router":
    """Keep routers by the graph's structure, so that other weights, angles and depths need no new search."""
    from kcut_hw.transpile.router.route import Router

    order, edges, pulled = structure
    pairs = np.array(edges, np.int64).reshape(-1, 2)
    unweighted = Instance(tuple(map(str, range(order))), pairs, np.ones(len(pairs)), np.array(pulled, float))
    return Router(unweighted, ansatz, usable_part(calibration, profile), calibration, profile.effort, seed)


def _ask_qiskit(request: _Request, seeds: int) -> Iterator[_Candidate]:
    if not seeds:
        return
    circuit = build_circuit(request.graph, request.ansatz, request.angles)
    tables = [request.ansatz.encoding.colours] * request.instance.order
    readout = make_readout(request.graph, request.instance, tables)
    for index in range(seeds):
        request.progress("Mapping with Qiskit", index, seeds)
        seed, level = derive_seed(request.seed, "qiskit", index), request.profile.qiskit_level
        yield _Candidate(
            transpile_with_qiskit(circuit, request.device, request.usable, level=level, seed=seed),
            readout,
            None,
        )


def _check(candidate: _Candidate, request: _Request) -> Literal["algebraic", "simulated", "unchecked"]:
    if candidate.blueprint:
        prove_circuit(
            candidate.native,
            candidate.readout,
            candidate.blueprint,
            request.instance,
            request.ansatz,
            request.angles,
        )
        return "algebraic"
    if not can_simulate(candidate.native):
        return "unchecked"
    compare_by_simulation(candidate.native, build_circuit(request.graph, request.ansatz, request.angles))
    return "simulated"
