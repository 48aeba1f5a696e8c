"""The mixer of one vertex as gates, for `t = beta`. It is exact on the used levels, up to a global phase."""

from functools import cache
from itertools import combinations, pairwise, product
from math import atan, sqrt

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip
from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import Gate, Gates, apply_gates, cx, invert, place, set_bits
from kcut_hw.circuits.parities import fit_parities
from kcut_hw.circuits.pauli_network import shorten
from kcut_hw.circuits.start import full_coupling, start_gates
from kcut_hw.circuits.walk import walk_parities


@cache
def mixer_gates(ansatz: Ansatz) -> Gates:
    """Give a per-vertex mixer, where every pair of the vertex's qubits is coupled."""
    width = ansatz.encoding.qubits
    if ansatz.mixer.grover:
        gates = _reflection_gates(ansatz.encoding)
    else:
        gates = tuple(gate for flip in ansatz.mixer.flips for gate in _flip_gates(flip))
    return shorten(gates, width, full_coupling(width)) or gates


def _flip_gates(flip: Flip) -> Gates:
    """Give `exp(-i*t*flip)`: move the flip onto one qubit and turn it diagonal."""
    target, *others = set_bits(flip.mask)
    spread = tuple(cx(target, other) for other in others)
    # The conditions multiply out to an even sum of parities. After `spread` none involves the target.
    terms: dict[int, float] = {}
    for chosen in product((False, True), repeat=len(flip.conditions)):
        mask, weight = 0, 0.5 ** len(chosen)
        for (bits, parity), taken in zip(flip.conditions, chosen, strict=True):
            if taken:
                mask, weight = mask ^ bits, weight * (-1) ** parity
        terms[mask | 1 << target] = terms.get(mask | 1 << target, 0) + weight
    basis = (*spread, Gate("h", (target,)))
    gates = (*basis, *walk_parities(terms), *invert(basis))
    return _shorten_on_own_wires(gates)


def _shorten_on_own_wires(gates: Gates) -> Gates:
    wires = sorted({wire for gate in gates for wire in gate.wires})
    compact = tuple(gate._replace(wires=tuple(map(wires.index, gate.wires))) for gate in gates)
    short = shorten(compact, len(wires), full_coupling(len(wires))) or compact
    return tuple(gate._replace(wires=tuple(wires[wire] for wire in gate.wires)) for gate in short)


def _reflection_gates(encoding: Encoding) -> Gates:
    """Give `exp(-i*t*|s><s|)`: undo the start state, turn the phase of `|0...0>`, and redo it."""
    undo = undo_start(encoding)
    reached = _levels_after_undoing_start(encoding)
    phase = walk_parities(fit_parities(reached, (reached == 0).astype(np.float64)))
    return (*undo, *phase, *invert(undo))


@cache
def undo_start(encoding: Encoding) -> Gates:
    """Take the start state to `|0...0>`, for a Grover mixer."""
    levels = encoding.levels.tolist()
    if len(levels) < 3 or any(level.bit_count() != 1 for level in levels):
        return invert(start_gates(encoding.start))
    # Where each level is one bit, the inverted start circuit would scatter the other states over all levels.
    # Gathering the amplitude pair by pair keeps them together, so that one bit tells the start state.
    gates: list[Gate] = []
    for gathered, (low, high) in enumerate(pairwise(levels), start=1):
        turn = _flip_gates(Flip(low | high, ((low | high, 1),)))
        gates += [Gate("sdg", (low.bit_length() - 1,))]
        gates += place(turn, range(encoding.qubits), -atan(sqrt(gathered)))
        gates += [Gate("s", (low.bit_length() - 1,))]
    return (*gates, Gate("x", (levels[-1].bit_length() - 1,)))


def telltale_bits(encoding: Encoding) -> tuple[int, ...]:
    """Give the fewest bits that, once the start state is undone, are all 0 only if the vertex was in it."""
    others = _levels_after_undoing_start(encoding)[1:]
    choices = (
        bits for size in range(encoding.qubits) for bits in combinations(range(encoding.qubits), size + 1)
    )
    return next(bits for bits in choices if (others & sum(1 << bit for bit in bits)).all())


def _levels_after_undoing_start(encoding: Encoding) -> Ints:
    used = np.eye(len(encoding.colours), dtype=np.complex128)[:, encoding.levels]
    undone = apply_gates(undo_start(encoding), used)
    return np.flatnonzero(np.abs(undone).max(axis=1) > 1e-9)
