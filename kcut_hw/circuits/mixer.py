"""The mixer of one vertex as gates, for `t = beta`. It is exact on the used levels, up to a global phase."""

from functools import cache
from itertools import combinations, pairwise
from math import atan, sqrt

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip, list_operators
from kcut_hw.arrays import Ints
from kcut_hw.circuits.evolution import evolution_gates
from kcut_hw.circuits.gates import Gate, Gates, gates_matrix, invert, place, set_bits
from kcut_hw.circuits.parities import fit_parities
from kcut_hw.circuits.pauli_network import shorten
from kcut_hw.circuits.start import full_coupling, start_gates
from kcut_hw.circuits.walk import walk_parities


@cache
def mixer_gates(ansatz: Ansatz) -> Gates:
    """Give a per-vertex mixer, where every pair of the vertex's qubits is coupled."""
    width = ansatz.encoding.qubits
    if ansatz.mixer.grover:
        gates = _grover_gates(ansatz.encoding)
    else:
        operators = list_operators(ansatz.mixer, ansatz.encoding)
        gates = tuple(gate for operator in operators for gate in evolution_gates(operator))
    return shorten(gates, width, full_coupling(width)) or gates


def _grover_gates(encoding: Encoding) -> Gates:
    """Give `exp(-i*t*|s><s|)`: undo the start state, turn the phase of `|0...0>`, and redo it."""
    undo = undo_start(encoding)
    reached = _levels_after_undoing_start(encoding)
    phase = walk_parities(fit_parities(reached, np.where(reached, 0.0, 1.0)))
    return (*undo, *phase, *invert(undo))


@cache
def undo_start(encoding: Encoding) -> Gates:
    """Take the start state to `|0...0>`, for a Grover mixer."""
    levels = encoding.levels.tolist()
    if len(levels) < 3 or any(level.bit_count() != 1 for level in levels):
        return invert(start_gates(encoding.start))
    # Where each level is one bit, the inverted start circuit would scatter the other states over all levels.
    # Gathering the amplitude pair by pair keeps them together, so that one bit tells the start state.
    qubits = set_bits(sum(levels))
    gates: list[Gate] = []
    for gathered, (low, high) in enumerate(pairwise(qubits), start=1):
        pair = 1 << low | 1 << high
        flip = Flip(pair, ((pair, 1),)).to_paulis(encoding.qubits)
        exchange = place(evolution_gates(flip), range(encoding.qubits), -atan(sqrt(gathered)))
        gates += [Gate("sdg", (low,)), *exchange, Gate("s", (low,))]
    return (*gates, Gate("x", (qubits[-1],)))


def telltale_bits(encoding: Encoding) -> tuple[int, ...]:
    """Give the fewest bits that, once the start state is undone, are all 0 only if the vertex was in it."""
    others = _levels_after_undoing_start(encoding)[1:]
    every_bit = range(encoding.qubits)
    choices = (bits for size in every_bit for bits in combinations(every_bit, size + 1))
    return next(bits for bits in choices if (others & sum(1 << bit for bit in bits)).all())


def _levels_after_undoing_start(encoding: Encoding) -> Ints:
    """Give, in ascending order, the levels that `undo_start` can reach from the used ones."""
    undone = gates_matrix(undo_start(encoding), encoding.qubits)[:, encoding.levels]
    return np.flatnonzero(np.abs(undone).max(axis=1) > 1e-9)
