"""The part of a device that works, and the refusal of what does not fit on it."""

from collections import defaultdict
from collections.abc import Container

import networkx as nx

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option
from kcut_hw.system.wording import listed
from kcut_hw.transpile.device import Calibration, Device, GateData
from kcut_hw.transpile.gateset import ENTANGLERS, EULER_BASES, choose_basis
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.region import WHOLE_CHIP, Region, spell_qubits


class TooWideError(InputError):
    """The circuit needs more qubits than the device has in working order."""


class StaleRoutingError(InputError):
    """A routing uses a qubit or a coupler that has died since it was made. Route again."""


def usable_part(calibration: Calibration, profile: Profile, region: Region = WHOLE_CHIP) -> nx.Graph:
    """Give the largest connected set of working qubits within the region.

    Each edge's `gates` are its working native gates. Each node's `gates` are too, and its `basis` is the Euler
    basis among them, or None on a device that has none.
    """
    working = _working_parts(calibration, profile)
    working.remove_nodes_from([qubit for qubit in working if not region.holds(qubit)])
    return keep_largest(working)


def entangled_part(usable: nx.Graph) -> nx.Graph:
    """Give what is left without the couplers that cannot do a CX in one gate, such as those with `rzz` alone."""
    weak = [
        (a, b) for a, b, gates in usable.edges(data="gates") if not any(g.name in ENTANGLERS for g in gates)
    ]
    if not weak:
        # A copy lists neighbours in another order, which would change routes for no reason.
        return usable
    graph = usable.copy()
    graph.remove_edges_from(weak)
    return keep_largest(graph)


def has_euler_bases(part: nx.Graph) -> bool:
    """Tell whether we can write any single-qubit gate on each of these qubits."""
    return all(basis for _, basis in part.nodes(data="basis"))


def require_qubits(usable: nx.Graph, qubits: tuple[int, ...]) -> None:
    """Raise a `StaleRoutingError` unless these qubits of a routing are still usable."""
    if dead := set(qubits) - set(usable):
        raise StaleRoutingError(
            f"The routing uses qubits that no longer work or are cut off: {spell_qubits(dead)}."
        )


def require_coupler(
    usable: nx.Graph, pair: tuple[int, ...], names: Container[str] = STANDARD
) -> list[GateData]:
    """Give the working gates with these names on a coupler of a routing, or raise a `StaleRoutingError`."""
    gates = usable.edges[pair]["gates"] if usable.has_edge(*pair) else []
    if working := [gate for gate in gates if gate.name in names]:
        return working
    raise StaleRoutingError(f"The routing uses the coupler {min(pair)}-{max(pair)}, which no longer works.")


def require_room(
    vertices: int,
    qubits_each: int,
    device: Device,
    profile: Profile,
    region: Region = WHOLE_CHIP,
    *,
    may_sparsify: bool = False,
) -> None:
    """Refuse a circuit that cannot fit. If the ansatz `may_sparsify` and one edge would fit, point to that.

    Raises:
        TooWideError: with the qubits needed, those at hand, and the broken parts if they are the cause.
        InputError: if the region has qubits that the device lacks, that are broken, or that are not connected.
    """
    check_region(device, profile, region)
    usable = usable_part(device.calibration, profile, region)
    needed = vertices * qubits_each
    if needed <= len(usable):
        return
    need = f"needs {needed} qubits ({vertices} vertices, {qubits_each} each)"
    remedy = f" {advise_sparsifying()}" if may_sparsify and 2 * qubits_each <= len(usable) else ""
    if region != WHOLE_CHIP:
        raise TooWideError(
            f"The graph {need}, but {device.name} {'on ' if region.allowed else ''}{region.describe()} leaves "
            f"{len(usable)} that work and are connected: {spell_qubits(usable) or 'none'}.{remedy}"
        )
    raise TooWideError(
        f"The graph is too wide for {device.name}: it {need}, and {len(usable)} of the device's {device.width} work "
        f"and are connected. Use a larger device, a smaller graph or fewer colours.{remedy}",
        name_broken_parts(device.calibration, profile) if needed <= device.width else "",
    )


def advise_sparsifying() -> str:
    """Give the sentence that names the options under which a graph may be wider than the device."""
    return (
        f"With {option('auto', True)}, which sets its own angles, or a small enough share in {option('keep_edges')}, "
        "only the vertices of the kept edges need qubits."
    )


def check_region(device: Device, profile: Profile, region: Region) -> None:
    """Refuse a region with qubits that the device lacks, or whose chosen qubits are broken or not connected."""
    allowed = region.allowed or ()
    if unknown := {qubit for qubit in allowed + (region.avoided or ()) if qubit >= device.width}:
        raise InputError(
            f"{device.name} has the qubits 0-{device.width - 1}, and so not {spell_qubits(unknown)}."
        )
    chosen = set(filter(region.holds, allowed))
    working = _working_parts(device.calibration, profile)
    if broken := chosen - set(working):
        raise InputError(
            f"Of the chosen qubits of {device.name}, these are broken: {spell_qubits(broken)}.",
            "Leave them out, or raise the profile's max_gate_error and max_readout_error.",
        )
    pieces = sorted(nx.connected_components(working.subgraph(chosen)), key=min)
    if len(pieces) > 1:
        raise InputError(
            f"No working couplers of {device.name} join the chosen qubits. They fall into "
            f"{listed([f'[{spell_qubits(piece)}]' for piece in pieces], 6)}."
        )


def name_broken_parts(calibration: Calibration, profile: Profile) -> str:
    """Say in a sentence which qubits are broken, and which broken couplers split the rest. It may be empty."""
    working = _working_parts(calibration, profile)
    qubits = [qubit for qubit in range(len(calibration.qubits)) if qubit not in working]
    pairs = sorted({tuple(sorted(gate.qubits)) for gate in calibration.gates if len(gate.qubits) == 2})
    couplers = [
        f"{a}-{b}" for a, b in pairs if a in working and b in working and not nx.has_path(working, a, b)
    ]
    parts = [
        f"{kind}{'s' if len(names) > 1 else ''} {listed(names, 20)}"
        for kind, names in (("qubit", qubits), ("coupler", couplers))
        if names
    ]
    return (
        f"Broken, by the profile's max_gate_error and max_readout_error: {'; '.join(parts)}." if parts else ""
    )


def _working_parts(calibration: Calibration, profile: Profile) -> nx.Graph:
    """Give all working qubits and couplers. A qubit is judged by the gates that a circuit would use on it alone."""

    def works(gate: GateData) -> bool:
        return gate.error <= profile.max_gate_error

    # A gate that works nowhere is out of service, and no fault of any one qubit.
    in_service = STANDARD.keys() & {gate.name for gate in calibration.gates if works(gate)}
    gates = [gate for gate in calibration.gates if gate.name in in_service]
    singles: dict[int, dict[str, GateData]] = defaultdict(dict)
    for gate in gates:
        if len(gate.qubits) == 1:
            singles[gate.qubits[0]][gate.name] = gate
    bases = {qubit: choose_basis(own.keys()) for qubit, own in singles.items()}
    has_bases = any(bases.values())

    graph = nx.Graph()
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


def keep_largest(graph: nx.Graph) -> nx.Graph:
    """Remove all but the largest connected part from a graph, and give that same graph."""
    largest: set[int] = max(nx.connected_components(graph), key=len, default=set())
    graph.remove_nodes_from(set(graph) - largest)
    return graph
