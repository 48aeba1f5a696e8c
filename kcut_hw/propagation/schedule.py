"""A cone as masks on short keys.

Every term is a product of the observable's Paulis and the cone's rotations. So it is known by its *key*: its
coordinates in a basis of their span. The basis has two parts. One holds the first rotation in the circuit for each
pattern of flips. Once that has been passed, nothing can undo the flips, so a term with its bit has the mean 0 and is
*pruned*. The other holds strings of Z, which are 1 on `|0...0>`. Once nothing to come anticommutes with one, its bit is
*cleared*, and terms that differed in that alone merge.

A key k stands for `i**h * X**x * Z**z`. Its last bit is h, the parity of the Y's.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.propagation.bits import Echelon, anticommute, multiply, to_number, to_rows, to_words
from kcut_hw.propagation.cone import PauliCone, find_cone
from kcut_hw.propagation.program import IDENTITY, PauliProgram, find_sign, multiply_paulis
from kcut_hw.propagation.terms import CLASH, CLEARS, MOVE, PRUNE, SIGN, MaskedSteps

# The work of making a schedule: for any, for each rotation, and for each bit of an error's mask.
_PER_SCHEDULE = 2e6
_PER_ROTATION = 3e4
_PER_BIT = 12


class ConeSchedule(NamedTuple):
    """An observable's terms, as `keys[word, term]` and `values[view, term]`, with the steps that they go through.

    `work` is what it took to make.
    """

    steps: MaskedSteps
    keys: Ints
    values: Floats
    work: float


def make_schedule(program: PauliProgram, qubits: Sequence[int], tables: Floats) -> ConeSchedule:
    """Schedule the observable that has the value `tables[view, v]` where bit j of v is read from `qubits[j]`."""
    width = program.width
    cone = find_cone(program, qubits)
    generators = [program.paulis[rotation] for rotation in cone.rotations]
    paulis, values = _expand(program, qubits, tables)
    pruning, strings, is_live = _split_span(generators, paulis, width)
    strings, clearing = _order_strings(program, cone, strings)
    basis = [generators[slot] for slot in pruning] + strings
    basis_rows = to_rows(basis, 2 * width)
    span = Echelon()
    for bit, pauli in enumerate(basis):
        span.add(pauli, 1 << bit)

    def list_keys(paulis: list[int]) -> Bools:
        keys = [
            span.reduce(pauli)[1] | (pauli & pauli >> width).bit_count() % 2 << len(basis) for pauli in paulis
        ]
        return to_rows(keys, len(basis) + 1)

    # The rotations come first, and then a step that clears each string.
    count = len(generators)
    rows = program.rows[cone.rotations]
    masks = np.zeros((count + len(strings), 4, len(basis) + 1), bool)
    masks[:count, CLASH, :-1] = anticommute(rows, basis_rows)
    masks[:count, MOVE] = list_keys(generators)
    masks[:count, SIGN, :-1] = multiply(rows[:, width:], basis_rows[:, :width])
    # A rotation about P multiplies by iP, whose h is the opposite of P's.
    is_even = ~masks[:count, MOVE, -1]
    masks[:count, MOVE, -1] = masks[:count, SIGN, -1] = is_even
    masks[pruning, PRUNE, np.arange(len(pruning))] = True
    masks[count:, CLASH] = masks[count:, MOVE] = np.eye(len(strings), len(basis) + 1, len(pruning), bool)
    angles = program.angles[cone.rotations] * np.where(is_even, 1, -1)
    cosines = np.append(np.cos(angles), [CLEARS] * len(strings))
    sines = np.append(np.sin(angles), np.zeros(len(strings)))

    # Within a slot, strings are cleared before the rotation acts.
    slots = np.array([*range(count), *clearing], np.int64)
    order = np.lexsort((cosines != CLEARS, slots))
    ends = np.searchsorted(cone.slots, slots[order], "right")
    dampings = np.pad(anticommute(cone.errors, basis_rows), ((0, 0), (0, 1)))
    steps = MaskedSteps(
        _pack(masks[order]), cosines[order], sines[order], ends, _pack(dampings), np.exp(-cone.rates)
    )
    keys = _pack(list_keys(list(compress(paulis, is_live))))
    work = _PER_SCHEDULE + _PER_ROTATION * count + _PER_BIT * (dampings.size + program.damped.size / 4)
    return ConeSchedule(steps, keys.T, values[:, is_live], work)


def _expand(program: PauliProgram, qubits: Sequence[int], tables: Floats) -> tuple[list[int], Floats]:
    """Write the tables as sums of Paulis in the program's frame. Give those, and each view's coefficients."""
    products = [IDENTITY]
    for qubit in qubits:
        products += [multiply_paulis(program.width, product, program.measured[qubit]) for product in products]
    values = np.array(list(map(walsh_transform, tables))) * list(map(find_sign, products))
    present = np.flatnonzero(np.abs(values).max(axis=0) > 1e-13)
    return [products[index][0] for index in present], values[:, present]


def _split_span(
    generators: list[int], paulis: list[int], width: int
) -> tuple[list[int], list[int], list[bool]]:
    """Give the slots of the rotations that prune, and the strings of Z that complete the basis.

    Last comes, for each of the observable's `paulis`, whether the rotations can undo its flips. If not, its mean is 0.
    """
    flips = Echelon()
    strings = Echelon()
    x_bits = (1 << width) - 1
    pruning = []
    for slot, pauli in reversed(list(enumerate(generators))):
        new_flips, string = flips.add(pauli & x_bits, pauli & ~x_bits)
        if new_flips:
            pruning.append(slot)
        else:
            strings.add(string)
    is_live = []
    for pauli in paulis:
        new_flips, string = flips.reduce(pauli & x_bits, pauli & ~x_bits)
        is_live.append(not new_flips)
        if not new_flips:
            strings.add(string)
    return pruning, [string for string, _ in strings.rows.values()], is_live


def _order_strings(program: PauliProgram, cone: PauliCone, strings: list[int]) -> tuple[list[int], list[int]]:
    """Give sums of the strings that can be cleared as early as possible, and the slot at which each is."""
    slots = np.append(np.arange(1, len(cone.rotations) + 1), cone.slots)
    order = np.argsort(slots, kind="stable")
    acting = np.vstack([program.rows[cone.rotations], cone.errors])
    clashes = to_words(anticommute(acting, to_rows(strings, 2 * program.width))[order].T)
    # Elimination gives each string a last clash of its own, and so the earliest there can be.
    by_last = Echelon()
    reduced = [by_last.add(to_number(words), string) for words, string in zip(clashes, strings, strict=True)]
    clearing = [slots[order[clash.bit_length() - 1]] if clash else 0 for clash, _ in reduced]
    return [string for _, string in reduced], clearing


def _pack(rows: Bools) -> Ints:
    """Pack keys or masks into words. Those that need several get a linear hash of all as a first one."""
    *shape, length = rows.shape
    if length > 64:
        hashing = np.random.default_rng(0).random((64, length)) < 0.5
        hashes = multiply(rows.reshape(-1, length), hashing).reshape(*shape, 64)
        rows = np.concatenate([hashes, rows], axis=-1)
    return to_words(rows)
