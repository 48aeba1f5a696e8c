"""A device's working part as the router sees it: distances, and errors in units of a typical gate."""

from collections.abc import Collection
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.schedule import idle_fidelity

# A coupler with this many times the median error is left out where the circuit has room without it.
_POOR = 6.0
# The share of a difference in error that the search heeds. Counts of gates say more than one day's errors.
_HEED = 0.4
# Misread bits are mitigated, at a small cost in shots.
_READOUT_HEED = 0.3
# The layers of gates for which a logical bit is expected to wait on its wire.
_WAITING_LAYERS = 20


class Chip(NamedTuple):
    """The wires that a search may use.

    Attributes:
        neighbours: a row for each wire, filled up with -1.
        surcharge: what a gate to each neighbour costs beyond a typical one, in typical gates.
        has_rzz: whether that coupler can turn the phase of its two wires' parity in one gate.
        site_cost: what it costs to keep and read a logical bit on each wire, in typical gates.
        keys: a random number for each wire. A support is known by the XOR of its wires' keys.
    """

    distance: Shorts
    neighbours: Ints
    surcharge: Floats
    has_rzz: Ints
    site_cost: Floats
    keys: Ints

    def offers_rzz(self, wire: int, other: int) -> bool:
        return bool(self.has_rzz[wire][self.neighbours[wire] == other].any())


def coupler_error(graph: nx.Graph, pair: tuple[int, int]) -> float:
    """Give the error of a coupler's best gate that can serve as a CX."""
    return float(min(gate.error for gate in graph.edges[pair]["gates"] if gate.name != "rzz"))


def drop_poor_couplers(usable: nx.Graph, needed: int, kept: Collection[int] = ()) -> nx.Graph:
    """Take out the worst couplers, one by one, unless that cuts off qubits which the circuit could use.

    Those among the qubits `kept` stay.
    """
    graph = usable.copy()
    if nx.density(graph) == 1 and not kept:
        # Where all qubits are coupled, spare ones are of no use.
        graph.remove_nodes_from(sorted(graph)[max(needed, 2) :])
    errors = {pair: coupler_error(graph, pair) for pair in graph.edges}
    limit = _POOR * float(np.median(list(errors.values())))
    for pair in sorted((pair for pair in errors if errors[pair] > limit), key=lambda pair: -errors[pair]):
        if not graph.has_edge(*pair) or all(qubit in kept for qubit in pair):
            continue
        trial = graph.copy()
        trial.remove_edge(*pair)
        largest = max(nx.connected_components(trial), key=len)
        if len(largest) >= min(len(graph), 1.25 * needed) and largest.issuperset(kept):
            trial.remove_nodes_from(set(trial) - largest)
            graph = trial
    return graph


def make_chip(graph: nx.Graph, calibration: Calibration) -> Chip:
    """Wire w is the w-th lowest physical qubit of `graph`."""
    qubits = sorted(graph)
    wire = {qubit: index for index, qubit in enumerate(qubits)}
    typical = float(np.median([coupler_error(graph, pair) for pair in graph.edges])) or 1e-3
    layer = float(np.median([gates[0].seconds for _, _, gates in graph.edges(data="gates")]))
    shape = len(qubits), max(degree for _, degree in graph.degree)
    neighbours, surcharge, has_rzz = np.full(shape, -1), np.zeros(shape), np.zeros(shape, np.int64)
    site_cost = np.zeros(len(qubits))
    for w, qubit in enumerate(qubits):
        for port, other in enumerate(sorted(graph[qubit])):
            neighbours[w, port] = wire[other]
            surcharge[w, port] = _HEED * (coupler_error(graph, (qubit, other)) / typical - 1)
            has_rzz[w, port] = any(gate.name == "rzz" for gate in graph.edges[qubit, other]["gates"])
        data = calibration.qubits[qubit]
        own = _READOUT_HEED * data.readout_error + 1 - idle_fidelity(data, _WAITING_LAYERS * layer)
        site_cost[w] = _HEED * own / typical + 2 * surcharge[w, : graph.degree[qubit]].mean()
    keys = np.random.default_rng(0).integers(1, 2**63, len(qubits))
    return Chip(distances_of(neighbours), neighbours, surcharge, has_rzz, drop_last_bits(site_cost), keys)


def wires_around(chip: Chip, wires: Ints, margin: int) -> Ints:
    """Give the wires within `margin` of a shortest path between two of `wires`."""
    near, between = chip.distance[wires], chip.distance[np.ix_(wires, wires)]
    on_path = (near[:, None] + near[None] == between[:, :, None]).any(axis=(0, 1))
    return np.flatnonzero(chip.distance[on_path].min(axis=0) <= margin)


def cut_chip(chip: Chip, kept: Ints) -> Chip:
    """Give the part of a chip whose wire w is `kept[w]`. Searches are quicker on it, and touch fewer qubits."""
    # The last entry maps the filling, -1, to itself.
    renamed = np.full(len(chip.keys) + 1, -1)
    renamed[kept] = np.arange(len(kept))
    neighbours = renamed[chip.neighbours[kept]]
    ports = np.argsort(neighbours < 0, axis=1, kind="stable")
    neighbours = np.take_along_axis(neighbours, ports, axis=1)
    surcharge, has_rzz = chip.surcharge[kept[:, None], ports], chip.has_rzz[kept[:, None], ports]
    return Chip(
        distances_of(neighbours), neighbours, surcharge, has_rzz, chip.site_cost[kept], chip.keys[kept]
    )


def distances_of(neighbours: Ints) -> Shorts:
    """Give the number of couplers between each two wires."""
    wires, ports = np.nonzero(neighbours >= 0)
    steps = np.full((len(neighbours),) * 2, np.inf)
    steps[wires, neighbours[wires, ports]] = 1
    return cheapest_ways(steps).astype(np.int16)


def cheapest_ways(steps: Floats) -> Floats:
    """Give the price of the cheapest way between all pairs, by Floyd-Warshall. SciPy takes longer to start."""
    ways = steps.copy()
    np.fill_diagonal(ways, 0)
    _shorten_ways(ways)
    return ways


@entry_kernel
def _shorten_ways(ways: Floats) -> None:
    for via in range(len(ways)):
        for start in range(len(ways)):
            first_leg = ways[start, via]
            if first_leg < np.inf:
                for end in range(len(ways)):
                    ways[start, end] = min(ways[start, end], first_leg + ways[via, end])
