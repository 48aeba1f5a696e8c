"""Kernels that take shots of a fused circuit. A qubit is in the state from its first entangling block to its last."""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Complexes, Ints
from kcut_hw.noise.shots.frames import draw_pauli, uniform
from kcut_hw.noise.shots.fusion import Fused
from kcut_hw.noise.shots.state import TILE, State, join_state, mix_run, read_state
from kcut_hw.system.kernels import kernel, subkernel

# A block this near to a product of single-qubit gates is one but for rounding.
_PRODUCT = 1e-7


class Program(NamedTuple):
    """Room for one shot. Blocks that entangle nothing are merged into those that do, which are its *gates*.

    Attributes:
        gates: rows of two qubits and the last turn that the gate waits for. `matrices` has the matrix of each.
        sequence: the gates in the order in which they run.
        last: each qubit's last gate, or -1.
        closing: what acts on each qubit after that.
    """

    gates: Ints
    matrices: Complexes
    sequence: Ints
    last: Ints
    closing: Complexes


def make_program(fused: Fused) -> Program:
    blocks, qubits = len(fused.pairs), len(fused.ranks)
    return Program(
        gates=np.zeros((blocks, 3), np.int64),
        matrices=np.zeros((blocks, 4, 4), np.complex128),
        sequence=np.zeros(blocks, np.int64),
        last=np.zeros(qubits, np.int64),
        closing=np.zeros((qubits, 2, 2), np.complex128),
    )


@kernel
def take_fused_shots(
    fused: Fused, program: Program, seed: int, first: int, sources: int, most: float, bits: Bools
) -> bool:
    """Fill each row of `bits`. Give False if a shot needs over `most` amplitudes."""
    state, read = np.empty(1, np.complex64), np.empty(len(fused.ranks), np.int64)
    for row in range(len(bits)):
        count, peak, _ = fill_program(fused, program, seed, first + row, sources)
        if peak > most:
            return False
        if peak > len(state):
            # The old state goes first, so that there are never two.
            state = np.empty(1, np.complex64)
            state = np.empty(int(peak), np.complex64)
        _run_program(program, count, state, seed, first + row, len(fused.sources), read)
        for clbit in range(len(fused.measured)):
            bits[row, clbit] = read[fused.measured[clbit]] == 1
    return True


@kernel
def fill_program(
    fused: Fused, program: Program, seed: int, shot: int, sources: int
) -> tuple[int, float, float]:
    """Draw a shot's errors. Give its number of gates, its most amplitudes, and their sum over the gates."""
    gates, closing, last = program.gates, program.closing, program.last
    turns, room = fused.ranks.copy(), np.empty((3, 4, 4), np.complex128)
    for qubit in range(len(last)):
        last[qubit] = -1
        _set_identity(closing[qubit])
    count = 0
    for block in range(len(fused.pairs)):
        u, v, matrix = fused.pairs[block, 0], fused.pairs[block, 1], program.matrices[count]
        for i in range(4):
            for j in range(4):
                matrix[i, j] = closing[u, i & 1, j & 1] * closing[v, i >> 1, j >> 1]
        _strike_block(fused, block, seed, shot, sources, matrix, room)
        if not _split_product(matrix, closing[u], closing[v]):
            _set_identity(closing[u])
            _set_identity(closing[v])
            gates[count, 0], gates[count, 1] = u, v
            gates[count, 2] = turns[u] = turns[v] = max(turns[u], turns[v])
            last[u] = last[v] = count
            count += 1
    peak, total = _order_gates(program, count)
    return count, peak, total


@subkernel
def _set_identity(matrix: Complexes) -> None:
    matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1] = 1, 0, 0, 1


@subkernel
def _strike_block(
    fused: Fused, block: int, seed: int, shot: int, sources: int, matrix: Complexes, room: Complexes
) -> None:
    """Multiply `matrix` by the block. An error P after a part V of it is the gate `V^-1 P V` before all of it."""
    for channel in range(fused.spans[block, 0], fused.spans[block, 1]):
        value = uniform(seed, shot, channel)
        if value < fused.thresholds[channel, 15] and fused.sources[channel] & sources:
            for i in range(4):
                for j in range(4):
                    room[1, i, j] = fused.prefixes[channel, j, i].conjugate()
            _multiply(fused.prefixes[channel], matrix, room[0])
            _multiply(fused.paulis[draw_pauli(fused.thresholds[channel], value)], matrix, room[0])
            _multiply(room[1], matrix, room[0])
    _multiply(fused.matrices[block], matrix, room[0])


@subkernel
def _multiply(left: Complexes, matrix: Complexes, room: Complexes) -> None:
    for i in range(4):
        for j in range(4):
            room[i, j] = matrix[i, j]
    for i in range(4):
        a, b, c, d = left[i, 0], left[i, 1], left[i, 2], left[i, 3]
        for j in range(4):
            matrix[i, j] = a * room[0, j] + b * room[1, j] + c * room[2, j] + d * room[3, j]


@subkernel
def _split_product(matrix: Complexes, first: Complexes, second: Complexes) -> bool:
    """Say whether `matrix` is a product of gates on its two qubits, and if so write them out."""
    row, largest = 0, 0.0
    for i in range(4):
        size = matrix[i, 0].real ** 2 + matrix[i, 0].imag ** 2
        if size > largest:
            row, largest = i, size
    scale = (abs(matrix[row & 2, 0]) ** 2 + abs(matrix[row | 1, 0]) ** 2) ** 0.5
    for i in range(2):
        for j in range(2):
            first[i, j] = matrix[row & 2 | i, j] * (1 / scale)
            second[i, j] = matrix[row & 1 | i << 1, j << 1] * matrix[row, 0].conjugate() * (scale / largest)
    for i in range(4):
        for j in range(4):
            gap = matrix[i, j] - first[i & 1, j & 1] * second[i >> 1, j >> 1]
            if abs(gap.real) + abs(gap.imag) > _PRODUCT:
                return False
    return True


@subkernel
def _order_gates(program: Program, count: int) -> tuple[float, float]:
    """Sort the gates by their turns, so that all that can be done is done before the state grows."""
    gates, last = program.gates, program.last
    starts, joined = np.zeros(len(last) + 1, np.int64), np.zeros(len(last), np.int64)
    for gate in range(count):
        starts[gates[gate, 2] + 1] += 1
    for turn in range(len(last)):
        starts[turn + 1] += starts[turn]
    for gate in range(count):
        program.sequence[starts[gates[gate, 2]]] = gate
        starts[gates[gate, 2]] += 1
    size, peak, total = 1.0, 2.0, 0.0
    for step in range(count):
        gate = program.sequence[step]
        u, v = gates[gate, 0], gates[gate, 1]
        size *= (2 - joined[u]) * (2 - joined[v])
        joined[u] = joined[v] = 1
        peak, total = max(peak, size), total + size
        size /= (1 + (last[u] == gate)) * (1 + (last[v] == gate))
    return peak, total


@subkernel
def _run_program(
    program: Program, count: int, state: State, seed: int, shot: int, drawn: int, read: Ints
) -> None:
    zero, strides = np.zeros(2, np.complex128), np.zeros(len(read), np.int64)
    packed, room = np.empty(4 * TILE, np.complex64), np.empty(4 * TILE, np.complex64)
    # Literal numbers would make Numba compile the kernels of the state once more.
    zero[0], state[0], dim, size = 1, 1, len(zero), len(zero) - 1
    for qubit in range(len(read)):
        read[qubit] = uniform(seed, shot, drawn + 2 * qubit) < abs(program.closing[qubit, 1, 0]) ** 2
    for step in range(count):
        gate = program.sequence[step]
        pair = program.gates[gate, 0], program.gates[gate, 1]
        for qubit in pair:
            if strides[qubit] == 0:
                join_state(state, size, zero, dim)
                strides[qubit], size = size, 2 * size
        _entangle(state[:size], program.matrices[gate], strides[pair[0]], strides[pair[1]], packed, room)
        for qubit in pair:
            if program.last[qubit] == gate:
                draws = uniform(seed, shot, drawn + 2 * qubit), uniform(seed, shot, drawn + 2 * qubit + 1)
                read[qubit] = read_state(state[:size], program.closing[qubit], strides[qubit], dim, draws)
                gone, strides[qubit], size = strides[qubit], 0, size // 2
                for other in range(len(read)):
                    if strides[other] > gone:
                        strides[other] //= 2


@subkernel
def _entangle(state: State, matrix: Complexes, first: int, second: int, packed: State, room: State) -> None:
    """Apply a gate to the qubits whose strides are `first` and `second`, a tile of columns at a time."""
    low, high, count = min(first, second), max(first, second), min(TILE, len(state) // 4)
    for start in range(0, len(state) // 4, count):
        for place in range(4):
            row, part = packed[place * count :], state[(place & 1) * first + (place >> 1) * second :]
            for i in range(count):
                row[i] = part[_spread(start + i, low, high)]
        mix_run(packed, matrix, count, len(matrix), count, room)
        for place in range(4):
            row, part = packed[place * count :], state[(place & 1) * first + (place >> 1) * second :]
            for i in range(count):
                part[_spread(start + i, low, high)] = row[i]


@subkernel
def _spread(index: int, low: int, high: int) -> np.uint64:
    """Insert a 0 at each of two bits."""
    index += index & -low
    return np.uint64(index + (index & -high))
