"""The part of a device that works."""

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.errors import InputError
from kcut_hw.problem.graph import Graph
from kcut_hw.transpile.device import Calibration, Device, GateData
from kcut_hw.transpile.profile import Profile


class TooWideError(InputError):
    """The circuit needs more qubits than the device has in working order."""


def usable_part(calibration: Calibration, profile: Profile) -> nx.Graph:
    """Give the largest connected set of working qubits. Each edge's `gates` are its working native gates."""
    broken = {
        q for q, qubit in enumerate(calibration.qubits) if qubit.readout_error > profile.max_readout_error
    }
    broken |= {g.qubits[0] for g in calibration.gates if len(g.qubits) == 1 and not _works(g, profile)}
    graph = nx.Graph()
    graph.add_nodes_from(q for q in range(len(calibration.qubits)) if q not in broken)
    for gate in calibration.gates:
        if len(gate.qubits) == 2 and _works(gate, profile) and broken.isdisjoint(gate.qubits):
            graph.add_edge(*gate.qubits)
            graph.edges[gate.qubits].setdefault("gates", []).append(gate)
    largest: set[int] = max(nx.connected_components(graph), key=len, default=set())
    graph.remove_nodes_from(set(graph) - largest)
    return graph


def require_room(graph: Graph, ansatz: Ansatz, device: Device, profile: Profile) -> None:
    """Refuse a circuit that cannot fit.

    Raises:
        TooWideError: with the qubits needed and those at hand.
    """
    vertices, qubits_each = graph.core.order - profile.fix_vertex, ansatz.encoding.qubits
    working = len(usable_part(device.calibration, profile))
    if vertices * qubits_each > working:
        raise TooWideError(
            f"The graph is too wide for {device.name}: it needs {vertices * qubits_each} qubits ({vertices} "
            f"vertices, {qubits_each} each), and {working} of the device's {len(device.calibration.qubits)} "
            "work and are connected. Use a larger device, a smaller graph or fewer colours."
        )


def _works(gate: GateData, profile: Profile) -> bool:
    return gate.error <= profile.max_gate_error
