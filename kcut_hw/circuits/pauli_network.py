"""Rewrite a circuit on a few wires with fewer two-qubit gates, on a given coupling.

With its Clifford gates pushed to the end, a circuit is a list of Pauli rotations. A beam search looks for the
shortest list of two-qubit Cliffords in which each rotation, in its turn, acts on one wire alone.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import stim

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.circuits.gates import ROTATIONS, TABLEAUS, Gate, Gates, count_two_qubit, invert
from kcut_hw.circuits.start import Coupling

WIDEST = 4
_BEAM = 600
# Gates that take X, Y and Z to Z. In a code, each wire has two bits: 1 is X, 2 is Y and 3 is Z.
_TO_Z = {1: ("h",), 2: ("sdg", "h"), 3: ()}

Rotation = tuple[stim.PauliString, Gate]


@dataclass(frozen=True)
class _Moves:
    """The nine kinds of controlled gate on each coupled pair, and what they do to every Pauli code."""

    gates: list[Gates]
    images: Ints
    spread: Floats


@cache
def shorten(
    gates: Gates, width: int, coupling: Coupling, *, below: int | None = None, measured: bool = False
) -> Gates | None:
    """Give an equal circuit on `coupling` with fewer than `below` two-qubit gates, or None if none is found.

    Args:
        gates: the circuit, on wires 0 to width - 1.
        below: by default, the count in `gates`.
        measured: if so, the result may differ by a closing diagonal and a relabelling of the levels.
    """
    limit = count_two_qubit(gates) if below is None else below
    if width > WIDEST or not limit:
        return None
    rotations, clifford = _push_cliffords(gates, width)
    undo = clifford.inverse()
    ends = [undo.z_output(wire) for wire in range(width)] + [undo.x_output(wire) for wire in range(width)]
    paulis = [pauli for pauli, _ in rotations]
    blockers = np.array(
        [[j < i and not p.commutes(q) for j, q in enumerate(paulis)] for i, p in enumerate(paulis)]
    )
    moves = _list_moves(width, coupling)
    codes = np.array([_code(pauli) for pauli in paulis + (ends[:width] if measured else ends)])
    path = _search(codes, blockers.reshape(len(paulis), len(paulis)), moves, width, limit)
    if path is None:
        return None
    return _replay([moves.gates[move] for move in path], rotations, ends, measured)


def _push_cliffords(gates: Gates, width: int) -> tuple[list[Rotation], stim.Tableau]:
    clifford = stim.Tableau(width)
    rotations = []
    for gate in gates:
        if gate.name in ROTATIONS:
            axis = stim.PauliString(width)
            axis[gate.wires[0]] = gate.name[1].upper()
            rotations.append((clifford.inverse()(axis), gate))
        else:
            clifford.append(TABLEAUS[gate.name], gate.wires)
    return rotations, clifford


def _code(pauli: stim.PauliString) -> int:
    return sum(pauli[wire] << 2 * wire for wire in range(len(pauli)))


def _tableau(gates: Gates, width: int) -> stim.Tableau:
    return _push_cliffords(gates, width)[1]


@cache
def _list_moves(width: int, coupling: Coupling) -> _Moves:
    letters = [[code >> 2 * wire & 3 for wire in range(width)] for code in range(4**width)]
    paulis = [stim.PauliString(row) for row in letters]
    options = []
    for pair, axes in product(sorted(coupling), product(_TO_Z, repeat=2)):
        turn = [Gate(name, (wire,)) for wire, axis in zip(pair, axes, strict=True) for name in _TO_Z[axis]]
        options.append((*turn, Gate("cz", pair), *invert(turn)))
    tableaus = [_tableau(gates, width) for gates in options]
    images = np.array([[_code(tableau(pauli)) for pauli in paulis] for tableau in tableaus])
    graph = nx.Graph(sorted(coupling))
    subsets = [set(wires) for size in range(width) for wires in combinations(range(width), size + 1)]
    connected = [wires for wires in subsets if nx.is_connected(graph.subgraph(wires))]
    supports = [set(np.flatnonzero(row).tolist()) for row in letters]
    # The gates needed to bring a Pauli onto one wire: one per wire, and two per wire that must be crossed.
    spread = [
        min(2 * len(tree) - len(own) - 1 for tree in connected if own <= tree) if own else 0
        for own in supports
    ]
    return _Moves(options, images, np.array(spread, dtype=np.float64))


def _search(codes: Ints, blockers: Bools, moves: _Moves, width: int, limit: int) -> list[int] | None:
    """Find moves. A row holds each rotation's code, 0 once it is done, then those of the end frame."""
    count = len(blockers)
    beam = _retire(codes[None], blockers, moves.spread)
    paths = np.zeros((1, 0), dtype=np.int64)
    mixing = np.random.default_rng(0).integers(1, 2**62, len(codes))
    for _ in range(limit):
        waiting = beam[:, :count] != 0
        nearness = 0.8 ** (np.cumsum(waiting, axis=1) - 1)
        ahead = (moves.spread[beam[:, :count]] * nearness).sum(axis=1)
        score = (
            waiting.sum(axis=1) + 0.4 * ahead + 0.25 * _frame_distance(beam[:, count:], moves.spread, width)
        )
        best = np.argsort(score, kind="stable")[:_BEAM]
        if score[best[0]] == 0:
            return [int(move) for move in paths[best[0]]]
        children = moves.images[:, beam[best]].reshape(-1, len(codes))
        unique = np.unique(children @ mixing, return_index=True)[1]
        move, parent = np.divmod(unique, len(best))
        beam = _retire(children[unique], blockers, moves.spread)
        paths = np.column_stack([paths[best[parent]], move])
    return None


def _retire(rows: Ints, blockers: Bools, spread: Floats) -> Ints:
    rows = rows.copy()
    for index, before in enumerate(blockers):
        ready = np.flatnonzero((spread[rows[:, index]] == 0) & (rows[:, index] != 0))
        rows[ready[~rows[np.ix_(ready, np.flatnonzero(before))].any(axis=1)], index] = 0
    return rows


def _frame_distance(ends: Ints, spread: Floats, width: int) -> Floats:
    """Give 0 where single-qubit gates can finish the circuit, and more the further that is."""
    if ends.shape[1] == width:
        letters = 1 << (ends[:, :, None] >> 2 * np.arange(width) & 3)
        axes_per_wire = np.bitwise_count(np.bitwise_or.reduce(letters, axis=1) >> 1)
        return np.asarray(2.0 * (axes_per_wire > 1).sum(axis=1))
    home = 3 << 2 * (np.arange(2 * width) % width)
    return np.asarray((spread[ends | home] + (ends & home == 0)).sum(axis=1))


def _replay(
    moves: list[Gates], rotations: list[Rotation], ends: list[stim.PauliString], measured: bool
) -> Gates:
    width = len(ends) // 2
    frame = stim.Tableau(width)
    gates: list[Gate] = []
    for move in [(), *moves]:
        gates += move
        frame = frame.then(_tableau(move, width))
        waiting: list[Rotation] = []
        for pauli, gate in rotations:
            image = frame(pauli)
            if image.weight > 1 or not all(pauli.commutes(other) for other, _ in waiting):
                waiting.append((pauli, gate))
                continue
            (wire,), sign = image.pauli_indices(), image.sign.real
            gates.append(Gate(ROTATIONS[image[wire] - 1], (wire,), sign * gate.angle, sign * gate.slope))
        rotations = waiting
    images = [frame(pauli) for pauli in ends]
    for wire in range(width):
        if measured:
            gates += [Gate(name, (wire,)) for name in _TO_Z[max(image[wire] for image in images[:width])]]
        else:
            gates += _restore_wire(wire, images[wire], images[width + wire])
    return tuple(gates)


def _restore_wire(wire: int, z_image: stim.PauliString, x_image: stim.PauliString) -> Gates:
    """Give the single-qubit Clifford that takes these two Paulis on `wire` back to Z and X."""
    for flip, turn in product(((), ("x",)), ((), ("s",), ("z",), ("sdg",))):
        gates = tuple(Gate(name, (wire,)) for name in (*_TO_Z[z_image[wire]], *flip, *turn))
        tableau = _tableau(gates, len(z_image))
        if tableau(z_image).sign == tableau(x_image).sign == 1 and tableau(x_image)[wire] == 1:
            return gates
    raise AssertionError("One of the eight candidates always fits.")
