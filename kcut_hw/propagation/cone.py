"""The rotations and errors that one observable meets, in an order that keeps its terms few.

The cone goes by which Paulis anticommute, and not by which qubits they share. So swaps and sums of bits do not widen
it, and a routed circuit has the cones of its ansatz. "Before" and "after" mean on the way back through the circuit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.propagation.bits import anticommute, find_distinct, to_number, to_rows, to_words, unpack_words
from kcut_hw.propagation.program import PauliProgram

# The multiplications that finding a good order may take. A larger cone keeps the circuit's order.
_MOST_FOR_ORDERING = 2e9


class PauliCone(NamedTuple):
    """`rotations` are items of the program. Error i acts once `slots[i]` of them have, and these ascend."""

    rotations: Ints
    errors: Bools
    rates: Floats
    slots: Ints


def find_cone(program: PauliProgram, qubits: Sequence[int]) -> PauliCone:
    """Give all that can change an observable which is diagonal on these qubits."""
    is_member = _find_members(program, qubits)
    rotations = np.flatnonzero(is_member)[len(qubits) :]
    # From here on, only those words count that hold a member.
    mask = to_words(is_member)
    used = np.flatnonzero(mask)
    columns = 64 * np.searchsorted(used, rotations // 64) + rotations % 64
    damped = program.damped[:, used] & mask[used]
    felt = np.flatnonzero(damped.any(axis=1))
    # Errors that damp the same members are one to this observable.
    firsts, kinds = find_distinct(damped[felt])
    damped = damped[felt[firsts]]
    errors = program.errors[felt[firsts]]
    rates = np.bincount(kinds, program.rates[felt]).astype(np.float64)
    # An error acts straight after the last rotation that it damps.
    if (len(errors) + len(rotations)) * len(rotations) ** 2 > _MOST_FOR_ORDERING:
        slots = np.searchsorted(columns, [to_number(words).bit_length() for words in damped])
    else:
        is_before = unpack_words(damped)[:, columns]
        order = _order_rotations(program.rows[rotations], errors, is_before)
        rotations = rotations[order]
        slots = (is_before[:, order] * np.arange(1, len(order) + 1)).max(axis=1, initial=0)
    ranks = np.argsort(slots, kind="stable")
    return PauliCone(rotations, errors[ranks], rates[ranks], slots[ranks])


def _find_members(program: PauliProgram, qubits: Sequence[int]) -> Bools:
    """Mark the final Z of these qubits, and each item that anticommutes with a marked one before it."""
    members = waiting = sum(1 << qubit for qubit in qubits)
    while waiting:
        lowest = waiting & -waiting
        new = to_number(program.clashes[lowest.bit_length() - 1]) & -lowest & ~members
        members |= new
        waiting ^= lowest | new
    return np.ravel(to_rows([members], len(program.paulis)))


def _order_rotations(rotations: Bools, errors: Bools, is_before: Bools) -> list[int]:
    """Of the rotations that may go next, take the one with the shortest chain after it.

    That finishes with one part of the cone before opening the next. Two rotations keep their order if they
    anticommute, or if an error between them anticommutes with both. `is_before[e, r]` tells whether rotation r
    anticommutes with error e and acts before it.
    """
    count = len(rotations)
    is_after = anticommute(errors, rotations) & ~is_before
    has_error_between = is_before.T.astype(np.float32) @ is_after.astype(np.float32) > 0
    precedes = np.triu(anticommute(rotations, rotations) | has_error_between, 1)
    chains = np.zeros(count, np.int64)
    for rotation in reversed(range(count)):
        chains[rotation] = 1 + (chains * precedes[rotation]).max()
    blockers = precedes.sum(axis=0)
    order = []
    for _ in range(count):
        chosen = (chains + blockers * count).argmin()
        order.append(chosen)
        blockers -= precedes[chosen]
        # It is never chosen again.
        blockers[chosen] = 2
    return order
