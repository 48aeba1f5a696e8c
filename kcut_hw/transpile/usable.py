"""The part of a device that works."""

from collections import defaultdict

import networkx as nx

from kcut_hw.errors import InputError
from kcut_hw.system.wording import listed
from kcut_hw.transpile.device import Calibration, Device, GateData
from kcut_hw.transpile.gateset import ENTANGLERS, EULER_BASES, STANDARD, choose_basis
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.region import WHOLE_CHIP, Region, spell_qubits


class TooWideError(InputError):
    """The circuit needs more qubits than the device has in working order."""


def usable_part(calibration: Calibration, profile: Profile, region: Region = WHOLE_CHIP) -> nx.Graph:
    """Give the largest connected set of working qubits within the region.

    Each edge's `gates` are its working native gates. Each node's `gates` are too, and its `basis` is the Euler
    basis among them, or None on a device that has none.
    """
    working = _working_parts(calibration, profile)
    working.remove_nodes_from([qubit for qubit in working if not region.holds(qubit)])
    return _keep_largest(working)


def entangled_part(usable: nx.Graph) -> nx.Graph:
    """Give what is left without the couplers that cannot do a CX in one gate, such as those with `rzz` alone."""
    graph = usable.copy()
    graph.remove_edges_from(
        (a, b) for a, b, gates in usable.edges(data="gates") if not any(g.name in ENTANGLERS for g in gates)
    )
    # A copy lists neighbours in another order, which would change routes for no reason.
    return usable if graph.size() == usable.size() else _keep_largest(graph)


def require_room(
    vertices: int, qubits_each: int, device: Device, profile: Profile, region: Region = WHOLE_CHIP
) -> None:
    """Refuse a circuit that cannot fit.

    Raises:
        TooWideError: with the qubits needed, those at hand, and the broken parts if they are the cause.
        InputError: if the region has qubits that the device lacks, that are broken, or that are not connected.
    """
    check_region(device, profile, region)
    needed, width = vertices * qubits_each, len(device.calibration.qubits)
    working = len(usable := usable_part(device.calibration, profile, region))
    if needed > working and region != WHOLE_CHIP:
        raise TooWideError(
            f"The graph needs {needed} qubits ({vertices} vertices, {qubits_each} each), but {device.name} "
            f"{'on ' * bool(region.allowed)}{region.describe()} leaves {working} that work and are connected: "
            f"{spell_qubits(usable) or 'none'}."
        )
    if needed > working:
        broken = name_broken_parts(device.calibration, profile) if needed <= width else ""
        raise TooWideError(
            f"The graph is too wide for {device.name}: it needs {needed} qubits ({vertices} vertices, "
            f"{qubits_each} each), and {working} of the device's {width} work and are connected. "
            f"Use a larger device, a smaller graph or fewer colours.",
            broken,
        )


def check_region(device: Device, profile: Profile, region: Region) -> None:
    width = len(device.calibration.qubits)
    if unknown := [qubit for qubit in (*(region.allowed or ()), *(region.avoided or ())) if qubit >= width]:
        raise InputError(
            f"{device.name} has the qubits 0-{width - 1}, and so not {spell_qubits(set(unknown))}."
        )
    chosen, working = (
        list(filter(region.holds, region.allowed or ())),
        _working_parts(device.calibration, profile),
    )
    if broken := [qubit for qubit in chosen if qubit not in working]:
        raise InputError(
            f"Of the chosen qubits of {device.name}, these are broken: {spell_qubits(broken)}.",
            "Leave them out, or raise the profile's max_gate_error and max_readout_error.",
        )
    if len(pieces := list(nx.connected_components(working.subgraph(chosen)))) > 1:
        raise InputError(
            f"No working couplers of {device.name} join the chosen qubits. They fall into "
            f"{listed([f'[{spell_qubits(piece)}]' for piece in sorted(pieces, key=min)], 6)}."
        )


def name_broken_parts(calibration: Calibration, profile: Profile) -> str:
    """Say in a sentence which qubits are broken, and which broken couplers split the rest. It may be empty."""
    working = _working_parts(calibration, profile)
    piece = {qubit: min(qubits) for qubits in nx.connected_components(working) for qubit in qubits}
    qubits = [qubit for qubit in range(len(calibration.qubits)) if qubit not in piece]
    pairs = sorted({tuple(sorted(gate.qubits)) for gate in calibration.gates if len(gate.qubits) == 2})
    couplers = [f"{a}-{b}" for a, b in pairs if a in piece and b in piece and piece[a] != piece[b]]
    parts = [
        f"{kind}{'s' * (len(names) > 1)} {listed(names, 20)}"
        for kind, names in (("qubit", qubits), ("coupler", couplers))
        if names
    ]
    return f"Broken, by the profile's max_gate_error and max_readout_error: {'; '.join(parts)}." * bool(parts)


def _working_parts(calibration: Calibration, profile: Profile) -> nx.Graph:
    """A qubit is judged by the gates that a circuit would use on it, and by no others."""

    def works(gate: GateData) -> bool:
        return gate.error <= profile.max_gate_error

    in_service = STANDARD.keys() & {gate.name for gate in calibration.gates if works(gate)}
    gates = [gate for gate in calibration.gates if gate.name in in_service]
    singles: dict[int, dict[str, GateData]] = defaultdict(dict)
    for gate in (gate for gate in gates if len(gate.qubits) == 1):
        singles[gate.qubits[0]][gate.name] = gate
    bases = {qubit: choose_basis(own.keys()) for qubit, own in singles.items()}
    graph, has_bases = nx.Graph(), any(bases.values())
    for qubit, own in sorted(singles.items()):
        basis = bases[qubit]
        needed = EULER_BASES[basis] if basis else own
        is_read = calibration.qubits[qubit].readout_error <= profile.max_readout_error
        if is_read and (basis or not has_bases) and all(works(own[name]) for name in needed):
            graph.add_node(qubit, basis=basis, gates=list(filter(works, own.values())))
    for gate in gates:
        if len(gate.qubits) == 2 and works(gate) and all(qubit in graph for qubit in gate.qubits):
            graph.add_edge(*gate.qubits)
            graph.edges[gate.qubits].setdefault("gates", []).append(gate)
    return graph


def _keep_largest(graph: nx.Graph) -> nx.Graph:
    largest: set[int] = max(nx.connected_components(graph), key=len, default=set())
    graph.remove_nodes_from(set(graph) - largest)
    return graph
