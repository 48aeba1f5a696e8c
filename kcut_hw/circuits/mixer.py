"""The mixer of one vertex as gates, for `t = beta`. It is exact on the used levels, up to a global phase."""

from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise
from math import atan, sqrt

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip
from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import Gate, Gates, cx, gates_matrix, invert, move, place, set_bits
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
        gates = tuple(gate for flip in ansatz.mixer.flips for gate in _flip_gates(flip))
    return shorten(gates, width, full_coupling(width)) or gates


def _flip_gates(flip: Flip) -> Gates:
    """Give `exp(-i*t*flip)`: move the flip onto one qubit, the target, and turn it diagonal."""
    target, *others = set_bits(flip.mask)
    basis_change = (*(cx(target, other) for other in others), Gate("h", (target,)))
    # The flip is now Z on the target, times a projector (1 +- Z_bits) / 2 for each condition. Multiply those out.
    products = [(0, 1.0)]
    for bits, parity in flip.conditions:
        factor = [(0, 0.5), (bits, (-1) ** parity / 2)]
        products = [(mask ^ other, weight * share) for mask, weight in products for other, share in factor]
    terms: dict[int, float] = defaultdict(float)
    for mask, weight in products:
        terms[mask | 1 << target] += weight
    return _shorten_on_own_wires((*basis_change, *walk_parities(terms), *invert(basis_change)))


def _shorten_on_own_wires(gates: Gates) -> Gates:
    """A vertex may have too many qubits for `shorten`, while one flip touches only a few of them."""
    wires = sorted({wire for gate in gates for wire in gate.wires})
    compact = move(gates, {wire: position for position, wire in enumerate(wires)})
    return move(shorten(compact, len(wires), full_coupling(len(wires))) or compact, wires)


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
        exchange = place(_flip_gates(Flip(pair, ((pair, 1),))), range(encoding.qubits), -atan(sqrt(gathered)))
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
