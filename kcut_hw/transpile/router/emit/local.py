"""A vertex's initial state and mixer on the wires where it lies."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import Gate, Gates, count_two_qubit, cx, gates_matrix, invert, move, place
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.parities import characters
from kcut_hw.circuits.pauli_network import shorten
from kcut_hw.circuits.start import Coupling, start_gates
from kcut_hw.transpile.native import move_wires
from kcut_hw.transpile.readout import Colours


def swap_gates(swaps: Iterable[tuple[int, int]]) -> Gates:
    """Give three CX gates for each swap."""
    return tuple(gate for a, b in swaps for gate in (cx(a, b), cx(b, a), cx(a, b)))


def gather_wires(graph: nx.Graph, wires: Sequence[int]) -> list[tuple[int, int]]:
    """Give swaps after which what `wires` hold lies on connected wires. Stray ones walk to the largest part."""
    held = set(wires)
    swaps: list[tuple[int, int]] = []
    while True:
        parts = nx.utils.UnionFind(held)
        for wire in held:
            parts.union(wire, *held.intersection(graph[wire]))
        core = max(parts.to_sets(), key=lambda part: (len(part), min(part)))
        if len(core) == len(held):
            return swaps
        paths = (nx.shortest_path(graph, near, far) for near in sorted(core) for far in sorted(held - core))
        path = min(paths, key=len)
        swaps += pairwise(reversed(path[1:]))
        held = held - {path[-1]} | {path[1]}


def coupling_of(graph: nx.Graph, wires: Sequence[int]) -> Coupling:
    """Give the positions in `wires` that are coupled."""
    return frozenset(
        (i, j) for i, j in combinations(range(len(wires)), 2) if graph.has_edge(wires[i], wires[j])
    )


@cache
def make_start(encoding: Encoding, holds: tuple[int, ...], coupling: Coupling) -> Gates:
    """Take connected wires from `|+>` to the initial state, wire j holding the parity `holds[j]`."""
    probabilities = np.bincount(_values(holds, encoding), encoding.start**2, 1 << len(holds))
    # Run backwards it ends in |0...0>, where no swap needs undoing.
    prepare = start_gates(np.sqrt(probabilities), coupling)
    undo, _ = _insert_swaps(invert(prepare), coupling, len(holds))
    return (*(Gate("h", (wire,)) for wire in range(len(holds))), *invert(undo))


@cache
def make_mixer(ansatz: Ansatz, holds: tuple[int, ...], coupling: Coupling, *, last: bool) -> Gates:
    """Give the mixer, for `t = beta`, on connected wires of which the j-th holds the parity `holds[j]`.

    The `last` mixer is only measured, so it may end with any phases and any order of the levels.
    """
    change = _to_plain_bits(holds)
    gates = (*change, *mixer_gates(ansatz), *(() if last else invert(change)))
    routed, swaps = _insert_swaps(gates, coupling, len(holds))
    if not last:
        routed += swap_gates(reversed(swaps))
    return shorten(gates, len(holds), coupling, below=count_two_qubit(routed), measured=last) or routed


@cache
def colour_table(ansatz: Ansatz, holds: tuple[int, ...], last_mixer: Gates) -> Colours:
    """Give the colour of each value that the wires may read after `last_mixer`."""
    size = len(holds)
    # Any angle will do: the two differ by a Clifford gate that does not depend on it.
    ours = gates_matrix(place(last_mixer, range(size)), size)[:, _values(holds, ansatz.encoding)]
    plain = gates_matrix(place(mixer_gates(ansatz), range(size)), size)
    levels = np.abs(ours @ plain.conj().T).argmax(axis=1)
    return tuple(ansatz.encoding.colours[level] for level in levels)


def _values(holds: tuple[int, ...], encoding: Encoding) -> Ints:
    """Give for each level the number that wires with these parities spell."""
    is_set = characters(holds, np.arange(len(encoding.colours))) < 0
    return np.asarray((1 << np.arange(len(holds))) @ is_set)


def _to_plain_bits(holds: tuple[int, ...]) -> Gates:
    """Give CX gates after which wire j holds bit j, by Gauss-Jordan elimination."""
    rows = list(holds)
    gates = []
    for bit in range(len(rows)):
        holders = [wire for wire, row in enumerate(rows) if row >> bit & 1]
        pairs = [(bit, wire) for wire in holders if wire != bit]
        if bit not in holders:
            pairs.insert(0, (min(wire for wire in holders if wire > bit), bit))
        for control, target in pairs:
            rows[target] ^= rows[control]
            gates.append(cx(control, target))
    return tuple(gates)


def _insert_swaps(gates: Gates, coupling: Coupling, width: int) -> tuple[Gates, list[tuple[int, int]]]:
    """Make every two-qubit gate act on coupled wires, and give the swaps that this took."""
    graph = nx.Graph(sorted(coupling))
    wire_of = tuple(range(width))
    swaps = []
    routed: list[Gate] = []
    for gate in gates:
        if len(gate.wires) == 2:
            path = nx.shortest_path(graph, *(wire_of[qubit] for qubit in gate.wires))
            approach = list(pairwise(path[:-1]))
            wire_of = move_wires(wire_of, approach)
            routed += swap_gates(approach)
            swaps += approach
        routed += move([gate], wire_of)
    return tuple(routed), swaps
