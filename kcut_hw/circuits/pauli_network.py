"""Rewrite a circuit on a few wires with fewer two-qubit gates, on a given coupling.

With its Clifford gates pushed to the end, a circuit is a list of Pauli rotations and one Clifford gate. A *move* is a
controlled gate on a coupled pair, and it changes the Pauli of each rotation. A beam search looks for the shortest list
of moves under which each rotation, in its turn, acts on one wire alone, and the last Clifford gate is undone.

The search sees a Pauli as a *code* with two bits for each wire: 0 is I, 1 is X, 2 is Y and 3 is Z.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np
import stim

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.circuits.gates import ROTATIONS, Gate, Gates, count_two_qubit, invert
from kcut_hw.circuits.start import Coupling

# The tables have 4**width entries, and the search grows faster still.
_WIDEST = 4
# The search is quadratic in the rotations, and finds little among more than these. No named mixer has as many.
_MOST_ROTATIONS = 128
# These four are set by trial. `tests/circuits/pieces_test.py` holds the counts that they must reach.
_BEAM_WIDTH = 600
# A state scores 1 for each waiting rotation, and these for each gate that the rotations and the end still need.
_ROTATION_WEIGHT = 0.4
_END_WEIGHT = 0.25
# The gates of a rotation count less by this factor for each that waits before it.
_DISCOUNT = 0.8

# The gates that take X, Y and Z to Z.
_TO_Z = {1: ("h",), 2: ("sdg", "h"), 3: ()}

# A rotation's Pauli, and the gate that has its angle.
Rotation = tuple[stim.PauliString, Gate]


class _Moves(NamedTuple):
    """The nine kinds of controlled gate on each coupled pair.

    Attributes:
        gates: of each move.
        images: for each move and each code, the code that it becomes.
        spreads: for each code, the two-qubit gates that it takes to bring it onto one wire.
    """

    gates: list[Gates]
    images: Ints
    spreads: Floats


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
    if width > _WIDEST or not limit:
        return None
    rotations, clifford = _push_cliffords(gates, width)
    if len(rotations) > _MOST_ROTATIONS:
        return None
    # The circuit is finished when these are back on their own wires, or if it is measured, when they are diagonal.
    undo = clifford.inverse()
    ends = [undo.z_output(wire) for wire in range(width)]
    if not measured:
        ends += [undo.x_output(wire) for wire in range(width)]
    paulis = [pauli for pauli, _ in rotations]
    anticommute = [[not one.commutes(other) for other in paulis] for one in paulis]
    blockers = np.tril(np.reshape(anticommute, (len(paulis), len(paulis))))
    moves = _list_moves(width, coupling)
    path = _search(np.array([_encode(pauli) for pauli in paulis + ends]), blockers, moves, width, limit)
    if path is None:
        return None
    return _replay([moves.gates[move] for move in path], rotations, ends, width)


def conjugate_pauli(label: str, gates: Gates) -> tuple[str, float]:
    """Give the label and the sign of `U P U^-1`, for the Pauli string P and the Clifford gates U."""
    image = _tableau(gates, len(label))(stim.PauliString(label[::-1]))
    return "".join("IXYZ"[image[wire]] for wire in reversed(range(len(label)))), image.sign.real


def _push_cliffords(gates: Gates, width: int) -> tuple[list[Rotation], stim.Tableau]:
    """Give the rotations, and the Clifford gate that follows them all."""
    clifford = stim.Tableau(width)
    rotations = []
    for gate in gates:
        if gate.name in ROTATIONS:
            axis = stim.PauliString(width)
            axis[gate.wires[0]] = gate.name[1].upper()
            rotations.append((clifford.inverse()(axis), gate))
        else:
            clifford.append(stim.Tableau.from_named_gate(gate.name.upper().replace("DG", "_DAG")), gate.wires)
    return rotations, clifford


def _encode(pauli: stim.PauliString) -> int:
    return sum(pauli[wire] << 2 * wire for wire in range(len(pauli)))


def _decode(codes: Ints, width: int) -> Ints:
    """Give the letter of each wire, along a new last axis."""
    return codes[..., None] >> 2 * np.arange(width) & 3


def _tableau(gates: Gates, width: int) -> stim.Tableau:
    return _push_cliffords(gates, width)[1]


def _on_wire(wire: int, *names: str) -> Gates:
    return tuple(Gate(name, (wire,)) for name in names)


@cache
def _list_moves(width: int, coupling: Coupling) -> _Moves:
    paulis = [stim.PauliString(letters) for letters in _decode(np.arange(4**width), width).tolist()]
    gates, images = [], []
    for (a, b), a_to_z, b_to_z in product(sorted(coupling), _TO_Z.values(), _TO_Z.values()):
        basis_change = _on_wire(a, *a_to_z) + _on_wire(b, *b_to_z)
        gates.append((*basis_change, Gate("cz", (a, b)), *invert(basis_change)))
        tableau = _tableau(gates[-1], width)
        images.append([_encode(tableau(pauli)) for pauli in paulis])
    graph = nx.Graph(sorted(coupling))
    subsets = [set(wires) for size in range(width) for wires in combinations(range(width), size + 1)]
    connected = [wires for wires in subsets if nx.is_connected(graph.subgraph(wires))]
    # A Pauli takes a gate for each of its wires but one, and two for each other wire that must be crossed.
    spreads = [0]
    for pauli in paulis[1:]:
        smallest_tree = min(len(wires) for wires in connected if wires.issuperset(pauli.pauli_indices()))
        spreads.append(2 * smallest_tree - pauli.weight - 1)
    return _Moves(gates, np.array(images), np.array(spreads, float))


def _search(codes: Ints, blockers: Bools, moves: _Moves, width: int, limit: int) -> Ints | None:
    """Find fewer than `limit` moves. `blockers[i, j]` says that rotation j must come before rotation i.

    A row of the beam holds each rotation's code, or 0 once it is done, and then the codes of the ends.
    """
    beam = codes[None]
    paths = np.zeros((1, 0), int)
    hash_factors = np.random.default_rng(0).integers(1, 2**62, len(codes))
    for _ in range(limit):
        rotations, ends = np.hsplit(beam, [len(blockers)])
        _retire(rotations, blockers, moves.spreads)
        is_waiting = rotations != 0
        discounts = _DISCOUNT ** (is_waiting.cumsum(axis=1) - 1)
        gates_ahead = (moves.spreads[rotations] * discounts).sum(axis=1)
        distances = _measure_ends(ends, moves.spreads, width)
        scores = is_waiting.sum(axis=1) + _ROTATION_WEIGHT * gates_ahead + _END_WEIGHT * distances
        # The last bit of a power differs between processors, and must not decide a tie.
        best = np.argsort(scores.round(9), kind="stable")[:_BEAM_WIDTH]
        if scores[best[0]] == 0:
            return np.asarray(paths[best[0]])
        children = moves.images[:, beam[best]].reshape(-1, len(codes))
        _, distinct = np.unique(children @ hash_factors, return_index=True)
        move, parent = np.divmod(distinct, len(best))
        beam = children[distinct]
        paths = np.column_stack([paths[best[parent]], move])
    return None


def _retire(rotations: Ints, blockers: Bools, spreads: Floats) -> None:
    """Mark as done each rotation that is on one wire and waits for no other."""
    for codes, must_precede in zip(rotations.T, blockers, strict=True):
        rows = np.flatnonzero((codes != 0) & (spreads[codes] == 0))
        is_blocked = rotations[rows][:, must_precede].any(axis=1)
        codes[rows[~is_blocked]] = 0


def _measure_ends(ends: Ints, spreads: Floats, width: int) -> Floats:
    """Give 0 for each row that single-qubit gates can finish, and more the further that is."""
    if ends.shape[1] == width:
        # Before a measurement, it is enough that each wire has one letter among all the ends.
        letters_seen = np.bitwise_or.reduce(1 << _decode(ends, width), axis=1) >> 1
        return np.asarray(2.0 * (np.bitwise_count(letters_seen) > 1).sum(axis=1))
    own_wire = 3 << 2 * np.tile(np.arange(width), 2)
    is_away = ends & own_wire == 0
    return np.asarray((spreads[ends | own_wire] + is_away).sum(axis=1))


def _replay(moves: list[Gates], rotations: list[Rotation], ends: list[stim.PauliString], width: int) -> Gates:
    """Write out the moves, each rotation as soon as it is on one wire, and the single-qubit gates that finish."""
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
            (wire,) = image.pauli_indices()
            sign = image.sign.real
            gates.append(Gate(ROTATIONS[image[wire] - 1], (wire,), sign * gate.angle, sign * gate.slope))
        rotations = waiting
    images = [frame(pauli) for pauli in ends]
    for wire in range(width):
        if len(ends) == width:
            gates += _on_wire(wire, *_TO_Z[max(image[wire] for image in images)])
        else:
            gates += _restore_wire(wire, images[wire], images[width + wire])
    return tuple(gates)


def _restore_wire(wire: int, z_image: stim.PauliString, x_image: stim.PauliString) -> Gates:
    """Give the single-qubit Clifford that takes these two Paulis on `wire` back to Z and X."""
    for flip, phase in product(([], ["x"]), ([], ["s"], ["z"], ["sdg"])):
        gates = _on_wire(wire, *_TO_Z[z_image[wire]], *flip, *phase)
        tableau = _tableau(gates, len(z_image))
        if tableau(z_image).sign == tableau(x_image).sign == 1 and tableau(x_image)[wire] == 1:
            return gates
    raise AssertionError("One of the eight candidates always fits.")
